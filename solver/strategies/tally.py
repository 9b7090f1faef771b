"""What a simulated run has come to so far in each objective, and whether that can still change."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, entries_of, starts_from
from solver.graph import reachable
from solver.measures.unfolding import Monitors, steps_of
from solver.model.outcomes import outcomes_of
from solver.strategies.arena import Arena
from solver.strategies.product import Product
from solver.strategies.visits import Outlook

ENDLESS = 2**62
# A discounted run is over when its steps have fallen to this weight.
NEGLIGIBLE = 1e-4


class MonitorTables(NamedTuple):
    """All columns' monitors, flat, for `stepping.play`. A value is known by where its row begins."""

    first: IntArray
    letters: IntArray
    after: IntArray
    undecided: IntArray
    deadlines: IntArray


class Draws(NamedTuple):
    """What a run draws from: the product's edges, each once for every different reward that it can pay."""

    start: IntArray
    chances: FloatArray
    edge: IntArray
    row: IntArray
    """Its row in `rewards`."""
    rewards: FloatArray
    """A column per objective, then the clock if there is one."""

    @staticmethod
    def of(product: Product, arena: Arena | None = None) -> "Draws":
        """In an arena, `start` is by move and not by node."""
        model, chances = product.model, product.probabilities(slice(None), exact=False)
        start, edge = arena.edge_start if arena else product.start, np.arange(len(chances))
        if model.outcome_rewards:
            entries = outcomes_of(model, exact=False)
            row, copies = entries_of(starts_from(np.bincount(entries.outcome)), product.outcome)
            start, edge = starts_from(copies)[start], np.repeat(edge, copies)
            chances = chances[edge] * (entries.probabilities / model.probabilities[entries.outcome])[row]
            rewards, clock = entries.rewards, entries.durations
        else:
            row = product.strategy.moves.action[product.move].astype(np.int64)
            rewards, clock = model.rewards, model.clock(exact=False)
        return Draws(
            start, chances, edge, row, rewards if clock is None else np.column_stack([rewards, clock])
        )


class Tally:
    """The tables for `stepping.play`, and the figures that its results stand for."""

    def __init__(self, product: Product, arena: Arena | None = None) -> None:
        self.arena = arena
        self._product, self._model = product, (model := product.model)
        monitors, self.draws = Monitors(model), Draws.of(product, arena)
        self._measures = measures = monitors.measures
        self.averages = np.array([measure.is_average for measure in measures])
        self.rewards = self.draws.rewards
        self.discount = float(measures[0].discount or 1)
        self.horizons = np.full(self.rewards.shape[1], ENDLESS)
        for index, measure in enumerate(measures):
            if measure.within is not None:
                self.horizons[index] = measure.within
        self.last_step = int(self.horizons[: len(measures)].max())
        """After it nothing that shows can change."""
        if self.discount < 1:
            self.last_step = min(self.last_step, math.ceil(math.log(NEGLIGIBLE) / math.log(self.discount)))
        self._tables: list[IntArray] = []
        self.monitors = MonitorTables(*[np.zeros(0, dtype=np.int64)] * 5)
        if not model.plain:
            self._tabulate(monitors)

    def memory_along(self, edges: IntArray) -> IntArray:
        """The strategy's memory element at each step of these runs."""
        nodes = self._product.source[edges]
        if self.arena:
            return self.arena.memory_at(nodes, np.arange(edges.shape[-1]))
        return nodes // self._model.n_states

    @cached_property
    def _outlook(self) -> Outlook:
        return Outlook(self._model, self._product.strategy)

    def _tabulate(self, monitors: Monitors) -> None:
        model, count = self._model, self.rewards.shape[1]
        self._letters = letters = np.zeros((len(self._product.outcome), count), dtype=np.int64)
        self._tables += [np.zeros((1, 1), dtype=np.int64)] * count
        tables = self._tables
        first, deadlines = np.zeros(count, dtype=np.int64), self.horizons.copy()
        for index, monitor in enumerate(monitors.of_objective):
            if monitor:
                letters[:, index] = monitor.letters(steps_of(model, self._product.outcome))
                tables[index] = monitor.table(int(letters[:, index].max()) + 1)
                first[index] = monitor.start(np.array([model.initial]))[0]
                if monitor.deadline is not None:
                    deadlines[index] = min(deadlines[index], monitor.deadline)
        self._offsets = offsets = starts_from(np.array([table.size for table in tables]))[:-1]
        self._widths = widths = np.array([table.shape[1] for table in tables])
        undecided = [np.ones(len(table), dtype=bool) for table in tables]
        for index, measure in enumerate(self._measures):
            undecided[index] = measure.undecided(np.arange(len(tables[index])))
        self.monitors = MonitorTables(
            offsets + first * widths,
            letters[self.draws.edge].ravel(),
            np.concatenate([offsets[i] + table.ravel() * widths[i] for i, table in enumerate(tables)]),
            np.concatenate(list(map(np.repeat, undecided, widths))).astype(np.int64),
            deadlines,
        )

    def _values(self, rows: IntArray, index: int) -> IntArray:
        if not self._tables:
            return np.zeros(rows.shape[:-1], dtype=np.int8)
        return (rows[..., index] - self._offsets[index]) // self._widths[index]

    def figures(self, sums: FloatArray, edges: IntArray, rows: IntArray, checkpoints: IntArray) -> FloatArray:
        """A formula counts as 1 from the step at which the run is bound to satisfy it."""
        time = sums[..., -1] if sums.shape[-1] > len(self._measures) else checkpoints.astype(float)
        columns = [
            m.run_value(sums[..., i], time, self._values(rows, i)) for i, m in enumerate(self._measures)
        ]
        for index in self._model.measured_formulas:
            columns[index] = self._verdicts(index, edges, rows)[0].astype(float)
        return np.stack(columns, axis=-1)

    def _verdicts(self, index: int, edges: IntArray, rows: IntArray) -> tuple[BoolArray, BoolArray]:
        return self._outlook.at(index, self._product.target[edges], self._values(rows, index))

    def finished(self, edges: IntArray, rows: IntArray, checkpoints: IntArray) -> BoolArray:
        """Whether all of a run's sums and chances are final."""
        product, finished = self._product, np.ones(edges.shape, dtype=bool)
        for index in np.flatnonzero(~self.averages).tolist():
            if index in self._model.measured_formulas:
                finished &= np.logical_or(*self._verdicts(index, edges, rows))
                continue
            over = checkpoints >= min(self.horizons[index], self.last_step)
            decided = ~self._measures[index].undecided(self._values(rows, index))
            finished &= over | decided | ~self._can_change(index)[product.target[edges]]
        return finished

    def _can_change(self, index: int) -> BoolArray:
        """The nodes from which a step may still move the objective's monitor, or add to its sum."""
        product, table = self._product, self._tables[index]
        if product.strategy.rounds:
            return np.ones(product.n_nodes, dtype=bool)
        changes = (table != np.arange(len(table))[:, None]).any(axis=0)[self._letters[:, index]]
        if self._measures[index].is_sum:
            changes[self.draws.edge[self.rewards[self.draws.row, index] != 0]] = True
        start = starts_from(np.bincount(product.target, minlength=product.n_nodes))
        return reachable(
            start, product.source[np.argsort(product.target)], np.unique(product.source[changes])
        )
