"""A temporal formula about a model's runs, with the states in which each of its conditions holds."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.automata.syntax import Ltl
from solver.automata.translation import Automaton, translate


@dataclass(frozen=True, eq=False)
class Formula:
    """Atom i of `tree` is called `conditions[i]`, and holds in the states of row i of `members`."""

    text: str
    tree: Ltl
    conditions: tuple[str, ...]
    members: BoolArray

    def of_states(self, states: IntArray) -> "Formula":
        return replace(self, members=self.members[:, states])

    @cached_property
    def letters(self) -> IntArray:
        """A number for each state, equal for those in which the same conditions hold."""
        letters = np.zeros(self.members.shape[1], dtype=np.int32)
        for row in self.members:
            split = 2 * letters + row
            letters = (np.cumsum(np.bincount(split) > 0, dtype=np.int32) - 1)[split]
        return letters

    @cached_property
    def automaton(self) -> Automaton:
        """Raises LimitError if it is too large."""
        examples = np.zeros(int(self.letters.max()) + 1, dtype=np.int64)
        examples[self.letters] = np.arange(len(self.letters))
        rows = np.packbits(self.members[:, examples], axis=1, bitorder="little")
        bits = [int.from_bytes(row.tobytes(), "little") for row in rows]
        return translate(self.tree, tuple(zip(self.conditions, bits, strict=True)), len(examples))

    @property
    def digest(self) -> bytes:
        return self.text.encode() + self.members.tobytes()
