"""The actions and successors of a batch of states, without a loop over states or commands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdpviz.formats.building.ratios import Ratios
from mdpviz.formats.prism.language.arithmetic import Number
from mdpviz.formats.prism.language.commands import Branch, Commands, Group
from mdpviz.formats.prism.language.evaluation import Array, Evaluator
from mdpviz.formats.prism.language.expression_dag import ONE, ExpressionDag
from mdpviz.formats.prism.language.packing import Packing
from solver import limits
from solver.arrays import BoolArray, IntArray, NumberArray, entries_of, owners, starts_from

# The name of the loop that a deadlock gets, until the actions are named. No identifier looks like it.
STUCK = "-"
_MOST_AT_ONCE = 4_000_000


class Batch(NamedTuple):
    """Ragged rows: how many actions each state has, and how many outcomes each action has.

    `targets` holds keys or, once they are looked up, numbers of states. A faulty state only loops.
    """

    faulty: BoolArray
    action_counts: IntArray
    codes: IntArray
    outcome_counts: IntArray
    targets: IntArray
    weights: NumberArray


class Quotients:
    """Where the numerators and denominators of some numbers are, in a matrix of the distinct `gates`."""

    def __init__(self, numbers: Sequence[Number]) -> None:
        gates, rows = np.unique(np.array([n[:2] for n in numbers], dtype=np.int64), return_inverse=True)
        self.gates: list[int] = gates.tolist()
        self._tops, self._bottoms = rows.reshape(-1, 2).T

    def finite(self, matrix: Array, which: IntArray, states: IntArray) -> BoolArray:
        return matrix[self._bottoms[which], states] != 0

    def values(self, matrix: Array, which: IntArray, states: IntArray) -> Ratios:
        kind = object if matrix.dtype.hasobject else np.int64
        return Ratios(*(matrix[rows[which], states].astype(kind) for rows in (self._tops, self._bottoms)))


class Successors:
    def __init__(self, dag: ExpressionDag, commands: Commands, packing: Packing) -> None:
        self.packing = packing
        self.dag = dag
        groups = [*commands.groups, Group(STUCK, [[[Branch(commands.stuck, Number(ONE), {})]]])]
        codes = {action: code for code, action in enumerate(dict.fromkeys(group.action for group in groups))}
        self.actions = list(codes)
        parts = [(number, part) for number, group in enumerate(groups) for part in group.parts]
        listed = [(number, command) for number, (_, part) in enumerate(parts) for command in part]
        self.branches = [branch for _, command in listed for branch in command]
        # For each branch: its command, part and group, each numbered through the whole program.
        self._command = np.repeat(np.arange(len(listed)), [len(command) for _, command in listed])
        self.part = np.array([part for part, _ in listed])[self._command]
        self.group = np.array([group for group, _ in parts])[self.part]
        self._code = np.array([codes[group.action] for group in groups], dtype=np.int32)[self.group]
        self._synchronised = len(parts) > len(groups)
        self._weights = Quotients([branch.weight for branch in self.branches])
        moves, rows = np.unique([self._moves(branch) for branch in self.branches], return_inverse=True)
        self._move_rows = rows.reshape(-1, packing.words)
        self._evaluator = Evaluator(
            dag,
            [dag.any(fault.gate for fault in commands.faults)],
            [branch.live for branch in self.branches],
            moves.tolist(),
            self._weights.gates,
        )
        self.batch_size = self._evaluator.batch_size

    def _moves(self, branch: Branch) -> list[int]:
        """What a branch adds to each word of the key. Synchronised branches add up."""
        gate = self.dag
        terms: list[list[int]] = [[] for _ in range(self.packing.words)]
        for name, value in branch.assigned.items():
            word, stride = self.packing.digits[name]
            change = gate("subtract", value, self.packing.gates[name])
            terms[word].append(gate("multiply", change, gate.constant(stride)))
        return [gate.sum(row) for row in terms]

    def of(self, keys: Array, exact: bool = False) -> Batch:
        """The batch may cover only the first states, if these already have millions of outcomes."""
        rows, weights = self._expanded(keys)
        return rows._replace(weights=weights.numbers(exact))

    def rates(self, keys: Array) -> Ratios:
        """For each action of the states, the exact sum of its weights."""
        parts, done = [], 0
        while done < len(keys):
            rows, weights = self._expanded(keys[done : done + self.batch_size])
            parts.append(weights.sums(owners(starts_from(rows.outcome_counts)), len(rows.codes)))
            done += len(rows.faulty)
        return Ratios(*map(np.concatenate, zip(*parts, strict=True)))

    def _expanded(self, keys: Array) -> tuple[Batch, Ratios]:
        """The batch's own weights are left empty."""
        (faulty,), live, moves, numbers = self._evaluator(self.packing.values(keys), len(keys))
        if faulty.any():
            live[:, faulty] = False
            live[-1, faulty] = True
        states, branches = np.divmod(np.flatnonzero(live.T), len(live))
        steps = moves[self._move_rows[branches], states[:, None]].astype(np.int64)
        weights = self._weights.values(numbers, branches, states)
        commands = _runs(states, self._command[branches])
        actions, outcome_counts = commands[:-1], commands[1:] - commands[:-1]
        if self._synchronised:
            parts = _runs(states[actions], self.part[branches[actions]])
            groups = _runs(states[actions[parts[:-1]]], self.group[branches[actions[parts[:-1]]]])
            ends = commands[parts]
            with np.errstate(over="ignore"):
                total = np.multiply.reduceat((ends[1:] - ends[:-1]).astype(float), groups[:-1]).sum()
            if total > _MOST_AT_ONCE:
                if len(keys) > 1:
                    return self._expanded(keys[: len(keys) // 2])
                limits.TRANSITIONS.check(int(min(total, 1e19)), "One state of the model has")
            _, members, chosen = _combinations(groups, parts[:-1], parts[1:] - parts[:-1])
            outcome_counts, factors, picked = _combinations(members, actions[chosen], outcome_counts[chosen])
            actions = actions[chosen[members[:-1]]]
            steps = np.add.reduceat(steps[picked], factors[:-1])
            weights = weights.at(picked).products(factors[:-1])
        sources, codes = states[actions], self._code[branches[actions]]
        targets = keys[sources.repeat(outcome_counts)] + steps
        action_counts = np.bincount(sources, minlength=len(keys))
        return Batch(faulty, action_counts, codes, outcome_counts, targets, np.empty(0)), weights


def _runs(states: IntArray, kinds: IntArray) -> Array:
    """Where each run of one state and kind begins, and where the last one ends."""
    begins = np.ones(len(states) + 1, dtype=bool)
    begins[1:-1] = (states[1:] != states[:-1]) | (kinds[1:] != kinds[:-1])
    return begins.nonzero()[0]


def _combinations(starts: Array, firsts: Array, counts: Array) -> tuple[Array, Array, Array]:
    """Every way to pick one of `firsts[k] + range(counts[k])` for each k of a row, the last varying fastest.

    Returns how many ways each row has, where each way's picks begin, and the picks.
    """
    if counts.max() == 1:
        return np.ones(len(starts) - 1, dtype=np.int64), starts, firsts
    ways = np.multiply.reduceat(counts, starts[:-1])
    # Products of the counts that follow in the same row.
    strides = np.ones_like(counts)
    last, first = starts[1:] - 1, starts[:-1]
    while (longer := last > first).any():
        last, first = last[longer] - 1, first[longer]
        strides[last] = strides[last + 1] * counts[last + 1]
    rows = np.arange(len(ways)).repeat(ways)
    ranks = np.arange(len(rows)) - starts_from(ways)[rows]
    factors, lengths = entries_of(starts, rows)
    return (
        ways,
        starts_from(lengths),
        firsts[factors] + ranks.repeat(lengths) // strides[factors] % counts[factors],
    )
