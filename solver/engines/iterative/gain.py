"""Policy iteration for the best gain (mean payoff) of each maximal end component, for all of them at once.

Sweeps of value iteration run between evaluations. For any bias, no strategy that stays
in a MEC gains more than the greatest Bellman residual of its actions, and a policy gains at least its least
(Odoni's bounds).
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray
from solver.chains.floats.arithmetic import (
    DOUBLES,
    NARROW_ENOUGH,
    Arithmetic,
    input_sensitivity,
    longer_arithmetics,
)
from solver.chains.floats.bias import ClosedSets, Residuals, Smoother
from solver.chains.floats.linear_system import policy_matrix
from solver.chains.floats.solving import MOST_PASSES, Costs, SlowMixingError, TooCostlyError
from solver.engines.iterative import bellman
from solver.engines.iterative.focusing import TOLL_GROWTH, Focus, evaluate_core, focus, heading_for
from solver.graph import Backwards, Process
from solver.kernels import Real

# Rounds without a narrower gap after which the horizon grows, or the search ends at the longest.
PATIENCE = 60
# Evaluations are as rough as the first figure at first, and then as the second's share of the gap.
FIRST_ACCURACY, ACCURACY_SHARE = 0.01, 1 / 300
# An evaluation that takes more passes than this is replaced by a survey, a few times in each search.
HURRIED_PASSES, SURVEYS, SURVEY_HORIZON = 100, 4, 300.0
# Past this, the rounding in a linear solve is as large as the error that the solve should correct.
LARGEST_BIAS = 1e14
# On fewer states, policy iteration is quicker than looking for a part to focus on.
FOCUS_FROM = 3_000
# Attempts in one search, at rising tolls.
FOCUSES = 3


@dataclass(frozen=True, eq=False)
class Gains:
    """In each MEC no strategy beats `upper`, and `actions` get within `gap` of it from every state."""

    upper: FloatArray
    gap: float
    actions: IntArray
    residuals: FloatArray
    smoother: Smoother | None = None
    """That of the policy's chain, if it holds factors, with which other rewards are quickly evaluated."""
    recurrent_bias: FloatArray | None = None
    """The policy's own where it recurs, if the solver's latest bias is not."""


class GainSolver:
    """Every action of `process` stays in its MEC, and rewards lie in [0, 1]."""

    def __init__(self, process: Process, mecs: ClosedSets, bias: FloatArray | None = None) -> None:
        self.process, self.mecs = process, mecs
        self.bias = np.zeros(process.n_states) if bias is None else bias
        """The latest one. Only a guess."""
        self._costs, self.core_costs = Costs(), Costs(along_flow=True)
        self._focus_credit = 2 if bias is None and process.n_states >= FOCUS_FROM else 0

    def solve(
        self, rewards: FloatArray, actions: IntArray, tolerance: float, enough: float = -np.inf
    ) -> Gains:
        """Improve on the policy that plays `actions`. With bounds of `enough` or less, none is needed."""
        search = _PolicyIteration(self, DOUBLES, rewards, actions, self.bias, tolerance, self._costs, enough)
        best = search.run()
        self.bias = search.bias
        if self._focus_credit and not search.focused:
            self.bias -= self.bias.max()  # Or the next focus would keep the states where it is positive.
        if best.upper.max() <= enough:
            return best
        if best.gap > tolerance:
            self.bias = np.zeros(len(actions))
        costs = Costs()
        with suppress(TooCostlyError):
            for arithmetic in longer_arithmetics(len(self.process.successors)):
                if best.gap <= max(tolerance, NARROW_ENOUGH):
                    break
                with arithmetic.active():
                    found = _PolicyIteration(
                        self, arithmetic, rewards, best.actions, self.bias, tolerance, costs
                    ).run()
                best = min(best, found, key=lambda gains: gains.gap)
        return best

    @cached_property
    def _backwards(self) -> Backwards:
        return Backwards(self.process)

    def focus(
        self, rewards: FloatArray, tolerance: float, guess: FloatArray, start: IntArray
    ) -> Focus | None:
        """With actions for every state. It is no longer tried once it has failed more often than worked."""
        if not self._focus_credit:
            return None
        process = self.process
        found = focus(process, self._backwards, self.mecs, rewards, tolerance, _solve_part, guess, start)
        self._focus_credit += 1 if found else -1
        return found and found._replace(actions=heading_for(found, process, self._backwards))

    def walk(self, goal: BoolArray, actions: IntArray) -> IntArray:
        """Keep the actions in the goal, and head for it from everywhere else."""
        return self._backwards.walk(goal, np.ones(len(self.process.outcome_start) - 1, dtype=bool), actions)


