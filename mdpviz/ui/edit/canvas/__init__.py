"""The canvas, panel and tables: one Streamlit component, in plain JavaScript and SVG."""

import re
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import streamlit as st

KEY = "canvas"
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "\./(\w+)\.js";', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=\w+ (\w+))", re.MULTILINE)


def _read(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _script() -> str:
    """A component is a single module, so each file becomes a function that returns its exports."""
    wrapped: dict[str, str] = {}

    def include(name: str) -> str:
        if name not in wrapped:
            source = _read(f"{name}.js")
            exports = ", ".join(_EXPORT.findall(source))
            body = _IMPORT.sub(lambda match: f"const {match[1]} = {include(match[2])};", source)
            wrapped[name] = (
                f"const {name}_js = (() => {{\n{_EXPORT.sub('', body)}return {{ {exports} }};\n}})();"
            )
        return f"{name}_js"

    entry = f"export default {include('main')}.show;"
    return "\n".join([*wrapped.values(), entry])


_component = st.components.v2.component(
    "mdpviz_canvas", html='<div class="editor"></div>', css=_read("canvas.css"), js=_script()
)


def canvas(view: dict[str, Any], on_message: Callable[[Any], None]) -> None:
    """Show `Editor.view()`. `on_message` gets the canvas's outbox before the page runs again."""
    _component(key=KEY, data=view, on_outbox_change=lambda: on_message(st.session_state[KEY]["outbox"]))
