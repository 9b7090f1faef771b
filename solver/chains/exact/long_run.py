"""Absorption probabilities and stationary distributions of a Markov chain, in fractions."""

import numpy as np
from flint import fmpq

from solver.arrays import NumberArray, owners, sum_by
from solver.chains.chain import Chain, LongRun, Occupation
from solver.chains.exact.linear_algebra import SparseRows, solve_transient, to_flint, to_fraction
from solver.graph import bottom_classes


class _Flows:
    """One solve gives the transient visits, and each class's visits between returns to its first state."""

    def __init__(self, chain: Chain) -> None:
        self.classes = classes = bottom_classes(chain.start, chain.successors)
        self.recurrent = np.flatnonzero(classes >= 0)
        self.count = int(classes.max()) + 1
        firsts = set(self.recurrent[np.unique(classes[self.recurrent], return_index=True)[1]].tolist())
        initial = [to_flint(chance) for chance in chain.initial]
        incoming: SparseRows = [{} for _ in range(chain.n_states)]
        entering = []
        for source, target, chance in zip(
            owners(chain.start).tolist(), chain.successors.tolist(), chain.probabilities, strict=True
        ):
            if classes[source] != classes[target]:
                entering.append((source, target, to_flint(chance)))
            elif target not in firsts:
                incoming[target][source] = to_flint(chance)
        sources = [initial[s] if classes[s] < 0 else fmpq(s in firsts) for s in range(chain.n_states)]
        self.visits = np.array(solve_transient(incoming, sources), dtype=object)
        self.entry = np.array(initial, dtype=object)
        for source, target, chance in entering:
            self.entry[target] += self.visits[source] * chance
        self.mass = self.by_class(self.entry)
        self.cycle_length = self.by_class(self.visits)

    def by_class(self, values: NumberArray) -> NumberArray:
        return sum_by(self.classes[self.recurrent], values[self.recurrent], self.count)


_flint_array = np.frompyfunc(to_flint, 1, 1)
_fraction_array = np.frompyfunc(lambda number: to_fraction(fmpq(number)), 1, 1)


def long_run(chain: Chain) -> LongRun:
    flows = _Flows(chain)
    earned = flows.by_class(flows.visits[:, None] * _flint_array(chain.rewards))
    payoffs = earned / flows.cycle_length[:, None]
    return LongRun(
        class_of_state=flows.classes,
        probabilities=_fraction_array(flows.mass),
        payoffs=_fraction_array(payoffs),
        expectation=_fraction_array((flows.mass[:, None] * payoffs).sum(axis=0)),
        probability_error=0.0,
        payoff_errors=np.zeros(payoffs.shape),
        expectation_errors=np.zeros(payoffs.shape[1]),
    )


def occupation(chain: Chain) -> Occupation:
    flows = _Flows(chain)
    recurrent = flows.classes >= 0
    share = (flows.mass / flows.cycle_length)[flows.classes]
    return Occupation(
        frequency=_fraction_array(np.where(recurrent, flows.visits * share, 0)),
        visits=_fraction_array(np.where(recurrent, 0, flows.visits)),
        entry=_fraction_array(np.where(recurrent, flows.entry, 0)),
    )
