"""Numbers as people type them, read exactly and written back."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from solver.errors import InputError

Vector = tuple[Fraction, ...]

MAX_CHARACTERS = 60_000
MAX_EXPONENT = 400
# Leaves room to multiply and add such numbers in floating point.
LARGEST = 10**100

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]([+-]?[0-9]+))?")


def quoted(text: object) -> str:
    """A user's word for an error message, cut short if it is long."""
    word = str(text)
    return f"'{word}'" if len(word) <= 60 else f"'{word[:57]}...'"


def parse_number(value: object, place: str) -> Fraction:
    """Read 0.25, "0,25", "1/4" or "25%". A float means the shortest decimal that prints as it."""
    if isinstance(value, bool) or not isinstance(value, str | Decimal | numbers.Real):
        raise InputError(f"{place}: {quoted(value)} is not a number.")
    if isinstance(value, numbers.Rational):
        number = Fraction(int(value.numerator), int(value.denominator))
    else:
        number = _parse_text(str(value), place)
    if abs(number.numerator) > LARGEST * number.denominator:
        raise InputError(f"{place}: the number is too large; the largest is 1e100.")
    return number


def _parse_text(typed: str, place: str) -> Fraction:
    if len(typed) > MAX_CHARACTERS:
        raise InputError(f"{place}: the number is longer than {MAX_CHARACTERS:,} characters.")
    text = typed.strip().replace("−", "-").replace(",", ".")
    unit = Fraction(1, 100) if text.endswith("%") else Fraction(1)
    parts = []
    for part in text.removesuffix("%").split("/", 1):
        match = _DECIMAL.fullmatch(part.strip())
        if not match:
            raise InputError(f"{place}: {quoted(typed)} is not a number. Write it like 0.25 or 1/4.")
        if (match[1] and abs(Decimal(match[1][:20])) > MAX_EXPONENT) or len(match[1] or "") > 20:
            raise InputError(f"{place}: the exponent of {quoted(typed)} is out of range.")
        parts.append(Fraction(Decimal(match[0])))
    if parts[1:] == [0]:
        raise InputError(f"{place}: {quoted(typed)} divides by zero.")
    return unit * parts[0] / math.prod(parts[1:])


def fraction_text(number: Fraction) -> str:
    """ "3/13" or "2". Decimal prints integers that are too long for str()."""
    top = str(Decimal(number.numerator))
    return top if number.denominator == 1 else f"{top}/{Decimal(number.denominator)}"


def exact_text(number: Fraction) -> str:
    """Text that reads back as the same number: a decimal where a short one does, else a fraction."""
    decimal = f"{float(number):.15g}"
    return decimal if Fraction(decimal) == number else fraction_text(number)


def dot(left: Iterable[Fraction], right: Iterable[Fraction]) -> Fraction:
    """Reduced once at the end, which is several times quicker than adding Fractions."""
    top, bottom = 0, 1
    for a, b in zip(left, right, strict=True):
        denominator = a.denominator * b.denominator
        top, bottom = top * denominator + a.numerator * b.numerator * bottom, bottom * denominator
    return Fraction(top, bottom)
