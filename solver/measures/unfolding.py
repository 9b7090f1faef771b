"""The synchronous product of a process with monitors, built only as far as it is reachable.

The same code unfolds a model and a strategy's chain.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from solver import limits
from solver.arrays import BoolArray, IntArray, NumberArray, entries_of, is_exact, owners, starts_from
from solver.errors import LimitError
from solver.graph import Process, reachable
from solver.measures.monitors import StepCounter
from solver.model import Model
from solver.model.monitor import Monitor, Steps

ENDED = -1
_TOO_LARGE = "With the labels and steps that these objectives keep track of, the model has at least"


class Monitors:
    """Those of a model's objectives. `distinct` has each once, and last the step counter if there is one."""

    def __init__(self, model: Model) -> None:
        self.measures = [objective.measure for objective in model.objectives]
        self.of_objective = [measure.monitor(model, index) for index, measure in enumerate(self.measures)]
        own = [monitor for monitor in self.of_objective if monitor]
        horizon = max([0, *(m.within or 0 for m in self.measures), *(m.deadline or 0 for m in own)])
        self.counter = StepCounter(horizon)
        self.distinct: list[Monitor] = list(dict.fromkeys([*own, *[self.counter] * bool(horizon)]))

    def letters(self, steps: Steps) -> dict[Monitor, IntArray]:
        return {monitor: monitor.letters(steps) for monitor in self.distinct}


def without_step_bounds(model: Model) -> Model:
    """Its monitors have no deadlines, and need no counter. Up to each bound they read as the model's do."""
    return model.derived(_without_step_bounds)


def _without_step_bounds(model: Model) -> Model:
    objectives = tuple(replace(own, measure=replace(own.measure, within=None)) for own in model.objectives)
    return replace(model, objectives=objectives)


def undiscounted(model: Model) -> Model:
    objectives = tuple(replace(own, measure=replace(own.measure, discount=None)) for own in model.objectives)
    return replace(model, objectives=objectives)


def steps_of(model: Model, outcomes: IntArray) -> Steps:
    actions = model.action_of_outcome[outcomes]
    return Steps(model.state_of_action[actions], actions, outcomes, model.successors[outcomes])


@dataclass(frozen=True, eq=False)
class Unfolding:
    """Each state and action stands for one of the original, or is ENDED: the end that a discount brings."""

    process: Process
    roots: IntArray
    state_of: IntArray
    action_of: IntArray
    monitors: Monitors
    values: Mapping[Monitor, IntArray]
    remembered: tuple[Monitor, ...]
    """The monitors whose value the state alone does not tell."""

    def values_for(self, objective: int) -> IntArray:
        monitor = self.monitors.of_objective[objective]
        return self.values[monitor] if monitor else np.zeros(len(self.state_of), dtype=np.int8)

    def counts(self, objective: int) -> BoolArray:
        """The states in which what happens next can still matter to the objective."""
        measure = self.monitors.measures[objective]
        counts = (self.state_of != ENDED) & measure.undecided(self.values_for(objective))
        if measure.within is not None:
            counts &= self.values.get(self.monitors.counter, 0) < measure.within
        return counts

    def decided(self) -> BoolArray:
        return ~np.logical_or.reduce([self.counts(index) for index in range(len(self.monitors.measures))])


def unfold(
    process: Process,
    roots: IntArray,
    monitors: Monitors,
    model_state: IntArray,
    letters: Mapping[Monitor, IntArray],
) -> Unfolding:
    """`letters` has what each monitor reads on each edge; −1 is no step of the model, and is not read.

    A discount is left to `discounted`. The probabilities may be Fractions.
    """
    size, start = process.n_states, process.outcome_start[process.action_start]
    limits.STATES.check(monitors.counter.horizon, _TOO_LARGE)
    initial = {monitor: monitor.start(model_state) for monitor in monitors.distinct}
    remembered = tuple(
        monitor
        for monitor, values in initial.items()
        if monitor.deadline is not None
        or monitor is monitors.counter
        or not np.array_equal(
            _after(monitor, np.repeat(values, np.diff(start)).astype(np.int64), letters[monitor]),
            values[process.successors],
        )
    )
    joint = _JointMonitor(start, process.successors, {m: letters[m] for m in remembered}, monitors.counter)
    first = joint.number({m: initial[m][roots] for m in remembered}) * size + roots.astype(np.int64)
    keys = joint.reachable_keys(first)
    memory, states = np.divmod(keys, size)
    values = {monitor: own[states] for monitor, own in initial.items()} | joint.values(memory)
    if len(keys) == size and not remembered:
        every = np.arange(len(process.outcome_start) - 1)
        return Unfolding(process, roots, states, every, monitors, values, remembered)

    actions, n_actions = entries_of(process.action_start, states)
    n_edges = np.diff(start)[states]
    limits.TRANSITIONS.check(int(n_edges.sum()), _TOO_LARGE)
    edges = entries_of(start, states)[0]
    unfolded = Process(
        starts_from(n_actions),
        starts_from(np.diff(process.outcome_start)[actions]),
        _positions(keys, joint.after(memory, n_edges, edges) * size + process.successors[edges]),
        process.probabilities[edges],
    )
    return Unfolding(unfolded, _positions(keys, first), states, actions, monitors, values, remembered)