def _solve_part(
    process: Process,
    mecs: ClosedSets,
    rewards: FloatArray,
    start: IntArray,
    bias: FloatArray,
    tolerance: float,
) -> tuple[FloatArray, IntArray, FloatArray]:
    search = _PolicyIteration(
        GainSolver(process, mecs, bias), DOUBLES, rewards, start, bias, tolerance, Costs()
    )
    gains = search.run()
    return gains.upper, gains.actions, search.whole_bias


class _PolicyIteration:
    """One run of policy iteration in one arithmetic.

    A bias too large for doubles to resolve is kept in two parts. The large part, `_base`, is folded into the
    rewards: its residuals have the same mean payoffs as they do, under every strategy.
    """

    def __init__(
        self,
        solver: GainSolver,
        arithmetic: Arithmetic,
        rewards: FloatArray,
        actions: IntArray,
        bias: FloatArray,
        tolerance: float,
        costs: Costs,
        enough: float = -np.inf,
    ) -> None:
        self._solver, self._arithmetic, self._tolerance, self._costs = solver, arithmetic, tolerance, costs
        self._process = solver.process._replace(probabilities=arithmetic.array(solver.process.probabilities))
        self._rewards = self._given_rewards = arithmetic.array(rewards)
        self._actions, self.bias = actions.copy(), arithmetic.array(bias)
        self._base, self._error_bounds = np.zeros(len(bias)), np.zeros(0)
        self._accuracy = max(FIRST_ACCURACY, tolerance / 4)
        self._effort, self._enough = 0.0, enough
        self._rounds = self._surveys = 0
        self._may_focus, self._evaluated = arithmetic is DOUBLES, False
        self._factorised: Smoother | None = None
        self.focused = False
        """Whether the bias is that of a focus."""

    @property
    def whole_bias(self) -> FloatArray:
        return self._base + self.bias

    def run(self) -> Gains:
        arithmetic, tolerance, mecs = self._arithmetic, self._tolerance, self._solver.mecs
        # Decimals take the floats at their word, so what the floats may be off by is added afterwards.
        allowance = 0 if arithmetic is DOUBLES else input_sensitivity(self._process.n_states)
        upper = np.ones(mecs.n_sets)
        best = Gains(upper, np.inf, self._actions, self._base)
        if self._enough >= 1:
            return best
        for horizon in arithmetic.horizons:
            stalled, redirected_at, was_split = 0, np.full(mecs.n_sets, -np.inf), False
            while stalled < PATIENCE:
                if self._may_focus and self._costs.along_flow and (focused := self._focus(upper)):
                    upper = focused.upper
                    if upper.max() <= self._enough or focused.gap <= tolerance:
                        self.focused = True
                        return focused
                try:
                    residuals, accuracy = self._evaluate(horizon)
                except SlowMixingError:
                    if not (self._may_focus and self._costs.along_flow):
                        self._survey()
                    continue
                greatest = bellman.greatest_residual(
                    self._process, self._rewards, self.bias, *mecs, arithmetic.unit
                )
                upper = np.minimum(upper, greatest)
                gap = float((upper - np.maximum(residuals.low, 0)).max())
                progress = (gap + allowance) / best.gap
                if progress < 1:
                    values = residuals.values.astype(float, copy=False)
                    best = Gains(upper + allowance, gap + allowance, self._actions.copy(), values)
                if gap <= tolerance:
                    return replace(best, smoother=self._factorised) if progress < 1 else best
                if upper.max() + allowance <= self._enough:
                    return replace(best, upper=upper + allowance)

                split = residuals.high - residuals.low > 8 * accuracy
                split &= residuals.high > redirected_at + tolerance
                if was_split and split.any():
                    self._redirect(residuals, split, 0.1)
                    redirected_at[split], was_split = residuals.high[split], False
                    continue
                was_split = bool(split.any())
                changed = self._improve(residuals, gap)
                # When the policy's residuals spread as wide as the gap, a better policy will not close it.
                blurred = residuals.spread > max(gap / 2, 8 * accuracy)
                if horizon == arithmetic.horizons[-1]:
                    blurred &= float(np.ptp(self._base)) > LARGEST_BIAS
                if progress > 0.5 and (blurred or (not changed and accuracy <= tolerance / 4)):
                    stalled += PATIENCE // 3
                else:
                    stalled = 0 if progress < 0.99 else stalled + 1
        return best

    def _evaluate(self, horizon: Real) -> tuple[Residuals, float]:
        """The policy's residual once the bias is smoothed, and the accuracy that was asked of it."""
        matrix, target = policy_matrix(*self._process[1:], self._actions), self._tolerance / 4
        self._evaluated, self._factorised = True, None
        patience = HURRIED_PASSES << self._surveys if self._surveys < SURVEYS else MOST_PASSES
        smoother = Smoother(matrix, self._solver.mecs, self._arithmetic, horizon, self._costs, patience)
        residuals = smoother.smooth(self._rewards[self._actions], self.bias, target, 2, self._accuracy)
        accuracy = target if smoother.system.factors else self._accuracy
        if self._arithmetic is DOUBLES and 32 * DOUBLES.unit * np.ptp(self.bias) > accuracy:
            self._rebase(self.whole_bias)
            residuals = smoother.smooth(self._rewards[self._actions], self.bias, target, 4, self._accuracy)
        if len(self._error_bounds):
            residuals = residuals._replace(low=residuals.low - self._error_bounds[self._actions].max())
        if self._arithmetic is DOUBLES and smoother.system.factors:
            self._factorised = smoother
        self._effort = smoother.system.passes * matrix.size / len(self._process.successors)
        return residuals, accuracy

    def _focus(self, upper: FloatArray) -> Gains | None:
        """Where linear solves are slow, start afresh from a small part's solution."""
        self._may_focus, mecs, gains = False, self._solver.mecs, None
        guess = np.zeros(len(self.bias)) if self._evaluated else self.bias
        for _ in range(FOCUSES):
            if not (found := self._solver.focus(self._given_rewards, self._tolerance, guess, self._actions)):
                break
            self._actions, self._accuracy = found.actions, self._tolerance / 4
            self._rewards, self._error_bounds = self._given_rewards, np.zeros(0)
            self._base, self.bias, self._surveys = np.zeros(len(found.bias)), found.bias, SURVEYS
            greatest = bellman.greatest_residual(self._process, self._rewards, self.bias, *mecs, DOUBLES.unit)
            upper = np.minimum(upper, greatest)
            gains = Gains(upper, np.inf, found.actions, self._base)
            if upper.max() <= self._enough:
                break
            core = evaluate_core(
                found, self._process, mecs, self._rewards, self._tolerance, self._solver.core_costs
            )
            if not core:
                break
            low, residuals, bias = core
            gains = Gains(upper, float((upper - low).max()), found.actions, residuals, recurrent_bias=bias)
            if gains.gap <= self._tolerance:
                break
            # Jumps were worth more than it seemed. A larger guess asks for a higher toll.
            guess = TOLL_GROWTH * found.bias
        return gains

    def _survey(self) -> None:
        """Judge a policy that has many slow parts by a short horizon, and head for the best of them."""
        self._surveys += 1
        matrix, mecs = policy_matrix(*self._process[1:], self._actions), self._solver.mecs
        smoother = Smoother(matrix, mecs, DOUBLES, SURVEY_HORIZON, replace(self._costs))
        residuals = smoother.smooth(self._given_rewards[self._actions], np.zeros(len(self.bias)), 1e-3, 1)
        self._redirect(residuals, residuals.high - residuals.low > 1e-3, 1e-3)

    def _rebase(self, base: FloatArray) -> None:
        self._base, self.bias = base, np.zeros(len(base))
        self._rewards, self._error_bounds = bellman.action_residuals(self._process, self._given_rewards, base)

    def _improve(self, residuals: Residuals, gap: float) -> bool:
        """Sweep for about as long as the evaluation took, and longer as the rounds go by."""
        self._rounds += 1
        sweeps = 1 + int(self._effort / 4) + self._rounds // 3
        margins = self._arithmetic.number(self._tolerance / 4), 4 * self._arithmetic.unit
        changes = bellman.improve(
            *self._process, self._rewards, residuals.values, self.bias, self._actions, *margins, sweeps, True
        )
        self._accuracy = max(self._tolerance / 4, min(self._accuracy, gap * ACCURACY_SHARE) if changes else 0)
        return changes > 0

    def _redirect(self, residuals: Residuals, split: BoolArray, margin: float) -> None:
        """Send the states that are caught in a poorer part of their MEC to its best part.

        Improvement alone would only wear such a part down from its edge.
        """
        mec_of_state = self._solver.mecs.of_state
        values, tops = residuals.values.astype(float), np.full(len(split), -np.inf)
        np.maximum.at(tops, mec_of_state, values)
        good_enough = np.where(split, tops - margin * (residuals.high - residuals.low), -np.inf)
        self._actions = self._solver.walk(values >= good_enough[mec_of_state], self._actions)
        if len(self._error_bounds):
            self._rebase(np.where(split[mec_of_state], 0, self.whole_bias))
        else:
            self.bias[split[mec_of_state]] = self._arithmetic.number(0)
