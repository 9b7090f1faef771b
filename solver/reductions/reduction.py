"""A quotient model that behaves as the user's does, and the map back to the user's states."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import IntArray
from solver.graph import reachable_states
from solver.model import Model


@dataclass(frozen=True, eq=False)
class Reduction:
    """`state_map` and `action_map` give the reduced state and action of each original one.

    A dropped state or action has -1. Each original state that is kept has exactly one action mapped
    to each action of its reduced state, so a strategy lifts by copying probabilities.
    """

    model: Model
    state_map: IntArray
    action_map: IntArray

    def then(self, further: "Reduction") -> "Reduction":
        return Reduction(
            further.model,
            np.where(self.state_map < 0, -1, further.state_map[self.state_map]),
            np.where(self.action_map < 0, -1, further.action_map[self.action_map]),
        )


def drop_unreachable(model: Model) -> Reduction:
    states = reachable_states(model)
    if states.all():
        return Reduction(model, np.arange(model.n_states), np.arange(model.n_actions))
    actions = states[model.state_of_action]
    return Reduction(
        model.restrict(np.flatnonzero(actions)),
        np.where(states, np.cumsum(states) - 1, -1),
        np.where(actions, np.cumsum(actions) - 1, -1),
    )
