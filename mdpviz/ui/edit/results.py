"""What the drawing or the text gives: a small chart, and ways to take the model further."""

from collections.abc import Callable

import streamlit as st

from mdpviz import Model
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.editing.editor import Editor
from mdpviz.ui.editing.source_text import MOST_TRANSITIONS, SourceText, file_stem
from mdpviz.ui.model_files import model_downloads
from mdpviz.ui.preview import curve_preview
from mdpviz.ui.session import Session
from mdpviz.ui.shell import go_to
from mdpviz.ui.text import md
from mdpviz.ui.widgets import download

MOST_WARNINGS = 3


def of_drawing(session: Session, editor: Editor) -> None:
    st.subheader("What it achieves")
    study = None if editor.model is None else _study_of(session, editor.model)
    _buttons(study, lambda: editor.publish(session))
    if study:
        curve_preview(study, "edit_preview")
    elif editor.draft.states:
        st.caption("Put right the problems marked ✕ to see the curve. Explore keeps the last valid model.")
    else:
        st.caption("The Pareto curve appears here as you draw.")


def of_text(session: Session, source_text: SourceText) -> None:
    source, text = source_text.valid, source_text.text
    assert source and text
    own_text = source.origin.data if source.origin and source_text.own else None
    study = _study_of(session, source.model)
    _buttons(study, lambda: source_text.publish(session), own_text)
    with st.container():
        curve_preview(study, "text_preview", height=340)
    notes = list(source.model.warnings[:MOST_WARNINGS])
    if source_text.mistake or source_text.unread:
        notes = ["This is the last valid model. Explore keeps it too."]
    given = [f"{name} = {value}" for name, value in text.constants]
    if given := given + [f"start in {text.initial}"] * bool(text.initial):
        notes.append(f"Set outside the text: {', '.join(given)}.")
    for note in notes:
        st.caption(md(note))


def _study_of(session: Session, model: Model) -> Study:
    """The editor's model may not be the open one yet."""
    study = session.study
    if model is study.source.model:
        return study
    return study.source.kept((_study_of, model, study.objectives), lambda: study.following(Source(model)))


def _buttons(study: Study | None, publish: Callable[[], None], own_text: bytes | None = None) -> None:
    model = study.model if study else None
    with st.container(horizontal=True):
        if st.button("Explore it", type="primary", disabled=model is None, width="stretch"):
            publish()
            go_to("explore")
        # The files are made in the server's own process, all at once.
        unfit = model is None or model.n_transitions > MOST_TRANSITIONS
        with st.popover(
            "Download", disabled=unfit, width="stretch", key="edit_download", on_change="rerun"
        ) as menu:
            if study and not unfit and menu.open:
                _downloads(study, own_text)


def _downloads(study: Study, own_text: bytes | None) -> None:
    stem = file_stem(study.model.name)
    if own_text:
        download("Your text, as typed", f"{stem}.prism", lambda: own_text, "own_text")
        if study.objectives != Study.of(study.source).objectives:
            st.caption("The text does not say what you chose under Objectives. The files below do.")
    model_downloads(study, stem, True, keep_all=True)
