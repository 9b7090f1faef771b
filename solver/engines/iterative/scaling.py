"""Affine normalisation of rewards onto [0, 1], with proven figures mapped back in exact arithmetic."""

from fractions import Fraction

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.chains.floats.arithmetic import EPSILON, INPUT_ERROR
from solver.numbers import Vector, dot


class Scale:
    """`values` has a column per objective, and `exact`, if known, has the numbers that it rounds."""

    def __init__(self, values: FloatArray, exact: NumberArray | None) -> None:
        self._values, self._exact = np.ascontiguousarray(values.T), exact
        self.rows = np.zeros(self._values.shape)
        """A row per objective, each entry within that objective's error of the truth."""
        self._lows: list[Fraction] = []
        self._spans: list[Fraction] = []
        self._errors: list[Fraction] = []
        self._highs: list[Fraction] = []
        for index, column in enumerate(self._values):
            low, high = self._extreme(index, slice(None), -1), self._extreme(index, slice(None), 1)
            span, largest = high - low, max(-low, high)
            error = Fraction(0)
            if exact is not None and span and (largest > 100 * span or span < 1e-200):
                self.rows[index] = (exact[:, index] - low) / span
            elif span:
                self.rows[index] = np.clip((column - float(low)) / max(float(span), 5e-324), 0, 1)
                # Rounding `low` costs EPSILON/2 of `largest`, and the difference, up to twice as large,
                # EPSILON. 1e-322 is 20 units in the last place of a subnormal number.
                error = Fraction((INPUT_ERROR + 2 * EPSILON) * float(largest) + 1e-322)
            self._lows.append(low)
            self._highs.append(high)
            self._spans.append(span)
            # A weighted sum rounds once per row. 8 EPSILON allow 16 more: the span, the division, the share,
            # its product, and the few conversions on the way to a reported figure.
            self._errors.append(error + span * Fraction((len(self.rows) + 8) * EPSILON))

    def _extreme(self, index: int, among: slice | IntArray | BoolArray, side: int) -> Fraction:
        """A bound on the greatest (side 1) or least (side -1) number. A whole float is taken as exact."""
        column = self._values[index, among]
        value = float(column.max() if side > 0 else column.min())
        if self._exact is not None:
            tied = {number.as_integer_ratio() for number in self._exact[among, index][column == value]}
            return (max if side > 0 else min)(Fraction(*ratio) for ratio in tied)
        if value.is_integer() and abs(value) < 2**40:
            return Fraction(value)
        return Fraction(value + side * (INPUT_ERROR + EPSILON) * abs(value))

    def shares(self, weights: Vector, tolerance: float) -> tuple[FloatArray, float]:
        """The weights of the rows, which sum to 1 unless nothing varies, and the tolerance on their scale."""
        parts = [weight * span for weight, span in zip(weights, self._spans, strict=True)]
        total = sum(parts)
        if not total:
            return np.zeros(len(parts)), 1e-6
        relative = float(min(Fraction(min(tolerance, 1e300)) / total, Fraction(1, 100)))
        return np.array([float(part / total) for part in parts]), max(relative, 1e-13)

    def bound(self, weights: Vector, upper: float) -> Fraction:
        """From a bound on the rows' mean under `shares`."""
        share = Fraction(upper)
        parts = zip(self._lows, self._spans, self._errors, strict=True)
        return min(
            dot(weights, (low + share * span + error for low, span, error in parts)),
            dot(weights, self._highs),
        )

    def upper(self, weights: Vector, value: Fraction, tolerance: float) -> float:
        """The mean under `shares` whose `bound` is `tolerance` above the value, up to rounding."""
        least, total = dot(weights, self._lows) + dot(weights, self._errors), dot(weights, self._spans)
        above = value + Fraction(min(tolerance, 1e300)) - least
        return float(max(-total, min(above, total)) / total) if total else -np.inf

    def point(self, lower: FloatArray, used: IntArray) -> Vector:
        """From lower bounds on the mean of each row, taken over the entries `used`."""
        point = []
        for index, share in enumerate(lower.tolist()):
            value = self._lows[index] + Fraction(share) * self._spans[index] - self._errors[index]
            if share <= self.rows[index, used].min() + 1e-9:
                value = max(value, self._extreme(index, used, -1))
            point.append(value)
        return tuple(point)
