"""Reachability: the chance that a run is ever in a label."""

from typing import ClassVar

from solver.measures.parts import LabelChance, within_words
from solver.model.measure import Measured, MenuEntry


class Reach(LabelChance):
    KIND, LEAVING, PRISM_OPERATOR = "reach", False, "F"
    KEYWORDS: ClassVar = {"reach": {"within"}}

    def quantity(self, objective: Measured) -> str:
        return f"chance of reaching {objective.source}{within_words(self.within)}"

    def event(self, objective: Measured, happens: bool) -> str:
        return f"{'a' if happens else 'no'} visit to {objective.source}{within_words(self.within)}"

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(30, "reach", "chance of reaching it", self.SETTINGS)
