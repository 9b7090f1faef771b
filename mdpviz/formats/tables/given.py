"""The user's word on a table, as in --columns: which column is which, and how to read them."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from mdpviz.formats.tables.cells import Row, cell_name, is_blank
from mdpviz.formats.tables.header import COLUMNS, RATES, column_called, header_word, known_columns
from solver.errors import InputError
from solver.numbers import quoted

Columns = Mapping[str, object] | str | None
Reference = str | int

EXAMPLE = "state=1,action=2,next=3,probability=4"
LOG_ROLES = ("id", "time", "count")
ROLES = (*COLUMNS, *LOG_ROLES, "done")
# Each setting, with the form of its value and that in words.
_SETTINGS = {
    "sheet": (".+", "a sheet's name"),
    "header": ("[0-9]{1,9}", "a row's number, or 0 for none"),
    "fewest": ("[0-9]{1,9}", "a whole number"),
    "gap": (r"[0-9]{1,15}(\.[0-9]+)?|any", "a number, or any"),
    "dates": ("dmy|mdy", "dmy or mdy"),
    "blanks": ("0", "0"),
}
_REPEATABLE = ("ignore", "reward", "bands", "rewards", "skip")


@dataclass(frozen=True)
class GivenColumns:
    """A column is given by its header, or by its position from 1. A state's may be several, as in a+b."""

    roles: Mapping[str, Reference] = field(default_factory=dict)
    ignored: tuple[Reference, ...] = ()
    rewards: tuple[Reference, ...] = ()
    """Columns that are rewards, whatever they look like."""
    rated: bool = False
    """Whether the probabilities' column was given as that of rates."""
    percent: bool = False
    pairs: tuple[tuple[str, str], ...] = ()
    """All that was said, settings included."""

    def every(self, key: str) -> list[str]:
        return [value for word, value in self.pairs if word == key]

    def setting(self, key: str) -> str:
        return (self.every(key) or [""])[-1]

    def text_with(self, more: str) -> str:
        return ",".join([*(f"{key}={value}" for key, value in self.pairs), more])

    @property
    def headers(self) -> list[str]:
        named = (*self.roles.values(), *self.ignored, *self.rewards)
        return [c for c in named if isinstance(c, str) and not re.fullmatch(r"[0-9+ ]+", c)]

    def given_in(self, row: Row) -> dict[str, tuple[int, ...]]:
        return {role: at for role, column in self.roles.items() if (at := positions(column, row))}

    def found_in(self, row: Row) -> dict[str, int]:
        """Where the columns of `COLUMNS` are, or start, if this row is the header."""
        given = self.given_in(row)
        taken = self.ignored_in(row).union(self.rewards_in(row), *given.values())
        known = known_columns(
            [None if at in taken else cell for at, cell in enumerate(row)] if taken else row
        )
        found = {role: at for role, at in known.items() if role not in self.roles}
        found |= {role: at[0] for role, at in given.items()}
        return {role: found[role] for role in COLUMNS if role in found}

    def ignored_in(self, row: Row) -> set[int]:
        return {at for column in self.ignored for at in positions(column, row)}

    def rewards_in(self, row: Row) -> set[int]:
        return {at for column in self.rewards for at in positions(column, row)}


NOT_GIVEN = GivenColumns()


def reference(text: str) -> Reference:
    return int(text) if re.fullmatch("[0-9]{1,9}", text := text.strip()) else text


def positions(column: Reference, row: Row) -> tuple[int, ...]:
    """From 0. Empty if the row lacks the column, or a part of it."""
    if isinstance(column, int):
        return (column - 1,) if 0 < column <= len(row) else ()
    for spelling in (cell_name, header_word):
        if spelling(column) in (titles := [spelling(cell) for cell in row]):
            return (titles.index(spelling(column)),)
    if "+" not in column or not all(map(str.strip, column.split("+"))):
        return ()
    parts = [positions(reference(part), row) for part in column.split("+")]
    return tuple(part[0] for part in parts) if all(parts) else ()


def _pairs(columns: Columns) -> Iterator[tuple[str, object]]:
    if isinstance(columns, str):
        # A header may hold commas, as P(s'|s,a) does.
        for part in filter(str.strip, re.split(r"[,;](?=[\w' ]{1,40}=|\s*$)", columns)):
            key, _, column = part.partition("=")
            yield key.strip(), column
    elif isinstance(columns, Mapping):
        for key, value in columns.items():
            several = value if isinstance(value, list | tuple | set) else [value]
            if column_called(key) in ("state", "next_state"):
                several = ["+".join(map(str, several))]
            yield from ((key, one) for one in several)
    elif columns is not None:
        raise InputError(f"Columns are given like {EXAMPLE}, not {quoted(columns)}.")


def parse_columns(columns: Columns) -> GivenColumns:
    """Read a mapping, or text such as "state=from,action=2,next=3,probability=4,ignore=5"."""
    roles: dict[str, Reference] = {}
    pairs = []
    for key, value in _pairs(columns):
        role = "probability" if key == "percent" else key if key in ROLES else column_called(key)
        if (not role and key not in (*_SETTINGS, *_REPEATABLE)) or is_blank(value):
            others = ", ".join([*LOG_ROLES, "done", "rate", "percent", *_REPEATABLE[1:], *_SETTINGS])
            raise InputError(
                f"Columns are given like {EXAMPLE},ignore=5. {quoted(key)} does not fit that. "
                f"There are also {others}."
            )
        text = str(value).strip()
        if role in roles:
            raise InputError(f"The column for {quoted(role)} is given twice.")
        if key in _SETTINGS and not re.fullmatch(_SETTINGS[key][0], text):
            raise InputError(f"{key}= takes {_SETTINGS[key][1]}, not {quoted(text)}.")
        if (role or key in ("ignore", "reward")) and reference(text) == 0:
            raise InputError(f"Columns are counted from 1, so {quoted(key)} cannot be column 0.")
        if role:
            roles[role] = reference(text)
        pairs.append((key, text))
    return GivenColumns(
        roles,
        ignored=tuple(reference(text) for key, text in pairs if key == "ignore"),
        rewards=tuple(reference(text) for key, text in pairs if key == "reward"),
        rated=any(header_word(key) in RATES for key, _ in pairs),
        percent=any(key == "percent" for key, _ in pairs),
        pairs=tuple(pairs),
    )
