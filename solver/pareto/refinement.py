"""The sandwich algorithm: refines a convex region by asking for the best point in each facet's direction.

A call may be cut short anywhere. So each answer of the oracle is stored in one step, with its point, and
whether a facet is finished is always worked out from what is stored.
"""

from bisect import bisect, insort
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import repeat
from typing import Generic

from solver.cores import second_core
from solver.engines.interface import Optimum, PolicyT
from solver.geometry.cone import Row, whole
from solver.geometry.polytope import (
    Distance,
    Halfspace,
    Polytope,
    axis,
    first_hit,
    halfspace,
    moved,
    normalised,
)
from solver.numbers import Vector, dot
from solver.pareto.approximation import Approximation, Enough, RayInterval, decided
from solver.pareto.batches import in_pairs, in_stripes

Oracle = Callable[[Vector, float, PolicyT | None], Optimum[PolicyT]]
Progress = Callable[[Approximation], None]
# Proposes weights that support the region near a target; they need not be right.
Adviser = Callable[[Vector], Vector | None]
Affordable = Callable[[Polytope], bool]

# In floats a ray is refined to each of these shares of the scale in turn, until enough is known of it.
RAY_TOLERANCES = tuple(Fraction(1, 10**digits) for digits in (6, 8, 10, 12, 14))
# Advice lies on a facet of the region, so leaning it towards each objective finds that facet's vertices.
LEAN = Fraction(1, 10**5)


class OverBudgetError(Exception):
    """The curve has grown past what the caller can afford."""


@dataclass(frozen=True)
class _Bound(Generic[PolicyT]):
    plane: Halfspace
    level: Fraction
    tolerance: Fraction
    found: Optimum[PolicyT] | None
    """What the oracle found, unless the region already came within the tolerance."""


