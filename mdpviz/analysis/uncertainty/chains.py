"""Policy evaluation for many chains at once, which have the same edges and differ in their numbers.

It is in plain floats, without error bounds: it serves ranges that are far wider than rounding.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver.arrays import BoolArray, FloatArray, IntArray
from solver.measures.parts import LabelChance
from solver.model import Model, Objective

# Runs that end with so small a chance per step have the values of the long run, whatever the bottom classes.
AVERAGE_ENDING, TOTAL_ENDING = 1e-9, 1e-13
# As multiples of the largest reward: a total above the first is infinite, and a value below the second is 0.
ENDLESS, NOISE = 1e9, 1e-7
DENSE_STATES, DENSE_ENTRIES = 200, 1_000_000


def is_supported(objective: Objective) -> bool:
    """Formulas and budgets need more memory than a label's first visit and a counter of steps."""
    measure = objective.measure
    of_label = isinstance(measure, LabelChance) and all(
        option.partition("=")[0] in (measure.KIND, "within") for option in measure.options
    )
    return of_label or not measure.is_chance


@dataclass(frozen=True, eq=False)
class Chains:
    """`chances` has a row for each chain and a column for each edge. `rewards` has the clock last."""

    model: Model
    source: IntArray
    target: IntArray
    chances: FloatArray
    rewards: FloatArray

    def values(self, index: int) -> FloatArray:
        """An objective's value in each chain, from each state."""
        objective, labels = self.model.objectives[index], self.model.labels
        measure, earned = objective.measure, self.rewards[..., index]
        if isinstance(measure, LabelChance):
            event = labels[objective.label] != measure.LEAVING
            chance = self._sum(self._expected(event[self.target]), event, 1 - TOTAL_ENDING, measure.within)
            return np.clip(1 - event - chance if measure.LEAVING else event + chance, 0, 1)
        size = np.abs(earned).max()
        if measure.is_average:
            found = self._gain(self._expected(earned))
            if measure.clock:
                # Each bottom class has its own ratio, and a run gets that of its class.
                time = self._gain(self._expected(self.rewards[..., -1]))
                return self._gain(found / np.maximum(time, 1e-300))
        else:
            factor, stop = float(measure.discount or 1 - TOTAL_ENDING), labels.get(objective.label)
            found = self._sum(self._expected(earned), stop, factor, measure.within)
            if measure.may_be_infinite:
                found = np.where(np.abs(found) > ENDLESS * size, np.copysign(np.inf, found), found)
        return np.where(np.abs(found) < NOISE * size, 0, found)

    def prospects(self, index: int) -> tuple[FloatArray, FloatArray]:
        """In the first chain, a step is worth its rewards times the first, plus the second at its end."""
        measure, values = self.model.objectives[index].measure, self.values(index)[0]
        worth = np.zeros(self.rewards.shape[-1])
        worth[index] = not measure.is_chance
        if not measure.is_average:
            return worth, float(measure.discount or 1) * np.nan_to_num(values, posinf=1e100, neginf=-1e100)
        worth[-1] = -values[self.model.initial]
        return worth, self._sum(self._expected(self.rewards @ worth), None, 1 - AVERAGE_ENDING, None)[0]

    @cached_property
    def _leaving(self) -> sparse.csr_array:
        return summing(self.source, self.model.n_states)

    def _expected(self, by_edge: FloatArray | BoolArray) -> FloatArray:
        return (self.chances * by_edge) @ self._leaving

    def _gain(self, earned: FloatArray) -> FloatArray:
        return AVERAGE_ENDING * self._sum(earned, None, 1 - AVERAGE_ENDING, None)

    def _sum(
        self, earned: FloatArray, stop: BoolArray | None, factor: float, steps: int | None
    ) -> FloatArray:
        size = self.model.n_states
        going = np.ones(size) if stop is None else 1.0 - stop
        earned, chances = earned * going, self.chances * (factor * going[self.source])
        if steps is not None:
            values = np.zeros(earned.shape)
            for _ in range(steps):
                values = earned + (chances * values[:, self.target]) @ self._leaving
            return values
        if size > DENSE_STATES:
            identity, edges = sparse.identity(size, format="csc"), (self.source, self.target)
            matrices = (identity - sparse.csc_array((own, edges), shape=(size, size)) for own in chances)
            return np.array([splu(m).solve(own) for m, own in zip(matrices, earned, strict=True)])
        cells, batch = summing(self.source * size + self.target, size * size), DENSE_ENTRIES // size**2
        parts = (slice(first, first + batch) for first in range(0, len(earned), batch))
        solved = [
            np.linalg.solve(np.eye(size) - (chances[p] @ cells).reshape(-1, size, size), earned[p, :, None])
            for p in parts
        ]
        return np.concatenate(solved)[..., 0]


def summing(group: IntArray, size: int) -> sparse.csr_array:
    """Multiplying by it adds up the columns of each group."""
    return sparse.csr_array((np.ones(len(group)), (np.arange(len(group)), group)), shape=(len(group), size))
