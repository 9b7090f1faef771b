"""The rows under a table's header, as outcomes."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from fractions import Fraction

from mdpviz.formats.building.transitions import Transition
from mdpviz.formats.tables.cells import (
    END_ACTION,
    DecimalMarks,
    Row,
    cell_name,
    cell_number,
    check_calculated,
    is_blank,
    is_number,
    truth,
)
from mdpviz.formats.tables.header import Header
from mdpviz.formats.tables.layout import Layout
from mdpviz.formats.text.files import check_memory_needed
from solver.errors import InputError
from solver.model.validation import check_name, check_reward_count
from solver.numbers import quoted

_REMEMBERED_NUMBERS = 100_000
_BYTES_PER_ROW = 1_000
_TOTAL = re.compile(
    r"(?:grand |sub-?)?totals?\b|(?:sum|summe|gesamt|average|mean|итого|всего)\b|Σ|合计|合計|합계",
    re.IGNORECASE,
)
# What a row of units has under a column of names.
_NO_UNIT = re.compile(r"[-–—]*|[(\[].*[)\]]|units?:?|name|text|string|id|n/a", re.IGNORECASE)


class RowReader:
    def __init__(self, layout: Layout, header: Header) -> None:
        self._layout, self._header, self._percent = layout, header, layout.percent
        self._titles = [cell_name(cell) for cell in layout.titles]
        self._done = layout.roles.get("done", ())
        self.ending: set[str] = set()
        """The places of the rows that end an episode."""
        self._name_columns = header.columns[:3]
        self._chance_columns = (*header.columns[3:], *header.next_states)
        read = {*header.columns, *header.next_states, *header.objective_columns, *self._done}
        self._used = {*read, *header.ignored_columns}
        self._width = max(read) + 1
        self._marks = DecimalMarks()
        self._numbers: dict[tuple[str, bool], Fraction] = {}
        self._spellings: dict[str, str] = {}
        self._names: dict[str, str] = {}
        self._above: dict[int, str] = {}
        self._rows = 0
        self._short_rows: list[int] = []
        self._last_row = 0
        self.warnings = list(header.warnings)

    def outcomes(self, rows: Iterable[tuple[int, Row]]) -> Iterator[Transition]:
        """From numbered rows. `warnings` is complete when they end."""
        # Below the table these are totals or footnotes; inside it they are mistakes.
        trailing: list[tuple[int, Row]] = []
        for number, cells in rows:
            if all(map(is_blank, cells)) or self._repeats_header(cells):
                continue
            row = cells if len(cells) >= self._width else [*cells, *[None] * (self._width - len(cells))]
            if kind := self._aside(row):
                self.warnings.append(f"Row {number} was skipped, as a row of {kind}.")
            elif self._rows and self._may_trail(row):
                trailing.append((number, row))
            elif trailing:
                raise self._blank(*trailing[0])
            else:
                if row is not cells:
                    self._short_rows.append(number)
                yield from self._outcomes_of(number, row)
        self._marks.check()
        self.warnings += [
            f"Row {number} was skipped, as totals or a note under the table. Or was the file cut off?"
            for number, _ in trailing
        ]
        if self._short_rows == [self._last_row]:
            self.warnings.append(
                f"Row {self._last_row}, the last, is shorter than the header, so its missing rewards are 0. "
                "Was the file cut off?"
            )

    def _repeats_header(self, row: Row) -> bool:
        return all(c < len(row) and cell_name(row[c]) == self._titles[c] for c in self._header.columns)

    def _aside(self, row: Row) -> str | None:
        """ "units" or "totals", for a row that says that it is no outcome."""
        if not self._rows:
            numbers = [row[column] for column in (*self._chance_columns, *self._header.objective_columns)]
            names = [cell_name(row[column]) for column in self._name_columns]
            if not any(map(is_number, numbers)) and all(map(_NO_UNIT.fullmatch, names)):
                return "units"
        elif is_blank(row[self._name_columns[-1]]):
            first = next(cell for cell in row if not is_blank(cell))
            if _TOTAL.match(cell_name(first)):
                return "totals"
        return None

    def _may_trail(self, row: Row) -> bool:
        return is_blank(row[self._name_columns[-1]]) and (
            all(is_blank(row[column]) for column in self._name_columns)
            or sum(not is_blank(c) for c in row) == 1
            or all(is_blank(row[at]) for at in (*self._chance_columns, *self._header.objective_columns))
        )

    def _outcomes_of(self, number: int, row: Row) -> Iterator[Transition]:
        header, place = self._header, f"Row {number}"
        self._rows, self._last_row = self._rows + 1, number
        check_reward_count(self._rows, len(header.objectives))
        if self._rows % 10_000 == 0:
            check_memory_needed(_BYTES_PER_ROW * self._rows)
        self._check_stray_cells(row, place)
        if any(truth(row[at], f"{place}, column {quoted(self._titles[at])}") for at in self._done):
            self.ending.add(place)
            row = self._ending_row(row)
        state, action = self._state_and_action(number, row)
        if header.next_states:
            filled = [at for at in header.next_states if not is_blank(row[at])]
            targets = [(at, self._spelling(header.next_states[at], place)) for at in filled]
            if not targets:
                raise InputError(f"{place}: there is no probability for any next state.")
        elif is_blank(row[header.columns[2]]) or is_blank(row[header.columns[3]]):
            raise self._blank(number, row, header.columns[2:])
        else:
            targets = [(header.columns[3], self._name(row[header.columns[2]], place))]
        chances = [(name, self._number(row, column, place, not header.rated)) for column, name in targets]
        rewards = [
            None if is_blank(row[column]) else self._number(row, column, place, False)
            for column in header.objective_columns
        ]
        for name, chance in [outcome for outcome in chances if outcome[1]] or chances[:1]:
            yield Transition(place, state, action, name, chance, rewards)

    def _ending_row(self, row: Row) -> Row:
        """The row of a final state needs no action, and no row that ends needs a next state."""
        state, action, *others = self._header.columns
        defaults: dict[int, object] = dict.fromkeys(others[:1], row[state])
        if not is_blank(row[state]) and cell_name(row[state]) != self._above.get(state):
            defaults |= {action: END_ACTION} | dict.fromkeys(others[1:], "100%")
        return [defaults.get(at) if is_blank(cell) else cell for at, cell in enumerate(row)]

    def _state_and_action(self, number: int, row: Row) -> tuple[str, str]:
        """A blank repeats the name above it, as in an outline: not once the name to its left has changed."""
        changed = False
        for column in sorted(self._header.columns[:2]):
            if not is_blank(row[column]):
                name = self._name(row[column], f"Row {number}")
                changed, self._above[column] = name != self._above.get(column), name
            elif changed or column not in self._above:
                raise self._blank(number, row, (column,))
        return self._above[self._header.columns[0]], self._above[self._header.columns[1]]

    def _blank(self, number: int, row: Row, among: tuple[int, ...] = ()) -> InputError:
        column = next(column for column in among or self._name_columns[::-1] if is_blank(row[column]))
        open_quote = any(isinstance(cell, str) and "\n" in cell for cell in row)
        hint = " A quote may not be closed." if open_quote else ""
        return InputError(f"Row {number}: {quoted(self._titles[column])} is blank.{hint}")

    def _name(self, cell: object, place: str) -> str:
        if type(cell) is str and cell in self._names:
            return self._names[cell]
        check_calculated(cell)
        name = self._spelling(cell_name(cell), place)
        if type(cell) is str:
            self._names[cell] = name
        return name

    def _spelling(self, name: str, place: str) -> str:
        """Unicode has two ways to write é. Both mean the name as it was first written."""
        key = unicodedata.normalize("NFC", name)
        if key not in self._spellings:
            check_name(name, f"{place}: a state or action")
        return self._spellings.setdefault(key, name)

    def _check_stray_cells(self, row: Row, place: str) -> None:
        for column, cell in enumerate(row):
            # pandas and R put row numbers into a first column without a header.
            if column in self._used or is_blank(cell) or (column == 0 and cell_name(cell).isdecimal()):
                continue
            raise InputError(
                f"{place}: {quoted(cell)} stands in column {column + 1}, which has no header. "
                "Where commas separate the cells, a name or number with a comma needs quotes."
            )

    def _number(self, row: Row, column: int, row_place: str, is_probability: bool) -> Fraction:
        cell = row[column]
        if isinstance(cell, str) and (cell, is_probability) in self._numbers:
            return self._numbers[cell, is_probability]
        check_calculated(cell)
        place = f"{row_place}, column {quoted(self._titles[column])}"
        try:
            number = cell_number(cell, place)
        except InputError as error:
            if column in self._chance_columns:
                raise
            raise self._layout.not_numbers(column, str(error)) from None
        if is_probability and self._percent and not re.search("[%％]", str(cell)):
            number /= 100
        self._marks.note(cell, place, is_probability)
        if isinstance(cell, str) and len(self._numbers) < _REMEMBERED_NUMBERS:
            self._numbers[cell, is_probability] = number
        return number
