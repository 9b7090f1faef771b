"""Expected discounted reward, for ever or within a step bound: a total where each step may end the run."""

from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from solver.measures.parts import WITHIN, Sum, within_options, within_words
from solver.model.measure import Measure, Measured, MenuEntry, Offering, Setting
from solver.numbers import exact_text, quoted

USUAL_DISCOUNT = Fraction(9, 10)


def _fault_of(factor: Fraction | float) -> str:
    if not 0 < factor < 1:
        return "the discount must be above 0 and below 1."
    # Simulated runs weigh their steps in floats.
    if float(factor) == 1:
        return "the discount is too close to 1 for floating point. Use at most 16 nines, or the average."
    return "" if float(factor) else "the discount is too close to 0 for floating point."


_FACTOR = Setting(
    "discount",
    "G",
    "discount",
    "number",
    "Each step counts this much of the one before",
    "All objectives share the discount.",
    _fault_of,
)


class Discount(Sum):
    KIND = "discount"
    KEYWORDS: ClassVar = {"discount": {"total", "within"}}
    SETTINGS = (_FACTOR, WITHIN)

    @classmethod
    def describes(cls, measure: Measure) -> bool:
        return measure.kind == cls.KIND or measure.discount is not None

    @property
    def _factor(self) -> str:
        return exact_text(self.discount or Fraction(0))

    @property
    def options(self) -> tuple[str, ...]:
        return (f"discount={self._factor}", *within_options(self.within))

    def binds(self, other: Measure) -> bool:
        return True

    def conflict(self, objective: Measured, other: Measured) -> str:
        if other.measure.discount == self.discount:
            return ""
        return (
            f"{quoted(objective.name)} is discounted, so {quoted(other.name)} must be discounted too, "
            "and by the same factor."
        )

    def quantity(self, objective: Measured) -> str:
        return f"{self.summand(objective)} discounted by {self._factor}{within_words(self.within)}"

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(80, "discount", "discounted total…", self.SETTINGS)

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        return [Measure("discount", discount=USUAL_DISCOUNT, within=objective.measure.within)]
