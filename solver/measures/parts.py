"""What several measures have in common: the step bound, and being a sum or a chance."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import ClassVar

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.measures.monitors import FirstPassage
from solver.model.measure import Measure, Measured, Monitored, Offering, Setting

MOST_STEPS = 10**9


def _steps_fault(steps: Fraction) -> str:
    whole = steps.denominator == 1 and 0 <= steps <= MOST_STEPS
    return "" if whole else "within=N needs a whole number of steps, from 0 to a billion."


WITHIN = Setting("within", "N", "within", "steps", "Within so many steps", fault=_steps_fault)


def within_options(within: int | None) -> tuple[str, ...]:
    return () if within is None else (f"within={within}",)


def within_words(within: int | None) -> str:
    return "" if within is None else f" within {within:,} step{'s' * (within != 1)}"


def prism_bound(within: int | None) -> str:
    return "" if within is None else f"<={within}"


def is_rate(unit: str) -> bool:
    return bool({"per", "share"} & set(unit.split())) or "/" in unit or "%" in unit


class Sum(Measure):
    """Earned on the way, so only its expectation is worked out."""

    is_sum = True
    label_unit = "steps"

    def on_product(self, clock: str) -> Measure:
        return Measure("total", self.goal)

    def run_value(self, sums: FloatArray, time: FloatArray, values: IntArray) -> FloatArray:
        return sums

    def unit(self, objective: Measured) -> str:
        return "" if is_rate(objective.unit) else objective.unit

    def summand(self, objective: Measured) -> str:
        return f"time in {objective.source}" if self.of_label else objective.source


class Chance(Measure):
    """The chance that `holds` in the end: on the product, the average of that bit."""

    is_chance = True
    label_unit = "chance"

    def product_rewards(
        self, earned: NumberArray, values: IntArray, counts: BoolArray, durations: NumberArray
    ) -> NumberArray:
        return super().product_rewards(durations, values, self.holds(values), durations)

    def run_value(self, sums: FloatArray, time: FloatArray, values: IntArray) -> FloatArray:
        return self.holds(values).astype(np.float64)

    def unit(self, objective: Measured) -> str:
        return ""


class LabelChance(Chance):
    """A chance that is decided when a run first enters its label, or first leaves it."""

    SETTINGS = (WITHIN,)
    LEAVING: ClassVar[bool]
    PRISM_OPERATOR: ClassVar[str]

    @property
    def options(self) -> tuple[str, ...]:
        return (self.KIND, *within_options(self.within))

    def prism_property(
        self, objective: Measured, rewards: Mapping[str, str], labels: Mapping[str, str]
    ) -> str:
        path = f'{self.PRISM_OPERATOR}{prism_bound(self.within)} "{labels[objective.source]}"'
        return f"P{objective.sense}=? [{path}]"

    def label(self, source: str) -> str:
        return source

    @property
    def of_states(self) -> bool:
        return True

    def monitor(self, model: Monitored, index: int) -> FirstPassage:
        label = model.objectives[index].source
        return FirstPassage(label, model.labels[label], self.LEAVING, self.within)

    def undecided(self, values: IntArray) -> BoolArray:
        return values == 0

    def holds(self, values: IntArray) -> BoolArray:
        return values != self.LEAVING

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        return [Measure(cls.KIND)] if objective.source in offering.labels else []
