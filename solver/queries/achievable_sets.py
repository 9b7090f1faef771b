"""What can be had in a view, as finely as a chart needs it: frozen, and usable without an engine."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial
from operator import ge, le

from solver.errors import LimitError
from solver.geometry.polytope import Polytope, at_least, axis, below, corners
from solver.numbers import Vector
from solver.pareto.approximation import Approximation
from solver.pareto.combined import CombinedSolver
from solver.pareto.curves import SKETCH_FROM, fitted_curve
from solver.pareto.extent import extent, plain_vertices, share_of
from solver.pareto.grid import Grid, classify, ticks_between
from solver.pareto.levels import staircase
from solver.pareto.pieces import Piece, pareto_pieces
from solver.pareto.preprocessed import PreprocessedModel
from solver.pareto.satisfaction import EqualMecs
from solver.queries.analysis import Analysis
from solver.queries.conflicts import require_feasible
from solver.queries.question import Both, Question, View
from solver.queries.signs import Region, SignNormalisation, Ticks
from solver.queries.trade_offs import (
    cell_count,
    gradual_epsilon,
    gradual_span,
    satisfaction_grid,
    solved_grid,
)

# Shares of the curve's extent, by number of objectives: finer than a pixel where that is affordable.
DRAWING_PRECISION = {1: Fraction(1, 10**6), 2: Fraction(1, 10**5), 3: Fraction(1, 10**3)}
COARSEST = Fraction(1, 200)
# An average this many times the curve's size behind it is left out of the picture.
FAR_BEHIND = 50
# Past this many cuts of a cell by a polytope, the grid is drawn in place of the levels.
MOST_DRAWN_CUTS = 100_000
SECONDS_BETWEEN_REPORTS = 0.4
# A drawn grid of gradual chances gets this work, in solves times transitions, within these numbers of solves.
DRAWN_WORK, FEWEST_DRAWN_SOLVES, MOST_DRAWN_SOLVES = 200_000, 25, 300
MOST_SOLVED_CELLS = 50_000


@dataclass(frozen=True)
class Level:
    """Every target in `region` can be met with probability `nu`."""

    nu: Fraction
    region: Region


@dataclass(frozen=True, eq=False)
class AchievableSets:
    """In the user's signs. `low` and `high` span the averages that are of interest."""

    view: View
    normalisation: SignNormalisation
    curve: Approximation
    """The solver's side of `expectation`."""
    low: Vector
    high: Vector
    levels: tuple[Level, ...] = ()
    pieces: tuple[Piece, ...] = ()
    crowded: bool = False
    """Whether there are too many levels to list."""
    guaranteed: Region | None = None
    """Under both demands: the pairs (expectation, chance of meeting the floor)."""
    gradual: bool = False
    """Whether the best chance changes gradually. Then it is `crowded`, and levels are solved grid points."""
    solved_step: Vector | None = None
    """How far apart those points are, once they are solved."""

    @staticmethod
    def of(normalisation: SignNormalisation, curve: Approximation) -> "AchievableSets":
        region, noise = Region(curve.under, normalisation), curve.error or ()
        return AchievableSets("expectation", normalisation, curve, region.best, region.best).spanning(
            [*map(normalisation.vector, plain_vertices(curve.under, noise))]
        )

    @property
    def expectation(self) -> Region:
        return Region(self.curve.under, self.normalisation)

    @property
    def bound(self) -> Region:
        """No strategy's expectation lies outside it."""
        return Region(self.curve.outer, self.normalisation)

    def regions(self, nu: Fraction) -> list[Region]:
        """Convex regions whose union is what can be asked for in this view, with this ν."""
        if self.view == "expectation":
            return [self.expectation]
        if self.guaranteed:
            return [Region(part, self.normalisation) for part in _with_chance(self.guaranteed.polytope, nu)]
        regions = [level.region for level in self.levels if level.nu >= nu]
        return _undominated(regions) if self.gradual else regions

    def ticks(self, index: int, worst: Fraction, step: Fraction) -> tuple[Fraction, ...]:
        """Multiples of the step, from `worst` to the best value."""
        first, *ends = (
            self.normalisation.value(index, end) for end in (worst, self.low[index], self.high[index])
        )
        # A target far outside widens a chart, but must not multiply the cells.
        (ticks,) = ticks_between((max(first, min(ends) - 100 * step),), (max(ends),), (step,))
        return tuple(self.normalisation.value(index, tick) for tick in ticks)

    def grid(self, nu: Fraction, ticks: Ticks) -> Grid:
        """Under satisfaction it holds the best probability, whatever ν is."""
        levels = (
            self.levels if self.view == "satisfaction" else [Level(Fraction(1), r) for r in self.regions(nu)]
        )
        polytopes = [level.region.polytope for level in levels]
        grid = classify(self.normalisation.ticks(ticks), polytopes, lambda inside: levels[min(inside)].nu)
        return replace(grid, ticks=[*map(list, ticks)])

    def spanning(self, points: list[Vector]) -> "AchievableSets":
        columns = list(zip(self.low, self.high, *points, strict=True))
        return replace(self, low=tuple(map(min, columns)), high=tuple(map(max, columns)))

    def spanning_near(self, points: list[Vector]) -> "AchievableSets":
        """Leaving out values so bad, such as a penalty's, that the curve would shrink to a dot."""
        ends, scale = (
            [self.normalisation.vector(self.low), self.normalisation.vector(self.high)],
            self.curve.scale,
        )
        worst, sizes = [*map(min, *ends)], extent(ends, share_of(scale, Fraction(0), scale), scale)
        columns = zip(*map(self.normalisation.vector, points), strict=True)
        near = [
            [low, *filter(partial(le, low - FAR_BEHIND * size), column)]
            for column, low, size in zip(columns, worst, sizes, strict=True)
        ]
        return self.spanning([self.normalisation.vector([*map(end, near)]) for end in (min, max)])


