"""An inductive upper bound on the expected terminal reward of a process that stops.

A vector that is at least that reward wherever one can stop, and that no action raises in expectation, is
at least the value of every strategy. Computed values miss that by rounding. Three repairs are tried:

1. Raise them until they pass, which is enough for acyclic parts and plateaus.
2. Bend them by a concave function first. That gives room wherever an action's outcomes differ (Jensen).
3. Add a second vector: the most that any strategy can collect of what the first one misses by.
"""

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray
from solver.chains.floats.arithmetic import DOUBLES, EPSILON, INPUT_ULPS, Arithmetic
from solver.chains.floats.solving import Costs
from solver.engines.iterative.total_reward import maximise
from solver.graph import Process
from solver.kernels import Count, Ints, Kernel, Longs, Real, Reals, WritableReals

SWEEPS = 40
# The room per step that the second vector is given for its own rounding. A long run needs a small one.
MARGINS = (1e-25, 1e-20)


def inductive_upper_bound(
    process: Process,
    terminal_rewards: NumberArray,
    values: NumberArray,
    choices: IntArray,
    initial: int,
    tolerance: float,
    arithmetic: Arithmetic,
) -> float:
    """A proven bound at `initial`, within `tolerance` of `values` if they are right. It may be infinite.

    `terminal_rewards` has an entry per action, zero unless it stops, and spans at most 1.
    `choices` earn `values`.
    """

    def passes(rewards: NumberArray, vector: NumberArray, sweeps: int) -> bool:
        return raise_values(*process, rewards, vector, arithmetic.unit, arithmetic.tiny, sweeps)

    raised = values.copy()
    if passes(terminal_rewards, raised, 4):
        return float(raised[initial])
    bent = values + arithmetic.number(tolerance) * (values - values.min()) * (values.max() - values)
    if passes(terminal_rewards, bent, SWEEPS):
        return float(bent[initial])
    bound = np.inf
    if arithmetic is DOUBLES:
        passes(terminal_rewards, raised, SWEEPS)
        missed, costs = missed_by(process, terminal_rewards, raised), Costs()
        for margin in MARGINS:
            padded = missed + margin * (missed != 0)
            _, extra = maximise(process, padded, choices, margin / 8, DOUBLES, costs)
            if passes(missed, extra, 10 * SWEEPS):
                bound = min(bound, raised[initial] + extra[initial])
            if bound <= values[initial] + tolerance:
                break
    return float(bound)


@Kernel
def raise_values(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    values: WritableReals,
    unit: Real,
    tiny: Real,
    sweeps: Count,
) -> bool:
    """Raise the values until a whole sweep finds nothing to raise, and say whether one did."""
    size = len(values)
    for sweep in range(sweeps):
        passed = True
        for step in range(size):
            node = size - 1 - step if sweep % 2 else step
            here = needed = values[node]
            for action in range(action_start[node], action_start[node + 1]):
                first, end, reward = outcome_start[action], outcome_start[action + 1], rewards[action]
                if first == end:
                    needed = max(needed, reward)
                    continue
                top, rise, magnitude = here, reward + tiny, abs(reward) + tiny
                for outcome in range(first, end):
                    there = values[np.uint32(successors[outcome])]
                    term = probabilities[outcome] * (there - here)
                    top = max(top, there)
                    rise += term
                    magnitude += abs(term)
                # As for a Bellman residual, and one more for the division that conditions on leaving a node.
                error = int(end - first + INPUT_ULPS + 4) * unit * magnitude
                if rise + error > 0:
                    enough = here + (rise + 2 * error + unit * abs(here))
                    needed = max(needed, enough if reward > 0 else min(top, enough))
            if needed > here:
                values[node], passed = needed, False
        if passed:
            return True
    return False


def missed_by(process: Process, rewards: FloatArray, values: FloatArray) -> FloatArray:
    """An upper bound on how much each action raises the values in expectation; exactly 0 on a plateau."""
    missed = np.empty(len(rewards))
    _missed_by(*process, rewards, values, missed)
    return missed


@Kernel
def _missed_by(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    values: Reals,
    missed: WritableReals,
) -> None:
    for node in range(len(values)):
        for action in range(action_start[node], action_start[node + 1]):
            first, end = outcome_start[action], outcome_start[action + 1]
            rise = rewards[action] - values[node] if first == end else rewards[action]
            magnitude, flat = abs(rise), True
            for outcome in range(first, end):
                difference = values[successors[outcome]] - values[node]
                rise += probabilities[outcome] * difference
                magnitude += abs(probabilities[outcome] * difference)
                flat &= difference == 0
            missed[action] = (
                rise + (end - first + INPUT_ULPS + 4) * EPSILON * magnitude + (0 if flat else 1e-300)
            )
