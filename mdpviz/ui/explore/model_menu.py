"""Choosing the model."""

from functools import partial

import streamlit as st

from mdpviz.ui import model_list
from mdpviz.ui.editing.source_text import counted
from mdpviz.ui.explore import objectives, properties
from mdpviz.ui.opening import upload_box
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import drawer

PURPOSE = "**mdpviz** shows what can be had when goals pull against each other, and which strategy gets it."
MOST_WARNINGS = 20


def show(session: Session) -> None:
    model_list.menu(session)
    model_list.manage(session)
    drawer("Open your own", "upload_drawer", ":material/upload:", _uploading)
    properties.show(session)
    if session.study.objectives:
        drawer("Objectives", "objectives_drawer", ":material/tune:", partial(objectives.show, session))


def _uploading() -> None:
    upload_box("upload")
    st.caption("Or draw one on the Edit page.")


def introduce(session: Session) -> None:
    model = session.model
    about = (
        model.description[:600]
        or f"{counted(model.n_states, 'state')} and {counted(model.n_actions, 'action')}."
    )
    st.markdown(PURPOSE)
    name = model.name if session.sample else session.entry.name
    if differences := session.source.differences:
        about = f"{about} Here: {'; '.join(differences)[:300]}."
    st.caption(f"**{md(name[:100])}.** {md(' '.join(about.split()))}")
    if session.entry.unfinished:
        st.caption("It is unfinished on the Edit page. This is the last valid model, if there was one.")
    if model.warnings:
        with st.expander(
            f"Notes from reading this model ({len(model.warnings):,})", icon=":material/warning:"
        ):
            st.markdown("\n".join(f"- {md(warning)}" for warning in model.warnings[:MOST_WARNINGS]))
