"""The chance that a run satisfies a formula of LTL, whose automaton is its monitor."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.automata.translation import ACCEPTING, INITIAL, Automaton
from solver.errors import LimitError
from solver.measures.parts import Chance
from solver.model.measure import FORMULA, Measured, MenuEntry, Monitored
from solver.model.monitor import Monitor, Steps
from solver.numbers import quoted


@dataclass(frozen=True)
class FormulaMonitor(Monitor):
    """Its value is the automaton's state once the run's present state is read."""

    formula: str
    automaton: Automaton = field(compare=False)
    letter_of_state: IntArray = field(compare=False)

    @property
    def size(self) -> int:
        return len(self.automaton.after)

    def start(self, states: IntArray) -> IntArray:
        return self.automaton.after[INITIAL, self.letter_of_state[states]]

    def letters(self, steps: Steps) -> IntArray:
        return self.letter_of_state[steps.successor]

    def after(self, values: IntArray, letters: IntArray) -> IntArray:
        return self.automaton.after[values, letters]

    def name(self, value: int) -> str:
        return f"{self.formula} " * (value < INITIAL) + self.automaton.state_names[value]

    def marks(self, values: IntArray, entered: IntArray) -> BoolArray:
        """A row for each step that begins with one of these values and enters one of these states."""
        _, n_letters, n_marks = self.automaton.marks.shape
        rows = values * n_letters + self.letter_of_state.take(entered)
        return self.automaton.marks.reshape(-1, n_marks).take(rows, axis=0)


class Temporal(Chance):
    KIND = FORMULA
    KEYWORDS: ClassVar[Mapping[str, set[str]]] = {}

    @property
    def options(self) -> tuple[str, ...]:
        return ()

    @property
    def of_states(self) -> bool:
        return True

    def monitor(self, model: Monitored, index: int) -> FormulaMonitor:
        name = model.objectives[index].source
        try:
            return FormulaMonitor(name, model.formulas[name].automaton, model.formulas[name].letters)
        except LimitError as error:
            raise LimitError(f"The formula {quoted(name)}: {error}") from None

    def undecided(self, values: IntArray) -> BoolArray:
        return values >= INITIAL

    def holds(self, values: IntArray) -> BoolArray:
        """Whatever follows. Most formulas are decided only by the end component in which a run stays."""
        return np.asarray(values == ACCEPTING)

    def quantity(self, objective: Measured) -> str:
        return f"chance of {objective.source}"

    def event(self, objective: Measured, happens: bool) -> str:
        return f"{objective.source} {'fulfilled' if happens else 'broken'}"

    @property
    def menu_entry(self) -> MenuEntry:
        return MenuEntry(45, "formula", "chance that it holds")
