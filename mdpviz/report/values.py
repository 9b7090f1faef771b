"""The values of states under the user's names: for a script, as a table to read, and as CSV."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpviz.analysis.values import ValuesRequest, requested_values
from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.report.wording import values as words
from mdpviz.report.wording.values import Value
from solver.arrays import NumberArray, starts_from
from solver.model.named import Named, Table, presented
from solver.queries.analysis import Analysis

MOST_LISTED_ACTIONS = 8


@dataclass(frozen=True, repr=False)
class Values(Named):
    """The optimal value of each reachable state and of its actions, by name.

    Numbers are Fractions if `exact`, and else floats. A value is `math.inf`, with the bad sign, where no
    strategy keeps the totals finite, and `math.nan` where a total may be unbounded.

    Attributes:
        values: By state. For averages it is the gain.
        actions: By state and action: the value of playing it once, and then as well as one can.
        best: By state, the action of one optimal strategy; None where the value is not finite. An action may
            have its state's value and yet not be optimal, if it only puts off the goal.
        bias: For averages alone, by state: the greatest bias of a strategy with the best gain. Else None.
        action_bias: By state and action: its reward less the gain, plus the bias of where it leads.
        exact: Whether the numbers are Fractions.
        error: A proven bound for every one of `values` and `actions`, though not for the bias.
        memory: What the values take a run to remember: as asked, or else as in the initial state. Empty if
            the objectives remember nothing.
        memories: The others that can be asked for.
        notes: In words, what the numbers mean and what was left out.
    """

    values: dict[str, Value]
    actions: dict[str, dict[str, Value]]
    best: dict[str, str | None]
    bias: dict[str, Value] | None
    action_bias: dict[str, dict[str, Value]] | None
    exact: bool
    error: float
    memory: str
    memories: tuple[str, ...]
    notes: tuple[str, ...]


def values_of(analysis: Analysis, request: ValuesRequest, most: int | None = None) -> Values:
    """Of the first `most` states."""
    table, rows = requested_values(analysis, request)
    model, shown = table.model, rows.states[:most]
    states = [model.state_names[state] for state in shown.tolist()]
    start = starts_from(np.diff(model.action_start)[shown]).tolist()
    actions = [model.action_names[action] for action in rows.actions[: start[-1]].tolist()]

    def by_state(numbers: NumberArray) -> dict[str, Any]:
        return dict(zip(states, numbers[:most].tolist(), strict=True))

    def by_action(numbers: NumberArray) -> dict[str, dict[str, Value]]:
        pairs = list(zip(actions, numbers[: start[-1]].tolist(), strict=True))
        return {state: dict(pairs[start[row] : start[row + 1]]) for row, state in enumerate(states)}

    return Values(
        by_state(rows.values),
        by_action(rows.action_values),
        {
            state: None if best < 0 else model.action_names[best]
            for state, best in by_state(rows.best).items()
        },
        None if rows.bias is None else by_state(rows.bias),
        None if rows.action_bias is None else by_action(rows.action_bias),
        table.exact,
        table.error,
        request.memory or table.first_memory,
        table.later_memories,
        (words.meaning(table, request.memory), *words.notes(table, rows, request.memory)),
    ).about(model)


def long_table(found: Values) -> Table:
    """A row for each action."""

    def rows() -> Iterator[list[Any]]:
        for state, actions in found.actions.items():
            for action, value in actions.items():
                row = [state, action, float(found.values[state]), float(value), action == found.best[state]]
                if found.bias and found.action_bias:
                    row += [float(found.bias[state]), float(found.action_bias[state][action])]
                yield row

    biases = ["bias", "action bias"] * bool(found.bias)
    return ["state", "action", "value", "action value", "best", *biases], rows()


@presented.register
def _presented(found: Values) -> tuple[str, Table]:
    return " ".join(found.notes), long_table(found)


def to_csv(found: Values) -> bytes:
    return table_to_csv(*long_table(found))


def values_csv(analysis: Analysis, request: ValuesRequest) -> bytes:
    return to_csv(values_of(analysis, request))


def readable_table(found: Values, most: int) -> tuple[list[str], list[list[str]]]:
    """A row for each of the first states. With a bias, an action's gain shows only where it is worse."""
    header = ["State", *(["Gain", "Bias"] if found.bias else ["Value"]), "Best action"]
    rows = []
    for (state, value), _ in zip(found.values.items(), range(most), strict=False):
        own = found.actions[state]
        texts = {action: words.brief(number, error=found.error) for action, number in own.items()}
        numbers = [words.in_full(value, found.error)]
        if found.bias and found.action_bias:
            numbers.append(words.in_full(found.bias[state], found.error))
            for action, bias in found.action_bias[state].items():
                keeps = -2 * found.error <= own[action] - value <= 2 * found.error
                texts[action] = words.brief(bias, error=found.error) if keeps else f"gain {texts[action]}"
        listed = [f"{action}: {text}" for action, text in texts.items()][:MOST_LISTED_ACTIONS]
        listed += [f"{len(own) - len(listed):,} more"] * (len(own) > len(listed))
        rows.append([state, *numbers, found.best[state] or "", ", ".join(listed)])
    return [*header, f"Each action's {'bias' if found.bias else 'value'}"], rows
