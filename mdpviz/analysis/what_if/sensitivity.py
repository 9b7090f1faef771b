"""How the best of one objective, with the others held, moves with each reward and probability.

The best is a point of a facet with weights w, and a mixture of that facet's policies. To first order the
mixture stays best, so only the change in its own weighted value counts. For a policy with frequencies x,
transient visits y, and gain g and bias h for w·r, that value grows at the rate w_i·x_a with the reward
r_i(a), and at x_a·(h(t) − h(u)) + y_a·(g(t) − g(u)) as probability moves in action a from u to t.
Where those outcomes pay differently, x_a times the difference is added.
Dividing by w_j gives objective j's share. The rates are floats, and estimates.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mdpviz.analysis.what_if.parameters import Parameter
from mdpviz.analysis.what_if.sweeps import is_loose, start_from
from solver.arrays import FloatArray, IntArray, owners
from solver.chains.chain import Chain, policy_chain
from solver.chains.long_run import occupation, reachable_part
from solver.errors import InputError
from solver.geometry.polytope import Halfspace, axis, first_hit, moved, normalised
from solver.graph import bottom_classes
from solver.model import Model, Objective, Policy
from solver.model.outcomes import Outcomes, outcomes_of
from solver.numbers import Vector, dot, quoted
from solver.pareto.approximation import RayInterval
from solver.queries.analysis import Analysis
from solver.queries.question import Both, Question, Satisfaction

# Shares of an objective's scale: how sharply the best is found, and how near a facet counts as on it.
SHARP, NEAR = Fraction(1, 10**11), Fraction(1, 10**9)
# Facets whose weights differ by less than this are one facet, bent by rounding.
SAME_WEIGHTS = Fraction(1, 1000)


class UndecidedError(InputError):
    """Rounding hides the best, or whether there is one."""


@dataclass(frozen=True)
class Effect:
    """`up` and `down` are the best's change per unit of the number, just above and just below `value`.

    They differ at a corner. One is None where the model cannot be built, or the rest of the target fails.
    """

    parameter: Parameter
    value: Fraction
    up: float | None
    down: float | None
    whole: bool = False
    """The number is an integer, so the rates are those of one more and one fewer."""
    jumps: tuple[bool, bool] = (False, False)
    """Whether the best leaps just above, and just below. That side's rate spreads the leap over 1%."""
    undecided: tuple[bool, bool] = (False, False)
    """Whether the best is too close to call just above, and just below. That side's rate is None."""

    @property
    def name(self) -> str:
        return str(self.parameter)

    @property
    def rate(self) -> float:
        """The steeper side's."""
        return max(self.up or 0.0, self.down or 0.0, key=abs)

    @property
    def per_percent(self) -> float:
        """How far the best moves when the number grows by 1% of its size."""
        return self.rate * abs(float(self.value)) / 100


@dataclass(frozen=True)
class Sensitivity:
    objective: Objective
    best: Fraction
    effects: tuple[Effect, ...]
    """Largest `per_percent` first."""
    untried: int = 0
    """How many rewards and probabilities were left out, where each needs solves of its own."""

    def elasticity(self, effect: Effect) -> float | None:
        """The percentage by which the best moves when the number grows by 1%."""
        return 100 * effect.per_percent / abs(float(self.best)) if self.best else None


@dataclass(frozen=True, eq=False)
class Rates:
    """In the user's signs. As a probability grows, its action's other outcomes keep their proportions."""

    rewards: FloatArray
    probabilities: FloatArray
    entries: FloatArray
    """Like `probabilities`, for each entry of `outcomes_of`."""
    at_corner: bool
    """The rates are then those of one of the facets that meet there."""


def sharp_best(
    analysis: Analysis, question: Question, index: int, start: Sequence[Vector] = ()
) -> tuple[Fraction, float] | None:
    """The best of one objective while the others hold, and its error. None if there is no such number.

    Raises UndecidedError if neither is proven.
    """
    start_from(analysis, start)
    asked, wanted = analysis.normalisation.question(question), SHARP * analysis.scale[index]

    def enough(interval: RayInterval) -> bool:
        return interval.low == interval.high or interval.high - interval.low <= wanted

    room = analysis.shooter(asked)(asked.aim, axis(index, len(asked.aim)), enough)
    if is_loose(room, asked.aim[index], analysis.scale[index]):
        hidden = "whether the rest of the question can be met" if room.low == -math.inf else "its value"
        raise UndecidedError(
            f"The best {quoted(analysis.model.objectives[index].name)} is too close to call: rounding hides "
            f"{hidden}, because {analysis.preprocessed.inexact_because}. Ease the other targets a little."
        )
    if abs(room.low) == math.inf:
        return None
    return analysis.normalisation.value(index, asked.aim[index] + Fraction(room.low)), float(
        room.high - room.low
    )


