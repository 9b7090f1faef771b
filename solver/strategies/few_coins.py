"""Mixtures of policies that differ in few states.

Where every policy has one bottom class, a basic solution of L randomises in at most k − 1 states.
"""

import itertools
from contextlib import suppress
from fractions import Fraction

import numpy as np

from solver.arrays import IntArray, sum_by
from solver.chains.chain import policy_chain
from solver.chains.long_run import long_run, reachable_part
from solver.errors import InfiniteTotalError
from solver.geometry.polytope import Polytope
from solver.measures.finiteness import final_components
from solver.model import Model, Policy
from solver.numbers import Vector, dot
from solver.pareto.preprocessed import PreprocessedModel
from solver.strategies.evaluation import evaluate
from solver.strategies.flows import basic_solution, filled
from solver.strategies.occupation_measure import Mixture
from solver.strategies.strategy import indicator, memoryless

MOST_POLICIES = 16
# A dozen or so policies are evaluated, for a strategy that is only simpler.
MOST_TRANSITIONS = 100_000


def with_few_coins(preprocessed: PreprocessedModel, mixture: Mixture, target: Vector) -> Mixture | None:
    """Another mixture for the target from the same actions, if this one differs in too many states.

    Only the actions are guessed. The shares come from the policies' values, so fractions stay exact.
    """
    model, scale = preprocessed.model, preprocessed.scale
    used = np.unique([model.chosen(policy) for _, policy in mixture])
    if len(used) - model.n_states < len(target) or model.n_transitions > MOST_TRANSITIONS:
        return None
    values = {}
    with suppress(InfiniteTotalError):
        values = _by_bisection(preprocessed, mixture) if len(mixture) == 2 else {}
    if not (values and Polytope.of(list(values)).holds(target)):
        values = {}
        for policy in _by_program(preprocessed, used, target):
            with suppress(InfiniteTotalError):
                values[_value(preprocessed, policy)] = policy
    if not (values and (hull := Polytope.of(list(values))).holds(target)):
        return None
    single = hull.best_single(target, scale)
    shares = hull.mixture(target, scale) if single is None else {single: Fraction(1)}
    return [(share, values[hull.points[index]]) for index, share in shares.items()]


def _by_bisection(preprocessed: PreprocessedModel, pair: Mixture) -> dict[Vector, Policy]:
    """Change one policy into the other state by state, and find the step that passes the mixture's value.

    Unlike the program, this copes with states that are rare and still decide where the time is spent.
    """
    (_, first), (share, last) = pair
    differing = np.flatnonzero(first != last)
    low, high = (0, _value(preprocessed, first), first), (len(differing), _value(preprocessed, last), last)
    heading = [(b - a) / size**2 for a, b, size in zip(low[1], high[1], preprocessed.scale, strict=True)]
    level = (1 - share) * dot(heading, low[1]) + share * dot(heading, high[1])
    while high[0] - low[0] > 1:
        middle, policy = (low[0] + high[0]) // 2, first.copy()
        policy[differing[:middle]] = last[differing[:middle]]
        step = middle, _value(preprocessed, policy), policy
        low, high = (step, high) if dot(heading, step[1]) < level else (low, step)
    return {value: policy for _, value, policy in (low, high)}


def _by_program(preprocessed: PreprocessedModel, used: IntArray, target: Vector) -> list[Policy]:
    part = preprocessed.model.restrict(used)
    mecs = final_components(part)
    if (flows := basic_solution(part, mecs, target, preprocessed.scale)) is None:
        return []
    played_in = flows.played_in[part.state_of_action]
    played = sum_by(part.state_of_action, flows.recurrent, part.n_states) > 0
    weights = np.where(played_in, flows.recurrent, flows.transient)
    weights = filled(part, weights, played, ~played_in | (mecs.of_action >= 0))
    return _policies(preprocessed.model, used[weights > 0])


def _policies(model: Model, actions: IntArray) -> list[Policy]:
    """All that play only these actions, of which every state has some; none if they are too many."""
    first, counts = np.unique(model.state_of_action[actions], return_index=True, return_counts=True)[1:]
    mixed = np.flatnonzero(counts > 1)
    if np.log2(counts).sum() > np.log2(MOST_POLICIES):
        return []
    policies: list[Policy] = []
    for offsets in itertools.product(*map(range, counts[mixed])):
        picked = first.copy()
        picked[mixed] += np.array(offsets, dtype=int)
        policies.append(actions[picked] - model.action_start[:-1])
    return policies


def _value(preprocessed: PreprocessedModel, policy: Policy) -> Vector:
    model = preprocessed.model
    if not model.plain:
        weights = indicator(model.chosen(policy), model.n_actions, preprocessed.exact)
        return evaluate(model, memoryless(model, weights)).expectation
    chain, _ = reachable_part(policy_chain(model, policy, preprocessed.exact))
    return tuple(map(Fraction, long_run(chain).expectation))
