"""The stochastic shortest path problem: the greatest expected total among the policies that surely stop.

An action without outcomes stops. Other actions may form end components, but every such one must cost
something, or no bound can be proved. See `path_bound`.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solver import graph
from solver.arrays import FloatArray, IntArray, NumberArray
from solver.chains.floats.arithmetic import DOUBLES, EPSILON, INPUT_ULPS, Arithmetic
from solver.chains.floats.linear_system import policy_matrix
from solver.chains.floats.solving import FIRST_PASSES, Costs
from solver.engines.iterative.bellman import improve
from solver.engines.iterative.total_reward import MOST_ROUNDS, PolicyChain
from solver.kernels import (
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    Table,
    WritableFlags,
    WritableLongs,
    WritableReals,
    WritableTable,
)

# The reward for stopping where a run may not. Values are kept far above it.
FORBIDDEN, LARGEST = -1e250, 1e200
# A search ends once its values have proved this many times less accurate than was thought.
MOST_MARGIN = 10**16
KEPT_PACE = 0.75
# A search may take a further round for so many states, since a change may have to spread through them all.
STATES_PER_ROUND = 50
# After so many rounds, up to so many policies that play alike everywhere are tried.
SLOW_SEARCH, MOST_UNIFORM = 24, 8


def best_policy(
    process: graph.Process,
    rewards: NumberArray,
    choices: IntArray,
    costs: Costs,
    accuracy: Real = 0,
    arithmetic: Arithmetic = DOUBLES,
) -> tuple[IntArray, NumberArray]:
    """Policy iteration from `choices`, which surely stop, as the result does. Its values are not proven."""
    no_gain, values, margin = arithmetic.array(np.zeros(process.n_states)), None, 1
    candidate = choices
    for rounds in range(MOST_ROUNDS + process.n_states // STATES_PER_ROUND):
        chain, own = PolicyChain(process, candidate, arithmetic, costs), rewards[candidate]
        step = accuracy or 64 * arithmetic.unit * np.abs(own if values is None else values).max()
        found = chain.system.solve(own, step)
        if arithmetic is DOUBLES:
            found = np.clip(np.nan_to_num(found), -LARGEST, LARGEST)
        if values is not None and (values - found).max() > (found - values).max():
            margin *= 16  # Errors in the values passed for improvements.
        else:
            choices, values = candidate, found
        if margin > MOST_MARGIN:
            break
        threshold = margin * (accuracy or (0 if chain.system.factors else step) + arithmetic.tiny)
        candidate, noise = choices.copy(), 32 * margin * arithmetic.unit
        sweep = partial(improve, *process, rewards, no_gain, values.copy(), candidate, threshold, noise)
        if not _sweep_while_it_pays(sweep, 2 + int(chain.system.passes / 16), 2 * rounds):
            break
        if rounds == SLOW_SEARCH and arithmetic is DOUBLES:
            _switch_to_uniform_policies(process, rewards, candidate, values + step, costs)
        if np.array_equal(candidate := surely_stopping(process, candidate, choices), choices):
            break
    assert values is not None
    return choices, values


def _sweep_while_it_pays(sweep: Callable[[int, bool], int], first: int, further: int) -> bool:
    """Whether any choice changed. Further sweeps are made while they change choices as fast as the first.

    Along a path they do, and each saves a round. Where values have to diffuse, only an evaluation helps.
    """
    if not (pace := sweep(1, False)):
        return False
    count = first - 1
    while sweep(count, True) >= KEPT_PACE * pace * count and further > 0:
        count = min(2 * count, further)
        further -= count
    return True


def _switch_to_uniform_policies(
    process: graph.Process,
    rewards: FloatArray,
    choices: IntArray,
    to_beat: FloatArray,
    costs: Costs,
) -> None:
    """Policy switching: in each state, follow whichever policy is worth most there, which beats them all.

    Where an action pays only if the neighbours play it too, as small bets do, improvement spreads it by a
    few states a round. So each state's first action is tried everywhere at once, then its second, and so on.
    """
    first, last, own = process.action_start[:-1], process.action_start[1:] - 1, choices.copy()
    for index in range(min(int((last - first).max()) + 1, MOST_UNIFORM)):
        uniform = surely_stopping(process, np.minimum(first + index, last), own)
        system = PolicyChain(process, uniform, DOUBLES, replace(costs)).system
        if factors := system.eliminate(2 * max(costs.elimination, FIRST_PASSES)):
            values = factors.solve(rewards[uniform])
            better = (values > to_beat) & (values < LARGEST)
            choices[better], to_beat[better] = uniform[better], values[better]


def surely_stopping(process: graph.Process, choices: IntArray, otherwise: IntArray) -> IntArray:
    """Where `choices` close a cycle, as rounding can make them, go back to those that are known to stop."""
    matrix = policy_matrix(*process[1:], choices)
    stops = np.flatnonzero(matrix.start[1:] == matrix.start[:-1])
    backwards = graph.reverse(matrix.start, matrix.columns, len(choices))
    return np.where(graph.reachable(*backwards, stops), choices, otherwise)


def solve_acyclic(process: graph.Process, rewards: FloatArray) -> tuple[IntArray, FloatArray]:
    """The best choices and upper bounds on their values, where every node follows its successors."""
    choices, upper = np.empty(process.n_states, np.int64), np.empty(process.n_states)
    _solve_acyclic(*process, rewards, choices, upper)
    return choices, upper


@Kernel
def _solve_acyclic(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    choices: WritableLongs,
    upper: WritableReals,
) -> None:
    for node in range(len(upper)):
        best = -np.inf
        for action in range(action_start[node], action_start[node + 1]):
            first, end = outcome_start[action], outcome_start[action + 1]
            total = rewards[action]
            magnitude, top = abs(total), -np.inf
            for outcome in range(first, end):
                there = upper[np.uint32(successors[outcome])]
                total += probabilities[outcome] * there
                magnitude += probabilities[outcome] * abs(there)
                top = max(top, there)
            if first < end:
                # A probability has its own error and that of the sum it was divided by; then come a
                # product and an addition for each term.
                total += (2 * (end - first + INPUT_ULPS) + 4) * EPSILON * magnitude + 1e-300
                if rewards[action] <= 0:
                    total = min(total, top)
            if total > best:
                best, choices[node] = total, action
        upper[node] = best


def evaluate_acyclic(process: graph.Process, choices: IntArray, rewards: FloatArray) -> FloatArray:
    """Lower bounds on the totals from the last node of `choices`. `rewards` has a row for each action."""
    lower = np.empty((len(choices), rewards.shape[1]))
    _evaluate_acyclic(*process[1:], choices, rewards, lower, np.zeros(len(choices), bool))
    return lower[-1].copy()


@Kernel
def _evaluate_acyclic(
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    choices: Longs,
    rewards: Table,
    lower: WritableTable,
    reached: WritableFlags,
) -> None:
    size, count = lower.shape
    reached[size - 1] = True
    for node in range(size - 1, -1, -1):
        if reached[node]:
            for outcome in range(outcome_start[choices[node]], outcome_start[choices[node] + 1]):
                reached[successors[outcome]] = True
    for node in range(size):
        if not reached[node]:
            continue
        first, end = outcome_start[choices[node]], outcome_start[choices[node] + 1]
        for column in range(count):
            total = reward = rewards[choices[node], column]
            magnitude, bottom = abs(total), np.inf
            for outcome in range(first, end):
                there = lower[np.uint32(successors[outcome]), column]
                total += probabilities[outcome] * there
                magnitude += probabilities[outcome] * abs(there)
                bottom = min(bottom, there)
            if first < end:
                total -= (2 * (end - first + INPUT_ULPS) + 4) * EPSILON * magnitude + 1e-300
                if reward >= 0:
                    total = max(total, bottom)
            lower[node, column] = total
