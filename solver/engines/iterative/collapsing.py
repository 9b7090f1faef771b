"""The MEC quotient: each MEC collapsed to one node, so that no end component is left."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver import graph
from solver.arrays import BoolArray, FloatArray, IntArray
from solver.chains.floats.krylov import downstream_first
from solver.kernels import (
    Flags,
    Ints,
    Kernel,
    Longs,
    Reals,
    WritableFlags,
    WritableInts,
    WritableLongs,
    WritableReals,
)
from solver.model import Model

# With fewer nodes on cycles, their order hardly matters.
ORDERED_FROM = 3_000


@dataclass(frozen=True, eq=False)
class Collapsed:
    """A MEC's first action has no outcomes, and stops. Other actions are conditioned on leaving their node.

    Successors come before their predecessors wherever cycles allow, so one sweep solves an acyclic part.
    In a large cyclic part at least the likeliest successor does, which also keeps neighbours near in memory.
    """

    process: graph.Process
    initial: int
    node_of_mec: IntArray
    original: IntArray
    """The model's action behind each action, or -1 for stopping."""
    leaving: FloatArray
    """The chance that each action was conditioned on."""
    node_of_state: IntArray

    @cached_property
    def backwards(self) -> graph.Backwards:
        return graph.Backwards(self.process)


def collapse(model: Model, mecs: graph.EndComponents) -> Collapsed:
    outside = mecs.of_state < 0
    node = np.where(outside, mecs.count - 1 + np.cumsum(outside), mecs.of_state).astype(np.int32)
    size = mecs.count + int(outside.sum())
    rows = graph.Process.of(model)[1:]
    # An action that never leaves its node is of no use: if it lies in no MEC, that is because it costs.
    leaves = np.zeros(model.n_actions, bool)
    _may_leave(model.action_start, *rows[:2], node, leaves)
    moves = np.flatnonzero(leaves)
    original = np.concatenate([np.full(mecs.count, -1), moves])
    owner = np.concatenate([np.arange(mecs.count, dtype=np.int32), node[model.state_of_action[moves]]])

    def laid_out(number: IntArray) -> tuple[graph.Process, IntArray, FloatArray]:
        action_start, order = graph.reverse(np.arange(len(owner) + 1), number[owner], size)
        actions = original[order]
        start, leaving = np.zeros(len(actions) + 1, np.int64), np.ones(len(actions))
        targets, chances = np.empty(len(model.successors), np.int32), np.empty(len(model.successors))
        end = _leaving(*rows, model.state_of_action, actions, number[node], start, targets, chances, leaving)
        return (
            graph.Process(action_start, start, targets[:end].copy(), chances[:end].copy()),
            actions,
            leaving,
        )

    unordered, *_ = laid_out(np.arange(size, dtype=np.int32))
    start = unordered.outcome_start[unordered.action_start]
    component = graph.strong_components(start, unordered.successors)
    cyclic = size - component.max() > ORDERED_FROM
    order = downstream_first(start, *unordered[2:]) if cyclic else np.arange(size)
    number = np.empty(size, dtype=np.int32)
    number[order[graph.reverse(np.arange(size + 1), component[order], size)[1]]] = np.arange(size)
    process, actions, leaving = laid_out(number)
    initial = int(number[node[model.initial]])
    return Collapsed(process, initial, number[: mecs.count], actions, leaving, number[node])


@Kernel
def _may_leave(
    action_start: Longs, outcome_start: Longs, successors: Ints, node: Ints, leaves: WritableFlags
) -> None:
    for state in range(len(node)):
        for action in range(action_start[state], action_start[state + 1]):
            for outcome in range(outcome_start[action], outcome_start[action + 1]):
                leaves[action] |= node[successors[outcome]] != node[state]


@Kernel
def _leaving(
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    owner: Ints,
    actions: Longs,
    node: Ints,
    start: WritableLongs,
    targets: WritableInts,
    chances: WritableReals,
    leaving: WritableReals,
) -> int:
    size = 0
    for index, action in enumerate(actions):
        if action >= 0:
            total = 0.0
            for outcome in range(outcome_start[action], outcome_start[action + 1]):
                if node[successors[outcome]] != node[owner[action]]:
                    targets[size], chances[size] = node[successors[outcome]], probabilities[outcome]
                    total += probabilities[outcome]
                    size += 1
            for entry in range(start[index], size):
                chances[entry] /= total
            leaving[index] = total
        start[index + 1] = size
    return size


def surely_reaching(collapsed: Collapsed, goal: BoolArray, choices: IntArray) -> BoolArray:
    """The nodes that can stop in the goal with probability 1. Their `choices` are set to do so."""
    process, size = collapsed.process, len(goal)
    sure, risky = np.ones(size, bool), np.zeros(len(process.outcome_start) - 1, bool)
    scratch = risky, np.empty(size, np.int64), np.empty(size, np.int32)
    _avoid_failure(*process[:2], *collapsed.backwards.arrays, goal, choices, sure, *scratch)
    return sure


@Kernel
def _avoid_failure(
    action_start: Longs,
    outcome_start: Longs,
    owner: Ints,
    entering_start: Longs,
    entering: Ints,
    goal: Flags,
    choices: WritableLongs,
    sure: WritableFlags,
    risky: WritableFlags,
    safe_actions: WritableLongs,
    stack: WritableInts,
) -> None:
    size, height = len(goal), 0
    for node in range(size):
        first = action_start[node]
        risky[first] = outcome_start[first] == outcome_start[first + 1] and not goal[node]
        safe_actions[node] = action_start[node + 1] - first - risky[first]
        if not safe_actions[node]:
            stack[height] = node
            height += 1
    while height:
        height -= 1
        node = stack[height]
        sure[node] = False
        for action in entering[entering_start[node] : entering_start[node + 1]]:
            if not risky[action]:
                risky[action] = True
                safe_actions[owner[action]] -= 1
                if not safe_actions[owner[action]]:
                    stack[height] = owner[action]
                    height += 1
    for node in range(size):
        if sure[node]:
            choices[node] = action_start[node]
            while risky[choices[node]]:
                choices[node] += 1
