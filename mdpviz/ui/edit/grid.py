"""The Edit page's Grid mode."""

import streamlit as st

from mdpviz.formats.grid import Grid, parse_grid, program_text
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.computing import section
from mdpviz.ui.edit import grid_results, results
from mdpviz.ui.edit.painter import painter
from mdpviz.ui.editing.painting import EXAMPLE
from mdpviz.ui.editing.source_text import Text
from mdpviz.ui.session import Session
from mdpviz.ui.shell import go_to
from mdpviz.ui.text import md
from mdpviz.ui.writing import read_source_text

# The board and the arrows stand side by side even on a projector of 1024 by 768.
STYLE = """
[data-testid="stMain"] .st-key-painting [data-testid="stHorizontalBlock"]:has(.stBidiComponent)
  > [data-testid="stColumn"] { min-width: min(100%, 16rem); }
"""


def start(session: Session, grid: Grid | None = None, name: str = "") -> None:
    """Open a new model, and leave the present one in the list."""
    text = Text(program_text(grid or parse_grid(EXAMPLE)), "grid.prism")
    session.models.bring(Study.first_look(Source.read(text.origin)), name)


def buttons(session: Session) -> None:
    def explore() -> None:
        session.show(grid_results.at_shown_corner(session))
        go_to("explore")

    with st.container(width=260, key="grid_buttons"):
        results.buttons(session.study, explore)


def show(session: Session) -> None:
    entry = session.entry
    source_text, painting = entry.text, entry.text.painting
    if not painting.ready:
        _nothing_to_paint(session)
        return
    board, beside = st.container(key="painting").columns(2)
    with board:
        painter(painting.view(), lambda outbox: source_text.paint(outbox, entry))
    with beside, st.container(gap="xsmall"), section():
        read_source_text(session)
        if source_text.mistake:
            st.error(md(source_text.mistake.message))
            return
        grid_results.show(session, results.notes_on_text(entry))


def _nothing_to_paint(session: Session) -> None:
    painting = session.entry.text.painting
    if painting.obstacle:
        st.warning(md(f"{painting.obstacle} You can go on with it under Text."))
    else:
        st.info("The open model has no picture to paint. A new grid world leaves it as it is.")
    if painting.pictured:
        copy = session, painting.pictured, f"{session.entry.name} (painted)"
        st.button("Paint a copy from the picture", type="primary", on_click=start, args=copy)
    else:
        st.button("Start a grid world", type="primary", on_click=start, args=(session,))
