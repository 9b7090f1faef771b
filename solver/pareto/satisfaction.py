"""Satisfaction: which end components can meet a target, and the best chance of ending in one of them."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from solver.arrays import IntArray
from solver.engine import Optimum
from solver.model import Model, Policy
from solver.numbers import Vector
from solver.pareto.curve import Curve, Reach
from solver.pareto.polytope import Distance
from solver.problem import Problem

ShapeSet = frozenset[int]
CHANCE_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Chance:
    """A probability, between proven bounds. They are equal when it is known exactly."""

    low: Fraction
    high: Fraction


@dataclass(frozen=True, eq=False)
class Shape:
    """MECs that are copies of one another, action for action, and so are solved once."""

    problem: Problem
    mecs: list[int]


@dataclass(frozen=True, eq=False)
class Zone:
    """Shapes that can achieve the same averages."""

    curve: Curve
    shapes: ShapeSet


def _signature(part: Model) -> tuple:
    numbers = [tuple(a.flat) if part.exact else a.tobytes() for a in part.numbers(exact=True)]
    return part.action_start.tobytes(), part.outcome_start.tobytes(), part.successors.tobytes(), *numbers


class Satisfaction:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.steer = lru_cache(max(16, 10**7 // (problem.model.n_states + 1000)))(self._steer)
        self._chances: dict[ShapeSet, Chance] = {}

    @cached_property
    def shapes(self) -> list[Shape]:
        whole = self.problem
        if whole.mecs.count == 1 and (whole.mecs.of_action == 0).all():
            return [Shape(whole, [0])]
        shapes: dict[tuple, Shape] = {}
        for mec, actions in enumerate(whole.mecs.actions):
            part = whole.model.restrict(actions)
            key = _signature(part)
            if key not in shapes:
                shapes[key] = Shape(Problem(part, whole.engine_name, whole.scale), [])
            shapes[key].mecs.append(mec)
        return list(shapes.values())

    @cached_property
    def shape_of_mec(self) -> IntArray:
        shape_of_mec = np.zeros(self.problem.mecs.count, dtype=int)
        for index, shape in enumerate(self.shapes):
            shape_of_mec[shape.mecs] = index
        return shape_of_mec

    def zones(self, curve_of: Callable[[Problem], Curve]) -> list[Zone]:
        """The shapes' whole curves, with equal ones taken together."""
        found: dict[tuple, tuple[Curve, set[int]]] = {}
        for index, shape in enumerate(self.shapes):
            curve = curve_of(shape.problem)
            found.setdefault((tuple(curve.inner.vertices), curve.error), (curve, set()))[1].add(index)
        return [Zone(curve, frozenset(shapes)) for curve, shapes in found.values()]

    def reaches(self, origin: Vector, direction: Vector) -> list[Reach]:
        return [shape.problem.region.shoot(origin, direction) for shape in self.shapes]

    def good(self, target: Vector) -> tuple[ShapeSet, ShapeSet]:
        """The shapes that are surely good for the target, and those that may be."""
        margins = self.reaches(target, self.problem.scale)
        return _at_least((m.low for m in margins), 0), _at_least((m.high for m in margins), 0)

    def best_chance(self, target: Vector) -> Chance:
        """ν*(target)."""
        surely, possibly = self.good(target)
        return Chance(self.chance(surely).low, self.chance(possibly).high)

    def chance(self, shapes: ShapeSet) -> Chance:
        """The best probability of ending in a MEC of one of these shapes."""
        if len(shapes) in (0, len(self.shapes)):
            return Chance(Fraction(bool(shapes)), Fraction(bool(shapes)))
        if shapes not in self._chances:
            best = self.steer(shapes)
            self._chances[shapes] = Chance(max(best.point[0], Fraction(0)), min(best.bound, Fraction(1)))
        return self._chances[shapes]

    def _steer(self, shapes: ShapeSet) -> Optimum[Policy]:
        prizes = np.isin(self.shape_of_mec, list(shapes)).astype(float)[:, None]
        return self.problem.engine.steer(prizes, (Fraction(1),), CHANCE_TOLERANCE)

    def shoot(self, nu: Fraction, origin: Vector, direction: Vector) -> Reach:
        """How far the target can move while the chance of meeting it stays at least ν."""
        if nu == 0:
            return Reach(math.inf, math.inf)
        reaches = self.reaches(origin, direction)
        return Reach(
            _furthest([reach.low for reach in reaches], lambda shapes: self.chance(shapes).low >= nu),
            _furthest([reach.high for reach in reaches], lambda shapes: self.chance(shapes).high >= nu),
        )


def _at_least(distances: Iterable[Distance], threshold: Distance) -> ShapeSet:
    return frozenset(index for index, distance in enumerate(distances) if distance >= threshold)


def _furthest(distances: Sequence[Distance], enough: Callable[[ShapeSet], bool]) -> Distance:
    """The largest distance at which the shapes that get so far are still enough."""
    # Zero is tried on its own first, so that the sign always agrees with the best chance at the origin.
    ahead = enough(_at_least(distances, 0))
    steps = sorted({distance for distance in distances if (distance >= 0) == ahead}, reverse=True)
    return steps[bisect_left(steps, True, hi=len(steps) - 1, key=lambda d: enough(_at_least(distances, d)))]
