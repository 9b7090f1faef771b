"""The Lagrangian subproblem of a MEC: what to aim for, under weights on its averages and on meeting a floor.

A target is averages, followed by 1 if they are guaranteed to meet the floor and by 0 if they are free.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver.engines.best_row import best_row
from solver.geometry.polytope import Polytope, at_least, below, corners, moved
from solver.numbers import Vector, dot
from solver.pareto.approximation import RayInterval
from solver.pareto.refinement import Refinement

FREE, GUARANTEED = Fraction(0), Fraction(1)


class Choice(NamedTuple):
    """`target` has the weighted sum `value`, and no target's exceeds `limit`."""

    target: Vector
    value: Fraction
    limit: Fraction


class ListedTargets:
    """Of a MEC whose region is known."""

    def __init__(self, region: Polytope, floor: Vector) -> None:
        guaranteed: list[Vector] = []
        if region.holds(floor):
            above = [at_least(index, value, len(floor)) for index, value in enumerate(floor)]
            guaranteed = corners(below(region.top, [*above, *region.facets]))
        self._targets = [(*p, GUARANTEED) for p in guaranteed] + [(*p, FREE) for p in region.vertices]
        self._floats = np.array(self._targets, dtype=float)

    def best(self, weights: Vector, _tolerance: Fraction) -> Choice:
        target = self._targets[best_row(self._targets, self._floats, weights)]
        value = dot(weights, target)
        return Choice(target, value, value)


class SoughtTargets:
    """Of a MEC whose region is refined only where the weights point. `margin` is the floor's."""

    def __init__(self, refinement: Refinement, floor: Vector, margin: RayInterval) -> None:
        self._refinement, self._floor, self._good = refinement, floor, margin.achievable
        self._within_reach = moved(floor, refinement.scale, min(margin.low, Fraction(0)))

    def best(self, weights: Vector, tolerance: Fraction) -> Choice:
        own, bonus = weights[:-1], weights[-1]
        limit = self._support(own, tolerance)
        free = max(self._refinement.under.points, key=lambda point: dot(own, point))
        targets = [(*free, FREE)]
        if all(a >= b for a, b in zip(free, self._floor, strict=True)):
            targets, limit = [(*free, GUARANTEED)], limit + bonus
        elif bonus and self._good is not False:
            point, above = self._above_floor(own, tolerance)
            limit = max(limit, min(above, limit) + bonus)
            if self._good:
                targets.insert(0, (*point, GUARANTEED))
        target = max(targets, key=lambda target: dot(weights, target))
        return Choice(target, dot(weights, target), limit)

    def _support(self, weights: Vector, tolerance: Fraction) -> Fraction:
        return self._refinement.support(weights, tolerance) if any(weights) else Fraction(0)

    def _above_floor(self, weights: Vector, tolerance: Fraction) -> tuple[Vector, Fraction]:
        """The best point above the floor, and a bound on its weighted sum, by column generation.

        For any prices μ ≥ 0, each v above the floor has w·v ≤ (w + μ)·v − μ·floor.
        """
        from solver.geometry.simplex import priced_mixture

        while True:
            under = self._refinement.under
            points = under.vertices
            shares, prices = priced_mixture(points, self._within_reach, [dot(weights, p) for p in points])
            limit = self._support(moved(weights, prices, 1), tolerance) - dot(prices, self._floor)
            if self._refinement.under is under:
                columns = zip(*(points[index] for index in shares), strict=True)
                return tuple(dot(shares.values(), column) for column in columns), limit
