"""The cells of a log, column by column: a code for each name, and numbers that can be summed exactly."""

import decimal
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import count, islice

import numpy as np

from mdpviz.formats.tables.cells import (
    MISSING,
    DecimalMarks,
    Row,
    cell_name,
    cell_number,
    check_calculated,
    is_blank,
)
from mdpviz.formats.tables.layout import Layout
from solver.arrays import FloatArray, IntArray
from solver.errors import InputError
from solver.model.validation import exact_sum
from solver.numbers import exact_text, quoted

_CHUNK = 5_000
_EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
# Lines of plain numbers, by decimal mark. They are read without a look at each.
_PLAIN = {
    mark: re.compile(rf"(?:(?:-?[0-9]{{1,30}}+(?:[{mark}][0-9]{{1,30}}+)?+(?:[eE]-[0-9][0-9]?+)?+)?+\n)*+")
    for mark in ".,"
}
_WITNESSES = (
    re.compile(r"(?m)^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"),
    re.compile(r"(?m)^(?!-?[1-9][0-9]{0,2}[.,][0-9]{3}$)-?[0-9]+[.,].*"),
)


class NameColumn:
    def __init__(self) -> None:
        self._code_of: dict[object, int] = defaultdict(count().__next__)
        self._chunks: list[IntArray] = []

    def add(self, cells: Sequence[object]) -> None:
        self._chunks.append(np.fromiter(map(self._code_of.__getitem__, cells), np.int32, len(cells)))

    def coded(self) -> tuple[list[str], IntArray]:
        """The texts, which may repeat, and which of them each row has."""
        for cell in self._code_of:
            check_calculated(cell)
        return [cell_name(cell) for cell in self._code_of], np.concatenate(self._chunks)


class NumberColumn:
    """Kept as lines of text, which take less room than exact numbers do."""

    def __init__(self, layout: Layout, column: int, marks: DecimalMarks) -> None:
        self._layout, self._column, self._marks = layout, column, marks
        self._texts: list[str] = []
        self._floats: list[FloatArray] = []

    def add(self, cells: Sequence[object], numbers: Sequence[int]) -> None:
        text = self._plain(cells, numbers)
        if text is None:
            rows = dict(zip(reversed(cells), reversed(numbers), strict=True))
            exact = {cell: self._exact(cell, rows[cell]) for cell in dict.fromkeys(cells)}
            text = "\n".join(map(exact.__getitem__, cells))
        self._texts.append(text)
        parts = text.split("\n")
        values = (
            [Fraction(part) if "/" in part else part or "nan" for part in parts]
            if "/" in text or "" in parts
            else parts
        )
        self._floats.append(np.fromiter(map(float, values), float, len(parts)))

    def _place(self, number: int) -> str:
        return f"Row {number}, column {quoted(self._layout.title(self._column))}"

    def _plain(self, cells: Sequence[object], numbers: Sequence[int]) -> str | None:
        text = "\n".join(["" if cell is None else str(cell) for cell in cells])
        mark = "," if "," in text else "."
        if text.count("\n") >= len(cells) or not _PLAIN[mark].fullmatch(text + "\n"):
            return None
        for found in filter(None, (witness.search(text) for witness in _WITNESSES)):
            row = text.count("\n", 0, found.start())
            self._marks.note(cells[row], self._place(numbers[row]), False)
        return text.replace(",", ".")

    def _exact(self, cell: object, number: int) -> str:
        check_calculated(cell)
        if cell_name(cell).casefold() in MISSING:
            return ""
        try:
            value = cell_number(cell, self._place(number))
        except InputError as error:
            raise self._layout.not_numbers(self._column, str(error)) from None
        self._marks.note(cell, self._place(number), False)
        return exact_text(value)

    def floats(self) -> FloatArray:
        """NaN for a blank."""
        return np.concatenate(self._floats)

    def sums(self, groups: IntArray, weights: IntArray, size: int) -> list[Fraction]:
        """The exact weighted sum of each group's rows. A row of group -1 is left out, and a blank is 0."""
        decimals = [Decimal(0)] * size
        fractions: dict[int, list[Fraction]] = defaultdict(list)
        start = 0
        with decimal.localcontext(_EXACT):
            for text in self._texts:
                parts = text.split("\n")
                rows = slice(start, start := start + len(parts))
                for part, group, weight in zip(
                    parts, groups[rows].tolist(), weights[rows].tolist(), strict=True
                ):
                    if group < 0 or not part:
                        continue
                    if "/" in part:
                        fractions[group].append(Fraction(part) * weight)
                    else:
                        decimals[group] += Decimal(part) * weight
        place = f"The column {quoted(self._layout.title(self._column))}"
        return [exact_sum([Fraction(d), *fractions.get(g, ())], place) for g, d in enumerate(decimals)]


class LogCells:
    """`names` and `numbers` go by column, and `rows` has each row's number in the file."""

    def __init__(self, layout: Layout, rewards: Iterable[int], rows: Iterable[tuple[int, Row]]) -> None:
        marks, counted = DecimalMarks(), layout.roles.get("count", ())
        self._layout = layout
        self.numbers = {at: NumberColumn(layout, at, marks) for at in (*rewards, *counted)}
        self.names = {at: NameColumn() for own in layout.roles.values() for at in own if at not in counted}
        self.notes: list[int] = []
        """The rows that hold only a remark."""
        numbered, regular = [], self._regular(rows)
        while chunk := list(islice(regular, _CHUNK)):
            numbers, cells = zip(*chunk, strict=True)
            numbered.append(np.array(numbers))
            for at, column in enumerate(zip(*cells, strict=True)):
                if at in self.names:
                    self.names[at].add(column)
                elif at in self.numbers:
                    self.numbers[at].add(column, numbers)
                elif at and at not in layout.ignored and not layout.title(at):
                    for number, cell in zip(numbers, column, strict=True) if any(column) else ():
                        _refuse_stray(number, at, cell)
        marks.check()
        if not numbered:
            raise InputError("The table has a header, but no rows.")
        self.rows: IntArray = np.concatenate(numbered)

    def _regular(self, rows: Iterable[tuple[int, Row]]) -> Iterator[tuple[int, Row]]:
        titles, width = list(self._layout.titles), len(self._layout.titles)
        action = self._layout.roles["action"][0]
        state = self._layout.roles["state"][0]
        for number, row in rows:
            if len(row) != width or not row[action] or not row[state]:
                filled = sum(not is_blank(cell) for cell in row)
                if filled < 2:
                    self.notes += [number] * filled
                    continue
                for at, cell in enumerate(row[width:], width):
                    _refuse_stray(number, at, cell)
                row = [*row[:width], *[None] * (width - len(row))]
            if row != titles:
                yield number, row


def _refuse_stray(number: int, column: int, cell: object) -> None:
    if not is_blank(cell):
        raise InputError(
            f"Row {number}: {quoted(cell)} stands in column {column + 1}, which has no header. "
            "Where commas separate the cells, a name or number with a comma needs quotes."
        )
