"""The interface of a measure: how a run becomes a number. Its subclasses are in `solver.measures`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cache
from importlib import import_module
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.errors import InputError
from solver.model.formula import Formula
from solver.model.monitor import Monitor
from solver.numbers import quoted

SHARE_OF_TIME = "share of time"
FORMULA = "formula"


class Measured(Protocol):
    """What a measure sees of its `Objective`."""

    @property
    def name(self) -> str: ...
    @property
    def source(self) -> str: ...
    @property
    def sense(self) -> str: ...
    @property
    def unit(self) -> str: ...
    @property
    def measure(self) -> "Measure": ...


class Monitored(Protocol):
    """What a measure sees of its `Model`."""

    @property
    def objectives(self) -> Sequence[Measured]: ...
    @property
    def labels(self) -> Mapping[str, BoolArray]: ...
    @property
    def formulas(self) -> Mapping[str, Formula]: ...
    def numbers(self, exact: bool) -> tuple[NumberArray, NumberArray]: ...


class Setting(NamedTuple):
    """A field of a measure: `word=PLACEHOLDER` in an objective's text, and a control in the page."""

    word: str
    placeholder: str
    field: str
    form: Literal["label", "clock", "steps", "number"]
    prompt: str
    help: str | None = None
    fault: Callable[[Fraction], str] = lambda _: ""
    """What is wrong with a number, if anything."""


class MenuEntry(NamedTuple):
    """A way to use a measure in the page. The menu is sorted by `rank`."""

    rank: int
    key: str
    words: str
    settings: tuple[Setting, ...] = ()


class Offering(NamedTuple):
    """What a model has with which to measure one objective."""

    labels: Sequence[str]
    clocks: Sequence[str]
    summable: bool
    """Whether its total may be finite."""
    usual_amount: Fraction | None = None
    """About what a step pays, if no step pays less than 0 and some pays more."""


