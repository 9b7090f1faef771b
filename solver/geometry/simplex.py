"""The simplex method in rationals, for the small program that mixes a few points so as to meet a floor."""

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq

from solver.chains.exact.linear_algebra import Values, to_flint, to_fraction
from solver.numbers import Vector


def best_mixture(points: Sequence[Vector], floor: Vector, worth: Sequence[Fraction]) -> dict[int, Fraction]:
    """Shares of at most k + 1 points whose mean is at least the floor, with the greatest mean worth.

    The floor must be attainable.
    """
    return priced_mixture(points, floor, worth)[0]


def priced_mixture(
    points: Sequence[Vector], floor: Vector, worth: Sequence[Fraction]
) -> tuple[dict[int, Fraction], Vector]:
    """With the duals: how fast the worth falls as each objective's floor rises."""
    count, k = len(points), len(floor)
    # Rows: Σ λ·(floor − point) + slack = 0 per objective, and Σ λ + artificial = 1.
    table = [[to_flint(floor[i] - point[i]) for point in points] for i in range(k)] + [[fmpq(1)] * count]
    for i, row in enumerate(table):
        row += [fmpq(i == j) for j in range(k + 1)] + [fmpq(i == k)]
    basis = list(range(count, count + k + 1))
    # The artificial variable can only leave: its row is the only one whose right side is not zero.
    _maximise(table, basis, [fmpq(0)] * (count + k) + [fmpq(-1)])
    if count + k in basis:
        raise ArithmeticError("no mixture of these points meets the floor")
    costs = [*map(to_flint, worth)] + [fmpq(0)] * (k + 1)
    _maximise(table, basis, costs)
    rows = sorted(zip(basis, table, strict=True))
    prices = (sum((costs[j] * row[count + i] for j, row in rows), fmpq(0)) for i in range(k))
    shares = {j: to_fraction(row[-1]) for j, row in rows if j < count and row[-1]}
    return shares, tuple(map(to_fraction, prices))


def _maximise(table: list[Values], basis: list[int], costs: Values) -> None:
    """The simplex method with Bland's rule, which cannot cycle. The last variable never enters."""
    while True:
        for column in range(len(costs) - 1):
            if costs[column] > sum(costs[j] * row[column] for j, row in zip(basis, table, strict=True)):
                break
        else:
            return
        leaving = min(
            (i for i, row in enumerate(table) if row[column] > 0),
            key=lambda i: (table[i][-1] / table[i][column], basis[i]),
        )
        pivot = [value / table[leaving][column] for value in table[leaving]]
        table[:] = [[a - row[column] * b for a, b in zip(row, pivot, strict=True)] for row in table]
        table[leaving], basis[leaving] = pivot, column
