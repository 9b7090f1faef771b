"""What one run has come to in each objective, step by step."""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, entries_of
from solver.measures.splitting import as_monitored
from solver.model import Model
from solver.model.monitor import Monitor, Steps
from solver.model.outcomes import outcomes_of


def figures_so_far(
    model: Model,
    states: IntArray,
    actions: IntArray,
    assured: Mapping[int, BoolArray] | None = None,
    rewards: FloatArray | None = None,
    durations: FloatArray | None = None,
) -> FloatArray:
    """Row t is after t + 1 steps. `states` has one entry more than `actions`.

    With `Run.assured`, a formula is 1 once the strategy is bound to satisfy it; without, once any would.
    `rewards` and `durations` are those of `Run`, and may go on past the last of `actions`.
    """
    model = model if rewards is None else as_monitored(model)
    taken, clock, columns = np.arange(len(actions)), model.clock(exact=False), []
    paid = model.rewards[actions] if rewards is None else rewards[: len(actions)]
    if durations is None:
        durations = np.ones(len(actions)) if clock is None else clock[actions]
    time = np.cumsum(durations[: len(actions)])
    outcomes, counts = entries_of(model.outcome_start, actions)
    step = taken.repeat(counts)
    fits = model.successors[outcomes] == states[1:][step]
    if fits.sum() > len(actions):
        fits &= (outcomes_of(model, exact=False).rewards[outcomes] == paid[step]).all(axis=1)
    outcomes = outcomes[fits][np.unique(step[fits], return_index=True)[1]]
    steps = Steps(states[:-1], actions, outcomes, states[1:])
    for index, objective in enumerate(model.objectives):
        measure = objective.measure
        last = len(actions) if measure.within is None else measure.within
        monitor = measure.monitor(model, index)
        values = (
            values_along(monitor, states[:1], steps, last) if monitor else np.zeros(len(states), dtype=int)
        )
        weights = (measure.undecided(values[:-1]) & (taken < last)) * float(measure.discount or 1) ** taken
        columns.append(measure.run_value(np.cumsum(paid[:, index] * weights), time, values[1:]))
    for index, own in (assured or {}).items():
        columns[index] = own[1 : len(states)].astype(float)
    return np.column_stack(columns).astype(float)


def values_along(monitor: Monitor, first: IntArray, steps: Steps, last: int) -> IntArray:
    """In each state of the run. It reads no step after the last."""
    letters = monitor.letters(steps)[:last][: monitor.deadline]
    table = monitor.table(int(letters.max(initial=0)) + 1)
    values = accumulate(letters, lambda value, letter: table[value, letter], initial=monitor.start(first)[0])
    return np.pad(np.array(list(values)), (0, len(steps.state) - len(letters)), mode="edge")
