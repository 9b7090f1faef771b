"""JANI's expressions over states, in PRISM's syntax. Needs no stormpy."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from solver.numbers import exact_text, parse_number, quoted

Node = Any

_INFIX = {"∧": "&", "∨": "|", "⇒": "=>", "≠": "!=", "≤": "<=", "≥": ">="} | {sign: sign for sign in "=<>+-*/"}
_ASSOCIATIVE = ("∧", "∨", "+", "*")
_FUNCTIONS = {"%": "mod", "pow": "pow", "log": "log", "min": "min", "max": "max"}
_UNARY = {
    "¬": "!{0}",
    "floor": "floor({0})",
    "ceil": "ceil({0})",
    "abs": "max({0}, -{0})",
    "sgn": "{0} > 0 ? 1 : ({0} < 0 ? -1 : 0)",
    "trc": "{0} < 0 ? ceil({0}) : floor({0})",
}
_LABELS = {"initial": '"init"', "deadlock": '"deadlock"'}
_NAME = re.compile(r"(?!(true|false)$)[A-Za-z_]\w*", re.ASCII)
_ATOM = re.compile(r'[\w.]+|"[^"]*"')
# Functions are written out, so a short file could ask for a huge text.
_LONGEST = 100_000


class UntranslatableError(Exception):
    """Its text names what PRISM's syntax has no way to say, as the subject of a sentence."""


def base_type(declaration: Node) -> str:
    kind = declaration["type"]
    return kind if isinstance(kind, str) else kind["base"] if kind["kind"] == "bounded" else kind["kind"]


def bracketed(text: str) -> str:
    return text if _ATOM.fullmatch(text) else f"({text})"


class Expressions:
    """`declarations` gains a line for each constant that is used, after those that it rests on."""

    def __init__(
        self, document: Node, given: Mapping[str, Fraction | bool], other: Callable[[Node], str]
    ) -> None:
        """`given` overrides the file's constants, and `other` translates operators that are not of states."""
        self._given, self._other = given, other
        self._constants, self.variables, self.functions = (
            {entry["name"]: entry for entry in document.get(key, [])}
            for key in ("constants", "variables", "functions")
        )
        self.declarations: dict[str, str] = {}

    def text(self, node: Node, arguments: Mapping[str, str] | None = None) -> str:
        """`arguments` are those of the function whose body this is."""
        text = self._text(node, arguments or {})
        if len(text) > _LONGEST:
            raise UntranslatableError(f"An expression of more than {_LONGEST:,} characters")
        return text

    def _text(self, node: Node, arguments: Mapping[str, str]) -> str:
        if isinstance(node, bool):
            return str(node).lower()
        if isinstance(node, int | Decimal | Fraction):
            return exact_text(parse_number(node, "A number"))
        if isinstance(node, str):
            return arguments[node] if node in arguments else self._name(node)
        if "constant" in node:
            raise UntranslatableError(f"The constant {node['constant']}")
        operator = node["op"]

        def operand(key: str) -> str:
            text = self.text(node[key], arguments)
            chained = (
                operator in _ASSOCIATIVE and isinstance(node[key], dict) and node[key].get("op") == operator
            )
            return text if chained else bracketed(text)

        if operator in _INFIX:
            return f"{operand('left')} {_INFIX[operator]} {operand('right')}"
        if operator in _FUNCTIONS:
            return f"{_FUNCTIONS[operator]}({operand('left')}, {operand('right')})"
        if operator in _UNARY:
            return _UNARY[operator].format(operand("exp"))
        if operator == "ite":
            return f"{operand('if')} ? {operand('then')} : {operand('else')}"
        if operator == "call":
            function = self.functions[node["function"]]
            pairs = zip(function["parameters"], node["args"], strict=True)
            return self.text(function["body"], {p["name"]: self.text(value, arguments) for p, value in pairs})
        return _LABELS.get(operator) or self._other(node)

    def _name(self, name: str) -> str:
        variable = self.variables.get(name)
        # Storm makes a label of each transient truth value.
        if variable and variable.get("transient") and base_type(variable) == "bool" and '"' not in name:
            return f'"{name}"'
        if not _NAME.fullmatch(name):
            raise UntranslatableError(f"The name {quoted(name)}, which PRISM's syntax does not allow,")
        if name in self._constants:
            self._declare(self._constants[name])
        elif not variable:
            raise UntranslatableError(f"The name {quoted(name)}, which is no constant or global variable,")
        elif variable.get("transient") or base_type(variable) not in ("bool", "int"):
            raise UntranslatableError(
                f"A condition on {quoted(name)}, which is no whole number of the state,"
            )
        return name

    def _declare(self, constant: Node) -> None:
        if (name := constant["name"]) not in self.declarations:
            kind = {"bool": "bool", "int": "int"}.get(base_type(constant), "double")
            value = self._given.get(name, constant.get("value"))
            self.declarations[name] = (
                f"const {kind} {name}{'' if value is None else ' = ' + self.text(value)};"
            )
