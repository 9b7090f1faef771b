"""Expected total reward until absorption, with an error bound from the residuals."""

from contextlib import suppress

import numpy as np

from solver.arrays import FloatArray, IntArray, owners
from solver.chains.chain import TINY
from solver.chains.floats.arithmetic import (
    DECIMAL_TRANSITIONS,
    DOUBLES,
    EPSILON,
    INPUT_ULPS,
    NARROW_ENOUGH,
    input_sensitivity,
)
from solver.chains.floats.linear_system import ChainMatrix
from solver.chains.floats.payoffs import PROOF_OPERATIONS, WIDE_RANGE
from solver.chains.floats.solving import Costs, System, TooCostlyError
from solver.errors import LimitError

UNPROVEN = "Runs take so long to end that floating point can prove no bound on their totals."


def expected_totals(
    matrix: ChainMatrix, rewards: FloatArray, initial: FloatArray, costs: Costs, additions: IntArray
) -> tuple[FloatArray, FloatArray]:
    """The total of each row of rewards, which are not negative, and its error. Every run must exit.

    `additions` is how many it took to sum each state's exit probability.
    """
    totals, errors = np.zeros((2, len(rewards)))
    earned = rewards.any(axis=1)
    if earned.any():
        system = System(matrix, DOUBLES, costs)
        found = _solve(system, rewards[earned], initial, additions)
        wide = not (found[1] <= 100 * NARROW_ENOUGH * found[0]).all()
        if wide and not system.factors and system.eliminate(PROOF_OPERATIONS / matrix.size):
            found = _solve(system, rewards[earned], initial, additions)
        if system.factors and not np.isfinite(found).all():
            found = _in_wide_range(matrix, rewards[earned], initial, additions) or found
        if not np.isfinite(found).all():
            raise LimitError(UNPROVEN)
        totals[earned], errors[earned] = found
    return totals, errors


def _solve(
    system: System, rewards: FloatArray, initial: FloatArray, additions: IntArray
) -> tuple[FloatArray, FloatArray]:
    """Elimination has a relative error. Any solution is off by at most its residual for each step."""
    matrix, size, starts = system.matrix, len(initial), np.flatnonzero(initial)
    steps = system.solve(np.ones(size), 0.01)
    accuracy = 16 * EPSILON * steps.max()
    values = [system.solve(np.ascontiguousarray(row), accuracy * row.max()) for row in rewards]
    totals = np.array([own[starts] @ initial[starts] for own in values])
    errors = np.full(len(totals), np.inf)
    if system.factors:
        # An addition moves an exit by half a unit, and so, by the matrix tree theorem, a total by one.
        relative = system.factors.relative_error() + input_sensitivity(size + 1) + additions.sum() * EPSILON
        if relative < 0.01:
            errors = 1.02 * relative * totals + 1e-80 * rewards.max(axis=1)
    if (errors > 1e-12 * totals).any() and (
        missed := _residual(matrix, additions, np.ones(size), steps)
    ) < 0.5:
        most_steps = 1.01 * (steps[starts] @ initial[starts]) / (1 - missed)
        residuals = [_residual(matrix, additions, row, own) for row, own in zip(rewards, values, strict=True)]
        errors = np.fmin(errors, most_steps * np.array(residuals))
    return totals, errors + (len(starts) + 2 * INPUT_ULPS + 2) * EPSILON * np.abs(totals)


def _in_wide_range(
    matrix: ChainMatrix, rewards: FloatArray, initial: FloatArray, additions: IntArray
) -> tuple[FloatArray, FloatArray] | None:
    """For runs so long that doubles overflow. A stand-in for a probability cannot be trusted then."""
    chances = np.concatenate([matrix.values, matrix.exit_probability])
    if matrix.size > DECIMAL_TRANSITIONS or chances[chances > 0].min() <= 1e20 * TINY:
        return None
    with suppress(TooCostlyError), WIDE_RANGE.active():
        wide = ChainMatrix(*matrix[:2], *map(WIDE_RANGE.array, matrix[2:]))
        visits = System(wide, WIDE_RANGE, Costs()).solve(WIDE_RANGE.array(initial), 0, transposed=True)
        totals = np.array([float(WIDE_RANGE.array(row) @ visits) for row in rewards])
        # As in `_solve`. The elimination's own error, under 1e-20, is within the last rounding's.
        relative = input_sensitivity(len(initial) + 1) + (additions.sum() + 2 * INPUT_ULPS + 2) * EPSILON
        return totals, 1.02 * relative * totals + TINY
    return None


def _residual(matrix: ChainMatrix, additions: IntArray, rewards: FloatArray, values: FloatArray) -> float:
    """A bound on the size of every state's residual. Error terms are as in `bias`, with one for the exit."""
    rows, size = owners(matrix.start), len(values)
    with np.errstate(over="ignore", invalid="ignore"):
        terms, exiting = (
            matrix.values * (values[matrix.columns] - values[rows]),
            matrix.exit_probability * values,
        )
        residuals = rewards - exiting + np.bincount(rows, terms, size)
        magnitudes = rewards + np.abs(exiting) + np.bincount(rows, np.abs(terms), size)
        roundings = (np.diff(matrix.start) + INPUT_ULPS + 5) * magnitudes + additions * np.abs(exiting)
        return float((np.abs(residuals) + EPSILON * roundings).max())