def rates_of(analysis: Analysis, question: Question, index: int) -> Rates | None:
    """None where the formula does not apply. With one end component, satisfaction is expectation."""
    model = analysis.model
    if not model.plain or model.requirements or isinstance(question, Both):
        return None
    if isinstance(question, Satisfaction) and analysis.preprocessed.mecs.count > 1:
        return None
    if sharp_best(analysis, question, index) is None:
        return None
    refinement, aim = analysis.preprocessed.refinement, analysis.normalisation.vector(question.aim)
    direction = axis(index, len(aim))
    refinement.shoot(aim, direction)
    distance, facet = first_hit(refinement.under.facets, aim, direction)
    if facet is None or abs(distance) == math.inf:
        return None
    weights = analysis.normalisation.vector(normalised(facet, analysis.scale)[0])
    shares = np.array([weight / weights[index] for weight in weights], dtype=float)
    entries = outcomes_of(model, exact=False)
    frequency, by_outcome, by_entry = map(
        np.zeros, (model.n_actions, model.n_transitions, len(entries.outcome))
    )
    for point, share in refinement.under.mixture(aim, direction).items():
        own = _policy_rates(model, entries, _lifted(analysis, refinement.policies[point]), shares)
        frequency += float(share) * own[0]
        by_outcome += float(share) * own[1]
        by_entry += float(share) * own[2]
    corner = _is_corner(analysis, facet, moved(aim, direction, distance))
    return Rates(np.outer(frequency, shares), by_outcome, by_entry, corner)


def _is_corner(analysis: Analysis, hit: Halfspace, point: Vector) -> bool:
    scale, refinement = analysis.scale, analysis.preprocessed.refinement
    own = normalised(hit, scale)[0]
    return any(
        level - dot(weights, point) <= (0 if refinement.exact else NEAR)
        and any(abs(a - b) > SAME_WEIGHTS * max(a, b) for a, b in zip(weights, own, strict=True))
        for weights, level in (normalised(facet, scale) for facet in refinement.under.facets)
    )


def _lifted(analysis: Analysis, policy: Policy) -> Policy:
    model, reduction = analysis.model, analysis.reduction
    played = np.flatnonzero(np.isin(reduction.action_map, reduction.model.chosen(policy)))
    states, lifted = model.state_of_action[played], np.zeros(model.n_states, dtype=np.int64)
    lifted[states] = played - model.action_start[states]
    return lifted


def _policy_rates(
    model: Model, entries: Outcomes, policy: Policy, weights: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each action's frequency, and the weighted mean's rate in each outcome's and entry's chance."""
    chain, states = reachable_part(policy_chain(model, policy, exact=False))
    actions, spent = model.chosen(policy)[states], occupation(chain)
    x, y = np.zeros((2, model.n_actions))
    gain, bias = np.zeros((2, model.n_states))
    x[actions], y[actions] = spent.frequency, spent.visits
    gain[states], bias[states] = _gain_and_bias(chain, spent.frequency, model.rewards[actions] @ weights)

    def rates(start: IntArray, chances: FloatArray, entered: IntArray, paid: FloatArray | None) -> FloatArray:
        owner, at_once = owners(start), 0 if paid is None else _lead(start, chances, paid)
        soon, in_the_end = _lead(start, chances, bias[entered]), _lead(start, chances, gain[entered])
        return x[owner] * (at_once + soon) + y[owner] * in_the_end

    outcomes = model.outcome_start, model.probabilities, model.successors
    if not model.outcome_rewards:
        return x, (same := rates(*outcomes, None)), same
    paid = entries.rewards @ weights
    means = np.bincount(entries.outcome, entries.probabilities * paid) / model.probabilities
    return x, rates(*outcomes, means), rates(entries.start, entries.probabilities, entries.successors, paid)


def _gain_and_bias(chain: Chain, frequency: FloatArray, rewards: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The bias is only that inside bottom classes, where it is 0 in the most frequent state."""
    classes = bottom_classes(chain.start, chain.successors)
    recurrent, transient = np.flatnonzero(classes >= 0), np.flatnonzero(classes < 0)
    own, mass = classes[recurrent], np.maximum(frequency[recurrent], 1e-300)
    gain, bias = np.zeros((2, chain.n_states))
    gain[recurrent] = (np.bincount(own, mass * rewards[recurrent]) / np.bincount(own, mass))[own]
    arriving = np.bincount(owners(chain.start), chain.probabilities * gain[chain.successors]).astype(float)
    gain[transient] = _total_until_leaving(chain, transient, arriving)
    anchors, rising = np.empty(own.max() + 1, dtype=np.int64), np.argsort(mass)
    anchors[own[rising]] = recurrent[rising]
    rest = np.setdiff1d(recurrent, anchors)
    bias[rest] = _total_until_leaving(chain, rest, rewards - gain)
    return gain, bias


def _total_until_leaving(chain: Chain, states: IntArray, rewards: FloatArray) -> FloatArray:
    from solver.chains.floats.arithmetic import DOUBLES  # These import Numba.
    from solver.chains.floats.linear_system import part_of
    from solver.chains.floats.solving import Costs, System

    right = rewards[states]
    if not right.any():
        return right
    matrix = part_of(
        chain.start.astype(np.int64), chain.successors.astype(np.int32), chain.probabilities, states
    )
    return System(matrix, DOUBLES, Costs()).solve(right, 1e-12 * np.abs(right).max())


def _lead(start: IntArray, chances: FloatArray, values: FloatArray) -> FloatArray:
    """For each outcome, its value less the mean over its action's other outcomes."""
    owner = owners(start)
    likeliest = np.lexsort((-chances, owner))[start[:-1]]
    # Measured from the likeliest outcome, whose 1 − p is summed from the others and so keeps its digits.
    ahead = values - values[likeliest][owner]
    rest, unlikely = 1 - chances, chances.copy()
    unlikely[likeliest] = 0
    rest[likeliest] = np.bincount(owner, unlikely)
    lead = ahead - np.bincount(owner, chances * ahead)[owner]
    return np.divide(lead, rest, out=np.zeros(len(lead)), where=rest > 0)