def _after(monitor: Monitor, values: IntArray, letters: IntArray) -> IntArray:
    if letters.min(initial=0) >= 0:
        return monitor.after(values, letters)
    return np.where(letters < 0, values, monitor.after(values, np.maximum(letters, 0)))


def _positions(keys: IntArray, wanted: IntArray) -> IntArray:
    if keys[-1] > 16 * len(keys):
        return np.searchsorted(keys, wanted).astype(np.int32)
    table = np.empty(keys[-1] + 1, dtype=np.int32)
    table[keys] = np.arange(len(keys))
    return table[wanted]


class _JointMonitor:
    """Its memory has a digit for each monitor. A state of the product has the key memory·size + state."""

    def __init__(
        self, start: IntArray, successors: IntArray, letters: Mapping[Monitor, IntArray], counter: Monitor
    ) -> None:
        self._start, self._successors, self._size = start, successors, len(start) - 1
        self._letters, self._counter = letters, counter
        sizes = [monitor.size for monitor in letters]
        if math.prod(sizes) * self._size >= 2**63:
            raise LimitError("These objectives have too much to keep track of at once.")
        self._type: type[np.signedinteger] = np.int32 if math.prod(sizes) < 2**31 else np.int64
        self._places = {monitor: math.prod(sizes[:digit]) for digit, monitor in enumerate(letters)}
        self._idle = {monitor for monitor, own in letters.items() if own.min() < 0}

    def number(self, values: Mapping[Monitor, IntArray]) -> IntArray | int:
        return sum(own.astype(np.int64) * self._places[monitor] for monitor, own in values.items())

    def values(self, memory: IntArray) -> dict[Monitor, IntArray]:
        return {monitor: memory // place % monitor.size for monitor, place in self._places.items()}

    def after(self, memory: IntArray, counts: IntArray, edges: IntArray) -> IntArray:
        """The memory after each edge, from states with so many edges each."""
        values, found = self.values(memory.astype(self._type)), np.zeros(len(edges), dtype=self._type)
        for monitor, own in values.items():
            if monitor is self._counter:
                found += (monitor.after(own, own) * self._places[monitor]).repeat(counts)
                continue
            before, letters = own.repeat(counts), self._letters[monitor].take(edges)
            new = (
                _after(monitor, before, letters) if monitor in self._idle else monitor.after(before, letters)
            )
            if monitor.deadline is not None:
                reading = np.broadcast_to(values.get(self._counter, 0) < monitor.deadline, own.shape)
                new = np.where(reading.repeat(counts), new, before)
            found += new * self._type(self._places[monitor])
        return found.astype(np.int64, copy=False)

    def reachable_keys(self, first: IntArray) -> IntArray:
        """Ascending. A breadth-first search, which takes all steps that keep a memory in one sweep."""
        found, frontier = _KeySet(self._size), _distinct(first)
        while len(frontier := found.add(frontier)):
            memory, states = np.divmod(frontier, self._size)
            edges, counts = entries_of(self._start, states)
            after = self.after(memory, counts, edges)
            entered: list[IntArray] = [after * self._size + self._successors[edges]]
            if (keeps := memory.repeat(counts) == after).any():
                for own in _distinct(after[keeps]).tolist():
                    inside, outside = self._sweep(own, states[memory == own])
                    found.add(inside)
                    entered.append(outside)
                entered[0] = entered[0][~keeps]
            frontier = _distinct(np.concatenate(entered))
        return found.keys()

    def _sweep(self, memory: int, roots: IntArray) -> tuple[IntArray, IntArray]:
        """The keys that are reached while the memory stays as it is, and those entered as it changes."""
        values, changes = self.values(np.array([memory])), np.zeros(len(self._successors), dtype=bool)
        for monitor, value in values.items():
            # The counter has stopped, or no step would keep the memory, so every deadline is past.
            if monitor is not self._counter and monitor.deadline is None:
                letters = np.append(np.arange(int(self._letters[monitor].max()) + 1), -1)
                if (moves := _after(monitor, value.repeat(len(letters)), letters) != value).any():
                    changes |= moves.take(self._letters[monitor])
        successors = self._successors
        if changes.any():
            successors = np.where(changes, owners(self._start), successors)
        inside = reachable(self._start, successors, roots)
        exits = np.flatnonzero(changes & inside.repeat(np.diff(self._start)))
        after = self.after(np.array([memory]), np.array([len(exits)]), exits)
        outside = after * self._size + self._successors[exits]
        return memory * self._size + np.flatnonzero(inside), outside


def _distinct(keys: IntArray) -> IntArray:
    """As `np.unique`, which is slower since it hashes."""
    keys = np.sort(keys)
    return np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])


