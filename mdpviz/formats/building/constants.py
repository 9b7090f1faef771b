"""Values for a model's constants, as the user gives them."""

import re
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from mdpviz.formats.errors import MissingConstantsError
from solver.errors import InputError
from solver.numbers import exact_text, parse_number, quoted

Constants = Mapping[str, object] | str | None


def parse_constants(constants: Constants) -> dict[str, Fraction | bool]:
    """Read a mapping, or text such as "N=3,p=1/2,fast=true"."""
    if isinstance(constants, str):
        constants = _split(constants)
    return {str(name): _value(value, f"Constant {quoted(name)}") for name, value in (constants or {}).items()}


def constant_texts(constants: Constants) -> tuple[tuple[str, str], ...]:
    """Each name with a text that `parse_constants` reads back as the same value."""
    return tuple(
        (name, str(value).lower() if isinstance(value, bool) else exact_text(value))
        for name, value in parse_constants(constants).items()
    )


def check_given(given: Mapping[str, Fraction | bool], kinds: Mapping[str, str]) -> None:
    """`kinds` has the type of each of the model's constants: "int", "double" or "bool"."""
    for name, value in given.items():
        if name not in kinds:
            known = f"It has {', '.join(kinds)[:2000]}." if kinds else "It has none."
            raise InputError(f"The model has no constant {quoted(name)}. {known}")
        kind = kinds[name]
        whole = value.denominator == 1 and abs(value.numerator) < 2**63
        if (kind == "bool") != isinstance(value, bool) or (kind == "int" and not whole):
            wanted = {"bool": "true or false", "int": "a whole number (64 bits)", "double": "a number"}[kind]
            raise InputError(f"Constant {quoted(name)}: expected {wanted}, not {quoted(str(value).lower())}.")


def missing_constants(kinds: Mapping[str, str]) -> MissingConstantsError:
    listed = ", ".join(f"{name} ({kind})" for name, kind in kinds.items())
    samples = {"int": "3", "double": "0.5", "bool": "true"}
    example = ",".join(f"{name}={samples[kind]}" for name, kind in kinds.items())
    return MissingConstantsError(f"These constants need values: {listed}. Give them like {example}.", kinds)


def _split(text: str) -> dict[str, str]:
    values = {}
    # A comma between digits is a decimal comma.
    for part in filter(str.strip, re.split(r";|(?<![0-9]),|,(?![0-9])", text)):
        name, equals, value = map(str.strip, part.partition("="))
        if not (name and equals):
            raise InputError(f"Constants are given like N=3,p=0.5, not {quoted(part.strip())}.")
        if name in values:
            raise InputError(f"The constant {quoted(name)} is given twice.")
        values[name] = value
    return values


def _value(value: object, place: str) -> Fraction | bool:
    if isinstance(value, bool | np.bool_ | str) and (word := str(value).strip().lower()) in ("true", "false"):
        return word == "true"
    return parse_number(value, place)
