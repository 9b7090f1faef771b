"""A table whose rows have rates in place of probabilities: a decision process in continuous time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mdpviz.formats.building.measures import in_continuous_time
from mdpviz.formats.building.transitions import Transition, actions_from_transitions
from mdpviz.formats.tables.header import PER_TIME
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.building import build_model
from solver.model.validation import exact_sum
from solver.numbers import quoted


def model_from_rates(
    rows: Sequence[Transition],
    objectives: Sequence[Objective],
    warnings: Sequence[str],
    labels: Mapping[str, list[str]],
) -> Model:
    """Each row's `probability` is its rate. An action lasts until one of its rows happens."""
    if not rows:
        raise InputError("The table has a header, but no rows.")
    durations = _durations(rows)
    lasting = [objective.name for objective in objectives if PER_TIME.search(objective.name)]
    _check_constant(rows, {k: o.name for k, o in enumerate(objectives) if o.name in lasting})
    jumps = (replace(row, probability=row.probability * durations[row.state, row.action]) for row in rows)
    actions = []
    for action in actions_from_transitions(jumps, objectives):
        time = durations[action.state, action.name]
        paid = {name: value * time if name in lasting else value for name, value in action.reward.items()}
        actions.append(replace(action, reward=paid))
    notes = list(warnings)
    if once := [quoted(objective.name) for objective in objectives if objective.name not in lasting]:
        notes.append(
            f"The table has rates. Paid once, when a row's jump happens: {', '.join(once[:12])}. "
            "For a reward that is earned for as long as the state lasts, write 'cost per time'."
        )
    model = build_model(actions[0].state, objectives, actions, labels=labels, warnings=notes)
    named = zip(model.state_of_action.tolist(), model.action_names, strict=True)
    # The loop that a state without rows gets takes one unit of time.
    times = [durations.get((model.state_names[state], name), Fraction(1)) for state, name in named]
    return in_continuous_time(model, np.array(times, dtype=object))


def _durations(rows: Sequence[Transition]) -> dict[tuple[str, str], Fraction]:
    groups = defaultdict(list)
    for row in rows:
        if row.probability < 0:
            raise InputError(
                f"{row.place}: the rate {float(row.probability):g} is negative. "
                "Leave out the diagonal of a generator matrix."
            )
        groups[row.state, row.action].append(row)
    durations = {}
    for (state, action), group in groups.items():
        place = f"{group[0].place} (state {quoted(state)}, action {quoted(action)})"
        if not (total := exact_sum((row.probability for row in group), place)):
            raise InputError(
                f"{place}: all rates are 0. To stay for ever, lead to the same state at any rate."
            )
        durations[state, action] = 1 / total
    return durations


def _check_constant(rows: Sequence[Transition], lasting: dict[int, str]) -> None:
    firsts: dict[tuple[str, str], Transition] = {}
    for row in rows:
        first = firsts.setdefault((row.state, row.action), row)
        for column, name in lasting.items():
            if row.rewards[column] != first.rewards[column]:
                raise InputError(
                    f"{row.place}: {quoted(name)} is earned for as long as the state lasts, so it must be "
                    f"the same as in {first.place.lower()}, which has the same state and action."
                )
