"""The hypervolume indicator, exactly, by the WFG algorithm (While, Bradstreet and Barone, 2012)."""

import math
from collections.abc import Iterable
from fractions import Fraction
from operator import le, sub

from solver.numbers import Vector


def hypervolume(points: Iterable[Vector], reference: Vector) -> Fraction:
    """The volume of all that is above the reference and below some point. All objectives are maximised."""
    boxes = [box for point in points if min(box := tuple(map(sub, point, reference))) > 0]
    if not boxes:
        return Fraction(0)
    # Whole numbers are many times quicker than Fractions.
    units = [math.lcm(*(side.denominator for side in sides)) for sides in zip(*boxes, strict=True)]
    whole = [tuple(int(side * unit) for side, unit in zip(box, units, strict=True)) for box in boxes]
    return Fraction(_union(whole), math.prod(units))


def _union(boxes: list[tuple[int, ...]]) -> int:
    """Of boxes at the origin. From the longest down, each adds what the longer ones leave of its base."""
    volume, bases = 0, list[tuple[int, ...]]()
    for length, base in ((box[0], box[1:]) for box in sorted(boxes, reverse=True)):
        if not any(all(map(le, base, other)) for other in bases):
            covered = _union([tuple(map(min, base, other)) for other in bases])
            volume += length * (math.prod(base) - covered)
            bases = [other for other in bases if not all(map(le, other, base))] + [base]
    return volume
