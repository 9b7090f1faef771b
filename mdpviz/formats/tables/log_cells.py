"""The cells of a log, a block of rows at a time: a code for each name, and each number as exact text."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import count, islice

import numpy as np

from mdpviz.formats.tables import spool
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
from solver.numbers import exact_text, quoted

# Lines of plain numbers, by decimal mark. They are read without a look at each.
_PLAIN = {
    mark: re.compile(rf"(?:(?:-?[0-9]{{1,30}}+(?:[{mark}][0-9]{{1,30}}+)?+(?:[eE]-[0-9][0-9]?+)?+)?+\n)*+")
    for mark in ".,"
}
_WITNESSES = (
    re.compile(r"(?m)^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"),
    re.compile(r"(?m)^(?!-?[1-9][0-9]{0,2}[.,][0-9]{3}$)-?[0-9]+[.,].*"),
)
_ROWS_AT_ONCE = 64
Texts = tuple[list[str], IntArray]
"""A block's texts, which may repeat, and which of them each row has."""


def _texts(cells: Sequence[object]) -> Texts:
    code_of: dict[object, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(code_of.__getitem__, cells), np.int32, len(cells))
    for cell in code_of:
        check_calculated(cell)
    return [cell_name(cell) for cell in code_of], codes


def _blocks(rows: Iterator[tuple[int, Row]], width: int) -> Iterator[tuple[list[int], list[list[object]]]]:
    """Row numbers and columns. Few rows live at once, since more would keep the garbage collector busy."""
    while True:
        block, numbers, columns = (
            islice(rows, spool.BLOCK_ROWS),
            list[int](),
            [list[object]() for _ in range(width)],
        )
        while some := list(islice(block, _ROWS_AT_ONCE)):
            own, cells = zip(*some, strict=True)
            numbers += own
            for column, more in zip(columns, zip(*cells, strict=True), strict=True):
                column += more
        if not numbers:
            return
        yield numbers, columns


def floats(numbers: spool.Block) -> FloatArray:
    """Of a block of exact texts. A blank is NaN."""
    parts = numbers.tolist()
    try:
        return np.fromiter(map(float, parts), float, len(parts))
    except ValueError:
        value_of = {part: float(Fraction(part.decode())) if part else np.nan for part in set(parts)}
        return np.fromiter(map(value_of.__getitem__, parts), float, len(parts))


class _NumberColumn:
    def __init__(self, layout: Layout, column: int, marks: DecimalMarks) -> None:
        self._layout, self._column, self._marks = layout, column, marks

    def read(self, cells: Sequence[object], numbers: Sequence[int]) -> spool.Block:
        """A decimal or a fraction for each cell, in ASCII, or nothing for a blank."""
        text = self._plain(cells, numbers)
        if text is None:
            rows = dict(zip(reversed(cells), reversed(numbers), strict=True))
            exact = {cell: self._exact(cell, rows[cell]) for cell in dict.fromkeys(cells)}
            text = "\n".join(map(exact.__getitem__, cells))
        return np.array(text.encode().split(b"\n"))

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


class LogCells:
    """Each method gives one column, block by block. All columns have the same blocks."""

    def __init__(
        self, layout: Layout, rewards: Iterable[int], rows: Iterable[tuple[int, Row]], store: spool.Spool
    ) -> None:
        marks, counted = DecimalMarks(), layout.roles.get("count", ())
        self._layout, self._store = layout, store
        readers = {at: _NumberColumn(layout, at, marks) for at in (*rewards, *counted)}
        named = {at for own in layout.roles.values() for at in own if at not in counted}
        self._rows: list[spool.Slot] = []
        self._entries: dict[int, list[spool.Slot]] = defaultdict(list)
        self._texts: dict[int, list[spool.Slot]] = defaultdict(list)
        self.notes: list[int] = []
        """The rows that hold only a remark."""
        for numbers, columns in _blocks(self._regular(rows), len(layout.titles)):
            self._rows.append(store.put(np.array(numbers)))
            for at, column in enumerate(columns):
                if at in named:
                    texts, codes = _texts(column)
                    self._texts[at].append(store.put(np.frombuffer(json.dumps(texts).encode(), np.uint8)))
                    self._entries[at].append(store.put(codes))
                elif at in readers:
                    self._entries[at].append(store.put(readers[at].read(column, numbers)))
                elif at and at not in layout.ignored and not layout.title(at):
                    for number, cell in zip(numbers, column, strict=True) if any(column) else ():
                        _refuse_stray(number, at, cell)
        marks.check()
        if not self._rows:
            raise InputError("The table has a header, but no rows.")
        self.size = sum(slot.size for slot in self._rows)

    def rows(self) -> Iterator[IntArray]:
        """Their numbers in the file."""
        return map(self._store.get, self._rows)

    def names(self, column: int) -> Iterator[Texts]:
        for texts, codes in zip(self._texts[column], self._entries[column], strict=True):
            yield json.loads(self._store.get(texts).tobytes()), self._store.get(codes)

    def numbers(self, column: int) -> Iterator[spool.Block]:
        return map(self._store.get, self._entries[column])

    def blank_columns(self) -> list[int]:
        return [at for at in self._texts if not any(any(texts) for texts, _ in self.names(at))]

    def widest(self, columns: Iterable[int]) -> int:
        """The length of the longest number in these columns."""
        return max((slot.dtype.itemsize for at in columns for slot in self._entries[at]), default=1)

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
