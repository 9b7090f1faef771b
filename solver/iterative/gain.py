"""The best mean payoff (gain) inside each maximal end component, for all of them at once.

Policy iteration, with sweeps of value iteration between evaluations. For any bias, no strategy that stays
in a MEC gains more than the greatest drift of its actions, and a policy gains at least its least drift.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray
from solver.iterative.arithmetic import (
    DOUBLES,
    INPUT_ULPS,
    NARROW_ENOUGH,
    Arithmetic,
    input_sensitivity,
    longer_arithmetics,
)
from solver.iterative.bias import Groups, Smoother
from solver.iterative.compiled import (
    Count,
    Flag,
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    WritableLongs,
    WritableReals,
)
from solver.iterative.rates import rates_of
from solver.iterative.structure import Process
from solver.iterative.systems import Costs, TooCostlyError

# Rounds without a narrower gap after which the horizon grows, or the search ends at the longest.
PATIENCE = 60


@dataclass(frozen=True, eq=False)
class Gains:
    """In each MEC no strategy beats `upper`, and `actions` get within `gap` of it from every state."""

    upper: FloatArray
    gap: float
    actions: IntArray
    drift: FloatArray


class GainSolver:
    """Every action of `process` stays in its MEC, and rewards lie in [0, 1]."""

    def __init__(self, process: Process, mecs: Groups) -> None:
        self._process, self._mecs = process, mecs
        self._bias = np.zeros(process.n_states)
        self._costs = Costs()

    def solve(self, rewards: FloatArray, actions: IntArray, tolerance: float) -> Gains:
        """Improve on the policy that plays `actions`."""
        best = self._iterate(DOUBLES, rewards, actions, self._bias, tolerance, self._costs)
        if best.gap > tolerance:
            self._bias[:] = 0
        costs = Costs()
        with suppress(TooCostlyError):
            for arithmetic in longer_arithmetics(len(self._process.successors)):
                if best.gap <= max(tolerance, NARROW_ENOUGH):
                    break
                with arithmetic.active():
                    bias = arithmetic.array(self._bias)
                    found = self._iterate(arithmetic, rewards, best.actions, bias, tolerance, costs)
                best = min(best, found, key=lambda gains: gains.gap)
        return best

    def _iterate(
        self,
        arithmetic: Arithmetic,
        rewards: NumberArray,
        actions: IntArray,
        bias: NumberArray,
        tolerance: float,
        costs: Costs,
    ) -> Gains:
        process = self._process._replace(probabilities=arithmetic.array(self._process.probabilities))
        rewards, actions = arithmetic.array(rewards), actions.copy()
        # Decimals take the floats at their word, so what the floats may be off by is added afterwards.
        allowance = 0 if arithmetic is DOUBLES else input_sensitivity(process.n_states)
        threshold = arithmetic.number(tolerance / 4)
        upper = np.ones(self._mecs.total)
        best, target, rounds = None, 0.01, 0
        for horizon in arithmetic.horizons:
            stalled = 0
            while stalled < PATIENCE:
                rates = rates_of(*process[1:], actions)
                smoother = Smoother(rates, self._mecs, arithmetic, horizon, costs)
                if smoother.system.factors or costs.elimination <= costs.iteration:
                    target = tolerance / 4
                drift = smoother.smooth(rewards[actions], bias, target, solves=2)
                greatest = _greatest_drift(*process, rewards, bias, *self._mecs, arithmetic.unit)
                upper = np.minimum(upper, greatest)
                gap = float((upper - np.maximum(drift.low, 0)).max())
                stalled = 0 if best is None or gap < 0.99 * best.gap else stalled + 1
                if best is None or gap + allowance < best.gap:
                    best = Gains(
                        upper + allowance, gap + allowance, actions.copy(), drift.values.astype(float)
                    )
                if gap <= tolerance:
                    return best
                rounds += 1
                effort = smoother.system.passes * rates.size / len(process.successors)
                changes = 0
                for sweep in range(2 + int(effort / 4) + rounds // 4):
                    changed = _improve(
                        *process,
                        rewards,
                        drift.values,
                        bias,
                        actions,
                        threshold,
                        arithmetic.unit,
                        sweep % 2 == 0,
                    )
                    changes += changed
                    if not changed:
                        break
                if not changes and target <= tolerance / 4:
                    stalled += PATIENCE // 2
                    if gap >= best.gap - allowance and drift.spread > tolerance / 2 and stalled >= PATIENCE:
                        break
                target = max(tolerance / 4, min(target, gap / 30) if changes else 0)
        assert best is not None
        return best


@Kernel
def _greatest_drift(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    bias: Reals,
    group: Ints,
    n_groups: Count,
    unit: Real,
) -> FloatArray:
    greatest = np.full(n_groups, -np.inf)
    for state in range(len(bias)):
        here, most = bias[state], greatest[group[state]]
        for action in range(action_start[state], action_start[state + 1]):
            total = rewards[action]
            magnitude = abs(total)
            first, end = outcome_start[action], outcome_start[action + 1]
            for outcome in range(first, end):
                term = probabilities[outcome] * (bias[np.uint32(successors[outcome])] - here)
                total += term
                magnitude += abs(term)
            most = max(most, float(total + int(end - first + INPUT_ULPS + 3) * unit * magnitude))
        greatest[group[state]] = most
    return greatest


@Kernel
def _improve(
    action_start: Longs,
    outcome_start: Longs,
    successors: Ints,
    probabilities: Reals,
    rewards: Reals,
    gain: Reals,
    bias: WritableReals,
    actions: WritableLongs,
    threshold: Real,
    unit: Real,
    backwards: Flag,
) -> int:
    """One Gauss-Seidel sweep that raises the bias and never lowers the policy's drift below `gain`."""
    size, changes = len(bias), 0
    for step in range(size):
        state = size - 1 - step if backwards else step
        here, current = bias[state], actions[state]
        best, best_total, current_total = current, gain[state], gain[state]
        for action in range(action_start[state], action_start[state + 1]):
            total = rewards[action]
            for outcome in range(outcome_start[action], outcome_start[action + 1]):
                total += probabilities[outcome] * (bias[np.uint32(successors[outcome])] - here)
            if action == current:
                current_total = total
            if total > best_total:
                best, best_total = action, total
        if best != current and best_total > current_total + threshold + 4 * unit * abs(here):
            actions[state], current_total = best, best_total
            changes += 1
        bias[state] = here + (current_total - gain[state])
    return changes