class Refinement(Generic[PolicyT]):
    """Grows only as far as the questions need. `policies[j]` achieves `under.points[j]`.

    `copy_oracle` makes one that can run beside the first, for whole curves.
    """

    def __init__(
        self,
        oracle: Oracle[PolicyT],
        scale: Vector,
        exact: bool,
        adviser: Adviser | None = None,
        copy_oracle: Callable[[], Oracle[PolicyT]] | None = None,
    ) -> None:
        self.scale, self.exact = scale, exact
        self.policies: list[PolicyT] = []
        self.complete: Approximation | None = None
        """The whole region, once it is known exactly."""
        self._oracle, self._adviser, self._copy_oracle = oracle, adviser, copy_oracle
        self._under: Polytope | None = None
        self._bounds: dict[Row, _Bound[PolicyT]] = {}
        self._solved: list[tuple[Vector, Fraction]] = []
        """With two objectives in floats, the oracle's weights and bounds, in order."""
        self._normal_forms: dict[Halfspace, tuple[Row, Vector, Fraction]] = {}
        self._curves: dict[Vector, Approximation] = {}

    @property
    def under(self) -> Polytope:
        assert self._under is not None, "ask a question first"
        return self._under

    @cached_property
    def ray_precisions(self) -> list[Vector]:
        shares = (Fraction(0),) if self.exact else RAY_TOLERANCES
        return [tuple(share * size for size in self.scale) for share in shares]

    def know(self, points: Sequence[Vector], policies: Sequence[PolicyT]) -> None:
        """Start from points that span the whole region."""
        self._under = under = Polytope.of(points)
        self.policies = [policies[points.index(point)] for point in under.points]
        nothing = (Fraction(0),) * len(self.scale)
        self.complete = Approximation(under, tuple(under.facets), nothing, self.scale, True)

    def curve(
        self,
        precision: Vector,
        progress: Progress | None = None,
        affordable: Affordable | None = None,
        finest: Vector | None = None,
    ) -> Approximation:
        """Refine until the error is within `precision`, which may be zero, or the engine can do no more.

        A caller that may go on to a `finest` precision says so, and no direction is then solved twice.
        """
        if not self.complete and precision not in self._curves:
            self.begin(finest or precision)
            with closing(self._to_probe(precision, finest)) as probes:
                for facet, oracle in probes:
                    if affordable and not affordable(self.under):
                        raise OverBudgetError
                    self._probe(facet, precision, finest, oracle)
                    if progress:
                        progress(self._snapshot(None))
            self._curves[precision] = curve = self._snapshot(self._error(precision))
            self.complete = curve if curve.complete else None
        return self.complete or self._curves[precision]

    def _to_probe(
        self, precision: Vector, finest: Vector | None
    ) -> Generator[tuple[Halfspace, Oracle[PolicyT] | None], None, None]:
        """Each open facet in turn. One that the second core solves comes with an oracle for that answer."""

        def is_open(facet: Halfspace) -> bool:
            if facet not in self.under.facets or self._is_tight(facet, precision):
                return False
            return not self._bound_by_neighbours(facet, tuple(map(min, precision, finest or precision)))

        twin = self._copy_oracle and cache(self._copy_oracle)
        if not twin:
            while facets := list(filter(is_open, self.under.facets)):
                yield from zip(filter(is_open, facets), repeat(None))
            return
        share_out = in_stripes if len(self.scale) <= 2 else in_pairs
        for own, others in share_out(lambda: self.under.facets, is_open, self._position):
            with second_core() as queue:
                ahead = {}
                for facet in others:
                    weights, _, _, tolerance, start = self._task(facet, precision, finest)
                    ahead[facet] = queue(twin(), weights, float(tolerance) / 4, start)
                yield from zip(filter(is_open, own), repeat(None))
                for facet in others:
                    if facet in self.under.facets:
                        yield facet, partial(_awaited, ahead[facet].result)
                for task in ahead.values():
                    task.result()

    def _position(self, facet: Halfspace) -> Vector:
        return self._normal_form(facet)[1]

    def _bound_by_neighbours(self, facet: Halfspace, precision: Vector) -> bool:
        """With two objectives, the corner of the bounds on either side may be so near as to spare a solve."""
        key, weights, level = self._normal_form(facet)
        after = bisect(self._solved, weights[0], key=lambda solved: solved[0][0])
        if key in self._bounds or not 0 < after < len(self._solved):
            return False
        (left, left_limit), (right, right_limit) = self._solved[after - 1 : after + 1]
        # All weights have the same product with the scale, so the second is mixed as the first is.
        limit = left_limit + (right_limit - left_limit) * (weights[0] - left[0]) / (right[0] - left[0])
        if limit - level > (tolerance := dot(weights, precision)):
            return False
        self._bounds[key] = _Bound(halfspace(weights, limit), limit, tolerance, None)
        return True

    def shoot(self, origin: Vector, direction: Vector, enough: Enough = decided) -> RayInterval:
        """Refine along one line: to the end in fractions, in floats until `enough` is known."""
        self._take_advice(origin)
        for precision in self.ray_precisions:
            self.begin(precision)
            low, facet = first_hit(self.under.facets, origin, direction)
            while facet and not self._is_tight(facet, precision):
                self._probe(facet, precision)
                low, facet = first_hit(self.under.facets, origin, direction)
                # The first precision is always reached, since a strategy needs the room that it finds.
                if precision is not self.ray_precisions[0] and enough(self._interval(low, origin, direction)):
                    break
            if self.exact:
                return RayInterval(low, low, facet)
            interval = self._interval(low, origin, direction)
            if enough(interval):
                break
        return interval

    def _interval(self, low: Distance, origin: Vector, direction: Vector) -> RayInterval:
        return RayInterval(low, *first_hit((b.plane for b in self._bounds.values()), origin, direction))

    def support(self, weights: Vector, tolerance: Fraction) -> Fraction:
        """A bound on the weighted sum. `under` comes within the tolerance of it, if the engine can."""
        total = dot(weights, self.scale)
        weights, wanted = tuple(weight / total for weight in weights), tolerance / total
        values = [dot(weights, point) for point in self.under.points]
        level = max(values)
        if self.complete:
            return level * total
        self._push(weights, level, wanted, wanted, self.policies[values.index(level)])
        return self._bounds[whole(weights)].level * total

    def refine(self, facet: Halfspace) -> bool:
        """Whether the region turns out to reach past a facet that it had so far."""
        if not self._is_tight(facet, self.ray_precisions[-1]):
            self._probe(facet, self.ray_precisions[-1])
        return facet not in self.under.facets

    def begin(self, precision: Vector) -> None:
        """Find a first point, if there is none."""
        if self._under is None:
            weights = tuple(1 / (len(self.scale) * size) for size in self.scale)
            self._ask(weights, dot(weights, precision), None)

    def _take_advice(self, target: Vector) -> None:
        """Start near the first target, and not from nothing."""
        if self._under is not None or self._adviser is None or not (advice := self._adviser(target)):
            return
        for index, size in enumerate(self.scale):
            leaning = moved(advice, axis(index, len(advice)), LEAN / size)
            weights, _ = normalised(halfspace(leaning, Fraction(0)), self.scale)
            start = self.policies[-1] if self.policies else None
            found = self._ask(weights, dot(weights, self.ray_precisions[0]), start).found
            if found and not self.under.holds(found.point):
                self._include(found)

    def _normal_form(self, facet: Halfspace) -> tuple[Row, Vector, Fraction]:
        if facet not in self._normal_forms:
            self._normal_forms[facet] = (whole(-w for w in facet[:-1]), *normalised(facet, self.scale))
        return self._normal_forms[facet]

    def _is_tight(self, facet: Halfspace, precision: Vector) -> bool:
        if self.complete:
            return True
        key, weights, level = self._normal_form(facet)
        bound = self._bounds.get(key)
        if bound is None:
            return False
        wanted = dot(weights, precision)
        return bound.level - level <= wanted or (
            bound.tolerance <= wanted and not _worth_adding(bound, weights, level, wanted)
        )

    def _probe(
        self,
        facet: Halfspace,
        precision: Vector,
        finest: Vector | None = None,
        oracle: Oracle[PolicyT] | None = None,
    ) -> None:
        self._push(*self._task(facet, precision, finest), oracle)

    def _task(
        self, facet: Halfspace, precision: Vector, finest: Vector | None
    ) -> tuple[Vector, Fraction, Fraction, Fraction, PolicyT]:
        """The arguments of `_push`."""
        _, weights, level = self._normal_form(facet)
        wanted, start = dot(weights, precision), self.policies[self.under.points_on(facet)[-1]]
        return weights, level, wanted, min(wanted, dot(weights, finest)) if finest else wanted, start

    def _push(
        self,
        weights: Vector,
        level: Fraction,
        wanted: Fraction,
        tolerance: Fraction,
        start: PolicyT,
        oracle: Oracle[PolicyT] | None = None,
    ) -> None:
        """Move `under`, which reaches `level` in this direction, to within `wanted` of its bound."""
        bound = self._bounds.get(whole(weights))
        if bound is None or (bound.tolerance > wanted and bound.level - level > wanted):
            bound = self._ask(weights, tolerance, start, level, oracle)
        if bound.found and _worth_adding(bound, weights, level, wanted):
            self._include(bound.found)

    def _ask(
        self,
        weights: Vector,
        tolerance: Fraction,
        start: PolicyT | None,
        level: Fraction | None = None,
        oracle: Oracle[PolicyT] | None = None,
    ) -> _Bound[PolicyT]:
        found, key = (oracle or self._oracle)(weights, float(tolerance) / 4, start), whole(weights)
        limit = min(found.bound, self._bounds[key].level) if key in self._bounds else found.bound
        needless = level is not None and limit - level <= tolerance
        bound = _Bound(halfspace(weights, limit), limit, tolerance, None if needless else found)
        self._bounds[key] = bound
        if len(weights) == 2 and not self.exact:
            insort(self._solved, (weights, limit))
        if self._under is None:
            self.policies = [found.policy]
            self._under = Polytope.of([found.point])
        return bound

    def _include(self, found: Optimum[PolicyT]) -> None:
        # The policy goes first: one without a point does no harm, and the next one takes its place.
        self.policies[len(self.under.points) :] = [found.policy]
        self._under = self.under.including(found.point)

    def _error(self, precision: Vector) -> Vector:
        unit = precision if any(precision) else self.scale
        forms = map(self._normal_form, self.under.facets)
        share = max((self._bounds[key].level - level) / dot(weights, unit) for key, weights, level in forms)
        return tuple(share * size for size in unit)

    def _snapshot(self, error: Vector | None) -> Approximation:
        return Approximation(
            self.under, tuple(b.plane for b in self._bounds.values()), error, self.scale, self.exact
        )


def _awaited(result: Callable[[], Optimum[PolicyT]], *_: object) -> Optimum[PolicyT]:
    return result()


def _worth_adding(bound: _Bound, weights: Vector, level: Fraction, wanted: Fraction) -> bool:
    """Whether the point closes a fair part of a gap that is too wide, and is not just rounding."""
    if bound.found is None or bound.level - level <= wanted:
        return False
    value = dot(weights, bound.found.point)
    return value - level > max(wanted, bound.level - value) / 4
