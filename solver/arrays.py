"""Array types, and index arithmetic on rows that are stored end to end."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

IntArray = NDArray[np.integer[Any]]
FloatArray = NDArray[np.float64]
BoolArray = NDArray[np.bool_]
# Either float64, or dtype object holding Fractions. Code that takes one works on both.
NumberArray = NDArray[Any]


def is_exact(values: NumberArray) -> bool:
    return values.dtype == object


def floats_from(function: Callable[[Any], float], numbers: NumberArray) -> FloatArray:
    return mapped(function, numbers, float)


def mapped(function: Callable[[Any], Any], numbers: NumberArray, dtype: type = object) -> NumberArray:
    """The function of each Fraction. It is called once for an object that many entries share."""
    entries = numbers.ravel().tolist()
    keys = list(map(id, entries))
    found = {key: function(entry) for key, entry in dict(zip(keys, entries, strict=True)).items()}
    return np.fromiter(map(found.get, keys), dtype, len(keys)).reshape(numbers.shape)


def starts_from(lengths: IntArray) -> IntArray:
    """Where each row begins, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def owners(starts: IntArray) -> IntArray:
    """The row of each entry."""
    return np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))


def entries_of(starts: IntArray, rows: IntArray) -> tuple[IntArray, IntArray]:
    """The entries of the given rows in order, and how many each row has."""
    first = starts[rows]
    lengths = starts[rows + 1] - first
    offsets = starts_from(lengths)
    return np.repeat(first - offsets[:-1], lengths) + np.arange(offsets[-1]), lengths


def sum_by(index: IntArray, values: NumberArray, size: int) -> NumberArray:
    """Add up the values, or rows of values, that share an index."""
    if values.ndim == 1 and not is_exact(values):
        return np.bincount(index, weights=values, minlength=size).astype(float, copy=False)
    totals = np.zeros((size, *values.shape[1:]), dtype=values.dtype)
    np.add.at(totals, index, values)
    return totals
