"""Safety: the chance that a run never leaves a label."""

from typing import ClassVar

from solver.measures.parts import LabelChance, within_words
from solver.model.measure import Measured, MenuEntry


class Always(LabelChance):
    KIND, LEAVING, PRISM_OPERATOR = "always", True, "G"
    KEYWORDS: ClassVar = {"always": {"within"}}

    def quantity(self, objective: Measured) -> str:
        return f"chance of never leaving {objective.source}{within_words(self.within)}"

    def event(self, objective: Measured, happens: bool) -> str:
        return f"{'no' if happens else 'a'} step outside {objective.source}{within_words(self.within)}"

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(40, "always", "chance of never leaving it", self.SETTINGS)
