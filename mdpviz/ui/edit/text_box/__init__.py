"""The box in which a model is written: a plain text area, with line numbers and a mark for the mistake."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import streamlit as st

KEY = "text_box"
_HTML, _CSS, _JS = (
    (files(__package__) / f"text_box.{ending}").read_text(encoding="utf-8")
    for ending in ("html", "css", "js")
)
_component = st.components.v2.component("mdpviz_text_box", html=_HTML, css=_CSS, js=_JS)


def text_box(view: dict[str, Any], on_typed: Callable[[Any], None]) -> None:
    """Show `SourceText.view()`. `on_typed` gets the box's content before the page runs again."""
    _component(key=KEY, data=view, on_typed_change=lambda: on_typed(st.session_state[KEY]["typed"]))
