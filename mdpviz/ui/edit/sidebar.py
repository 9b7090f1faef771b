"""What to start a drawing or a text from."""

import streamlit as st

from mdpviz.library.samples import catalogue
from mdpviz.ui.editing.draft import blank_draft
from mdpviz.ui.editing.editor import Editor
from mdpviz.ui.editing.source_text import EXAMPLE, SourceText, Text
from mdpviz.ui.edits import on_edit
from mdpviz.ui.opening import upload_box
from mdpviz.ui.session import Session

_SAMPLE_KEY = "edit_sample"


def starting_points(session: Session, editor: Editor, source_text: SourceText) -> None:
    def open_sample(name: str | None) -> None:
        if name:
            session.show(catalogue()[name].study)
            editor.follow(session, afresh=True)
            shown = source_text.shown
            source_text.follow(session)
            source_text.shown = shown
            st.session_state[_SAMPLE_KEY] = None

    def open_blank() -> None:
        editor.resume(blank_draft(), session)
        source_text.shown = False

    st.subheader("Start from")
    st.button("A blank canvas", on_click=open_blank, width="stretch")
    st.button("An example in text", on_click=source_text.start, args=(Text(EXAMPLE),), width="stretch")
    st.selectbox(
        "A sample",
        catalogue(),
        index=None,
        format_func=lambda name: catalogue()[name].title,
        key=_SAMPLE_KEY,
        on_change=on_edit(_SAMPLE_KEY, open_sample),
        placeholder="A sample",
        label_visibility="collapsed",
    )
    upload_box("edit_upload")
