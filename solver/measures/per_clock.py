"""Long-run ratio: the average per unit of another reward, the clock."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from solver.measures.average import Average
from solver.measures.parts import is_rate
from solver.model.measure import Measure, Measured, MenuEntry, Offering, Setting
from solver.numbers import quoted

_SPANS = ("second", "minute", "hour", "day", "week", "month", "year")


class PerClock(Average):
    KEYWORDS: ClassVar = {"per": {"average"}}
    SETTINGS = (Setting("per", "CLOCK", "clock", "clock", "Per unit of", "All averages share this clock."),)
    plain = False

    @classmethod
    def describes(cls, measure: Measure) -> bool:
        return measure.kind == cls.KIND and bool(measure.clock)

    @property
    def options(self) -> tuple[str, ...]:
        return (f"per={self.clock}",)

    def prism_property(
        self, objective: Measured, rewards: Mapping[str, str], labels: Mapping[str, str]
    ) -> str:
        return ""

    def conflict(self, objective: Measured, other: Measured) -> str:
        if not other.measure.is_average or other.measure.clock == self.clock:
            return ""
        return (
            f"{quoted(objective.name)} is an average per {quoted(self.clock)}, so the average "
            f"{quoted(other.name)} must be too."
        )

    def _unit_has_clock(self, objective: Measured) -> bool:
        """In continuous time, a unit such as "per hour" is already that of the average."""
        return self.clock == "time" and is_rate(objective.unit)

    def quantity(self, objective: Measured) -> str:
        if self._unit_has_clock(objective):
            return objective.name
        if self.of_label:
            return f"share of {self.clock} in {objective.source}"
        one = self.clock.removesuffix("s")
        return f"{objective.source} per {one if one in _SPANS else f'unit of {self.clock}'}"

    def unit(self, objective: Measured) -> str:
        return "" if is_rate(objective.unit) and not self._unit_has_clock(objective) else objective.unit

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(20, "per", "share of…" if self.of_label else "average per unit of…", self.SETTINGS)

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        return [Measure(clock=clock) for clock in offering.clocks[:1]]
