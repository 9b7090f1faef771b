"""Dynamic programming over a finite horizon: backwards for a total's moments, forwards for its distribution.

Both work in floats. Each returns None where it would pass the limit on the work.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import FloatArray, starts_from, sum_by
from solver.lattice import common_unit, distinct_amounts
from solver.risk.reward_chain import RewardChain

# Work is counted in the forward pass's multiplications. One call of NumPy takes as long as so many.
CALL, BACKWARD_EDGE = 4_000, 20
MOST_CELLS, MOST_AMOUNTS = 10_000_000, 5_000


@dataclass(frozen=True, eq=False)
class LatticeDistribution:
    """The total is `least + i * unit` with the chance `chances[i]`."""

    least: Fraction
    unit: Fraction
    chances: FloatArray


def moments(chain: RewardChain, steps: int, discount: float) -> tuple[float, float] | None:
    """The mean and the standard deviation, by the law of total variance, in which nothing cancels."""
    if steps * (BACKWARD_EDGE * len(chain.source) + 8 * CALL) > limits.RISK_WORK.value:
        return None
    rewards, size = chain.rewards.astype(float), chain.n_states
    scale = 2.0 ** math.frexp(np.abs(rewards).max())[1]
    rewards, mean, variance = rewards / scale, np.zeros(size), np.zeros(size)
    for probabilities in chain.probabilities_backwards(steps):
        gained = rewards + discount * mean[chain.target]
        mean = sum_by(chain.source, probabilities * gained, size)
        spread = discount**2 * variance[chain.target] + (gained - mean[chain.source]) ** 2
        variance = sum_by(chain.source, probabilities * spread, size)
    whole = float(chain.initial @ mean)
    return scale * whole, scale * math.sqrt(chain.initial @ (variance + (mean - whole) ** 2))


def distribution(chain: RewardChain, steps: int) -> LatticeDistribution | None:
    """Of the total of so many steps. None too if the rewards have no unit that is coarse enough."""
    from solver.risk.forward import chances_of_sums

    if len(np.unique(chain.rewards.astype(float))) > MOST_AMOUNTS:
        return None
    amounts, amount_of_edge = distinct_amounts(chain.rewards)
    least, size = amounts[0], chain.n_states
    if len(amounts) == 1 or not steps:
        return LatticeDistribution(steps * least, Fraction(1), np.ones(1))
    unit = common_unit((amount - least for amount in amounts), (amounts[-1] - least) / MOST_CELLS)
    shifts = [int((amount - least) / unit) for amount in amounts]
    widest, edges = steps * shifts[-1] + 1, np.argsort(chain.target, kind="stable")
    if (
        steps * (len(edges) + size) * (widest // 2 + 16) > limits.RISK_WORK.value
        or size * widest > MOST_CELLS
    ):
        return None
    chances = chances_of_sums(
        starts_from(np.bincount(chain.target, minlength=size)),
        chain.source[edges].astype(np.int64),
        chain.probabilities[edges],
        chain.move[edges].astype(np.int64),
        chain.changes,
        np.array(shifts, dtype=np.int64)[amount_of_edge[edges]],
        chain.initial,
        steps,
        shifts[-1],
    )
    return LatticeDistribution(steps * least, unit, chances / chances.sum())
