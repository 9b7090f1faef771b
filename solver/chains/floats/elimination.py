"""GTH elimination (Grassmann, Taksar and Heyman, 1985), sparse. It never subtracts, so nothing cancels.

A pivot is the sum of what leaves its state, so every number keeps its relative accuracy however stiff the
chain is. Removing a state changes the rows of its predecessors by a few roundings each, and by the matrix
tree theorem that changes each entry of the inverse by at most twice their sum. So for b ≥ 0 every entry of
the solution has a relative error below a small multiple of the operation count times the rounding unit.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import NumberArray
from solver.chains.floats.arithmetic import DOUBLES, Arithmetic
from solver.chains.floats.band import band_factors, small_factors
from solver.chains.floats.linear_system import ChainMatrix, Triangle
from solver.kernels import (
    Count,
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    WritableFlags,
    WritableInts,
    WritableReals,
    subroutine,
)

_DONE, _OVER_BUDGET, _OUT_OF_ROOM = range(3)
# Entries that the factors may take beyond the matrix's own, at about 50 bytes each.
MAX_FILL = 24_000_000
# An underflow moves an entry by under 1e-300, so 1e20 of them move runs shorter than this by under 1e-80.
_LONGEST_TRUSTED_RUN = 1e200
# From this many states on a band is tried, if the cheapest states first take over so many passes.
BAND_FROM, LITTLE_FILL = 3_000, 48
# How many times as quick an operation is in a band.
BAND_SPEED = 3
# Up to this many states a sweep is tried first. It is as quick, and its kernel compiles five times as fast.
SWEPT_UP_TO = 1_000


@dataclass(frozen=True, eq=False)
class Factors:
    lower: Triangle
    pivots: NumberArray
    upper: Triangle
    work: int
    arithmetic: Arithmetic
    banded: bool = False

    @property
    def cost(self) -> float:
        """The work, in operations of the slower order."""
        return self.work / BAND_SPEED if self.banded else self.work

    def solve(self, right: NumberArray, transposed: bool = False) -> NumberArray:
        vector = right.copy()
        first, second = (self.upper, self.lower) if transposed else (self.lower, self.upper)
        first.substitute(vector, transposed, backwards=transposed)
        with np.errstate(over="ignore", invalid="ignore"):
            vector /= self.pivots
        second.substitute(vector, transposed, backwards=not transposed)
        return vector

    def relative_error(self) -> float:
        """Of each entry of a solution for b ≥ 0, give or take 1e-80; infinite if underflow may matter."""
        if self.arithmetic is DOUBLES:
            steps = self.solve(np.ones(len(self.pivots)))
            if not steps.max(initial=0) < _LONGEST_TRUSTED_RUN:
                return np.inf
        # In roundings, of half a unit: removing a state with k successors puts k + 3 on each predecessor's
        # row, where `work` counts more, so the inverse moves by at most 2·work. The forward substitution
        # adds as many once: work. The backward one adds 2k + 2 a state, where `work` counts k + 3 or
        # more: 2·work. That makes 2.5·work units, and 3 covers the higher orders while work·unit < 0.1.
        return float(3 * self.work * self.arithmetic.unit)


def factorise(
    matrix: ChainMatrix, arithmetic: Arithmetic, budget: int, banded: bool = False
) -> Factors | None:
    """None if it would cost more than `budget`, or too much memory. `banded` says that a like chain was."""
    small = arithmetic is DOUBLES and len(matrix.exit_probability) <= SWEPT_UP_TO
    if small and (found := small_factors(matrix, arithmetic.tiny, BAND_SPEED * budget)):
        return Factors(*found, arithmetic, banded=True)
    if arithmetic is DOUBLES and len(matrix.exit_probability) >= BAND_FROM:
        little = min(budget, LITTLE_FILL * matrix.size)
        if not banded and (factors := _cheapest_first(matrix, arithmetic, little)):
            return factors
        with suppress(MemoryError):
            if found := band_factors(matrix, arithmetic.tiny, BAND_SPEED * budget, MAX_FILL):
                return Factors(*found, arithmetic, banded=True)
        if not banded and little == budget:
            return None
    return _cheapest_first(matrix, arithmetic, budget)


def _cheapest_first(matrix: ChainMatrix, arithmetic: Arithmetic, budget: int) -> Factors | None:
    """In Markowitz's order."""
    size, room, most = len(matrix.exit_probability), 3 * matrix.size + 4096, 3 * matrix.size + MAX_FILL
    while True:
        try:
            lower, upper, pool = (Triangle.with_room(room, matrix.values.dtype) for _ in range(3))
            exits, pivots = matrix.exit_probability.copy(), np.empty(size, matrix.values.dtype)
            scratch = np.zeros(9 * size, np.int32), np.zeros(size, bool)
        except MemoryError:
            return None
        status, work, n_low, n_up = _eliminate(
            *matrix[:3], arithmetic.tiny, budget, exits, pivots, *lower, *upper, *pool, *scratch
        )
        if status == _DONE:
            return Factors(lower.first(n_low), pivots, upper.first(n_up), work, arithmetic)
        if status == _OVER_BUDGET or room == most:
            return None
        room = min(6 * room, most)


