"""Achievability by ray shooting: under every semantics, a verdict needs only how far a direction leads."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from solver.geometry.polytope import axis, moved
from solver.numbers import Vector
from solver.pareto.approximation import Enough, RayInterval, decided

# Figures that are shown are refined until they are off by no more than this share of themselves.
SHOWN_ERROR = Fraction(1, 10**6)


class Shoot(Protocol):
    def __call__(self, origin: Vector, direction: Vector, enough: Enough = ..., /) -> RayInterval: ...


def _sharp(*starts: Fraction) -> Enough:
    """The side is clear, and so are the digits of each start plus the distance."""

    def enough(interval: RayInterval) -> bool:
        low, high = interval.low, interval.high
        if math.inf in (abs(low), abs(high)):
            return low == high
        return decided(interval) and all(
            high - low <= SHOWN_ERROR * abs(start + Fraction(low)) for start in starts
        )

    return enough


def _to_edge(shoot: Shoot, origin: Vector, direction: Vector) -> RayInterval:
    """With the digits of the point where the ray leaves the region."""
    return shoot(origin, direction, _sharp(*(a / b for a, b in zip(origin, direction, strict=True) if b)))


@dataclass(frozen=True)
class Verdict:
    """None is "too close to call". The margin is in units of each objective's scale."""

    margin: RayInterval
    pareto_optimal: bool | None

    @property
    def achievable(self) -> bool | None:
        return self.margin.achievable


def judge(shoot: Shoot, target: Vector, scale: Vector) -> Verdict:
    margin = shoot(target, scale, _sharp(Fraction(0)))
    if margin.low > 0 or margin.high < 0:
        return Verdict(margin, False)
    if margin.achievable is None:
        return Verdict(margin, None)
    rooms = [shoot(target, axis(index, len(target))) for index in range(len(target))]
    if any(interval.low > 0 for interval in rooms):
        return Verdict(margin, False)
    return Verdict(margin, True if all(interval.high <= 0 for interval in rooms) else None)


def room(shoot: Shoot, target: Vector) -> list[RayInterval]:
    """How far each objective can go while the others hold their targets."""
    return [_to_edge(shoot, target, axis(index, len(target))) for index in range(len(target))]


def nearest(shoot: Shoot, target: Vector, scale: Vector) -> Vector | None:
    """Give way evenly until the target can be had, then take back what need not have been given."""
    retreat = _to_edge(shoot, target, scale).low
    if retreat == -math.inf:
        return None
    point = moved(target, scale, min(retreat, Fraction(0)))
    for index in range(len(target)):
        direction = axis(index, len(target))
        regained = max(Fraction(0), min(_to_edge(shoot, point, direction).low, target[index] - point[index]))
        point = moved(point, direction, regained)
    return point
