"""A policy that is optimal in every state, and its values, from engines that answer for one state.

The engine starts in a state drawn evenly from all n. No state's optimum is below the policy's value there, so
if their means are within a gap, then each state's is within n gaps. That carries the engine's proof over.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import FloatArray, IntArray, NumberArray, entries_of, starts_from
from solver.chains.chain import policy_chain
from solver.chains.exact.budget import few_enough_to_fall_back
from solver.chains.floats.arithmetic import DOUBLES, EPSILON, INPUT_ULPS, input_sensitivity
from solver.chains.floats.linear_system import policy_matrix
from solver.chains.floats.long_run import long_run
from solver.chains.floats.solving import Costs, System
from solver.chains.floats.totals import UNPROVEN
from solver.chains.long_run import closed_part
from solver.chains.measures import per_clock
from solver.engines.iterative.inductive_bound import missed_by
from solver.errors import LimitError
from solver.graph import Process, bottom_classes
from solver.measures.finiteness import final_components
from solver.measures.merging import merged
from solver.model import Model, Policy
from solver.numbers import Vector, dot
from solver.pareto.preprocessed import PreprocessedModel
from solver.queries.values.bias import bias_optimal, solved
from solver.queries.values.product import with_entrance
from solver.reductions.reduction import Reduction

# Of the largest weighted reward: the gap that the engine is asked for.
TOLERANCE = 1e-13


@dataclass(frozen=True, eq=False)
class Solved:
    """For each state: its value, within `error`; an optimal policy's action; and the bias, if found."""

    values: NumberArray
    actions: IntArray
    error: float
    bias: NumberArray | None


def solve(model: Model, weights: Vector, with_bias: bool, in_fractions: Callable[[Model], bool]) -> Solved:
    """The model is a maximised product, with finite totals from every state."""
    size = model.n_states
    whole = with_entrance(model, np.arange(size))
    if size > limits.EXACT_STATES.value:
        quotient = merged(whole)
    else:
        quotient = Reduction(whole, np.arange(whole.n_states), np.arange(whole.n_actions))
    small = quotient.model
    exact = few_enough_to_fall_back(small) and in_fractions(small)
    try:
        policy, values, error = _in_fractions(small, weights) if exact else _in_floats(small, weights, size)
    except LimitError:
        if not few_enough_to_fall_back(small):
            raise
        policy, values, error = _in_fractions(small, weights)
    actions, bias = small.chosen(policy), None
    if with_bias and (found := bias_optimal(small, weights, actions, values, error)):
        actions, bias = found
    played = np.zeros(small.n_actions, dtype=bool)
    played[actions] = True
    own = np.flatnonzero(played[quotient.action_map[: model.n_actions]])
    own = own[np.unique(model.state_of_action[own], return_index=True)[1]]
    blocks = quotient.state_map[:size]
    return Solved(values[blocks], own, error, None if bias is None else bias[blocks])


def _in_fractions(model: Model, weights: Vector) -> tuple[Policy, NumberArray, float]:
    from solver.engines.exact.engine import LinearEngine
    from solver.engines.exact.policy_iteration import ExactDynamics
    from solver.queries.values.exact import gain_and_bias

    start = np.zeros(model.n_states, dtype=int)
    policy = LinearEngine(model, final_components(model)).optimise(weights, 0, start).policy
    rewards, column = model.numbers(exact=True)[1], np.array(weights, dtype=object)
    both = np.column_stack([rewards @ (column * side) for side in (~model.sums, model.sums)])
    # A total's gain is 0, so its bias is the total.
    gain, bias = gain_and_bias(ExactDynamics(model), model.chosen(policy), both)
    return policy, gain[:, 0] + bias[:, 1], 0.0


def _in_floats(model: Model, weights: Vector, drawn_from: int) -> tuple[Policy, NumberArray, float]:
    shares = np.array(weights, dtype=float)
    engine = PreprocessedModel(model, "iterative", (Fraction(1),) * len(weights)).engine
    found = engine.optimise(weights, TOLERANCE * float(np.abs(model.rewards).max(axis=0) @ shares))
    values, error = _evaluated(model, found.policy, shares)
    gap = max(float(found.bound - dot(weights, found.point)), 0)
    return found.policy, values, 1.01 * (error + drawn_from * gap)


def _evaluated(model: Model, policy: Policy, weights: FloatArray) -> tuple[FloatArray, float]:
    """The totals on the way to a bottom class, and then its averages. Gains and losses are solved apart."""
    chain, sums, actions = policy_chain(model, policy, exact=False), model.sums, model.chosen(policy)
    recurrent = bottom_classes(chain.start, chain.successors) >= 0
    earned, error = np.where(sums, chain.rewards, 0), 0.0
    if not sums.all():
        earned[np.ix_(recurrent, ~sums)], errors = _payoffs(model, policy, recurrent)
        error = float((errors @ weights[~sums]).max())
    # In a bottom class a run stops.
    outcomes, lengths = entries_of(model.outcome_start, actions[~recurrent])
    counts = np.zeros(len(actions), dtype=int)
    counts[~recurrent] = lengths
    rows = starts_from(counts), model.successors[outcomes], model.probabilities[outcomes]
    process, states = Process(np.arange(len(actions) + 1), *rows), np.arange(len(actions))
    matrix = policy_matrix(*rows, states)._replace(exit_probability=recurrent.astype(float))
    system = System(matrix, DOUBLES, Costs())
    ones = np.ones(len(actions))
    steps = system.solve(ones, 0.01)
    parts = [np.maximum(side * earned, 0) @ weights for side in (1, -1)]
    gained, lost = (solved(system, part, steps.max()) for part in parts)
    largest, bound = float((abs(gained) + abs(lost)).max()), np.inf
    if system.factors and (relative := system.factors.relative_error() + input_sensitivity(len(ones))) < 0.01:
        bound = 1.02 * relative * largest
    # Any solution is off by at most its residual for each step. The steps are bounded by their own residual.
    if (missed := missed_by(process, ones, steps).max()) < 0.5:
        residual = sum(
            max(missed_by(process, side * part, side * found).max() for side in (1, -1))
            for part, found in zip(parts, (gained, lost), strict=True)
        )
        bound = min(bound, residual * steps.max() / (1 - missed))
    if not np.isfinite(bound + largest):
        raise LimitError(UNPROVEN)
    # A weighted reward has its input's error, its weight's, a product and the additions. Then we subtract.
    return gained - lost, error + bound + (INPUT_ULPS + len(weights) + 3) * EPSILON * largest


def _payoffs(model: Model, policy: Policy, recurrent: NumberArray) -> tuple[FloatArray, FloatArray]:
    """The averages of each recurrent state, and the errors of each class."""
    chain, clock = policy_chain(model, policy, exact=False), model.clock(exact=False)
    times = [] if clock is None else [clock[model.chosen(policy)]]
    rewards = np.column_stack([chain.rewards[:, ~model.sums], *times])
    run = long_run(
        closed_part(replace(chain, rewards=rewards, initial=recurrent / recurrent.sum()), recurrent)
    )
    payoffs, errors = run.payoffs, run.payoff_errors
    if times:
        payoffs, errors = per_clock(payoffs[:, :-1], errors[:, :-1], payoffs[:, -1], errors[:, -1])
    return payoffs[run.class_of_state], errors
