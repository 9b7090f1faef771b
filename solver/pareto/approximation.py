"""Inner and outer polyhedral approximation of a convex achievable region."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import attrgetter

import numpy as np

from solver.geometry.cone import in_floats
from solver.geometry.polytope import Distance, Halfspace, Polytope, below, corners, first_hit, moved
from solver.numbers import Vector


@dataclass(frozen=True)
class RayInterval:
    """How far one can go along a direction: `low` is achievable, and nothing past `high` is."""

    low: Distance
    high: Distance
    bound: Halfspace | None = None
    """The halfspace that proves `high`, where a single one does."""

    @property
    def achievable(self) -> bool | None:
        return True if self.low >= 0 else False if self.high < 0 else None


# Whether a ray needs no more refining.
Enough = Callable[[RayInterval], bool]


def decided(interval: RayInterval) -> bool:
    return interval.achievable is not None


@dataclass(frozen=True, eq=False)
class Approximation:
    """The true region holds `under`, and lies within `over` and within `under` + `error`.

    `error` is None while some facet has no bound yet. `exact` says that the points are policies' true
    values, not just floats below them.
    """

    under: Polytope
    over: tuple[Halfspace, ...]
    error: Vector | None
    scale: Vector
    exact: bool

    @property
    def complete(self) -> bool:
        """The vertices are exactly the true ones."""
        return self.exact and self.error is not None and not any(self.error)

    # The names by which programs read what `Explorer.pareto` reports as progress.
    inner = property(attrgetter("under"))
    bounds = property(attrgetter("over"))

    @cached_property
    def outer(self) -> Polytope:
        """For drawing: cut off one scale above the best points, where no bound is known yet."""
        if self.complete:
            return self.under
        return Polytope.of(corners(below(moved(self.under.top, self.scale, 1), self.over)))

    def without_slivers(self, allowance: Vector) -> tuple[list[Vector], Vector]:
        """The vertices less those that rounding made, and the error, grown by at most `allowance`."""
        assert self.error is not None
        if self.exact or not any(allowance):
            return self.under.vertices, self.error
        vertices = self.under.vertices
        for sliver in self._sliver_suspects(allowance):
            rest = [vertex for vertex in vertices if vertex != sliver]
            if rest and self._loss(Polytope.of(rest), allowance) <= 1:
                vertices = rest
        if len(vertices) == len(self.under.vertex_indices):
            return vertices, self.error
        return vertices, moved(self.error, allowance, self._loss(Polytope.of(vertices), allowance))

    def _loss(self, smaller: Polytope, allowance: Vector) -> Distance:
        dropped = set(self.under.vertices) - set(smaller.points)
        return max(
            (-first_hit(smaller.facets, point, allowance)[0] for point in dropped), default=Fraction(0)
        )

    def _sliver_suspects(self, allowance: Vector, most: int = 20) -> list[Vector]:
        """Vertices that hardly beat the others even for the mean normal of their own facets."""
        under, slack = self.under, np.array(allowance, dtype=float)
        slack = np.maximum(slack, 1e-30 * np.array(self.scale, dtype=float))
        if not 1 < len(under.vertex_indices) <= 500:
            return []
        normals = np.zeros((len(under.points), len(slack)))
        for facet in under.facets:
            weights = -np.array(in_floats(facet[:-1]))
            normals[under.points_on(facet)] += weights / (weights @ slack)
        normals = normals[under.vertex_indices]
        scores = normals @ np.array(under.vertices, dtype=float).T / (normals @ slack)[:, None]
        own = scores.diagonal().copy()
        np.fill_diagonal(scores, -np.inf)
        lead = own - scores.max(axis=1)
        return [under.points[under.vertex_indices[i]] for i in np.argsort(lead)[:most] if lead[i] < 1]
