"""Occupation measures: the solution of system L that a mixture of policies stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.arrays import NumberArray, is_exact, owners, sum_by
from solver.chains.chain import TINY, policy_chain
from solver.chains.long_run import occupation, reachable_part
from solver.graph import bottom_classes
from solver.model import Model, Policy
from solver.strategies.strategy import alike

Mixture = Sequence[tuple[Fraction, Policy]]


@dataclass(frozen=True, eq=False)
class OccupationMeasure:
    transient: NumberArray
    """y_a: expected uses of each action before the run switches."""
    switching: NumberArray
    """y_s: the chance of switching in each state."""
    recurrent: NumberArray
    """x_a: each action's long-run frequency, per unit of the clock if there is one."""


def policy_measure(model: Model, policy: Policy, exact: bool) -> OccupationMeasure:
    """A run switches when it first enters a bottom class."""
    chain, states = reachable_part(policy_chain(model, policy, exact))
    spent = occupation(chain)
    visits, entry, frequency = spent.visits, spent.entry, spent.frequency
    if not is_exact(frequency):
        recurrent = bottom_classes(chain.start, chain.successors) >= 0
        entered = chain.initial > 0
        entered[chain.successors[~recurrent[owners(chain.start)]]] = True
        visits, entry, frequency = (
            np.where(positive, np.clip(np.nan_to_num(values), TINY, 1e200), 0)
            for values, positive in (
                (visits, ~recurrent),
                (entry, entered & recurrent),
                (frequency, recurrent),
            )
        )
    y_a, x_a = np.zeros((2, model.n_actions), dtype=frequency.dtype)
    y_s = np.zeros(model.n_states, dtype=frequency.dtype)
    actions = model.chosen(policy)[states]
    if (clock := model.clock(is_exact(frequency))) is not None:
        classes = bottom_classes(chain.start, chain.successors)
        inside = np.flatnonzero(classes >= 0)
        own, steps = classes[inside], frequency[inside]
        mass, time = (sum_by(own, part, own.max() + 1) for part in (steps, steps * clock[actions[inside]]))
        frequency[inside] *= (mass / time)[own]
    y_a[actions], y_s[states], x_a[actions] = visits, entry, frequency
    return OccupationMeasure(y_a, y_s, x_a)


def weighted_sum(shares: Sequence[Fraction], arrays: Sequence[NumberArray]) -> NumberArray:
    terms = [
        array * share if is_exact(array) else np.where(array > 0, np.maximum(array * float(share), TINY), 0)
        for share, array in zip(shares, alike(arrays), strict=True)
    ]
    return np.sum(terms, axis=0)


def mixed_measure(model: Model, mixture: Mixture, exact: bool) -> OccupationMeasure:
    shares = [share for share, _ in mixture]
    measures = [policy_measure(model, policy, exact) for _, policy in mixture]
    return OccupationMeasure(
        weighted_sum(shares, [measure.transient for measure in measures]),
        weighted_sum(shares, [measure.switching for measure in measures]),
        weighted_sum(shares, [measure.recurrent for measure in measures]),
    )
