"""Extended-precision arithmetic, which takes over where doubles cannot close a bound."""

import decimal
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from solver.arrays import NumberArray

EPSILON = float(np.finfo(float).eps)
# "A few units in the last place": how far a model's float may be from the truth, relatively.
INPUT_ULPS = 8
INPUT_ERROR = INPUT_ULPS * EPSILON
# Decimals run at the interpreter's speed, so they are for models up to this many transitions.
DECIMAL_TRANSITIONS = 100_000
# No retry is made for a gap under this share of the range.
NARROW_ENOUGH = 1e-9


@dataclass(frozen=True)
class Arithmetic:
    """`unit` is twice the relative error of one rounding, and `tiny` bounds the error of an underflow.

    Sums of numbers below `largest` cannot overflow.
    `horizons` are the numbers of steps that an evaluation may look ahead, shortest first.
    """

    unit: Any
    tiny: Any
    largest: Any
    horizons: tuple[Any, ...]
    digits: int | None = None

    def number(self, value: float) -> Any:
        return value if self.digits is None else Decimal(value)

    def array(self, values: NumberArray) -> NumberArray:
        if self.digits is None:
            return values
        return np.array([Decimal(value) for value in values.tolist()], dtype=object)

    def active(self) -> AbstractContextManager[Any]:
        """Decimal's precision belongs to the thread, so engines do not disturb each other."""
        return decimal.localcontext(
            decimal.Context(prec=self.digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
        )


DOUBLES = Arithmetic(EPSILON, 1e-300, 1e100, (1e8, 1e12, 1e15))


def decimals(digits: int) -> Arithmetic:
    return Arithmetic(
        Decimal(f"1e{1 - digits}"),
        Decimal("1e-999999999"),
        Decimal("Infinity"),
        (Decimal(f"1e{digits - 25}"),),
        digits,
    )


def longer_arithmetics(transitions: int) -> Iterator[Arithmetic]:
    if transitions <= DECIMAL_TRANSITIONS:
        yield from map(decimals, (70, 250, 1000, 4000))


def input_sensitivity(n_states: int) -> float:
    """How far the floats' own errors can move a long-run share or an absorption probability, relatively.

    By the Markov chain tree theorem each is a ratio of sums of products with one probability per state.
    This holds for every policy, however stiff its chain, and so for the optimum too.
    With δ = INPUT_ERROR the ratio moves by at most ((1 + δ)/(1 − δ))ⁿ − 1, which is below 2.001·nδ for
    n < 2³¹. The rest of 2.5 allows up to three more roundings, of δ/16 each, in every probability.
    """
    return 2.5 * n_states * INPUT_ERROR
