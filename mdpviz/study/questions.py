"""From what a person types to a checked Question."""

from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from fractions import Fraction
from typing import SupportsFloat

from solver.errors import InputError
from solver.model import Model
from solver.numbers import Vector, parse_number, quoted
from solver.queries.question import Both, Expectation, Question, Satisfaction

Number = str | SupportsFloat
# A list of numbers, a dict or Series by objective, or text such as "0.1,18/13" or "0,1; 1,4".
Numbers = Number | Iterable[Number]


def _split(given: Numbers, names: list[str], what: str) -> list[object]:
    if isinstance(given, str):
        return list(given.removesuffix(";").split(";") if ";" in given else given.split(","))
    if isinstance(given, AbstractSet):
        raise InputError(f"{what} is a set, which has no order. Give a list, or a dict by objective.")
    # A dict or a Series goes by name. A Series without names is a list.
    by_name = dict(given.items()) if hasattr(given, "items") else {}
    if isinstance(given, Mapping) or any(isinstance(key, str) for key in by_name):
        if missing := [name for name in names if name not in by_name]:
            has = ", ".join(map(quoted, list(by_name)[:12])) or "nothing"
            raise InputError(f"{what} has no number for {quoted(missing[0])}; it names {has}.")
        return [by_name[name] for name in names]
    return list(given) if isinstance(given, Iterable) else [given]


def read_vector(model: Model, given: Numbers, what: str, *, one_for_all: bool = False) -> Vector:
    """One number per objective. `what` starts an error's sentence: "The target"."""
    names = [objective.name for objective in model.objectives]
    parts = _split(given, names, what)
    if one_for_all and len(parts) == 1:
        parts *= len(names)
    if len(parts) != len(names):
        raise InputError(
            f"{what} needs one number for each objective ({', '.join(map(quoted, names))}), "
            f"but has {len(parts)}."
        )
    return tuple(
        parse_number(part, f"{what} for {quoted(name)}") for part, name in zip(parts, names, strict=True)
    )


def read_tolerance(model: Model, given: Numbers, what: str, *, may_be_zero: bool = False) -> Vector:
    vector = read_vector(model, given, what, one_for_all=True)
    if min(vector) < 0 or (min(vector) == 0 and not may_be_zero):
        raise InputError(f"{what} must {'not be negative' if may_be_zero else 'be above 0'}.")
    return vector


def read_probability(given: object, what: str = "The probability ν") -> Fraction:
    chance = parse_number(given, what)
    if not 0 <= chance <= 1:
        raise InputError(f"{what} must be between 0 and 1, not {float(chance):g}.")
    return chance


def read_question(
    model: Model, target: Numbers | Question, nu: Number | None, expect: Numbers | None
) -> Question:
    """The one place where the arguments that are given decide the view."""
    if isinstance(target, Question):
        return target
    if expect is not None and nu is None:
        raise InputError("An expectation on top of the target needs a probability ν for the target.")
    vector = read_vector(model, target, "The target")
    if nu is None:
        return Expectation(vector)
    if expect is None:
        return Satisfaction(vector, read_probability(nu))
    return Both(vector, read_probability(nu), read_vector(model, expect, "The expectation"))
