"""Backward induction in whole numbers: a step's values have one denominator, so no fraction is reduced."""

import math
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import NumberArray
from solver.chains.exact.budget import why_not_exact
from solver.engines.backward.floats import Solved
from solver.engines.backward.policy import StepPolicy
from solver.engines.backward.stages import FiniteHorizon
from solver.numbers import Vector

# In multiplications of short numbers: what one solve may take, and what NumPy's calls add to each step.
MOST_WORK, STEP_OVERHEAD = 300_000, 300
# Numbers with so many bits take twice as long.
DOUBLING_BITS = 2_000
# Weights and margins are several times as long as the values.
SHARE_OF_BITS = 4


def over_one_denominator(fractions: NumberArray) -> tuple[NumberArray, int]:
    """Their numerators over their least common denominator, and that."""
    listed = fractions.ravel().tolist()
    denominator = math.lcm(*{own.denominator for own in listed})
    numerators = [own.numerator * (denominator // own.denominator) for own in listed]
    return np.array(numerators, dtype=object).reshape(fractions.shape), denominator


class ExactInduction:
    def __init__(self, problem: FiniteHorizon) -> None:
        self._problem, (chances, rewards) = problem, problem.model.numbers(exact=True)
        self._chances, self._base = over_one_denominator(chances * problem.stepwise.discount)
        self._rewards, self._unit = over_one_denominator(rewards)
        steps = problem.stepwise.horizon
        self.bits = steps * (self._base - 1).bit_length()
        each = (len(chances) + len(rewards)) * rewards.shape[1]
        self.work = steps * (STEP_OVERHEAD + each * (1 + self.bits / DOUBLING_BITS))

    def solve(self, weights: Vector, recorded: bool) -> Solved:
        problem, model = self._problem, self._problem.model
        whole, _ = over_one_denominator(np.array(weights, dtype=object))
        first, owner, ends = model.action_start[:-1], model.state_of_action, model.outcome_start[:-1]
        values, power = np.zeros((model.n_states, len(weights)), dtype=object), 1
        chosen, doomed, numbers = first, np.zeros(model.n_states, dtype=bool), np.arange(model.n_actions)
        steps, actions = [], []
        for stage in problem.stages():
            values[:, stage.judged] = self._rewards[first][:, stage.judged] * power
            rewards, doomed = np.where(stage.paying, self._rewards, 0), doomed | problem.forbidden(stage)
            for step in range(stage.end, stage.begin, -1):
                power *= self._base
                own = (
                    np.add.reduceat(self._chances[:, None] * values[model.successors], ends) + rewards * power
                )
                worth = own @ whole
                if doomed.any():
                    barred = np.logical_or.reduceat(doomed[model.successors], ends)
                    worth[barred], doomed = worth.min() - 1, np.logical_and.reduceat(barred, first)
                best = worth == np.maximum.reduceat(worth, first)[owner]
                if not (kept := best[chosen]).all():
                    if recorded and step < problem.stepwise.horizon:
                        actions.append(chosen[~kept])
                        steps.append(np.full(len(actions[-1]), step))
                    earliest = np.minimum.reduceat(np.where(best, numbers, len(numbers)), first)
                    chosen = np.where(kept, chosen, earliest)
                values = own[chosen]
        point = tuple(Fraction(value, self._unit * power) for value in values[model.initial])
        bound = None if doomed[model.initial] else sum(map(Fraction.__mul__, point, weights), Fraction(0))
        return Solved(point, bound, StepPolicy.of(chosen, steps, actions), np.zeros(0))


def why_not_in_fractions(problem: FiniteHorizon) -> str:
    """As `why_not_exact`."""
    if reason := why_not_exact(problem.model):
        return reason
    if problem.stepwise.endless:
        return "objectives with and without a step bound are solved together in floats"
    exact = ExactInduction(problem)
    if SHARE_OF_BITS * exact.bits > limits.EXACT_BITS.value:
        return "its fractions would grow too long"
    return "it has too many steps to count in fractions" if exact.work > MOST_WORK else ""
