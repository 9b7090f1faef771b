"""Backward induction in floats, which carries each objective's value along with the weighted one."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.arrays import FloatArray, IntArray
from solver.chains.floats.arithmetic import EPSILON
from solver.engines.backward.passes import SLACK, SMALLEST, TRANSITIONS_AT_ONCE, pass_backwards
from solver.engines.backward.policy import StepPolicy
from solver.engines.backward.stages import FiniteHorizon
from solver.numbers import Vector

CHANGES_AT_ONCE = 1 << 16
# A point leaves room for the error of evaluating its policy, up to this share of its size.
MOST_ROOM = 1e-10


class Ending(NamedTuple):
    """What follows the last step: each state's action, and the bounds of `pass_backwards`."""

    actions: IntArray
    upper: FloatArray
    lower: FloatArray


class Solved(NamedTuple):
    """From the initial state. The bound is None if every strategy may come to a forbidden state."""

    point: Vector
    bound: Fraction | None
    policy: StepPolicy
    """Without its changes, unless those were asked for."""
    next_values: FloatArray
    """Each state's at step 1; only in floats."""
    widest_gap: float = 0.0
    """How far a state's value at step 0 or 1 may be from the best, if the greatest weight is 1."""


def shares_of(weights: Vector) -> FloatArray:
    """The weights over the greatest. None that is positive falls to 0."""
    return np.array([max(float(weight / max(weights)), SMALLEST) if weight else 0.0 for weight in weights])


def weighted_above(table: FloatArray, shares: FloatArray) -> FloatArray:
    """A bound on each row's weighted sum, whatever the errors of the table and the shares."""
    slack = SLACK + len(shares) * EPSILON
    gains = np.einsum("ij,j->i", np.maximum(table, 0), shares)
    losses = np.einsum("ij,j->i", np.maximum(-table, 0), np.where(shares > SMALLEST, shares, 0))
    return gains * (1 + slack) - losses * (1 - slack)


def outwards(values: FloatArray, side: int) -> FloatArray:
    """Bounds from above (1) or below (−1), as `pass_backwards` needs them."""
    return np.where(np.abs(values) >= SMALLEST, values, side * SMALLEST * (side * values > 0))


def solve_in_floats(problem: FiniteHorizon, weights: Vector, ending: Ending | None, recorded: bool) -> Solved:
    model, shares, horizon = problem.model, shares_of(weights), problem.stepwise.horizon
    size, discount = model.n_states, float(problem.stepwise.discount)
    process = model.action_start, model.outcome_start, model.successors, model.probabilities
    upper, lower = np.zeros((2, size)), np.zeros((2, size, len(shares)))
    chosen, holding = model.action_start[:-1].copy(), model.rewards[model.action_start[:-1]]
    if ending:
        chosen[:], upper[horizon % 2], lower[horizon % 2] = ending
    room = np.empty(2 * (size + CHANGES_AT_ONCE) * recorded, dtype=np.int64)
    found, count, stride = [room[:0]], 0, 1 + TRANSITIONS_AT_ONCE // model.n_transitions
    for stage in problem.stages():
        step, now = stage.end, stage.end % 2
        if stage.judged.any():
            lower[now][:, stage.judged] = holding[:, stage.judged]
            added, before = weighted_above(holding * stage.judged, shares), np.maximum(upper[now], -1e300)
            rounding = EPSILON * (np.abs(added) + np.abs(before)) * (added != 0)
            upper[now] = np.where(
                problem.forbidden(stage), -np.inf, outwards(upper[now] + added + rounding, 1)
            )
        rewards = model.rewards * stage.paying
        fixed = *process, weighted_above(rewards, shares), rewards.ravel(), discount, SLACK
        while step > stage.begin:
            stop = max(stage.begin, step - stride)
            step, new = pass_backwards(*fixed, step, stop, upper.ravel(), lower.ravel(), chosen, room)
            found.append(room[: 2 * new].copy())
            if np.array_equal(*upper) and np.array_equal(*lower):
                # A fixed point: the stage's other passes would change nothing.
                step = stage.begin
            limits.TRANSITIONS.check(
                count := count + new, "With its changes over the steps, the strategy has"
            )
    steps, actions = np.concatenate(found).reshape(-1, 2).T
    # Without an ending, what is played after the last step was never chosen.
    real = steps < horizon + bool(ending)
    best, point = upper[0, model.initial], lower[0, model.initial]
    certain = np.array([own.is_chance for own in problem.stepwise.measures]) & (np.abs(point) == 1)
    point = point - np.abs(point) * ~certain * min(2 * SLACK * (horizon + 4), MOST_ROOM)
    return Solved(
        tuple(map(Fraction, point.tolist())),
        Fraction(best) * max(weights) if best > -np.inf else None,
        StepPolicy.of(chosen, [steps[real]], [actions[real]]),
        lower[1],
        float((upper.ravel() + weighted_above(-lower.reshape(2 * size, -1), shares)).max()) * (1 + EPSILON),
    )


def action_values(problem: FiniteHorizon, solved: Solved) -> FloatArray:
    """Each objective's value if an action is played at step 0, and the policy is followed from then on."""
    model, (*_, first, start) = problem.model, problem.stages()
    entered = model.probabilities[:, None] * solved.next_values[model.successors]
    later = float(problem.stepwise.discount) * np.add.reduceat(entered, model.outcome_start[:-1])
    return model.rewards * (first.paying | start.judged) + later
