"""Competing commands merged into one action: uniformly in a Markov chain, and by a race under rates."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mdpviz.formats.prism.language.successors import Batch
from solver.arrays import BoolArray, IntArray, NumberArray, owners, starts_from
from solver.model.validation import rounded_sums


class CompetingCommands(NamedTuple):
    """The actions from each of `firsts` to the next become one.

    `totals` is, for each action, its competitors' weights summed: in continuous time, the exit rate.
    `rated` says of each action whether its weights are rates.
    """

    firsts: IntArray
    rated: BoolArray
    totals: NumberArray

    @staticmethod
    def of(rows: Batch, competing: BoolArray, rated: BoolArray) -> "CompetingCommands":
        """In the `competing` states all actions compete. In the `rated` ones the weights are rates."""
        action_start = starts_from(rows.action_counts)
        state = owners(action_start)
        begins = ~competing[state]
        begins[action_start[:-1]] = True
        firsts = np.flatnonzero(begins)
        sums = rounded_sums(owners(starts_from(rows.outcome_counts)), rows.weights, len(state))
        own = np.where(rated[state], sums, np.array(Fraction(1), dtype=sums.dtype))
        merged = begins.cumsum() - 1
        return CompetingCommands(firsts, rated[state], rounded_sums(merged, own, len(firsts))[merged])

    def merged(self, rows: Batch, words: list[str]) -> tuple[Batch, list[str]]:
        """An action for each set of competitors, which is named after all that take part."""
        firsts = self.firsts
        bits = np.array([1 << k for k in range(len(words))], dtype=np.int64 if len(words) < 63 else object)
        sets, codes = np.unique(np.bitwise_or.reduceat(bits[rows.codes], firsts), return_inverse=True)
        names = [",".join(sorted(w for k, w in enumerate(words) if w and s >> k & 1)) for s in sets.tolist()]
        merged = rows._replace(
            action_counts=np.diff(firsts.searchsorted(starts_from(rows.action_counts))),
            codes=codes,
            outcome_counts=np.add.reduceat(rows.outcome_counts, firsts),
            weights=rows.weights / self.totals.repeat(rows.outcome_counts),
        )
        return merged, names
