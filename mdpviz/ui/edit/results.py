"""What the drawing or the text gives: a small chart, and ways to take the model further."""

import streamlit as st

from mdpviz.study.study import Study
from mdpviz.ui.editing.source_text import MOST_TRANSITIONS, file_stem
from mdpviz.ui.model_files import model_downloads
from mdpviz.ui.models.entry import Entry
from mdpviz.ui.preview import curve_preview
from mdpviz.ui.shell import go_to
from mdpviz.ui.text import md

MOST_WARNINGS = 3


def of_drawing(entry: Entry) -> None:
    st.subheader("What it achieves")
    editor = entry.editor
    study = None if editor.model is None else entry.shown
    _buttons(study)
    if study:
        curve_preview(study, "edit_preview")
    elif editor.draft.states:
        st.caption("Put right the problems marked ✕ to see the curve. Explore keeps the last valid model.")
    else:
        st.caption("The Pareto curve appears here as you draw.")


def of_text(entry: Entry) -> None:
    source_text, study = entry.text, entry.shown
    source, text = source_text.valid, source_text.text
    assert source and text
    _buttons(study)
    with st.container():
        curve_preview(study, "text_preview", height=340)
    notes = list(source.model.warnings[:MOST_WARNINGS])
    if source_text.mistake or source_text.unread:
        notes = ["This is the last valid model. Explore keeps it too."]
    if source_text.own and {o.text for o in study.chosen} - set(Study.of(source).objectives):
        notes.append("The chart has what you chose in Explore, which the text does not say. Download has it.")
    given = [f"{name} = {value}" for name, value in text.constants]
    if given := given + [f"start in {text.initial}"] * bool(text.initial):
        notes.append(f"Set outside the text: {', '.join(given)}.")
    for note in notes:
        st.caption(md(note))


def _buttons(study: Study | None) -> None:
    model = study.model if study else None
    with st.container(horizontal=True):
        st.button(
            "Explore it",
            type="primary",
            disabled=model is None,
            width="stretch",
            on_click=go_to,
            args=("explore",),
        )
        # The files are made in the server's own process, all at once.
        unfit = model is None or model.n_transitions > MOST_TRANSITIONS
        with st.popover(
            "Download", disabled=unfit, width="stretch", key="edit_download", on_change="rerun"
        ) as menu:
            if study and not unfit and menu.open:
                model_downloads(study, file_stem(study.model.name), True, keep_all=True)
