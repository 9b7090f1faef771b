"""Commands between which chance decides: those of a Markov chain, and those with rates."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mdpviz.formats.prism.language.successors import Batch
from solver.arrays import BoolArray, IntArray, NumberArray, owners, starts_from


class Races(NamedTuple):
    """The actions from each of `firsts` to the next become one, in which each has its share.

    `totals` is, for each action, what its race's weights add up to: in continuous time, the exit rate.
    """

    firsts: IntArray
    shares: NumberArray
    totals: NumberArray

    @staticmethod
    def of(rows: Batch, racing: BoolArray, rated: BoolArray) -> "Races":
        """In the `racing` states all actions compete. In the `rated` ones the weights are rates."""
        action_start = starts_from(rows.action_counts)
        state = owners(action_start)
        begins = ~racing[state]
        begins[action_start[:-1]] = True
        firsts = np.flatnonzero(begins)
        sums = np.add.reduceat(rows.weights, starts_from(rows.outcome_counts)[:-1])
        own = np.where(rated[state], sums, np.array(Fraction(1), dtype=sums.dtype))
        totals = np.add.reduceat(own, firsts)[begins.cumsum() - 1]
        return Races(firsts, own / totals, totals)

    def decided(
        self, rows: Batch, earned: NumberArray, words: list[str]
    ) -> tuple[Batch, NumberArray, list[str]]:
        """An action for each race, which is named after all that take part."""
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
