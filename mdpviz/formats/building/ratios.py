"""Exact arithmetic on arrays of fractions, many times quicker than on Fractions.

Every bound of the solver takes a model's floats to be within a few roundings of the truth. A long product, or
a sum whose terms cancel, breaks that. So readers compute those here, and round once.
"""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mdpviz.formats.building.model_arrays import intended_fraction
from solver.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    NumberArray,
    entries_of,
    is_exact,
    owners,
    starts_from,
    sum_by,
)
from solver.model.validation import as_floats, float_quotient, rounded_sums

# Below these, the sum of two whole numbers fits in 64 bits, and a whole number is a float.
_ROOM, _WHOLE_FLOATS = 2**61, 2**53
# Finding the fraction that a float stands for is slow, and among so many few are typed by hand.
_MOST_INTENDED = 20_000


class Ratios(NamedTuple):
    """Numerators over positive denominators, in 64 bits where they fit and otherwise as Python's ints."""

    tops: NumberArray
    bottoms: NumberArray

    @staticmethod
    def whole(numbers: NumberArray) -> "Ratios":
        return Ratios(numbers.astype(np.int64), np.ones(len(numbers), dtype=np.int64))

    @staticmethod
    def of(numbers: NumberArray) -> "Ratios":
        """Of Fractions, or of the fractions that finite floats stand for."""
        if is_exact(numbers):
            values, where = numbers.tolist(), np.arange(len(numbers))
        else:
            distinct, where = np.unique(numbers, return_inverse=True)
            values = list(
                map(intended_fraction if len(distinct) <= _MOST_INTENDED else _as_typed, distinct.tolist())
            )
        pairs = np.array([value.as_integer_ratio() for value in values], dtype=object).reshape(-1, 2)
        return Ratios(*(pairs.astype(np.int64) if _size(pairs) < _ROOM else pairs).T).at(where)

    def at(self, index: IntArray) -> "Ratios":
        return Ratios(self.tops[index], self.bottoms[index])

    def where(self, kept: BoolArray, otherwise: "Ratios") -> "Ratios":
        return Ratios(*(np.where(kept, *pair) for pair in zip(self, otherwise, strict=True)))

    def times(self, other: "Ratios") -> "Ratios":
        return Ratios(_product(self.tops, other.tops), _product(self.bottoms, other.bottoms))

    def over(self, positive: "Ratios") -> "Ratios":
        return self.times(Ratios(positive.bottoms, positive.tops))

    def plus(self, other: "Ratios") -> "Ratios":
        shared = np.gcd(self.bottoms, other.bottoms)
        up, other_up = other.bottoms // shared, self.bottoms // shared
        return Ratios(_product(self.tops, up) + _product(other.tops, other_up), _product(self.bottoms, up))

    def products(self, firsts: IntArray) -> "Ratios":
        """Of the entries from each of `firsts` to the next."""
        return Ratios(_products(self.tops, firsts), _products(self.bottoms, firsts))

    def sums(self, index: IntArray, size: int) -> "Ratios":
        """Add up the entries that share an index, in pairs, so that a long sum takes few rounds."""
        order = index.argsort(kind="stable")
        terms, index = self.at(order), index[order]
        counts = np.bincount(index, minlength=size)
        while counts.max(initial=0) > 1:
            seconds = (np.arange(len(index)) - starts_from(counts)[index]) % 2 == 1
            pairs, kept = np.flatnonzero(seconds), np.flatnonzero(~seconds)
            terms = terms._with(pairs - 1, terms.at(pairs - 1).plus(terms.at(pairs))).at(kept)
            index, counts = index[kept], (counts + 1) // 2
        return Ratios.whole(np.zeros(size))._with(index, terms)

    def _with(self, index: IntArray, new: "Ratios") -> "Ratios":
        tops, bottoms = (a.astype(np.result_type(a, b)) for a, b in zip(self, new, strict=True))
        tops[index], bottoms[index] = new
        return Ratios(tops, bottoms)

    def numbers(self, exact: bool) -> NumberArray:
        """Fractions, or the nearest floats."""
        tops, bottoms = self
        if exact:
            return np.array(list(map(_fraction, tops.tolist(), bottoms.tolist())), dtype=object)
        if max(_size(tops), _size(bottoms)) <= _WHOLE_FLOATS:
            return tops.astype(float) / bottoms.astype(float)
        return np.fromiter(map(float_quotient, tops.tolist(), bottoms.tolist()), float, len(tops))


_fraction = lru_cache(maxsize=1024)(Fraction)


def _as_typed(number: float) -> Decimal | float:
    """A short decimal, or else the float itself."""
    return Decimal(text) if float(text := f"{number:.14g}") == number else number


def _size(numbers: NumberArray) -> int:
    return max(int(numbers.max(initial=0)), -int(numbers.min(initial=0)))


def _product(left: NumberArray, right: NumberArray) -> NumberArray:
    if is_exact(left) or is_exact(right) or _size(left) * _size(right) >= _ROOM:
        return left.astype(object) * right.astype(object)
    return left * right


def _products(factors: NumberArray, firsts: IntArray) -> NumberArray:
    with np.errstate(over="ignore", invalid="ignore"):
        fits = not is_exact(factors) and (np.multiply.reduceat(abs(factors) + 0.0, firsts) < _ROOM).all()
    return np.multiply.reduceat(factors if fits else factors.astype(object), firsts)


def weighted_sums(owner: IntArray, weights: NumberArray, values: NumberArray, size: int) -> FloatArray:
    """For each owner, in floats, the sum of its weights times its values. `owner` must not decrease.

    A term has three roundings. That is at most six of the sum, unless it is below half of the terms' sizes
    together: those sums are computed exactly.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        terms = as_floats(weights) * as_floats(values)
        sums = rounded_sums(owner, terms, size)
        sizes = sum_by(owner, abs(terms), size)
        cancelled = np.flatnonzero((2 * abs(sums) < sizes) & np.isfinite(sizes))
    if len(cancelled):
        entries, counts = entries_of(starts_from(np.bincount(owner, minlength=size)), cancelled)
        sums[cancelled] = _exact_sums(weights[entries], values[entries], starts_from(counts))
    return sums


def _exact_sums(weights: NumberArray, values: NumberArray, starts: IntArray) -> FloatArray:
    if is_exact(weights) or is_exact(values) or len(np.unique(weights)) <= _MOST_INTENDED:
        terms = Ratios.of(weights).times(Ratios.of(values))
        return terms.sums(owners(starts), len(starts) - 1).numbers(exact=False)
    # So many weights were computed, and stand for themselves. Products of halves need no rounding.
    parts = np.column_stack([a * b for a in _halves(weights) for b in _halves(values)])
    return np.array(
        [math.fsum(parts[first:end].ravel().tolist()) for first, end in pairwise(starts.tolist())]
    )


def _halves(numbers: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Two floats of 26 bits that add up to each number, as in Dekker's product."""
    digits, exponents = np.frexp(numbers)
    high = np.ldexp(np.round(np.ldexp(digits, 26)), exponents - 26)
    return high, numbers - high


def mean_rewards(action_of: IntArray, chances: NumberArray, rewards: NumberArray, actions: int) -> FloatArray:
    """Each action's mean over its outcomes, whose chances may not be rescaled yet. Without any it is 0."""
    totals = rounded_sums(action_of, as_floats(chances), actions)
    with np.errstate(invalid="ignore"):
        return weighted_sums(action_of, chances, rewards, actions) / np.where(totals > 0, totals, 1)
