"""Pure memoryless strategies, by branch and bound. Deciding whether one meets a target is NP-complete.

A node is the model with some actions forbidden. It is dropped when a proven bound says that no strategy of
any kind would do there. Otherwise the policies of a mixture that would do are tried, and the node is split
on a state in which they differ. A proof of "none" needs the unmerged model, since bisimilar states may
choose different actions.

That bound is convex, so it cannot rule out a target in a hollow between pure strategies. For expectations,
the search therefore takes turns with `bound_sets`, which can.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import chain, islice, repeat
from operator import le, lt

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.chains.chain import policy_chain
from solver.chains.exact.budget import why_not_exact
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
# Most searches end within so many nodes, and need no bound sets.
FIRST_NODES = 4
# For each unit that a node costs, the bound sets get this much work, which takes about as long.
SET_WORK = 30
# Their first turn is as long as this many.
HEAD_START = 8

# Policies worth trying in a node. None at all is a proof that the node holds nothing that is wanted.
Relaxation = Callable[[PreprocessedModel], list[Policy]]


def pure_proposals(
    model: Model, scale: Vector, relax: Relaxation, most_nodes: float = math.inf, floats: bool = True
) -> Iterator[Strategy]:
    """Every pure memoryless strategy that is not ruled out, once. Raises LimitError when it gives up.

    Given `most_nodes` it stops there quietly, and so proves nothing.
    """
    return _strategies(model, chain.from_iterable(_branch_and_bound(model, scale, relax, most_nodes, floats)))


class Wanted:
    """The expectations that a search is after: those that meet a target."""

    strictly = False
    """Whether they must beat it in every objective."""

    def __init__(self, target: Vector) -> None:
        self._target = target

    def targets(self) -> list[Vector]:
        return [self._target]

    def holds(self, point: Vector) -> bool:
        return any(self.meets(point, target) for target in self.targets())

    def meets(self, point: Vector, target: Vector) -> bool:
        return all(map(lt if self.strictly else le, target, point))


def pure_expecting(model: Model, scale: Vector, wanted: Wanted, floats: bool = True) -> Iterator[Strategy]:
    """As `pure_proposals`, for expectations. The caller may come to want less between proposals."""
    return _strategies(model, _with_bound_sets(model, scale, wanted, floats))


def _with_bound_sets(model: Model, scale: Vector, wanted: Wanted, floats: bool) -> Iterator[IntArray]:
    ceilings: list[Vector] = []

    def relax(node: PreprocessedModel) -> list[Policy]:
        targets = [t for t in wanted.targets() if not ceilings or any(wanted.meets(c, t) for c in ceilings)]
        return expecting(node, targets, wanted.strictly)

    nodes, count = _branch_and_bound(model, scale, relax, math.inf, floats), 0
    for proposals in islice(nodes, FIRST_NODES):
        count += 1
        yield from proposals
    if count < FIRST_NODES or why_not_exact((product := product_of(model)).model):
        yield from chain.from_iterable(nodes)
        return
    from solver.strategies.bound_sets import BoundSets

    sets = BoundSets(PreprocessedModel(product.model, "auto", scale))
    turn = SET_WORK * (NODE_COST + product.model.n_transitions)
    for work in chain([HEAD_START * turn], repeat(turn)):
        if sets.tighten(work):
            ceilings = sets.ceilings
            for ceiling in filter(wanted.holds, ceilings):
                if (actions := sets.actions_towards(ceiling)) is not None:
                    yield np.setdiff1d(product.action_of[actions], [ENDED])
        if not any(map(wanted.holds, ceilings)) or (node := next(nodes, None)) is None:
            return
        yield from node


def _strategies(model: Model, proposals: Iterable[IntArray]) -> Iterator[Strategy]:
    seen = set()
    for actions in proposals:
        # A policy of the product may play differently in two copies of a state.
        if np.diff(model.state_of_action[actions]).all() and (key := actions.tobytes()) not in seen:
            seen.add(key)
            yield memoryless(model, indicator(actions, model.n_actions, exact=True))


def _branch_and_bound(
    model: Model, scale: Vector, relax: Relaxation, most_nodes: float, floats: bool
) -> Iterator[list[IntArray]]:
    """For each node, the actions of the policies that are worth trying."""
    nodes, work = [np.ones(model.n_actions, dtype=bool)], 0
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
        yield played
        if played and (contested := _contested(model, played, np.setdiff1d(original, [ENDED]))) is not None:
            nodes += _split(model, allowed, contested)


def _played(model: Model, policy: Policy) -> IntArray:
    """The policy's actions in the states that it visits."""
    induced = policy_chain(model, policy, exact=False)
    return model.chosen(policy)[reachable(induced.start, induced.successors, np.array([model.initial]))]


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
