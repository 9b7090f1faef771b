"""Expected total reward: over the whole run, until a label is reached, or over the first steps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

from solver.arrays import BoolArray, IntArray
from solver.measures.monitors import FirstPassage
from solver.measures.parts import WITHIN, Sum, prism_bound, within_options, within_words
from solver.model.measure import Measure, Measured, MenuEntry, Monitored, Offering, Setting

USUAL_STEPS = 20
UNTIL = Setting(
    "until",
    "LABEL",
    "until",
    "label",
    "Until the run reaches",
    "Without a limit on the steps, only strategies that surely get there count.",
)


class Total(Sum):
    KIND = "total"
    KEYWORDS: ClassVar = {"until": {"total", "within"}, "total": {"within"}}
    SETTINGS = (UNTIL, WITHIN)
    completes = True

    @property
    def options(self) -> tuple[str, ...]:
        return (f"until={self.until}" if self.until else "total", *within_options(self.within))

    def prism_property(
        self, objective: Measured, rewards: Mapping[str, str], labels: Mapping[str, str]
    ) -> str:
        if self.until and not self.goal:
            return ""
        path = f'F "{labels[self.until]}"' if self.until else f"C{prism_bound(self.within)}"
        return f'R{{"{rewards[objective.name]}"}}{objective.sense}=? [{path}]'

    def with_names(self, label: str, clock: str) -> Measure:
        return replace(self, until=label)

    def label(self, source: str) -> str:
        return self.until

    @property
    def goal(self) -> str:
        return self.until if self.within is None else ""

    @property
    def may_be_infinite(self) -> bool:
        return self.within is None

    def monitor(self, model: Monitored, index: int) -> FirstPassage | None:
        return FirstPassage(self.until, model.labels[self.until], False, self.within) if self.until else None

    def undecided(self, values: IntArray) -> BoolArray:
        return values == 0

    def quantity(self, objective: Measured) -> str:
        summand = self.summand(objective)
        words = f"{summand} until {self.until}" if self.until else f"total {summand}"
        return words + within_words(self.within)

    @property
    def menu_entry(self) -> MenuEntry:
        if self.until:
            return MenuEntry(60, "until", "total until…", self.SETTINGS)
        if self.within is None:
            return MenuEntry(50, "total", "total over the whole run")
        return MenuEntry(70, "first", "total of the first steps…", (WITHIN,))

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        whole = offering.summable or (objective.measure.of_label and objective.sense == "min")
        goals = [label for label in offering.labels if label != objective.source]
        return [
            *[Measure("total")] * whole,
            *(Measure("total", until=goal) for goal in goals[:1]),
            Measure("total", within=USUAL_STEPS),
        ]
