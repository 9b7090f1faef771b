"""What a run must remember for its objectives: a bit for each label that it has met, and a step counter.

Only the reachable part of the product is built. The same code unfolds a model and a strategy's chain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver import limits
from solver.arrays import BoolArray, IntArray, NumberArray, entries_of, is_exact, owners, starts_from
from solver.graph import Process, reachable
from solver.model import Objective

ENDED = -1
_TOO_LARGE = "With the labels and steps that these objectives keep track of, the model has at least"


class Event(NamedTuple):
    """A run enters the label, or leaves it, by step `within`."""

    label: str
    leaving: bool
    within: int | None

    @staticmethod
    def of(objective: Objective) -> "Event":
        return Event(objective.label, objective.measure.kind == "always", objective.measure.within)

    def states(self, labels: Mapping[str, BoolArray]) -> BoolArray:
        return labels[self.label] != self.leaving

    def name(self, happened: bool) -> str:
        verb = "left" if self.leaving else "reached"
        deadline = "" if self.within is None else f" by step {self.within}"
        return f"{'' if happened else 'not '}{verb} {self.label}{deadline}"


@dataclass(frozen=True, eq=False)
class Unfolding:
    """Each state and action stands for one of the original, or is ENDED: the end that a discount brings."""

    process: Process
    roots: IntArray
    state_of: IntArray
    action_of: IntArray
    time: IntArray
    """The steps so far; it stops at the last horizon."""
    happened: Mapping[Event, BoolArray]
    remembered: tuple[Event, ...]
    """The events that the state alone does not tell."""

    def counts(self, objective: Objective) -> BoolArray:
        """The states in which what happens next can still matter to the objective."""
        counts = self.state_of != ENDED
        if objective.label:
            counts &= ~self.happened[Event.of(objective)]
        if objective.measure.within is not None:
            counts &= self.time < objective.measure.within
        return counts

    def decided(self, objectives: Sequence[Objective]) -> BoolArray:
        return ~np.logical_or.reduce([self.counts(objective) for objective in objectives])

    def holds(self, objective: Objective) -> BoolArray:
        """For a chance: the states in which the run has succeeded so far."""
        event = Event.of(objective)
        return self.happened[event] != event.leaving


def unfold(
    process: Process, roots: IntArray, objectives: Sequence[Objective], labels: Mapping[str, BoolArray]
) -> Unfolding:
    """A discount is left to `discounted`. The probabilities may be Fractions."""
    size, start = process.n_states, process.outcome_start[process.action_start]
    events = {Event.of(o): Event.of(o).states(labels) for o in objectives if o.label}
    remembered = tuple(
        event
        for event, states in events.items()
        if event.within is not None or (np.repeat(states, np.diff(start)) & ~states[process.successors]).any()
    )
    horizon = max((objective.measure.within or 0 for objective in objectives), default=0)
    limits.STATES.check(horizon, _TOO_LARGE)
    layers = _Layers(start, process.successors, [(e.within, events[e]) for e in remembered], horizon)
    first = layers.marks[roots] * size + roots
    keys = layers.reachable_keys(first)
    layer, states = np.divmod(keys, size)
    time, bits = np.divmod(layer, layers.width)
    happened = {event: members[states] for event, members in events.items()}
    happened |= {event: bits >> bit & 1 == 1 for bit, event in enumerate(remembered)}
    if len(keys) == size and not (remembered or horizon):
        every = np.arange(len(process.outcome_start) - 1)
        return Unfolding(process, roots, states, every, time, happened, remembered)

    actions, n_actions = entries_of(process.action_start, states)
    n_edges = np.diff(start)[states]
    limits.TRANSITIONS.check(int(n_edges.sum()), _TOO_LARGE)
    outcomes = entries_of(start, states)[0]
    entered = layers.entered(time, bits, n_edges, process.successors[outcomes])
    unfolded = Process(
        starts_from(n_actions),
        starts_from(np.diff(process.outcome_start)[actions]),
        _positions(keys, entered),
        process.probabilities[outcomes],
    )
    return Unfolding(unfolded, _positions(keys, first), states, actions, time, happened, remembered)


def _positions(keys: IntArray, wanted: IntArray) -> IntArray:
    if keys[-1] > 16 * len(keys):
        return np.searchsorted(keys, wanted).astype(np.int32)
    table = np.empty(keys[-1] + 1, dtype=np.int32)
    table[keys] = np.arange(len(keys))
    return table[wanted]


class _Layers:
    """A state of the product has the key (time·width + bits)·size + state."""

    def __init__(
        self, start: IntArray, successors: IntArray, bits: list[tuple[int | None, BoolArray]], horizon: int
    ) -> None:
        self._start, self._successors, self._horizon = start, successors, horizon
        self._size, self.width = len(start) - 1, 1 << len(bits)
        self.marks = np.zeros(self._size, dtype=np.int64)
        self._open = np.zeros(horizon + 1, dtype=np.int64)
        """The bits that a step taken at each time can still set."""
        for bit, (within, states) in enumerate(bits):
            self.marks[states] |= 1 << bit
            self._open[:within] |= 1 << bit

    def entered(self, time: IntArray, bits: IntArray, counts: IntArray, successors: IntArray) -> IntArray:
        """The keys that edges lead to, from states with so many edges each."""
        layer = np.repeat(np.minimum(time + 1, self._horizon) * self.width + bits, counts)
        return (
            layer | (self.marks[successors] & np.repeat(self._open[time], counts))
        ) * self._size + successors

    def reachable_keys(self, first: IntArray) -> IntArray:
        """Ascending."""
        found, frontier, count = [], np.unique(first), 0
        for _ in range(self._horizon):
            found.append(frontier)
            limits.STATES.check(count := count + len(frontier), _TOO_LARGE)
            layers, states = np.divmod(frontier, self._size)
            edges, counts = entries_of(self._start, states)
            frontier = np.unique(
                self.entered(*np.divmod(layers, self.width), counts, self._successors[edges])
            )
        # The counter has stopped, and bits are only ever set, so each layer is entered from earlier ones.
        while len(frontier):
            layer = int(frontier.min()) // self._size
            here = frontier // self._size == layer
            fresh = self.marks & self._open[-1] & ~(layer % self.width)
            successors = self._successors
            if fresh.any():
                successors = np.where(
                    np.repeat(fresh > 0, np.diff(self._start)), owners(self._start), successors
                )
            states = np.flatnonzero(reachable(self._start, successors, frontier[here] % self._size))
            keys, stays = (layer | fresh[states]) * self._size + states, fresh[states] == 0
            found.append(keys[stays])
            limits.STATES.check(count := count + len(found[-1]), _TOO_LARGE)
            frontier = np.concatenate([frontier[~here], keys[~stays]])
        return np.concatenate(found)


def discounted(unfolding: Unfolding, discount: Fraction | None) -> Unfolding:
    """Each step ends the run with chance 1 − discount, in a new last state. Nothing else is remembered."""
    if discount is None:
        return unfolding
    process, size = unfolding.process, unfolding.process.n_states
    ends = np.append(process.outcome_start[1:], process.outcome_start[-1])
    number = Fraction if is_exact(process.probabilities) else float
    ending: NumberArray = np.array([number(1 - discount)] * (len(ends) - 1) + [number(1)])
    ended = Process(
        np.append(process.action_start, len(ends)),
        starts_from(np.append(np.diff(process.outcome_start), 0) + 1),
        np.insert(process.successors, ends, size),
        np.insert(process.probabilities * number(discount), ends, ending),
    )
    states, actions = np.append(unfolding.state_of, ENDED), np.append(unfolding.action_of, ENDED)
    return Unfolding(ended, unfolding.roots, states, actions, np.append(unfolding.time, 0), {}, ())