@Kernel
def _eliminate(
    start: Longs,
    columns: Ints,
    values: Reals,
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
    sources: WritableInts,
    pool_column: WritableInts,
    pool: WritableReals,
    scratch: WritableInts,
    gone: WritableFlags,
) -> tuple[int, int, int, int]:
    """Returns the status, the work, and the number of entries in each factor."""
    size, room = len(pivots), len(pool)
    matrix, upper = (start, columns, values, exit_probability), (up_rows, up_columns, up)
    # Rows and lists of predecessors live in pools, each with a start, an end and a limit per state.
    row_at, row_end, row_limit = scratch, scratch[size:], scratch[2 * size :]
    in_at, in_end, in_limit = scratch[3 * size :], scratch[4 * size :], scratch[5 * size :]
    entering, left, where = scratch[6 * size :], scratch[7 * size :], scratch[8 * size :]
    rows = row_at, row_end, row_limit, pool_column, pool
    incoming = in_at, in_end, in_limit, sources, entering, gone
    n_up = _remove_unentered(matrix, tiny, entering, gone, left, pivots, upper)
    n_left, n_pool, n_sources = _fill_pools(matrix, rows, incoming, left, where)
    n_low, work = 0, 3 * size + len(columns)

    # Each pass removes the states whose removal adds at most `cheap` entries.
    status, cheap = _DONE, 1
    while n_left and status == _DONE:
        n_kept, cheapest = 0, size * size
        for state in left[:n_left]:
            first, end = int(row_at[state]), int(row_end[state])
            cost = int(entering[state]) * (end - first)
            if cost > cheap:
                left[n_kept], cheapest = state, min(cheapest, cost)
                n_kept += 1
                continue
            if work > budget:
                status = _OVER_BUDGET
            elif n_low + entering[state] > room or n_up + end - first > room:
                status = _OUT_OF_ROOM
            if status != _DONE:
                break
            gone[state] = True
            pivots[state] = pivot = _pivot(
                state, first, end, pool_column, pool, exit_probability, tiny, upper, n_up
            )
            n_up += end - first
            for entry in range(first, end):
                entering[pool_column[entry]] -= 1
            work += 2 * (end - first)
            for source in sources[in_at[state] : in_end[state]]:
                if gone[source]:
                    continue
                work += int(row_end[source] - row_at[source]) + end - first + 4
                n_pool = _make_room(rows, source, end - first, n_pool)
                if n_pool <= room:
                    share, n_sources = _bypass(rows, incoming, where, source, state, pivot, n_sources)
                    low_rows[n_low], low_columns[n_low], low[n_low] = source, state, share
                    n_low += 1
                    exit_probability[source] += share * exit_probability[state]
                if max(n_pool, n_sources) > room:
                    status = _OUT_OF_ROOM
                    break
        if 8 * n_kept > 7 * n_left:
            cheap = max(cheap + cheap // 3 + 1, cheapest)
        work += n_left
        n_left = n_kept
        if status == _DONE and work + n_left * min(cheap, cheapest) > budget:
            status = _OVER_BUDGET
    return status, work, n_low, n_up


@subroutine
def _pivot(
    state: int,
    first: int,
    end: int,
    columns: Any,
    values: Any,
    exit_probability: Any,
    tiny: Real,
    upper: Any,
    n_up: int,
) -> Real:
    """The sum of what leaves the state. Its row, divided by that, is appended to `upper`."""
    pivot = exit_probability[state]
    for entry in range(first, end):
        pivot += values[entry]
    pivot = max(pivot, tiny)
    for entry in range(first, end):
        upper[0][n_up], upper[1][n_up], upper[2][n_up] = state, columns[entry], values[entry] / pivot
        n_up += 1
    return pivot


@subroutine
def _remove_unentered(
    matrix: Any, tiny: Real, entering: Any, gone: Any, stack: Any, pivots: Any, upper: Any
) -> int:
    """States that nothing enters go first: they cause no fill, and are often nearly all."""
    start, columns, values, exit_probability = matrix
    for column in columns:
        entering[column] += 1
    n_up = 0
    for scanned in range(len(exit_probability)):
        stack[0], height = scanned, 0 if gone[scanned] or entering[scanned] else 1
        while height:
            height -= 1
            state = stack[height]
            gone[state], first, end = True, int(start[state]), int(start[state + 1])
            pivots[state] = _pivot(state, first, end, columns, values, exit_probability, tiny, upper, n_up)
            n_up += end - first
            for entry in range(first, end):
                column = columns[entry]
                entering[column] -= 1
                if entering[column] == 0 and column < scanned:
                    stack[height] = column
                    height += 1
    return n_up


@subroutine
def _fill_pools(matrix: Any, rows: Any, incoming: Any, left: Any, where: Any) -> tuple[int, int, int]:
    """List the remaining states in `left`, and copy their rows. Returns how much of each array is used."""
    start, columns, values, _ = matrix
    row_at, row_end, row_limit, pool_column, pool = rows
    in_at, in_end, in_limit, sources, entering, gone = incoming
    n_left = n_pool = n_sources = 0
    for state in range(len(gone)):
        if not gone[state]:
            left[n_left] = state
            n_left += 1
            in_at[state] = in_end[state] = n_sources
            n_sources += entering[state] + 1
            in_limit[state], where[state], entering[state] = n_sources, -1, 0
    for index in range(n_left):
        state = left[index]
        row_at[state] = n_pool
        for entry in range(start[state], start[state + 1]):
            column = columns[entry]
            if where[column] >= row_at[state]:
                pool[where[column]] += values[entry]
            else:
                pool_column[n_pool], pool[n_pool], where[column] = column, values[entry], n_pool
                n_pool += 1
                sources[in_end[column]] = state
                in_end[column] += 1
                entering[column] += 1
        row_end[state] = n_pool
        n_pool += 1
        row_limit[state] = n_pool
    return n_left, n_pool, n_sources


@subroutine
def _make_room(rows: Any, state: int, added: int, n_pool: int) -> int:
    """Move a row that would outgrow its place to the pool's end. Returns that end, which may not fit."""
    row_at, row_end, row_limit, pool_column, pool = rows
    at, stop = int(row_at[state]), int(row_end[state])
    if stop - 1 + added <= row_limit[state]:
        return n_pool
    limit = n_pool + (stop - at + added) * 3 // 2
    if limit <= len(pool):
        for offset in range(stop - at):
            pool_column[n_pool + offset], pool[n_pool + offset] = pool_column[at + offset], pool[at + offset]
        row_at[state], row_end[state], row_limit[state] = n_pool, n_pool + stop - at, limit
    return limit


@subroutine
def _bypass(
    rows: Any, incoming: Any, where: Any, source: int, state: int, pivot: Real, n_sources: int
) -> tuple[Real, int]:
    """Replace the move from `source` to `state` by its share of the moves of `state`."""
    row_at, row_end, _, pool_column, pool = rows
    at, stop = int(row_at[source]), int(row_end[source])
    for entry in range(at, stop):
        where[np.uint32(pool_column[np.uint32(entry)])] = entry
    hole = where[state]
    share = pool[hole] / pivot
    stop -= 1
    pool_column[hole], pool[hole] = pool_column[stop], pool[stop]
    where[pool_column[hole]] = hole
    for entry in range(int(row_at[state]), int(row_end[state])):
        # Unsigned indices spare the check for negative ones.
        column, added = pool_column[np.uint32(entry)], share * pool[np.uint32(entry)]
        place = where[np.uint32(column)]
        if at <= place < stop and pool_column[np.uint32(place)] == column:
            pool[np.uint32(place)] += added
        elif column != source:
            pool_column[stop], pool[stop] = column, added
            stop += 1
            n_sources = _add_predecessor(incoming, column, source, n_sources)
    row_end[source] = stop
    return share, n_sources


@subroutine
def _add_predecessor(incoming: Any, state: int, source: int, n_sources: int) -> int:
    """A full list moves to the pool's end, without its removed states. Returns that end, as `_make_room`."""
    in_at, in_end, in_limit, sources, entering, gone = incoming
    if in_end[state] == in_limit[state]:
        moved, limit = n_sources, n_sources + 2 * int(entering[state]) + 2
        if limit > len(sources):
            return limit
        for index in range(in_at[state], in_end[state]):
            if not gone[sources[index]]:
                sources[moved] = sources[index]
                moved += 1
        in_at[state], in_end[state], in_limit[state], n_sources = n_sources, moved, limit, limit
    sources[in_end[state]] = source
    in_end[state] += 1
    entering[state] += 1
    return n_sources
