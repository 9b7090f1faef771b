"""Reward-bounded chances: that a total keeps to a bound, and that a goal is reached within a budget."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import ClassVar, cast

from solver.arrays import BoolArray, IntArray
from solver.errors import InputError
from solver.measures.parts import WITHIN, Chance, is_rate, within_options, within_words
from solver.measures.spending import ARRIVED, NOTHING_LEFT, OVERSPENT, Bound, Countdown, CountdownOf
from solver.measures.total import UNTIL, USUAL_STEPS
from solver.model import Model
from solver.model.measure import Measure, Measured, MenuEntry, Monitored, Offering, Setting
from solver.numbers import exact_text


@dataclass(frozen=True, eq=False, repr=False)
class Budgeted(Chance):
    """Its source is the reward that is spent."""

    budget: Fraction = Fraction(0)

    reads_rewards = True
    usual_sense: ClassVar = "max"

    @property
    def has_counter(self) -> bool:
        return True

    def monitor(self, model: Monitored, index: int) -> Countdown:
        bound = Bound(model.objectives[index].source, self.budget, self.strict, self.until, self.within)
        return cast(Model, model).derived(CountdownOf(bound, index))

    @property
    def strict(self) -> bool:
        """Whether the count ends on reaching the budget, rather than on passing it."""
        return self.kind != AtMost.KIND

    def undecided(self, values: IntArray) -> BoolArray:
        return values >= NOTHING_LEFT

    def _amount(self, objective: Measured) -> str:
        unit = "" if is_rate(objective.unit) or self.of_label else objective.unit
        return f"{exact_text(self.budget)} {unit}".strip()

    def _spent(self, objective: Measured) -> str:
        return f"time in {objective.source}" if self.of_label else objective.source


class AtMost(Budgeted):
    KIND = "atmost"
    KEYWORDS: ClassVar[Mapping[str, set[str]]] = {"atmost": {"total", "until", "within"}}
    SETTINGS: ClassVar[tuple[Setting, ...]] = (
        Setting("atmost", "B", "budget", "number", "At most"),
        UNTIL,
        WITHIN,
    )
    WORDS: ClassVar = ("over", "at most")
    """How a total is if the event does not happen, and if it does."""
    AIM: ClassVar = "keeping {} to {}"
    SPAN: ClassVar = "over"

    @property
    def options(self) -> tuple[str, ...]:
        return ("total", *within_options(self.within), f"{self.KIND}={exact_text(self.budget)}")

    def holds(self, values: IntArray) -> BoolArray:
        return values != OVERSPENT

    def event(self, objective: Measured, happens: bool) -> str:
        total = f"total {self._spent(objective)}{within_words(self.within)}"
        return f"{total} {self.WORDS[happens]} {self._amount(objective)}"

    def quantity(self, objective: Measured) -> str:
        aim = self.AIM.format(self._spent(objective), self._amount(objective))
        return f"chance of {aim}{within_words(self.within).replace('within', self.SPAN)}"

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(90, self.KIND, "chance of keeping a budget…", (self.SETTINGS[0], WITHIN))

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        if offering.usual_amount is None:
            return []
        steps = USUAL_STEPS if objective.measure.within is None else objective.measure.within
        return [cls(cls.KIND, within=steps, budget=offering.usual_amount * max(1, steps // 2))]


class AtLeast(AtMost):
    KIND = "atleast"
    KEYWORDS: ClassVar = {"atleast": {"total", "within"}}
    SETTINGS = (Setting("atleast", "B", "budget", "number", "At least"), WITHIN)
    WORDS: ClassVar = ("under", "at least")
    AIM: ClassVar = "{} adding up to {}"
    SPAN: ClassVar = "within"

    def holds(self, values: IntArray) -> BoolArray:
        return values == OVERSPENT

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(91, self.KIND, "chance of a total of at least…", self.SETTINGS)


class Below(AtMost):
    """For a property's strict bound."""

    KIND = "below"
    KEYWORDS: ClassVar = {"below": {"total", "until", "within"}}
    SETTINGS = (Setting("below", "B", "budget", "number", "Less than"), UNTIL, WITHIN)
    WORDS: ClassVar = ("at least", "under")
    AIM: ClassVar = "keeping {} under {}"

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(90, self.KIND, "chance of a total below…", (self.SETTINGS[0], WITHIN))

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        return []


class Spending(Budgeted):
    """The total until a label keeps to a bound, which it does not if the run never arrives.

    LABEL:reach:spending=NAME<=B is another way to write NAME:until=LABEL:atmost=B.
    """

    KIND = "atmost"
    KEYWORDS: ClassVar = {"spending": {"reach", "within"}}
    SETTINGS = (Setting("spending", "NAME<=B", "until", "label", ""),)

    @classmethod
    def describes(cls, measure: Measure) -> bool:
        return measure.kind in (AtMost.KIND, Below.KIND) and bool(measure.until)

    @classmethod
    def respelled(cls, name: str, options: dict[str, str], place: str) -> tuple[str, dict[str, str]]:
        if "spending" not in options:
            return name, options
        if "reach" not in options or options.keys() - {"spending", *cls.KEYWORDS["spending"]}:
            raise InputError(f"{place}: spending goes with reach, and may have within=N beside it.")
        if not (parts := re.fullmatch(r"(.*?\S)\s*<(=?)([^<]+)", options["spending"], re.DOTALL)):
            raise InputError(f"{place}: write the budget as spending=NAME<=B, such as spending=fuel<=20.")
        within = {"within": options["within"]} if "within" in options else {}
        return parts[1], {AtMost.KIND if parts[2] else Below.KIND: parts[3], "until": name, **within}

    def title(self, source: str) -> str:
        return self.until

    @property
    def options(self) -> tuple[str, ...]:
        return (f"until={self.until}", *within_options(self.within), f"{self.kind}={exact_text(self.budget)}")

    def prism_property(
        self, objective: Measured, rewards: Mapping[str, str], labels: Mapping[str, str]
    ) -> str:
        bound = f'{{"{rewards[objective.name]}"}}{"<" if self.strict else "<="}{exact_text(self.budget)}'
        steps = "" if self.within is None else f",<={self.within}"
        return f'P{objective.sense}=? [F{bound}{steps} "{labels[self.until]}"]'

    def with_names(self, label: str, clock: str) -> Measure:
        return replace(self, until=label)

    def label(self, source: str) -> str:
        return self.until

    def holds(self, values: IntArray) -> BoolArray:
        return values == ARRIVED

    def _terms(self, objective: Measured) -> str:
        bound = f"{self._spent(objective)} {'under' if self.strict else 'up to'} {self._amount(objective)}"
        return f"{self.until}{within_words(self.within)} with {bound}"

    def quantity(self, objective: Measured) -> str:
        return f"chance of reaching {self._terms(objective)}"

    def event(self, objective: Measured, happens: bool) -> str:
        return f"{'a' if happens else 'no'} visit to {self._terms(objective)}"

    @property
    def menu_entry(self) -> MenuEntry:
        goal, budget = UNTIL._replace(help=None), (Below if self.strict else AtMost).SETTINGS[0]
        return MenuEntry(92, "spending", "chance of arriving on a budget…", (goal, budget, WITHIN))

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        goals = [label for label in offering.labels if label != objective.source]
        if (amount := offering.usual_amount) is None:
            return []
        return [cls(cls.KIND, until=goal, budget=amount * USUAL_STEPS) for goal in goals[:1]]
