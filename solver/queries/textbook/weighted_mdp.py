"""The MDP with one reward that weights make of a model, in the form in which a textbook would solve it.

Weighted averages are a problem of *gain*. All else is a problem of *optimal stopping*: a run collects its
totals, and may stay for good in a final MEC, which pays that MEC's best gain. So a chance is a payment of 1
for staying where it holds, and a discount is a chance at each step of going to an end that pays nothing.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import fmpq

from solver import limits
from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.chains.exact.budget import why_not_exact
from solver.chains.exact.linear_algebra import to_fraction
from solver.engines.exact.policy_iteration import ExactDynamics, PolicyIteration
from solver.errors import LimitError
from solver.graph import end_components
from solver.measures.finiteness import final_components
from solver.measures.product import product_of
from solver.model import Model
from solver.numbers import Vector
from solver.queries.analysis import Analysis

# In place of an action: the run stays in its final MEC for good.
STAY = -1


def of_teaching_size(model: Model) -> bool:
    """A first test, before the product is built."""
    return model.n_states <= limits.EXACT_STATES.value and model.exact is not None


def unconstrained(analysis: Analysis) -> Analysis:
    """For `Analysis.part`: one of its own, without the requirements, of which these methods know nothing."""
    model, tracked = replace(analysis.model, requirements=()), "with what its objectives keep track of, "
    steps, most = max(own.measure.within or 0 for own in model.objectives), limits.EXACT_STATES.value
    # A long step bound is refused before the model is copied for each step.
    reason = why_not_exact(model) or (f"{tracked}the model has more than {most:,} states" * (steps > most))
    if not reason and (of_product := why_not_exact(product_of(model).model)):
        reason = tracked + of_product
    if reason:
        raise LimitError(f"The steps are shown only for a model of teaching size, and {reason}.")
    return Analysis(model).copied


class WeightedMdp:
    """On the product, with every objective maximised."""

    def __init__(self, original: Model, weights: Vector) -> None:
        self.product, self.weights = product_of(original), weights
        self.model = model = self.product.model.maximising()
        self.dynamics, measures = ExactDynamics(model), [own.measure for own in original.objectives]
        self.discount = measures[0].discount
        counted = [measure for measure, weight in zip(measures, weights, strict=True) if weight]
        self.of_gain = not model.sums.any() and not all(measure.is_chance for measure in counted)
        column = np.array(weights, dtype=object) * (model.sums | self.of_gain)
        self.rewards: NumberArray = model.numbers(exact=True)[1] @ column
        clock = model.clock(exact=True) if self.of_gain else None
        self.times: NumberArray = np.full(model.n_actions, Fraction(1)) if clock is None else clock

    @cached_property
    def stay(self) -> dict[int, Fraction]:
        """What staying for good pays, in the states where a run may."""
        if self.of_gain:
            return {}
        mecs = final_components(self.model)
        part = self.model.restrict(np.flatnonzero(mecs.of_action >= 0))
        iteration = PolicyIteration.of(ExactDynamics(part))
        policy = iteration.optimise(self.weights, np.zeros(part.n_states, dtype=int)).policy
        gain, scale = iteration.evaluate(tuple(part.chosen(policy).tolist()))[0]
        return {
            state: sum(
                (w * to_fraction(fmpq(gain[place, i], scale)) for i, w in enumerate(self.weights)),
                Fraction(0),
            )
            for place, state in enumerate(np.flatnonzero(mecs.of_state >= 0).tolist())
        }

    @cached_property
    def free(self) -> tuple[IntArray, BoolArray]:
        """Each state's MEC of actions that pay nothing, or −1; and the actions inside those MECs."""
        mecs = end_components(self.model, (self.rewards == 0) & (not self.of_gain))
        return mecs.of_state, mecs.of_action >= 0

    @cached_property
    def terminal(self) -> BoolArray:
        """The states of the free MECs that have no way out, and in which it is all one where a run stays."""
        mec, inside = self.free
        unsettled = set(mec[self.model.state_of_action[~inside]].tolist()) | {-1}
        for own in set(mec.tolist()) - unsettled:
            if len({self.stay.get(state) for state in np.flatnonzero(mec == own).tolist()}) > 1:
                unsettled.add(own)
        return ~np.isin(mec, list(unsettled))

    def mean_after(self, values: FloatArray) -> FloatArray:
        """For each action, the expected value of the next state."""
        model = self.model
        return np.add.reduceat(model.probabilities * values[model.successors], model.outcome_start[:-1])