class _KeySet:
    """Keys by their memory. Those above all before them, as under a counter, are filed only when needed."""

    def __init__(self, size: int) -> None:
        self._size, self._count, self._highest = size, 0, -1
        self._batches: list[IntArray] = []
        self._n_filed = 0
        self._filed: dict[int, IntArray] = {}

    def add(self, keys: IntArray) -> IntArray:
        """Those of the ascending, distinct keys that are new."""
        if len(keys) and keys[0] <= self._highest:
            self._file(int(keys[0]) // self._size * self._size)
            keys = np.concatenate([self._unknown(memory, own) for memory, own in self._by_memory(keys)])
        if len(keys):
            self._batches.append(keys)
            self._count, self._highest = self._count + len(keys), max(self._highest, int(keys[-1]))
            limits.STATES.check(self._count, _TOO_LARGE)
        return keys

    def keys(self) -> IntArray:
        return np.sort(np.concatenate(self._batches), kind="stable")

    def _file(self, lowest: int) -> None:
        """File each batch that reaches up to this key."""
        waiting = self._batches[self._n_filed :]
        due = [batch for batch in waiting if batch[-1] >= lowest]
        self._batches[self._n_filed :] = [*due, *(batch for batch in waiting if batch[-1] < lowest)]
        self._n_filed += len(due)
        for batch in due:
            for memory, own in self._by_memory(batch):
                both = np.concatenate([self._filed.get(memory, own[:0]), own])
                self._filed[memory] = np.sort(both, kind="stable")

    def _by_memory(self, keys: IntArray) -> Sequence[tuple[int, IntArray]]:
        memory = keys // self._size
        cuts = [0, *(np.flatnonzero(np.diff(memory)) + 1).tolist(), len(keys)]
        return [(int(memory[begin]), keys[begin:end]) for begin, end in pairwise(cuts)]

    def _unknown(self, memory: int, keys: IntArray) -> IntArray:
        if (known := self._filed.get(memory)) is None:
            return keys
        return keys[known[np.minimum(np.searchsorted(known, keys), len(known) - 1)] != keys]


def with_ending(process: Process, discount: Fraction) -> Process:
    """Each step ends the run with chance 1 − discount, in a new last state."""
    ends = np.append(process.outcome_start[1:], process.outcome_start[-1])
    number = Fraction if is_exact(process.probabilities) else float
    ending: NumberArray = np.array([number(1 - discount)] * (len(ends) - 1) + [number(1)])
    return Process(
        np.append(process.action_start, len(ends)),
        starts_from(np.append(np.diff(process.outcome_start), 0) + 1),
        np.insert(process.successors, ends, process.n_states),
        np.insert(process.probabilities * number(discount), ends, ending),
    )


def discounted(unfolding: Unfolding, discount: Fraction | None) -> Unfolding:
    if discount is None:
        return unfolding
    return replace(
        unfolding,
        process=with_ending(unfolding.process, discount),
        state_of=np.append(unfolding.state_of, ENDED),
        action_of=np.append(unfolding.action_of, ENDED),
        values={monitor: np.append(values, 0) for monitor, values in unfolding.values.items()},
    )
