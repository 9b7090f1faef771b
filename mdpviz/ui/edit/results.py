"""What the drawing or the text gives: a small chart, and ways to take the model further."""

from collections.abc import Callable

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
    buttons(study)
    if study:
        curve_preview(study, "edit_preview")
    elif editor.draft.states:
        st.caption("Put right the problems marked ✕ to see the curve. Explore keeps the last valid model.")
    else:
        st.caption("The Pareto curve appears here as you draw.")


def of_text(entry: Entry) -> None:
    buttons(entry.shown)
    with st.container():
        curve_preview(entry.shown, "text_preview", height=340)
    for note in notes_on_text(entry):
        st.caption(md(note))


def notes_on_text(entry: Entry) -> list[str]:
    source_text, study = entry.text, entry.shown
    source, text = source_text.valid, source_text.text
    assert source and text
    notes = list(source.model.warnings[:MOST_WARNINGS])
    if source_text.mistake or source_text.unread:
        notes = ["This is the last valid model. Explore keeps it too."]
    if source_text.own and {o.text for o in study.chosen} - set(Study.of(source).objectives):
        notes.append("The chart has what you chose in Explore, which the text does not say. Download has it.")
    if study.requirements:
        notes.append("Only strategies that meet your requirements in Explore count here.")
    if source_text.painting.pictured and source_text.painting.obstacle:
        notes.append("The picture is only a comment, and the text is no longer just what it gives.")
    given = [f"{name} = {value}" for name, value in text.constants]
    if given := given + [f"start in {text.initial}"] * bool(text.initial):
        notes.append(f"Set outside the text: {', '.join(given)}.")
    return notes


def buttons(study: Study | None, explore: Callable[[], None] = lambda: go_to("explore")) -> None:
    model = study.model if study else None
    with st.container(horizontal=True):
        st.button(
            "Explore it",
            type="primary",
            disabled=model is None,
            width="stretch",
            on_click=explore,
        )
        # The files are made in the server's own process, all at once.
        unfit = model is None or model.n_transitions > MOST_TRANSITIONS
        with st.popover(
            "Download", disabled=unfit, width="stretch", key="edit_download", on_change="rerun"
        ) as menu:
            if study and not unfit and menu.open:
                model_downloads(study, file_stem(study.model.name), True, keep_all=True)
