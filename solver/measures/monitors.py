"""The monitors that several measures share."""

from dataclasses import dataclass, field

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.model.monitor import Monitor, Steps, Variable


@dataclass(frozen=True)
class FirstPassage(Monitor):
    """A bit that is set once a run is in the label, or with `leaving` outside it, by step `within`."""

    label: str
    members: BoolArray = field(compare=False)
    leaving: bool
    within: int | None

    @property
    def size(self) -> int:
        return 2

    @property
    def deadline(self) -> int | None:
        return self.within

    def start(self, states: IntArray) -> IntArray:
        return (self.members != self.leaving).view(np.int8)[states]

    def letters(self, steps: Steps) -> IntArray:
        return self.start(steps.successor)

    def after(self, values: IntArray, letters: IntArray) -> IntArray:
        return values | letters

    def name(self, value: int) -> str:
        verb = "left" if self.leaving else "reached"
        deadline = "" if self.within is None else f" by step {self.within}"
        return f"{'' if value else 'not '}{verb} {self.label}{deadline}"


@dataclass(frozen=True)
class StepCounter(Monitor):
    """The steps so far. It stops at the horizon."""

    horizon: int

    @property
    def size(self) -> int:
        return self.horizon + 1

    def start(self, states: IntArray) -> IntArray:
        return np.zeros(len(states), dtype=np.int8)

    def letters(self, steps: Steps) -> IntArray:
        return self.start(steps.state)

    def after(self, values: IntArray, letters: IntArray) -> IntArray:
        return np.minimum(values + 1, self.horizon)

    def name(self, value: int) -> str:
        return f"step {value}" + " or later" * (value == self.horizon)

    def variable(self, values: IntArray) -> Variable:
        return Variable("step", values.astype(np.int64))
