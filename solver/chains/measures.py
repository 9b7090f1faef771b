"""Totals and ratios of a chain's rewards: in fractions where its long run is, else with proven errors."""

from fractions import Fraction

import numpy as np

from solver.arrays import FloatArray, NumberArray, is_exact, owners
from solver.chains.chain import Chain, LongRun, in_floats
from solver.chains.floats.arithmetic import EPSILON
from solver.chains.long_run import occupation
from solver.errors import LimitError

UNEVEN_CLOCK = "The clock runs so unevenly that floating point cannot bound an average per unit of it."


def transient_totals(chain: Chain, run: LongRun, columns: list[int]) -> tuple[NumberArray, FloatArray]:
    """The expected sums of rewards that are not negative, before a bottom class; and their errors."""
    if is_exact(run.payoffs):
        return occupation(chain).visits @ chain.rewards[:, columns] + Fraction(0), np.zeros(len(columns))
    from solver.chains.floats.linear_system import part_of
    from solver.chains.floats.solving import Costs
    from solver.chains.floats.totals import expected_totals

    chain, transient = in_floats(chain), np.flatnonzero(run.class_of_state < 0)
    matrix = part_of(chain.start, chain.successors.astype(np.int32), chain.probabilities, transient)
    exits = np.bincount(owners(chain.start), run.class_of_state[chain.successors] >= 0)[transient].astype(int)
    rewards = chain.rewards[transient][:, columns].T
    return expected_totals(matrix, rewards, chain.initial[transient], Costs(), np.maximum(exits - 1, 0))


def per_clock(
    payoffs: NumberArray, errors: FloatArray, clock: NumberArray, clock_errors: FloatArray
) -> tuple[NumberArray, FloatArray]:
    """Each class's row of averages divided by its average clock, which is positive; and the errors."""
    if is_exact(payoffs):
        return payoffs / clock[:, None], errors
    if not (clock > 2 * clock_errors).all():
        raise LimitError(UNEVEN_CLOCK)
    ratios = payoffs / clock[:, None]
    widest = (errors + np.abs(ratios) * clock_errors[:, None]) / (clock - clock_errors)[:, None]
    return ratios, widest * (1 + 4 * EPSILON) + EPSILON * np.abs(ratios)


def over_classes(run: LongRun, payoffs: NumberArray, errors: FloatArray) -> tuple[NumberArray, FloatArray]:
    """The expectation of other payoffs of the classes, all of which are reached; and its errors."""
    if is_exact(payoffs):
        return run.probabilities @ payoffs, np.zeros(payoffs.shape[1])
    low, high = payoffs.min(axis=0), payoffs.max(axis=0)
    expectation = np.clip(low + run.probabilities @ (payoffs - low), low, high)
    # As in `floats.long_run`.
    mixing = (run.probability_error + (len(payoffs) + 3) * EPSILON) * (high - low)
    mixing += np.where(high > low, EPSILON * np.abs(expectation), 0)
    return expectation, errors.max(axis=0) + mixing
