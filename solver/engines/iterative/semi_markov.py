"""Policy iteration for semi-Markov decision processes (Puterman, section 11.4), for clocks that run unevenly.

A policy is evaluated over the cycles between returns to a root, by an elimination that never subtracts. So
an action that takes 1e-6 keeps its digits beside one that takes 1e6. The proof is a λ and an h for which no
action has r − λ·clock + Σ p·(h(t) − h(s)) > 0: summed over a run, that bounds its ratio by λ.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray, entries_of, owners, starts_from
from solver.chains.floats.arithmetic import (
    DOUBLES,
    EPSILON,
    INPUT_ERROR,
    NARROW_ENOUGH,
    Arithmetic,
    input_sensitivity,
    longer_arithmetics,
)
from solver.chains.floats.bias import ClosedSets
from solver.chains.floats.linear_system import ChainMatrix, policy_matrix
from solver.chains.floats.payoffs import PROOF_OPERATIONS, likeliest_states
from solver.chains.floats.solving import Costs, System, TooCostlyError
from solver.engines.iterative.gain import Gains, GainSolver
from solver.engines.iterative.sub_mdp import MecSubMdp

MOST_ROUNDS = 100
# Each reward is raised by this many roundings of the numbers in its residual, as room for the proof.
MARGIN = 256
# The steps over which a state's visits are counted when the roots are chosen.
ROOT_HORIZON = 1e12


@dataclass(frozen=True, eq=False)
class Ratios:
    """Per MEC: no strategy's weighted averages exceed `upper`, and `actions` get at least `payoffs`."""

    upper: FloatArray
    payoffs: FloatArray
    """A column per average."""
    actions: IntArray
    """The action in each of `MecSubMdp.states`."""

    def narrow(self, weights: FloatArray, tolerance: float) -> bool:
        allowed = np.maximum(tolerance, NARROW_ENOUGH * (np.abs(self.payoffs) @ weights))
        return bool((self.upper - self.payoffs @ weights <= allowed).all())

    def with_best_of(self, other: "Ratios | None", weights: FloatArray) -> "Ratios":
        """The lesser bounds, and the policy that is nearer to them."""
        if other is None:
            return self
        upper = np.minimum(self.upper, other.upper)
        nearer = min(self, other, key=lambda own: (upper - own.payoffs @ weights).max())
        return Ratios(upper, nearer.payoffs, nearer.actions)


def rounded_residuals(
    earned: NumberArray,
    charged: NumberArray,
    terms: NumberArray,
    first: IntArray,
    counts: NumberArray,
    arithmetic: Arithmetic,
) -> tuple[NumberArray, NumberArray]:
    """Each action's residual, from its `counts` terms that begin at `first`, and how far off it may be.

    The allowance for the inputs is a share of the rewards, and the terms may be far larger than those.
    """
    # A term has a subtraction, a product and an addition; the charge a product and a subtraction.
    magnitudes = abs(earned) + abs(charged) + np.add.reduceat(abs(terms), first)
    rounding = (counts + 4) * (arithmetic.unit * magnitudes + arithmetic.tiny)
    return earned - charged + np.add.reduceat(terms, first), rounding


