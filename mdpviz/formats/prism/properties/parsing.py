"""What each property of a text asks, whatever the model."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language.parsing import parse_expression
from mdpviz.formats.prism.properties.tokens import DECLARING, Cursor, Tokens, spelled, statements
from solver.errors import InputError
from solver.model import Sense
from solver.model.objective import MeasureKind
from solver.numbers import quoted

MOST_CHARACTERS = 1_000_000
_OPERATOR = re.compile(r"(P|R|S|LRA|T)(min|max)?")
_SENSES: dict[str, Sense] = {"min": "min", "max": "max", ">=": "max", ">": "max", "<=": "min", "<": "min"}
_FUNCTIONS = ("min", "max", "floor", "ceil", "round", "pow", "mod", "log")
_TEMPORAL = {"X": "X (next)", "U": "U (until)", "W": "W (weak until)", "F": "A nested F", "G": "A nested G"}
_OTHERS = {
    "filter": "A filter",
    "quantile": "A quantile",
    "multilex": "A lexicographic query",
    "E": "E (there is a path)",
    "A": "A (on all paths)",
    "<": "A coalition of players",
}


class Declaration(NamedTuple):
    """`kind` is "label", "formula" or a constant's type. An open constant has no `value`."""

    kind: str
    value: Tokens


@dataclass(frozen=True)
class Goal:
    """One operator of a property. Its numbers and conditions are still words, and empty where it has none."""

    subject: Literal["reward", "condition", "time"]
    kind: MeasureKind
    sense: Sense | None = None
    reward: Tokens = ()
    condition: Tokens = ()
    """What is measured or, for a total, where it ends."""
    steps: Tokens = ()
    fewer_steps: bool = False
    """The bound on the steps is strict."""
    discount: Tokens = ()
    threshold: Tokens = ()
    strict: bool = False
    universal: bool = False
    """PRISM would ask whether every strategy meets the threshold."""


@dataclass(frozen=True)
class Property:
    """It has either `goals`, or a sentence on why it is `unsupported`."""

    name: str
    text: str
    goals: tuple[Goal, ...] = ()
    unsupported: str = ""
    declared: Mapping[str, Declaration] = field(default_factory=dict, repr=False)
    """The file's constants, formulas and labels. A label's name has its quotes."""

    @property
    def title(self) -> str:
        return self.name or self.text


