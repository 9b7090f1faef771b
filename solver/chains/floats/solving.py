"""Direct or Krylov solution of a chain's linear system, whichever has been cheaper on this model.

Elimination is indifferent to slow mixing but can fill in. Iteration is indifferent to fill but needs the
chain to mix. They take turns with growing budgets, so the cost is a small multiple of the better one's.
"""

from dataclasses import dataclass

import numpy as np

from solver.arrays import IntArray, NumberArray
from solver.chains.floats.arithmetic import DOUBLES, Arithmetic
from solver.chains.floats.elimination import Factors, factorise
from solver.chains.floats.krylov import NO_ANCHORS, KrylovResult, Splitting
from solver.chains.floats.linear_system import ChainMatrix

# Costs are in passes over the matrix. An elimination this small is always worth doing.
FREE_OPERATIONS = 100_000
FIRST_PASSES = 24
SLOW_PASSES_PER_DIGIT = 7
# The first digits come easily, and say little of how well a method converges.
TELLING_DIGITS = 3
MOST_OPERATIONS = 20_000_000_000
MOST_PASSES = 20_000
DECIMAL_OPERATIONS = 20_000_000


class TooCostlyError(Exception):
    """The retry in Decimals has used up its operations."""


class SlowMixingError(Exception):
    """Neither method solves the system cheaply."""


@dataclass
class Costs:
    """What each method took, or is known to exceed, on the latest of a series of similar systems."""

    elimination: float = 0
    iteration: float = FIRST_PASSES
    failures: int = 0
    along_flow: bool = False
    flow_passes: int = 0
    flow_digits: float = 0
    """Made and gained along the flow since plain sweeps were last tried."""
    plain_retry_after: int = FIRST_PASSES
    banded: bool = False
    decimal_operations_left: int = DECIMAL_OPERATIONS


class System:
    def __init__(
        self, matrix: ChainMatrix, arithmetic: Arithmetic, costs: Costs, patience: int = MOST_PASSES
    ) -> None:
        """With less `patience`, solving raises SlowMixingError rather than take more passes than that."""
        self._patience = patience
        self.matrix, self._arithmetic, self._costs = matrix, arithmetic, costs
        self.factors: Factors | None = None
        self._splittings: dict[bool, Splitting] = {}
        self._fills_in = False
        self.passes = 0.0
        """The work done so far."""
        if arithmetic is not DOUBLES:
            self.factors = factorise(matrix, arithmetic, costs.decimal_operations_left)
            if self.factors is None:
                raise TooCostlyError
            costs.decimal_operations_left -= self.factors.work + 10 * matrix.size

    def eliminate(self, passes: float = np.inf) -> Factors | None:
        """The factors, unless they cost more than so many passes or more than is ever spent."""
        if self.factors is None and not self._fills_in:
            size = max(self.matrix.size, 1)
            budget = int(min(max(passes * size, FREE_OPERATIONS), MOST_OPERATIONS))
            self.factors = factorise(self.matrix, DOUBLES, budget, self._costs.banded)
            self._costs.banded = bool(self.factors and self.factors.banded)
            self._fills_in = self.factors is None and budget == MOST_OPERATIONS
            self._costs.elimination = (self.factors.cost if self.factors else 2 * budget) / size
            self.passes += self._costs.elimination
        return self.factors

    def solve(
        self, right: NumberArray, accuracy: float, anchors: IntArray = NO_ANCHORS, transposed: bool = False
    ) -> NumberArray:
        """A solution with residuals of about `accuracy`, or the nearest that could be found.

        With `anchors` it may be off by a constant on each set of states that share one.
        """
        costs = self._costs
        while self.factors is None:
            worth = max(costs.iteration, FIRST_PASSES, FREE_OPERATIONS / max(self.matrix.size, 1))
            if not self._fills_in and costs.elimination <= worth:
                if self.eliminate(2 * max(min(costs.iteration, 2 * costs.elimination), FIRST_PASSES)):
                    # One hard system must not rule iteration out for good.
                    costs.iteration = max(costs.iteration / 2, FIRST_PASSES)
                continue
            most = min(MOST_PASSES, MOST_OPERATIONS // max(self.matrix.size, 1))
            allowed = most if self._fills_in else int(min(most, 2 * costs.elimination))
            hurried = self._patience < min(allowed, costs.elimination)
            result = self._iterate(
                right, accuracy, self._patience if hurried else allowed, anchors, transposed
            )
            if hurried and not result.reached:
                raise SlowMixingError
            costs.failures = 0 if result.reached else min(costs.failures + 1, 8)
            costs.iteration = result.passes if result.reached else allowed * 4 ** (costs.failures - 1)
            if result.reached or (allowed == most and self.eliminate() is None):
                return result.solution
        return self.factors.solve(right, transposed)

    def _iterate(
        self, right: NumberArray, accuracy: float, passes: int, anchors: IntArray, transposed: bool
    ) -> KrylovResult:
        costs = self._costs

        def attempt(along_flow: bool, most: int) -> KrylovResult:
            if along_flow not in self._splittings:
                self._splittings[along_flow] = Splitting.of(self.matrix, along_flow)
            result = self._splittings[along_flow].solve(right, accuracy, most, anchors, transposed)
            self.passes += result.passes
            return result

        # One hard system must not rule plain sweeps out for good either.
        if costs.along_flow and costs.flow_passes >= costs.plain_retry_after:
            result, flow_rate = (
                attempt(False, min(passes, FIRST_PASSES)),
                costs.flow_digits / costs.flow_passes,
            )
            if result.digits >= TELLING_DIGITS or not result.reached:
                costs.along_flow = result.digits < max(TELLING_DIGITS, flow_rate * result.passes)
                costs.plain_retry_after *= 2 if costs.along_flow else 1
                costs.flow_passes = costs.flow_digits = 0
            if result.reached:
                return result
        result = attempt(costs.along_flow, passes)
        if costs.along_flow:
            costs.flow_passes += result.passes
            costs.flow_digits += result.digits
        costs.along_flow |= result.passes > max(FIRST_PASSES, SLOW_PASSES_PER_DIGIT * result.digits)
        return result
