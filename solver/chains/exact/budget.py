"""A cost estimate for exact elimination, which decides whether fractions are affordable.

By Hadamard's bound, a solution's numbers have about as many bits as all the rows' denominators together.
"""

import math
from itertools import pairwise

import numpy as np

from solver import limits
from solver.arrays import IntArray, NumberArray, is_exact
from solver.chains.chain import Chain
from solver.graph import strong_components
from solver.model import Model

# A strategy multiplies the states by its memory, and brings long probabilities of its own.
STRATEGY_ALLOWANCE = 4
# States in small components cost little, so a chain may have many more of them.
SCATTERED_ALLOWANCE = 25
# A slow answer is better than none.
FALLBACK_ALLOWANCE = 5


def _row_bits(start: IntArray, probabilities: NumberArray) -> IntArray:
    denominators = [chance.denominator for chance in probabilities]
    return np.array([math.lcm(*denominators[a:b]).bit_length() for a, b in pairwise(start.tolist())])


def why_not_exact(model: Model, allowance: int = 1) -> str:
    """Empty if the model can be solved in fractions; else the reason, as the end of a sentence."""
    if model.n_states > allowance * limits.EXACT_STATES.value:
        return f"the model has more than {limits.EXACT_STATES.value:,} states"
    if model.exact is None:
        return "the model's numbers are known only as floats"
    bits = _row_bits(model.outcome_start, model.exact.probabilities)
    reward_bits = max(reward.denominator.bit_length() for reward in model.exact.rewards.flat)
    if (
        np.maximum.reduceat(bits, model.action_start[:-1]).sum() + reward_bits
        > allowance * limits.EXACT_BITS.value
    ):
        return "its fractions would grow too long"
    return ""


def few_enough_to_fall_back(model: Model) -> bool:
    """Whether a solve that floats have failed at is repeated in fractions."""
    return not why_not_exact(model, FALLBACK_ALLOWANCE)


def small_enough(n_states: int) -> bool:
    """A first test for a chain, before its fractions are formed."""
    return n_states <= SCATTERED_ALLOWANCE * limits.EXACT_STATES.value


def affordable(chain: Chain) -> bool:
    if not is_exact(chain.probabilities) or not small_enough(chain.n_states):
        return False
    largest = np.bincount(strong_components(chain.start, chain.successors)).max()
    bits = _row_bits(chain.start, chain.probabilities).sum()
    return bool(
        largest <= STRATEGY_ALLOWANCE * limits.EXACT_STATES.value
        and bits <= STRATEGY_ALLOWANCE * limits.EXACT_BITS.value
    )
