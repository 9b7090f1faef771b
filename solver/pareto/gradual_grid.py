"""The ε-grid where the best chance changes gradually with the target, so that grid points take solves.

The chance never rises with a better target. So each solve bounds it from below at all worse points and from
above at all better ones, and a point whose bounds meet needs none. Coarse lattices are solved first.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from solver.arrays import IntArray
from solver.geometry.polytope import Polytope
from solver.numbers import Vector
from solver.pareto.grid import Grid, classify
from solver.pareto.satisfaction import Chance

# In floating point, chances that are nearer than this count as one: the lower.
SAME_CHANCE = Fraction(1, 10**7)


def gradual_grid(
    ticks: list[list[Fraction]],
    possible: Sequence[Polytope],
    best_chance: Callable[[Vector], Chance],
    most_solves: int,
    *,
    exact: bool,
    evenly: bool = False,
) -> Grid:
    """Outside every polytope of `possible` the chance is 0. See `Grid.coarser_by` for when solves run out.

    With `evenly`, no finer lattice is begun unless it can surely be finished.
    """
    high = classify(ticks, possible, lambda _: Fraction(1)).level.astype(float)
    low, source = np.zeros(high.shape), np.zeros(high.shape, dtype=int)
    chances, same = [Fraction(0)], Fraction(0) if exact else SAME_CHANCE
    solved, gap = np.zeros(high.shape, dtype=bool), float(same)
    for stride in (2**power for power in reversed(range(max(high.shape).bit_length() + 1))):
        lattice = np.zeros(high.shape, dtype=bool)
        lattice[np.ix_(*([*range(0, count, stride), count - 1] for count in high.shape))] = True
        cells = np.argwhere(lattice & ~solved & (high - low > gap)).tolist()
        if evenly and solved.any() and len(chances) - 1 + len(cells) > most_solves:
            return _levelled(ticks, source, chances, same, 2 * stride)
        for cell in map(tuple, cells):
            if high[cell] - low[cell] <= gap:
                continue
            if len(chances) > most_solves:
                return _levelled(ticks, source, chances, same, 2 * stride)
            chance = best_chance(tuple(own[index] for own, index in zip(ticks, cell, strict=True)))
            worse, better = tuple(slice(i + 1) for i in cell), tuple(slice(i, None) for i in cell)
            raised = low[worse] < float(chance.low)
            low[worse][raised], source[worse][raised] = float(chance.low), len(chances)
            high[better] = np.minimum(high[better], float(chance.high))
            solved[cell] = True
            chances.append(chance.low)
    return _levelled(ticks, source, chances, same, 1)


def _levelled(
    ticks: list[list[Fraction]], source: IntArray, chances: list[Fraction], same: Fraction, coarser_by: int
) -> Grid:
    """`source` says which of the chances each point has."""
    levels, level = [Fraction(0)], np.zeros(len(chances), dtype=int)
    for index in sorted(np.unique(source).tolist(), key=chances.__getitem__):
        if chances[index] > levels[-1] + same:
            levels.append(chances[index])
        level[index] = len(levels) - 1
    return Grid(ticks, level[source], levels, coarser_by)
