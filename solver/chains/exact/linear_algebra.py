"""Block-triangular solution of sparse rational systems: FLINT solves one SCC at a time."""

from fractions import Fraction
from graphlib import TopologicalSorter

import numpy as np
from flint import fmpq, fmpq_mat

from solver.arrays import starts_from
from solver.graph import strong_components

# Row i maps a column j to Q[i, j].
SparseRows = list[dict[int, fmpq]]
Values = list[fmpq]


def to_flint(number: Fraction | int) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def to_fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def blocks_last_first(rows: SparseRows) -> list[list[int]]:
    """The strongly connected components, each after all those that it leads to."""
    start = starts_from(np.array([len(row) for row in rows], dtype=int))
    component = strong_components(start, np.array([j for row in rows for j in row], dtype=int)).tolist()
    members: dict[int, list[int]] = {}
    later: dict[int, set[int]] = {}
    for i, row in enumerate(rows):
        members.setdefault(component[i], []).append(i)
        later.setdefault(component[i], set()).update(
            component[j] for j in row if component[j] != component[i]
        )
    return [members[block] for block in TopologicalSorter(later).static_order()]


def identity_minus(rows: SparseRows, block: list[int]) -> fmpq_mat:
    """I − Q on the block."""
    position = {state: i for i, state in enumerate(block)}
    matrix = fmpq_mat(len(block), len(block))
    for i, state in enumerate(block):
        matrix[i, i] = 1
        for successor, value in rows[state].items():
            if successor in position:
                matrix[i, position[successor]] -= value
    return matrix


def solve_block(
    rows: SparseRows, block: list[int], constants: list[Values], known: dict[int, Values]
) -> None:
    """Add the block's part of X = Q·X + constants to `known`, which holds all that the block leads to."""
    right = []
    for state, total in zip(block, constants, strict=True):
        for successor, value in rows[state].items():
            if successor in known:
                total = [a + value * b for a, b in zip(total, known[successor], strict=True)]
        right.append(total)
    if len(block) == 1:
        leaving = 1 - rows[block[0]].get(block[0], 0)
        known[block[0]] = [value / leaving for value in right[0]]
    else:
        known.update(zip(block, identity_minus(rows, block).solve(fmpq_mat(right)).tolist(), strict=True))


def solve_transient(rows: SparseRows, constants: Values) -> Values:
    """The x with x = Q·x + constants, where the powers of Q vanish."""
    known: dict[int, Values] = {}
    for block in blocks_last_first(rows):
        solve_block(rows, block, [[constants[state]] for state in block], known)
    return [known[state][0] for state in range(len(rows))]
