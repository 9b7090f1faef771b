"""The values of pure memoryless strategies that no other such strategy beats."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import le, lt

from solver.chains.exact.budget import why_not_exact
from solver.errors import InfiniteTotalError, LimitError
from solver.geometry.hypervolume import hypervolume
from solver.geometry.polytope import Polytope, axis, first_hit
from solver.model import Objective
from solver.model.requirement import sides_of
from solver.numbers import LARGEST, Vector
from solver.queries.analysis import Analysis
from solver.queries.judging import meets_requirements
from solver.queries.signs import SignNormalisation
from solver.reductions.reduction import drop_unreachable
from solver.strategies.evaluation import evaluate
from solver.strategies.pure import Wanted, pure_expecting


def pure_points(analysis: Analysis) -> list[Vector]:
    """Exact, sorted and in the user's signs. Raises LimitError unless the model is small."""
    return list(analysis.part(_search))


def dominated_volume(
    objectives: Sequence[Objective], points: Iterable[Vector], reference: Vector
) -> Fraction:
    """The hypervolume between the points and the reference, which are in the user's signs."""
    maximised = SignNormalisation.of(objectives).vector
    return hypervolume(map(maximised, points), maximised(reference))


def found_by_weights(analysis: Analysis, points: Iterable[Vector]) -> list[bool]:
    """Whether each point is best for some positive weights, which is so if no mixture of them beats it."""
    own = [*map(analysis.normalisation.vector, points)]
    if not own:
        return []
    hull = Polytope.of(own)
    axes = [axis(index, len(analysis.scale)) for index in range(len(analysis.scale))]
    return [all(first_hit(hull.facets, point, along)[0] <= 0 for along in axes) for point in own]


def _search(analysis: Analysis) -> list[Vector]:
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
    lowest = (Fraction(-(LARGEST**2)),) * size
    if model.plain:
        lowest = tuple(Fraction(low) - 1 for low in model.numbers(exact=True)[1].min(axis=0)[:size])
    front = _Front(lowest, tuple(floors))
    for strategy in pure_expecting(model, scale, front, floats=False):
        try:
            point = evaluate(model, strategy).expectation[:size]
        except InfiniteTotalError:
            continue
        if front.is_new(point) and meets_requirements(analysis.model, strategy):
            front.add(point)
    return sorted(map(analysis.normalisation.vector, front.points))


class _Front(Wanted):
    """The best points so far. What is wanted is new, and above the requirements' floors."""

    strictly = True

    def __init__(self, lowest: Vector, floors: Vector) -> None:
        self.points: list[Vector] = []
        self._floors = floors
        # A value is new exactly when it beats one of the corners in every objective. With many objectives
        # there are very many, so they are brought up to date only when they are asked for.
        self._corners, self._added = [lowest], list[Vector]()

    def is_new(self, point: Vector) -> bool:
        return not any(all(map(le, point, other)) for other in self.points)

    def add(self, point: Vector) -> None:
        self.points = [other for other in self.points if not all(map(le, other, point))] + [point]
        self._added.append(point)

    def holds(self, point: Vector) -> bool:
        size = len(point) - len(self._floors)
        return self.meets(point[size:], self._floors) and self.is_new(point[:size])

    def targets(self) -> list[Vector]:
        while self._added:
            self._corners = _corners_around(self._corners, self._added.pop())
        return [(*corner, *self._floors) for corner in self._corners]


def _corners_around(corners: list[Vector], point: Vector) -> list[Vector]:
    beaten = [corner for corner in corners if all(map(lt, corner, point))]
    raised = {(*c[:i], point[i], *c[i + 1 :]) for c in beaten for i in range(len(point))}
    every = sorted(raised.union(corners).difference(beaten))
    return [c for c in every if c not in raised or not any(o != c and all(map(le, o, c)) for o in every)]
