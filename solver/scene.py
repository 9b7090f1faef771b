"""The shapes that a chart is drawn from: frozen, maximised, and usable without an engine."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from solver.analysis import SKETCH_FROM, Analysis
from solver.errors import LimitError
from solver.numbers import Vector
from solver.pareto.curve import Curve
from solver.pareto.grid import Grid, classify
from solver.pareto.levels import Step
from solver.pareto.pieces import Piece, pareto_pieces
from solver.pareto.polytope import Polytope, at_least, axis, below, corners
from solver.pareto.region import Progress
from solver.pareto.satisfaction import Zone
from solver.problem import Problem
from solver.question import Question
from solver.trade_offs import zone_grid

# Per unit of size, by number of objectives: finer than a pixel where that is affordable.
DRAWING_PRECISION = {1: Fraction(1, 10**6), 2: Fraction(1, 10**5), 3: Fraction(1, 10**3)}
COARSEST = Fraction(1, 200)


@dataclass(frozen=True, eq=False)
class Scene:
    """`low` and `high` span the averages that are of interest. The rest is filled in by view."""

    curve: Curve
    low: Vector
    high: Vector
    inexact_because: str
    steps: tuple[Step, ...] | None = None
    """None under satisfaction means that there are too many."""
    pieces: tuple[Piece, ...] = ()
    guaranteed: Curve | None = None
    """Under both demands: the region of (expectation, chance of meeting the floor)."""

    def regions(self, nu: Fraction | None) -> list[Polytope]:
        """Convex regions whose union is what can be asked for with this ν."""
        if nu is None:
            return [self.curve.inner]
        if self.guaranteed:
            return _with_chance(self.guaranteed.inner, nu)
        return [step.region for step in self.steps or () if step.nu >= nu]

    def grid(self, nu: Fraction | None, ticks: list[list[Fraction]]) -> Grid:
        if nu is None or self.guaranteed:
            return classify(ticks, self.regions(nu), lambda _: Fraction(1))
        steps = self.steps or ()
        return classify(ticks, [step.region for step in steps], lambda inside: steps[min(inside)].nu)

    def spanning(self, points: list[Vector]) -> "Scene":
        columns = list(zip(self.low, self.high, *points, strict=True))
        return replace(self, low=tuple(map(min, columns)), high=tuple(map(max, columns)))


@lru_cache(64)
def _with_chance(region: Polytope, nu: Fraction) -> list[Polytope]:
    size = len(region.top)
    points = corners(below(region.top, [at_least(size - 1, nu, size), *region.facets]))
    return [Polytope.of([point[:-1] for point in points])] if points else []


def _precision(analysis: Analysis, dimensions: int, progress: Progress | None = None) -> Vector:
    """Averages can be far smaller than rewards, so a rough curve first tells how large the picture is."""
    rough = analysis.share_of_scale(COARSEST)
    if dimensions not in DRAWING_PRECISION:
        return rough
    columns = zip(*analysis.curve(rough, progress).inner.vertices, strict=True)
    sizes = (
        Fraction(float(max(map(abs, column)) + error)) for column, error in zip(columns, rough, strict=True)
    )
    return tuple(
        DRAWING_PRECISION[dimensions] * min(pair) for pair in zip(sizes, analysis.scale, strict=True)
    )


def expectation_scene(analysis: Analysis, progress: Progress | None = None) -> Scene:
    curve = analysis.curve(_precision(analysis, len(analysis.scale), progress), progress)
    top, problem = curve.inner.top, analysis.problem
    scene = Scene(curve, top, top, problem.inexact_because).spanning(curve.inner.vertices)
    if not problem.exact or problem.model.n_states >= SKETCH_FROM:
        return scene
    # On a small model the whole attainable range is cheap to find.
    model = problem.model
    mirrored = Problem(
        model.with_rewards(model.objectives, -model.numbers(exact=True)[1]), problem.engine_name
    )
    worst = tuple(-mirrored.engine.optimise(axis(i, len(top)), 0).point[i] for i in range(len(top)))
    return scene.spanning([worst])


def drawn_zones(analysis: Analysis) -> list[Zone]:
    return analysis.zones(_precision(analysis, len(analysis.scale)))


def satisfaction_scene(analysis: Analysis) -> Scene:
    vertices = [vertex for zone in drawn_zones(analysis) for vertex in zone.curve.inner.vertices]
    scene = expectation_scene(analysis).spanning(vertices)
    try:
        steps = analysis.staircase(_precision(analysis, len(analysis.scale)))
        return replace(
            scene, steps=tuple(steps), pieces=tuple(pareto_pieces(steps) if len(scene.low) <= 2 else ())
        )
    except LimitError:
        return scene


def guaranteed_scene(analysis: Analysis, scene: Scene, floor: Vector) -> Scene:
    """`floor` is in the user's signs."""
    size = len(analysis.scale) + 1
    precision = (*_precision(analysis, size), DRAWING_PRECISION.get(size, COARSEST))
    return replace(scene, guaranteed=analysis.combined(analysis.flip(floor)).region.curve(precision))


def crowded_grid(analysis: Analysis, ticks: tuple[tuple[Fraction, ...], ...]) -> Grid:
    """The satisfaction grid of a scene that has too many steps."""
    return zone_grid(analysis.satisfaction, drawn_zones(analysis), [list(own) for own in ticks])


def scene_for(analysis: Analysis, question: Question | None) -> Scene:
    if question is None or question.nu is None:
        return expectation_scene(analysis)
    scene = satisfaction_scene(analysis)
    return scene if question.expect is None else guaranteed_scene(analysis, scene, question.target)
