"""A chain's bias is linear in its rewards, so some objectives' biases follow from the others'.

The two sides of a band mirror each other, and the weighted sum's bias is known from policy iteration.
What follows is only a guess, which the evaluation checks and improves as it would any other.
"""

from collections.abc import Callable

import numpy as np

from solver.arrays import FloatArray

# Rows whose sum varies by less than this mirror each other.
MIRRORED = 1e-12


def evaluate_in_turn(
    rewards: FloatArray,
    biases: FloatArray,
    shares: FloatArray,
    weighted_bias: FloatArray,
    evaluate: Callable[[list[int]], None],
) -> None:
    """`evaluate` takes some rows, and improves their `biases` in place. Each row is given to it once."""
    net, mirrors, free = shares.copy(), dict[int, int](), list[int]()
    for row, own in enumerate(rewards):
        other = next((other for other in free if np.ptp(own + rewards[other]) < MIRRORED), None)
        if other is None:
            free.append(row)
        else:
            mirrors[row] = other
            net[other] -= shares[row]
    heaviest = max(free, key=lambda row: abs(net[row]))
    if abs(net[heaviest]) * 4 * len(free) < 1:
        # Dividing by so small a share would magnify the others' errors.
        evaluate(free)
    else:
        if others := [row for row in free if row != heaviest]:
            evaluate(others)
        biases[heaviest] = (weighted_bias - sum(net[row] * biases[row] for row in others)) / net[heaviest]
        evaluate([heaviest])
    if mirrors:
        biases[list(mirrors)] = -biases[list(mirrors.values())]
        evaluate(list(mirrors))
