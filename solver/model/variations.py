"""A model with one thing changed."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.arrays import starts_from
from solver.errors import InputError
from solver.model.mdp import ExactNumbers, Model
from solver.model.validation import SMALLEST_PROBABILITY
from solver.numbers import quoted


def with_reward(model: Model, action: int, objective: int, value: Fraction) -> Model:
    """Other objectives of the same reward change with it, and so does the clock if it is that."""
    rewards, source = model.numbers(exact=True)[1].copy(), model.objectives[objective].source
    if model.objectives[objective].measure.of_states:
        raise InputError(f"{quoted(source)} is a chance of a label, so it has no reward to change.")
    rewards[action, [o.source == source and not o.measure.of_states for o in model.objectives]] = value
    clocks = {name: times.copy() for name, times in model.clocks.items()}
    if source in clocks:
        clocks[source][action] = value
    return replace(model.with_rewards(model.objectives, rewards), clocks=clocks)


def with_probability(model: Model, outcome: int, value: Fraction) -> Model:
    return with_probabilities(model, {outcome: value})


def with_probabilities(model: Model, given: Mapping[int, Fraction]) -> Model:
    """By outcome. An action's other outcomes keep their proportions, and any at zero is dropped."""
    chances = model.numbers(exact=True)[0].copy()
    for action in {int(model.action_of_outcome[outcome]) for outcome in given}:
        outcomes = model.outcomes_of(action)
        own = {outcome: value for outcome, value in given.items() if outcome in outcomes}
        others, rest = [other for other in outcomes if other not in own], 1 - sum(own.values())
        if len(outcomes) == 1:
            raise InputError("This action has only one outcome, so its probability is always 1.")
        if not all(0 <= value <= 1 for value in own.values()):
            raise InputError("A probability must be between 0 and 1.")
        if rest < 0 or (rest and not others):
            raise InputError("The action's probabilities would not sum to 1.")
        if others:
            # In Fractions even if the model has floats, which are then rounded only once.
            shares = list(map(Fraction, chances[others].tolist()))
            scale = rest / sum(shares)
            chances[others] = [share * scale for share in shares]
        chances[list(own)] = list(own.values())
    kept = chances > 0
    if chances[kept].min() < SMALLEST_PROBABILITY:
        raise InputError("This leaves a probability below 1e-300, the smallest there can be.")
    return replace(
        model,
        outcome_start=starts_from(np.bincount(model.action_of_outcome[kept])),
        successors=model.successors[kept],
        probabilities=chances[kept].astype(float),
        exact=model.exact and ExactNumbers(chances[kept], model.exact.rewards),
    )


def without_action(model: Model, action: int) -> Model:
    state = int(model.state_of_action[action])
    if len(model.actions_of(state)) == 1:
        raise InputError(
            f"State {quoted(model.state_names[state])} has no other action, so this one must stay."
        )
    return model.restrict(np.delete(np.arange(model.n_actions), action))
