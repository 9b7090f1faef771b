"""A hash-consed expression DAG on whole numbers, with interval analysis. Its vertices are called gates.

Each gate knows bounds on its value. They fold away what cannot vary, and tell `evaluation` which type of
array holds the value without overflow. False and true are 0 and 1, so "min" is "and", and "max" is "or".
"""

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from solver.errors import InputError
from solver.model.validation import MAX_DENOMINATOR_BITS

# A bound of this size stands for no bound at all.
VAST = 2**256
# A longer power is rounded.
EXACT_POWER_BITS = 8_192


class Gate(NamedTuple):
    """`operands` are the numbers of earlier gates. An "input" and a "constant" have none."""

    operation: str
    operands: tuple[int, ...]
    low: int
    high: int


class TooManyDigitsError(InputError):
    pass


def _product(left: int, right: int) -> int:
    if left.bit_length() + right.bit_length() > 4 * MAX_DENOMINATOR_BITS:
        raise TooManyDigitsError("A product has too many digits to be computed.")
    return left * right


def _log(number: Fraction) -> float:
    """Also of a number that no float can hold."""
    if abs(number.numerator.bit_length() - number.denominator.bit_length()) < 1000:
        return math.log(number)
    return math.log(number.numerator) - math.log(number.denominator)


@lru_cache(maxsize=4096)
def _real_function(name: str, top: int, bottom: int, other_top: int, other_bottom: int) -> tuple[int, int]:
    """A power or logarithm as numerator and denominator, or 0/0 if there is none."""
    try:
        first, second = Fraction(top, bottom), Fraction(other_top, other_bottom)
        bits = (max(abs(first.numerator), first.denominator) - 1).bit_length()
        if name == "pow" and second.denominator == 1 and bits * abs(second) <= EXACT_POWER_BITS:
            return (first**second.numerator).as_integer_ratio()
        value = math.pow(first, second) if name == "pow" else _log(first) / _log(second)
        # The last digits are noise, which would make floor(log(1000, 10)) come out as 2.
        return Fraction(f"{value:.15g}").as_integer_ratio()
    except (ArithmeticError, ValueError):
        return 0, 0


OPERATIONS: dict[str, Callable[..., int]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": _product,
    "quotient": lambda left, right: left // right if right else 0,
    "remainder": lambda left, right: left % right if right else 0,
    "min": min,
    "max": max,
    "less": operator.lt,
    "at most": operator.le,
    "equal": operator.eq,
    "unequal": operator.ne,
    "choose": lambda condition, then, otherwise: then if condition else otherwise,
    "pow numerator": lambda *parts: _real_function("pow", *parts)[0],
    "pow denominator": lambda *parts: _real_function("pow", *parts)[1],
    "log numerator": lambda *parts: _real_function("log", *parts)[0],
    "log denominator": lambda *parts: _real_function("log", *parts)[1],
}
COMPARISONS = ("less", "at most", "equal", "unequal")
# The first two gates of every DAG.
ZERO, ONE = 0, 1


