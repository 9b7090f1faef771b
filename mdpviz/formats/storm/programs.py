"""PRISM and JANI programs, parsed by Storm and given their constants. Runs in the child process."""

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import stormpy

from mdpviz.formats.errors import MissingConstantsError
from mdpviz.formats.names import numbered_apart
from solver.errors import InputError
from solver.numbers import parse_number, quoted

Values = Mapping[str, Fraction | bool]

UNNAMED_REWARD = "reward"
_ACCEPTED_TYPES = ("mdp", "dtmc", "nondeterministic", "probabilistic")
_OTHER_TYPES = {
    "ctmc": "a continuous-time Markov chain (CTMC)",
    "stochastic": "a continuous-time Markov chain (CTMC)",
    "ctmdp": "a continuous-time MDP (CTMDP)",
    "ma": "a Markov automaton (MA)",
    "markov automaton": "a Markov automaton (MA)",
    "pomdp": "a partially observable MDP (POMDP)",
    "pta": "a probabilistic timed automaton (PTA)",
    "popta": "a partially observable timed automaton (POPTA)",
    "smg": "a stochastic game (SMG)",
    "csg": "a concurrent stochastic game (CSG)",
    "lts": "a labelled transition system (LTS)",
}
_PRISM_TYPE = re.compile(
    rf"(?:^|(?<=;))[ \t]*({'|'.join([*_ACCEPTED_TYPES, *_OTHER_TYPES])})\b(?!\s*[:=])", re.M
)
_REWARDS = re.compile(r'(?<!")\brewards\b(?!")(\s*"\w+")?(\s*endrewards\b)?')
_HUGE_EXPONENT = re.compile(r"(?<![\w.])[\d.]++[eE][+-]?0*+\d{4,}\b")
_PROBE = "value_of_constant_"


@dataclass(frozen=True)
class Program:
    """Storm's program, with the names of its variables and rewards in the order of the file."""

    description: Any
    variables: list[str]
    rewards: list[str]


def check_model_type(kind: str) -> None:
    if kind.lower() not in _ACCEPTED_TYPES:
        named = _OTHER_TYPES.get(kind.lower(), f"of type {quoted(kind)}")
        raise InputError(f"The model is {named}. mdpviz reads MDPs and discrete-time Markov chains (DTMCs).")


def check_exponents(text: str) -> None:
    """Storm would spell out all the digits of 1e999999999."""
    if found := _HUGE_EXPONENT.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"Line {line}: the exponent of {quoted(found[0])} is out of range.")


def parse(path: Path, language: str, given: Values) -> Program:
    text = path.read_text(encoding="utf-8")
    program = _parse_prism(text, given) if language == "prism" else _parse_jani(_jani_document(text, given))
    definitions = _definitions(program.description, given)
    missing = {
        c.name: _type_of(c) for c in program.description.constants if not (c.defined or c.name in given)
    }
    if missing:
        listed = ", ".join(f"{name} ({kind})" for name, kind in missing.items())
        samples = {"int": "3", "double": "0.5", "bool": "true"}
        example = ",".join(f"{name}={samples[kind]}" for name, kind in missing.items())
        raise MissingConstantsError(
            f"These constants need values: {listed}. Give them like {example}.", missing
        )
    description, _ = stormpy.instantiate_constants(program.description, definitions)
    return Program(description, program.variables, program.rewards)


def constant_values(path: Path, language: str, given: Values) -> dict[str, int | str | None]:
    """Integers, fractions as text, and None where a value is missing or depends on one that is."""
    text = path.read_text(encoding="utf-8")
    if language == "prism":
        description = _parse_prism(text, given).description
        formulas = {c.name: c.definition for c in description.substitute_formulas().constants if c.defined}
    else:
        description, formulas = _jani_formulas(_jani_document(text, given))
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
    manager = description.expression_manager
    definitions = {}
    for name, value in given.items():
        if name not in constants:
            known = f"It has {', '.join(constants)}." if constants else "It has none."
            raise InputError(f"The model has no constant {quoted(name)}. {known}")
        kind = _type_of(constants[name])
        if kind == "bool" and isinstance(value, bool):
            expression = manager.boolean(value)
        elif kind == "double" and not isinstance(value, bool):
            expression = manager.rational(stormpy.Rational(str(value)))
        elif kind == "int" and not isinstance(value, bool) and value.denominator == 1 and abs(value) < 2**63:
            expression = manager.integer(int(value))
        else:
            wanted = {"bool": "true or false", "int": "a whole number (64 bits)", "double": "a number"}[kind]
            raise InputError(f"Constant {quoted(name)}: expected {wanted}, not {quoted(str(value).lower())}.")
        definitions[constants[name].expression_variable] = expression
    return definitions


def _parse_prism(text: str, overridden: Collection[str]) -> Program:
    """The text is adjusted where Storm is stricter or less careful than PRISM. Line numbers stay."""
    text = re.sub(r"//.*", "", text)
    check_exponents(text)
    if declared := _PRISM_TYPE.search(text):
        check_model_type(declared[1])
    else:
        text = f"mdp {text}"
    for name in overridden:
        definition = rf"(\bconst\s+(?:\w+\s+)?{re.escape(name)})(\s*=[^;]*);"
        text = re.sub(definition, lambda found: found[1] + ";" + "\n" * found[2].count("\n"), text)
    text, rewards = _with_named_rewards(text)
    Path("model.prism").write_text(text, encoding="utf-8")
    program = stormpy.parse_prism_program("model.prism", prism_compatibility=True, simplify=False)
    check_model_type(program.model_type.name)
    if not program.nr_modules:
        raise InputError("The model has no module.")
    place = {name: number for number, name in enumerate(dict.fromkeys(re.findall(r"\b(\w+)\s*:", text)))}
    groups = [[*program.global_integer_variables, *program.global_boolean_variables]]
    groups += [[*module.integer_variables, *module.boolean_variables] for module in program.modules]
    variables = [
        name for group in groups for name in sorted((v.name for v in group), key=lambda n: place.get(n, 0))
    ]
    return Program(program, variables, rewards)


def _with_named_rewards(text: str) -> tuple[str, list[str]]:
    """Of structures with one name, or with none, Storm keeps only the first. It rejects empty ones."""
    typed = [found[1] and found[1].strip().strip('"') for found in _REWARDS.finditer(text)]
    for name, count in Counter(filter(None, typed)).items():
        if count > 1:
            raise InputError(f"Two reward structures are called {quoted(name)}.")
    numbered = numbered_apart([name or UNNAMED_REWARD for name in typed], "_")
    names = [name or other for name, other in zip(typed, numbered, strict=True)]
    remaining = iter(names)

    def rewrite(found: re.Match[str]) -> str:
        name = f' "{next(remaining)}" '
        return f"rewards{found[1] or name}" + (f" true : 0; {found[2]}" if found[2] else "")

    return _REWARDS.sub(rewrite, text), names


def _jani_document(text: str, overridden: Collection[str]) -> dict[str, Any]:
    try:
        document = json.loads(text, parse_float=lambda number: float(parse_number(number, "A number")))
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
