"""What every page has around it: the navigation, the spacing and a net for the user's errors."""

import importlib
from typing import Any, Literal, get_args

import streamlit as st

from mdpviz.ui.text import md
from solver.errors import MdpvizError

PageName = Literal["explore", "edit", "learn"]

_SPACING = """<style>
@media (min-width: 736px) { [data-testid="stMainBlockContainer"] { padding-inline: 2rem; } }
[data-testid="stSidebarHeader"] { height: 2.25rem; margin-bottom: 0; }
</style>"""


def show() -> None:
    # An emoji, and before the pages are made: any other icon is fetched from a font server.
    st.set_page_config(page_title="mdpviz", page_icon="📈", layout="wide")
    st.html(_SPACING)
    st.navigation([_page(name) for name in get_args(PageName)], position="top").run()


def go_to(name: PageName) -> None:
    """Leave this page for another. Nothing after the call runs."""
    st.switch_page(_page(name))


def _page(name: PageName) -> Any:
    def run() -> None:
        try:
            importlib.import_module(f"mdpviz.ui.{name}").page()
        except MdpvizError as error:
            st.error(md(str(error)))

    return st.Page(run, title=name.capitalize(), url_path=name, default=name == "explore")
