"""Whether the visitor's screen is a phone's, which Streamlit does not tell."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from mdpviz.ui.session import Session

KEY = "screen_width"


@dataclass
class _Screen:
    narrow: bool = False


def is_narrow(session: Session) -> bool:
    """Call at most once a run. It is False until the browser says otherwise, which runs the page again."""
    screen = session.part(_Screen)

    def changed() -> None:
        screen.narrow = bool(st.session_state[KEY].get("narrow", screen.narrow))

    _registered()(key=KEY, data={"narrow": screen.narrow}, on_narrow_change=changed)
    return screen.narrow


@cache
def _registered() -> Callable[..., Any]:
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return st.components.v2.component("mdpviz_screen", js=script, isolate_styles=False)
