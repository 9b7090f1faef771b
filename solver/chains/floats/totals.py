"""Expected total reward until absorption, with an error bound from the residuals."""

import numpy as np

from solver.arrays import FloatArray, owners
from solver.chains.floats.arithmetic import DOUBLES, EPSILON, INPUT_ULPS, NARROW_ENOUGH, input_sensitivity
from solver.chains.floats.linear_system import ChainMatrix
from solver.chains.floats.payoffs import PROOF_OPERATIONS
from solver.chains.floats.solving import Costs, System
from solver.errors import LimitError

UNPROVEN = "Runs take so long to end that floating point can prove no bound on their totals."


def expected_totals(
    matrix: ChainMatrix, rewards: FloatArray, initial: FloatArray, costs: Costs
) -> tuple[FloatArray, FloatArray]:
    """The total of each row of rewards, which are not negative, and its error. Every run must exit."""
    totals, errors = np.zeros((2, len(rewards)))
    earned = rewards.any(axis=1)
    if earned.any():
        system = System(matrix, DOUBLES, costs)
        found = _solve(system, rewards[earned], initial)
        wide = not (found[1] <= 100 * NARROW_ENOUGH * found[0]).all()
        if wide and not system.factors and system.eliminate(PROOF_OPERATIONS / matrix.size):
            found = _solve(system, rewards[earned], initial)
        if not np.isfinite(found).all():
            raise LimitError(UNPROVEN)
        totals[earned], errors[earned] = found
    return totals, errors


def _solve(system: System, rewards: FloatArray, initial: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Elimination has a relative error. Any solution is off by at most its residual for each step."""
    matrix, size, starts = system.matrix, len(initial), np.flatnonzero(initial)
    steps = system.solve(np.ones(size), 0.01)
    accuracy = 16 * EPSILON * steps.max()
    values = [system.solve(np.ascontiguousarray(row), accuracy * row.max()) for row in rewards]
    totals = np.array([own[starts] @ initial[starts] for own in values])
    errors = np.full(len(totals), np.inf)
    if system.factors:
        relative = system.factors.relative_error() + input_sensitivity(size + 1)
        if relative < 0.01:
            errors = 1.02 * relative * totals + 1e-80 * rewards.max(axis=1)
    if (errors > 1e-12 * totals).any() and (missed := _residual(matrix, np.ones(size), steps)) < 0.5:
        most_steps = 1.01 * (steps[starts] @ initial[starts]) / (1 - missed)
        residuals = [_residual(matrix, row, own) for row, own in zip(rewards, values, strict=True)]
        errors = np.fmin(errors, most_steps * np.array(residuals))
    return totals, errors + (len(starts) + 2 * INPUT_ULPS + 2) * EPSILON * np.abs(totals)


def _residual(matrix: ChainMatrix, rewards: FloatArray, values: FloatArray) -> float:
    """A bound on the size of every state's residual. Error terms are as in `bias`, with one for the exit."""
    rows, size = owners(matrix.start), len(values)
    with np.errstate(over="ignore", invalid="ignore"):
        terms, exiting = (
            matrix.values * (values[matrix.columns] - values[rows]),
            matrix.exit_probability * values,
        )
        residuals = rewards - exiting + np.bincount(rows, terms, size)
        magnitudes = rewards + np.abs(exiting) + np.bincount(rows, np.abs(terms), size)
        return float(
            (np.abs(residuals) + (np.diff(matrix.start) + INPUT_ULPS + 5) * EPSILON * magnitudes).max()
        )
