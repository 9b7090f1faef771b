"""Numbers as whole multiples of their greatest common unit."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from solver.arrays import IntArray, NumberArray, is_exact

# A float stands for a fraction with a denominator up to this, if it is within a few roundings of one.
LARGEST_DENOMINATOR, ROUNDINGS = 10**6, 2.0**-48


def distinct_amounts(numbers: NumberArray) -> tuple[list[Fraction], IntArray]:
    """The distinct numbers, ascending, and each number's place among them."""
    if is_exact(numbers):
        listed = numbers.tolist()
        place = {amount: index for index, amount in enumerate(sorted(set(listed)))}
        return list(map(Fraction, place)), np.fromiter(map(place.__getitem__, listed), np.int64, len(listed))
    floats, places = np.unique(numbers, return_inverse=True)
    return list(map(_meant, floats.tolist())), places


def _meant(number: float) -> Fraction:
    short = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
    return short if abs(float(short) - number) <= ROUNDINGS * abs(number) else Fraction(repr(number))


def common_unit(amounts: Iterable[Fraction], finest: Fraction = Fraction(0)) -> Fraction:
    """The greatest of which all are multiples; 1 if all are 0. The search ends at one below `finest`."""
    unit = Fraction(0)
    for amount in amounts:
        whole = math.gcd(unit.numerator * amount.denominator, amount.numerator * unit.denominator)
        unit = Fraction(whole, unit.denominator * amount.denominator)
        if 0 < unit < finest:
            break
    return unit or Fraction(1)
