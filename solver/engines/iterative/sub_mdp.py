"""The sub-MDP of a model's MECs. Each is communicating, so its optimal gain is one number."""

import numpy as np

from solver import graph
from solver.arrays import IntArray, entries_of, starts_from
from solver.chains.floats.bias import ClosedSets
from solver.chains.floats.linear_system import ChainMatrix, part_of, policy_matrix
from solver.engines.iterative.gain import Gains, GainSolver
from solver.model import Model


class MecSubMdp:
    """The states and actions of all MECs, numbered on their own."""

    def __init__(self, model: Model, mecs: graph.EndComponents) -> None:
        self.states, self.actions = np.flatnonzero(mecs.of_state >= 0), np.flatnonzero(mecs.of_action >= 0)
        self.mecs = ClosedSets(mecs.of_state[self.states].astype(np.int32), mecs.count)
        self.process = graph.Process.of(model)
        self._number = np.where(mecs.of_action >= 0, np.cumsum(mecs.of_action >= 0) - 1, -1)
        if len(self.actions) < model.n_actions:
            number = np.cumsum(mecs.of_state >= 0, dtype=np.int32) - 1
            outcomes, lengths = entries_of(model.outcome_start, self.actions)
            self.process = graph.Process(
                starts_from(np.bincount(number[model.state_of_action[self.actions]])),
                starts_from(lengths),
                number[model.successors[outcomes]],
                model.probabilities[outcomes],
            )

    def adopt(self, chosen: IntArray, otherwise: IntArray) -> IntArray:
        """The model's `chosen` actions, where they stay inside."""
        own = self._number[chosen[self.states]]
        return np.where(own >= 0, own, otherwise)

    def keep_one_class(self, solver: GainSolver, gains: Gains) -> tuple[IntArray, IntArray, ChainMatrix]:
        """Leave one bottom class in each MEC. Returns the actions, and the classes' states and chain."""
        actions = gains.actions
        matrix = policy_matrix(*self.process[1:], actions)
        classes = graph.bottom_classes(matrix.start, matrix.columns)
        recurrent = np.flatnonzero(classes >= 0)
        if classes.max() >= self.mecs.n_sets:
            # Classes that tie under the weights can differ in each objective.
            ranked = recurrent[np.argsort(gains.residuals[recurrent], kind="stable")]
            best = np.empty(self.mecs.n_sets, dtype=classes.dtype)
            best[self.mecs.of_state[ranked]] = classes[ranked]
            kept = classes == best[self.mecs.of_state]
            recurrent = np.flatnonzero(kept)
            backwards = graph.reverse(matrix.start, matrix.columns, len(actions))
            actions = solver.walk(graph.reachable(*backwards, recurrent), actions)
        if len(recurrent) < len(actions):
            matrix = part_of(*matrix[:3], recurrent)
        return actions, recurrent, matrix
