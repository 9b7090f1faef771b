"""The browser's own storage for this site: read once a visit, written when there is something new."""

from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

import streamlit as st

KEY = "browser_storage"


@cache
def _component() -> Callable[..., Any]:
    script = (files(__package__) / "storage.js").read_text(encoding="utf-8")
    return st.components.v2.component("mdpviz_storage", js=script, isolate_styles=False)


def storage(
    visit: str, write: dict[str, str] | None, on_read: Callable[[dict[str, Any]], None] | None, insist: bool
) -> None:
    """`on_read` gets what earlier visits left; if they left nothing, it is called only with `insist`."""

    def received() -> None:
        found = (st.session_state.get(KEY) or {}).get("found")
        if on_read and isinstance(found, dict):
            on_read(found)

    data = {"visit": visit, "read": on_read is not None, "insist": insist, "write": write}
    _component()(key=KEY, data=data, on_found_change=received)
