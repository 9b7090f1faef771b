"""Accepting end components: where a run satisfies formulas if it plays every action again and again.

The search is the generic emptiness check of Baier et al. (ATVA 2019), on end components.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.automata.acceptance import NEVER, Acceptance, joined
from solver.automata.translation import ACCEPTING, REJECTING
from solver.errors import LimitError
from solver.graph import EndComponents, end_components
from solver.measures.temporal import FormulaMonitor
from solver.model import Model, Objective
from solver.numbers import quoted

# The search is exponential at worst, and gives up after so many decompositions.
MOST_DECOMPOSITIONS = 5_000


def wants_it(objective: Objective) -> bool:
    """Whether the event of this chance is wanted, and not its absence."""
    return objective.sense == "max" and not objective.measure.negated


def seen_in(groups: IntArray, marks: BoolArray, count: int) -> BoolArray:
    """The marks of each group of rows. A row of the group −1 counts for none."""
    seen = np.zeros((count + 1, marks.shape[1]), dtype=bool)
    for mark, own in enumerate(marks.T):
        seen[:, mark][groups[own]] = True
    return seen[:-1]


@dataclass(frozen=True, eq=False)
class Marking:
    """The marks of all formulas side by side, on each outcome of a product."""

    of_outcome: BoolArray
    names: tuple[str, ...]
    wanted: Mapping[int, Acceptance]
    """For each objective that is a formula: its acceptance, or the opposite if it is minimised."""
    final: frozenset[int]
    """The marks of formulas that are decided. They are on every step from then on, and no place to visit."""

    @classmethod
    def of(
        cls, original: Model, product: Model, state_of: IntArray, values: Mapping[int, IntArray]
    ) -> "Marking":
        """`values` has each formula's monitor in each state of the product, by the objective's index."""
        n_edges, entered = (
            np.diff(product.outcome_start[product.action_start]),
            state_of.take(product.successors),
        )
        columns, names, wanted, final = [], list[str](), {}, set[int]()
        for index, own in values.items():
            objective = original.objectives[index]
            monitor = objective.measure.monitor(original, index)
            assert isinstance(monitor, FormulaMonitor)
            shifted = monitor.automaton.acceptance.shifted(len(names))
            wanted[index] = shifted if wants_it(objective) else shifted.complement()
            final |= {len(names) + REJECTING, len(names) + ACCEPTING}
            columns.append(monitor.marks(own.repeat(n_edges), entered))
            names += monitor.automaton.mark_names
        return cls(
            np.hstack(columns) if len(columns) > 1 else columns[0], tuple(names), wanted, frozenset(final)
        )


class AcceptingSearch:
    def __init__(self, product: Model, marking: Marking) -> None:
        self._model, self._wanted, self._decompositions = product, marking.wanted, 0
        self.marks = seen_in(product.action_of_outcome, marking.of_outcome, product.n_actions)

    def inside(self, mecs: EndComponents) -> list[IntArray]:
        """For each set of formulas that a MEC fails as a whole, its largest parts that satisfy the set."""
        seen, found = seen_in(mecs.of_action, self.marks, mecs.count), dict[bytes, IntArray]()
        hopeless: list[set[int]] = []
        for size in range(1, len(self._wanted) + 1):
            for chosen in combinations(self._wanted, size):
                if not any(own <= set(chosen) for own in hopeless):
                    wanted = joined("&", [self._wanted[index] for index in chosen])
                    parts = list(self._in_failing(mecs, seen, wanted))
                    found |= {actions.tobytes(): actions for actions in parts}
                    if not parts and not wanted.holds(seen).any():
                        hopeless.append(set(chosen))
        return list(found.values())

    def _in_failing(self, mecs: EndComponents, seen: BoolArray, wanted: Acceptance) -> Iterator[IntArray]:
        failing = np.flatnonzero(~wanted.holds(seen) & wanted.holds(seen, np.zeros_like(seen)))
        rows, row_of = np.unique(seen[failing], axis=0, return_inverse=True)
        for index, row in enumerate(rows):
            allowed = np.isin(mecs.of_action, failing[row_of.ravel() == index])
            yield from self._giving_up_a_mark(allowed, wanted.among(row))

    def _giving_up_a_mark(self, allowed: BoolArray, wanted: Acceptance) -> Iterator[IntArray]:
        if wanted.operator == "|":
            for own in wanted.operands:
                yield from self._giving_up_a_mark(allowed, own)
        elif marks := wanted.finite_marks():
            self._count()
            parts = end_components(self._model, allowed & ~self.marks[:, marks[0]])
            if parts.count:
                seen = seen_in(parts.of_action, self.marks, parts.count)
                yield from (parts.actions[part] for part in np.flatnonzero(wanted.holds(seen)))
                yield from self._in_failing(parts, seen, wanted)
            stopping = Acceptance("fin", mark=marks[0])
            going_on = wanted.with_leaves(lambda leaf: NEVER if leaf == stopping else leaf)
            yield from self._giving_up_a_mark(allowed, going_on)

    def _count(self) -> None:
        self._decompositions += 1
        if self._decompositions > MOST_DECOMPOSITIONS:
            names = " and ".join(quoted(self._model.objectives[index].name) for index in self._wanted)
            raise LimitError(
                f"There are too many ways to satisfy {names}: the search for them gave up after "
                f"{MOST_DECOMPOSITIONS:,}. Use fewer or simpler formulas."
            )
