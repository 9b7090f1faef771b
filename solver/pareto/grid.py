"""The ε-grid, classified against polytopes that are already known: no program is solved per cell."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import FloatArray, IntArray
from solver.geometry.cone import in_floats
from solver.geometry.polytope import Polytope, axis, first_hit
from solver.numbers import Vector


@dataclass(frozen=True, eq=False)
class Grid:
    """The best probability of the target at each grid point is `levels[level[point]]`."""

    ticks: list[list[Fraction]]
    level: IntArray
    levels: list[Fraction]
    coarser_by: int = 1
    """Only every so many ticks have their best probability. The others have a lower bound on it."""

    def maximal_points(self) -> list[tuple[Fraction, Vector]]:
        """The ε-approximate Pareto curve: points whose every next neighbour is less likely."""
        maximal = self.level > 0
        for dimension in range(self.level.ndim):
            maximal &= np.diff(self.level, axis=dimension, append=0) < 0
        return [
            (self.levels[self.level[tuple(cell)]], tuple(t[i] for t, i in zip(self.ticks, cell, strict=True)))
            for cell in np.argwhere(maximal)
        ]


def ticks_between(low: Vector, high: Vector, epsilon: Vector) -> list[list[Fraction]]:
    """Multiples of ε, from one at or below `low` up to `high`."""
    spans = [(a // step, b // step + 1) for a, b, step in zip(low, high, epsilon, strict=True)]
    limits.GRID_CELLS.check(math.prod(last - first for first, last in spans), "This ε asks for")
    return [[i * step for i in range(*span)] for span, step in zip(spans, epsilon, strict=True)]


def ticks_around(polytopes: Sequence[Polytope], epsilon: Vector) -> list[list[Fraction]]:
    columns = list(zip(*(vertex for polytope in polytopes for vertex in polytope.vertices), strict=True))
    return ticks_between(tuple(map(min, columns)), tuple(map(max, columns)), epsilon)


def classify(
    ticks: list[list[Fraction]], polytopes: Sequence[Polytope], chance: Callable[[frozenset[int]], Fraction]
) -> Grid:
    """`chance` gives the probability at a point that lies in just these polytopes."""
    shape, floats = tuple(map(len, ticks)), [np.array(tick, dtype=float) for tick in ticks]
    group = np.zeros(math.prod(shape), dtype=int)
    # Each polytope splits the groups of points. A code is twice a part's parent, plus 1 if it is inside.
    splits = []
    for polytope in polytopes:
        coded = 2 * group + (np.arange(shape[-1]) < _heights(ticks, floats, polytope)[:, None]).ravel()
        occurs = np.bincount(coded) > 0
        group = (np.cumsum(occurs) - 1)[coded]
        splits.append(np.flatnonzero(occurs))
    part = np.arange(group.max(initial=0) + 1)
    inside = np.zeros((len(part), len(polytopes)), dtype=bool)
    for index in reversed(range(len(polytopes)) if len(group) else ()):
        part, inside[:, index] = np.divmod(splits[index][part], 2)
    chances = [
        chance(frozenset(np.flatnonzero(row).tolist())) if row.any() else Fraction(0) for row in inside
    ]
    levels = sorted({Fraction(0), *chances})
    return Grid(
        ticks, np.array([bisect_left(levels, value) for value in chances])[group].reshape(shape), levels
    )


def _heights(ticks: list[list[Fraction]], floats: list[FloatArray], polytope: Polytope) -> IntArray:
    """For each line of the grid along the last objective, how many of its points are inside."""
    *others, last = ticks
    lines = np.indices([len(tick) for tick in others]).reshape(len(others), math.prod(map(len, others)))
    coordinates = [tick[line] for tick, line in zip(floats[:-1], lines, strict=True)]
    along = floats[-1]
    fewest, most = np.full(lines.shape[1], len(last)), np.full(lines.shape[1], len(last))
    for facet in polytope.facets:
        *weights, own, level = in_floats(facet)
        terms = [weight * coordinate for weight, coordinate in zip(weights, coordinates, strict=True)]
        slack = level + sum(terms, np.zeros(lines.shape[1]))
        error_bound = 1e-13 * (abs(level) + sum(map(np.abs, terms)) + abs(own) * np.abs(along).max()) + 1e-290
        fewest = np.minimum(fewest, np.searchsorted(-own * along, slack - error_bound, side="right"))
        most = np.minimum(most, np.searchsorted(-own * along, slack + error_bound, side="right"))
    upwards = axis(len(others), len(ticks))
    for line in np.flatnonzero(fewest < most):
        origin = (*(tick[i] for tick, i in zip(others, lines[:, line], strict=True)), Fraction(0))
        highest, _ = first_hit(polytope.facets, origin, upwards)
        fewest[line] = bisect_right(last, highest)
    return fewest
