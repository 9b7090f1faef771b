"""From a path formula as it is written to the solver's formula about one model, and back to text."""

import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from mdpviz.formats.prism.conditions import number_in, states_satisfying
from mdpviz.formats.prism.properties.grammar import closing_brackets, words_of
from mdpviz.formats.prism.properties.parsing import parse_path
from mdpviz.formats.prism.properties.syntax import Bound, Condition, Connective, PathFormula, unsupported
from mdpviz.formats.text.files import errors_from
from solver.arrays import BoolArray
from solver.automata.syntax import Ltl, negation, temporal
from solver.errors import InputError
from solver.model import Model
from solver.model.formula import Formula
from solver.model.validation import check_reward_count
from solver.numbers import quoted

_ONE_WORD = re.compile(r'!?("[^"]*"|\w+)')


def parts_of(path: PathFormula) -> Iterator[PathFormula]:
    yield path
    for operand in () if isinstance(path, Condition) else path.operands:
        yield from parts_of(operand)


def bounds_in(path: PathFormula) -> list[Bound]:
    return [bound for part in parts_of(path) for bound in getattr(part, "bounds", ())]


def check_supported(path: PathFormula) -> None:
    if any(bound.reward for bound in bounds_in(path)):
        raise unsupported("A bound on a reward along the path")
    if any(getattr(part, "bounds", ()) and getattr(part, "operator", "") == "X" for part in parts_of(path)):
        raise unsupported("A bound on X")


def path_text(path: PathFormula, expanded: Callable[[str], str] = str) -> str:
    """What `parse_path` reads back, with each condition and number `expanded`."""

    def operand(part: PathFormula) -> str:
        text = path_text(part, expanded)
        return _bracketed(text) if isinstance(part, Condition) else f"({text})"

    if isinstance(path, Condition):
        return expanded(path.text)
    *first, last = map(operand, path.operands)
    if isinstance(path, Connective):
        return f"{first[0]} {path.operator} {last}" if first else f"!{last}"
    bounds = [f"{bound.unit}{bound.relation}{_bracketed(expanded(bound.limit))}" for bound in path.bounds]
    braced = len(bounds) > 1 or any(bound.unit for bound in path.bounds)
    written = f"^{{{','.join(bounds)}}}" if braced else "".join(bounds)
    return " ".join([*first, path.operator + written, last])


def _bracketed(text: str) -> str:
    return text if _ONE_WORD.fullmatch(text) or _in_brackets(text) else f"({text})"


def _in_brackets(text: str) -> bool:
    return text[0] == "(" and closing_brackets(words := words_of(text)).get(0) == len(words) - 1


def read_formula(model: Model, text: str) -> Formula:
    """Raises InputError if it is faulty or does not fit the model, and LimitError if it is too large."""
    check_supported(path := parse_path(text))
    members: dict[str, BoolArray] = {}

    def converted(part: PathFormula) -> Ltl:
        if isinstance(part, Condition):
            if part.text not in members:
                check_reward_count(model.n_states, len(members) + 1)
                with errors_from(f"In {quoted(part.text)}"):
                    members[part.text] = states_satisfying(model, part.text)
            return Ltl("atom", atom=list(members).index(part.text))
        operands = tuple(map(converted, part.operands))
        if not isinstance(part, Connective):
            return temporal(part.operator, operands, *_steps(model, part.bounds))
        match part.operator:
            case "!":
                return negation(operands[0])
            case "=>":
                return Ltl("|", (negation(operands[0]), operands[1]))
            case "<=>":
                return Ltl("<=>", operands)
        return Ltl("&" if part.operator == "&" else "|", operands)

    tree = converted(path)
    formula = Formula(text, tree, tuple(map(_in_words, members)), np.stack(list(members.values())))
    formula.automaton  # noqa: B018 (one that is too large is refused now, and not at the first question)
    return formula


def _in_words(condition: str) -> str:
    while _in_brackets(condition):
        condition = condition[1:-1].strip()
    if _ONE_WORD.fullmatch(condition) and condition[0] == "!":
        condition = f"not {condition[1:]}"
    return condition.replace('"', "")


def _steps(model: Model, bounds: tuple[Bound, ...]) -> tuple[int, int | None]:
    """The first and the last step that all the bounds allow."""
    low, high = 0, math.inf
    for bound in bounds:
        if model.default_clock and bound.unit != "steps":
            raise InputError(
                "In a model with its own time, PRISM's bounds are in that time, which is not supported. "
                "A bound such as F^{steps<=5} counts steps."
            )
        with errors_from(f"In {quoted(bound.limit)}"):
            limit = number_in(model, bound.limit)
        if limit.denominator != 1 or limit < (bound.relation == "<"):
            raise InputError(f"The bound {quoted(bound.limit)} must allow a whole number of steps.")
        if bound.relation in ("<=", "<", "="):
            high = min(high, int(limit) - (bound.relation == "<"))
        if bound.relation in (">=", ">", "="):
            low = max(low, int(limit) + (bound.relation == ">"))
    if high < low:
        raise InputError(f"The bounds allow no step: the first would be {low}, and the last {high}.")
    return low, None if high == math.inf else int(high)
