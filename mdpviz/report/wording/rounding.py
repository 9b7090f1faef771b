"""Rounding to a chosen side, so that what is said to be achievable is achievable as written."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

from solver.model import Objective

DOWN, NEAREST, UP = -1, 0, 1
_MODES = {DOWN: ROUND_FLOOR, NEAREST: ROUND_HALF_EVEN, UP: ROUND_CEILING}


def worse(objective: Objective) -> int:
    """The side on which a value asks for less."""
    return DOWN if objective.sense == "max" else UP


def rounded(number: Fraction | float, digits: int, side: int) -> Decimal:
    """To so many significant digits. A float means the decimal that it prints as."""
    exact = number if isinstance(number, Fraction) else Fraction(repr(float(number)))
    return Context(digits, _MODES[side]).divide(Decimal(exact.numerator), Decimal(exact.denominator))


def float_towards(number: Fraction | float, side: int) -> float:
    """The nearest float whose printed digits are the number, or lie on that side of it."""
    result = float(number)
    while side * (Fraction(repr(result)) - Fraction(number)) < 0:
        result = math.nextafter(result, side * math.inf)
    return result


def floats_towards(numbers: Iterable[Fraction | float], side: int) -> list[float]:
    return [float_towards(number, side) for number in numbers]


def achievable_floats(point: Sequence[Fraction], objectives: Sequence[Objective]) -> list[float]:
    """For JSON and tables. Entries in front of the objectives' own are chances."""
    sides = [DOWN] * (len(point) - len(objectives)) + [*map(worse, objectives)]
    return [*map(float_towards, point, sides)]
