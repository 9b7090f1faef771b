"""The Bellman operator and its residuals, over all actions. Error terms are derived in `floats.bias`."""

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray
from solver.chains.floats.arithmetic import EPSILON, INPUT_ULPS
from solver.graph import Process
from solver.kernels import (
    AHEAD,
    Count,
    Flag,
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    WritableLongs,
    WritableReals,
    fetch_ahead,
)


def action_residuals(
    process: Process, rewards: FloatArray, bias: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """An upper bound on each action's Bellman residual, and how far below it the residual may be."""
    residuals, error_bounds = np.empty(len(rewards)), np.empty(len(rewards))
    _action_residuals(*process, rewards, bias, residuals, error_bounds)
    return residuals, error_bounds


@Kernel
def _action_residuals(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    bias: Reals,
    residuals: WritableReals,
    error_bounds: WritableReals,
) -> None:
    for state in range(len(bias)):
        for action in range(action_start[state], action_start[state + 1]):
            total = magnitude = rewards[action]
            first, end = outcome_start[action], outcome_start[action + 1]
            for outcome in range(first, end):
                term = probabilities[outcome] * (bias[successors[outcome]] - bias[state])
                total += term
                magnitude += abs(term)
            error = (end - first + INPUT_ULPS + 4) * EPSILON * magnitude
            residuals[action], error_bounds[action] = total + error, 2 * error


def greatest_residual(
    process: Process, rewards: NumberArray, bias: NumberArray, set_of_state: IntArray, n_sets: int, unit: Real
) -> FloatArray:
    """An upper bound on the residual of every action, per MEC."""
    greatest = np.full(n_sets, -np.inf)
    _greatest_residual(*process, rewards, bias, set_of_state, unit, greatest)
    return greatest


@Kernel
def _greatest_residual(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    bias: Reals,
    set_of_state: Ints,
    unit: Real,
    greatest: WritableReals,
) -> None:
    for state in range(len(bias)):
        here, most = bias[state], greatest[set_of_state[state]]
        for action in range(action_start[state], action_start[state + 1]):
            total = rewards[action]
            magnitude = abs(total)
            first, end = outcome_start[action], outcome_start[action + 1]
            for outcome in range(first, end):
                fetch_ahead(bias, successors, outcome + AHEAD)
                term = probabilities[outcome] * (bias[np.uint32(successors[outcome])] - here)
                total += term
                magnitude += abs(term)
            most = max(most, float(total + int(end - first + INPUT_ULPS + 3) * unit * magnitude))
        greatest[set_of_state[state]] = most


@Kernel
def improve(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    gain: Reals,
    bias: WritableReals,
    actions: WritableLongs,
    threshold: Real,
    noise: Real,
    sweeps: Count,
    last_first: Flag,
) -> int:
    """Gauss-Seidel sweeps, in alternate directions, while they change the policy.

    They raise the bias, and never lower the policy's residual below `gain`. An action without outcomes stops.
    """
    size, changes = len(bias), 0
    for sweep in range(sweeps):
        before, ahead = changes, AHEAD if sweep % 2 == last_first else -AHEAD
        for step in range(size):
            state = step if sweep % 2 == last_first else size - 1 - step
            here, current = bias[state], actions[state]
            best, best_total, current_total = current, gain[state], gain[state]
            for action in range(action_start[state], action_start[state + 1]):
                first, end = outcome_start[action], outcome_start[action + 1]
                total = rewards[action] - here if first == end else rewards[action]
                for outcome in range(first, end):
                    fetch_ahead(bias, successors, outcome + ahead)
                    total += probabilities[outcome] * (bias[np.uint32(successors[outcome])] - here)
                if action == current:
                    current_total = total
                if total > best_total:
                    best, best_total = action, total
            if best != current and best_total > current_total + threshold + noise * abs(here):
                actions[state], current_total = best, best_total
                changes += 1
            bias[state] = here + (current_total - gain[state])
        if changes == before:
            break
    return changes