@dataclass(frozen=True, eq=False, repr=False)
class Measure:
    """How a run becomes a number. An instance takes the class of the registered measure that it describes.

    Args:
        kind: "average", "total", "discount", "reach" or "always", the last two of a label; or "formula".
            The chances of keeping a budget come from an objective's text, such as "cost:total:atmost=5".
        until: The label at whose first state a total ends.
        within: A total counts so many actions; `reach` and `always` look at steps 0 to this.
        discount: The factor by which each step counts less than the one before.
        clock: The reward that an average is divided by, in place of the number of steps.

    Raises:
        InputError: If there is no such kind.
    """

    kind: str = "average"
    until: str = ""
    within: int | None = None
    discount: Fraction | None = None
    clock: str = ""
    source: str = field(default="", compare=False)
    """The reward or label, where the objective has another name."""
    of_label: bool = field(default=False, compare=False)
    overrides: bool = field(default=False, compare=False)
    """A plain average where the model's own measure is another, so that its text must say so."""
    negated: bool = field(default=False, compare=False)
    """Set by `Model.maximising`: the rewards are negated, and a chance counts as −1."""

    KIND: ClassVar[str]
    KEYWORDS: ClassVar[Mapping[str, set[str]]]
    """The options that choose this measure, each with the others that it may come with."""
    SETTINGS: ClassVar[tuple[Setting, ...]] = ()

    # To the engines every measure is one of three things. A chance is 0 or 1 for a single run.
    is_average: ClassVar[bool] = False
    is_sum: ClassVar[bool] = False
    is_chance: ClassVar[bool] = False
    plain: ClassVar[bool] = False
    """The average per step, which needs no product."""
    completes: ClassVar[bool] = False
    """Whether a run's sum is complete at some step."""
    reads_rewards: ClassVar[bool] = False
    """Whether its monitor reads what each step pays."""
    usual_sense: ClassVar[Literal["max"] | None] = None
    """Unless one is given; by default that of its reward."""
    label_unit: ClassVar[str] = ""
    """Its unit when it measures a label."""

    def __post_init__(self) -> None:
        own = next((own for own in registered() if own.describes(self)), None)
        if own is None:
            raise InputError(f"There is no measure of the kind {quoted(self.kind)}.")
        object.__setattr__(self, "__class__", own)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def _compared(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self) if own.compare}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Measure) and self._compared() == other._compared()

    def __hash__(self) -> int:
        return hash(tuple(self._compared().values()))

    def __repr__(self) -> str:
        return f"Measure({', '.join(f'{name}={value!r}' for name, value in self._compared().items())})"

    @property
    def nameless(self) -> tuple[Any, ...]:
        """Its settings without the names of labels and clocks, for a model's fingerprint."""
        return tuple(value for name, value in self._compared().items() if name not in ("until", "clock"))

    # Its text

    @classmethod
    def describes(cls, measure: "Measure") -> bool:
        return measure.kind == cls.KIND

    @classmethod
    def respelled(cls, name: str, options: dict[str, str], place: str) -> tuple[str, dict[str, str]]:
        """An objective's name and options in their usual form, if they are another way to write this one."""
        return name, options

    def title(self, source: str) -> str:
        """What its objective is called."""
        return source

    @property
    def options(self) -> tuple[str, ...]:
        """What follows the name and the sense in an objective's text."""
        raise NotImplementedError

    def prism_property(
        self, objective: Measured, rewards: Mapping[str, str], labels: Mapping[str, str]
    ) -> str:
        """Given PRISM's identifiers for the names. Empty if no property says it."""
        return ""

    def with_names(self, label: str, clock: str) -> "Measure":
        """With a property's label and the model's own clock, each if this measure takes it as a setting."""
        return self

    # What it mixes with

    def binds(self, other: "Measure") -> bool:
        """Whether an objective with the other measure must take this one, to stand beside it."""
        return False

    def conflict(self, objective: Measured, other: Measured) -> str:
        """Why the two objectives have no product in common, if so."""
        return ""

    # Its mathematics. `values` are those of its monitor, or zeros if it has none.

    def label(self, source: str) -> str:
        """The label that its monitor reads, if any."""
        return ""

    @property
    def of_states(self) -> bool:
        """Whether its source can only be a label or a formula, so that it has no reward to change."""
        return False

    @property
    def goal(self) -> str:
        """The label that runs must surely reach for it to be finite, if any."""
        return ""

    @property
    def may_be_infinite(self) -> bool:
        return False

    @property
    def has_counter(self) -> bool:
        """Whether its product may be many times the size of the model."""
        return bool(self.within)

    def monitor(self, model: Monitored, index: int) -> Monitor | None:
        """What a run must remember for this objective of the model, besides the steps up to `within`."""
        return None

    def undecided(self, values: IntArray) -> BoolArray:
        """Where the next step can still matter."""
        return np.ones(values.shape, dtype=bool)

    def holds(self, values: IntArray) -> BoolArray:
        """For a chance: where the run has succeeded so far. On almost every run it must settle."""
        raise NotImplementedError

    def product_rewards(
        self, earned: NumberArray, values: IntArray, counts: BoolArray, durations: NumberArray
    ) -> NumberArray:
        """For each action of the product, given what it earns in the model and whether that still counts."""
        return np.where(counts, earned, np.array(Fraction(0), dtype=earned.dtype))

    def on_product(self, clock: str) -> "Measure":
        """The average or total that it is on a product whose averages have this clock."""
        return Measure(clock=clock)

    def run_value(self, sums: FloatArray, time: FloatArray, values: IntArray) -> FloatArray:
        """What runs have come to, given the sums of their rewards that counted and the time on the clock."""
        raise NotImplementedError

    # Its words

    def quantity(self, objective: Measured) -> str:
        """What its number is: "fuel" for an average per step, else "total fuel", "cost per day" and so on."""
        raise NotImplementedError

    def unit(self, objective: Measured) -> str:
        """What follows its number."""
        return objective.unit

    def event(self, objective: Measured, happens: bool) -> str:
        """For a chance: what a single run has, if its figure is 1 or else 0."""
        raise NotImplementedError

    @property
    def menu_entry(self) -> MenuEntry:
        raise NotImplementedError

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence["Measure"]:
        """One for each entry of the menu that the objective can use, with a first setting."""
        return ()


@cache
def registered() -> tuple[type[Measure], ...]:
    """Loaded on first use, since the measures are built on this package."""
    measures: tuple[type[Measure], ...] = import_module("solver.measures.registry").MEASURES
    return measures
