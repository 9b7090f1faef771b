"""How finely, and in which arithmetic, a whole curve is found.

Budgets count work and not seconds, so that a model gets the same curve on every machine.
"""

from contextlib import suppress
from fractions import Fraction
from functools import partial
from operator import gt

from solver import limits
from solver.geometry.polytope import Polytope
from solver.numbers import Vector
from solver.pareto.approximation import Approximation
from solver.pareto.extent import SURVEY_SHARE, extent, plain_vertices, share_of, survey
from solver.pareto.preprocessed import SKETCH_FROM, PreprocessedModel
from solver.pareto.refinement import Affordable, OverBudgetError, Progress, Refinement

# Absolute, and zero for the whole exact curve; or a share of the curve's extent; or None for the default.
Precision = Vector | Fraction | None

FINE = Fraction(1, 10**6)
# The share of its extent to which a curve is found whatever that takes, by number of objectives.
ASSURED = {1: FINE, 2: FINE, 3: Fraction(1, 200), 4: Fraction(1, 40)}
COARSEST = Fraction(1, 10)
# Up to this many states a sharp solve costs little more than a rough one, and later verdicts can reuse it.
SHARP, SHARP_UP_TO = Fraction(1, 10**9), 2_000
# A unit of work is about a microsecond. This is one solve of a small model in floats.
FLOAT_SOLVE = 1_500


def assured_share(objectives: int) -> Fraction:
    return ASSURED.get(objectives, COARSEST)


def whole_curve(
    preprocessed: PreprocessedModel, precision: Precision, progress: Progress | None = None
) -> Approximation:
    if preprocessed.refinement.complete:
        return preprocessed.refinement.complete
    if precision not in preprocessed.curves:
        preprocessed.curves[precision] = _whole_curve(preprocessed, precision, progress)
    return preprocessed.curves[precision]


def _whole_curve(
    preprocessed: PreprocessedModel, precision: Precision, progress: Progress | None
) -> Approximation:
    refinement = preprocessed.refinement
    if (isinstance(precision, tuple) and not all(precision)) or (
        precision is None and preprocessed.exact and preprocessed.engine_name == "lp"
    ):
        return refinement.curve(refinement.ray_precisions[-1], progress)
    if not preprocessed.exact:
        solved_to = (
            SHARP if preprocessed.model.n_states <= SHARP_UP_TO and len(preprocessed.scale) <= 2 else None
        )
        return fitted_curve(refinement, precision or FINE, progress, solved_to)
    small = preprocessed.model.n_states < SKETCH_FROM
    if precision is None or small or preprocessed.engine_name == "lp":
        with suppress(OverBudgetError):
            return _in_fractions(preprocessed, precision, progress)
        precision = precision or assured_share(len(preprocessed.scale))
    return fitted_curve(preprocessed.sketch.refinement, precision, progress)


def fitted_curve(
    refinement: Refinement,
    precision: Vector | Fraction,
    progress: Progress | None = None,
    solved_to: Fraction | None = None,
) -> Approximation:
    """The budget counts solves, whatever the model's size: a large model's few vertices are all found."""
    return _climb(refinement, precision, progress, None, partial(_within_budget, FLOAT_SOLVE, 1), solved_to)


def _in_fractions(
    preprocessed: PreprocessedModel, precision: Precision, progress: Progress | None
) -> Approximation:
    """Raises OverBudgetError if floats would do better."""
    refinement, flat = preprocessed.refinement, len(preprocessed.scale) <= 2
    (zero,) = refinement.ray_precisions

    def affordable(under: Polytope, share: float = 1) -> bool:
        return _within_budget(_exact_solve(preprocessed, under), share, under)

    def no_worse_than_floats(under: Polytope) -> bool:
        cheap = preprocessed.engine_name == "lp" or _exact_solve(preprocessed, under) < 2 * FLOAT_SOLVE
        return cheap or affordable(under, 1 if precision else 1 / 2)

    if precision is None and flat:
        return refinement.curve(zero, progress, affordable)
    curve = None
    with suppress(OverBudgetError):
        curve = _climb(refinement, precision or FINE, progress, no_worse_than_floats, affordable)
    if precision is None or (curve and flat and preprocessed.model.n_states < SKETCH_FROM):
        with suppress(OverBudgetError):
            return refinement.curve(zero, progress, partial(affordable, share=1 / 2 if precision else 1))
    if curve is None:
        raise OverBudgetError
    return curve


def _climb(
    refinement: Refinement,
    precision: Vector | Fraction,
    progress: Progress | None,
    at_first: Affordable | None,
    later: Affordable,
    solved_to: Fraction | None = None,
) -> Approximation:
    """To an absolute precision; or to the assured share, and on towards the given one while affordable."""
    scale, zero = refinement.scale, refinement.ray_precisions[0] if refinement.exact else None
    if isinstance(precision, tuple):
        return refinement.curve(precision, progress, at_first, zero)
    share, size = max(precision, assured_share(len(scale))), survey(refinement, precision)
    while True:
        finest, step = zero or share_of(size, solved_to or precision, scale), share_of(size, share, scale)
        curve = refinement.curve(step, progress, at_first, finest)
        # An objective's best point may be needlessly bad in the others, and so mislead the survey.
        noise = share_of(size, min(share, SURVEY_SHARE), scale)
        found = extent(plain_vertices(curve.under, noise), noise, scale, curve.under.vertices)
        surveyed, size = size, tuple(map(min, found, size))
        if size == surveyed or not any(map(gt, curve.error or (), share_of(size, share, scale))):
            break
    with suppress(OverBudgetError):
        while share > precision and not curve.complete:
            share = max(precision, share / 2)
            step = share_of(size, share, scale)
            if any(map(gt, curve.error or (), step)):
                curve = refinement.curve(step, progress, later, finest)
    return curve


def _within_budget(solve: float, share: float, under: Polytope) -> bool:
    """Each point took a solve, and each facet needs one. A new point is compared with every facet."""
    points, facets = len(under.points), len(under.facets)
    work = (points + facets) * (solve + 100 * len(under.points[0])) + points * facets
    return work <= share * limits.CURVE_WORK.value


def _exact_solve(preprocessed: PreprocessedModel, under: Polytope) -> float:
    """The work of a solve in fractions, fitted to timings on queues, grids and inventories."""
    model = preprocessed.model
    if preprocessed.exact_solve:
        return preprocessed.exact_solve
    if model.n_states == 1:
        return 100 + model.n_actions / 50
    bits = max(value.denominator.bit_length() for point in under.points[-8:] for value in point)
    return 300 + 4 * model.n_actions + 30 * model.n_states + model.n_states**2 * bits / 600
