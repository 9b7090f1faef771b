"""Whole curves and grids, in the user's units and signs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from operator import gt
from typing import TYPE_CHECKING

from solver import limits
from solver.errors import LimitError
from solver.model.named import Named
from solver.numbers import Vector
from solver.pareto.approximation import Approximation
from solver.pareto.curves import FINE, Precision, whole_curve
from solver.pareto.extent import extent, share_of
from solver.pareto.refinement import Progress
from solver.pareto.satisfaction import EqualMecs, SatisfactionSolver
from solver.queries.analysis import Analysis
from solver.queries.conflicts import conflict

if TYPE_CHECKING:
    from solver.pareto.grid import Grid
    from solver.pareto.pieces import Piece

# A grid needs its curve only to this share of ε. Past two objectives it makes do with the second.
GRID_PRECISION, COARSEST_UNDER_GRID = Fraction(1, 1000), Fraction(1, 4)
# Shares of a curve's extent.
DEFAULT_GRID, SLIVER = Fraction(1, 100), Fraction(1, 10**8)
# Where the best chance changes gradually: the most solves for a grid, and the most cells of a default one.
MOST_GRID_SOLVES, DEFAULT_GRADUAL_CELLS = 5_000, 500


@dataclass(frozen=True, repr=False)
class ParetoCurve(Named):
    """Every vertex is achievable, and no strategy beats a mixture of them by more than `error`."""

    vertices: tuple[Vector, ...]
    error: Vector
    exact: bool
    # No field, since programs rely on the three keys of `dataclasses.asdict`.
    conflict = tuple[str, ...]()


@dataclass(frozen=True, repr=False)
class EmptyCurve(ParetoCurve):
    """Of requirements that cannot be met together. `conflict` is empty if that is too close to call."""

    conflict: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class SatisfactionCurve(Named):
    """The Pareto-optimal (ν, target), as convex pieces. `error` is how far a true piece may lie beyond."""

    pieces: tuple[Piece, ...]
    error: Vector
    exact: bool


def pareto_curve(analysis: Analysis, precision: Vector | None, progress: Progress | None) -> ParetoCurve:
    if not analysis.feasible:
        nothing = analysis.share_of_scale(Fraction(0))
        return EmptyCurve((), nothing, analysis.preprocessed.exact, conflict(analysis)).about(analysis.model)
    curve = analysis.curve(precision, progress)
    assert curve.error is not None
    vertices, error = curve.under.vertices, curve.error
    if not curve.exact:
        size = _extent([curve], analysis.scale)
        allowed = precision or tuple(FINE * own for own in size)
        spare = (max(Fraction(0), limit - own) for limit, own in zip(allowed, error, strict=True))
        vertices, error = curve.without_slivers(tuple(map(min, spare, (SLIVER * own for own in size))))
    in_users_signs = tuple(sorted(map(analysis.normalisation.vector, vertices)))
    return ParetoCurve(in_users_signs, error, curve.complete).about(analysis.model)


def satisfaction_curve(analysis: Analysis, precision: Vector | None) -> SatisfactionCurve:
    from solver.pareto.pieces import pareto_pieces

    if not analysis.feasible:
        nothing = analysis.share_of_scale(Fraction(0))
        return SatisfactionCurve((), nothing, analysis.preprocessed.exact).about(analysis.model)
    equal_mecs = analysis.equal_mecs(precision)
    pieces = tuple(map(analysis.normalisation.piece, pareto_pieces(analysis.staircase(precision))))
    error = tuple(map(max, zip(*(equal.curve.error or () for equal in equal_mecs), strict=True)))
    return SatisfactionCurve(
        pieces,
        error,
        analysis.copied.preprocessed.exact and all(equal.curve.complete for equal in equal_mecs),
    ).about(analysis.model)


def satisfaction_grid(
    satisfaction: SatisfactionSolver, equal_mecs: list[EqualMecs], ticks: list[list[Fraction]]
) -> Grid:
    from solver.pareto.grid import classify

    def chance(members: frozenset[int]) -> Fraction:
        return satisfaction.chance(frozenset().union(*(equal_mecs[index].groups for index in members))).low

    return classify(ticks, [equal.curve.under for equal in equal_mecs], chance)


def grid_curve(analysis: Analysis, epsilon: Vector | None, satisfaction: bool) -> list[Vector]:
    """The ε-approximate Pareto curve (A.6, B.6); ν comes first under satisfaction."""
    if not analysis.feasible:
        return []
    grid, _ = _grid(analysis, epsilon, satisfaction)
    if satisfaction:
        return sorted((nu, *analysis.normalisation.vector(point)) for nu, point in grid.maximal_points())
    return sorted(analysis.normalisation.vector(point) for _, point in grid.maximal_points())


def _grid(analysis: Analysis, epsilon: Vector | None, satisfaction: bool) -> tuple[Grid, Vector]:
    """With its ε."""
    from solver.pareto.grid import classify, ticks_around

    if satisfaction and analysis.gradual:
        epsilon = epsilon or gradual_epsilon(analysis)
        return _whole_gradual_grid(analysis, epsilon), epsilon

    def curves(precision: Precision) -> list[Approximation]:
        if satisfaction:
            return [equal.curve for equal in analysis.equal_mecs(precision)]
        return [analysis.curve(precision)]

    precision: Precision = None
    if epsilon is None:
        epsilon = _default_epsilon(curves(None), analysis.scale)
    else:
        flat = len(epsilon) <= 2
        needed = tuple((GRID_PRECISION if flat else COARSEST_UNDER_GRID) * step for step in epsilon)
        if (flat and not (analysis.copied if satisfaction else analysis).preprocessed.exact) or any(
            any(map(gt, curve.error or (), needed)) for curve in curves(None)
        ):
            precision = needed
    regions = [curve.under for curve in curves(precision)]
    ticks = ticks_around(regions, epsilon)
    if satisfaction:
        return satisfaction_grid(analysis.satisfaction, analysis.equal_mecs(precision), ticks), epsilon
    return classify(ticks, regions, lambda _: Fraction(1)), epsilon


def _gradual_curves(analysis: Analysis) -> list[Approximation]:
    assert analysis.gradual
    return analysis.gradual.mec_curves(partial(whole_curve, precision=None))


def gradual_span(analysis: Analysis) -> tuple[Vector, Vector]:
    """The worst and the best that single runs can have, maximised."""
    assert analysis.gradual
    tops = (curve.outer.top for curve in analysis.part(_gradual_curves))
    return analysis.gradual.worst, tuple(map(max, zip(*tops, strict=True)))


def gradual_epsilon(analysis: Analysis) -> Vector:
    """1% of the span, or as much more as leaves few enough cells to solve each."""
    low, high = gradual_span(analysis)
    size = extent([low, high], analysis.share_of_scale(Fraction(0)), analysis.scale)
    sizes, share = tuple(map(max, size, (b - a for a, b in zip(low, high, strict=True)))), DEFAULT_GRID
    while True:
        epsilon = tuple(_round_step(share * own) for own in sizes)
        if cell_count(low, high, epsilon) <= DEFAULT_GRADUAL_CELLS or share > 2:
            return epsilon
        share *= Fraction(21, 20)


def cell_count(low: Vector, high: Vector, epsilon: Vector) -> int:
    return math.prod(b // step - a // step + 1 for a, b, step in zip(low, high, epsilon, strict=True))


def solved_grid(analysis: Analysis, ticks: list[list[Fraction]], most_solves: int, evenly: bool) -> Grid:
    """The satisfaction grid under a requirement on average, for maximised ticks."""
    from solver.pareto.gradual_grid import gradual_grid

    assert analysis.gradual
    possible, exact = (
        [curve.outer for curve in analysis.part(_gradual_curves)],
        analysis.copied.preprocessed.exact,
    )
    return gradual_grid(
        ticks, possible, analysis.gradual.best_chance, most_solves, exact=exact, evenly=evenly
    )


def _whole_gradual_grid(analysis: Analysis, epsilon: Vector) -> Grid:
    from solver.pareto.grid import ticks_between

    grid = solved_grid(analysis, ticks_between(*gradual_span(analysis), epsilon), MOST_GRID_SOLVES, False)
    if grid.coarser_by > 1:
        raise LimitError(
            f"Under a requirement on average grid points are solved one by one, and this ε takes more than "
            f"{MOST_GRID_SOLVES:,} solves. Try one that is {grid.coarser_by} times as large."
        )
    return grid


def _extent(curves: list[Approximation], scale: Vector) -> Vector:
    """Of the curves together."""
    vertices = [vertex for curve in curves for vertex in curve.under.vertices]
    return extent(vertices, share_of(scale, Fraction(0), scale), scale)


def _default_epsilon(curves: list[Approximation], scale: Vector) -> Vector:
    """1% of the extent; more where the curves are not known so finely, or the grid would be too large."""
    errors = [max(column) for column in zip(*(curve.error or () for curve in curves), strict=True)]
    columns = zip(*(vertex for curve in curves for vertex in curve.under.vertices), strict=True)
    low, high = zip(*((min(column), max(column)) for column in columns), strict=True)
    size, share = _extent(curves, scale), DEFAULT_GRID
    while True:
        steps = (
            max(share * own, error / COARSEST_UNDER_GRID) for own, error in zip(size, errors, strict=True)
        )
        epsilon = tuple(map(_round_step, steps))
        if cell_count(low, high, epsilon) <= limits.GRID_CELLS.value or share > 1:
            return epsilon
        share *= Fraction(21, 20)


def _round_step(step: Fraction) -> Fraction:
    """The nearest of 1, 2, 2.5 or 5 times a power of ten, so that round values lie on the grid."""
    power = Fraction(10) ** math.floor(math.log10(step))
    return min((power * factor for factor in (1, 2, Fraction(5, 2), 5, 10)), key=lambda own: abs(own - step))
