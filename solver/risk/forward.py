"""The compiled loop of the forward pass, over the joint distribution of the state and the sum."""

import numpy as np

from solver.arrays import FloatArray
from solver.kernels import Count, Kernel, Longs, Reals

# A sum at either end is dropped once it is less likely than this.
NEGLIGIBLE = 1e-24


@Kernel
def chances_of_sums(
    start: Longs, sources: Longs, chances: Reals, shifts: Longs, initial: Reals, steps: Count, most: Count
) -> FloatArray:
    """State t is entered by the edges `start[t]:start[t + 1]`, which add `shifts`, from 0 to `most`."""
    size, low, high = len(initial), 0, 1
    joint = np.zeros((2, size, steps * most + 1))
    for state in range(size):
        joint[0, state, 0] = initial[state]
    for step in range(steps):
        old, new = joint[step % 2], joint[1 - step % 2]
        for state in range(size):
            row = new[state, low : high + most]
            for place in range(len(row)):
                row[place] = 0.0
            for edge in range(start[state], start[state + 1]):
                given, chance, shifted = old[sources[edge], low:high], chances[edge], row[shifts[edge] :]
                for place in range(len(given)):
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
    found = np.zeros(steps * most + 1)
    for state in range(size):
        for place in range(low, high):
            found[place] += joint[steps % 2, state, place]
    return found


chances_of_sums.steps = lambda sources, steps, most, **_: len(sources) * steps * (steps * most // 20 + 1)
