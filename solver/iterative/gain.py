"""The best mean payoff (gain) inside each maximal end component, for all of them at once.

Policy iteration, with sweeps of value iteration between evaluations. For any bias, no strategy that stays
in a MEC gains more than the greatest drift of its actions, and a policy gains at least its least drift.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.iterative.arithmetic import (
    DOUBLES,
    INPUT_ULPS,
    NARROW_ENOUGH,
    Arithmetic,
    input_sensitivity,
    longer_arithmetics,
)
from solver.iterative.bias import Drift, Groups, Smoother
from solver.iterative.compiled import (
    Count,
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    WritableLongs,
    WritableReals,
)
from solver.iterative.rates import rates_of
from solver.iterative.structure import Backwards, Process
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
        redirected_at, was_split = np.full(self._mecs.total, -np.inf), False
        for horizon in arithmetic.horizons:
            stalled = 0
            while stalled < PATIENCE:
                rates = rates_of(*process[1:], actions)
                smoother = Smoother(rates, self._mecs, arithmetic, horizon, costs)
                drift = smoother.smooth(rewards[actions], bias, tolerance / 4, solves=2, rough=target)
                greatest = _greatest_drift(*process, rewards, bias, *self._mecs, arithmetic.unit)
                upper = np.minimum(upper, greatest)
                gap = float((upper - np.maximum(drift.low, 0)).max())
                narrower = best is None or gap + allowance < 0.99 * best.gap
                if best is None or gap + allowance < best.gap:
                    best = Gains(
                        upper + allowance, gap + allowance, actions.copy(), drift.values.astype(float)
                    )
                if gap <= tolerance:
                    return best
                rounds += 1
                accuracy = tolerance / 4 if smoother.system.factors else target
                split = (drift.high - drift.low > 8 * accuracy) & (drift.high > redirected_at + tolerance)
                if was_split and split.any():
                    actions = self._redirect(drift, split, actions)
                    redirected_at[split], was_split = drift.high[split], False
                    bias[split[self._mecs.of_state]] = arithmetic.number(0)
                    continue
                was_split = bool(split.any())
                effort = smoother.system.passes * rates.size / len(process.successors)
                sweeps = 1 + int(effort / 4) + rounds // 3
                changes = _improve(
                    *process, rewards, drift.values, bias, actions, threshold, arithmetic.unit, sweeps
                )
                stuck = not changes and accuracy <= tolerance / 4
                stalled = 0 if narrower else stalled + (PATIENCE // 2 if stuck else 1)
                target = max(tolerance / 4, min(target, gap / 30) if changes else 0)
        assert best is not None
        return best

    @cached_property
    def _backwards(self) -> Backwards:
        return Backwards(self._process)

    def walk(self, goal: BoolArray, actions: IntArray) -> IntArray:
        """Keep the actions in the goal, and head for it from everywhere else."""
        return self._backwards.walk(goal, np.ones(len(self._process.outcome_start) - 1, dtype=bool), actions)

    def _redirect(self, drift: Drift, split: BoolArray, actions: IntArray) -> IntArray:
        """Send the states that are caught in a poorer part of their MEC to its best part.

        Improvement alone would only wear such a part down from its edge.
        """
        good_enough = np.where(split, 0.9 * drift.high + 0.1 * drift.low, -np.inf)
        return self.walk(drift.values.astype(float) >= good_enough[self._mecs.of_state], actions)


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
    sweeps: Count,
) -> int:
    """Gauss-Seidel sweeps, in alternate directions, while they change the policy.

    They raise the bias, and never lower the policy's drift below `gain`.
    """
    size, changes = len(bias), 0
    for sweep in range(sweeps):
        before = changes
        for step in range(size):
            state = step if sweep % 2 else size - 1 - step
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
        if changes == before:
            break
    return changes
