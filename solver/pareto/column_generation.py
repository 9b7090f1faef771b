"""Column generation (Dantzig and Wolfe): weighted sums over the mixtures that stay above some floors.

The master program mixes the points that are known. For its duals λ ≥ 0, each v above the floors has
w·v ≤ (w + λ)·v − λ·floors, so the oracle's bound for the weights w + λ bounds the constrained optimum.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Generic

import numpy as np

from solver.engines.best_row import best_row
from solver.engines.interface import Optimum, PolicyT
from solver.geometry.polytope import axis, moved
from solver.numbers import Vector, dot
from solver.pareto.approximation import RayInterval
from solver.pareto.refinement import RAY_TOLERANCES, Oracle

# The least value of some of the coordinates.
Floors = Mapping[int, Fraction]
# Shares of a pool's points, by their numbers.
Shares = dict[int, Fraction]
# The master program over some of the points: its shares, its value and the weights that price a new point.
_Master = Callable[[list[int]], tuple[Shares, Fraction, Vector]]
ZERO = Fraction(0)


class Pool(Generic[PolicyT]):
    """All that an oracle has answered. Every question with floors starts from it."""

    def __init__(self, oracle: Oracle[PolicyT], scale: Vector, exact: bool) -> None:
        self.scale, self.exact, self._oracle = scale, exact, oracle
        self.found: list[Optimum[PolicyT]] = []
        self._bounds: dict[Vector, tuple[Fraction, Fraction]] = {}
        self._floats = np.zeros((0, len(scale)))

    def best(self, weights: Vector) -> int:
        if not any(weights):
            return 0
        if len(self._floats) != len(self.found):
            added = np.array([own.point for own in self.found[len(self._floats) :]], dtype=float)
            self._floats = np.concatenate([self._floats, added])
        return best_row([own.point for own in self.found], self._floats, weights)

    def bound(self, weights: Vector, tolerance: Fraction) -> Fraction:
        """On the weighted sum. The point that the oracle finds for it is kept."""
        if not (total := dot(weights, self.scale)):
            return ZERO
        unit, wanted = tuple(weight / total for weight in weights), tolerance / total
        if unit not in self._bounds or (self._bounds[unit][1] > wanted and not self.exact):
            start = self.found[self.best(unit)].policy if self.found else None
            self.found.append(found := self._oracle(unit, float(wanted), start))
            self._bounds[unit] = found.bound, wanted
        return self._bounds[unit][0] * total

    def point(self, shares: Shares) -> Vector:
        columns = zip(*(self.found[index].point for index in shares), strict=True)
        return tuple(dot(shares.values(), column) for column in columns)

    def policies(self, shares: Shares) -> list[tuple[Fraction, PolicyT]]:
        return [(share, self.found[index].policy) for index, share in shares.items()]


def blended(parts: Sequence[tuple[Fraction, Shares]]) -> Shares:
    whole: Shares = {}
    for weight, shares in parts:
        for index, share in shares.items() if weight else ():
            whole[index] = whole.get(index, ZERO) + weight * share
    return whole


@dataclass(frozen=True)
class Widest:
    """The mixture that clears the floors by `margin.low` times the scale. None clears them past `high`."""

    margin: RayInterval
    shares: Shares


class AboveFloors(Generic[PolicyT]):
    """The mixtures of a pool's policies that meet the floors."""

    def __init__(self, pool: Pool[PolicyT], floors: Floors) -> None:
        self.pool, self.floors = pool, floors
        self._latest: Shares = {}

    @property
    def feasible(self) -> bool | None:
        return self.widest.margin.achievable if self.floors else True

    @cached_property
    def widest(self) -> Widest:
        pool = self.pool
        if not pool.found:
            pool.bound(tuple(1 / size for size in pool.scale), RAY_TOLERANCES[0])
        shares, limits = {0: Fraction(1)}, list[Fraction]()
        if not self.floors:
            return Widest(RayInterval(math.inf, math.inf), shares)
        for tolerance in (ZERO,) if pool.exact else RAY_TOLERANCES:
            shares, low, limit = self._generate(self._margin_master, list(shares), tolerance, decide=True)
            limits.append(limit)
            if (margin := RayInterval(low, min(limits))).achievable is not None:
                break
        return Widest(margin, shares)

    def optimise(self, weights: Vector, tolerance: float, _start: object = None) -> Optimum[Shares]:
        """Floors that are too close to call are lowered for the point, and kept for the bound."""
        from solver.geometry.simplex import priced_mixture

        pool, widest = self.pool, self.widest
        short = min(widest.margin.low, ZERO)
        floor = tuple(value + Fraction(short) * pool.scale[index] for index, value in self.floors.items())

        def master(working: list[int]) -> tuple[Shares, Fraction, Vector]:
            worth = [dot(weights, pool.found[index].point) for index in working]
            shares, prices = priced_mixture(self._floored(working), floor, worth)
            value = dot(shares.values(), (worth[place] for place in shares))
            own = {working[place]: share for place, share in shares.items()}
            return own, value, moved(weights, self._spread(prices), 1)

        working = list(widest.shares | self._latest)
        shares, _, bound = self._generate(master, working, Fraction(tolerance), weights=weights)
        self._latest = shares
        return Optimum(pool.point(shares), bound, shares)

    @cached_property
    def interior(self) -> Shares:
        """A mixture that beats every floor that can be beaten at all."""
        if self.widest.margin.low > 0:
            return self.widest.shares
        size, part = len(self.pool.scale), Fraction(1, len(self.floors))
        bests = (self.optimise(axis(i, size), float(self.pool.scale[i]) / 10**9) for i in self.floors)
        return blended([(part, best.policy) for best in bests])

    def _generate(
        self,
        master: _Master,
        working: list[int],
        tolerance: Fraction,
        weights: Vector | None = None,
        decide: bool = False,
    ) -> tuple[Shares, Fraction, Fraction]:
        """The best mixture, its value and a bound. With `decide`, half of a positive margin is enough."""
        pool, bounds = self.pool, list[Fraction]()
        tolerance = ZERO if pool.exact else tolerance
        while True:
            shares, value, priced = master(working)
            prices = priced if weights is None else moved(priced, weights, -1)
            level = dot(priced, pool.point(shares)) + tolerance / 8
            if dot(priced, pool.found[best := pool.best(priced)].point) <= level:
                paid = dot((prices[index] for index in self.floors), self.floors.values())
                bounds.append(pool.bound(priced, tolerance * 7 / 8) - paid)
                settled = decide and not pool.exact and (min(bounds) < 0 or min(bounds) < 2 * value)
                if settled or min(bounds) - value <= tolerance:
                    return shares, value, min(bounds)
                if dot(priced, pool.found[best := pool.best(priced)].point) <= level:
                    return shares, value, min(bounds)
            working = [*working, best]

    def _margin_master(self, working: list[int]) -> tuple[Shares, Fraction, Vector]:
        """The floors are raised out of reach, and the share of a point beyond them is minimised.

        With the share s of a point one scale above them, the rest may lie s / (1 − s) scales below.
        """
        from solver.geometry.simplex import priced_mixture

        points, sizes = self._floored(working), tuple(self.pool.scale[index] for index in self.floors)
        floor = tuple(self.floors.values())
        lift = math.ceil(max((point[0] - floor[0]) / sizes[0] for point in points)) + 1
        raised, worth = moved(floor, sizes, lift), [*(ZERO for _ in points), Fraction(-1)]
        shares, prices = priced_mixture([*points, moved(raised, sizes, 1)], raised, worth)
        rest, total = 1 - shares.pop(len(points)), dot(prices, sizes)
        own = {working[place]: share / rest for place, share in shares.items()}
        return own, lift - (1 - rest) / rest, self._spread(tuple(price / total for price in prices))

    def _floored(self, working: list[int]) -> list[Vector]:
        return [tuple(self.pool.found[own].point[index] for index in self.floors) for own in working]

    def _spread(self, prices: Vector) -> Vector:
        by_index = dict(zip(self.floors, prices, strict=True))
        return tuple(by_index.get(index, ZERO) for index in range(len(self.pool.scale)))
