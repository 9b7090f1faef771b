"""Which model to edit, and what to start a new one from."""

import streamlit as st

from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui import model_list
from mdpviz.ui.edit import grid
from mdpviz.ui.editing.source_text import EXAMPLE, Text
from mdpviz.ui.opening import upload_box
from mdpviz.ui.session import Session


def starting_points(session: Session) -> None:
    def open_example() -> None:
        session.models.bring(Study.first_look(Source.read(Text(EXAMPLE).origin)))

    model_list.menu(session)
    model_list.manage(session)
    st.subheader("Start a new one from")
    st.button("A blank canvas", on_click=session.models.start_blank, width="stretch")
    st.button("An example in text", on_click=open_example, width="stretch")
    st.button("A grid world", on_click=grid.start, args=(session,), width="stretch")
    upload_box("edit_upload")
