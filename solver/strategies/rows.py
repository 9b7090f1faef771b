"""Grouping the rows of a strategy's tables, which are given as parallel columns."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import IntArray, NumberArray, sum_by


def numbered(*columns: NumberArray) -> IntArray:
    """Equal rows get equal numbers, from 0 up in their order."""
    numbers = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        values, own = np.unique(column, return_inverse=True)
        numbers = np.unique(numbers * len(values) + own, return_inverse=True)[1]
    return numbers


def firsts(numbers: IntArray) -> IntArray:
    return np.unique(numbers, return_index=True)[1]


def agreed(
    situation: Sequence[IntArray], occasion: IntArray, outcome: Sequence[NumberArray]
) -> IntArray | None:
    """A row for each outcome of each situation, if every occasion of a situation has the same outcomes."""
    group = numbered(*situation)
    rows = firsts(numbered(group, *outcome))
    return rows if (np.bincount(group[rows])[group] == np.bincount(occasion)[occasion]).all() else None


def added_up(occasion: IntArray, outcome: IntArray, weights: NumberArray) -> tuple[IntArray, NumberArray]:
    """A row for each outcome of each occasion, and its share of the occasion's weight."""
    group = numbered(occasion, outcome)
    rows = firsts(group)
    sums = sum_by(group, weights, len(rows))
    return rows, sums / sum_by(occasion[rows], sums, int(occasion.max(initial=0)) + 1)[occasion[rows]]
