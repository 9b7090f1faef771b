"""The values of pure memoryless strategies that no other such strategy beats."""

from fractions import Fraction
from operator import le, lt

from solver.chains.exact.budget import why_not_exact
from solver.errors import LimitError
from solver.numbers import LARGEST, Vector
from solver.queries.analysis import Analysis
from solver.reductions.reduction import drop_unreachable
from solver.strategies.evaluation import evaluate
from solver.strategies.pure import expecting, pure_proposals


def pure_points(analysis: Analysis) -> list[Vector]:
    """Exact, sorted and in the user's signs. Raises LimitError unless the model is small."""
    model = drop_unreachable(analysis.model.maximising()).model
    if reason := why_not_exact(model) or why_not_exact(analysis.product.model):
        raise LimitError(f"The pure trade-offs are listed only in exact arithmetic, and {reason}.")
    points: list[Vector] = []
    # A value is new exactly when it beats one of these corners in every objective.
    corners = [tuple(Fraction(low) - 1 for low in model.numbers(exact=True)[1].min(axis=0))]
    if not model.plain:
        corners = [(Fraction(-(LARGEST**2)),) * len(model.objectives)]
    for strategy in pure_proposals(
        model, analysis.scale, lambda node: expecting(node, corners, strictly=True), floats=False
    ):
        point = evaluate(model, strategy).expectation
        if not any(all(map(le, point, other)) for other in points):
            points = [other for other in points if not all(map(le, other, point))] + [point]
            corners[:] = _corners_around(corners, point)
    return sorted(map(analysis.normalisation.vector, points))


def _corners_around(corners: list[Vector], point: Vector) -> list[Vector]:
    beaten = [corner for corner in corners if all(map(lt, corner, point))]
    raised = {(*c[:i], point[i], *c[i + 1 :]) for c in beaten for i in range(len(point))}
    every = sorted(raised.union(corners).difference(beaten))
    return [c for c in every if c not in raised or not any(o != c and all(map(le, o, c)) for o in every)]
