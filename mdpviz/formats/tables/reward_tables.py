"""Rewards in a table of their own: by state, by state and action, or by outcome."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from mdpviz.formats.tables.cells import DecimalMarks, Row, cell_name, cell_number, check_calculated, is_blank
from mdpviz.formats.tables.columns import first_row
from mdpviz.formats.tables.header import COLUMNS, Header, header_with, header_word, known_columns
from mdpviz.formats.tables.layout import joined_name
from mdpviz.formats.text.files import errors_from
from solver.errors import InputError
from solver.model.building import plain_name
from solver.model.validation import checked_objectives
from solver.numbers import quoted

Outcome = tuple[str, str, str]


@dataclass(frozen=True, eq=False)
class SideTable:
    """Another file or sheet. `name` is its stem or title, and `place` starts its errors."""

    name: str
    place: str
    rows: Sequence[Row]


def with_side_rewards(
    header: Header, tables: Sequence[SideTable], outcomes: Sequence[Outcome], variables: Sequence[str] = ()
) -> tuple[Header, list[list[Fraction]]]:
    """The header with the tables' objectives and warnings too, and what they pay for each outcome."""
    paid: list[list[Fraction]] = [[] for _ in outcomes]
    for table in tables:
        with errors_from(table.place):
            own, keys, values = _entries(table, {action for _, action, _ in outcomes}, variables)
            wanted = [tuple(outcome[part] for part in keys) for outcome in outcomes]
            notes = _misfits(table, keys, dict.fromkeys(wanted), values)
            header = replace(
                header,
                objectives=checked_objectives([*header.objectives, *own.objectives]),
                measures={**header.measures, **own.measures},
                undirected=(*header.undirected, *own.undirected),
                warnings=(*header.warnings, *own.warnings, *notes),
            )
        nothing = [Fraction(0)] * len(own.objectives)
        for rewards, key in zip(paid, wanted, strict=True):
            rewards += values.get(key, nothing)
    return header, paid


def _entries(
    table: SideTable, actions: Collection[str], variables: Sequence[str]
) -> tuple[Header, list[int], dict[tuple[str, ...], list[Fraction]]]:
    """Its header, which parts of an outcome it goes by, and the rewards by those."""
    if not any(cell_name(cell) for row in table.rows for cell in row):
        raise InputError("The table is empty.")
    first = next((n for n, row in enumerate(table.rows[:200]) if "state" in known_columns(row)), None)
    first = first_row(table.rows[:200])[0] if first is None else first
    titles = [cell_name(cell) for cell in table.rows[first]]
    known: dict[str, tuple[int, ...]] = {
        role: (at,) for role, at in known_columns(titles).items() if role != "probability"
    }
    if variables and {*variables} <= {*titles}:
        known["state"] = tuple(map(titles.index, variables))
    by_action = len(titles) > 1 and all(title in actions for title in titles[1:] if title)
    if by_action:
        known = {"state": (0,)}
    if not known:
        raise InputError("A table of rewards needs a column 'state' or 'action', and one for each reward.")
    named = [table.name if header_word(title) == "value" else title for title in titles]
    taken = [at for own in known.values() for at in own]
    header = header_with([table.name] if by_action else named, (), {}, () if by_action else taken)
    if not header.objectives:
        raise InputError("The table has no column of rewards.")
    marks, values = DecimalMarks(), dict[tuple[str, ...], list[Fraction]]()

    def number(row: Row, column: int, place: str) -> Fraction:
        check_calculated(row[column])
        marks.note(row[column], place := f"{place}, column {quoted(titles[column])}", False)
        return Fraction(0) if is_blank(row[column]) else cell_number(row[column], place)

    for n, cells in enumerate(table.rows[first + 1 :], first + 2):
        row, place = [*cells, *[None] * len(titles)], f"Row {n}"
        if all(map(is_blank, cells)):
            continue
        if not all(map(is_blank, cells[len(titles) :])):
            raise InputError(f"{place} has more cells than the header.")
        key = tuple(joined_name(variables, [cell_name(row[at]) for at in own]) for own in known.values())
        if by_action:
            found = {
                (*key, t): [number(row, at, place)]
                for at, t in enumerate(titles)
                if at and cell_name(row[at])
            }
        else:
            found = {key: [number(row, at, place) for at in header.objective_columns]}
        if not values.keys().isdisjoint(found):
            raise InputError(f"{place}: {quoted(', '.join(key))} has a row already.")
        values |= found
    marks.check()
    return header, [0, 1] if by_action else [COLUMNS.index(role) for role in known], values


def _misfits(
    table: SideTable,
    keys: Sequence[int],
    wanted: Collection[tuple[str, ...]],
    values: Collection[tuple[str, ...]],
) -> list[str]:
    def told(key: tuple[str, ...]) -> str:
        return ", ".join(f"{COLUMNS[part]} {quoted(name)}" for part, name in zip(keys, key, strict=True))

    unused, unpaid = (
        [key for key in values if key not in wanted],
        [key for key in wanted if key not in values],
    )
    if len(unused) == len(values):
        raise InputError(f"None of its rows fits the model, which has {told(unpaid[0])}, for example.")
    spellings = {tuple(map(plain_name, key)): key for key in unpaid}
    for key in unused:
        if twin := spellings.get(tuple(map(plain_name, key))):
            raise InputError(f"The model has no {told(key)}. Is it another spelling of {told(twin)}?")
    notes = [
        f"{table.place}: rows that fit nothing in the model: {len(unused):,}, as for {told(key)}."
        for key in unused[:1]
    ]
    return notes + [
        f"{table.place} has no row for {told(key)}, so that pays 0 ({len(unpaid):,} in all)."
        for key in unpaid[:1]
    ]
