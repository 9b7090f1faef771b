"""Explicit state-space exploration: the reachable states, numbered breadth first.

A round of NumPy costs as much for one state as for a thousand, so a long and narrow state space would take
for ever. There the queue is filled with guesses: every valuation if those are few, or else what
`speculative_search` finds. A guess is expanded like any other state and dropped if nothing leads to it, so
a wrong guess costs time and changes nothing.
"""

from typing import NamedTuple

import numpy as np

from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.evaluation import Array
from mdpviz.formats.prism.language.state_table import StateTable
from mdpviz.formats.prism.language.successors import Batch, Successors
from solver import limits
from solver.arrays import IntArray, entries_of, starts_from
from solver.errors import InputError, LimitError

_NARROW = 200
# A guess is made once the narrow rounds have cost about as much as it will.
_VALUATIONS_PER_ROUND = 2_000
_ROUNDS_BEFORE_GUESSING = 30
_ROUNDS_BEFORE_SEARCHING = 1_500
_LEAST_SEARCHED = 100_000


class StateSpace(NamedTuple):
    """The initial states come first. With a faulty state among `rows`, the others may be incomplete."""

    keys: Array
    rows: Batch


def explore(successors: Successors, initial: Array, budget: Budget) -> StateSpace:
    for guesses in (("all", "search"), ("search",)):
        search = _BreadthFirstExploration(successors, initial, budget, guesses)
        try:
            return search.run()
        except InputError:
            if not search.may_be_misled():
                raise
    return _BreadthFirstExploration(successors, initial, budget, ()).run()


def in_fractions(successors: Successors, space: StateSpace) -> StateSpace:
    weights, done = [], 0
    while done < len(space.keys):
        batch = successors.of(space.keys[done : done + successors.batch_size], exact=True)
        weights.append(batch.weights)
        done += len(batch.faulty)
    return space._replace(rows=space.rows._replace(weights=np.concatenate(weights)))


def too_many_states() -> LimitError:
    return LimitError(
        f"The model has more than {limits.STATES.value:,} states, which is the limit. "
        f"The setting {limits.STATES.setting} raises it."
    )


class _BreadthFirstExploration:
    def __init__(
        self, successors: Successors, initial: Array, budget: Budget, guesses: tuple[str, ...]
    ) -> None:
        self._successors, self._packing = successors, successors.packing
        self._budget, self._guesses = budget, guesses
        self._most_states, self._most_outcomes = limits.STATES.value, limits.TRANSITIONS.value
        self._table = StateTable(self._packing.words)
        self._batches: list[Batch] = []
        self._done = self._outcomes = self._narrow_rounds = self._next_search = 0
        self._guessed = False
        self._initial = len(initial)
        self._table.numbers(initial)

    def run(self) -> StateSpace:
        while self._done < len(self._table):
            self._budget.check()
            if len(self._table) - self._done < _NARROW:
                self._narrow_rounds += 1
                self._guess()
            end = min(self._done + self._successors.batch_size, len(self._table))
            batch = self._successors.of(self._table.keys[self._done : end])
            self._batches.append(batch._replace(targets=self._table.numbers(batch.targets)))
            self._done += len(batch.faulty)
            self._outcomes += len(batch.targets)
            if not self._guessed and batch.faulty.any():
                break
            if (self._done if self._guessed else len(self._table)) > self._most_states:
                raise too_many_states()
            if self._outcomes > self._most_outcomes:
                limits.TRANSITIONS.check(self._outcomes, "The model has at least")
        rows = self._rows()
        return self._reachable(rows) if self._guessed else StateSpace(self._table.keys[: self._done], rows)

    def may_be_misled(self) -> bool:
        """Whether a limit that was met may be due to guesses that are not reachable."""
        return self._guessed and len(self._breadth_first(self._rows())) < self._done

    def _rows(self) -> Batch:
        self._batches = [Batch(*map(np.concatenate, zip(*self._batches, strict=True)))]
        return self._batches[0]

    def _guess(self) -> None:
        rounds, valuations = self._narrow_rounds, self._packing.valuations
        if rounds < _ROUNDS_BEFORE_GUESSING:
            return
        if "all" in self._guesses and valuations <= min(rounds * _VALUATIONS_PER_ROUND, self._most_states):
            guesses, self._guesses = np.arange(valuations)[:, None], ()
        elif "search" in self._guesses and rounds >= max(_ROUNDS_BEFORE_SEARCHING, self._next_search):
            from mdpviz.formats.prism.language.speculative_search import guess_reachable

            known = len(self._table)
            most = max(min(10 * known + _LEAST_SEARCHED, self._most_states + 1), known)
            guesses = guess_reachable(self._successors, self._table.keys, self._done, most, self._budget)
            # Each call costs time for every known state, so one that found little is not repeated soon.
            self._next_search = rounds + (0 if known + len(guesses) == most else known // _NARROW)
        else:
            return
        self._guessed = True
        self._table.numbers(guesses)

    def _breadth_first(self, rows: Batch) -> IntArray:
        starts = starts_from(rows.outcome_counts)[starts_from(rows.action_counts)].data
        targets, expanded = rows.targets.data, len(rows.faulty)
        order = list(range(self._initial))
        seen = bytearray(len(self._table.keys))
        seen[: self._initial] = b"\1" * self._initial
        for state in order:
            for target in targets[starts[state] : starts[state + 1]] if state < expanded else ():
                if not seen[target]:
                    seen[target] = 1
                    order.append(target)
        return np.array(order)

    def _reachable(self, rows: Batch) -> StateSpace:
        order = self._breadth_first(rows)
        renumbered = np.zeros(self._done, dtype=np.int32)
        renumbered[order] = np.arange(len(order))
        actions, action_counts = entries_of(starts_from(rows.action_counts), order)
        outcomes, outcome_counts = entries_of(starts_from(rows.outcome_counts), actions)
        targets, weights = renumbered[rows.targets[outcomes]], rows.weights[outcomes]
        kept = Batch(rows.faulty[order], action_counts, rows.codes[actions], outcome_counts, targets, weights)
        return StateSpace(self._table.keys[order], kept)
