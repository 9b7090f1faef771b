"""JANI models, parsed by Storm and given their constants. Runs in the child process."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import stormpy

from mdpviz.formats.building.constants import check_given, missing_constants
from mdpviz.formats.building.model_types import check_model_type
from solver.errors import InputError
from solver.numbers import parse_number, quoted

Values = Mapping[str, Fraction | bool]

_PROBE = "value_of_constant_"


@dataclass(frozen=True)
class Program:
    """Storm's program, with the names of its variables and rewards in the order of the file."""

    description: Any
    variables: list[str]
    rewards: list[str]


def parse(path: Path, given: Values) -> Program:
    document = _jani_document(path.read_text(encoding="utf-8"), given)
    _check_transient_rewards(document)
    program = _parse_jani(document)
    definitions = _definitions(program.description, given)
    missing = {
        c.name: _type_of(c) for c in program.description.constants if not (c.defined or c.name in given)
    }
    if missing:
        raise missing_constants(missing)
    description, _ = stormpy.instantiate_constants(program.description, definitions)
    return Program(description, program.variables, program.rewards)


def constant_values(path: Path, given: Values) -> dict[str, int | str | None]:
    """Integers, fractions as text, and None where a value is missing or depends on one that is."""
    description, formulas = _jani_formulas(_jani_document(path.read_text(encoding="utf-8"), given))
    known = _definitions(description, given)
    # A constant may only refer to earlier ones.
    for constant in description.constants:
        if constant.name in formulas:
            known[constant.expression_variable] = formulas[constant.name].substitute(known)
    numeric = [constant for constant in description.constants if not constant.type.is_boolean]
    return {c.name: _evaluate(known.get(c.expression_variable), _type_of(c)) for c in numeric}


def _jani_formulas(document: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """stormpy shows the value of a JANI variable but not of a constant, so each gets a variable."""
    document["variables"] = document.get("variables", []) + [
        {
            "name": _PROBE + c["name"],
            "type": "bool" if c["type"] == "bool" else "real",
            "initial-value": c["value"],
        }
        for c in document.get("constants", [])
        if "value" in c
    ]
    model = _parse_jani(document).description
    probes = [variable for variable in model.global_variables if variable.name.startswith(_PROBE)]
    return model, {variable.name.removeprefix(_PROBE): variable.init_expression for variable in probes}


def _evaluate(expression: Any, kind: str) -> int | str | None:
    if expression is None or expression.contains_variables():
        return None
    if kind == "int":
        return int(expression.evaluate_as_int())
    try:
        return str(expression.evaluate_as_rational())
    except RuntimeError:
        return repr(expression.evaluate_as_double())


def _type_of(constant: Any) -> str:
    return "bool" if constant.type.is_boolean else "int" if constant.type.is_integer else "double"


def _definitions(description: Any, given: Values) -> dict[Any, Any]:
    constants = {constant.name: constant for constant in description.constants}
    kinds = {name: _type_of(constant) for name, constant in constants.items()}
    check_given(given, kinds)
    manager = description.expression_manager
    makers = {
        "bool": manager.boolean,
        "int": lambda value: manager.integer(int(value)),
        "double": lambda value: manager.rational(stormpy.Rational(str(value))),
    }
    return {constants[name].expression_variable: makers[kinds[name]](value) for name, value in given.items()}


def _check_transient_rewards(document: dict[str, Any]) -> None:
    for variable in document.get("variables", []):
        if variable.get("transient") and variable["type"] != "bool" and variable.get("initial-value", 0) != 0:
            raise InputError(
                f"The reward {quoted(variable['name'])} has an initial value other than 0, which Storm would "
                "pay both in a state and on its edge. Make it 0, and assign the value where it is earned."
            )


def _with_true_remainder(node: dict[str, Any]) -> dict[str, Any]:
    """Storm has -3 % 3 = 3. A second remainder makes that 0, and changes no other result."""
    if node.get("op") == "%" and not (isinstance(node.get("right"), int) and node["right"] < 0):
        return node | {"left": node}
    return node


def _jani_document(text: str, overridden: Collection[str]) -> dict[str, Any]:
    try:
        document = json.loads(
            text,
            object_hook=_with_true_remainder,
            parse_float=lambda number: float(parse_number(number, "A number")),
        )
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno}, column {error.colno}: this is not valid JSON.") from None
    if not isinstance(document, dict) or "jani-version" not in document:
        raise InputError("This is not a JANI model: the key 'jani-version' is missing.")
    check_model_type(str(document.get("type")))
    # Storm knows fewer kinds of property than JANI does, and none is needed.
    document["properties"] = []
    for constant in document.get("constants", []):
        if constant["name"] in overridden:
            constant.pop("value", None)
    return document


def _parse_jani(document: dict[str, Any]) -> Program:
    model, _ = stormpy.parse_jani_model_from_string(json.dumps(document, ensure_ascii=False))
    variables = [v.expression_variable.name for v in model.global_variables if not v.is_transient]
    for automaton in model.automata:
        if len(automaton.locations) > 1:
            variables.append(automaton.location_variable.name)
        variables += [v.expression_variable.name for v in automaton.variables if not v.is_transient]
    return Program(model, variables, [variable["name"] for variable in document.get("variables", [])])
