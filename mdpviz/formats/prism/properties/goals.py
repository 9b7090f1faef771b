"""What each property of a text asks, whatever the model; or the name of what is not supported."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

from mdpviz.formats.prism.properties.grammar import DECLARING, Words, is_named, spelled, statements
from mdpviz.formats.prism.properties.keywords import QUERY
from mdpviz.formats.prism.properties.parsing import MOST_CHARACTERS, parse_statement
from mdpviz.formats.prism.properties.paths import check_supported
from mdpviz.formats.prism.properties.syntax import (
    Bound,
    Computed,
    Condition,
    Connective,
    Declaration,
    Multi,
    PathFormula,
    Query,
    RewardFormula,
    Temporal,
    unsupported,
)
from solver.errors import InputError
from solver.model import Sense
from solver.numbers import quoted

_SENSES: dict[str, Sense] = {"min": "min", "max": "max", ">=": "max", ">": "max", "<=": "min", "<": "min"}
_QUANTIFIERS = {"E": "E (there is a path)", "A": "A (on all paths)"}
# These have a syntax of their own, and are known by two words in a row.
_FOREIGN = {
    ("filter", "("): "A filter",
    ("quantile", "("): "A quantile",
    ("multilex", "("): "A lexicographic query (multilex)",
    ("<", "<"): "A coalition of players",
}


@dataclass(frozen=True)
class Goal:
    """One operator of a property. Its numbers and conditions are still text, and empty where it has none."""

    subject: Literal["reward", "condition", "time"]
    kind: Literal["average", "total", "discount", "reach", "always", "formula"]
    sense: Sense | None = None
    reward: str = ""
    condition: str = ""
    """What is measured or, for a total, where it ends."""
    steps: str = ""
    fewer_steps: bool = False
    """The bound on the steps is strict."""
    discount: str = ""
    threshold: str = ""
    strict: bool = False
    universal: bool = False
    """The question is whether every strategy meets the threshold."""
    path: PathFormula | None = None
    """The formula whose chance is asked, if it is more than F or G of a condition."""
    spending: Bound | None = None
    """On a reward, up to the condition."""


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
    for words in statements(text):
        if words[0].text in DECLARING and isinstance(one := parse_statement(words), Declaration):
            if declared.setdefault(one.name, one) is not one:
                raise words[0].place.error(f"{quoted(one.name)} is declared twice.")
        else:
            found.append(_property(words))
    return [replace(one, declared=declared) for one in found]


def _property(words: Words) -> Property:
    name, words = (words[0].text.strip('"'), words[2:]) if is_named(words) else ("", words)
    try:
        return Property(name, spelled(words), _goals(words))
    except InputError as error:
        return Property(name, spelled(words), unsupported=str(error))


def _goals(words: Words) -> tuple[Goal, ...]:
    _refuse_foreign([word.text for word in words])
    match parse_statement(words):
        case Multi(queries):
            return tuple(_goal(query, alone=False) for query in queries)
        case Query() as query:
            return (_goal(query, alone=True),)
        case Computed("&" | "|" | "=>" | "<=>" as operator):
            raise unsupported(f"Joining properties with '{operator}'")
        case Computed("!"):
            raise unsupported("Negating a property")
        case Computed(operator):
            raise unsupported(f"Arithmetic on a property's value, with {quoted(operator)},")
    raise unsupported("A property that does not begin with P, R, S, LRA, T or multi")


def _refuse_foreign(texts: list[str]) -> None:
    # A JANI file's property that has no form in this language comes with the reason.
    if texts[:2] == ["unsupported", "("] and len(texts) == 4:
        raise unsupported(texts[2].strip('"'))
    for pair in pairwise(texts):
        if pair in _FOREIGN:
            raise unsupported(_FOREIGN[pair])
    for first, second, third in zip(texts, texts[1:], texts[2:], strict=False):
        if (first, second, third) == ("[", "HOA", ":"):
            raise unsupported("A path given by an automaton (HOA)")
    if QUERY.fullmatch(texts[0]) and texts[1:4] in (["[", "var", "]"], ["[", "exp", "]"]):
        raise unsupported("A choice of moment, [exp] or [var] (variance),")


def _goal(query: Query, alone: bool) -> Goal:
    refusals = {
        _QUANTIFIERS.get(query.operator, ""): query.operator in _QUANTIFIERS,
        "A conditional probability or reward (||)": query.given,
        "A filter in braces, which asks from other states than the initial one,": query.filters,
        "A ratio of rewards": len(query.rewards) > 1,
        f"'{query.optimum}', for a model with intervals,": query.optimum not in ("", "min", "max"),
    }
    for what, applies in refusals.items():
        if applies:
            raise unsupported(what)
    sense = _SENSES.get(query.relation or query.optimum)
    universal = bool(query.relation) and query.optimum != sense
    if universal and query.optimum and not alone:
        raise unsupported(
            f"Inside multi, '{query.optimum}' with '{query.relation}', which speaks of every strategy,"
        )
    return replace(
        _measured(query.operator, query.body),
        sense=sense,
        reward="".join(query.rewards),
        threshold=query.threshold,
        strict=query.relation in ("<", ">"),
        universal=universal and alone,
    )


def _measured(operator: str, body: PathFormula | RewardFormula) -> Goal:
    if isinstance(body, RewardFormula):
        return _amount(body)
    if operator in ("S", "LRA"):
        if not isinstance(body, Condition):
            raise unsupported(f"A path formula inside {operator}")
        return Goal("condition", "average", condition=body.text)
    if isinstance(body, Condition):
        wanted = {"P": "a temporal operator such as F or G", "R": "F, C, Cdiscount, S or LRA", "T": "F"}
        raise InputError(f"{operator} needs {wanted[operator]} in its square brackets.")
    simple = _simple_path(body)
    if operator == "P":
        if simple and simple[0].operator != "G" and (spent := [b for b in simple[0].bounds if b.reward]):
            if len(spent) > 1 or spent[0].relation[0] != "<":
                raise unsupported("A lower bound on a reward along the path, or bounds on several,")
            steps = tuple(bound for bound in simple[0].bounds if not bound.reward)
            return _bounded(Goal("condition", "reach", condition=simple[1], spending=spent[0]), steps)
        check_supported(body)
        if simple is None or len(simple[0].bounds) > 1 or any(b.relation[0] != "<" for b in simple[0].bounds):
            return Goal("condition", "formula", path=body)
        kind: Literal["always", "reach"] = "always" if simple[0].operator == "G" else "reach"
        return _bounded(Goal("condition", kind, condition=simple[1]), simple[0].bounds)
    if simple is None:
        raise unsupported(f"Inside {operator}, a path formula other than F of a condition")
    path, condition = simple
    if path.operator == "G":
        raise unsupported(f"G (always) inside {operator}")
    if path.bounds:
        raise unsupported("A bound on the F of a reward")
    return Goal("reward" if operator == "R" else "time", "total", condition=condition)


def _simple_path(path: Temporal | Connective) -> tuple[Temporal, str] | None:
    """If it is F or G of a condition: the path, and that condition."""
    if isinstance(path, Connective) or not isinstance(inner := path.operands[-1], Condition):
        return None
    is_true_until = path.operator == "U" and path.operands[0] == Condition("true")
    return (path, inner.text) if path.operator in ("F", "G") or is_true_until else None


def _amount(formula: RewardFormula) -> Goal:
    match formula:
        case RewardFormula("I"):
            raise unsupported("I (the reward at one instant)")
        case RewardFormula("C", bounds):
            return _bounded(Goal("reward", "total"), bounds)
        case RewardFormula("Cdiscount", (Bound("=", discount, "", ""),)):
            return Goal("reward", "discount", discount=discount)
        case RewardFormula("Cdiscount"):
            raise InputError("Cdiscount needs one factor, as in Cdiscount=0.9.")
        case RewardFormula(_, ()):
            return Goal("reward", "average")
    raise unsupported(f"A bound on {formula.operator}")


def _bounded(goal: Goal, bounds: tuple[Bound, ...]) -> Goal:
    if any(bound.reward for bound in bounds):
        raise unsupported("A bound on a reward along the path")
    if any(bound.relation not in ("<=", "<") for bound in bounds):
        raise unsupported("A lower bound on the steps")
    if len(bounds) > 1:
        raise unsupported("More than one bound on the steps")
    return replace(goal, steps=bounds[0].limit, fewer_steps=bounds[0].relation == "<") if bounds else goal
