"""Strict, exact JSON for every format of the project, and checks on what was read.

A `place` starts an error's sentence: "Action 3, 'to'".
"""

import difflib
import json
import math
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mdpviz.formats.text.files import check_memory_needed, decode
from solver import limits
from solver.errors import InputError
from solver.numbers import MAX_CHARACTERS, MAX_EXPONENT, fraction_text, parse_number, quoted

MAX_DEPTH = 50
_BYTES_PER_VALUE = 300
# Beyond this, JavaScript and spreadsheets round integers.
_LARGEST_SAFE_INTEGER = 2**53
_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*+")(\s*+:)?|[\[\]{}]|NaN|-?Infinity|-?[0-9][0-9.eE+-]*+', re.DOTALL)
_SURROGATE = re.compile("[\ud800-\udfff]")


class _Fault(Exception):
    """Raised from the parser's hooks, which are not told where in the text they are."""


def parse_json(data: bytes) -> Any:
    """Numbers come back as int or Decimal, exactly as typed."""
    limits.FILE_BYTES.check(len(data), "The file has")
    text = decode(data)
    if not text.strip():
        raise InputError("The file is empty.")
    check_memory_needed(_BYTES_PER_VALUE * text.count(","))
    try:
        try:
            document = json.loads(
                text,
                object_pairs_hook=_object,
                parse_float=_number,
                parse_int=_number,
                parse_constant=_number,
            )
            _check_depth_and_text(document)
        except (_Fault, RecursionError):
            raise _first_fault(text) from None
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}, column {error.colno}: {_explain(error)}") from None
    return document


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise _Fault
    return members


def _number(token: str) -> int | Decimal:
    if len(token) <= MAX_EXPONENT and token.lstrip("-").isdigit():
        return int(token)
    try:
        number = Decimal(token)
    except ArithmeticError:
        raise _Fault from None
    if not number.is_finite() or abs(number.adjusted()) > MAX_EXPONENT or len(token) > MAX_CHARACTERS:
        raise _Fault
    return number


def _check_depth_and_text(document: Any) -> None:
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        if _SURROGATE.search("".join(value for value in level if type(value) is str)):
            raise _Fault
        containers = [value for value in level if type(value) in (dict, list)]
        if not containers:
            return
        level = [inner for value in containers for inner in value]
        level += [inner for value in containers if type(value) is dict for inner in value.values()]
    raise _Fault


def _first_fault(text: str) -> json.JSONDecodeError:
    """Find again, with its position, what the fast parser tripped over."""
    open_keys: list[set[str]] = []
    for match in _TOKEN.finditer(text):
        if problem := _token_problem(match, open_keys):
            return json.JSONDecodeError(problem, text, match.start())
    return json.JSONDecodeError("the document is nested too deeply", text, 0)


def _token_problem(match: re.Match[str], open_keys: list[set[str]]) -> str | None:
    if match[0] in "[{":
        open_keys.append(set())
        return f"the document is nested more than {MAX_DEPTH} deep" if len(open_keys) > MAX_DEPTH else None
    if match[0] in "]}":
        open_keys.pop()
    elif match[1]:
        word = json.loads(match[1])
        if _SURROGATE.search(word):
            return "this text holds half of a Unicode character (a lone surrogate)"
        if match[2] and open_keys:
            if word in open_keys[-1]:
                return f"the key {quoted(word)} appears twice"
            open_keys[-1].add(word)
    else:
        try:
            _number(match[0])
        except _Fault:
            cause = "is not a finite number" if match[0].lstrip("-").isalpha() else "is out of range"
            return f"{quoted(match[0])} {cause}"
    return None


def _explain(error: json.JSONDecodeError) -> str:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].strip()
    if not error.msg[0].isupper():  # One of `_first_fault`.
        return f"{error.msg}."
    if not rest or error.msg.startswith("Unterminated"):
        return "the file ends too early. It may have been cut off, or lack a closing bracket or quote."
    if rest[0] == "/" and before[-1:].isdigit():
        return 'a fraction needs quotes, as in "1/3".'
    if (rest[0] in "]}" and before.endswith(",")) or "trailing comma" in error.msg:
        return "JSON allows no comma before a closing bracket."
    if rest.startswith(("//", "/*", "#")):
        return "JSON allows no comments."
    if rest[0] in "'“”„":
        return 'JSON needs straight double quotes (").'
    cause = error.msg.removesuffix(" at").lower()
    return f"this is not valid JSON ({cause}), at {quoted(rest[:20].splitlines()[0])}."


