"""The compiled backward pass. It rounds outwards, so that its figures are proven bounds.

A dot product of d terms is off by at most d·ε/2 of the sum of their sizes, and its probabilities by
INPUT_ERROR. `slack` covers that input error, a reward's, and the roundings of the discount, of the addition
and of the correction itself; each term adds ε to it. A mean lies between the least and the greatest of its
terms, so a certain outcome keeps its value to the last digit. No value but 0 is smaller than SMALLEST in
size, so no product underflows.
"""

import numpy as np
from numpy import uint64

from solver.chains.floats.arithmetic import EPSILON, INPUT_ERROR
from solver.kernels import Count, Ints, Kernel, Longs, Real, Reals, WritableLongs, WritableReals

SLACK = INPUT_ERROR + 4 * EPSILON
SMALLEST = 1e-150
# An action is kept while it is behind by no more than so many times the slack, or ties would flicker.
TIE = 4
# A call of a kernel cannot be interrupted, so it gets about so many transitions.
TRANSITIONS_AT_ONCE = 10_000_000


@Kernel
def pass_backwards(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    chances: Reals,
    worth: Reals,
    rewards: Reals,
    discount: Real,
    slack: Real,
    step: Count,
    stop: Count,
    upper: WritableReals,
    lower: WritableReals,
    chosen: WritableLongs,
    changes: WritableLongs,
) -> tuple[int, int]:
    """From the values at `step` towards those at `stop`. Returns the step reached and the changes' count.

    `upper` bounds the best weighted value, where `worth` bounds an action's weighted reward; −∞ is forbidden.
    `lower` has k values for each state, which the policy `chosen` gets at least. The values of even steps
    are in the first half of both. `changes`, unless it is empty, takes pairs of a step and an action.
    """
    size, count, one = len(chosen), 0, uint64(1)
    k = len(lower) // (2 * size)
    while step > stop and (len(changes) == 0 or 2 * (count + size) <= len(changes)):
        old, new = step % 2 * size, (1 - step % 2) * size
        old_upper, new_upper, old_lower, new_lower = (
            upper[old:],
            upper[new:],
            lower[old * k :],
            lower[new * k :],
        )
        # Unsigned indices spare the checks for negative ones.
        action, edge = uint64(0), uint64(0)
        for state in range(size):
            best, kept, choice = -np.inf, -np.inf, uint64(chosen[state])
            before = choice
            while action < uint64(action_start[state + 1]):
                end = uint64(outcome_start[action + one])
                mean, magnitude, top, error = 0.0, 0.0, -np.inf, slack + (end - edge) * EPSILON
                while edge < end:
                    value = old_upper[uint64(successors[edge])]
                    mean += chances[edge] * value
                    magnitude += chances[edge] * abs(value)
                    top, edge = max(top, value), edge + one
                if magnitude < np.inf:
                    mean = min(top, mean + error * magnitude)
                    if worth[action] != 0 or discount != 1:
                        mean = worth[action] + discount * mean + slack * (abs(worth[action]) + magnitude)
                    if mean > best:
                        best, choice = mean, action
                    if action == before:
                        kept = mean
                action += one
            if kept >= best - TIE * slack * abs(best):
                choice = before
            elif len(changes):
                changes[2 * count], changes[2 * count + 1] = step, before
                count += 1
            chosen[state] = choice
            new_upper[state] = best if abs(best) >= SMALLEST else SMALLEST if best > 0 else 0.0
            first, end = uint64(outcome_start[choice]), uint64(outcome_start[choice + one])
            for column in range(k):
                mean, magnitude, least, place = 0.0, 0.0, np.inf, first
                while place < end:
                    value = old_lower[uint64(successors[place]) * uint64(k) + uint64(column)]
                    mean += chances[place] * value
                    magnitude += chances[place] * abs(value)
                    least, place = min(least, value), place + one
                mean = max(least, mean - (slack + (end - first) * EPSILON) * magnitude)
                reward = rewards[choice * uint64(k) + uint64(column)]
                if reward != 0 or discount != 1:
                    mean = reward + discount * mean - slack * (abs(reward) + magnitude)
                mean = mean if abs(mean) >= SMALLEST else -SMALLEST if mean < 0 else 0.0
                new_lower[uint64(state * k + column)] = mean
        step -= 1
    return step, count


pass_backwards.steps = lambda successors, step, stop, **_: 2 * len(successors) * (step - stop)
