"""A draft as a pandas table of text, with a row per outcome, and back. The index holds the outcomes' ids."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from mdpviz.formats.tables.header import COLUMNS, objective_from_header, objective_header
from mdpviz.ui.editing.draft import (
    Draft,
    DraftAction,
    DraftObjective,
    DraftOutcome,
    DraftState,
    new_id,
    number_in,
)
from mdpviz.ui.editing.placement import tidied
from mdpviz.ui.editing.size import check_size
from solver.errors import InputError
from solver.model import Objective
from solver.numbers import quoted

STATE, ACTION, NEXT_STATE, PROBABILITY, FIRST_REWARD = range(5)
Rows = dict[str, list[str]]


def table_of(draft: Draft) -> pd.DataFrame:
    """Numbers are as typed, so a probability that shares the rest is blank."""
    rows = {
        outcome.id: [
            *(draft.name_of(action.state), action.name, draft.name_of(outcome.to), outcome.probability),
            *(action.rewards_of(outcome).get(objective.id, "") for objective in draft.objectives),
        ]
        for action in draft.actions
        for outcome in action.outcomes
    }
    headers = [objective_header(Objective(o.name, o.sense)) for o in draft.objectives]
    return pd.DataFrame(list(rows.values()), index=list(rows), columns=[*COLUMNS, *headers], dtype=object)


def rows_of(table: pd.DataFrame) -> Rows:
    return dict(zip(table.index, table.to_numpy().tolist(), strict=True))


def rows_by_action(rows: Rows) -> dict[tuple[str, str], list[str]]:
    groups: dict[tuple[str, str], list[str]] = {}
    for outcome, cells in rows.items():
        groups.setdefault((cells[STATE], cells[ACTION]), []).append(outcome)
    return groups


def draft_from_table(table: pd.DataFrame, previous: Draft) -> Draft:
    """What a table cannot say, such as positions, labels and units, comes from `previous`, by name."""
    objectives = tuple(_objective(header, previous) for header in table.columns[FIRST_REWARD:])
    rows = rows_of(table)
    states = _states([row[column] for row in rows.values() for column in (STATE, NEXT_STATE)], previous)
    check_size(len(states), len(rows), len(objectives), "The drawing would have")
    # An action that keeps its first row keeps its id, and so stays selected.
    action_ids = {action.outcomes[0].id: action.id for action in previous.actions}
    actions, apart = [], paid_by_outcome(previous)
    for (state, name), members in rows_by_action(rows).items():
        outcomes = tuple(
            DraftOutcome(o, states[rows[o][NEXT_STATE]].id, rows[o][PROBABILITY]) for o in members
        )
        action = DraftAction(action_ids.get(members[0]) or new_id(), name, states[state].id, outcomes)
        actions.append(_paying(action, objectives, rows, not apart.isdisjoint(members)))
    ids = [state.id for state in states.values()]
    draft = replace(
        previous,
        objectives=objectives,
        states=tuple(states.values()),
        actions=tuple(actions),
        initial=previous.initial if previous.initial in ids else next(iter(ids), ""),
    )
    return tidied(draft.checked(), fixed=previous.parts)


def _objective(header: str, previous: Draft) -> DraftObjective:
    read = objective_from_header(header)
    known = next((objective for objective in previous.objectives if objective.name == read.name), None)
    return replace(known or DraftObjective(new_id(), read.name), sense=read.sense)


def _states(named: Sequence[str], previous: Draft) -> dict[str, DraftState]:
    """By name. A state goes with the last row that named it, so a corrected typo leaves nothing behind."""
    was_named = {end for a in previous.actions for end in (a.state, *(o.to for o in a.outcomes))}
    states = {
        state.name: state
        for state in previous.states
        if state.name in named or state.id not in was_named or state.id == previous.initial
    }
    return states | {name: DraftState(new_id(), name) for name in named if name not in states}


def _paying(
    action: DraftAction, objectives: Sequence[DraftObjective], rows: Rows, by_outcome: bool
) -> DraftAction:
    """Rows that differ keep their own rewards, as they do in a table file."""
    cells = [rows[outcome.id][FIRST_REWARD:] for outcome in action.outcomes]
    paid = [{o.id: text for o, text in zip(objectives, row, strict=True) if text} for row in cells]
    differing = {
        objective.name: column
        for objective, column in zip(objectives, zip(*cells, strict=True), strict=True)
        if len({text if (number := number_in(text)) is None else number for text in column}) > 1
    }
    if not by_outcome and not differing:
        return replace(action, rewards=paid[0])
    for name, column in differing.items():
        if "" in column and not by_outcome:
            raise InputError(
                f"Rows of {quoted(action.name)}: {quoted(name)} is blank in some, but not in the "
                "others. Write 0 if an outcome pays nothing, or repeat the action's reward."
            )
    outcomes = tuple(replace(o, rewards=own) for o, own in zip(action.outcomes, paid, strict=True))
    return replace(action, outcomes=outcomes, by_outcome=True)


def paid_by_outcome(draft: Draft) -> set[str]:
    """The rows that have their own rewards."""
    return {outcome.id for action in draft.actions if action.by_outcome for outcome in action.outcomes}
