"""The values that a sweep tries, as a person gives them."""

import math
from collections.abc import Iterable, Mapping

from mdpviz.analysis.what_if.family import Family
from mdpviz.analysis.what_if.sweeps import Span
from mdpviz.study.questions import Number
from solver.errors import InputError
from solver.limits import SWEEP_VALUES
from solver.numbers import Vector, exact_text, parse_number, quoted

# Texts like "beds=10:30:1", or by name either "10:30:1" or the values themselves.
Vary = str | Iterable[str] | Mapping[str, str | Iterable[Number]]


def read_vary(vary: Vary) -> dict[str, Vector]:
    pairs: list[tuple[str, str | Iterable[Number]]]
    if isinstance(vary, Mapping):
        pairs = [(str(name), values) for name, values in vary.items()]
    else:
        pairs = [_split(str(text)) for text in ([vary] if isinstance(vary, str) else vary)]
    if not 1 <= len(pairs) <= 2:
        raise InputError(f"A sweep varies one number or two, not {len(pairs)}.")
    found = {name: _values(values, f"The values of {quoted(name)}") for name, values in pairs}
    if len(found) < len(pairs):
        raise InputError(f"{quoted(pairs[0][0])} is varied twice.")
    return found


def _split(text: str) -> tuple[str, str]:
    name, _, values = text.rpartition("=")
    if not name.strip():
        raise InputError(f"What to vary is given like beds=10:30:1 (NAME=FROM:TO:STEP), not {quoted(text)}.")
    return name.strip(), values


def _values(given: str | Iterable[Number], place: str) -> Vector:
    if isinstance(given, str) and given.count(":") == 2:
        first, last, step = given.split(":")
        return steps_between(first, last, step, place)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"{place} are given like 10:30:1 (FROM:TO:STEP), not {quoted(given)}.")
    if not (values := sorted({parse_number(value, place) for value in given})):
        raise InputError(f"{place}: there are none.")
    return tuple(values)


def steps_between(first: Number, last: Number, step: Number, place: str) -> Vector:
    """Exact, and with both ends even if the step does not divide the range."""
    low, high, size = (parse_number(number, place) for number in (first, last, step))
    if size <= 0:
        raise InputError(f"{place}: the step must be above 0.")
    if low > high:
        raise InputError(f"{place}: give the smaller end first, {exact_text(high)} before {exact_text(low)}.")
    count = math.ceil((high - low) / size)
    SWEEP_VALUES.check(count + 1, "This sweep has")
    return (*(low + index * size for index in range(count)), high)


def checked(family: Family, spans: Iterable[Span]) -> tuple[Span, ...]:
    spans = tuple(spans)
    SWEEP_VALUES.check(math.prod(len(span.values) for span in spans), "This sweep has")
    for span in spans:
        if family.is_whole(span.parameter) and (broken := [v for v in span.values if v.denominator != 1]):
            raise InputError(
                f"{quoted(span.parameter)} is a whole number, so it cannot be {exact_text(broken[0])}."
            )
    return spans
