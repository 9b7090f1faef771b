"""A floating-point filter: the row with the greatest weighted sum, exactly, at nearly the speed of floats."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import FloatArray, NumberArray
from solver.numbers import Vector, dot

# Below this many rows, fractions alone are quicker.
FILTER_FROM = 8


def best_row(rows: Sequence[Vector] | NumberArray, floats: FloatArray, weights: Vector) -> int:
    """The first of the best. `floats` are the rows rounded, and pass over those that are clearly worse."""
    close: Sequence[int] = range(len(rows))
    if len(rows) >= FILTER_FROM:
        largest = max(weights)
        terms = floats * [float(weight / largest) for weight in weights]
        sums, error_bounds = terms.sum(axis=1), 1e-13 * np.abs(terms).sum(axis=1) + 1e-200
        close = np.flatnonzero(sums + error_bounds >= (sums - error_bounds).max()).tolist()
    return max(close, key=lambda index: dot(weights, rows[index]))
