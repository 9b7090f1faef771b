"""Proofs, for tiny models, that a target needs memory. None means that neither side could be proved."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

import networkx as nx
import numpy as np

from solver.errors import NoStrategyError
from solver.geometry.polytope import Polytope
from solver.model import Model
from solver.numbers import Vector, dot
from solver.queries.analysis import Analysis
from solver.queries.answer import answer
from solver.queries.question import Expectation, Satisfaction
from solver.queries.required_witness import witness_of
from solver.strategies.evaluation import evaluate
from solver.strategies.strategy import indicator, memoryless

# The proofs about memory try every way to choose which actions are played at all.
MOST_SUPPORTS, MOST_STATES = 1_000, 30


@dataclass(frozen=True)
class _BottomClass:
    """A bottom class of a pure memoryless strategy. All long-run behaviour is a mixture of these."""

    states: frozenset[int]
    actions: frozenset[int]
    payoff: Vector


def needs_memory(analysis: Analysis, question: Expectation, epsilon: Vector) -> bool | None:
    """Whether the expectation is achievable, but by no memoryless strategy, randomised or not.

    The actions that such a strategy plays at all fix its bottom classes, and its expectation is a mixture
    of the policies' classes inside them. So a target beyond those mixtures, whichever actions are played,
    needs memory.
    """
    if not (achievable := answer(analysis, question).achievable):
        return achievable
    target = analysis.normalisation.vector(question.target)
    if known := _long_run_behaviour(analysis.model):
        bottoms, endings = known
        if not any(_reach([o for o in bottoms if o.actions <= ending], target) for ending in endings):
            return True
    try:
        witness = witness_of(analysis, question, "memoryless", epsilon)
    except NoStrategyError:
        return None
    return False if witness.evaluation.meets(question.target) else None


def needs_infinite_memory(analysis: Analysis, question: Satisfaction) -> bool | None:
    """Whether the target can be had with chance ν, but by no strategy with finite memory."""
    if question.nu == 0:
        return False
    if not (achievable := answer(analysis, question).achievable):
        return achievable
    if analysis.model.requirements or not (known := _long_run_behaviour(analysis.model)):
        return None
    target = analysis.normalisation.vector(question.target)
    steady = [_steady(mec, target) for mec in _joined(known[0]) if _reach(mec, target)]
    return False if all(steady) else None if any(steady) else True


def _steady(bottoms: Sequence[_BottomClass], target: Vector) -> bool:
    """Whether some mixture of classes that hang together meets the target.

    With finite memory a run ends in a bottom class, whose action frequencies are such a mixture; and a
    memoryless strategy can play any such mixture. A class can have a share in meeting the target exactly
    when it lies on every facet that the target lies on.
    """
    polytope = Polytope.of([bottom.payoff for bottom in bottoms])
    if not polytope.holds(target):
        return False

    def facets_through(point: Vector) -> set:
        return {f for f in polytope.facets if dot(map(Fraction, f), (*point, Fraction(1))) == 0}

    groups = _joined(
        [bottom for bottom in bottoms if facets_through(target) <= facets_through(bottom.payoff)]
    )
    return len(groups) == 1 or any(_steady(group, target) for group in groups)


def _reach(bottoms: Sequence[_BottomClass], target: Vector) -> bool:
    return Polytope.of([bottom.payoff for bottom in bottoms]).holds(target)


def _joined(bottoms: Sequence[_BottomClass]) -> list[list[_BottomClass]]:
    """In groups that hang together by shared states."""
    graph = nx.Graph((bottom, state) for bottom in bottoms for state in bottom.states)
    return [[bottom for bottom in bottoms if bottom in part] for part in nx.connected_components(graph)]


@lru_cache(16)
def _long_run_behaviour(model: Model) -> tuple[list[_BottomClass], set[frozenset[int]]] | None:
    """The policies' bottom classes, and each set of actions that a memoryless strategy can end up playing."""
    if not (model.exact and model.plain) or model.n_states > MOST_STATES:
        return None
    menus = [list(map(int, model.actions_of(state))) for state in range(model.n_states)]
    if math.prod(2 ** len(menu) - 1 for menu in menus) > MOST_SUPPORTS:
        return None
    bottoms, endings = {}, set()
    for support in itertools.product(*map(_nonempty_subsets, menus)):
        classes = list(_bottom_classes(model, support))
        endings.add(frozenset(a for states in classes for state in states for a in support[state]))
        for states in classes:
            actions = frozenset(action for state in states for action in support[state])
            if len(actions) == len(states) and actions not in bottoms:
                policy = indicator(np.array([played[0] for played in support]), model.n_actions, True)
                inside = replace(model.maximising(), initial=min(states))
                evaluation = evaluate(inside, memoryless(inside, policy))
                if not evaluation.exact:
                    return None
                bottoms[actions] = _BottomClass(states, actions, evaluation.expectation)
    return list(bottoms.values()), endings


def _nonempty_subsets(items: list[int]) -> list[tuple[int, ...]]:
    return [part for size in range(len(items)) for part in itertools.combinations(items, size + 1)]


def _bottom_classes(model: Model, support: Sequence[Sequence[int]]) -> Iterator[frozenset[int]]:
    graph = nx.DiGraph(
        (state, int(model.successors[outcome]))
        for state, actions in enumerate(support)
        for action in actions
        for outcome in model.outcomes_of(action)
    )
    reached = nx.descendants(graph, model.initial) | {model.initial}
    return (frozenset(states) for states in nx.attracting_components(graph) if states <= reached)
