"""Square matrices of probabilities. One is a Markov chain, and several are one action each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mdpviz.formats.building.model_arrays import label_objectives
from mdpviz.formats.building.transitions import Transition
from mdpviz.formats.tables.cells import DecimalMarks, Row, cell_name, cell_number, check_calculated, is_number
from mdpviz.formats.tables.header import Header, header_with, known_columns
from solver.errors import InputError
from solver.model import Model
from solver.model.building import plain_name
from solver.numbers import quoted

CHAIN_ACTION = "step"


def _texts(row: Row) -> list[str]:
    texts = [cell_name(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _block(rows: Sequence[Row]) -> tuple[list[tuple[int, list[str]]], int]:
    """The numbered rows of several cells, and the number of empty columns to their left."""
    block = [(n, texts) for n, texts in enumerate(map(_texts, rows), 1) if sum(map(bool, texts)) > 1]
    left = min((next(at for at, text in enumerate(texts) if text) for _, texts in block), default=0)
    return [(n, texts[left:]) for n, texts in block], left


def _labelled(rows: Sequence[list[str]], complete: bool) -> bool:
    """Whether the rows start with the states that head the columns. R leaves out the corner."""
    names = [row[0] for row in rows[1:]]
    titles = _spelled_as(names, rows[0])
    if len(names) < 2 or len(set(names)) < len(names) or not set(names) <= set(titles):
        return False
    if complete and "action" in known_columns([title for title in titles if title not in names]):
        return False
    # One faulty cell is better named as such than taken for a sign of another kind of table.
    return sum(not is_number(cell) for row in rows[1:3] for cell in row[1:] if cell) < 2


def _spelled_as(names: Sequence[str], titles: Sequence[str]) -> list[str]:
    """Headers are often capitalised."""
    spelling = {plain_name(name): name for name in set(names) - set(titles)}
    return [spelling.get(plain_name(title), title) for title in titles]


def _bare(rows: Sequence[list[str]], complete: bool) -> bool:
    """Whether it is a square of numbers, each row of which sums to 1."""
    width = len(rows[0]) if rows else 0
    if not rows or (len(rows) != width if complete else len(rows) > width):
        return False
    numbers = all(len(row) == width and all(map(is_number, filter(None, row))) for row in rows[:3])
    sums = (sum(float(cell_number(cell, "")) for cell in row if cell) for row in rows[:3])
    return numbers and all(abs(total - 1) <= 0.011 for total in sums)


def matrix_form(top: Sequence[Row], complete: bool = True) -> str | None:
    """ "labelled", "bare" or "headed", if the table is a matrix. `complete` says that `top` is all of it."""
    rows = [texts for _, texts in _block(top)[0]]
    if not rows or len(known_columns(rows[0])) == 4:
        return None
    if _bare(rows, complete):
        return "bare"
    if _labelled(rows, complete):
        return "labelled"
    return "headed" if _bare(rows[1:], complete) and len(rows[0]) == len(rows[1]) else None


def read_matrix(rows: Sequence[Row], action: str) -> tuple[Header, list[Transition]]:
    """Further columns are rewards. A row of zeros is a state that lacks the action."""
    form, (block, left) = matrix_form(rows), _block(rows)
    if not form:
        raise InputError("The matrix is not square, or its rows and columns do not name the same states.")
    titles = [str(state) for state in range(len(block))] if form == "bare" else block.pop(0)[1]
    names = [texts[0] for _, texts in block] if form == "labelled" else titles
    if form == "labelled":
        titles = _spelled_as(names, titles)
        titles = ["", *(titles if titles[0] in names and titles[0] not in titles[1:] else titles[1:])]
    states = set(names)
    columns = {at: title for at, title in enumerate(titles) if title in states}
    if len(columns) != len(states):
        raise InputError("Two columns of the matrix have the same state.")
    header, marks = header_with(titles, (), columns, ()), DecimalMarks()

    def outcomes(n: int, state: str, texts: list[str]) -> Iterator[Transition]:
        if len(texts) > len(titles):
            raise InputError(f"Row {n} has more cells than the header.")
        numbers = dict.fromkeys((*columns, *header.objective_columns), Fraction(0))
        for at in numbers:
            if at < len(texts) and texts[at] not in ("", "0"):
                cell, place = rows[n - 1][left + at], f"Row {n}, column {quoted(titles[at])}"
                check_calculated(cell)
                marks.note(cell, place, at in columns)
                numbers[at] = cell_number(cell, place)
        unit = 100 if abs(sum(float(numbers[at]) for at in columns) - 100) <= 1 else 1
        rewards = [numbers[at] for at in header.objective_columns]
        for at, target in columns.items():
            if numbers[at]:
                yield Transition(f"Row {n}", state, action, target, numbers[at] / unit, rewards)

    found = [o for (n, texts), state in zip(block, names, strict=True) for o in outcomes(n, state, texts)]
    marks.check()
    return header, found


def with_state_labels(model: Model) -> Model:
    """Each state is a label. Without rewards, the shares of time in them are the objectives."""
    states = np.arange(model.n_states)
    labels = {name: states == state for state, name in enumerate(model.state_names)}
    model = replace(model, labels=labels)
    if model.objectives:
        return model
    objectives, rewards = label_objectives(labels, model.state_of_action, exact=True)
    return model.with_rewards(tuple(objectives), rewards)
