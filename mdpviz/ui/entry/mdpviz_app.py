"""Streamlit runs this afresh on every change in a page."""

from mdpviz.ui.shell import show

show()