def _undominated(boxes: list[Region]) -> list[Region]:
    kept: list[Region] = []
    for box in sorted(boxes, key=lambda own: own.polytope.top, reverse=True):
        if not any(all(map(ge, other.polytope.top, box.polytope.top)) for other in reversed(kept)):
            kept.append(box)
    return kept


@lru_cache(64)
def _with_chance(region: Polytope, nu: Fraction) -> list[Polytope]:
    size = len(region.top)
    points = corners(below(region.top, [at_least(size - 1, nu, size), *region.facets]))
    return [Polytope.of([point[:-1] for point in points])] if points else []


def _drawing_share(dimensions: int) -> Fraction:
    return DRAWING_PRECISION.get(dimensions, COARSEST)


def _by_view(_: Analysis) -> dict[View, AchievableSets]:
    return {}


def view_sets(
    analysis: Analysis, view: View, so_far: Callable[[AchievableSets], None] | None = None
) -> AchievableSets:
    """What a view shows whatever the target. Under both demands that is what satisfaction shows.

    `so_far` is shown the unfinished expectation curve now and then.
    """
    require_feasible(analysis)
    known = analysis.part(_by_view)
    if "expectation" not in known:
        known["expectation"] = _expectation_sets(analysis, so_far)
    if view == "both" and analysis.model.requirements and analysis.constrained.demands.on_average:
        # Satisfaction has no levels then.
        return replace(known["expectation"], view="both")
    if view not in known:
        known["satisfaction"] = known["both"] = _satisfaction_sets(analysis, known["expectation"])
    return known[view]


def sets_for(analysis: Analysis, question: Question | None) -> AchievableSets:
    """What a chart of the question shows."""
    if isinstance(question, Both):
        return guaranteed_sets(analysis, question.target)
    sets = view_sets(analysis, question.view if question else "expectation")
    return solved_sets(analysis, gradual_epsilon(analysis)) if sets.gradual else sets


def _expectation_sets(analysis: Analysis, so_far: Callable[[AchievableSets], None] | None) -> AchievableSets:
    normalisation, preprocessed, reported = analysis.normalisation, analysis.preprocessed, time.monotonic()

    def progress(curve: Approximation) -> None:
        nonlocal reported
        if so_far and time.monotonic() - reported >= SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            so_far(AchievableSets.of(normalisation, curve))

    model, size = preprocessed.model, len(analysis.scale)
    sets = AchievableSets.of(normalisation, analysis.curve(_drawing_share(size), progress))
    if (
        not preprocessed.exact
        or model.n_states >= SKETCH_FROM
        or model.sums.any()
        or analysis.model.requirements
    ):
        return sets
    # On a small model the whole attainable range is cheap to find. The worst total may be infinite.
    mirrored = PreprocessedModel(
        model.with_rewards(model.objectives, -model.numbers(exact=True)[1]), preprocessed.engine_name
    )
    worst = [-mirrored.engine.optimise(axis(i, size), 0).point[i] for i in range(size)]
    return sets.spanning_near([normalisation.vector(worst)])


