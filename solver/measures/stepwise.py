"""The product without a step counter, on which step bounds are left to backward induction.

Its monitors know of no deadline. A step-bounded sum's column is what an action pays while that counts, and a
step-bounded chance's is 1 in the states where it holds so far. Both pass for averages, so that they are
finite. Without a counter a discount needs no last state either.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from solver import limits
from solver.arrays import entries_of
from solver.errors import LimitError
from solver.measures.product import ObjectiveProduct, product_of
from solver.model import Model
from solver.model.measure import Measure

# A product with a counter that has no more transitions than this is cheap to build, solve and draw.
CHEAP_COPIES = 300_000
# So few steps reach few of a budget's levels, all of which the product without a counter has.
FEW_STEPS = 32
# Between these, no product of two numbers in a pass underflows and no sum overflows.
LEAST_CHANCE, LEAST_REWARD, GREATEST_REWARD = 1e-140, 1e-100, 1e100
# One pass costs as much as so many more transitions.
PASS_OVERHEAD = 8


def horizon_of(model: Model) -> int:
    """The greatest step bound; 0 if there is none."""
    return max((objective.measure.within or 0 for objective in model.objectives), default=0)


def all_bounded(model: Model) -> bool:
    return all(objective.measure.within is not None for objective in model.objectives)


def fits_passes(model: Model) -> bool:
    """Whether its numbers are in the range for which the passes' error bounds are proven."""
    return model.derived(_fits_passes)


def _fits_passes(model: Model) -> bool:
    sizes, discount = np.abs(model.rewards), model.objectives[0].measure.discount or 1
    return bool(
        model.probabilities.min() * float(discount) >= LEAST_CHANCE
        and sizes.max() <= GREATEST_REWARD
        and not model.numbers(exact=True)[1][sizes < LEAST_REWARD].any()
    )


def check_passes(steps: int, transitions: int) -> None:
    subject = f"Over {steps:,} steps, one solve or evaluation takes"
    limits.STEP_WORK.check(steps * (transitions + PASS_OVERHEAD), subject)


@dataclass(frozen=True, eq=False)
class StepwiseProduct:
    """`measures` are those of the model that it was made of, with their step bounds."""

    product: ObjectiveProduct
    measures: tuple[Measure, ...]

    @cached_property
    def horizon(self) -> int:
        return max(measure.within or 0 for measure in self.measures)

    @property
    def discount(self) -> Fraction:
        return self.measures[0].discount or Fraction(1)

    @property
    def endless(self) -> list[int]:
        """The objectives without a step bound."""
        return [index for index, measure in enumerate(self.measures) if measure.within is None]

    def copies_exceed(self, most: int, of_transitions: bool = False) -> bool:
        """Whether runs can reach more than so many pairs of a state and a step, or their transitions."""
        model, steps = self.product.model, self.horizon + 1
        start = model.outcome_start[model.action_start]
        sizes = np.diff(start) if of_transitions else np.ones(model.n_states, dtype=int)
        if steps > most or steps * int(sizes.sum()) <= most:
            return steps > most
        layer, totals, first_seen = np.array([model.initial]), [0], dict[int, int]()
        for step in range(steps):
            if (before := first_seen.setdefault(hash(layer.tobytes()), step)) < step:
                # From here on the layers repeat.
                return totals[-1] + (totals[-1] - totals[before]) * (steps - step) // (step - before) > most
            totals.append(totals[-1] + int(sizes[layer].sum()))
            if totals[-1] > most:
                return True
            entered = np.sort(model.successors[entries_of(start, layer)[0]])
            layer = entered[np.append(True, entered[1:] != entered[:-1])]
        return False


def stepwise_product(model: Model) -> StepwiseProduct | None:
    """None where a copy of the model for each step is needed, or is the better way.

    A teaching-size product keeps its linear program. Beside an objective without a bound, the copies give
    sharper figures, so they are kept while they are cheap.
    """
    horizon, measures = horizon_of(model), tuple(objective.measure for objective in model.objectives)
    if not horizon or model.measured_formulas or not fits_passes(model):
        return None
    if horizon <= FEW_STEPS and any(measure.reads_rewards for measure in measures):
        return None
    try:
        found = StepwiseProduct(product_of(model, counting=False), measures)
    except LimitError:
        return None
    if found.endless:
        worth_it = found.copies_exceed(min(CHEAP_COPIES, limits.STATES.value), of_transitions=True)
    else:
        worth_it = found.copies_exceed(min(limits.EXACT_STATES.value, limits.STATES.value))
    if not worth_it:
        return None
    check_passes(horizon, found.product.model.n_transitions)
    return found
