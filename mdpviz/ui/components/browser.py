"""The browser's storage and its Back button. `keeping/records.py` describes the messages."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import streamlit as st

KEY = "browser_storage"


@cache
def _component() -> Callable[..., Any]:
    script = (files(__package__) / "browser.js").read_text(encoding="utf-8")
    return st.components.v2.component("mdpviz_browser", js=script, isolate_styles=False)


def browser(visit: str, message: dict[str, Any], on_report: Callable[[Any], None], insist: bool) -> None:
    """A browser that has nothing to report says so only with `insist`."""
    _component()(
        key=KEY,
        data=message | {"visit": visit, "insist": insist},
        on_report_change=lambda: on_report((st.session_state.get(KEY) or {}).get("report")),
    )
