"""Which part of a model gets drawn: all of a small one, and a neighbourhood or a summary of a large one."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache, cached
from scipy.sparse import csgraph, csr_array

from solver.arrays import BoolArray, IntArray, entries_of
from solver.graph import EndComponents, end_components, reachable_states
from solver.model import Model

Function = TypeVar("Function")

MOST_STATES = 150
MOST_TRANSITIONS = 2_000
_NEIGHBOURS = 9
_NEIGHBOUR_ACTIONS = 40
_NEIGHBOUR_ARROWS = 120
_SUMMARISED_MECS = 9


def by_content(size: int, weight: Callable[[Any], int] | None = None) -> Callable[[Function], Function]:
    """Caches a function of a model's structure and numbers. It must not read the model's names."""
    cache = cached(LRUCache(size, weight), lambda model, *rest: (model.fingerprint, *rest), threading.Lock())
    return cast(Callable[[Function], Function], cache)


def fits(model: Model) -> bool:
    """Whether the whole model can be drawn legibly."""
    return model.n_states <= MOST_STATES and model.n_transitions <= MOST_TRANSITIONS


@dataclass(frozen=True, eq=False)
class Decomposition:
    reachable: BoolArray
    mecs: EndComponents
    """Only those that can be reached, numbered as in the reachable part."""


# Room for 128 small models, or 6 large ones.
@by_content(128, lambda known: 1 if len(known.mecs.of_action) < 10_000 else 20)
def decomposition(model: Model) -> Decomposition:
    reachable = reachable_states(model)
    return Decomposition(reachable, end_components(model, reachable[model.state_of_action]))


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Indices into the model. Outcomes are grouped by action, in the order of `actions`."""

    states: IntArray
    actions: IntArray
    outcomes: IntArray


def excerpt(model: Model, focus: int) -> Excerpt:
    if fits(model):
        return Excerpt(np.arange(model.n_states), np.arange(model.n_actions), np.arange(model.n_transitions))
    return _neighbourhood(model, focus)


@by_content(64)
def _neighbourhood(model: Model, focus: int) -> Excerpt:
    """The focus, its successors, some predecessors, and then whatever follows, while there is room."""

    def after(state: int) -> list[int]:
        first, last = model.outcome_start[model.action_start[state : state + 2]]
        return model.successors[first:last][:1000].tolist()

    entering = np.flatnonzero(model.successors == focus)[:1000]
    before = model.state_of_action[np.searchsorted(model.outcome_start, entering, side="right") - 1]
    near = list(dict.fromkeys([focus, *after(focus)]))[: _NEIGHBOURS - 2]
    near = list(dict.fromkeys(near + before.tolist()))[:_NEIGHBOURS]
    for state in near:
        near.extend(
            [new for new in dict.fromkeys(after(state)) if new not in near][: _NEIGHBOURS - len(near)]
        )
    states = np.array(near)
    outcomes = entries_of(model.outcome_start, entries_of(model.action_start, states)[0])[0]
    outcomes = outcomes[np.isin(model.successors[outcomes], states)][:_NEIGHBOUR_ARROWS]
    owners = np.searchsorted(model.outcome_start, outcomes, side="right") - 1
    actions = np.array(list(dict.fromkeys(owners.tolist()))[:_NEIGHBOUR_ACTIONS], dtype=int)
    return Excerpt(states, actions, outcomes[np.isin(owners, actions)])


@dataclass(frozen=True, eq=False)
class Summary:
    """A node for each of the largest MECs, then one for all the others if there are any."""

    members: list[IntArray]
    """The MECs of each node."""
    sizes: list[int]
    passing: int
    """How many reachable states are in no MEC."""
    first: list[int]
    """The nodes in which a run may first find itself."""
    edges: list[tuple[int, int]]
    """From a node to those that can be next."""


@by_content(64)
def summary(model: Model) -> Summary:
    known = decomposition(model)
    mec = known.mecs.of_state
    sizes = np.bincount(mec[mec >= 0])
    order = np.argsort(-sizes, kind="stable")
    alone = len(order) if len(order) <= _SUMMARISED_MECS else _SUMMARISED_MECS - 1
    members = [np.array([index]) for index in np.sort(order[:alone])]
    members += [order[alone:]] if alone < len(order) else []
    node_of_mec = np.zeros(len(sizes), dtype=np.int32)
    for node, own in enumerate(members):
        node_of_mec[own] = node

    # Each node becomes a way in and a separate way out, so that a search stops at the next node.
    count, size = len(members), model.n_states
    way_in = np.where(mec >= 0, size + node_of_mec[mec], np.arange(size)).astype(np.int32)
    way_out = np.where(mec >= 0, way_in + count, way_in)
    outcomes, lengths = entries_of(model.outcome_start, np.flatnonzero(known.mecs.of_action < 0))
    tails = np.repeat(way_out[model.state_of_action[known.mecs.of_action < 0]], lengths)
    shape = (size + 2 * count,) * 2
    graph = csr_array((np.ones(len(tails)), (tails, way_in[model.successors[outcomes]])), shape=shape)

    def entered_from(start: int) -> list[int]:
        found = csgraph.breadth_first_order(graph, start, return_predecessors=False) - size
        return np.sort(found[(found >= 0) & (found < count)]).tolist()

    edges = [(a, b) for a in range(count) for b in entered_from(size + count + a) if a != b]
    passing = int((known.reachable & (mec < 0)).sum())
    totals = [int(sizes[own].sum()) for own in members]
    return Summary(members, totals, passing, entered_from(way_in[model.initial]), edges)


def outcomes_by_action(model: Model, part: Excerpt) -> list[list[int]]:
    owners = np.searchsorted(model.outcome_start, part.outcomes, side="right")
    cuts = [*np.flatnonzero(np.diff(owners, prepend=-1)), len(owners)]
    return [part.outcomes[start:end].tolist() for start, end in pairwise(cuts)]
