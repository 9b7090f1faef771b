"""Choosing the model."""

from functools import partial

import streamlit as st

from mdpviz.library.samples import catalogue
from mdpviz.ui.explore import objectives, properties
from mdpviz.ui.opening import upload_box
from mdpviz.ui.persistence import too_large_to_keep
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, drawer

OWN = "(own)"
PURPOSE = "**mdpviz** shows what can be had when goals pull against each other, and which strategy gets it."
MOST_WARNINGS = 20


def show(session: Session) -> None:
    titles = {name: sample.title for name, sample in catalogue().items()}
    if session.own:
        titles = {OWN: f"Yours: {session.own.source.model.name or 'drawing'}"} | titles

    def chosen(name: str) -> None:
        session.show(session.own if name == OWN and session.own else catalogue()[name].study)

    # The key changes with the visitor's title, since a menu keeps showing the label that it was set to.
    key = f"model_menu_{abs(hash(titles.get(OWN)))}" if session.own else "model_menu"
    st.selectbox(
        "Model", list(titles), format_func=titles.__getitem__, **bound(key, session.sample or OWN, chosen)
    )
    drawer("Open your own", "upload_drawer", ":material/upload:", _uploading)
    properties.show(session)
    if session.study.objectives:
        drawer("Objectives", "objectives_drawer", ":material/tune:", partial(objectives.show, session))


def _uploading() -> None:
    upload_box("upload")
    st.caption("Or draw one on the Edit page.")


def introduce(session: Session) -> None:
    model = session.model
    about = model.description[:600] or f"{model.n_states:,} states and {model.n_actions:,} actions."
    st.markdown(PURPOSE)
    st.caption(f"**{md(model.name[:100] or 'Your drawing')}.** {md(' '.join(about.split()))}")
    if too_large_to_keep():
        st.caption(
            "This is too large for the browser to keep, so a reload would lose it. See Save and share."
        )
    if model.warnings:
        with st.expander(
            f"Notes from reading this model ({len(model.warnings):,})", icon=":material/warning:"
        ):
            st.markdown("\n".join(f"- {md(warning)}" for warning in model.warnings[:MOST_WARNINGS]))
