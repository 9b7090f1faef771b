"""The board on which a grid world is painted, with its brushes and settings."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from mdpviz.ui.components.mounting import served

KEY = "painter"
_HERE = Path(__file__).parent
_component = st.components.v2.component(
    "mdpviz_painter",
    html=(_HERE / "painter.html").read_text(encoding="utf-8"),
    css=(_HERE / "painter.css").read_text(encoding="utf-8"),
    js=(_HERE.parent / "canvas" / "loader.js").read_text(encoding="utf-8"),
)


def painter(view: dict[str, Any], on_message: Callable[[Any], None]) -> None:
    """Show `Painting.view()`. `on_message` gets the painter's outbox before the page runs again."""
    # Served from above, since it imports the canvas's outbox.
    data = {"folder": f"{served(_HERE.parent)}/{_HERE.name}", "view": view}
    _component(key=KEY, data=data, on_outbox_change=lambda: on_message(st.session_state[KEY]["outbox"]))
