"""PRISM's operators and functions, done exactly by gates on whole numbers.

A number is a numerator over a denominator that is never negative. As in floating point, 1/0 is infinite
and 0/0 is undefined. A comparison with something undefined is undefined, but false & undefined is false.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from mdpviz.formats.prism.language.expression_dag import EXACT_POWER_BITS, ONE, ZERO, ExpressionDag, is_vast


class Number(NamedTuple):
    """Two gates, and whether a root or logarithm may have been rounded on the way."""

    top: int
    bottom: int = ONE
    rounded: bool = False


class Truth(NamedTuple):
    """Two gates. `holds` means nothing where `undefined` is 1."""

    holds: int
    undefined: int = ZERO


Term = Number | Truth


class Arithmetic:
    def __init__(self) -> None:
        self.gate = ExpressionDag()
        self._has_real_functions = False

    @property
    def why_undefined(self) -> str:
        """A question for an error message. A value does not record which operation failed."""
        if self._has_real_functions:
            return (
                "Is a power too large (above 1e308), a root or logarithm out of its domain, or a divisor 0?"
            )
        return "Does it divide by zero?"

    def literal(self, value: Fraction | int | bool) -> Term:
        return Truth(ONE if value else ZERO) if isinstance(value, bool) else self.number(value)

    def number(self, value: Fraction | int) -> Number:
        return Number(self.gate.constant(value.numerator), self.gate.constant(value.denominator))

    def fraction(self, number: Number) -> Fraction | None:
        """The value of a number that is constant and finite."""
        top, bottom = self.gate.value(number.top), self.gate.value(number.bottom)
        return Fraction(top, bottom) if top is not None and bottom else None

    def not_finite(self, number: Number) -> int:
        return self.gate.negation(number.bottom)

    def whole(self, number: Number) -> tuple[int, int]:
        """Gates for the value cut towards zero, and for its not being a whole number."""
        gate = self.gate
        cut = gate("unequal", gate("remainder", number.top, number.bottom), ZERO)
        up = gate.all([cut, gate("less", number.top, ZERO)])
        value = gate("add", gate("quotient", number.top, number.bottom), up)
        return value, gate.any([cut, self.not_finite(number)])

    def defined_with(self, truth: Truth, number: Number) -> Number:
        """The number, but undefined wherever `truth` is."""
        return self.choose_number(truth, number, number)

    def add(self, left: Number, right: Number) -> Number:
        first, second, bottom = self._over_one_denominator(left, right)
        return self._result(self.gate("add", first, second), bottom, left, right)

    def subtract(self, left: Number, right: Number) -> Number:
        first, second, bottom = self._over_one_denominator(left, right)
        return self._result(self.gate("subtract", first, second), bottom, left, right)

    def negate(self, number: Number) -> Number:
        return number._replace(top=self.gate("subtract", ZERO, number.top))

    def multiply(self, left: Number, right: Number) -> Number:
        top, bottom = (
            self.gate("multiply", left.top, right.top),
            self.gate("multiply", left.bottom, right.bottom),
        )
        return self._result(top, bottom, left, right)

    def divide(self, left: Number, right: Number) -> Number:
        gate = self.gate
        negative = gate("less", right.top, ZERO)
        top = gate("choose", negative, gate("subtract", ZERO, right.bottom), right.bottom)
        size = gate("max", right.top, gate("subtract", ZERO, right.top))
        return self.multiply(left, Number(top, size, right.rounded))

    def modulo(self, left: Number, right: Number) -> Number:
        first, second, bottom = self._over_one_denominator(left, right)
        bottom = self.gate("choose", self.gate.negation(second), ZERO, bottom)
        return self._result(self.gate("remainder", first, second), bottom, left, right)

    def floor(self, number: Number) -> Number:
        finite = self.gate("unequal", number.bottom, ZERO)
        value = self.gate("quotient", number.top, number.bottom)
        return Number(self.gate("choose", finite, value, number.top), finite)

    def ceil(self, number: Number) -> Number:
        return self.negate(self.floor(self.negate(number)))

    def round(self, number: Number) -> Number:
        return self.floor(self.add(number, self.number(Fraction(1, 2))))

    def power(self, base: Number, exponent: Number) -> Number:
        top, bottom, times = (self.gate.gates[gate] for gate in (base.top, base.bottom, exponent.top))
        bits = (max(-top.low, top.high, bottom.high, 1) - 1).bit_length() * max(-times.low, times.high)
        bounded = not any(is_vast(gate) for gate in (top, bottom) if gate.operands)
        exact = exponent.bottom == ONE and bounded and bits <= EXACT_POWER_BITS
        if exact and self.gate.value(exponent.top) in (2, 3):
            square = self.multiply(base, base)
            return square if times.low == 2 else self.multiply(square, base)
        return self._real_function("pow", base, exponent, exact)

    def log(self, number: Number, base: Number) -> Number:
        return self._real_function("log", number, base, exact=False)

    def smaller(self, left: Number, right: Number) -> Number:
        if left.bottom == right.bottom == ONE:
            return self._result(self.gate("min", left.top, right.top), ONE, left, right)
        return self.choose_number(self.compare("less", left, right), left, right)

    def larger(self, left: Number, right: Number) -> Number:
        if left.bottom == right.bottom == ONE:
            return self._result(self.gate("max", left.top, right.top), ONE, left, right)
        return self.choose_number(self.compare("less", left, right), right, left)

    def compare(self, comparison: str, left: Number, right: Number) -> Truth:
        gate = self.gate
        first, second, _ = self._over_one_denominator(left, right)
        if left.bottom == right.bottom == ONE:
            return Truth(gate(comparison, first, second))
        undefined = [gate.all([self.not_finite(side), gate.negation(side.top)]) for side in (left, right)]
        undefined.append(gate.all([self.not_finite(left), self.not_finite(right)]))
        return Truth(gate(comparison, first, second), gate.any(undefined))

    def choose_number(self, condition: Truth, then: Number, otherwise: Number) -> Number:
        top, bottom = (
            self.gate("choose", condition.undefined, ZERO, self.gate("choose", condition.holds, *pair))
            for pair in ((then.top, otherwise.top), (then.bottom, otherwise.bottom))
        )
        return self._result(top, bottom, then, otherwise)

    def choose_truth(self, condition: Truth, then: Truth, otherwise: Truth) -> Truth:
        holds, undefined = (
            self.gate("choose", condition.holds, *pair) for pair in zip(then, otherwise, strict=True)
        )
        return Truth(holds, self.gate.any([condition.undefined, undefined]))

    def opposite(self, truth: Truth) -> Truth:
        return Truth(self.gate.negation(truth.holds), truth.undefined)

    def alike(self, left: Truth, right: Truth) -> Truth:
        return Truth(
            self.gate("equal", left.holds, right.holds), self.gate.any([left.undefined, right.undefined])
        )

    def all(self, truths: Sequence[Truth]) -> Truth:
        gate = self.gate
        undefined = gate.any(truth.undefined for truth in truths)
        if undefined != ZERO:
            undefined = gate.all([undefined, *(gate.any(truth) for truth in truths)])
        return Truth(gate.all(truth.holds for truth in truths), undefined)

    def any(self, truths: Sequence[Truth]) -> Truth:
        undefined = ZERO
        if any(truth.undefined != ZERO for truth in truths):
            undefined = self.all([self.opposite(truth) for truth in truths]).undefined
        return Truth(self.gate.any(truth.holds for truth in truths), undefined)

    def count(self, truths: Sequence[Truth]) -> Number:
        undefined = Truth(ONE, self.gate.any(truth.undefined for truth in truths))
        total = Number(self.gate.sum(truth.holds for truth in truths))
        return self.defined_with(undefined, total)

    def _real_function(self, name: str, first: Number, second: Number, exact: bool) -> Number:
        self._has_real_functions |= not exact
        parts = (first.top, first.bottom, second.top, second.bottom)
        top, bottom = self.gate(f"{name} numerator", *parts), self.gate(f"{name} denominator", *parts)
        return Number(top, bottom, first.rounded or second.rounded or not exact)

    def _over_one_denominator(self, left: Number, right: Number) -> tuple[int, int, int]:
        gate = self.gate
        if left.bottom == right.bottom and gate.gates[left.bottom].low > 0:
            return left.top, right.top, left.bottom
        up_left, up_right = right.bottom, left.bottom
        if (first := gate.value(left.bottom)) and (second := gate.value(right.bottom)):
            shared = math.gcd(first, second)
            up_left, up_right = gate.constant(second // shared), gate.constant(first // shared)
        bottom = gate("multiply", left.bottom, up_left)
        return gate("multiply", left.top, up_left), gate("multiply", right.top, up_right), bottom

    def _result(self, top: int, bottom: int, left: Number, right: Number) -> Number:
        number = Number(top, bottom, left.rounded or right.rounded)
        if bottom != ONE and (value := self.fraction(number)) is not None:
            return self.number(value)._replace(rounded=number.rounded)
        return number
