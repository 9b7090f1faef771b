"""Graph analysis: reachability, SCCs and MEC decomposition, decided from the graph and never from a float.

Node i points to `successors[start[i]:start[i + 1]]`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import BoolArray, IntArray, NumberArray, owners
from solver.graph import compiled
from solver.model import Model


def _typed(start: IntArray, successors: IntArray) -> tuple[IntArray, IntArray]:
    return np.ascontiguousarray(start, dtype=np.int64), np.ascontiguousarray(successors, dtype=np.int32)


def reachable(start: IntArray, successors: IntArray, roots: IntArray) -> BoolArray:
    return compiled.reachable(*_typed(start, successors), np.ascontiguousarray(roots, dtype=np.int64))


def reachable_states(model: Model) -> BoolArray:
    return reachable(model.outcome_start[model.action_start], model.successors, np.array([model.initial]))


def reverse(start: IntArray, targets: IntArray, count: int) -> tuple[IntArray, IntArray]:
    """For each of `count` targets, the rows that name it."""
    return compiled.reverse(start, targets, count)


def strong_components(start: IntArray, successors: IntArray) -> IntArray:
    """Each node's component. No edge leads to one with a higher number."""
    return compiled.strong_components(*_typed(start, successors))


def number_in_order(component: IntArray, kept: BoolArray) -> IntArray:
    """Number the kept nodes' components by their first node; the other nodes get -1."""
    size, nodes = len(component), np.flatnonzero(kept)
    own = component[nodes]
    first = np.full(own.max(initial=-1) + 1, size)
    np.minimum.at(first, own, nodes)
    numbers = np.full(size, -1, dtype=np.int32)
    numbers[nodes] = np.argsort(np.argsort(first)).astype(np.int32)[own]
    return numbers


def bottom_classes(start: IntArray, successors: IntArray) -> IntArray:
    """The bottom class of each state of a Markov chain, or -1 for a transient state."""
    component = strong_components(start, successors)
    if not (last := component.max(initial=0)):
        return component
    source = component.repeat(start[1:] - start[:-1])
    closed = np.ones(last + 1, dtype=bool)
    closed[source[source != component.take(successors)]] = False
    # Component 0 is always closed, and mostly the only one.
    if np.count_nonzero(closed) == 1:
        return -np.sign(component)
    return number_in_order(component, closed.take(component))


@dataclass(frozen=True, eq=False)
class EndComponents:
    """The maximal end components (MECs). A state or action in none of them has -1."""

    of_state: IntArray
    of_action: IntArray

    @cached_property
    def count(self) -> int:
        return int(self.of_state.max()) + 1

    @cached_property
    def actions(self) -> list[IntArray]:
        """Each MEC's actions, ascending."""
        order = np.argsort(self.of_action, kind="stable")
        sizes = np.bincount(self.of_action + 1, minlength=self.count + 1)
        return list(np.split(order, np.cumsum(sizes)[:-1])[1:])


def end_components(model: Model, allowed: BoolArray | None = None) -> EndComponents:
    """The MECs of the model, or of its allowed actions."""
    inside = np.ones(model.n_actions, dtype=bool) if allowed is None else allowed.copy()
    of_state = number_in_order(*compiled.prune_to_end_components(model, inside))
    return EndComponents(of_state, np.where(inside, of_state[model.state_of_action], -1))


def walk_towards(model: Model, goal: BoolArray, allowed: BoolArray) -> IntArray:
    """For each state, an allowed action that may bring it nearer the goal; -1 in the goal or if none does."""
    return Backwards(Process.of(model)).walk(goal, allowed, np.full(model.n_states, -1))


class Process(NamedTuple):
    """A model's transitions, laid out as in `Model`. An action may name a successor twice."""

    action_start: IntArray
    outcome_start: IntArray
    successors: IntArray
    probabilities: NumberArray

    @classmethod
    def of(cls, model: Model) -> "Process":
        return cls(model.action_start, model.outcome_start, model.successors, model.probabilities)

    @property
    def n_states(self) -> int:
        return len(self.action_start) - 1


class Backwards:
    """Each action's state, and the actions that may enter each state."""

    def __init__(self, process: Process) -> None:
        self._process = process
        self.arrays = owners(process.action_start), *reverse(*process[1:3], process.n_states)

    def walk(self, goal: BoolArray, allowed: BoolArray, otherwise: IntArray) -> IntArray:
        """Where the goal is ahead, the allowed action that is likeliest to bring it nearer."""
        chosen = otherwise.copy()
        flags = np.ascontiguousarray(goal), np.ascontiguousarray(allowed)
        compiled.walk(*self._process, *self.arrays, *flags, chosen, *np.empty((2, len(goal)), np.int32))
        return chosen
