"""Mean payoff: the long-run average per step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.model.measure import SHARE_OF_TIME, Measure, Measured, MenuEntry, Offering


class Average(Measure):
    KIND = "average"
    KEYWORDS: ClassVar[Mapping[str, set[str]]] = {"average": set()}
    is_average, plain, label_unit = True, True, SHARE_OF_TIME

    @property
    def options(self) -> tuple[str, ...]:
        return ("average",) * self.overrides

    def prism_property(
        self, objective: Measured, rewards: Mapping[str, str], labels: Mapping[str, str]
    ) -> str:
        return f'R{{"{rewards[objective.name]}"}}{objective.sense}=? [S]'

    def with_names(self, label: str, clock: str) -> Measure:
        return replace(self, clock=clock)

    def binds(self, other: Measure) -> bool:
        return other.is_average

    def run_value(self, sums: FloatArray, time: FloatArray, values: IntArray) -> FloatArray:
        """0 until some time has passed."""
        return np.divide(sums, time, out=np.zeros(sums.shape), where=time > 0)

    def quantity(self, objective: Measured) -> str:
        return objective.name

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(10, "average", "share of steps" if self.of_label else "average per step")

    @classmethod
    def offered(cls, objective: Measured, offering: Offering) -> Sequence[Measure]:
        return [Measure(overrides=True)]
