"""Value iteration for one objective whose rewards have one sign, which is the commonest question.

Nothing cancels then, so each pass adds a relative error that is known beforehand, and the loop can be bare.
"""

import math
from fractions import Fraction

import numpy as np
from numpy import uint64

from solver.chains.floats.arithmetic import EPSILON
from solver.engines.backward.passes import SLACK, SMALLEST, TIE, TRANSITIONS_AT_ONCE
from solver.engines.backward.stages import FiniteHorizon
from solver.kernels import Count, Ints, Kernel, Longs, Reals, WritableTable
from solver.numbers import Vector

# The policy comes from `pass_backwards`. In a step it may fall behind by a tie, and by the four errors of
# rounding two sums outwards. One more is this loop's own, and two leave room for an evaluation's.
ERRORS_BEHIND = TIE + 4 + 1 + 2
# Past this relative error, the running bounds of `pass_backwards` are worth their time.
WIDEST = 1e-9


def single_optimum(problem: FiniteHorizon) -> tuple[Vector, Fraction] | None:
    """A point and a bound, as for an Optimum with the weight 1. None where this does not apply."""
    model, stepwise = problem.model, problem.stepwise
    rewards, horizon = model.rewards[:, 0], stepwise.horizon
    error = math.expm1(horizon * (SLACK + EPSILON * np.diff(model.outcome_start).max()))
    if len(stepwise.measures) > 1 or ERRORS_BEHIND * error > WIDEST or rewards.min() < 0 < rewards.max():
        return None
    values, is_chance = np.zeros((2, model.n_states)), stepwise.measures[0].is_chance
    values[horizon % 2] = rewards[model.action_start[:-1]] * is_chance
    chances = model.probabilities * float(stepwise.discount)
    fixed = model.action_start, model.outcome_start, model.successors, chances, rewards * (not is_chance)
    for step in range(horizon, 0, -(stride := 1 + TRANSITIONS_AT_ONCE // model.n_transitions)):
        _iterate(*fixed, step, max(0, step - stride), values)
    size = abs(value := Fraction(values[0, model.initial]))
    rounded_up = horizon * Fraction(SMALLEST) * bool(value)
    behind = size * Fraction(ERRORS_BEHIND * error) + ERRORS_BEHIND * rounded_up
    # Only `pass_backwards` can tell a certainty from a chance that is nearly one.
    if is_chance and size + behind >= 1:
        return None
    return (Fraction(float(value - behind)),), Fraction(float(value + size * Fraction(error) + rounded_up))


@Kernel
def _iterate(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    chances: Reals,
    rewards: Reals,
    step: Count,
    stop: Count,
    values: WritableTable,
) -> None:
    """Row 0 has the values of even steps. Unsigned indices spare the checks for negative ones."""
    while step > stop:
        old, new = values[step % 2], values[1 - step % 2]
        action, edge = uint64(0), uint64(0)
        for state in range(len(new)):
            best = -np.inf
            while action < uint64(action_start[state + 1]):
                value, end = rewards[action], uint64(outcome_start[action + uint64(1)])
                while edge < end:
                    value += chances[edge] * old[uint64(successors[edge])]
                    edge += uint64(1)
                best = max(best, value)
                action += uint64(1)
            new[state] = best if abs(best) >= SMALLEST or best == 0 else SMALLEST if best > 0 else -SMALLEST
        step -= 1


_iterate.steps = lambda successors, step, stop, **_: len(successors) * (step - stop)
