"""What one run has come to in each objective, step by step."""

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.model import Model


def figures_so_far(model: Model, states: IntArray, actions: IntArray) -> FloatArray:
    """Row t is after t + 1 steps. `states` has one entry more than `actions`."""
    steps, columns = np.arange(len(actions)), []
    for objective, earned in zip(model.objectives, model.rewards[actions].T, strict=True):
        measure = objective.measure
        last = len(actions) if measure.within is None else measure.within
        if measure.kind == "average":
            clock = (
                model.clocks[measure.clock][actions].astype(float) if measure.clock else np.ones(len(steps))
            )
            time = np.cumsum(clock)
            columns.append(np.divide(np.cumsum(earned), time, out=np.zeros(len(time)), where=time > 0))
        elif measure.is_chance:
            gather = np.logical_or if measure.kind == "reach" else np.logical_and
            columns.append(
                gather.accumulate(model.labels[objective.label][states])[np.minimum(steps + 1, last)]
            )
        else:
            counts = steps < last
            if measure.until:
                counts &= ~np.logical_or.accumulate(model.labels[measure.until][states[:-1]])
            columns.append(np.cumsum(earned * counts * float(measure.discount or 1) ** steps))
    return np.column_stack(columns).astype(float)
