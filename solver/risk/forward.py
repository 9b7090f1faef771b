"""The compiled loop of the forward pass, over the joint distribution of the state and the sum."""

from typing import Annotated

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.kernels import ArrayOf, Count, Kernel, Longs, Reals, WritableReals
from solver.strategies.arena import Changes

# A sum at either end is dropped once it is less likely than this.
NEGLIGIBLE = 1e-24
_TwoTables = Annotated[FloatArray, ArrayOf(np.dtype(float), dimensions=3, writable=True)]


def chances_of_sums(
    start: IntArray,
    sources: IntArray,
    chances: FloatArray,
    moves: IntArray,
    changes: Changes,
    shifts: IntArray,
    initial: FloatArray,
    steps: int,
    most: int,
) -> FloatArray:
    """State t is entered by the edges `start[t]:start[t + 1]`, which add `shifts`, from 0 to `most`.

    Their `moves` and the `changes` are as in a RewardChain.
    """
    joint = np.zeros((2, len(initial), steps * most + 1))
    joint[0, :, 0] = initial
    weights = np.zeros(int(changes.places.max()) + 1)
    low, high = _advance(start, sources, chances, moves, *changes, shifts, steps, most, weights, joint)
    found = np.zeros(steps * most + 1)
    found[low:high] = joint[steps % 2, :, low:high].sum(axis=0)
    return found


@Kernel
def _advance(
    start: Longs,
    sources: Longs,
    chances: Reals,
    moves: Longs,
    change_steps: Longs,
    change_places: Longs,
    change_chances: Reals,
    shifts: Longs,
    steps: Count,
    most: Count,
    weights: WritableReals,
    joint: _TwoTables,
) -> tuple[int, int]:
    """Returns the range of sums that is kept in the last step's table."""
    size, low, high, change = joint.shape[1], 0, 1, 0
    for step in range(steps):
        while change < len(change_steps) and change_steps[change] <= step:
            weights[change_places[change]] = change_chances[change]
            change += 1
        old, new = joint[step % 2], joint[1 - step % 2]
        for state in range(size):
            row = new[state, low : high + most]
            for place in range(len(row)):
                row[place] = 0.0
            for edge in range(start[state], start[state + 1]):
                given, shifted = old[sources[edge], low:high], row[shifts[edge] :]
                chance = chances[edge] * weights[moves[edge]]
                for place in range(len(given) if chance else 0):
                    shifted[place] += chance * given[place]
        high += most
        for end in range(2):
            while high - low > 1:
                mass = 0.0
                for state in range(size):
                    mass += new[state, high - 1 if end else low]
                if mass > NEGLIGIBLE:
                    break
                low, high = low + 1 - end, high - end
    return low, high


_advance.steps = lambda sources, steps, most, **_: len(sources) * steps * (steps * most // 20 + 1)
