"""Mount a JavaScript module from `web/` as a component.

The modules and plotly.js are files that the browser fetches once from this server. Only a short loader
travels with each run of the page.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import plotly
import streamlit as st
from plotly.io.json import to_json_plotly
from streamlit.components.v1 import declare_component

from mdpviz.report.figures.style import palette
from mdpviz.ui.theme import is_dark

Figure = Any
"""A plotly `go.Figure`, or the plain dictionary with its `data` and `layout`."""

_HERE = Path(__file__).parent


def mount(module: str, key: str, data: dict[str, Any], **callbacks: Callable[[], None]) -> None:
    """Call the default export of `web/<module>.js` with the data, now and whenever that changes."""
    component, folders = _registered()
    dark = is_dark()
    colours = {name: getattr(palette(dark), name) for name in ("yes", "no", "achieved", "background")}
    shared = {"module": module, "folders": folders, "dark": dark, "colours": colours}
    component(key=widget_key(key), data=data | shared, on_theme_change=lambda: None, **callbacks)


def widget_key(key: str) -> str:
    """Streamlit reserves a double underscore in a component's key."""
    return key.replace("__", "_-_-")


def figure_json(figure: Figure) -> str:
    return to_json_plotly(figure if isinstance(figure, dict) else figure.to_dict())


@cache
def served(folder: Path) -> str:
    """Its name under the server's `component/`. A first-generation component is the one way to serve one."""
    return declare_component(folder.name, path=folder).name


@cache
def _registered() -> tuple[Callable[..., Any], dict[str, str]]:
    folders = {"web": served(_HERE / "web"), "plotly": served(Path(plotly.__file__).parent / "package_data")}
    loader = (_HERE / "loader.js").read_text(encoding="utf-8")
    return st.components.v2.component("mdpviz_module", js=loader, isolate_styles=False), folders
