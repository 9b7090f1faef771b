"""The weighted-sum oracle for step bounds."""

from fractions import Fraction
from functools import lru_cache, partial

from solver.arrays import FloatArray, IntArray
from solver.engines.backward.exact import ExactInduction
from solver.engines.backward.floats import Solved, action_values, solve_in_floats
from solver.engines.backward.one_objective import single_optimum
from solver.engines.backward.policy import Plan, StepPolicy
from solver.engines.backward.stages import FiniteHorizon
from solver.engines.backward.tail import Tail, TailOptimum
from solver.engines.interface import Optimum
from solver.numbers import Vector

KEPT_POLICIES = 8


class BackwardEngine:
    """As `Engine.optimise`, with a Plan for a policy. `tail` solves the objectives without a step bound."""

    def __init__(self, problem: FiniteHorizon, exact: bool, tail: Tail | None) -> None:
        self._problem, self._tail = problem, tail
        self._exact = ExactInduction(problem) if exact else None
        # A pass is as sharp as it can be, so another tolerance or a multiple of the weights changes nothing.
        self._figures = lru_cache(64)(self._point_and_bound)
        self._policy = lru_cache(KEPT_POLICIES)(self._recorded)

    @property
    def feasible(self) -> bool:
        """Whether some strategy has every chance that must be sure. The graph alone decides it."""
        weights = (Fraction(1),) * len(self._problem.stepwise.measures)
        return not self._problem.surely or self._figures(weights, None)[1] is not None

    def optimise(self, weights: Vector, tolerance: float, _start: object = None) -> Optimum[Plan]:
        largest = max(weights)
        shares = tuple(Fraction(weight) / largest for weight in weights)
        after = self._tail.optimise(shares, tolerance / float(largest)) if self._tail else None
        point, bound = self._figures(shares, after)
        assert bound is not None, "ask `feasible` first"
        plan = Plan(partial(self._policy, shares, after), partial(self._first_step, shares, after))
        return Optimum(point, bound * largest, plan)

    def _point_and_bound(self, weights: Vector, after: TailOptimum | None) -> tuple[Vector, Fraction | None]:
        quick = None if self._exact else single_optimum(self._problem)
        return quick or self._solve(weights, after, recorded=False)[:2]

    def _solve(self, weights: Vector, after: TailOptimum | None, recorded: bool) -> Solved:
        if self._exact:
            return self._exact.solve(weights, recorded)
        return self._in_floats(weights, after, recorded)

    def _in_floats(self, weights: Vector, after: TailOptimum | None, recorded: bool) -> Solved:
        ending = self._tail.ending(after) if self._tail and after else None
        return solve_in_floats(self._problem, weights, ending, recorded)

    def _recorded(self, weights: Vector, after: TailOptimum | None) -> StepPolicy:
        return self._solve(weights, after, recorded=True).policy

    def _first_step(self, weights: Vector, after: TailOptimum | None) -> tuple[IntArray, FloatArray]:
        solved = self._in_floats(weights, after, recorded=False)
        return solved.policy.first, action_values(self._problem, solved)
