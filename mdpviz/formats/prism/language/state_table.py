"""A hash table with linear probing, which numbers states in the order in which they are first met."""

from typing import Annotated

import numpy as np

from mdpviz.formats.prism.language.evaluation import Array
from solver.arrays import IntArray
from solver.kernels import ArrayOf, Count, Kernel, WritableInts

Keys = Annotated[IntArray, ArrayOf(np.dtype(np.int64), dimensions=2)]
WritableKeys = Annotated[IntArray, ArrayOf(np.dtype(np.int64), dimensions=2, writable=True)]


class StateTable:
    def __init__(self, words: int) -> None:
        self._keys, self._slots, self._count = np.empty((0, words), np.int64), np.zeros(1, np.int32), 0

    def __len__(self) -> int:
        return self._count

    @property
    def keys(self) -> Array:
        return self._keys[: self._count]

    def numbers(self, keys: Array) -> IntArray:
        """A state that is new gets the next number."""
        if (needed := self._count + len(keys)) > len(self._keys):
            known, room = self.keys, 1 << max(needed, 2048).bit_length()
            self._keys, self._slots = np.empty((room, keys.shape[1]), np.int64), np.zeros(2 * room, np.int32)
            self._count = 0
            self.numbers(known)
        numbers = np.empty(len(keys), np.int32)
        self._count = _look_up(np.ascontiguousarray(keys), self._count, self._keys, self._slots, numbers)
        return numbers


@Kernel
def _look_up(
    given: Keys, count: Count, keys: WritableKeys, slots: WritableInts, numbers: WritableInts
) -> int:
    """A slot holds a state's number plus one, or 0. Returns how many states there are now."""
    for row in range(len(given)):
        slot = 0
        for word in range(given.shape[1]):
            keys[count, word] = given[row, word]
            slot = (slot ^ given[row, word]) * 0x2545F4914F6CDD1D
            slot = (slot ^ (slot >> 32)) * 0x2545F4914F6CDD1D
            slot ^= slot >> 32
        same = False
        while not same:
            slot = (slot + 1) & (len(slots) - 1)
            if not slots[slot]:
                count += 1
                slots[slot] = count
            same = True
            for word in range(given.shape[1]):
                same &= keys[slots[slot] - 1, word] == given[row, word]
        numbers[row] = slots[slot] - 1
    return count
