"""Pure memoryless strategies, by branch and bound. Deciding whether one meets a target is NP-complete.

A node is the model with some actions forbidden. It is dropped when a proven bound says that no strategy of
any kind would do there. Otherwise the policies of a mixture that would do are tried, and the node is split
on a state in which they differ. A proof of "none" needs the unmerged model, since bisimilar states may
choose different actions.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.chains.chain import policy_chain
from solver.errors import InfiniteTotalError
from solver.graph import reachable
from solver.limits import PURE_SEARCH
from solver.measures.product import product_of
from solver.measures.unfolding import ENDED
from solver.model import Model, Policy
from solver.numbers import Vector
from solver.pareto.preprocessed import EngineName, PreprocessedModel
from solver.pareto.refinement import Refinement
from solver.pareto.satisfaction import SatisfactionSolver
from solver.strategies.for_satisfaction import actions_of_group
from solver.strategies.strategy import Strategy, indicator, memoryless

# A node costs its transitions, and this much more for setting it up.
NODE_COST = 500
# From this many states on, bounds are quicker in floats. They are proven either way.
FLOATS_FROM = 25

# Policies worth trying in a node. None at all is a proof that the node holds nothing that is wanted.
Relaxation = Callable[[PreprocessedModel], list[Policy]]


def pure_proposals(
    model: Model, scale: Vector, relax: Relaxation, most_nodes: float = math.inf, floats: bool = True
) -> Iterator[Strategy]:
    """Every pure memoryless strategy that is not ruled out, once. Raises LimitError when it gives up.

    Given `most_nodes` it stops there quietly, and so proves nothing.
    """
    nodes, seen, work = [np.ones(model.n_actions, dtype=bool)], set(), 0
    while nodes and (most_nodes := most_nodes - 1) >= 0:
        PURE_SEARCH.check(work, "The search among pure strategies gave up undecided after")
        allowed = nodes.pop()
        kept, work = np.flatnonzero(allowed), work + NODE_COST
        try:
            product = product_of(model.restrict(kept), explain=False)
        except InfiniteTotalError:
            continue
        part, original = product.model, np.append(kept, ENDED)[product.action_of]
        work += part.n_transitions
        engine: EngineName = "iterative" if floats and part.n_states >= FLOATS_FROM else "auto"
        policies = relax(PreprocessedModel(part, engine, scale))
        played = [np.setdiff1d(original[_played(part, policy)], [ENDED]) for policy in policies]
        for actions in played:
            # A policy of the product may play differently in two copies of a state.
            if np.diff(model.state_of_action[actions]).all() and (key := actions.tobytes()) not in seen:
                seen.add(key)
                yield memoryless(model, indicator(actions, model.n_actions, exact=True))
        if played and (contested := _contested(model, played, np.setdiff1d(original, [ENDED]))) is not None:
            nodes += _split(model, allowed, contested)


def _played(model: Model, policy: Policy) -> IntArray:
    """The policy's actions in the states that it visits."""
    chain = policy_chain(model, policy, exact=False)
    return model.chosen(policy)[reachable(chain.start, chain.successors, np.array([model.initial]))]


def _contested(model: Model, played: list[IntArray], usable: IntArray) -> int | None:
    """An action of the first policy that has a rival, if possible one that another policy plays."""
    states = model.state_of_action[played[0]]
    for rivals in (np.unique(np.concatenate(played)), usable):
        found = played[0][np.bincount(model.state_of_action[rivals])[states] > 1]
        if len(found):
            return int(found[len(found) // 2])
    return None


def _split(model: Model, allowed: BoolArray, action: int) -> list[BoolArray]:
    without, only = allowed.copy(), allowed & (model.state_of_action != model.state_of_action[action])
    without[action], only[action] = False, True
    return [without, only]


def expecting(node: PreprocessedModel, targets: list[Vector], strictly: bool = False) -> list[Policy]:
    """The relaxation for meeting one of the targets in expectation, or for beating it in every objective."""
    first = np.zeros(node.model.n_states, dtype=int)
    # With a policy to start from the engine needs no linear program, which would cost more than the node.
    refinement: Refinement[Policy] = Refinement(
        lambda weights, tolerance, start: node.engine.optimise(
            weights, tolerance, first if start is None else start
        ),
        node.scale,
        node.exact,
    )
    for target in targets:
        room = refinement.shoot(target, node.scale).high
        if room > 0 or (room == 0 and not strictly):
            return _nearest_policies(refinement, target)
    return []


def satisfying(node: PreprocessedModel, target: Vector, nu: Fraction) -> list[Policy]:
    """The relaxation for satisfaction: the best route to the good MECs, and a policy inside each."""
    satisfaction, model = SatisfactionSolver(node), node.model
    if satisfaction.best_chance(target).high < nu:
        return []
    good = satisfaction.good(target)[1]
    route = model.chosen(satisfaction.reach(good).policy) if good else model.action_start[:-1]
    choices = [route.copy(), route.copy()]
    for group in good:
        component = satisfaction.groups[group].preprocessed
        inside = _nearest_policies(component.refinement, target)
        for chosen, policy in zip(choices, (inside[0], inside[-1]), strict=True):
            actions = actions_of_group(satisfaction, group)[:, component.model.chosen(policy)]
            chosen[model.state_of_action[actions]] = actions
    return [chosen - model.action_start[:-1] for chosen in choices]


def _nearest_policies(refinement: Refinement[Policy], target: Vector) -> list[Policy]:
    """One that meets the target alone, if one is known, then those of the best mixture by their shares."""
    shares = refinement.under.mixture(target, refinement.scale)
    single = refinement.under.best_single(target, refinement.scale)
    indices = sorted(shares, key=shares.__getitem__, reverse=True)
    return [refinement.policies[index] for index in (indices if single is None else [single, *indices])]
