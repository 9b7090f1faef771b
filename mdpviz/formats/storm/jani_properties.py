"""A JANI file's own properties, in PRISM's syntax and in the names of the model that Storm builds.

Every property is listed. What that syntax cannot say becomes `unsupported("its cause")`, and never a
property that would mean something else.
"""

import json
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from mdpviz.formats.building.model_types import CONTINUOUS_TIME
from mdpviz.formats.storm.jani_expressions import Expressions, Node, UntranslatableError, base_type, bracketed
from mdpviz.formats.text.files import decode
from solver.errors import InputError
from solver.numbers import quoted

_OPTIMUM = re.compile(r"([PES])(min|max)")
_COMPARISONS = {"<": "<", "≤": "<=", ">": ">", "≥": ">="}
_MIRRORED = {"<": ">", "≤": "≥", ">": "<", "≥": "≤", "=": "="}
_CONNECTIVES = {"∧": "&", "∨": "|", "⇒": "=>", "+": "+", "-": "-", "*": "*", "/": "/"}
_FILTERS = {"∀": "forall", "∃": "exists", "values": "print"}
# Over a single state, these give that state's own value.
_IDENTITY_FILTERS = ("values", "min", "max", "sum", "avg", "∀", "∃")
_MALFORMED = (LookupError, TypeError, ValueError, AttributeError, RecursionError)


def properties_text(data: bytes, constants: Mapping[str, Fraction | bool]) -> str:
    """`constants` override the file's, as they do for its model."""
    text = decode(data)
    try:
        document = json.loads(text, parse_float=Decimal)
        translator = _Translator(document, constants)
        lines = [
            f"{_string(entry['name'])}: {translator.property(entry.get('expression'))};"
            for entry in document.get("properties", [])
        ]
    except _MALFORMED:
        raise InputError("The properties cannot be listed, since this is not valid JANI.") from None
    return "".join(f"{line}\n" for line in (*translator.expressions.declarations.values(), *lines))


def _string(text: str) -> str:
    return '"' + " ".join(text.replace('"', "'").split()) + '"'


def _operator(node: Node) -> str:
    return node.get("op", "") if isinstance(node, dict) else ""


