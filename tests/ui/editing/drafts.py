"""Drafts for the tests, and ways to edit and read them by name."""

from pathlib import Path

from mdpviz import formats
from mdpviz.ui.editing.conversion import draft_of
from mdpviz.ui.editing.document import Fields
from mdpviz.ui.editing.draft import blank_draft
from mdpviz.ui.editing.edits import apply
from mdpviz.ui.editing.table import table_of

CASES = Path(__file__).parents[2] / "cases"


def running_model():
    return formats.load(CASES / "running-example.json")


def running_draft():
    return draft_of(running_model())


def edited(draft, kind, **members):
    return apply(draft, Fields({"kind": kind, **members}, "The edit"))


def paste(draft, text, row=None, column=0):
    """`row` counts from 0; None is the empty row at the end."""
    return edited(
        draft, "paste", row="" if row is None else table_of(draft).index[row], column=column, text=text
    )


def typed(*rows):
    return paste(blank_draft(), "\n".join(row.replace("|", "\t") for row in rows))


def named(draft, name):
    (part,) = (part for part in draft.parts.values() if getattr(part, "name", None) == name)
    return part


def rows(draft):
    return ["|".join(cells).rstrip("|") for cells in table_of(draft).to_numpy().tolist()]


def positions(draft):
    return {state.name: (state.x, state.y) for state in draft.states}
