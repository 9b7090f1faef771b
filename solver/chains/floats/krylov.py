"""BiCGSTAB with a symmetric Gauss-Seidel preconditioner, for chains that elimination would fill in.

With rows scaled, the matrix is I − L − U. The iteration runs on (I − L)⁻¹(I − L − U)(I − U)⁻¹, which costs
one pass over the entries (Eisenstat's trick). Its result is only a proposal: callers prove their bounds.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.chains.floats.linear_system import ChainMatrix, Triangle
from solver.kernels import (
    AHEAD,
    Count,
    Ints,
    Kernel,
    Longs,
    Real,
    Reals,
    WritableFlags,
    WritableInts,
    WritableReals,
    WritableTable,
    fetch_ahead,
    subroutine,
)

NO_ANCHORS = np.empty(0, dtype=np.int32)
_RELAXATION = 0.9


class KrylovResult(NamedTuple):
    """The best solution found, and by how many digits its residual is smaller than that of zero."""

    solution: FloatArray
    passes: int
    reached: bool
    digits: float


@dataclass(frozen=True, eq=False)
class Splitting:
    """Both triangles are in the order of their substitution. `slack` is the part of a row's 1 it lacks."""

    lower: Triangle
    upper: Triangle
    scale: FloatArray
    slack: FloatArray

    @classmethod
    def of(cls, matrix: ChainMatrix, along_flow: bool) -> "Splitting":
        """Plain sweeps suit a chain that mixes at once. One that flows a long way wants them `along_flow`.

        That also lowers the diagonal until the preconditioner nearly keeps row sums (modified ILU).
        """
        size, total = len(matrix.exit_probability), len(matrix.columns)
        order = downstream_first(*matrix[:3]) if along_flow else np.arange(size, dtype=np.int32)
        entries = Triangle.with_room(total, np.dtype(float))
        scale, slack, upward = np.ones(size), np.zeros(size), np.full(size, -1.0)
        n_lower = _split(*matrix, order, _RELAXATION * along_flow, *entries, scale, slack, upward)
        return cls(entries.first(n_lower), entries.after(n_lower), scale, slack)

    def solve(
        self, right: FloatArray, accuracy: float, passes: int, anchors: IntArray, transposed: bool
    ) -> KrylovResult:
        """Iterate until each residual is about `accuracy`, or the passes are used up.

        With `anchors`, x(anchors[s]) is added to row s. That takes away the near-singularity of a chain
        that hardly ever exits, and changes the solution by a constant.
        """
        lower, upper = self.lower, self.upper
        if transposed:
            lower, upper = _transposed(upper), _transposed(lower)
        scaled = right if transposed else right * self.scale
        solution, scratch = np.zeros(len(right)), np.zeros((7, len(right)))
        made, first, least = _iterate(
            *lower, *upper, self.scale, self.slack, anchors, scaled, accuracy, passes, solution, scratch
        )
        digits = math.log10(max(first, accuracy, 1e-300) / max(least, accuracy / 10, 1e-300))
        return KrylovResult(
            solution * self.scale if transposed else solution, made, least <= accuracy, digits
        )


def _transposed(triangle: Triangle) -> Triangle:
    return Triangle(triangle.columns[::-1].copy(), triangle.rows[::-1].copy(), triangle.weights[::-1].copy())


def downstream_first(start: IntArray, columns: IntArray, values: FloatArray) -> IntArray:
    """An order in which each state comes after its likeliest successor, except once on each cycle."""
    order = np.empty(len(start) - 1, np.int32)
    _downstream_first(start, columns, values, order, np.zeros(len(order), bool), np.empty_like(order))
    return order


@Kernel
def _downstream_first(
    start: Longs, columns: Ints, values: Reals, order: WritableInts, seen: WritableFlags, path: WritableInts
) -> None:
    placed = 0
    for first in range(len(order)):
        state, length = first, 0
        while not seen[state]:
            seen[state], path[length] = True, state
            length += 1
            likeliest = 0.0
            for entry in range(start[state], start[state + 1]):
                if values[entry] > likeliest:
                    likeliest, state = values[entry], columns[entry]
        for index in range(length):
            order[placed + index] = path[length - 1 - index]
        placed += length


