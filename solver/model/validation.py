"""Validation of a model's arrays, in NumPy so that large models are quick. Every reader ends here."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from solver import limits
from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray, is_exact, owners, starts_from, sum_by
from solver.errors import InputError, LimitError
from solver.model.mdp import ExactNumbers, Model
from solver.model.objective import Objective
from solver.numbers import LARGEST, quoted

RESCALED_WITHIN = Fraction(1, 100)
SILENT_WITHIN = Fraction(1, 10**9)
SMALLEST_PROBABILITY = Fraction(1, 10**300)
# What a float such as 1 - 0.9 - 0.1 may be off by.
FLOAT_NOISE = 1e-12
MAX_WARNINGS = 20
# Keeps sums quick, and their results short enough to be written and read back.
MAX_DENOMINATOR_BITS = 64_000

_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
    parsed: bool = False
    """The probabilities were read from text, so an error cannot quote them as they were given."""

    def place(self, action: int) -> str:
        state = int(self.action_start.searchsorted(action, side="right")) - 1
        return f"State {quoted(self.state_names[state])}, action {quoted(self.action_names[action])}"

    def checked(self, hint: Callable[[int], str] = lambda _: "") -> Model:
        """The model, starting in its first state. `hint` may explain why an action's sum is not 1."""
        objectives = checked_objectives(self.objectives)
        self._check_structure()
        for label in self.labels:
            check_name(label, "A label")
        rewards, chances = as_floats(self.rewards), as_floats(self.probabilities)
        self._check_rewards(rewards, objectives)
        action_of = owners(self.outcome_start)
        self._check_probabilities(chances, action_of)
        kept = chances > 0
        action_of = action_of[kept]
        given = self.probabilities[kept]
        probabilities, notes = self._rescaled(action_of, given, hint)
        return Model(
            action_start=self.action_start,
            outcome_start=starts_from(np.bincount(action_of, minlength=len(self.rewards))),
            successors=self.successors[kept],
            probabilities=chances[kept]
            if is_exact(given) and probabilities is given
            else as_floats(probabilities),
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
                if self.parsed:
                    typed = f"{chances[outcome]:g}" if chances[outcome] < 0 else "it"
                raise InputError(f"{place}, probability of {target}: {typed} {cause}.")

    def _rescaled(
        self, action_of: IntArray, chances: NumberArray, hint: Callable[[int], str]
    ) -> tuple[NumberArray, list[str]]:
        exact = is_exact(chances)
        if exact:
            if len(chances) and _plainly_sum_to_one(action_of, chances, len(self.rewards)):
                return chances, []
            self._check_denominators(action_of, chances)
        totals = rounded_sums(action_of, chances, len(self.rewards))
        if (totals == 1).all():
            return chances, []
        gaps = abs(totals - 1)
        most: Any = RESCALED_WITHIN if exact else float(RESCALED_WITHIN) + FLOAT_NOISE

        def sums(action: int) -> str:
            return f"{self.place(action)}: the probabilities sum to {float(totals[action]):.10g}"

        if (action := _first(gaps > most)) is not None:
            raise InputError(f"{sums(action)}, not 1.{hint(action)}")
        noticed = np.flatnonzero(as_floats(gaps) > float(SILENT_WITHIN))[: MAX_WARNINGS + 1]
        notes = [f"{sums(action)}, so they were rescaled." for action in noticed]
        return chances / totals[action_of], notes

    def _check_denominators(self, action_of: IntArray, chances: NumberArray) -> None:
        """A sum's denominator has at most the bits of its terms' together, so few need a closer look."""
        bits = np.bincount(action_of, [chance.denominator.bit_length() for chance in chances])
        for action in np.flatnonzero(bits > MAX_DENOMINATOR_BITS).tolist():
            first, end = action_of.searchsorted([action, action + 1])
            exact_sum(chances[first:end], self.place(action))


def _first(mask: BoolArray) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def abridged(warnings: Sequence[str]) -> tuple[str, ...]:
    if len(warnings) <= MAX_WARNINGS:
        return tuple(warnings)
    return (*warnings[:MAX_WARNINGS], "There are more warnings, which are not shown.")


def check_name(name: object, owner: str) -> None:
    """Refuse a name that cannot be shown or saved. `owner` starts the sentence: "A state"."""
    if not isinstance(name, str):
        raise InputError(f"{owner} has the name {quoted(name)}, which is not text.")
    if not name.strip():
        raise InputError(f"{owner} has an empty name.")
    if _UNPRINTABLE.search(name):
        raise InputError(f"{owner} has an unprintable character in its name, {name[:60]!a}.")


def check_reward_count(rows: int, columns: int) -> None:
    """Rewards and labels are stored densely, so a short file could ask for a huge table."""
    if rows * columns > limits.TRANSITIONS.value:
        raise LimitError(
            f"The model has {columns:,} objectives or labels for {rows:,} actions or states; the limit is "
            f"{limits.TRANSITIONS.value:,} values in all. The setting {limits.TRANSITIONS.setting} raises it."
        )


def exact_sum(numbers: Iterable[Fraction], place: str) -> Fraction:
    total = Fraction(0)
    for number in numbers:
        total += number
        if total.denominator.bit_length() > MAX_DENOMINATOR_BITS:
            raise InputError(f"{place}: the numbers have too many digits to be added up. Round them.")
    return total


def _plainly_sum_to_one(index: IntArray, fractions: NumberArray, size: int) -> bool:
    """Short denominators are added as whole numbers, which is many times quicker than as Fractions."""
    numerators, denominators = zip(*(own.as_integer_ratio() for own in fractions.tolist()), strict=True)
    common = 1
    for denominator in set(denominators):
        if (common := math.lcm(common, denominator)) > 2**40:
            return False
    if max(numerators) > common:
        return False
    parts = np.array(numerators, dtype=float) * (common // np.array(denominators))
    return bool((np.bincount(index, parts, size) == common).all())


def rounded_sums(index: IntArray, values: NumberArray, size: int) -> NumberArray:
    """As `sum_by`, but floats of one sign are rounded about once, however many are added.

    This is the error-free extraction of Rump, Ogita and Oishi (2008). Adding and subtracting a large power
    of two leaves each term's high bits, which add up exactly. The rest is too small for its error to count.
    """
    if is_exact(values):
        return sum_by(index, values, size)
    sizes = sum_by(index, abs(values), size)
    with np.errstate(over="ignore", invalid="ignore"):
        shifts = np.ldexp(2.0, np.frexp(sizes)[1])[index]
        high = values + shifts
        high -= shifts
        sums = sum_by(index, high, size) + sum_by(index, np.subtract(values, high, out=shifts), size)
    return (
        sums if (finite := np.isfinite(sums)).all() else np.where(finite, sums, sum_by(index, values, size))
    )


def checked_objectives(objectives: Sequence[Objective | str]) -> tuple[Objective, ...]:
    checked: dict[str, Objective] = {}
    for given in objectives:
        objective = Objective(given) if isinstance(given, str) else given
        check_name(objective.name, "An objective")
        if objective.name in checked:
            raise InputError(f"Two objectives are called {quoted(objective.name)}.")
        if objective.sense not in ("max", "min"):
            raise InputError(
                f"Objective {quoted(objective.name)}: the sense is 'max' or 'min', "
                f"not {quoted(objective.sense)}."
            )
        checked[objective.name] = objective
    return tuple(checked.values())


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
