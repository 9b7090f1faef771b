"""A model as rows of cells, one row for each outcome. CSV, XLSX, pandas and pasted text all come here."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from mdpviz.formats.building.measures import with_measures, without_measures
from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.building.transitions import Transition, actions_from_transitions
from mdpviz.formats.omissions import formula_refusal
from mdpviz.formats.reading import Findings, Reading
from mdpviz.formats.tables.cells import Row, cell_name, is_blank, is_number
from mdpviz.formats.tables.columns import (
    HEADER_WITHIN,
    UnsettledError,
    find_header,
    offering_form,
    unknown_columns,
)
from mdpviz.formats.tables.given import NOT_GIVEN, GivenColumns
from mdpviz.formats.tables.guessing import usual_sum
from mdpviz.formats.tables.header import (
    COLUMNS,
    RATES,
    Header,
    header_with,
    header_word,
    next_state_columns,
    objective_header,
    stated_headers,
)
from mdpviz.formats.tables.layout import Layout, joined_name
from mdpviz.formats.tables.log import read_log
from mdpviz.formats.tables.matrices import CHAIN_ACTION, matrix_form, read_matrix, with_state_labels
from mdpviz.formats.tables.rates import model_from_rates
from mdpviz.formats.tables.reward_tables import SideTable, with_side_rewards
from mdpviz.formats.tables.rows import RowReader
from mdpviz.formats.tables.spreadsheet import name_cell
from mdpviz.formats.text.files import errors_from
from solver.errors import InputError
from solver.model import Model
from solver.model.building import ADDED_LOOP, branches_of, build_model, named_actions
from solver.model.outcomes import count_entries
from solver.numbers import exact_text, quoted

SHEET_ROWS = 2**20


def read_rows(
    rows: Iterable[Row],
    given: GivenColumns = NOT_GIVEN,
    *,
    name: str = "",
    sides: Sequence[SideTable] = (),
    first_number: int = 1,
) -> Reading:
    """Whatever stands above the header is skipped. Errors call the first row `first_number`."""
    rest = iter(rows)
    top = list(islice(rest, HEADER_WITHIN))
    if all(is_blank(cell) for row in top for cell in row):
        raise InputError("The table is empty.")
    with offering_form(top, given):
        if not given.roles and matrix_form(top, len(top) < HEADER_WITHIN):
            if unused := [key for key, _ in given.pairs if key not in ("sheet", "skip", "rewards")]:
                raise InputError(f"{unused[0]}= is not for a matrix, which this table is.")
            return _read_matrices(SideTable(name, "", [*top, *rest]), sides)
        titles, start = find_header(top, given)
        layout = Layout(titles, given, top[start:])
        body: Iterable[Row] = chain(top[start:], rest)
        wide = None
        if not set(COLUMNS) <= layout.roles.keys():
            if not _wide_header(titles, layout.sample, given) and layout.find_log():
                if layout.likely_probabilities():
                    raise unknown_columns(top, given)
                layout.sort_out()
                return read_log(layout, enumerate(body, first_number + start), sides)
            if not given.roles.keys() - {"state", "action", "done"}:
                wide = _wide_header(titles, body := list(body), given)
            if not wide:
                raise unknown_columns(top, given)
        return _read_outcomes(layout, wide, enumerate(body, first_number + start), sides)


def _read_outcomes(
    layout: Layout, wide: Header | None, rows: Iterable[tuple[int, Row]], sides: Sequence[SideTable]
) -> Reading:
    roles = layout.roles
    layout.refuse_log_settings()
    layout.sort_out(list(wide.next_states) if wide else ())
    columns = wide.columns if wide else tuple(roles[role][0] for role in COLUMNS)
    others = {*roles.get("done", ()), *roles["state"][1:], *roles.get("next_state", ())[1:]}
    header = header_with(layout.titles, columns, wide.next_states if wide else {}, layout.ignored | others)
    header = replace(header, rated=not wide and layout.rated)
    per_cents = not wide and usual_sum(layout.sample, (*roles["state"], *roles["action"]), columns[3]) == 100
    variables = [layout.title(at) for at in roles["state"]]
    if len(variables) > 1:
        rows = ((number, _with_joined_states(layout, variables, row)) for number, row in rows)
    reader = RowReader(layout, header)
    outcomes = list(reader.outcomes(rows))
    header = replace(header, warnings=(*layout.warnings, *reader.warnings))
    try:
        reading = _assembled(header, outcomes, sides, reader.ending, variables)
    except InputError as error:
        if not per_cents or layout.percent or "sum to" not in str(error):
            raise
        raise UnsettledError(
            str(error), f"Or give their column as --columns percent={columns[3] + 1}."
        ) from None
    return Reading(reading.model, replace(reading.findings, doubts=tuple(layout.doubts)))


def _with_joined_states(layout: Layout, variables: list[str], row: Row) -> Row:
    """A state of several columns is written into the first of them."""
    cells = list(row)
    for own in (layout.roles["state"], layout.roles.get("next_state", ())):
        if own and max(own) < len(row) and row != layout.titles:
            cells[own[0]] = joined_name(variables, [cell_name(row[at]) for at in own])
            if not cells[own[0]] and not all(is_blank(row[at]) for at in own):
                raise InputError(
                    f"The row {quoted(', '.join(map(cell_name, row)))} has only part of a state."
                )
    return cells


def _read_matrices(first: SideTable, sides: Sequence[SideTable]) -> Reading:
    others = [side for side in sides if matrix_form(side.rows)]
    header, outcomes = read_matrix(first.rows, first.name if others else CHAIN_ACTION)
    names = {first.name}
    for side in others:
        with errors_from(side.place):
            own, more = read_matrix(side.rows, side.name)
            if side.name in names:
                raise InputError(f"Two matrices are called {quoted(side.name)}.")
            if {*own.next_states.values()} != {
                *header.next_states.values()
            } or own.objectives != header.objectives:
                raise InputError(f"The matrix has other states or rewards than {quoted(first.name)}.")
        names.add(side.name)
        outcomes += [replace(outcome, place=f"{side.place}: {outcome.place}") for outcome in more]
    reading = _assembled(header, outcomes, [side for side in sides if side not in others])
    return replace(reading, model=with_state_labels(reading.model))


def _assembled(
    header: Header,
    outcomes: list[Transition],
    sides: Sequence[SideTable],
    ending: Collection[str] = (),
    variables: Sequence[str] = (),
) -> Reading:
    """`ending` has the places of the outcomes that end an episode."""
    if not outcomes:
        raise InputError("The table has a header, but no rows.")
    if sides:
        header, outcomes = _with_rewards(header, outcomes, sides, ending, variables)
    labels = {}
    if ending:
        states = {name for outcome in outcomes for name in (outcome.state, outcome.next_state)}
        end = numbered_apart([*states, "done"])[-1]
        outcomes = [replace(o, next_state=end) if o.place in ending else o for o in outcomes]
        outcomes.append(_loop(end, len(header.objectives)))
        labels["done"] = [end]
    if header.rated:
        model = model_from_rates(outcomes, header.objectives, header.warnings, labels)
    else:
        actions = actions_from_transitions(outcomes, header.objectives)
        model = build_model(
            actions[0].state, header.objectives, actions, labels=labels, warnings=header.warnings
        )
    return Reading(with_measures(model, header.measures), Findings(header.undirected))


def _loop(state: str, objectives: int) -> Transition:
    return Transition("An added row", state, ADDED_LOOP, state, Fraction(1), [Fraction(0)] * objectives)


def _with_rewards(
    header: Header,
    outcomes: list[Transition],
    sides: Sequence[SideTable],
    ending: Collection[str],
    variables: Sequence[str],
) -> tuple[Header, list[Transition]]:
    """A state without rows gets its loop here, so that it can be paid for."""
    acting = {outcome.state for outcome in outcomes}
    entered = dict.fromkeys(o.next_state for o in outcomes if o.probability and o.place not in ending)
    loops = [_loop(state, len(header.objectives)) for state in entered if state not in acting]
    notes = [f"State {quoted(loop.state)} has no action, so it got a self-loop." for loop in loops]
    outcomes, header = [*outcomes, *loops], replace(header, warnings=(*header.warnings, *notes))
    header, paid = with_side_rewards(
        header, sides, [(o.state, o.action, o.next_state) for o in outcomes], variables
    )
    return header, [replace(o, rewards=[*o.rewards, *more]) for o, more in zip(outcomes, paid, strict=True)]


def _wide_header(titles: Row, body: Sequence[Row], given: GivenColumns) -> Header | None:
    """The header of a table with a column for each next state, if this is one."""
    known, ignored = given.found_in(titles), given.ignored_in(titles)
    if "state" not in known or "action" not in known or given.roles.keys() - {"state", "action", "done"}:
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
    return formula_refusal(model)


def sheet_refusal(model: Model) -> str:
    return too_long_for_a_sheet(model) or refusal(model)


def too_long_for_a_sheet(model: Model) -> str:
    if (rows := count_entries(model)) < SHEET_ROWS:
        return ""
    return f"The model needs {rows:,} rows, more than a sheet has. Save it as CSV."


def model_to_rows(
    model: Model, protect: Callable[[str], str] = name_cell, *, stated: bool = False
) -> Iterator[list[Any]]:
    """The header, then rows of three names and numbers (Fractions if known), the initial state's first.

    With `stated`, every header says which way is better.
    """
    if reason := refusal(model):
        raise InputError(reason)
    model, measures = without_measures(model)
    brief = [objective_header(o, protect, measures.get(o.name, "")) for o in model.objectives]
    yield [*COLUMNS, *(stated_headers(model.objectives, protect, measures) if stated else brief)]
    initial = model.state_names[model.initial]
    for action in sorted(named_actions(model), key=lambda action: action.state != initial):
        for state, chance, reward in branches_of(action):
            yield [protect(action.state), protect(action.name), protect(state), chance, *reward.values()]


def cell_text(cell: str | Fraction | float) -> str:
    """A cell of `model_to_rows` as text that reads back the same."""
    if isinstance(cell, str):
        return cell
    return exact_text(cell) if isinstance(cell, Fraction) else repr(cell).removesuffix(".0")
