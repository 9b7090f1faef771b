"""The actions and successors of a batch of states, without a loop over states or commands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdpviz.formats.building.ratios import Ratios
from mdpviz.formats.prism.language import synchronising
from mdpviz.formats.prism.language.arithmetic import Number
from mdpviz.formats.prism.language.commands import Branch, Commands, Group
from mdpviz.formats.prism.language.evaluation import Array, Evaluator
from mdpviz.formats.prism.language.expression_dag import ONE, ExpressionDag
from mdpviz.formats.prism.language.packing import Packing
from solver import limits
from solver.arrays import BoolArray, IntArray, NumberArray, owners, starts_from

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
        return matrix.take(self._bottoms[which] * matrix.shape[1] + states) != 0

    def values(self, matrix: Array, which: IntArray, states: IntArray) -> Ratios:
        kind = object if matrix.dtype.hasobject else np.int64
        places = ((rows * matrix.shape[1])[which] + states for rows in (self._tops, self._bottoms))
        return Ratios(*(matrix.take(at).astype(kind, copy=False) for at in places))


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
        commands_of = np.repeat(np.arange(len(listed)), [len(command) for _, command in listed])
        self.part = np.array([part for part, _ in listed])[commands_of]
        self.group = np.array([group for group, _ in parts])[self.part]
        self._code = np.array([codes[group.action] for group in groups], dtype=np.int32)[self.group]
        self._places = np.column_stack([self.group, self.part, commands_of])
        self._weighted = np.array([branch.weight[:2] != (ONE, ONE) for branch in self.branches])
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
        depth = np.zeros(len(states) + 1, np.int64)
        outcomes, factors = synchronising.survey(states, branches, self._places, depth)
        if outcomes > _MOST_AT_ONCE:
            if len(keys) > 1:
                return self._expanded(keys[: len(keys) // 2])
            limits.TRANSITIONS.check(int(min(outcomes, 1e19)), "One state of the model has")
        steps = moves.take(self._move_rows.take(branches, axis=0) * len(keys) + states[:, None])
        found = synchronising.composed(
            depth,
            keys.take(states, axis=0),
            steps.astype(np.int64, copy=False),
            self._weighted[branches],
            int(outcomes),
            int(factors),
        )
        weights = self._weights.values(numbers, branches, states).at(found.factors)
        if len(found.factors) > len(found.targets):
            weights = weights.products(found.factor_start)
        action_counts = np.bincount(states[found.first_branches], minlength=len(keys))
        codes = self._code[branches[found.first_branches]]
        return Batch(faulty, action_counts, codes, found.outcome_counts, found.targets, np.empty(0)), weights
