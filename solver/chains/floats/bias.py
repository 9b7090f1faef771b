"""Odoni's bounds on a chain's gain (mean payoff), from the residuals of a bias vector.

For any vector h, the *Bellman residual* of a state is r(s) + Σ_t p(s, t)·(h(t) − h(s)). The differences
cancel in the long run, so the mean payoff of a closed set lies between its least and its greatest residual
(Odoni's bounds). That holds however h was found, and a good h makes the residual constant.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray
from solver.chains.floats.arithmetic import INPUT_ULPS, Arithmetic
from solver.chains.floats.linear_system import ChainMatrix
from solver.chains.floats.solving import MOST_PASSES, Costs, System
from solver.kernels import AHEAD, Ints, Kernel, Longs, Real, Reals, WritableInts, WritableReals, fetch_ahead


class ClosedSets(NamedTuple):
    """A partition of the states into sets that are never left: bottom classes, or MECs."""

    of_state: IntArray
    n_sets: int


class Residuals(NamedTuple):
    """`low` and `high` are per closed set, rounding included. A state's anchor has its set's top bias."""

    values: NumberArray
    low: FloatArray
    high: FloatArray
    anchors: IntArray

    @property
    def spread(self) -> float:
        return float((self.high - self.low).max())


class Smoother:
    """Moves a bias by what `horizon` steps of the chain would add to it, in one linear solve.

    An exit probability of 1/horizon makes the system regular, whatever the chain's classes and periods are.
    Each solve averages the residual over the horizon, and so takes it towards the state's mean payoff.
    """

    def __init__(
        self,
        matrix: ChainMatrix,
        closed_sets: ClosedSets,
        arithmetic: Arithmetic,
        horizon: Real,
        costs: Costs,
        patience: int = MOST_PASSES,
    ) -> None:
        self._closed_sets, self._arithmetic = closed_sets, arithmetic
        self.system = System(
            matrix._replace(exit_probability=matrix.exit_probability + 1 / horizon),
            arithmetic,
            costs,
            patience,
        )

    def residuals(self, rewards: NumberArray, bias: NumberArray) -> Residuals:
        size, (of_state, n_sets) = len(bias), self._closed_sets
        values, low, high = np.empty(size, bias.dtype), np.empty(n_sets), np.empty(n_sets)
        top, unit = np.empty(n_sets, np.int32), self._arithmetic.unit
        _bellman_residuals(*self.system.matrix[:3], rewards, bias, of_state, unit, values, low, high, top)
        return Residuals(values, low, high, top.take(of_state))

    def smooth(
        self, rewards: NumberArray, bias: NumberArray, target: float, solves: int, rough: float = 0
    ) -> Residuals:
        """Update `bias` until the residual spreads by at most `target` in every set, or stops narrowing.

        Iteration, whose cost grows with its accuracy, may stop at `rough`.
        """
        residuals = self.residuals(rewards, bias)
        spread = residuals.spread
        for solve in range(solves):
            if spread <= (target if self.system.factors else max(target, rough)):
                break
            right = residuals.values - residuals.values[residuals.anchors]
            step = self.system.solve(right, max(target, rough) / 4, residuals.anchors)
            _advance(bias, step, residuals.anchors, self._arithmetic.largest)
            residuals, before = self.residuals(rewards, bias), spread
            spread = residuals.spread
            if solve and spread > before / 2:
                break
        return residuals


@Kernel
def _bellman_residuals(
    start: Longs,
    columns: Ints,
    values: Reals,
    rewards: Reals,
    bias: Reals,
    set_of_state: Ints,
    unit: Real,
    residuals: WritableReals,
    low: WritableReals,
    high: WritableReals,
    top: WritableInts,
) -> None:
    for own in range(len(top)):
        low[own], high[own], top[own] = np.inf, -np.inf, -1
    for state in range(len(bias)):
        total, own = rewards[state], set_of_state[state]
        magnitude = abs(total)
        for entry in range(start[state], start[state + 1]):
            fetch_ahead(bias, columns, entry + AHEAD)
            term = values[entry] * (bias[np.uint32(columns[entry])] - bias[state])
            total += term
            magnitude += abs(term)
        # A term is off by its input's error, a subtraction and a product. Then come one addition per
        # term and that of `error`. A rounding costs only half a unit, which leaves room for second order.
        error = int(start[state + 1] - start[state] + INPUT_ULPS + 3) * unit * magnitude
        residuals[state] = total
        low[own], high[own] = min(low[own], float(total - error)), max(high[own], float(total + error))
        if top[own] < 0 or bias[state] > bias[top[own]]:
            top[own] = state


def _advance(bias: NumberArray, step: NumberArray, anchors: IntArray, largest: Real) -> None:
    """Keeps the bias small near the anchors, where precision matters most, and finite everywhere."""
    with np.errstate(over="ignore", invalid="ignore"):
        moved = (bias - bias.take(anchors)) + (step - step.take(anchors))
    np.copyto(bias, moved, where=abs(moved) < largest)
