"""A model as rows of cells, one row for each outcome. CSV, XLSX, pandas and pasted text all come here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from mdpviz.formats.building.measures import with_measures, without_measures
from mdpviz.formats.building.transitions import actions_from_transitions
from mdpviz.formats.tables.cells import Row, cell_name, is_blank, is_number
from mdpviz.formats.tables.columns import HEADER_WITHIN, NOT_GIVEN, GivenColumns, find_header, unknown_columns
from mdpviz.formats.tables.header import (
    COLUMNS,
    RATES,
    Header,
    header_with,
    header_word,
    next_state_columns,
    objective_header,
)
from mdpviz.formats.tables.rates import model_from_rates
from mdpviz.formats.tables.rows import RowReader
from mdpviz.formats.tables.spreadsheet import name_cell
from solver.errors import InputError
from solver.model import Model
from solver.model.building import build_model, named_actions
from solver.numbers import exact_text, quoted

SHEET_ROWS = 2**20


def model_from_rows(rows: Iterable[Row], given: GivenColumns = NOT_GIVEN, *, first_number: int = 1) -> Model:
    """Whatever stands above the header is skipped. Errors call the first row `first_number`."""
    rest = iter(rows)
    top = list(islice(rest, HEADER_WITHIN))
    if all(is_blank(cell) for row in top for cell in row):
        raise InputError("The table is empty.")
    titles, start = find_header(top, given)
    body: Iterable[Row] = chain(top[start:], rest)
    known = given.found_in(titles)
    if len({*known.values(), *given.ignored_in(titles)}) < len(known) + len(given.ignored_in(titles)):
        raise unknown_columns(top, given, "One column was given two meanings.")
    if len(known) == len(COLUMNS):
        header = header_with(titles, tuple(known.values()), {}, given.ignored_in(titles))
        if "probability" in given.roles:
            header = replace(header, rated=given.rated)
    elif wide := _wide_header(titles, body := list(body), given):
        header = wide
    else:
        raise unknown_columns(top, given)
    reader = RowReader(titles, header)
    outcomes = reader.outcomes(enumerate(body, first_number + start))
    if header.rated:
        return with_measures(
            model_from_rates(list(outcomes), header.objectives, reader.warnings), header.measures
        )
    actions = actions_from_transitions(outcomes, header.objectives)
    if not actions:
        raise InputError("The table has a header, but no rows.")
    model = build_model(actions[0].state, header.objectives, actions, warnings=reader.warnings)
    return with_measures(model, header.measures)


def _wide_header(titles: Row, body: Sequence[Row], given: GivenColumns) -> Header | None:
    """The header of a table with a column for each next state, if this is one."""
    known, ignored = given.found_in(titles), given.ignored_in(titles)
    if "state" not in known or "action" not in known or given.roles.keys() - {"state", "action"}:
        return None
    columns = known["state"], known["action"]
    states = dict.fromkeys(cell_name(row[columns[0]]) for row in body if columns[0] < len(row))
    next_states = next_state_columns(titles, states, {*columns, *ignored})
    # A column such as 'next' that is no state's shows that the table has a row for each outcome.
    telling = {at for at in known.values() if header_word(titles[at]) not in RATES}
    if not next_states or not telling <= {*columns, *next_states}:
        return None
    # A number that is no state shows that the row is no header at all.
    if any(is_number(title) for at, title in enumerate(titles) if at not in next_states):
        return None
    return header_with(titles, columns, next_states, ignored)


def refusal(model: Model) -> str:
    for objective in model.objectives:
        if objective.label:
            return (
                f"The objective {quoted(objective.name)} needs the label {quoted(objective.label)}, "
                "and a table holds no labels. Save the model as JSON or PRISM."
            )
    return ""


def sheet_refusal(model: Model) -> str:
    return too_long_for_a_sheet(model) or refusal(model)


def too_long_for_a_sheet(model: Model) -> str:
    if model.n_transitions < SHEET_ROWS:
        return ""
    return f"The model needs {model.n_transitions:,} rows, more than a sheet has. Save it as CSV."


def model_to_rows(model: Model, protect: Callable[[str], str] = name_cell) -> Iterator[list[Any]]:
    """The header, then rows of three names and numbers (Fractions if known), the initial state's first."""
    if reason := refusal(model):
        raise InputError(reason)
    model, measures = without_measures(model)
    yield [*COLUMNS, *(objective_header(o, protect, measures.get(o.name, "")) for o in model.objectives)]
    initial = model.state_names[model.initial]
    for action in sorted(named_actions(model), key=lambda action: action.state != initial):
        for state, chance in action.to.items():
            yield [
                protect(action.state),
                protect(action.name),
                protect(state),
                chance,
                *action.reward.values(),
            ]


def cell_text(cell: str | Fraction | float) -> str:
    """A cell of `model_to_rows` as text that reads back the same."""
    if isinstance(cell, str):
        return cell
    return exact_text(cell) if isinstance(cell, Fraction) else repr(cell).removesuffix(".0")
