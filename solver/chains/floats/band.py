"""GTH elimination in reverse Cuthill–McKee order, for long and thin chains such as a stock with a few phases.

Removing the cheapest states first leaves such a chain a few states that all lead to one another. A sweep from
one end to the other fills only a band, and a row at a time it needs no lists of predecessors.
The arithmetic, and so the error, is that of `elimination`.
"""

import numpy as np

from solver import graph
from solver.arrays import FloatArray, IntArray
from solver.chains.floats.linear_system import ChainMatrix, Triangle
from solver.kernels import Count, Ints, Kernel, Longs, Real, Reals, WritableFlags, WritableInts, WritableReals

# The work grows with the square of the band's mean width. Past this, the cheapest states first is quicker.
WIDEST = 200


def band_factors(
    matrix: ChainMatrix, tiny: float, budget: int, most_fill: int
) -> tuple[Triangle, FloatArray, Triangle, int] | None:
    """The lower factor, the pivots, the upper factor and the work; None unless the band is affordable."""
    size = len(matrix.exit_probability)
    if not (narrow := _narrow_order(matrix, min(WIDEST * size, budget))):
        return None
    return _factors(matrix, *narrow, tiny, budget, most_fill)


def small_factors(
    matrix: ChainMatrix, tiny: float, budget: int
) -> tuple[Triangle, FloatArray, Triangle, int] | None:
    """As `band_factors`, from the last state to the first. Most models are numbered breadth first already."""
    size = len(matrix.exit_probability)
    order = np.arange(size - 1, -1, -1, dtype=np.int32)
    return _factors(matrix, order, size * size // 2, tiny, budget, 64 * size)


def _factors(
    matrix: ChainMatrix, order: IntArray, area: int, tiny: float, budget: int, most_fill: int
) -> tuple[Triangle, FloatArray, Triangle, int] | None:
    size = len(order)
    position = np.empty(size, np.int32)
    position[order] = np.arange(size)
    lower, upper = (Triangle.with_room(min(area, most_fill), np.dtype(float)) for _ in range(2))
    pivots, scratch = np.empty(size), (np.zeros(size), np.zeros(size + 1, np.int32), np.empty(size, np.int32))
    exits = matrix.exit_probability.copy()
    work, n_low, n_up = _sweep(
        *matrix[:3], order, position, tiny, budget, exits, pivots, *lower, *upper, *scratch
    )
    return (lower.first(n_low), pivots, upper.first(n_up), work) if work >= 0 else None


def _narrow_order(matrix: ChainMatrix, most_area: int) -> tuple[IntArray, int] | None:
    """With a bound on the entries of each factor. The second search starts where the first one ends."""
    size = len(matrix.exit_probability)
    edges = *matrix[:2], *graph.reverse(matrix.start, matrix.columns, size)
    order = np.arange(size, dtype=np.int32)
    # From the middle, a search has two fronts.
    for most in (2 * most_area, most_area):
        found = np.empty(size, np.int32)
        if (area := _breadth_first(*edges, order, most, found, np.zeros(size, bool))) > most:
            return None
        order = found[::-1].copy()
    return order, area


@Kernel
def _breadth_first(
    start: Longs,
    columns: Ints,
    entering_start: Longs,
    entering: Ints,
    roots: Ints,
    most_area: Count,
    order: WritableInts,
    seen: WritableFlags,
) -> int:
    """Follows moves both ways. Returns the sum of the queue's lengths, which is the area of the band."""
    done = count = area = 0
    for root in roots:
        if not seen[root]:
            seen[root], order[count] = True, root
            count += 1
        while done < count and area <= most_area:
            state = order[done]
            done += 1
            for side in range(2):
                offsets, others = (entering_start, entering) if side else (start, columns)
                for entry in range(offsets[state], offsets[state + 1]):
                    if not seen[others[entry]]:
                        seen[others[entry]], order[count] = True, others[entry]
                        count += 1
            area += count - done
    return area


@Kernel
def _sweep(
    start: Longs,
    columns: Ints,
    values: Reals,
    order: Ints,
    position: Ints,
    tiny: Real,
    budget: Count,
    exit_probability: WritableReals,
    pivots: WritableReals,
    low_rows: WritableInts,
    low_columns: WritableInts,
    low: WritableReals,
    up_rows: WritableInts,
    up_columns: WritableInts,
    up: WritableReals,
    row: WritableReals,
    up_start: WritableInts,
    reach: WritableInts,
) -> tuple[int, int, int]:
    """Returns the work, or −1 if it gave up, and the number of entries in each factor.

    `row` is the current state's, in full. `up_start` and `reach`, a row's last column, go by position.
    """
    size, n_low, n_up = len(order), 0, 0
    work = 3 * size + len(columns)
    for here in range(size):
        state, first, last = order[here], here, here
        for entry in range(start[state], start[state + 1]):
            row[columns[entry]] += values[entry]
            first, last = min(first, position[columns[entry]]), max(last, position[columns[entry]])
        if n_low + here - first > len(low):
            return -1, 0, 0
        for earlier in range(first, here):
            removed = np.uint32(order[earlier])
            chance = row[removed]
            if chance > 0:
                row[removed], share = 0.0, chance / pivots[removed]
                low_rows[n_low], low_columns[n_low], low[n_low] = state, removed, share
                n_low += 1
                exit_probability[state] += share * exit_probability[removed]
                # Unsigned indices spare the check for negative ones.
                for entry in range(np.uint32(up_start[earlier]), np.uint32(up_start[earlier + 1])):
                    row[np.uint32(up_columns[entry])] += chance * up[entry]
                work += int(up_start[earlier + 1] - up_start[earlier]) + 4
                last = max(last, reach[earlier])
        # The work is spread evenly, so what is over budget shows early.
        if n_up + last - here > len(up) or work > budget * min(1.0, 0.1 + 2 * here / size):
            return -1, 0, 0
        row[state], pivot = 0.0, exit_probability[state]
        for later in range(here + 1, last + 1):
            other = np.uint32(order[later])
            chance = row[other]
            if chance > 0:
                up_rows[n_up], up_columns[n_up], up[n_up], row[other] = state, other, chance, 0.0
                pivot += chance
                n_up += 1
        pivots[state] = pivot = max(pivot, tiny)
        for entry in range(up_start[here], n_up):
            up[entry] /= pivot
        up_start[here + 1], reach[here] = n_up, last
        work += 2 * int(last - here) + int(here - first)
    return work, n_low, n_up


_sweep.steps = lambda low, budget, **_: min(4 * len(low), budget // 8)