def drawn_mecs(analysis: Analysis) -> list[EqualMecs]:
    return analysis.equal_mecs(_drawing_share(len(analysis.scale)))


def _satisfaction_sets(analysis: Analysis, expectation: AchievableSets) -> AchievableSets:
    normalisation, size = analysis.normalisation, len(analysis.scale)
    if analysis.gradual:
        span = expectation.spanning_near([*map(normalisation.vector, gradual_span(analysis))])
        return replace(span, view="satisfaction", crowded=True, gradual=True)
    vertices = [
        vertex for mecs in drawn_mecs(analysis) for vertex in Region(mecs.curve.under, normalisation).vertices
    ]
    sets = replace(expectation.spanning_near(vertices), view="satisfaction")
    try:
        steps = staircase(drawn_mecs(analysis), analysis.satisfaction.chance, MOST_DRAWN_CUTS)
        pieces = pareto_pieces(steps) if size <= 2 else []
    except LimitError:
        return replace(sets, crowded=True)
    levels = tuple(Level(step.nu, Region(step.region, normalisation)) for step in steps)
    return replace(sets, levels=levels, pieces=tuple(map(normalisation.piece, pieces)))


def guaranteed_sets(analysis: Analysis, floor: Vector) -> AchievableSets:
    satisfaction = view_sets(analysis, "both")
    if analysis.model.requirements:
        combined = analysis.combined(analysis.normalisation.vector(floor))
    else:
        drawn = {group: equal.curve.under for equal in drawn_mecs(analysis) for group in equal.groups}
        regions = [drawn[group] for group in range(len(drawn))]
        combined = CombinedSolver(analysis.satisfaction, analysis.normalisation.vector(floor), regions)
    curve = fitted_curve(combined.refinement, _drawing_share(len(analysis.scale) + 1))
    return replace(
        satisfaction,
        view="both",
        guaranteed=Region(curve.under, SignNormalisation((*analysis.normalisation.signs, 1))),
    )


def crowded_grid(analysis: Analysis, ticks: Ticks) -> Grid:
    """The satisfaction grid where there are too many levels to classify it by."""
    maximised = analysis.normalisation.ticks(ticks)
    if analysis.gradual:
        grid = _drawn_gradual_grid(analysis, maximised)
    else:
        grid = satisfaction_grid(analysis.satisfaction, drawn_mecs(analysis), maximised)
    return replace(grid, ticks=[*map(list, ticks)])


def _drawn_gradual_grid(analysis: Analysis, ticks: list[list[Fraction]]) -> Grid:
    affordable = DRAWN_WORK // analysis.copied.preprocessed.model.n_transitions
    return solved_grid(analysis, ticks, min(max(affordable, FEWEST_DRAWN_SOLVES), MOST_DRAWN_SOLVES), True)


def solved_sets(analysis: Analysis, epsilon: Vector) -> AchievableSets:
    """The gradual satisfaction view, with a level for each best point of the ε-grid or of a coarser one."""
    sets, normalisation = view_sets(analysis, "satisfaction"), analysis.normalisation
    ends = normalisation.vector(sets.low), normalisation.vector(sets.high)
    low, high = tuple(map(min, *ends)), tuple(map(max, *ends))
    while cell_count(low, high, epsilon) > MOST_SOLVED_CELLS:
        epsilon = tuple(2 * step for step in epsilon)
    grid = _drawn_gradual_grid(analysis, ticks_between(low, high, epsilon))
    points = sorted(grid.maximal_points(), reverse=True)
    levels = tuple(Level(nu, Region(Polytope.of([point]), normalisation)) for nu, point in points)
    return replace(sets, levels=levels, solved_step=tuple(grid.coarser_by * step for step in epsilon))
