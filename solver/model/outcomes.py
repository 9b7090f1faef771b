"""Rewards on outcomes: what a single step pays, where an expectation needs only its action's mean.

`outcomes_of` lists them for any model. Runs that draw from that list are in `solver.strategies.paths`:
`sample_paths(model, strategy, runs, steps, seed)` gives every step with its rewards, and
`period_totals(model, strategy, runs, seed, steps=… or duration=…)` gives each run's totals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import IntArray, NumberArray, owners
from solver.model.mdp import Model


@dataclass(frozen=True, eq=False, repr=False)
class Outcomes:
    """All that a step can do, with its chance. Action a owns the entries `start[a]:start[a + 1]`.

    An action names a successor several times if entering it can pay differently.

    Args:
        start: Where each action's entries begin, and last their number.
        successors: The state that each entry enters.
        probabilities: The chance of each entry, given its action.
        rewards: A row for each entry and a column for each of the model's objectives.
        outcome: Each entry's number among the model's own outcomes. It never decreases.
        durations: How long each entry takes, if the averages are per unit of a clock.
    """

    start: IntArray
    successors: IntArray
    probabilities: NumberArray
    rewards: NumberArray
    outcome: IntArray
    durations: NumberArray | None = None

    @cached_property
    def action(self) -> IntArray:
        """The action of each entry."""
        return owners(self.start)


def outcomes_of(model: Model, exact: bool) -> Outcomes:
    """A model's outcomes with what each pays, which is its action's reward unless the model knows better.

    Args:
        model: Any model.
        exact: Whether Fractions are wanted. They are given if the model has them.

    Returns:
        The entries, whose mean rewards are the model's.
    """
    probabilities, rewards = model.numbers(exact)
    action, clock = model.action_of_outcome, model.clock(exact)
    return Outcomes(
        model.outcome_start,
        model.successors,
        probabilities,
        rewards[action],
        np.arange(model.n_transitions),
        None if clock is None else clock[action],
    )
