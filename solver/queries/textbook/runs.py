"""Both iterations for some weights, beside the engine's answer."""

from fractions import Fraction
from functools import cached_property

import numpy as np
from cachetools import LRUCache

from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.textbook.policy_iteration import Round, policy_iteration
from solver.queries.textbook.value_iteration import ValueIteration, value_iteration
from solver.queries.textbook.weighted_mdp import WeightedMdp, unconstrained

KEPT_WEIGHTS = 4


class Runs:
    """Values are maximised: a minimised objective counts with a minus."""

    def __init__(self, analysis: Analysis, weights: Vector) -> None:
        own = analysis.part(unconstrained)
        self.mdp, solved = WeightedMdp(own.model, weights), own.preprocessed
        start = np.zeros(solved.model.n_states, dtype=int)
        self.answer: Fraction = solved.engine.optimise(weights, 0, start).bound
        """The engine's, for the initial state."""

    @cached_property
    def rounds(self) -> list[Round]:
        return policy_iteration(self.mdp)

    @cached_property
    def value_iteration(self) -> ValueIteration:
        return value_iteration(self.mdp, self.rounds[-1].floats)


def _kept(_: Analysis) -> LRUCache:
    return LRUCache(KEPT_WEIGHTS)


def runs_for(analysis: Analysis, weights: Vector) -> Runs:
    kept = analysis.part(_kept)
    if weights not in kept:
        kept[weights] = Runs(analysis, weights)
    return kept[weights]
