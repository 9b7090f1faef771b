"""The monitor that counts down a budget, in the greatest unit that its reward's amounts have in common."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.arrays import BoolArray, IntArray
from solver.errors import InputError, LimitError
from solver.lattice import common_unit, distinct_amounts
from solver.model import Model
from solver.model.monitor import Monitor, Steps, Variable
from solver.model.outcomes import outcomes_of
from solver.numbers import exact_text, quoted

# A monitor's values. From NOTHING_LEFT up they count the units that may still be spent.
OVERSPENT, ARRIVED, NOTHING_LEFT = 0, 1, 2
# A rounding is advised that leaves at most so many levels, which are solved in seconds.
ADVISED_LEVELS = 2_000
_UNTOLD = -1


class Bound(NamedTuple):
    """On the sum of a reward, up to a goal or a step if there is one."""

    reward: str
    budget: Fraction
    strict: bool
    """The sum must stay below the budget."""
    goal: str
    within: int | None


@dataclass(frozen=True)
class Countdown(Monitor):
    """A letter is twice the place of the step's cost among `costs`, plus 1 if the step enters the goal."""

    bound: Bound
    unit: Fraction = field(compare=False)
    most: int = field(compare=False)
    """The units that may be spent; −1 if even none are too many."""
    costs: IntArray = field(compare=False)
    place_of_outcome: IntArray = field(compare=False)
    goal: BoolArray = field(compare=False)

    @property
    def size(self) -> int:
        return NOTHING_LEFT + self.most + 1

    @property
    def deadline(self) -> int | None:
        return self.bound.within

    def start(self, states: IntArray) -> IntArray:
        if self.most < 0:
            return np.full(len(states), OVERSPENT, dtype=np.int32)
        return np.where(self.goal[states], ARRIVED, NOTHING_LEFT + self.most).astype(np.int32)

    def letters(self, steps: Steps) -> IntArray:
        places = self.place_of_outcome[steps.outcome]
        if (places == _UNTOLD).any():
            raise InputError(
                f"This cannot follow the budget of {quoted(self.bound.reward)}, "
                "since steps with the same action and the same next state differ in it."
            )
        return 2 * places + self.goal[steps.successor]

    def after(self, values: IntArray, letters: IntArray) -> IntArray:
        left = values - self.costs[letters // 2]
        moved = np.where(left < NOTHING_LEFT, OVERSPENT, np.where(letters % 2, ARRIVED, left))
        return np.where(values < NOTHING_LEFT, values, moved).astype(np.int32)

    def _left(self, units: int) -> Fraction:
        return self.bound.budget - (self.most - units) * self.unit

    def name(self, value: int) -> str:
        reward, budget = self.bound.reward, exact_text(self.bound.budget)
        if value == OVERSPENT:
            return f"{reward} {'has reached' if self.bound.strict else 'is over'} {budget}"
        if value == ARRIVED:
            return f"reached {self.bound.goal} within {reward} {budget}"
        return f"{exact_text(self._left(value - NOTHING_LEFT))} {reward} left"

    def variable(self, values: IntArray) -> Variable:
        """One unit below the least once the budget is spent, and 0 after the goal."""
        units = np.where(values == OVERSPENT, -1, values.astype(np.int64) - NOTHING_LEFT)
        least = self._left(0)
        if least.denominator == self.unit.denominator == 1 and abs(self.bound.budget) + self.unit < 2**53:
            left = int(least) + units * int(self.unit)
        else:
            levels, places = np.unique(units, return_inverse=True)
            left = np.array([float(self._left(level)) for level in levels.tolist()])[places]
        return Variable(f"{self.bound.reward}_left", np.where(values == ARRIVED, 0, left))

    def advice(self, others: int) -> str:
        return _rounding(self.bound, others, self.unit)


def _rounding(bound: Bound, others: int, unit: Fraction) -> str:
    """`others` is how many states the product may have for each level of the budget."""
    levels = min(ADVISED_LEVELS, limits.BUDGET_LEVELS.value - 1, limits.STATES.value // others - 3)
    if levels < 1 or bound.budget <= levels * unit:
        return ""
    least = bound.budget / levels
    power = Fraction(10) ** math.floor(math.log10(least.numerator) - math.log10(least.denominator))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
    return (
        f"Rounding {quoted(bound.reward)} to multiples of {exact_text(step)} would do. "
        "Rounded up, it gives a chance of keeping the budget that is not too high."
    )


@dataclass(frozen=True)
class CountdownOf:
    """Called with a model. As a key of `Model.derived` it makes each monitor once."""

    bound: Bound
    column: int

    def __call__(self, model: Model) -> Countdown:
        bound, outcomes = self.bound, outcomes_of(model, exact=True)
        paid = outcomes.rewards[:, self.column]
        amounts, places = distinct_amounts(-paid if model.objectives[self.column].measure.negated else paid)
        if amounts[0] < 0:
            action = int(outcomes.action[np.argmin(places)])
            state = model.state_names[int(model.state_of_action[action])]
            raise InputError(
                f"A budget needs a reward that is never negative, but action "
                f"{quoted(model.action_names[action])} in state {quoted(state)} "
                f"can pay {float(amounts[0]):g} of {quoted(bound.reward)}."
            )
        # An amount above the budget breaks it at once, whatever the unit.
        levels = limits.BUDGET_LEVELS
        unit = common_unit((own for own in amounts if own <= bound.budget), bound.budget / levels.value)
        if not any(0 < own <= bound.budget for own in amounts):
            unit = max(unit, Fraction(math.floor(bound.budget) + 1))
        most = max(-1, -(-bound.budget // unit) - 1 if bound.strict else bound.budget // unit)
        units = [int(own / unit) if own <= bound.budget else most + 1 for own in amounts]
        if most > levels.value or most * len(set(units)) > limits.TRANSITIONS.value:
            others = model.n_states * ((bound.within or 0) + 1)
            raise LimitError(
                f"The amounts of {quoted(bound.reward)} have no common unit that divides the budget "
                f"{exact_text(bound.budget)} into few enough levels; {levels.setting} allows "
                f"{levels.value:,}. {_rounding(bound, others, unit)}".strip()
            )
        costs, place_of_amount = np.unique(np.minimum(units, most + 1), return_inverse=True)
        places = place_of_amount[places]
        place_of_outcome = np.empty(model.n_transitions, dtype=np.int32)
        place_of_outcome[outcomes.outcome] = places
        place_of_outcome[outcomes.outcome[place_of_outcome[outcomes.outcome] != places]] = _UNTOLD
        goal = model.labels[bound.goal] if bound.goal else np.zeros(model.n_states, dtype=bool)
        return Countdown(bound, unit, most, costs.astype(np.int32), place_of_outcome, goal)