@Kernel
def _split(
    start: Longs,
    columns: Ints,
    values: Reals,
    exit_probability: Reals,
    order: Ints,
    relaxation: Real,
    rows: WritableInts,
    targets: WritableInts,
    weights: WritableReals,
    scale: WritableReals,
    slack: WritableReals,
    upward: WritableReals,
) -> int:
    """List the entries of L and then those of U, and count the former.

    `upward` has the sum of each row of U, or −1 for a row that is yet to come.
    """
    front, back = 0, len(columns)
    for row in order:
        diagonal, returning, later = exit_probability[row], 0.0, 0.0
        for entry in range(start[row], start[row + 1]):
            fetch_ahead(upward, columns, entry + AHEAD)
            share = upward[np.uint32(columns[entry])]
            diagonal += values[entry]
            returning += values[entry] * max(share, 0.0)
            later += values[entry] * (share < 0)
        if start[row] < start[row + 1]:
            scale[row] = 1 / (diagonal - relaxation * returning)
        slack[row] = 1 - diagonal * scale[row]
        for entry in range(start[row], start[row + 1]):
            below = int(upward[np.uint32(columns[entry])] >= 0)
            back -= 1 - below
            place = front if below else back
            front += below
            rows[place], targets[place], weights[place] = row, columns[entry], values[entry] * scale[row]
        upward[row] = later * scale[row]
    return front


@subroutine
def _sweep(triangle: Any, vector: FloatArray) -> None:
    rows, columns, weights = triangle
    for entry in range(len(rows)):
        fetch_ahead(vector, columns, entry + AHEAD)
        vector[np.uint32(rows[entry])] += weights[entry] * vector[np.uint32(columns[entry])]


@subroutine
def _multiply(matrix: Any, vector: FloatArray, swept: FloatArray, product: FloatArray) -> None:
    lower, upper, scale, slack, anchors = matrix
    for row in range(len(vector)):
        swept[row] = vector[row]
    _sweep(upper, swept)
    for row in range(len(vector)):
        product[row] = vector[row] - (1 + slack[row]) * swept[row]
    for row in range(len(anchors)):
        product[row] += scale[row] * swept[np.uint32(anchors[row])]
    _sweep(lower, product)
    for row in range(len(vector)):
        product[row] += swept[row]


@Kernel
def _iterate(
    low_rows: Ints,
    low_columns: Ints,
    low: Reals,
    up_rows: Ints,
    up_columns: Ints,
    up: Reals,
    scale: Reals,
    slack: Reals,
    anchors: Ints,
    right: Reals,
    accuracy: Real,
    passes: Count,
    best: WritableReals,
    scratch: WritableTable,
) -> tuple[int, float, float]:
    """Returns the passes made, and the first and the least residual. `best` and `scratch` start at zero."""
    size = len(right)
    lower, upper = (low_rows, low_columns, low), (up_rows, up_columns, up)
    matrix = lower, upper, scale, slack, anchors
    residual, shadow, direction, solution = scratch[0], scratch[1], scratch[2], scratch[3]
    moved, turned, swept = scratch[4], scratch[5], scratch[6]
    for row in range(size):
        residual[row] = right[row]
    _sweep(lower, residual)
    rho = least = 0.0
    for row in range(size):
        shadow[row] = direction[row] = residual[row]
        rho += residual[row] * residual[row]
        least = max(least, abs(residual[row]))
    made, first = 0, least
    while made < passes and least > accuracy:
        made += 2
        _multiply(matrix, direction, swept, moved)
        along = 0.0
        for row in range(size):
            along += shadow[row] * moved[row]
        alpha = rho / along if along else 1.0
        for row in range(size):
            residual[row] -= alpha * moved[row]
        _multiply(matrix, residual, swept, turned)
        across = length = before = 0.0
        for row in range(size):
            across += turned[row] * residual[row]
            length += turned[row] * turned[row]
            before += residual[row] * residual[row]
        omega = across / length if across else 1.0
        # A step that is nearly orthogonal would stall the recurrence (Sleijpen and van der Vorst).
        if 0 < across * across < 0.49 * length * before:
            omega *= 0.7 * np.sqrt(length * before) / abs(across)
        following = largest = squares = 0.0
        for row in range(size):
            solution[row] += alpha * direction[row] + omega * residual[row]
            residual[row] -= omega * turned[row]
            following += shadow[row] * residual[row]
            squares += residual[row] * residual[row]
            largest = max(largest, abs(residual[row]))
        if not squares < 1e200:
            break
        if largest < least:
            least = largest
            for row in range(size):
                best[row] = solution[row]
        if abs(following) > 1e-14 * squares and along:
            beta = following / rho * alpha / omega
            for row in range(size):
                direction[row] = residual[row] + beta * (direction[row] - omega * moved[row])
            rho = following
        else:
            for row in range(size):
                shadow[row] = direction[row] = residual[row]
            rho = squares
    _sweep(upper, best)
    return made, first, least
