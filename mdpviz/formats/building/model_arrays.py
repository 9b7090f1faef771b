"""What readers of arrays share: objectives from labels, and the fractions that floats stand for."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import BoolArray, IntArray, NumberArray, sum_by
from solver.model import ExactNumbers, Model, Objective
from solver.model.validation import (
    check_reward_count,
)

DEADLOCK = "deadlock"
# Up to here, fractions cost a second or so and keep exact answers possible.
_EXACT_STATES, _EXACT_NUMBERS = 5_000, 100_000


def small_enough_for_fractions(states: int, numbers: int) -> bool:
    return states <= limits.EXACT_STATES.value or (states <= _EXACT_STATES and numbers <= _EXACT_NUMBERS)


def initial_label(starts: IntArray, states: int) -> dict[str, BoolArray]:
    """PRISM's "init" marks every initial state, though a model starts in the one that is chosen."""
    return {"init": np.bincount(starts, minlength=states) > 0} if len(starts) > 1 else {}


def label_objectives(
    labels: Mapping[str, BoolArray], state_of_action: IntArray, exact: bool
) -> tuple[list[Objective], NumberArray]:
    """For a file without rewards: the share of time in each of its own labels, if it has any."""
    own = [name for name in labels if name not in (DEADLOCK, "init")]
    check_reward_count(len(state_of_action), len(own))
    members = np.zeros((len(state_of_action), len(own)), dtype=np.uint8)
    for column, name in enumerate(own):
        members[:, column] = labels[name][state_of_action]
    numbers = np.array([Fraction(0), Fraction(1)], dtype=object if exact else float)
    return [Objective(name, unit="share of time") for name in own], numbers[members]


def intended_fraction(number: float) -> Fraction:
    """The short decimal or simple fraction that a computed float stands for: 0.33333333333333337 is 1/3."""
    if float(f"{number:.14g}") != number:
        simple = Fraction(number).limit_denominator(100_000)
        if abs(simple - Fraction(number)) <= 4 * math.ulp(number):
            return simple
    return Fraction(repr(float(number)))


def intended_fractions(values: NumberArray) -> NumberArray:
    distinct, where = np.unique(values, return_inverse=True)
    return np.array([intended_fraction(value) for value in distinct.tolist()], dtype=object)[where]


def with_intended_fractions(model: Model) -> Model:
    """Give a small model that came as floats the exact numbers that they stand for."""
    if not small_enough_for_fractions(model.n_states, model.n_transitions + model.rewards.size):
        return model
    probabilities = intended_fractions(model.probabilities)
    probabilities /= sum_by(model.action_of_outcome, probabilities, model.n_actions)[model.action_of_outcome]
    exact = ExactNumbers(probabilities, intended_fractions(model.rewards))
    clocks = {name: intended_fractions(times) for name, times in model.clocks.items()}
    return replace(
        model,
        exact=exact,
        clocks=clocks,
        probabilities=probabilities.astype(float),
        rewards=exact.rewards.astype(float),
    )
