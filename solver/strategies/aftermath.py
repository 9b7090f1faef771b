"""The chain that runs follow once every step bound has passed and the strategy changes no more."""

import math
from dataclasses import replace

import numpy as np

from solver.arrays import BoolArray, FloatArray, NumberArray, owners, starts_from, sum_by
from solver.chains.chain import TINY, Chain
from solver.chains.floats.arithmetic import EPSILON
from solver.chains.long_run import long_run, occupation, reachable_part
from solver.graph import Process
from solver.measures.unfolding import ENDED, discounted
from solver.model.measure import Measure
from solver.strategies.course import Course
from solver.strategies.measuring import Figures, MonitoredChain, in_parts
from solver.strategies.product import rounded_sums


class Aftermath(MonitoredChain):
    """It starts as `mass` is distributed. An objective with a step bound is an average of nothing here."""

    def __init__(self, course: Course, mass: FloatArray) -> None:
        model, whole = course.model, course.unfolding
        self._over = np.array([own.measure.within is not None for own in model.objectives])
        pairs = zip(model.objectives, self._over, strict=True)
        self._model = replace(
            model, objectives=tuple(replace(o, measure=Measure()) if over else o for o, over in pairs)
        )
        self._weights, self._node_of_move = course.last_weights(), course.node_of_move
        chain, self._kept = reachable_part(self._whole_chain(course, mass))
        part = replace(
            whole,
            process=Process(
                np.arange(chain.n_states + 1), chain.start, chain.successors, chain.probabilities
            ),
            state_of=np.arange(chain.n_states),
            values={monitor: own[self._kept] for monitor, own in whole.values.items()},
        )
        self._nodes, self._size = whole.state_of[self._kept], len(mass)
        self.unfolding = unfolding = discounted(part, model.objectives[0].measure.discount)
        rewards = chain.rewards[unfolding.state_of]
        for index, over in enumerate(self._over):
            rewards[over | ~unfolding.counts(index), 2 * index : 2 * index + 2] = 0
        initial = np.where(unfolding.state_of == ENDED, 0, chain.initial[unfolding.state_of])
        self.chain = Chain(*unfolding.process[1:], rewards, initial)

    def _whole_chain(self, course: Course, mass: FloatArray) -> Chain:
        process, size = course.unfolding.process, len(mass)
        move = owners(process.outcome_start)
        edges = np.flatnonzero(self._weights[move] > 0)
        chances = self._weights[move[edges]] * course.arena.product.probabilities(course.edges[edges], False)
        keys = self._node_of_move[move[edges]].astype(np.int64) * size + process.successors[edges]
        pairs, pair_of_edge = np.unique(keys, return_inverse=True)
        earned = self._weights[:, None] * in_parts(course.model).rewards[course.action_of_move]
        return Chain(
            starts_from(np.bincount(pairs // size, minlength=size)),
            (pairs % size).astype(np.int32),
            np.maximum(rounded_sums(pair_of_edge, chances, len(pairs)), TINY),
            sum_by(self._node_of_move, earned, size),
            mass / math.fsum(mass.tolist()),
        )

    def outcome(self, relative: float) -> tuple[Figures, NumberArray, float]:
        """With the classes' probabilities and their error, if each start's chance may be `relative` off."""
        # Dividing by the sum doubles that error, and adds two roundings.
        run, start = long_run(self.chain), 3 * relative + 2 * EPSILON
        run = replace(run, probability_error=run.probability_error + start)
        mixing = 16 * EPSILON * np.diff(self._model.action_start).max()
        figures = self.figures(run, start + mixing, np.zeros(self.chain.rewards.shape[1]))
        for own in figures:
            own[..., self._over] = 0
        return figures, run.probabilities, run.probability_error

    def occupation(self) -> tuple[FloatArray, FloatArray, BoolArray]:
        """For each move of the course: its visits while a task goes on, its long-run share, and any use."""
        spent, unfolding = occupation(replace(self.chain, rewards=self.chain.rewards[:, :0])), self.unfolding
        going = np.logical_or.reduce(
            [unfolding.counts(index) for index in np.flatnonzero(~self._over).tolist()]
        )
        by_node = np.zeros((3, self._size))
        by_node[:2, self._kept] = np.array([spent.visits * going, spent.frequency])[:, : len(self._kept)]
        by_node[2, self._kept] = 1
        visits, lasting, used = by_node[:, self._node_of_move] * self._weights
        return visits, lasting, used > 0
