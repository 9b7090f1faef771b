"""Finding a table's header, with the user's word on which column is which where the headers do not tell."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from mdpviz.formats.tables.cells import Row, cell_name, is_blank, is_number
from mdpviz.formats.tables.header import COLUMNS, RATES, column_called, header_word, known_columns
from solver.errors import InputError
from solver.numbers import quoted

Columns = Mapping[str, object] | str | None

# How far down a header is looked for.
HEADER_WITHIN = 200
EXAMPLE = "state=1,action=2,next=3,probability=4"
_ROWS_SHOWN, _COLUMNS_SHOWN, _CHARACTERS_SHOWN = 6, 60, 60


class UnknownColumnsError(InputError):
    """A question for the page: `rows` are the table's first, and `known` the columns found, from 0.

    `cause` is the message without its advice for the command line.
    """

    # The defaults let an error be rebuilt in another process from its message and attributes.
    def __init__(
        self, message: str, rows: Iterable[Row] = (), known: Mapping[str, int] | None = None, cause: str = ""
    ) -> None:
        super().__init__(message)
        self.cause = cause
        self.rows = [[str(cell) for cell in row] for row in rows]
        self.known = dict(known or {})


@dataclass(frozen=True)
class GivenColumns:
    """A column is given by its header, or by its position from 1."""

    roles: Mapping[str, str | int] = field(default_factory=dict)
    ignored: tuple[str | int, ...] = ()
    rated: bool = False
    """Whether the probabilities' column was given as that of rates."""

    @property
    def headers(self) -> list[str]:
        return [column for column in (*self.roles.values(), *self.ignored) if isinstance(column, str)]

    def found_in(self, row: Row) -> dict[str, int]:
        """Where the columns of `COLUMNS` are if this row is the header."""
        given = {
            role: at for role, column in self.roles.items() if (at := _position(column, row)) is not None
        }
        taken = {*given.values(), *self.ignored_in(row)}
        known = known_columns(
            [None if at in taken else cell for at, cell in enumerate(row)] if taken else row
        )
        found = {role: at for role, at in known.items() if role not in self.roles} | given
        return {role: found[role] for role in COLUMNS if role in found}

    def ignored_in(self, row: Row) -> set[int]:
        return {at for column in self.ignored if (at := _position(column, row)) is not None}


NOT_GIVEN = GivenColumns()


def _position(column: str | int, row: Row) -> int | None:
    if isinstance(column, int):
        return column - 1 if column <= len(row) else None
    for spelling in (cell_name, header_word):
        if spelling(column) in (titles := [spelling(cell) for cell in row]):
            return titles.index(spelling(column))
    return None


def parse_columns(columns: Columns) -> GivenColumns:
    """Read a mapping, or text such as "state=from,action=2,next=3,probability=4,ignore=5"."""
    pairs: list[tuple[str, object]] = []
    if isinstance(columns, str):
        # A header may hold commas, as P(s'|s,a) does.
        for part in filter(str.strip, re.split(r"[,;](?=[\w' ]{1,40}=|\s*$)", columns)):
            key, _, column = part.partition("=")
            pairs.append((key.strip(), column))
    elif isinstance(columns, Mapping):
        for key, value in columns.items():
            pairs += [(key, one) for one in (value if isinstance(value, list | tuple | set) else [value])]
    elif columns is not None:
        raise InputError(f"Columns are given like {EXAMPLE}, not {quoted(columns)}.")
    roles: dict[str, str | int] = {}
    ignored = []
    for key, value in pairs:
        role = column_called(key)
        if (not role and key != "ignore") or is_blank(value):
            raise InputError(f"Columns are given like {EXAMPLE},ignore=5. {quoted(key)} does not fit that.")
        if role in roles:
            raise InputError(f"The column for {quoted(role)} is given twice.")
        text = str(value).strip()
        reference = int(text) if re.fullmatch("[0-9]{1,9}", text) else text
        if reference == 0:
            raise InputError(f"Columns are counted from 1, so {quoted(key)} cannot be column 0.")
        if role:
            roles[role] = reference
        else:
            ignored.append(reference)
    return GivenColumns(roles, tuple(ignored), any(header_word(key) in RATES for key, _ in pairs))