def read_properties(text: str) -> list[Property]:
    """A property that is not understood is listed with the cause. A faulty declaration is an error."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"The properties are longer than {MOST_CHARACTERS:,} characters.")
    declared: dict[str, Declaration] = {}
    found = []
    for tokens in statements(text):
        if tokens[0].text in DECLARING:
            name, declaration = _declaration(Cursor(tokens, tokens[0].place))
            if declared.setdefault(name, declaration) is not declaration:
                raise tokens[0].place.error(f"{quoted(name)} is declared twice.")
        else:
            found.append(_property(tokens))
    return [replace(one, declared=declared) for one in found]


def _declaration(cursor: Cursor) -> tuple[str, Declaration]:
    kind = word = cursor.expect(*DECLARING)
    if word == "const":
        kind = cursor.take("int", "double", "bool") or "int"
    if not re.fullmatch(r'"[^"]+"' if word == "label" else r"[A-Za-z_]\w*", name := cursor.next):
        raise cursor.error("a name in double quotes" if word == "label" else "a name")
    cursor.one()
    if word == "const" and not cursor.next:
        return name, Declaration(kind, ())
    cursor.expect("=")
    return name, Declaration(kind, _expression(cursor))


def _property(tokens: Tokens) -> Property:
    name = ""
    if len(tokens) > 2 and tokens[0].text.startswith('"') and tokens[1].text == ":":
        name, tokens = tokens[0].text.strip('"'), tokens[2:]
    try:
        return Property(name, spelled(tokens), _goals(Cursor(tokens, tokens[0].place)))
    except InputError as error:
        return Property(name, spelled(tokens), unsupported=str(error))


def _unsupported(what: str) -> InputError:
    return InputError(f"{what} is not supported.")


def _goals(cursor: Cursor) -> tuple[Goal, ...]:
    if cursor.take("multi"):
        inner = cursor.inside("(")
        goals = [_goal(inner, alone=False)]
        while inner.take(","):
            goals.append(_goal(inner, alone=False))
        inner.end()
    else:
        goals = [_goal(cursor)]
    if cursor.next in ("&", "|", "=>", "+", "-", "*", "/"):
        raise _unsupported(f"Joining properties with '{cursor.next}'")
    cursor.end()
    return tuple(goals)


def _goal(cursor: Cursor, alone: bool = True) -> Goal:
    if not (found := _OPERATOR.fullmatch(cursor.next)):
        raise _unsupported(
            _OTHERS.get(cursor.next, "A property that does not begin with P, R, S, LRA, T or multi")
        )
    cursor.one()
    reward = _expression(cursor.inside("{")) if found[1] == "R" and cursor.next == "{" else ()
    if cursor.next == "/":
        raise _unsupported("A ratio of rewards")
    optimum = found[2] or cursor.take("min", "max")
    comparison, threshold = cursor.expect("=", ">=", "<=", ">", "<"), None
    if comparison == "=":
        cursor.expect("?")
    else:
        threshold = _expression(Cursor(cursor.until("["), cursor.place))
        if optimum and optimum != _SENSES[comparison] and not alone:
            raise _unsupported(
                f"Inside multi, '{optimum}' with '{comparison}', which speaks of every strategy,"
            )
    path = cursor.inside("[")
    if found[1] in ("S", "LRA"):
        goal = Goal("condition", "average", condition=_expression(path))
    else:
        goal = _chance(path) if found[1] == "P" else _amount(path, "reward" if found[1] == "R" else "time")
    return replace(
        goal,
        sense=_SENSES.get(comparison) or _SENSES.get(optimum),
        reward=reward,
        threshold=threshold or (),
        strict=comparison in ("<", ">"),
        universal=alone and bool(threshold) and optimum != _SENSES[comparison],
    )


def _chance(path: Cursor) -> Goal:
    operator = path.take("F", "G")
    if not operator:
        before = path.until("U")
        if spelled(before) != "true" or not path.take("U"):
            _refuse_paths([*before, *path.until()])
            raise _unsupported("A path that does not begin with F or G")
    goal = _bounded(Goal("condition", "always" if operator == "G" else "reach"), path)
    return replace(goal, condition=_expression(path))


def _amount(path: Cursor, subject: Literal["reward", "time"]) -> Goal:
    if path.next == "I":
        raise _unsupported("I (the reward at one instant)")
    word = path.expect("F") if subject == "time" else path.expect("S", "LRA", "C", "F", "Cdiscount")
    if word == "F":
        if path.next in ("<=", "<", ">=", ">", "[", "{", "^"):
            raise _unsupported("A bound on the F of a reward")
        return Goal(subject, "total", condition=_expression(path))
    if word == "Cdiscount":
        path.expect("=")
        return Goal(subject, "discount", discount=_expression(path))
    goal = _bounded(Goal(subject, "total"), path) if word == "C" else Goal(subject, "average")
    path.end()
    return goal


def _bounded(goal: Goal, path: Cursor) -> Goal:
    if path.next in ("{", "^"):
        raise _unsupported("A bound on a reward along the path")
    if path.next in (">=", ">", "=", "["):
        raise _unsupported("A lower bound on the steps")
    if not (comparison := path.take("<=", "<")):
        return goal
    # Nothing marks where the bound ends and the condition begins: it ends where no operator follows.
    steps = [*path.one()]
    while steps[-1].text in (*_FUNCTIONS, *"+-*/") or path.next in (*"+-*/",):
        steps += path.one()
    return replace(goal, steps=_expression(Cursor(steps, path.place)), fewer_steps=comparison == "<")


def _refuse_paths(tokens: Tokens) -> None:
    for token in tokens:
        if token.text in _TEMPORAL or token.text == "[":
            raise _unsupported(_TEMPORAL.get(token.text, "A property inside another"))


def _expression(cursor: Cursor) -> Tokens:
    """The rest, which must be an expression."""
    if not cursor.next:
        raise cursor.error("a value")
    tokens = cursor.until()
    try:
        parse_expression(spelled(tokens))
    except LanguageError as error:
        # F, G and the like may be a model's own names, so they count as operators only if nothing else fits.
        _refuse_paths(tokens)
        raise tokens[0].place.error(
            f"in {quoted(spelled(tokens))}, {str(error).partition(': ')[2]}"
        ) from None
    return tokens