class _Translator:
    def __init__(self, document: Node, constants: Mapping[str, Fraction | bool]) -> None:
        self.expressions = Expressions(document, constants, self._nested)
        self._continuous = document.get("type") in CONTINUOUS_TIME
        automata = document.get("automata", [])
        variables = [variable for owner in (document, *automata) for variable in owner.get("variables", [])]
        self._one_start = all("initial-value" in variable for variable in variables) and all(
            len(automaton["initial-locations"]) == 1 for automaton in automata
        )
        edges = [edge for automaton in automata for edge in automaton.get("edges", [])]
        steps = [*edges, *(destination for edge in edges for destination in edge["destinations"])]
        locations = [location for automaton in automata for location in automaton["locations"]]
        self._set_on_edges = {str(one["ref"]) for step in steps for one in step.get("assignments", [])}
        self._set_in_states = {str(one["ref"]) for at in locations for one in at.get("transient-values", [])}

    def property(self, node: Node) -> str:
        try:
            return self._query(node)
        except UntranslatableError as error:
            return f"unsupported({_string(str(error))})"
        except _MALFORMED:
            return 'unsupported("A property that is not valid JANI")'

    def _query(self, node: Node) -> str:
        operator = _operator(node)
        if operator == "filter":
            values, function = self._query(node["values"]), node["fun"]
            at_start = _operator(node["states"]) == "initial" and (self._one_start or function == "values")
            if at_start and function in _IDENTITY_FILTERS:
                return values
            states = self.expressions.text(node["states"])
            return f"filter({_FILTERS.get(function, function)}, {values}, {states})"
        if operator == "Multi":
            if node.get("type", "tradeoff") != "tradeoff":
                raise UntranslatableError("A lexicographic query")
            return f"multi({', '.join(map(self._objective, node['properties']))})"
        if _OPTIMUM.fullmatch(operator):
            return self._optimum(node, "=?")
        if operator in ("∀", "∃"):
            return f"{'A' if operator == '∀' else 'E'} [{self._path(node['exp'])}]"
        if operator in _MIRRORED:
            for own, other, sign in (("left", "right", operator), ("right", "left", _MIRRORED[operator])):
                if _OPTIMUM.fullmatch(_operator(node[own])):
                    return self._threshold(node[own], sign, node[other])
        if operator in _CONNECTIVES and any(
            _OPTIMUM.search(json.dumps(node[s], default=str)) for s in ("left", "right")
        ):
            return f"({self._query(node['left'])}) {_CONNECTIVES[operator]} ({self._query(node['right'])})"
        return self.expressions.text(node)

    def _objective(self, entry: Node) -> str:
        """Storm wraps each part of a Multi, and repeats its direction under "opt"."""
        if "op" in entry:
            return self._query(entry)
        inner = _OPTIMUM.fullmatch(_operator(entry["exp"]))
        if entry.keys() - {"exp", "opt"} or (inner and entry.get("opt", inner[2]) != inner[2]):
            raise UntranslatableError("A part of a Multi with settings of its own")
        return self._query(entry["exp"])

    def _nested(self, node: Node) -> str:
        operator = node["op"]
        if operator in ("U", "W", "R", "F", "G"):
            return self._path(node)
        if _OPTIMUM.fullmatch(operator) or operator in ("filter", "∀", "∃"):
            return self._query(node)
        raise UntranslatableError(f"The operator {quoted(operator)}")

    def _threshold(self, node: Node, sign: str, bound: Node) -> str:
        if sign == "=":
            # A chance cannot pass 0 or 1, so there an inequality says the same.
            if node["op"][0] != "P" or bound not in (0, 1):
                raise UntranslatableError("An equation for a value other than a chance of 0 or 1")
            sign = "≥" if bound else "≤"
        return self._optimum(node, _COMPARISONS[sign] + bracketed(self.expressions.text(bound)))

    def _optimum(self, node: Node, asked: str) -> str:
        letter, asked = node["op"][0], node["op"][1:] + asked
        if letter == "P":
            return f"P{asked} [{self._path(node['exp'])}]"
        if letter == "S":
            if self._is_reward(node["exp"]):
                return f"R{{{self._reward(node['exp'], node.get('accumulate'))}}}{asked} [S]"
            if not self._is_truth(node["exp"]):
                raise UntranslatableError("The long-run average of a number that is no reward variable")
            return f"LRA{asked} [{self.expressions.text(node['exp'])}]"
        return self._expectation(node, asked)

    def _expectation(self, node: Node, asked: str) -> str:
        value, accumulate = node["exp"], node.get("accumulate", [])
        ends = [key for key in ("reach", "step-instant", "time-instant", "reward-instants") if key in node]
        instant = "time-instant" if self._continuous else "step-instant"
        if ends not in ([], ["reach"], [instant]):
            raise UntranslatableError(f"An expectation that ends at {' and '.join(ends)}")
        end = self.expressions.text(node[ends[0]]) if ends else ""
        if not accumulate and ends == [instant] and self._is_reward(value):
            return f"R{{{_string(value)}}}{asked} [I={bracketed(end)}]"
        if not accumulate:
            raise UntranslatableError("An expectation that accumulates nothing")
        ticks = [["time"]] if self._continuous else [["steps"], ["exit"]]
        if value == 1 and accumulate in ticks and ends == ["reach"]:
            return f"T{asked} [F {end}]"
        path = f"F {end}" if ends == ["reach"] else f"C<={bracketed(end)}" if ends else "C"
        return f"R{{{self._reward(value, accumulate)}}}{asked} [{path}]"

    def _is_reward(self, node: Node) -> bool:
        variable = self.expressions.variables.get(node) if isinstance(node, str) else None
        return bool(variable and variable.get("transient") and base_type(variable) in ("int", "real"))

    def _is_truth(self, node: Node) -> bool:
        if isinstance(node, str):
            return base_type(self.expressions.variables.get(node, {"type": ""})) == "bool"
        if _operator(node) == "ite":
            return self._is_truth(node["then"])
        if _operator(node) == "call":
            return base_type(self.expressions.functions[node["function"]]) == "bool"
        return isinstance(node, bool) or _operator(node) in (*"∧∨¬⇒=≠<≤>≥", "initial", "deadlock")

    def _reward(self, node: Node, accumulate: list[str] | None) -> str:
        """The model's reward adds what edges and states pay, so the property must count all that is paid."""
        if not self._is_reward(node) or _string(node) != f'"{node}"':
            what = quoted(node) if isinstance(node, str) else "an expression"
            raise UntranslatableError(f"A sum of {what}, which is no reward (a transient number),")
        in_states = "time" if self._continuous else "exit"
        paid = {"steps"} if node in self._set_on_edges else set()
        paid |= {in_states} if node in self._set_in_states else set()
        if accumulate is None:
            whole = len(paid) < 2
        else:
            # In continuous time the model has no reward for leaving a state.
            whole = paid <= set(accumulate) and not ("time" in paid and "exit" in accumulate)
        if not whole:
            raise UntranslatableError(
                f"Counting the reward {quoted(node)} otherwise than by {' and '.join(sorted(paid))}"
            )
        return _string(node)

    def _path(self, node: Node) -> str:
        operator = _operator(node)
        if operator not in ("U", "W", "R", "F", "G"):
            return self.expressions.text(node)
        bound = self._bounds(node)
        if operator in ("F", "G"):
            return f"{operator}{bound} {self.expressions.text(node['exp'])}"
        left, right = self.expressions.text(node["left"]), self.expressions.text(node["right"])
        if (operator, left) == ("U", "true"):
            return f"F{bound} {right}"
        if (operator, right) == ("W", "false"):
            return f"G{bound} {left}"
        return f"{bracketed(left)} {operator}{bound} {bracketed(right)}"

    def _bounds(self, path: Node) -> str:
        """PRISM's bound is on time where the model has it, and otherwise on steps."""
        own, other = ("time", "step") if self._continuous else ("step", "time")
        if f"{other}-bounds" in path:
            raise UntranslatableError(
                f"A {other} bound in a model that counts {own.replace('step', 'steps')}"
            )
        bounds = [self._interval(path[f"{own}-bounds"])] if f"{own}-bounds" in path else []
        for entry in path.get("reward-bounds", []):
            reward = self._reward(entry["exp"], entry["accumulate"])
            bounds.append(f"{{{reward}}}{self._interval(entry['bounds'])}")
        if len(bounds) > 1:
            raise UntranslatableError("A path with several bounds")
        return "".join(bounds)

    def _interval(self, interval: Node) -> str:
        signs = {}
        for end, sign in (("lower", ">"), ("upper", "<")):
            strict = interval.get(f"{end}-exclusive")
            if end in interval and (end == "upper" or strict or interval[end] != 0):
                signs[sign + ("" if strict else "=")] = bracketed(self.expressions.text(interval[end]))
        if len(signs) < 2:
            return "".join(sign + value for sign, value in signs.items())
        if list(signs) != [">=", "<="]:
            raise UntranslatableError("A lower bound on a path")
        return f"[{','.join(signs.values())}]"
