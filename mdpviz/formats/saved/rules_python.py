"""Rules as a Python function that needs nothing but the standard library."""

import re
from collections.abc import Sequence

from mdpviz.formats.prism.language.parsing import parse_expression
from mdpviz.formats.prism.language.syntax import Expression
from mdpviz.formats.saved.rule_names import RuleNames
from solver.arrays import BoolArray
from solver.errors import InputError
from solver.model import Model
from solver.numbers import parse_number
from solver.rules.rule import Rule

_FUNCTION = '''"""The first rule applies whose condition holds and whose actions the state has."""

import math
import random
from fractions import Fraction


def choose(state, actions):
    """The action to play, out of the state's `actions`. `state` maps each variable's name to its value."""
    actions = set(actions)
    if len(actions) == 1:
        return actions.pop()
{}    raise ValueError("No rule applies.")
'''
_IN_PYTHON = {
    "&": "({} and {})",
    "|": "({} or {})",
    "not": "(not {})",
    "negate": "(-{})",
    "=>": "(not {} or {})",
    "<=>": "({} == {})",
    "=": "({} == {})",
    "?": "({1} if {0} else {2})",
    "/": "(Fraction({}) / {})",
    "^": "(Fraction({}) ** {})",
    "pow": "(Fraction({}) ** {})",
    "mod": "({} % {})",
    "floor": "math.floor({})",
    "ceil": "math.ceil({})",
    "round": "math.floor({} + Fraction(1, 2))",
    "log": "math.log({}, {})",
    **{sign: f"({{}} {sign} {{}})" for sign in ("+", "-", "*", "%", "<", "<=", ">", ">=", "!=")},
}
_OF_MANY = {
    "min": "min([{}])",
    "max": "max([{}])",
    "atLeastOneOf": "(sum([{}]) >= 1)",
    "atMostOneOf": "(sum([{}]) <= 1)",
    "exactlyOneOf": "(sum([{}]) == 1)",
}


def rules_to_python(model: Model, rules: Sequence[Rule]) -> bytes:
    """The rules must have been read. Names reach the code only as string literals."""
    floats = {name for name, values in model.variables.items() if values.dtype.kind == "f"}

    known, helpers, bodies = RuleNames(model), dict[str, str](), list[str]()

    def defined(name: str) -> str:
        """A constant, formula or label becomes a function, since formulas may nest many times over."""
        if name not in helpers:
            helpers[name] = f"_defined_{len(helpers) + 1}"
            definition = known.definitions.get(name) or known.definitions.get(f'"{name}"')
            body = python(definition) if definition else _membership(model, name, known.label(name))
            bodies.append(f"\n\ndef {helpers[name]}(state):\n    # {name!r}\n    return {body}\n")
        return f"{helpers[name]}(state)"

    def python(node: Expression) -> str:
        operands = [*map(python, node.operands)]
        match node.kind:
            case "name" if node.text not in model.variables:
                return defined(node.text)
            case "name":
                return (
                    f"Fraction(str(state[{node.text!r}]))" if node.text in floats else f"state[{node.text!r}]"
                )
            case "truth":
                return node.text.capitalize()
            case "number":
                number = parse_number(node.text, "A rule")
                return str(number) if number.denominator == 1 else f"Fraction({node.text!r})"
        if node.text in _OF_MANY:
            return _OF_MANY[node.text].format(", ".join(operands))
        return _IN_PYTHON[node.text].format(*operands)

    lines = []
    for rule in rules:
        names, chances = [name for name, _ in rule.play], [float(chance) for _, chance in rule.play]
        tests = [python(parse_expression(rule.when))] * (rule.when != "true") + [
            f"{n!r} in actions" for n in names
        ]
        played = repr(names[0]) if len(names) == 1 else f"random.choices({names!r}, {chances!r})[0]"
        lines.append(f"    if {' and '.join(tests)}:\n        return {played}\n")
    source = _FUNCTION.format("".join(lines)) + "".join(bodies)
    for word, line in (
        ("math.", "import math"),
        ("random.", "import random"),
        ("Fraction(", "from fractions import Fraction"),
    ):
        source = source if word in source else source.replace(f"{line}\n", "", 1)
    return re.sub(r"\n{4,}", "\n\n\n", source).encode()


def _membership(model: Model, label: str, members: BoolArray | None) -> str:
    """A label without a definition is the set of its states' values."""
    assert members is not None
    if not model.variables:
        raise InputError(
            f"A Python function cannot test the label {label}: the model has no state variables."
        )
    columns = [values[members].tolist() for values in model.variables.values()]
    states = ", ".join(map(repr, zip(*columns, strict=True)))
    return f"tuple(state[name] for name in {tuple(model.variables)!r}) in {{{states}}}"
