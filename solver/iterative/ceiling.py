"""Proving an upper bound on an optimal stopping value.

A vector that is at least the prize wherever one can stop, and that no action raises in expectation, is at
least the value of every strategy. Computed values miss that by rounding, so they are raised until they
pass. Bending them by a concave function first gives room wherever an action's outcomes differ (Jensen).
"""

import numpy as np

from solver.arrays import NumberArray
from solver.iterative.arithmetic import DOUBLES, INPUT_ULPS, Arithmetic
from solver.iterative.compiled import Count, Ints, Kernel, Longs, Real, Reals, WritableReals
from solver.iterative.structure import Process

SWEEPS = 400
DECIMAL_SWEEPS = 40


def ceiling(
    process: Process,
    prize: NumberArray,
    values: NumberArray,
    initial: int,
    tolerance: float,
    arithmetic: Arithmetic,
) -> float:
    """A proven bound at `initial`, within `tolerance` of `values` if they are nearly right.

    An action without outcomes stops. The prizes span at most 1. The result may be infinite.
    """
    low, high = values.min(), values.max()
    attempts = [(0.0, 4), (min(tolerance, 1.0), SWEEPS if arithmetic is DOUBLES else DECIMAL_SWEEPS)]
    if arithmetic is DOUBLES:
        attempts += [(bend, SWEEPS) for bend in (1e-8, 1e-6, 1e-4, 1e-2) if bend > 2 * tolerance]
    for bend, sweeps in attempts:
        raised = values + arithmetic.number(bend) * (values - low) * (high - values)
        if _raise(*process, prize, raised, arithmetic.unit, arithmetic.tiny, sweeps):
            return float(raised[initial])
    return np.inf


@Kernel
def _raise(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    prize: Reals,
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
                first, end = outcome_start[action], outcome_start[action + 1]
                if first == end:
                    needed = max(needed, prize[node])
                top, rise, magnitude = here, tiny, tiny
                for outcome in range(first, end):
                    there = values[successors[outcome]]
                    term = probabilities[outcome] * (there - here)
                    top = max(top, there)
                    rise += term
                    magnitude += abs(term)
                error = int(end - first + INPUT_ULPS + 4) * unit * magnitude
                if rise + error > 0:
                    needed = max(needed, min(top, here + (rise + 2 * error + unit * abs(here))))
            if needed > here:
                values[node], passed = needed, False
        if passed:
            return True
    return False
