"""The marginal rate of substitution: the exchange rate between two objectives along a region's edge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from solver.geometry.cone import product
from solver.geometry.polytope import Polytope, axis, first_hit, homogeneous, moved
from solver.numbers import Vector


@dataclass(frozen=True)
class Exchange:
    """From `start` on the edge, each unit gained costs `rate`, until the gained objective is at `until`.

    A rate of None says that no more can be gained at any price.
    """

    start: Vector
    rate: Fraction | None
    until: Fraction


def exchange(regions: Sequence[Polytope], aim: Vector, gained: int, paid: int) -> Exchange | None:
    """With `paid` at its best and the other objectives held. None if they cannot be held."""
    found = [own for region in regions if (own := _along(region, aim, gained, paid))]
    return max(
        found, key=lambda e: (e.start[paid], -math.inf if e.rate is None else -e.rate, e.until), default=None
    )


def _along(region: Polytope, aim: Vector, gained: int, paid: int) -> Exchange | None:
    gaining, paying = axis(gained, len(aim)), axis(paid, len(aim))
    room, _ = first_hit(region.facets, aim, paying)
    if room == -math.inf:
        return None
    start = moved(aim, paying, room)
    place = homogeneous(start)
    touching = [facet for facet in region.facets if product(facet, place) == 0]
    if any(facet[gained] and not facet[paid] for facet in touching):
        return Exchange(start, None, start[gained])
    rate = max(Fraction(facet[gained], facet[paid]) for facet in touching if facet[paid])
    length, _ = first_hit(region.facets, start, moved(gaining, paying, -rate))
    return Exchange(start, rate, start[gained] + Fraction(length))
