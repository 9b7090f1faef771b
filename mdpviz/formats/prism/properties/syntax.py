"""A property as it is written. Conditions and numbers stay text, since only a model gives them a meaning."""

from dataclasses import dataclass

from solver.errors import InputError


@dataclass(frozen=True)
class Condition:
    """A leaf: the largest part of a path formula that speaks of one state alone."""

    text: str


@dataclass(frozen=True)
class Bound:
    """`relation` is <=, <, >=, > or =. An interval is two bounds."""

    relation: str
    limit: str
    reward: str = ""
    """What is counted: a reward's name in its quotes, or its number. Empty for steps or time."""
    unit: str = ""
    """Storm's "steps" or "time", if the bound says which."""


@dataclass(frozen=True)
class Temporal:
    """`operator` is X, F or G with one operand, or U, W or R with two. All `bounds` apply at once."""

    operator: str
    operands: tuple["PathFormula", ...]
    bounds: tuple[Bound, ...] = ()


@dataclass(frozen=True)
class Connective:
    """`operator` is ! with one operand, or &, |, => or <=> with two. Not all of them are conditions."""

    operator: str
    operands: tuple["PathFormula", ...]


PathFormula = Condition | Temporal | Connective


@dataclass(frozen=True)
class RewardFormula:
    """`operator` is C, Cdiscount, I, S or LRA. A discount or an instant is a bound with "="."""

    operator: str
    bounds: tuple[Bound, ...] = ()


@dataclass(frozen=True)
class Query:
    """`operator` is P, R, S, LRA, T, E or A. With =? there is neither a `relation` nor a `threshold`."""

    operator: str
    body: PathFormula | RewardFormula
    optimum: str = ""
    """min or max; or two of them, for a model with intervals."""
    relation: str = ""
    threshold: str = ""
    rewards: tuple[str, ...] = ()
    """Two make a ratio."""
    given: PathFormula | None = None
    """The path formula after ||."""
    filters: tuple[str, ...] = ()


@dataclass(frozen=True)
class Multi:
    queries: tuple[Query, ...]


@dataclass(frozen=True)
class Computed:
    """An operator or a function that is applied to a property's result, as in 1-P=? [F c]."""

    operator: str


@dataclass(frozen=True)
class Declaration:
    """`kind` is "label", "formula" or a constant's type. An open constant has no `value`."""

    name: str
    kind: str
    value: str


Formula = PathFormula | Query | Multi | Computed


def unsupported(what: str) -> InputError:
    return InputError(f"{what} is not supported.")