def likeliest_header(rows: Iterable[Row], given: GivenColumns = NOT_GIVEN) -> tuple[int, int]:
    """How many of the four columns the best row has, and its index."""
    counts = [len(given.found_in(row)) for row in islice(rows, HEADER_WITHIN)] or [0]
    return max(counts), counts.index(max(counts))


def find_header(top: Sequence[Row], given: GivenColumns) -> tuple[list[object], int]:
    """The header's cells and the index of the row after it. A table without one gets one made up."""
    count, index = likeliest_header(top, given)
    if not given.roles and count < 2:
        raise unknown_columns(top, given)
    if given.roles and not given.headers:
        return _header_by_position(top, given)
    for title in given.headers:
        if _position(title, top[index]) is None:
            raise unknown_columns(top, given, f"The header has no column {quoted(title)}.")
    return list(top[index]), index + 1


def _header_by_position(top: Sequence[Row], given: GivenColumns) -> tuple[list[object], int]:
    width = max(map(len, top))
    for role, position in given.roles.items():
        if _position(position, range(width)) is None:
            cause = f"The table has {width} columns, so {quoted(role)} cannot be column {position}."
            raise unknown_columns(top, given, cause)
    for index, row in enumerate(top):
        found = given.found_in(row)
        if not {"state", "action"} <= found.keys() or any(is_blank(row[at]) for at in found.values()):
            continue
        if "probability" not in found and _filled(row) < 3:
            continue
        if "probability" not in found or _is_header(row, [row[found["probability"]]]):
            return list(row), index + 1
        return _made_up_header(top[index:], found, given.ignored_in(row)), index
    raise unknown_columns(top, given, "No row has a cell in each of the columns that were given.")


def _is_header(row: Row, numbers: Row) -> bool:
    """A mistyped number starts no header. pandas calls the columns 0, 1, 2 if they have no names."""
    counted = [cell_name(cell) for cell in row if not is_blank(cell)]
    return counted == [*map(str, range(len(counted)))] or not any(
        is_number(cell) or cell_name(cell)[:1].isdigit() for cell in numbers
    )


def _made_up_header(rows: Sequence[Row], found: Mapping[str, int], ignored: set[int]) -> list[object]:
    titles = {at: role for role, at in found.items()}
    filled = {at for row in rows for at, cell in enumerate(row) if not is_blank(cell)}
    rewards = sorted(filled - {*titles, *ignored})
    titles |= {at: "reward" if len(rewards) == 1 else f"reward_{n}" for n, at in enumerate(rewards, 1)}
    return [titles.get(at) for at in range(max(map(len, rows)))]


def _filled(row: Row) -> int:
    return sum(not is_blank(cell) for cell in row)


def unknown_columns(top: Sequence[Row], given: GivenColumns, cause: str = "") -> InputError:
    rows = [row for row in top if _filled(row)]
    if max(map(_filled, rows)) < 3:
        return InputError(
            f"No row has the cells that a table needs: {', '.join(COLUMNS)}, then the rewards. "
            "Separate them by commas, semicolons or tabs."
        )
    first = next(index for index, row in enumerate(rows) if _filled(row) >= 3)
    count, index = likeliest_header(rows)
    # States may well be called s, a or p, so a few known words among numbers make no header.
    if count >= 2 and _is_header(rows[index], rows[index]):
        first = index
    header = rows[first]
    has_header = sum(map(is_number, header)) == 0 or _is_header(header, header)
    known = given.found_in(header) if has_header else {}
    if not cause and has_header:
        missing = " or ".join(quoted(role) for role in COLUMNS if role not in known)
        titles = ", ".join(quoted(cell_name(cell)) for cell in header[:12] if not is_blank(cell))
        cause = f"The header has no column {missing}. It has {titles}."
    shown = [
        [cell_name(cell)[:_CHARACTERS_SHOWN] for cell in row[:_COLUMNS_SHOWN]]
        for row in rows[first : first + _ROWS_SHOWN]
    ]
    cause = cause or f"The first row, {quoted(', '.join(shown[0]))}, does not name the columns."
    return UnknownColumnsError(
        f"{cause} Say which column is which, as in --columns {EXAMPLE}.", shown, known, cause
    )