class SemiMarkovSolver:
    """`rewards` has a column per average. Actions are numbered as in the sub-MDP."""

    def __init__(
        self, sub_mdp: MecSubMdp, walker: GainSolver, rewards: FloatArray, clock: FloatArray
    ) -> None:
        self._sub_mdp, self._walker, self._rewards, self._clock = sub_mdp, walker, rewards, clock
        self._owner = owners(sub_mdp.process.action_start)
        self._source = self._owner[owners(sub_mdp.process.outcome_start)]
        self._mec = sub_mdp.mecs.of_state[self._owner]
        # A policy's ratio is Σ x·r / Σ x·clock, and its true frequencies x are within `input_sensitivity`
        # of the floats'. The rewards and the clock have their own error, and a few roundings.
        self._allowance = input_sensitivity(sub_mdp.process.n_states + 1) + 2 * INPUT_ERROR

    def solve(
        self, weights: FloatArray, reward: FloatArray, actions: IntArray, tolerance: float
    ) -> Ratios | None:
        """`reward` is at least each action's weighted one. None if elimination costs too much."""
        best, costs = None, Costs()
        for arithmetic in chain([DOUBLES], longer_arithmetics(len(self._sub_mdp.process.successors))):
            try:
                with arithmetic.active(), np.errstate(all="ignore"):
                    found = self._solve_in(arithmetic, reward, best.actions if best else actions, costs)
            except TooCostlyError:
                break
            best = found.with_best_of(best, weights) if found else best
            if best and best.narrow(weights, tolerance):
                break
        return best

    def _solve_in(
        self, arithmetic: Arithmetic, reward: FloatArray, actions: IntArray, costs: Costs
    ) -> Ratios | None:
        process, mec, state_mec = self._sub_mdp.process, self._mec, self._sub_mdp.mecs.of_state
        first, counts = (
            process.outcome_start[:-1],
            np.diff(process.outcome_start).astype(object if arithmetic.digits else float),
        )
        chances, clock = arithmetic.array(process.probabilities), arithmetic.array(self._clock)
        earned = arithmetic.array(reward + self._allowance * np.abs(reward))
        upper, switched = np.full(self._sub_mdp.mecs.n_sets, np.inf), np.zeros(len(actions))
        for _ in range(MOST_ROUNDS):
            # A class that a switch has closed is better than the one before.
            actions, recurrent, matrix = self._sub_mdp.keep_one_class(
                self._walker, Gains(upper, np.inf, actions, switched)
            )
            cycles = _Cycles(self._sub_mdp, chances, actions, recurrent, matrix, arithmetic, costs)
            times, duration = cycles.totals(clock)
            sizes, size = cycles.totals(abs(earned))
            if not (cycles.error < 1e-3 and (duration > 0).all()):
                return None
            sizes = sizes + (size / duration)[state_mec] * times
            around = sizes[self._owner] + np.add.reduceat(chances * sizes[process.successors], first)
            margin = (
                (MARGIN + 4 * counts)
                * arithmetic.unit
                * (abs(earned) + (size / duration)[mec] * clock + around)
            )
            margin += MARGIN * arithmetic.tiny * counts
            totals, total = cycles.totals(earned + margin)
            ratio = total / duration
            bias, charged = totals - ratio[state_mec] * times, ratio[mec] * clock
            terms = chances * (bias[process.successors] - bias[self._source])
            residuals, rounding = rounded_residuals(earned, charged, terms, first, counts, arithmetic)
            failed = ~(residuals + rounding <= 0)
            level = ratio.astype(float)
            proven = np.bincount(mec, failed) == 0
            upper[proven] = np.fmin(upper, level + self._allowance * np.abs(level) + DOUBLES.tiny)[proven]
            better = np.flatnonzero(residuals + margin / 2 > 0)
            better = better[np.argsort(residuals[better], kind="stable")]
            improved = actions.copy()
            improved[self._owner[better]] = better
            if not (switched := (improved != actions).astype(float)).any():
                break
            actions = improved
        payoffs = np.column_stack([self._at_least(cycles, column, duration) for column in self._rewards.T])
        return Ratios(upper, payoffs, cycles.actions) if np.isfinite(payoffs).all() else None

    def _at_least(self, cycles: "_Cycles", rewards: FloatArray, duration: NumberArray) -> FloatArray:
        """Gains and losses are totalled apart, so that each has a relative error."""
        parts = (cycles.arithmetic.array(np.maximum(side * rewards, 0)) for side in (1, -1))
        gained, lost = ((cycles.totals(part)[1] / duration).astype(float) for part in parts)
        underflow = 0 if cycles.arithmetic.digits else 1e-80 / duration
        # Both the total and the duration are within 1 ± e, and (1 + e)/(1 − e) < 1 + 3e for e < 1/3.
        error = cycles.error + self._allowance + underflow * self._clock.max()
        lower = gained - lost - 3 * error * (gained + lost) - 2 * underflow * np.abs(rewards).max()
        return np.where(error < 0.1, np.where(rewards.min() >= 0, np.maximum(lower, 0), lower), -np.inf)


class _Cycles:
    """A policy with one bottom class in each MEC, cut at a likely state of each."""

    def __init__(
        self,
        sub_mdp: MecSubMdp,
        chances: NumberArray,
        actions: IntArray,
        recurrent: IntArray,
        classes: ChainMatrix,
        arithmetic: Arithmetic,
        costs: Costs,
    ) -> None:
        process, mecs = sub_mdp.process, sub_mdp.mecs
        self.actions, self.arithmetic = actions, arithmetic
        closed_sets = ClosedSets(mecs.of_state[recurrent], mecs.n_sets)
        self._roots = recurrent[likeliest_states(classes, closed_sets, 1 / ROOT_HORIZON, Costs())]
        # A root is given a row without outcomes, and exits.
        rows, exits = actions.copy(), np.zeros(len(actions))
        rows[self._roots], exits[self._roots] = len(process.outcome_start) - 1, 1
        start = np.append(process.outcome_start, process.outcome_start[-1])
        matrix = policy_matrix(start, process.successors, chances, rows)
        system = System(matrix._replace(exit_probability=arithmetic.array(exits)), arithmetic, costs)
        if not (factors := system.eliminate(PROOF_OPERATIONS / matrix.size)):
            raise TooCostlyError
        self._factors = factors
        outcomes, lengths = entries_of(process.outcome_start, actions[self._roots])
        self._first_step = chances[outcomes], process.successors[outcomes], starts_from(lengths)[:-1]
        self.error = factors.relative_error() + (int(lengths.max()) + 4) * EPSILON
        """Of a cycle's total of rewards that are not negative, relatively, its first step included."""

    def totals(self, rewards: NumberArray) -> tuple[NumberArray, NumberArray]:
        """From each state until its root, and over a cycle of each MEC."""
        right = rewards[self.actions]
        own, right[self._roots] = right[self._roots], self.arithmetic.number(0)
        totals, (chances, successors, first) = self._factors.solve(right), self._first_step
        return totals, own + np.add.reduceat(chances * totals[successors], first)
