"""Optima without a target: of a weighted sum, and in lexicographic order. All in the user's signs."""

from collections.abc import Sequence
from fractions import Fraction

from solver.geometry.polytope import axis, moved
from solver.numbers import Vector, dot
from solver.pareto.approximation import Enough
from solver.pareto.verdict import SHOWN_ERROR
from solver.queries.analysis import Analysis

# Of the weighted scale: how near the optimum floats must come.
TOLERANCE = Fraction(1, 10**9)
# One scale spans an average. A total may range further, so the distance is multiplied this often.
MOST_LOWERINGS = 12


def weighted_value(analysis: Analysis, weights: Vector, point: Vector) -> Fraction:
    """Each objective counts in its good direction: a minimised one is subtracted."""
    return dot(weights, analysis.normalisation.vector(point))


def weighted_optimum(analysis: Analysis, weights: Vector) -> Vector:
    """An achievable point that no other beats."""
    refinement = analysis.preprocessed.refinement
    tolerance = Fraction(0) if refinement.exact else TOLERANCE * dot(weights, analysis.scale)
    refinement.begin(refinement.ray_precisions[0])
    refinement.support(weights, tolerance)
    point = max(refinement.under.points, key=lambda own: (dot(weights, own), own))
    return analysis.normalisation.vector(
        _raised(analysis, point, [i for i, w in enumerate(weights) if not w])
    )


def lexicographic_optimum(analysis: Analysis, order: Sequence[int]) -> Vector:
    """The best of the first, then of the next. Those that `order` leaves out follow in their own order.

    In floats each optimum is kept to within its error, and the next is the best of what that leaves.
    """
    size = len(analysis.scale)
    first, *rest = dict.fromkeys([*order, *range(size)])
    refinement = analysis.preprocessed.refinement
    refinement.begin(refinement.ray_precisions[0])
    refinement.support(
        axis(first, size), Fraction(0) if refinement.exact else TOLERANCE * analysis.scale[first]
    )
    point = max(refinement.under.points, key=lambda own: own[first])
    for place, index in enumerate(rest):
        point = _best_with(analysis, point, index, rest[place + 1 :])
    return analysis.normalisation.vector(point)


def _best_with(analysis: Analysis, point: Vector, index: int, free: list[int]) -> Vector:
    """With the objectives in `free` asked for ever less, until that no longer holds this one back."""
    refinement, scale = analysis.preprocessed.refinement, analysis.scale
    give, direction = tuple(size * (i in free) for i, size in enumerate(scale)), axis(index, len(scale))
    for power in range(MOST_LOWERINGS if refinement.exact else 2):
        lowered = moved(point, give, -(16**power))
        interval = refinement.shoot(lowered, direction, _sharp(analysis, index))
        if not (interval.bound and any(interval.bound[i] for i in free)):
            break
    return moved(lowered, direction, max(interval.low, Fraction(0)))


def _raised(analysis: Analysis, point: Vector, indices: list[int]) -> Vector:
    """An objective without weight is still made as good as the others allow."""
    for index in indices:
        point = _best_with(analysis, point, index, [])
    return point


def _sharp(analysis: Analysis, index: int) -> Enough:
    return lambda interval: interval.high - interval.low <= SHOWN_ERROR * analysis.scale[index]


def rates_keeping(
    analysis: Analysis, weights: Vector, point: Vector, index: int
) -> tuple[Fraction, Fraction | None]:
    """From which weight of one objective to which, the others held, the point stays best. None has no end.

    It is read off the curve, so in floats it is as sharp as that.
    """
    own, curve = analysis.normalisation.vector(point), analysis.curve()
    noise = [
        max(error, SHOWN_ERROR * size) * (not curve.exact)
        for error, size in zip(curve.error or (), analysis.scale, strict=True)
    ]
    lows, highs = [Fraction(0)], list[Fraction]()
    for vertex in curve.under.vertices:
        ahead = [a - b for a, b in zip(vertex, own, strict=True)]
        if abs(ahead[index]) > noise[index]:
            tie = weights[index] - dot(weights, ahead) / ahead[index]
            (highs if ahead[index] > 0 else lows).append(tie)
    return min(max(lows), weights[index]), max(min(highs), weights[index]) if highs else None
