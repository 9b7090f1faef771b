"""Warm starts: the bias for new weights, interpolated between those of the nearest weights solved so far.

Between two weights the optimal bias is nearly linear, so the guess is off only to second order.
"""

from collections import deque

import numpy as np

from solver.arrays import FloatArray

# How many numbers are kept (64 MB), and the fewest and the most biases.
MOST_NUMBERS, FEWEST, MOST = 8_000_000, 4, 128


class RecentBiases:
    def __init__(self, n_states: int) -> None:
        count = min(max(MOST_NUMBERS // n_states, FEWEST), MOST)
        self._known: deque[tuple[FloatArray, FloatArray]] = deque(maxlen=count)

    def add(self, shares: FloatArray, bias: FloatArray) -> None:
        """`bias` must not change afterwards."""
        self._known.append((shares, bias))

    def guess(self, shares: FloatArray) -> FloatArray:
        """A new array. At least one bias must be known."""
        offsets = np.array([own for own, _ in self._known]) - shares
        distances = (offsets**2).sum(axis=1)
        near = int(distances.argmin())
        beyond = np.flatnonzero((offsets * offsets[near]).sum(axis=1) < 0)
        if not len(beyond):
            return self._known[near][1].copy()
        far = int(beyond[distances[beyond].argmin()])
        line = offsets[near] - offsets[far]
        part = (offsets[near] @ line) / (line @ line)
        return (1 - part) * self._known[near][1] + part * self._known[far][1]

    def __bool__(self) -> bool:
        return bool(self._known)
