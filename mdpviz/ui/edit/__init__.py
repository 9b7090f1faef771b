"""The Edit page: draw a model, write one or paint a grid world, or change the open one."""

from dataclasses import dataclass

import streamlit as st

from mdpviz.ui.computing import section, when_stopped
from mdpviz.ui.edit import grid, results, sidebar
from mdpviz.ui.edit.canvas import canvas
from mdpviz.ui.edit.text_box import text_box
from mdpviz.ui.editing.receipts import Receipts
from mdpviz.ui.editing.size import can_be_drawn
from mdpviz.ui.editing.source_text import SourceText
from mdpviz.ui.persistence import show_model_link
from mdpviz.ui.session import Session, current
from mdpviz.ui.text import md
from mdpviz.ui.writing import read_source_text

DRAWING, TEXT, GRID = "Drawing", "Text", "Grid"
# Streamlit dims what a slow run has not yet reached, but one goes on typing meanwhile.
_STYLE = f"<style>.st-key-text_box, .st-key-painter {{ opacity: 1 !important; }}{grid.STYLE}</style>"


@dataclass
class _Switch:
    """Made anew when the page changes the mode, or the old widget's late report would change it back."""

    mode: str = ""
    number: int = 0

    @property
    def key(self) -> str:
        return f"edit_mode_{self.number}"


def page() -> None:
    session = current()
    source_text = session.entry.text
    with st.sidebar:
        sidebar.starting_points(session)
    show_model_link(session)
    mode = _mode(session, source_text)
    with st.container(horizontal=True, vertical_alignment="center"):
        _mode_switch(session.part(_Switch), source_text, mode)
        st.html(_STYLE)
        if mode == GRID and source_text.painting.ready:
            grid.buttons(session)
    if mode == GRID:
        grid.show(session)
    elif mode == TEXT:
        _writing(session, source_text)
    else:
        _drawing(session)


def _mode(session: Session, source_text: SourceText) -> str:
    # Whoever is writing wants to see a sample as text, too.
    writing = bool(session.sample) and session.part(_Switch).mode == TEXT
    if source_text.shown is None:
        source_text.shown = writing or not can_be_drawn(session.model)
    source_text.follow_picture()
    if (painting := source_text.painting).shown is None:
        painting.shown = painting.ready
    return DRAWING if not source_text.shown else GRID if painting.shown else TEXT


def _mode_switch(switch: _Switch, source_text: SourceText, mode: str) -> None:
    def switched(key: str) -> None:
        if key == switch.key and st.session_state[key] != switch.mode:
            switch.mode = st.session_state[key]
            source_text.shown, source_text.painting.shown = switch.mode != DRAWING, switch.mode == GRID

    if mode != switch.mode:
        switch.mode, switch.number = mode, switch.number + 1
    st.segmented_control(
        "Edit as",
        (DRAWING, TEXT, GRID),
        default=mode,
        required=True,
        label_visibility="collapsed",
        key=switch.key,
        on_change=switched,
        args=(switch.key,),
    )


def _drawing(session: Session) -> None:
    entry = session.entry
    editor = entry.editor
    editor.follow(entry)
    editor.receipts = session.part(Receipts)
    if editor.too_large:
        st.warning(md(f"The open model is too large to draw. {editor.too_large}"))
        return
    canvas(editor.view(), lambda outbox: editor.receive(outbox, entry))
    with st.sidebar:
        results.of_drawing(entry)


def _writing(session: Session, source_text: SourceText) -> None:
    entry = session.entry
    source_text.write_out()
    if source_text.text is None:
        st.warning(
            f"The open model is too large to show as text. It has {session.model.n_transitions:,} "
            "transitions."
        )
        return
    box, beside = st.columns([3, 2])
    with beside:
        heading, progress = st.container(), st.container()
        stops: list[str] = []
        with progress, section(), when_stopped(stops.append):
            read_source_text(session)
    with box:
        text_box(source_text.view(*stops), lambda typed: source_text.receive(typed, entry))
    with heading:
        results.of_text(entry)
