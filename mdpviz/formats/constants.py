"""Values for a model's constants, as the user gives them."""

import re
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from solver.errors import InputError
from solver.numbers import parse_number, quoted

Constants = Mapping[str, object] | str | None


def parse_constants(constants: Constants) -> dict[str, Fraction | bool]:
    """Read a mapping, or text such as "N=3,p=1/2,fast=true"."""
    if isinstance(constants, str):
        constants = _split(constants)
    return {str(name): _value(value, f"Constant {quoted(name)}") for name, value in (constants or {}).items()}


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
