"""Numbers and quantities as people read them."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from mdpviz.report.wording import measures
from mdpviz.report.wording.measures import quantity
from mdpviz.report.wording.rounding import DOWN, NEAREST, UP, rounded, worse
from solver.model import Objective
from solver.numbers import Vector, exact_text, fraction_text
from solver.pareto.satisfaction import Chance

# A fraction is short, as 22/13 is, if its two parts multiply to less than this.
SHORT_FRACTION = 5_000
DIGITS = 4


def decimal(number: Fraction | float, digits: int = DIGITS, side: int = NEAREST) -> str:
    """To so many significant digits, but never with a whole number cut short."""
    if number and not 1e-6 <= abs(float(number)) < 1e15:
        return f"{float(rounded(number, digits, side)):.{digits}g}"
    return f"{rounded(number, max(digits, len(str(abs(int(number))))), side).normalize():f}"


def is_short(number: Fraction) -> bool:
    return abs(number.numerator) * number.denominator < SHORT_FRACTION


def number(value: Fraction | float, side: int = NEAREST) -> str:
    """A decimal, with the fraction beside it if that is short and the decimal is not exact."""
    text = decimal(value)
    if isinstance(value, Fraction) and is_short(value) and Fraction(text) != value:
        typed = exact_text(value)
        return f"{typed} ≈ {text}" if "/" in typed else typed
    return decimal(value, side=side)


def typed(value: Fraction, digits: int = 6) -> str:
    """As a person would type it: an exact decimal or a short fraction, else a decimal marked as rounded."""
    text = exact_text(value)
    return text if "/" not in text or is_short(value) else f"≈{decimal(value, digits)}"


def percent(chance: Fraction | float, side: int = NEAREST) -> str:
    """Never rounds to 0% or 100%, which would say "never" or "always"."""
    if 0.9999 < chance < 1:
        return "over 99.99%"
    text = f"{decimal(100 * chance)}%"
    if isinstance(chance, Fraction) and is_short(chance) and Fraction(text[:-1]) != 100 * chance:
        return f"{fraction_text(chance)} ≈ {text}"
    return f"{decimal(100 * chance, side=side)}%"


def chance(bounds: Chance) -> str:
    low, high = percent(bounds.low, DOWN), percent(bounds.high, UP)
    if bounds.low == bounds.high:
        return low
    near = percent(float(bounds.low))
    if near != percent(float(bounds.high)):
        return f"between {low} and {high}"
    return low if near == low else f"about {near}"


def with_unit(text: str, objective: Objective) -> str:
    unit = measures.unit(objective)
    return f"{text}{'' if unit[:1] in ('', '%') else ' '}{unit}"


def amount(value: Fraction | float, objective: Objective, side: int = NEAREST) -> str:
    return with_unit(number(value, side), objective)


def achievable(value: Fraction | float, objective: Objective) -> str:
    """A value that can be had, and still can as it is written."""
    return amount(value, objective, worse(objective))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """ "1 state" and "1,200 states". A verb can come along: `counted(n, "run ends", "runs end")`."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(parts: Iterable[str], joiner: str = "and") -> str:
    *first, last = parts
    return f"{', '.join(first)} {joiner} {last}" if first else last


def some_of(names: Sequence[str], count: int, joiner: str = "and") -> str:
    """ "a, b and 7 more"."""
    return listed([*names, f"{count - len(names):,} more"] if count > len(names) else names, joiner)


def amounts(values: Iterable[Fraction | float], objectives: Sequence[Objective]) -> str:
    """What was measured: "jobs ≈ 4.213 per second and power = 11 W"."""
    return listed(
        f"{quantity(o)} {'=' if number(value, DOWN) == number(value, UP) else '≈'} {amount(value, o)}"
        for value, o in zip(values, objectives, strict=True)
    )


def achievable_amounts(values: Iterable[Fraction], objectives: Sequence[Objective]) -> str:
    return listed(
        f"{quantity(o)} = {achievable(value, o)}" for value, o in zip(values, objectives, strict=True)
    )


def error_amounts(errors: Iterable[Fraction], objectives: Sequence[Objective]) -> str:
    return listed(
        f"{quantity(o)} = {amount(error, o, UP)}" for error, o in zip(errors, objectives, strict=True)
    )


def demands(target: Vector, objectives: Sequence[Objective]) -> str:
    """ "jobs ≥ 4.2 per second and power ≤ 11 W"."""
    return listed(
        f"{quantity(o)} {'≥' if o.sense == 'max' else '≤'} {with_unit(typed(value), o)}"
        for value, o in zip(target, objectives, strict=True)
    )


def run_demands(target: Vector, objectives: Sequence[Objective]) -> str:
    """As `demands`, of a single run, which either visits a label or does not."""

    def demand(value: Fraction, objective: Objective) -> str:
        if not objective.measure.is_chance:
            return demands((value,), [objective])
        met = [happens for happens in (False, True) if objective.sign * (happens - value) >= 0]
        if len(met) == 1:
            return measures.event(objective, met[0])
        side = "≥" if objective.sense == "max" else "≤"
        return f"{measures.event(objective, True)} (1 if so, else 0) {side} {typed(value)}"

    return listed(map(demand, target, objectives))


def round_step(span: Fraction) -> Fraction:
    """The largest of 1, 2 or 5 times a power of ten that is at most the span."""
    power = Fraction(10) ** math.floor(math.log10(span.numerator) - math.log10(span.denominator) + 1e-12)
    return next((power * factor for factor in (5, 2, 1) if power * factor <= span), power / 2)


def modest(value: Fraction, objective: Objective, scale: Fraction) -> Fraction:
    """The value if it is short to type, else a slightly less demanding one that is."""
    if value.denominator <= 10**6 or len(exact_text(value)) <= 12:
        return value
    return worse_multiple(value, objective, round_step(scale / 10**6))


def worse_multiple(value: Fraction, objective: Objective, step: Fraction) -> Fraction:
    """The nearest multiple of the step that asks for no more than the value does."""
    return objective.sign * (objective.sign * value // step) * step
