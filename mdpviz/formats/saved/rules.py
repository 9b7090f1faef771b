"""Rules as text that a person edits, as JSON, and as a Python function.

A line of text reads `CONDITION -> ACTION`, or `CONDITION -> 0.4:ACTION + 0.6:ACTION`.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language.conditions import states_where
from mdpviz.formats.prism.language.parsing import parse_expression
from mdpviz.formats.prism.language.syntax import Expression, suggestion
from mdpviz.formats.saved.json_document import json_number
from mdpviz.formats.text.files import errors_from
from solver.arrays import BoolArray
from solver.errors import InputError
from solver.model import Model
from solver.numbers import exact_text, parse_number, quoted
from solver.rules.rule import Play, Rule

MOST_RULES = 200
Rules = str | Iterable[Rule | Mapping[str, Any]]

_STRING = r'"(?:[^"\\]|\\.)*"'
_SHARE = re.compile(rf'\s*([^:"]+):\s*({_STRING}|[^+"]+)\s*(?:\+|$)')
_PLAIN_NAME = re.compile(r"[\w.]+( [\w.]+)*")


def rules_to_text(rules: Sequence[Rule]) -> str:
    def name(text: str) -> str:
        return text if _PLAIN_NAME.fullmatch(text) else json.dumps(text, ensure_ascii=False)

    return "\n".join(
        f"{rule.when} -> "
        + " + ".join(f"{exact_text(chance)}:" * (chance != 1) + name(action) for action, chance in rule.play)
        for rule in rules
    )


def rules_to_document(rules: Sequence[Rule]) -> list[dict[str, Any]]:
    return [
        {"when": r.when, "play": {a: json_number(p) for a, p in r.play} if len(r.play) > 1 else r.play[0][0]}
        for r in rules
    ]


def read_rules(model: Model, given: Rules) -> list[tuple[Rule, BoolArray]]:
    """From text, `Rule`s or their JSON form. Each comes with the states in which its condition holds."""
    entries = list(given.splitlines() if isinstance(given, str) else given)
    if len(entries) > MOST_RULES:
        raise InputError(f"There are {len(entries):,} rules; the most is {MOST_RULES}.")
    names, found = set(model.action_names), []
    for number, entry in enumerate(entries, 1):
        if isinstance(entry, str) and (not entry.strip() or entry.lstrip().startswith("//")):
            continue
        with errors_from(f"{'Line' if isinstance(given, str) else 'Rule'} {number}"):
            when, play = _parts(entry)
            try:
                holds = states_where(when, model.variables, model.n_states)
            except LanguageError as error:
                raise InputError(str(error)) from None
            found.append((Rule(when.strip(), _checked(play, names)), holds))
    return found


def _parts(entry: Any) -> tuple[str, list[tuple[Any, Any]]]:
    if isinstance(entry, Rule):
        return entry.when, list(entry.play)
    if isinstance(entry, Mapping) and isinstance(entry.get("when"), str) and "play" in entry:
        play = entry["play"]
        return entry["when"], list(play.items()) if isinstance(play, Mapping) else [(play, 1)]
    if not isinstance(entry, str):
        raise InputError("a rule has 'when', a condition, and 'play', an action or chances by action.")
    when, arrow, text = entry.partition("->")
    if not arrow or not (text := text.strip()):
        raise InputError("write a rule as CONDITION -> ACTION, such as: x<3 -> go")
    shares = list(_SHARE.finditer(text))
    mixed = shares and "".join(share[0] for share in shares) == text
    pairs = [(share[2].strip(), share[1]) for share in shares] if mixed else [(text, "1")]
    when = "true" if when.strip() in ("otherwise", "else") else when
    return when, [(_unquoted(name), chance) for name, chance in pairs]


def _unquoted(name: str) -> str:
    try:
        return json.loads(name) if re.fullmatch(_STRING, name) else name
    except ValueError:
        return name


def _checked(play: list[tuple[Any, Any]], names: set[str]) -> Play:
    chances: dict[str, Fraction] = {}
    for name, typed in play:
        if not isinstance(name, str) or name not in names:
            some = sorted(names)[:1000]
            hint = suggestion(str(name), some) or f" There are {', '.join(map(quoted, some[:8]))}."
            raise InputError(f"the model has no action {quoted(name)}.{hint}")
        if (chance := parse_number(typed, f"The chance of {quoted(name)}")) < 0:
            raise InputError(f"the chance of {quoted(name)} is negative.")
        chances[name] = chances.get(name, 0) + chance
    total = sum(chances.values(), Fraction(0))
    if abs(total - 1) > 1e-9:
        raise InputError(f"the chances sum to {float(total):.10g}, not 1.")
    return tuple((name, chance / total) for name, chance in chances.items() if chance)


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

    def python(node: Expression) -> str:
        operands = [*map(python, node.operands)]
        match node.kind:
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
    source = _FUNCTION.format("".join(lines))
    for word, line in (
        ("math.", "import math"),
        ("random.", "import random"),
        ("Fraction(", "from fractions import Fraction"),
    ):
        source = source if word in source else source.replace(f"{line}\n", "", 1)
    return re.sub(r"\n{4,}", "\n\n\n", source).encode()
