"""Steady-state analysis: the gains and stationary distributions of a chain's bottom classes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver import cores
from solver.arrays import FloatArray, IntArray, NumberArray
from solver.chains.floats.arithmetic import DOUBLES, EPSILON, NARROW_ENOUGH, decimals, input_sensitivity
from solver.chains.floats.bias import ClosedSets, Residuals, Smoother
from solver.chains.floats.linear_system import ChainMatrix
from solver.chains.floats.solving import DECIMAL_OPERATIONS, Costs, System, TooCostlyError

# Elimination loses no digits to stiffness; Decimals are wanted only for their range of exponents.
WIDE_RANGE = decimals(30)
# What is spent, at most, on narrowing a bound that iteration has left wide.
PROOF_OPERATIONS = 1e9

# Gives a matrix again in WIDE_RANGE, with the true probabilities in place of stand-ins. Bounds found in
# doubles need no such thing: a stand-in is off by under 1e-300, and they use biases and visits below 1e200.
Unrounded = Callable[[], ChainMatrix] | None


def payoff_bounds(
    matrix: ChainMatrix,
    classes: ClosedSets,
    rewards: FloatArray,
    biases: FloatArray,
    target: float,
    costs: Costs,
    unrounded: Unrounded = None,
) -> tuple[FloatArray, FloatArray]:
    """Lower and upper bounds, `target` apart if possible, with a row per objective and a column per class.

    `rewards` lie in [0, 1]. They and `biases`, which are guesses and get updated, have a row per objective.
    """
    low, high = np.zeros((len(rewards), classes.n_sets)), np.ones((len(rewards), classes.n_sets))
    for horizon in DOUBLES.horizons:
        found = _smooth_all(matrix, classes, rewards, biases, horizon, target, costs)
        low = np.maximum(low, [residuals.low for residuals in found])
        high = np.minimum(high, [residuals.high for residuals in found])
        if (high - low).max() <= max(target, NARROW_ENOUGH):
            return low, high
    biases[:] = 0
    shares, error = stationary(matrix, classes, costs, unrounded)
    if error < 1:
        means = np.array([np.bincount(classes.of_state, shares * reward) for reward in rewards])
        low, high = np.maximum(low, means - error), np.minimum(high, means + error)
    return low, high


def _smooth_all(
    matrix: ChainMatrix,
    classes: ClosedSets,
    rewards: FloatArray,
    biases: FloatArray,
    horizon: float,
    target: float,
    costs: Costs,
) -> list[Residuals]:
    """The objectives share one elimination, or on a large chain iterate on two cores."""

    def smooth(indices: range, own_costs: Costs) -> list[Residuals]:
        smoother = Smoother(matrix, classes, DOUBLES, horizon, own_costs)
        return [smoother.smooth(rewards[index], biases[index], target, solves=8) for index in indices]

    count = len(rewards)
    if count == 1 or matrix.size < cores.WORTH_A_THREAD or costs.elimination <= costs.iteration:
        return smooth(range(count), costs)
    with cores.second_core() as queue:
        second_half = queue(smooth, range(count // 2, count), replace(costs))
        return smooth(range(count // 2), costs) + second_half.result()


def likeliest_states(
    matrix: ChainMatrix, classes: ClosedSets, exit_probability: float, costs: Costs
) -> IntArray:
    """For each class, the state that is visited most if every step may be the last."""
    size = len(matrix.exit_probability)
    system = System(matrix._replace(exit_probability=np.full(size, exit_probability)), DOUBLES, costs)
    crowd = np.nan_to_num(system.solve(np.ones(size), 0.1, transposed=True))
    most = np.full(classes.n_sets, -np.inf)
    np.maximum.at(most, classes.of_state, crowd)
    likeliest = np.flatnonzero(crowd == most[classes.of_state])
    return likeliest[np.unique(classes.of_state[likeliest], return_index=True)[1]]


def stationary(
    matrix: ChainMatrix, classes: ClosedSets, costs: Costs, unrounded: Unrounded = None
) -> tuple[FloatArray, float]:
    """Each state's share of its class's time, and their relative error (infinite if unknown)."""
    size = len(matrix.exit_probability)
    # Visits are counted between returns to a root, and overflow unless it is a likely state.
    roots = np.zeros(size)
    roots[likeliest_states(matrix, classes, 1e-3, costs)] = 1

    def normalised(visits: NumberArray) -> NumberArray:
        class_visits = np.zeros(classes.n_sets, dtype=visits.dtype)
        np.add.at(class_visits, classes.of_state, visits)
        return visits / class_visits[classes.of_state]

    rooted = unrounded and (lambda: unrounded()._replace(exit_probability=WIDE_RANGE.array(roots)))
    # Iteration is not enough even as an estimate: a strategy divides rare states' shares by one another.
    shares, error = expected_visits(
        matrix._replace(exit_probability=roots), roots, costs, True, normalised, rooted
    )
    # Visits within 1 ± e give shares within 2e/(1 − e), which is at most 2.1·e for e ≤ 1/21; a finite e is
    # below 1e-4, as work is limited. Normalising and the caller's mean each round once per state.
    return shares, 2.1 * error + 2 * size * EPSILON


def expected_visits(
    matrix: ChainMatrix,
    initial: FloatArray,
    costs: Costs,
    proven: bool,
    summarise: Callable[[NumberArray], NumberArray],
    unrounded: Unrounded = None,
) -> tuple[FloatArray, float]:
    """A summary of the visits to each state before the chain exits, and the visits' relative error.

    The summary is taken before rounding to doubles, which the visits themselves may overflow.
    Iteration proves nothing, so its error is infinite; `proven` asks for elimination at any bearable cost.
    """
    system = System(matrix, DOUBLES, costs)
    if proven:
        system.eliminate(PROOF_OPERATIONS / matrix.size)
    visits = system.solve(initial, 1e-15, transposed=True)
    error = system.factors.relative_error() if system.factors else np.inf
    if system.factors and error == np.inf and 20 * matrix.size <= DECIMAL_OPERATIONS:
        with suppress(TooCostlyError), WIDE_RANGE.active():
            wide = (
                unrounded()
                if unrounded
                else matrix._replace(
                    values=WIDE_RANGE.array(matrix.values),
                    exit_probability=WIDE_RANGE.array(matrix.exit_probability),
                )
            )
            visits = System(wide, WIDE_RANGE, Costs()).solve(WIDE_RANGE.array(initial), 0, transposed=True)
            return summarise(visits).astype(float), input_sensitivity(len(initial) + 1)
    visits = np.clip(np.nan_to_num(visits), 0, 1e290)
    return summarise(np.maximum(visits, initial * EPSILON)), error + input_sensitivity(len(initial) + 1)