def dump_json(document: Any) -> bytes:
    """UTF-8, with a line for each record. Fractions, Decimals and NumPy values are welcome."""
    return (_layout(document, "") + "\n").encode()


def _layout(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, list | tuple) and any(isinstance(item, dict | list | tuple) for item in value):
        return "[\n" + ",\n".join(inner + _one_line(item) for item in value) + f"\n{indent}]"
    if isinstance(value, dict) and value and (not indent or _holds_objects(value.values())):
        members = (f"{inner}{_one_line(str(key))}: {_layout(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(members) + f"\n{indent}}}"
    return _one_line(value)


def _holds_objects(values: Iterable[Any]) -> bool:
    return any(
        isinstance(value, dict) or (isinstance(value, list) and _holds_objects(value)) for value in values
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Fraction | Decimal):
        return json_number(Fraction(value))
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"JSON has no form for {type(value).__name__}.")


_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_plain).encode


def json_number(number: Fraction | float) -> int | float | str:
    """A JSON number where that reads back exactly, else text such as "1/3"."""
    if -_LARGEST_SAFE_INTEGER <= number <= _LARGEST_SAFE_INTEGER and number == math.floor(number):
        return int(number)
    if isinstance(number, float) or Fraction(repr(float(number))) == number:
        return float(number)
    return fraction_text(Fraction(number))


def _wrong_type(value: Any, wanted: str, place: str) -> InputError:
    if value is None or isinstance(value, bool):
        found = json.dumps(value)
    elif isinstance(value, dict | list):
        found = "an object" if isinstance(value, dict) else "a list"
    else:
        found = f"the {'text' if isinstance(value, str) else 'number'} {quoted(value)}"
    return InputError(f"{place}: expected {wanted}, but found {found}.")


def expect_object(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _wrong_type(value, "an object {...}", place)
    return value


def expect_list(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise _wrong_type(value, "a list [...]", place)
    return value


def expect_text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise _wrong_type(value, "text in quotes", place)
    return value


def expect_name(value: Any, place: str) -> str:
    """Text, or a whole number that stands for its digits."""
    return str(value) if type(value) is int else expect_text(value, place)


def expect_integer(value: Any, place: str) -> int:
    if type(value) is not int:
        raise _wrong_type(value, "a whole number", place)
    return value


def expect_number(value: Any, place: str) -> Fraction:
    """A JSON number, or text such as "1/3"."""
    if value is None or isinstance(value, bool | dict | list):
        raise _wrong_type(value, "a number", place)
    return parse_number(value, place)


def expect_choice(value: Any, choices: Collection[str], place: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise _wrong_type(value, " or ".join(map(quoted, choices)), place)
    return value


def _nearest(word: str, candidates: Iterable[str]) -> str | None:
    folded = {candidate[:60].casefold(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(word[:60].casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def require_keys(members: dict[str, Any], keys: Collection[str], place: str) -> None:
    for key in keys:
        if key not in members:
            typed = _nearest(key, [other for other in members if other not in keys][:100])
            hint = f" Is {quoted(typed)} meant to be it?" if typed else ""
            raise InputError(f"{place}: the key {quoted(key)} is missing.{hint}")


def unknown_keys(members: dict[str, Any], known: Collection[str], place: str) -> list[str]:
    """A warning for each key that is not known (the first 20), with the nearest one that is."""
    warnings = []
    for key in [key for key in members if key not in known][:20]:
        meant = _nearest(key, known)
        hint = f"Did you mean {quoted(meant)}?" if meant else f"Known keys: {', '.join(map(quoted, known))}."
        warnings.append(f"{place}: the unknown key {quoted(key)} was ignored. {hint}")
    return warnings


def check_format(members: dict[str, Any], name: str, newest: int) -> None:
    """Refuse another format, or a version newer than `newest`. Both keys may be absent."""
    found = expect_text(members.get("format", name), "'format'")
    if found != name:
        raise InputError(f"The format is {quoted(found)}, but {quoted(name)} is needed here.")
    version = expect_number(members.get("version", newest), "'version'")
    if version.denominator != 1 or version < 1:
        raise InputError(f"'version': {quoted(members['version'])} is not a version number.")
    if version > newest:
        raise InputError(
            f"This is version {version} of the format, and this mdpviz reads up to version {newest}. "
            "Update mdpviz to open it."
        )
