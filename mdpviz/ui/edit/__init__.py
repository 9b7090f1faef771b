"""The Edit page: draw a model, or change the open one."""

import streamlit as st

from mdpviz.editing.editor import Editor
from mdpviz.ui.edit import sidebar
from mdpviz.ui.edit.canvas import canvas
from mdpviz.ui.session import current
from mdpviz.ui.text import md


def page() -> None:
    session = current()
    editor = session.part(Editor)
    with st.sidebar:
        sidebar.starting_points(session, editor)
    editor.follow(session)
    # The slot is there on every run: the canvas would start afresh if its place on the page changed.
    notice = st.empty()
    if editor.too_large:
        notice.warning(
            md(
                f"The open model is too large to draw. {editor.too_large}\n"
                "Explore still shows it, until you draw another here."
            )
        )
    canvas(editor.view(), lambda outbox: editor.receive(outbox, session))
    with st.sidebar:
        sidebar.results(session, editor)
