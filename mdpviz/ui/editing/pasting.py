"""Cells that are typed or pasted into the table."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from mdpviz.formats.tables.cells import DecimalMarks, cell_name
from mdpviz.formats.tables.columns import likeliest_header
from mdpviz.formats.tables.delimited import split_rows
from mdpviz.formats.tables.header import COLUMNS, objective_from_header, objective_header, parse_header
from mdpviz.ui.editing.draft import Draft, new_id, unused_name
from mdpviz.ui.editing.size import check_size
from mdpviz.ui.editing.table import (
    ACTION,
    FIRST_REWARD,
    NEXT_STATE,
    PROBABILITY,
    STATE,
    Rows,
    draft_from_table,
    paid_by_outcome,
    rows_by_action,
    rows_of,
    table_of,
)
from mdpviz.ui.number_entry import two_readings
from solver.errors import InputError


def pasted(draft: Draft, row: str, column: int, text: str) -> Draft:
    """Rows under a header replace the whole table. Without one they are written from the given cell on."""
    rows = list(split_rows(text))
    named, at = likeliest_header(rows)
    if named < len(COLUMNS):
        # Only whole rows may be CSV: among a few columns of numbers, a comma is a decimal mark.
        if column != STATE or "\t" in text:
            rows = list(csv.reader(io.StringIO(text, newline=""), delimiter="\t"))
        return with_cells(draft, row, column, _cleaned(rows, column))
    header = parse_header(rows[at])
    if header.rated:
        raise InputError("The rows have rates, and the drawing has probabilities. Open them as a file.")
    order = (*header.columns, *header.objective_columns)
    block = _cleaned([[cells[i] if i < len(cells) else "" for i in order] for cells in rows[at + 1 :]], 0)
    empty = pd.DataFrame(columns=[*COLUMNS, *map(objective_header, header.objectives)])
    named_states = {cells[place] for cells in block for place in (STATE, NEXT_STATE)}
    kept = tuple(state for state in draft.states if state.name in named_states)
    filled = with_cells(draft_from_table(empty, replace(draft, states=kept, actions=())), "", 0, block)
    objectives = tuple(
        replace(o, measure=header.measures.get(o.name) or o.measure) for o in filled.objectives
    )
    return replace(filled, objectives=objectives, initial=filled.actions[0].state)


def _cleaned(rows: list[list[str]], column: int) -> list[list[str]]:
    filled = [cells for cells in rows if any(map(str.strip, cells))]
    if not filled:
        raise InputError("There are no rows in what was pasted.")
    marks = DecimalMarks()
    for number, cells in enumerate(filled, 1):
        for place, cell in enumerate(cells, column):
            if place >= PROBABILITY:
                marks.note(cell, f"Row {number} of those pasted", place == PROBABILITY)
    marks.check()
    return [
        [
            cell_name(cell) if place < PROBABILITY else _settled(cell)
            for place, cell in enumerate(cells, column)
        ]
        for cells in filled
    ]


def _settled(cell: str) -> str:
    """The other pasted numbers have shown that a comma is a decimal mark."""
    readings = two_readings(cell)
    return readings[1] if readings else cell.strip()


def with_cells(draft: Draft, row: str, column: int, block: Sequence[Sequence[str]]) -> Draft:
    """Write a block of cells as a spreadsheet would, from a row (blank: a new one) and a column on.

    The table grows to hold the block. A reward written into some rows of an action is the whole action's,
    unless its outcomes have their own, or a new row brings another than the one that was typed.
    """
    check_size(0, len(block), max(map(len, block), default=0) + column - FIRST_REWARD, "The rows have")
    table = table_of(draft)
    if column < 0 or (row and row not in table.index):
        raise InputError("That cell is no longer in the table.")
    while table.shape[1] < column + max(map(len, block), default=0):
        taken = [objective_from_header(header).name for header in table.columns]
        table[unused_name("r", taken)] = ""
    rows = rows_of(table)
    below = list(rows)[list(rows).index(row) :] if row else []
    written: dict[str, range] = {}
    for number, cells in enumerate(block):
        outcome = below[number] if number < len(below) else new_id()
        target = rows.setdefault(outcome, [""] * table.shape[1])
        target[column : column + len(cells)] = cells
        if not target[STATE] or not target[NEXT_STATE]:
            which = f"Row {number + 1} of those pasted" if len(block) > 1 else "A row"
            raise InputError(f"{which} needs a state and a next state.")
        target[ACTION] = target[ACTION] or unused_name("a", (other[ACTION] for other in rows.values()))
        written[outcome] = range(column, column + len(cells))
    _spread_rewards(rows, written, set(table.index), paid_by_outcome(draft))
    return draft_from_table(pd.DataFrame(list(rows.values()), list(rows), table.columns, object), draft)


def _spread_rewards(rows: Rows, written: dict[str, range], old: set[str], apart: set[str]) -> None:
    for members in filter(apart.isdisjoint, rows_by_action(rows).values()):
        for column in range(FIRST_REWARD, len(rows[members[0]])):
            kept = [o for o in members if o in old and column not in written.get(o, ())]
            texts = {rows[o][column] for o in members if o not in kept} - {""}
            if not texts or all(o in kept for o in members if o in old):
                texts |= {rows[o][column] for o in kept} - {""}
            if kept and len(texts) == 1:
                for outcome in members:
                    rows[outcome][column] = min(texts)
