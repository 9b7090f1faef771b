"""Two-memory stochastic-update strategies: the witnesses of A.4, and for both at once."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import NumberArray, sum_by
from solver.model import Model
from solver.strategies.occupation_measure import OccupationMeasure
from solver.strategies.strategy import ANY, Kind, Moves, Strategy, Updates, alike


def switching_strategy(
    model: Model,
    kind: Kind,
    memory: tuple[str, ...],
    weights: Sequence[NumberArray],
    switching: Sequence[NumberArray],
) -> Strategy:
    """Memory j plays in proportion to `weights[j]`; memory 0 becomes j + 1 with `switching[j]`.

    `switching` is unconditional, so on entering a state it is weighed against the flow that goes on.
    """
    going_on = sum_by(model.state_of_action, weights[0], model.n_states)
    options = np.stack(alike([going_on, *switching]), axis=1)
    states, to = np.nonzero((options > 0) & (options[:, 1:] > 0).any(axis=1, keepdims=True))
    chances = options[states, to] / options[states].sum(axis=1)
    updates = Updates(np.zeros_like(states), np.full_like(states, ANY), states, to, chances)
    initial = options[model.initial] / options[model.initial].sum()
    return Strategy(kind, memory, initial, Moves.in_proportion(model, weights), updates)


def two_memory(model: Model, measure: OccupationMeasure) -> Strategy:
    return switching_strategy(
        model, "two-memory", ("m1", "m2"), [measure.transient, measure.recurrent], [measure.switching]
    )
