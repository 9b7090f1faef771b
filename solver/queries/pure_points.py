"""The values of pure memoryless strategies that no other such strategy beats."""

from fractions import Fraction
from operator import le, lt

from solver.chains.exact.budget import why_not_exact
from solver.errors import LimitError
from solver.model.requirement import sides_of
from solver.numbers import LARGEST, Vector
from solver.queries.analysis import Analysis
from solver.queries.judging import meets_requirements
from solver.reductions.reduction import drop_unreachable
from solver.strategies.evaluation import evaluate
from solver.strategies.pure import expecting, pure_proposals


def pure_points(analysis: Analysis) -> list[Vector]:
    """Exact, sorted and in the user's signs. Raises LimitError unless the model is small."""
    if analysis.feasible is False:
        return []
    model, size = analysis.joint.maximising(), len(analysis.scale)
    # Strategies are judged against the requirements in the user's own numbering.
    model = model if analysis.model.requirements else drop_unreachable(model).model
    scale = analysis.extended.scale
    floors = [
        side.objective.sign * side.threshold - own / 10**9
        for side, own in zip(sides_of(analysis.model), scale[size:], strict=True)
    ]
    if reason := why_not_exact(model) or why_not_exact(analysis.product.model):
        raise LimitError(f"The pure trade-offs are listed only in exact arithmetic, and {reason}.")
    points: list[Vector] = []
    # A value is new exactly when it beats one of these corners in every objective.
    corners = [tuple(Fraction(low) - 1 for low in model.numbers(exact=True)[1].min(axis=0)[:size])]
    if not model.plain:
        corners = [(Fraction(-(LARGEST**2)),) * size]
    for strategy in pure_proposals(
        model,
        scale,
        lambda node: expecting(node, [(*c, *floors) for c in corners], strictly=True),
        floats=False,
    ):
        point = evaluate(model, strategy).expectation[:size]
        if not any(all(map(le, point, other)) for other in points) and meets_requirements(
            analysis.model, strategy
        ):
            points = [other for other in points if not all(map(le, other, point))] + [point]
            corners[:] = _corners_around(corners, point)
    return sorted(map(analysis.normalisation.vector, points))


def _corners_around(corners: list[Vector], point: Vector) -> list[Vector]:
    beaten = [corner for corner in corners if all(map(lt, corner, point))]
    raised = {(*c[:i], point[i], *c[i + 1 :]) for c in beaten for i in range(len(point))}
    every = sorted(raised.union(corners).difference(beaten))
    return [c for c in every if c not in raised or not any(o != c and all(map(le, o, c)) for o in every)]
