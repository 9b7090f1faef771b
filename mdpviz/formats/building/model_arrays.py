"""From arrays to a checked Model, by the rules of `build_model` but without a loop over the states."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray, is_exact, owners, starts_from, sum_by
from solver.errors import InputError
from solver.model import ExactNumbers, Model, Objective
from solver.model.building import (
    MAX_WARNINGS,
    RESCALED_WITHIN,
    SILENT_WITHIN,
    SMALLEST_PROBABILITY,
    abridged,
    check_reward_count,
    checked_objectives,
)
from solver.numbers import LARGEST, quoted

DEADLOCK = "deadlock"
# What a float such as 1 - 0.9 - 0.1 may be off by.
FLOAT_NOISE = 1e-12
# Up to here, fractions cost a second or so and keep exact answers possible.
_EXACT_STATES, _EXACT_NUMBERS = 5_000, 100_000


def small_enough_for_fractions(states: int, numbers: int) -> bool:
    return states <= limits.EXACT_STATES.value or (states <= _EXACT_STATES and numbers <= _EXACT_NUMBERS)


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


def float_quotient(top: int, bottom: int) -> float:
    """The nearest float, except that only 0 becomes 0."""
    try:
        return top / bottom or math.ulp(0) * ((top > 0) - (top < 0))
    except OverflowError:
        return math.inf if top > 0 else -math.inf


def as_floats(numbers: NumberArray) -> FloatArray:
    if not is_exact(numbers):
        return numbers.astype(float, copy=False)
    floats = [float_quotient(*number.as_integer_ratio()) for number in numbers.flat]
    return np.array(floats, dtype=float).reshape(numbers.shape)


def intended_fraction(number: float) -> Fraction:
    """The short decimal or simple fraction that a computed float stands for: 0.33333333333333337 is 1/3."""
    if float(f"{number:.14g}") != number:
        simple = Fraction(number).limit_denominator(100_000)
        if abs(simple - Fraction(number)) <= 4 * math.ulp(number):
            return simple
    return Fraction(repr(float(number)))


def with_intended_fractions(model: Model) -> Model:
    """Give a small model that came as floats the exact numbers that they stand for."""

    def fractions(values: NumberArray) -> NumberArray:
        distinct, where = np.unique(values, return_inverse=True)
        return np.array([intended_fraction(value) for value in distinct.tolist()], dtype=object)[where]

    if not small_enough_for_fractions(model.n_states, model.n_transitions + model.rewards.size):
        return model
    probabilities = fractions(model.probabilities)
    probabilities /= sum_by(model.action_of_outcome, probabilities, model.n_actions)[model.action_of_outcome]
    exact = ExactNumbers(probabilities, fractions(model.rewards))
    clocks = {name: fractions(times) for name, times in model.clocks.items()}
    return replace(
        model,
        exact=exact,
        clocks=clocks,
        probabilities=probabilities.astype(float),
        rewards=exact.rewards.astype(float),
    )


@dataclass(frozen=True, eq=False)
class FlatModel:
    """Unchecked arrays in the layout of Model. The numbers are all floats or all Fractions."""

    action_start: IntArray
    outcome_start: IntArray
    successors: IntArray
    probabilities: NumberArray
    rewards: NumberArray
    objectives: Sequence[Objective | str]
    state_names: Sequence[str]
    action_names: Sequence[str]
    labels: Mapping[str, BoolArray] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def place(self, action: int) -> str:
        state = int(self.action_start.searchsorted(action, side="right")) - 1
        return f"State {quoted(self.state_names[state])}, action {quoted(self.action_names[action])}"

    def checked(self) -> Model:
        """The model, starting in its first state."""
        objectives = checked_objectives(self.objectives)
        self._check_structure()
        rewards, chances = as_floats(self.rewards), as_floats(self.probabilities)
        self._check_rewards(rewards, objectives)
        action_of = owners(self.outcome_start)
        self._check_probabilities(chances, action_of)
        kept = chances > 0
        action_of = action_of[kept]
        probabilities, notes = self._rescaled(action_of, self.probabilities[kept])
        return Model(
            action_start=self.action_start,
            outcome_start=starts_from(np.bincount(action_of, minlength=len(self.rewards))),
            successors=self.successors[kept],
            probabilities=as_floats(probabilities),
            rewards=rewards,
            initial=0,
            objectives=objectives,
            state_names=self.state_names,
            action_names=self.action_names,
            exact=ExactNumbers(probabilities, self.rewards) if is_exact(probabilities) else None,
            labels=self.labels,
            warnings=abridged([*self.warnings, *notes]),
        )

    def _check_structure(self) -> None:
        states = len(self.action_start) - 1
        if not states:
            raise InputError("The model has no states.")
        limits.STATES.check(states, "The model has")
        limits.TRANSITIONS.check(len(self.successors), "The model has")
        if (state := _first(np.diff(self.action_start) <= 0)) is not None:
            raise InputError(f"State {quoted(self.state_names[state])} has no action.")
        if _first((self.successors < 0) | (self.successors >= states)) is not None:
            raise InputError("A transition leads to a state that the model does not have.")

    def _check_rewards(self, rewards: FloatArray, objectives: tuple[Objective, ...]) -> None:
        if (entry := _first(~(abs(rewards) <= float(LARGEST)))) is not None:
            action, column = divmod(entry, len(objectives))
            raise InputError(
                f"{self.place(action)}, reward {quoted(objectives[column].name)}: "
                f"{quoted(self.rewards[action, column])} is not a number between -1e100 and 1e100."
            )

    def _check_probabilities(self, chances: FloatArray, action_of: IntArray) -> None:
        noise = 0 if is_exact(self.probabilities) else FLOAT_NOISE
        for faulty, cause in (
            (~(abs(chances) <= float(LARGEST)), "is not a probability"),
            (chances < -noise, "is negative"),
            ((chances > 0) & (chances < float(SMALLEST_PROBABILITY)), "is too small; the smallest is 1e-300"),
        ):
            if (outcome := _first(faulty)) is not None:
                target = quoted(self.state_names[self.successors[outcome]])
                place, typed = self.place(action_of[outcome]), quoted(self.probabilities[outcome])
                raise InputError(f"{place}, probability of {target}: {typed} {cause}.")

    def _rescaled(self, action_of: IntArray, chances: NumberArray) -> tuple[NumberArray, list[str]]:
        totals = sum_by(action_of, chances, len(self.rewards))
        if (totals == 1).all():
            return chances, []
        gaps = abs(as_floats(totals) - 1)

        def sums(action: int) -> str:
            return f"{self.place(action)}: the probabilities sum to {float(totals[action]):.10g}"

        if (action := _first(gaps > float(RESCALED_WITHIN) + FLOAT_NOISE)) is not None:
            raise InputError(f"{sums(action)}, not 1.")
        noticed = np.flatnonzero(gaps > float(SILENT_WITHIN))[: MAX_WARNINGS + 1]
        notes = [f"{sums(action)}, so they were rescaled." for action in noticed]
        return chances / totals[action_of], notes


def _first(mask: BoolArray) -> int | None:
    return int(mask.argmax()) if mask.any() else None
