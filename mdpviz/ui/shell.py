"""What every page has around it: the navigation, the spacing and a net for the user's errors."""

import importlib
from typing import Any, Literal, get_args

import streamlit as st

from mdpviz.ui import preloading, runs
from mdpviz.ui.computing import page_run
from mdpviz.ui.persistence import keep
from mdpviz.ui.preparing import prepare
from mdpviz.ui.widgets import on_page

PageName = Literal["explore", "edit", "learn"]

SIDEBAR_PIXELS = 335
_SPACING = """<style>
@media (min-width: 736px) { [data-testid="stMainBlockContainer"] { padding-inline: 2rem; } }
[data-testid="stSidebarHeader"] { height: 2.25rem; margin-bottom: 0; }
/* Two charts stand side by side only while each is wide enough to read. */
[data-testid="stMain"] [data-testid="stHorizontalBlock"]:has(.stBidiComponent) > [data-testid="stColumn"] {
  min-width: min(100%, 26rem);
}
.st-key-browser_storage, .st-key-screen_width { display: none; }
/* Streamlit fades captions to below a contrast of 4.5:1, and cuts a long button's text short. */
[data-testid="stCaptionContainer"] { opacity: 0.8; }
[data-testid^="stBaseButton"] [data-testid="stMarkdownContainer"],
[data-testid^="stBaseButton"] [data-testid="stMarkdownContainer"] p { white-space: normal; }
/* The charts below must not jump when a verdict is longer or has no button. */
.st-key-verdict { min-height: 6.4rem; gap: 0.5rem; }
.st-key-verdict [data-testid="stAlertContainer"] { padding-block: 0.7rem; }
.st-key-chart_heading, .st-key-graph_heading { min-height: 2.5rem; margin-bottom: -0.9rem; }
[data-testid="stSidebarUserContent"] [data-testid="stVerticalBlock"] { gap: 0.6rem; }
.st-key-typeset .katex-display { overflow-x: auto; overflow-y: hidden; margin: 0; padding-block: 0.2rem; }
</style>"""


def show() -> None:
    preloading.wait()
    # An emoji, and before the pages are made: any other icon is fetched from a font server.
    st.set_page_config(
        page_title="mdpviz", page_icon="📈", layout="wide", initial_sidebar_state=SIDEBAR_PIXELS
    )
    st.html(_SPACING)
    with runs.turn():
        st.navigation([page_named(name) for name in get_args(PageName)], position="top").run()
    prepare()


def go_to(name: PageName) -> None:
    """Leave this page for another. Nothing after the call runs."""
    st.switch_page(page_named(name))


def page_named(name: PageName) -> Any:
    def run() -> None:
        with page_run():
            on_page(name)
            keep()
            importlib.import_module(f"mdpviz.ui.{name}").page()

    return st.Page(run, title=name.capitalize(), url_path=name, default=name == "explore")
