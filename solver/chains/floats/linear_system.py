"""The linear system of an absorbing Markov chain, the one kind that the engine solves.

Row s reads  exit(s)·x(s) + Σ_t p(s, t)·(x(s) − x(t)) = b(s).  Self-loops cancel, so 1 − p is never formed.
"""

from typing import Any, NamedTuple

import numpy as np

from solver.arrays import IntArray, NumberArray
from solver.kernels import Flag, Ints, Kernel, Longs, Reals, WritableInts, WritableLongs, WritableReals


class ChainMatrix(NamedTuple):
    """Row by row, the probabilities of moving to another state; and that of leaving the chain."""

    start: IntArray
    columns: IntArray
    values: NumberArray
    exit_probability: NumberArray

    @property
    def size(self) -> int:
        return len(self.exit_probability) + len(self.columns)


def _gather(
    start: IntArray, successors: IntArray, probabilities: NumberArray, rows: IntArray, position: IntArray
) -> ChainMatrix:
    room = (start[1:].take(rows) - start.take(rows)).sum()
    offsets, exit_probability = np.zeros(len(rows) + 1, np.int64), np.zeros(len(rows), probabilities.dtype)
    columns, values = np.empty(room, np.int32), np.empty(room, probabilities.dtype)
    size = _copy_rows(
        start, successors, probabilities, rows, position, offsets, columns, values, exit_probability
    )
    return ChainMatrix(offsets, columns[:size], values[:size], exit_probability)


@Kernel
def _copy_rows(
    start: Longs,
    successors: Ints,
    probabilities: Reals,
    rows: Longs,
    position: Ints,
    offsets: WritableLongs,
    columns: WritableInts,
    values: WritableReals,
    exit_probability: WritableReals,
) -> int:
    size = 0
    for index in range(len(rows)):
        for entry in range(start[rows[index]], start[rows[index] + 1]):
            column = position[successors[entry]] if len(position) else successors[entry]
            if column < 0:
                exit_probability[index] += probabilities[entry]
            elif column != index:
                columns[size], values[size] = column, probabilities[entry]
                size += 1
        offsets[index + 1] = size
    return size


def policy_matrix(
    start: IntArray, successors: IntArray, probabilities: NumberArray, rows: IntArray
) -> ChainMatrix:
    """The chain in which state i moves as `rows[i]` does."""
    return _gather(start, successors, probabilities, rows, np.empty(0, dtype=np.int32))


def part_of(start: IntArray, successors: IntArray, probabilities: NumberArray, kept: IntArray) -> ChainMatrix:
    """A chain's part on the kept states. A move out of it is an exit."""
    position = np.full(len(start) - 1, -1, dtype=np.int32)
    position[kept] = np.arange(len(kept), dtype=np.int32)
    return _gather(start, successors, probabilities, kept, position)


class Triangle(NamedTuple):
    """A triangular matrix as a list of entries, in an order in which substitution can apply them."""

    rows: IntArray
    columns: IntArray
    weights: NumberArray

    @classmethod
    def with_room(cls, room: int, dtype: np.dtype[Any]) -> "Triangle":
        return cls(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, dtype))

    def first(self, count: int) -> "Triangle":
        return Triangle(self.rows[:count], self.columns[:count], self.weights[:count])

    def after(self, count: int) -> "Triangle":
        return Triangle(self.rows[count:], self.columns[count:], self.weights[count:])

    def substitute(self, vector: NumberArray, transposed: bool, backwards: bool) -> None:
        if transposed:
            _substitute(self.columns, self.rows, self.weights, vector, not backwards)
        else:
            _substitute(self.rows, self.columns, self.weights, vector, backwards)


@Kernel
def _substitute(rows: Ints, columns: Ints, weights: Reals, vector: WritableReals, backwards: Flag) -> None:
    for step in range(len(rows)):
        entry = len(rows) - 1 - step if backwards else step
        vector[rows[entry]] += weights[entry] * vector[columns[entry]]
