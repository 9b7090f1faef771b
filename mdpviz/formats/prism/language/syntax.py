"""A PRISM file as it is written, before any name is looked up."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from mdpviz.formats.errors import LanguageError


class Place(NamedTuple):
    line: int
    column: int

    def error(self, cause: str) -> LanguageError:
        return LanguageError(f"Line {self.line}, column {self.column}: {cause}", self.line, self.column)


class Expression(NamedTuple):
    """`kind` is "number", "truth", "name", "call" or "operator", and `text` says which one."""

    kind: str
    text: str
    place: Place
    operands: list["Expression"]


class Definition(NamedTuple):
    """`kind` is "formula", "label", or a constant's type: "int", "double" or "bool"."""

    kind: str
    name: str
    place: Place
    value: Expression | None


class Variable(NamedTuple):
    """`kind` is "bool" or "int", and only an int may have `bounds`."""

    kind: str
    name: str
    place: Place
    bounds: tuple[Expression, Expression] | None
    initial: Expression | None


class Assignment(NamedTuple):
    name: str
    place: Place
    value: Expression


class Branch(NamedTuple):
    weight: Expression
    assignments: list[Assignment]


class Command(NamedTuple):
    """A `markovian` command is written <action>, and its weights are rates."""

    action: str
    place: Place
    guard: Expression
    branches: list[Branch]
    markovian: bool


class Module(NamedTuple):
    """A renamed module has a `base`, and no variables or commands of its own."""

    name: str
    place: Place
    variables: list[Variable]
    commands: list[Command]
    base: str | None
    renaming: dict[str, str]


class RewardItem(NamedTuple):
    """`action` is None for a state reward, and "" for commands without a name."""

    action: str | None
    guard: Expression
    value: Expression


class Rewards(NamedTuple):
    name: str
    place: Place
    items: list[RewardItem]


@dataclass
class Program:
    kind: str = "mdp"
    constants: list[Definition] = field(default_factory=list)
    formulas: list[Definition] = field(default_factory=list)
    labels: list[Definition] = field(default_factory=list)
    globals: list[Variable] = field(default_factory=list)
    modules: list[Module] = field(default_factory=list)
    rewards: list[Rewards] = field(default_factory=list)
    initial: Expression | None = None


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence to add to an error, or nothing."""
    by_lower_case = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word[:100].lower(), list(by_lower_case)[:5000], n=1)
    return f" Did you mean '{by_lower_case[close[0]][:100]}'?" if close else ""
