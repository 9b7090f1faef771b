"""Which theme this visitor sees."""

import streamlit as st


def is_dark() -> bool:
    """As of this run. A chart on the page asks for another run when the theme changes."""
    return st.context.theme.type == "dark"
