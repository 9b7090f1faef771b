"""The double description method: pointed polyhedral cones in integers, cut one constraint at a time.

Integers make ties, flat polytopes and repeated objectives ordinary cases, which they are not for Qhull.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from operator import mul, or_

import numpy as np

from solver.arrays import FloatArray

Row = tuple[int, ...]

# From this many rays on, floats decide the clear signs first.
FILTER_FROM = 24


def whole(numbers: Iterable[Fraction | int]) -> Row:
    """The smallest integers in the same proportion."""
    numbers = tuple(numbers)
    scale = math.lcm(*(number.denominator for number in numbers))
    return _primitive([number.numerator * (scale // number.denominator) for number in numbers])


def _primitive(row: Sequence[int]) -> Row:
    divisor = math.gcd(*row) or 1
    return tuple(value // divisor for value in row)


def product(left: Row, right: Row) -> int:
    return sum(map(mul, left, right))


def in_floats(row: Row) -> list[float]:
    largest = max(map(abs, row)) or 1
    return [value / largest for value in row]


@dataclass(frozen=True, eq=False)
class Cone:
    """`tight[i]` has bit j set if ray i lies on constraint j; there are `n_constraints` so far."""

    rays: list[Row]
    tight: list[int]
    n_constraints: int

    @staticmethod
    def simplicial(rays: list[Row]) -> "Cone":
        """Constraint i is the one that ray i does not lie on."""
        everything = (1 << len(rays)) - 1
        return Cone(rays, [everything ^ (1 << i) for i in range(len(rays))], len(rays))

    @cached_property
    def _floats(self) -> FloatArray:
        return np.array([in_floats(ray) for ray in self.rays])

    def signs(self, constraint: Row) -> list[int]:
        if len(self.rays) < FILTER_FROM:
            values = [product(ray, constraint) for ray in self.rays]
            return [(value > 0) - (value < 0) for value in values]
        terms = self._floats * in_floats(constraint)
        estimates = terms.sum(axis=1)
        signs = np.sign(estimates).astype(int).tolist()
        for i in np.flatnonzero(np.abs(estimates) <= 1e-13 * np.abs(terms).sum(axis=1) + 1e-290):
            value = product(self.rays[i], constraint)
            signs[i] = (value > 0) - (value < 0)
        return signs

    def cut(self, constraint: Row) -> "Cone":
        """The part where constraint·ray ≥ 0."""
        signs, bit = self.signs(constraint), 1 << self.n_constraints
        kept = [i for i, sign in enumerate(signs) if sign >= 0]
        rays = [self.rays[i] for i in kept]
        tight = [self.tight[i] if signs[i] else self.tight[i] | bit for i in kept]
        cut_off = [i for i, sign in enumerate(signs) if sign < 0]
        touched, needed = reduce(or_, (self.tight[i] for i in cut_off), 0), len(constraint) - 2
        nearby = [(i, own) for i, own in enumerate(self.tight) if (own & touched).bit_count() >= needed]
        for outside in cut_off:
            far = self.rays[outside]
            depth = product(far, constraint)
            for inside, shared in self._neighbours(outside, signs, nearby):
                near = self.rays[inside]
                height = product(near, constraint)
                rays.append(_primitive([height * a - depth * b for a, b in zip(far, near, strict=True)]))
                tight.append(shared | bit)
        cone = Cone(rays, tight, self.n_constraints + 1)
        if "_floats" in self.__dict__:
            fresh = np.array([in_floats(ray) for ray in rays[len(kept) :]]).reshape(-1, len(constraint))
            cone.__dict__["_floats"] = np.concatenate([self._floats[kept], fresh])
        return cone

    def _neighbours(self, ray: int, signs: list[int], nearby: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """Positive rays that span an edge with this one: no third lies on all that both lie on."""
        own, needed = self.tight[ray], len(self.rays[ray]) - 2
        near = [
            (i, shared) for i, tight in nearby if (shared := tight & own).bit_count() >= needed and i != ray
        ]
        return [
            (i, shared)
            for i, shared in near
            if signs[i] > 0 and not any(shared & other == shared for j, other in near if j != i)
        ]

    def face(self, rays: Iterable[int]) -> "Cone":
        rays = list(rays)
        return Cone([self.rays[i] for i in rays], [self.tight[i] for i in rays], self.n_constraints)