class ExpressionDag:
    def __init__(self) -> None:
        self.gates: list[Gate] = []
        self.inputs: list[int] = []
        self._constants: dict[int, int] = {}
        self._made: dict[tuple[str, tuple[int, ...]], int] = {}
        self.constant(0)
        self.constant(1)

    def input(self, low: int, high: int) -> int:
        self.inputs.append(self._append(Gate("input", (), low, high)))
        return self.inputs[-1]

    def constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self._append(Gate("constant", (), value, value))
        return self._constants[value]

    def value(self, gate: int) -> int | None:
        """A constant's value, and None for any other gate."""
        return self.gates[gate].low if self.gates[gate].operation == "constant" else None

    def __call__(self, operation: str, *operands: int) -> int:
        key = operation, operands
        if key not in self._made:
            self._made[key] = self._make(operation, operands)
        return self._made[key]

    def negation(self, gate: int) -> int:
        return self("equal", gate, ZERO)

    def all(self, gates: Iterable[int]) -> int:
        return self._balanced("min", gates, ONE)

    def any(self, gates: Iterable[int]) -> int:
        return self._balanced("max", gates, ZERO)

    def sum(self, gates: Iterable[int]) -> int:
        return self._balanced("add", gates, ZERO)

    def needed_for(self, outputs: Iterable[int]) -> list[int]:
        """The outputs and the gates that they rest on, operands first."""
        needed = set(outputs)
        waiting = list(needed)
        while waiting:
            fresh = set(self.gates[waiting.pop()].operands) - needed
            needed |= fresh
            waiting += fresh
        return sorted(needed)

    def bounds_within(
        self, box: Mapping[int, tuple[int, int]], gates: list[int]
    ) -> dict[int, tuple[int, int]]:
        """Bounds on `gates`, which come from `needed_for`, where each input keeps to its range in `box`."""
        narrowed: dict[int, Gate] = {}
        for number in gates:
            gate = self.gates[number]
            operands = [narrowed[operand] for operand in gate.operands]
            low, high = _bounds(gate.operation, operands) if operands else box.get(number, gate[2:])
            narrowed[number] = gate._replace(low=low, high=high)
        return {number: gate[2:] for number, gate in narrowed.items()}

    def _balanced(self, operation: str, gates: Iterable[int], neutral: int) -> int:
        row = [gate for gate in gates if gate != neutral] or [neutral]
        while len(row) > 1:
            pairs = [self(operation, *row[first : first + 2]) for first in range(0, len(row) - 1, 2)]
            row = pairs + row[2 * len(pairs) :]
        return row[0]

    def _append(self, gate: Gate) -> int:
        self.gates.append(gate)
        return len(self.gates) - 1

    def _make(self, operation: str, operands: tuple[int, ...]) -> int:
        gates = [self.gates[operand] for operand in operands]
        if all(gate.operation == "constant" for gate in gates):
            return self.constant(int(OPERATIONS[operation](*(gate.low for gate in gates))))
        if (same := _unchanged(operation, operands)) is not None:
            return same
        if operation in ("min", "max") and not any(map(is_vast, gates)):
            for smaller, larger in ((0, 1), (1, 0)):
                if gates[smaller].high <= gates[larger].low:
                    return operands[smaller if operation == "min" else larger]
        low, high = _bounds(operation, gates)
        return self.constant(low) if low == high else self._append(Gate(operation, operands, low, high))


def _unchanged(operation: str, operands: tuple[int, ...]) -> int | None:
    """The gate that the result always equals, if that is plain to see."""
    first, second, last = operands[0], operands[1], operands[-1]
    if operation == "choose":
        return last if first == ZERO else second if first == ONE or second == last else None
    if (operation, second) in (("add", ZERO), ("subtract", ZERO), ("multiply", ONE), ("quotient", ONE)):
        return first
    if (operation, first) in (("add", ZERO), ("multiply", ONE)):
        return second
    if first == second:
        return {"subtract": ZERO, "min": first, "max": first}.get(operation)
    return None


def is_vast(gate: Gate) -> bool:
    return max(-gate.low, gate.high) >= VAST


def _bounds(operation: str, operands: list[Gate]) -> tuple[int, int]:
    left, right = operands[-2:]
    if is_vast(left) or is_vast(right):
        return (0, 1) if operation in COMPARISONS else (-VAST, VAST)
    match operation:
        case "add" | "subtract" | "multiply" | "min" | "max" | "less" | "at most":
            function = OPERATIONS[operation]
            corners = [int(function(a, b)) for a in (left.low, left.high) for b in (right.low, right.high)]
            return min(corners), max(corners)
        case "equal" | "unequal":
            apart = left.high < right.low or right.high < left.low
            result = int(apart == (operation == "unequal"))
            return (result, result) if apart or left.low == left.high == right.low == right.high else (0, 1)
        case "choose":
            return min(left.low, right.low), max(left.high, right.high)
        case "quotient":
            size = max(-left.low, left.high)
            return 0 if min(left.low, right.low) >= 0 else -size, size
        case "remainder":
            return min(right.low + 1, 0), max(right.high - 1, 0)
    return -VAST, VAST
