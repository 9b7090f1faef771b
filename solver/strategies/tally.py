"""What a simulated run has come to so far in each objective, and whether that can still change."""

import math

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, starts_from
from solver.graph import reachable
from solver.measures.unfolding import Event
from solver.strategies.product import Product

ENDLESS = 2**62
# A discounted run is over when its steps have fallen to this weight.
NEGLIGIBLE = 1e-4


class Tally:
    """`rewards` has a column per objective, then the clock if there is one. See `stepping.play`."""

    def __init__(self, product: Product) -> None:
        self._product, self._model = product, (model := product.model)
        measures, clock = [objective.measure for objective in model.objectives], model.clock(exact=False)
        self.averages = np.array([measure.kind == "average" for measure in measures])
        self.rewards = model.rewards if clock is None else np.column_stack([model.rewards, clock])
        self.discount = float(measures[0].discount or 1)
        self.marks = np.zeros(0 if model.plain else model.n_states, dtype=np.int64)
        self.horizons = np.full(self.rewards.shape[1], ENDLESS)
        for index, objective in enumerate(model.objectives):
            if objective.label:
                self.marks[Event.of(objective).states(model.labels)] |= 1 << index
            if objective.measure.within is not None:
                self.horizons[index] = objective.measure.within
        self.last_step = int(self.horizons[: len(measures)].max())
        """After it nothing that shows can change."""
        if self.discount < 1:
            self.last_step = math.ceil(math.log(NEGLIGIBLE) / math.log(self.discount))

    def figures(self, sums: FloatArray, met: IntArray, checkpoints: IntArray) -> FloatArray:
        """An average is 0 until some time has passed."""
        count = len(self.averages)
        time = sums[..., count:] if sums.shape[-1] > count else checkpoints[:, None]
        figures = sums[..., :count] / np.where(self.averages & (time > 0), time, 1)
        figures[self.averages & np.broadcast_to(time == 0, figures.shape)] = 0
        for index, objective in enumerate(self._model.objectives):
            if objective.measure.is_chance:
                figures[..., index] = (met >> index & 1) != Event.of(objective).leaving
        return figures

    def finished(self, edges: IntArray, met: IntArray, checkpoints: IntArray) -> BoolArray:
        """Whether all of a run's sums and chances are final."""
        product, finished = self._product, np.ones(edges.shape, dtype=bool)
        for index in np.flatnonzero(~self.averages).tolist():
            over = checkpoints >= min(self.horizons[index], self.last_step)
            finished &= over | (met >> index & 1 == 1) | ~self._can_change(index)[product.target[edges]]
        return finished

    def _can_change(self, index: int) -> BoolArray:
        """The nodes from which the objective's label, or else its reward, may still be met."""
        product, model = self._product, self._model
        if product.strategy.rounds:
            return np.ones(product.n_nodes, dtype=bool)
        if model.objectives[index].label:
            roots = np.flatnonzero(np.tile(self.marks >> index & 1, len(product.strategy.memory)))
        else:
            roots = product.node_of_move[model.rewards[product.strategy.moves.action, index] != 0]
        start = starts_from(np.bincount(product.target, minlength=product.n_nodes))
        return reachable(start, product.source[np.argsort(product.target)], roots)
