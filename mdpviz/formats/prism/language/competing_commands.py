"""Competing commands merged into one action: uniformly in a Markov chain, and by a race under rates."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mdpviz.formats.prism.language.successors import Batch
from solver.arrays import BoolArray, IntArray, NumberArray, owners, starts_from


class CompetingCommands(NamedTuple):
    """The actions from each of `firsts` to the next become one, in which each has its share.

    `totals` is, for each action, its competitors' weights summed: in continuous time, the exit rate.
    """

    firsts: IntArray
    shares: NumberArray
    totals: NumberArray

    @staticmethod
    def of(rows: Batch, competing: BoolArray, rated: BoolArray) -> "CompetingCommands":
        """In the `competing` states all actions compete. In the `rated` ones the weights are rates."""
        action_start = starts_from(rows.action_counts)
        state = owners(action_start)
        begins = ~competing[state]
        begins[action_start[:-1]] = True
        firsts = np.flatnonzero(begins)
        sums = np.add.reduceat(rows.weights, starts_from(rows.outcome_counts)[:-1])
        own = np.where(rated[state], sums, np.array(Fraction(1), dtype=sums.dtype))
        totals = np.add.reduceat(own, firsts)[begins.cumsum() - 1]
        return CompetingCommands(firsts, own / totals, totals)

    def merged(
        self, rows: Batch, earned: NumberArray, words: list[str]
    ) -> tuple[Batch, NumberArray, list[str]]:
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
        return merged, np.add.reduceat(earned * self.shares[:, None], firsts), names
