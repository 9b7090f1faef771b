"""A long log's rows, put aside in a temporary file, so that memory holds only a block of them at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from tempfile import SpooledTemporaryFile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.errors import InputError

Block = NDArray[Any]
"""One-dimensional, of any plain or structured type."""

BLOCK_ROWS = 20_000
_BYTES_IN_MEMORY = 4_000_000
_SAMPLES_PER_BLOCK = 40


@dataclass(frozen=True)
class Slot:
    offset: int
    size: int
    dtype: np.dtype


class Spool:
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 (the spool is the context)
        self._end = 0

    def __enter__(self) -> "Spool":
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def put(self, block: Block) -> Slot:
        slot = Slot(self._end, len(block), block.dtype)
        try:
            self._file.seek(self._end)
            self._end += self._file.write(block.tobytes())
        except OSError as error:
            raise InputError(
                f"A log this long needs a temporary file, which cannot be written: {error.strerror}."
            ) from None
        return slot

    def get(self, slot: Slot, start: int = 0, stop: int | None = None) -> Block:
        width = slot.dtype.itemsize
        self._file.seek(slot.offset + start * width)
        data = self._file.read(((slot.size if stop is None else stop) - start) * width)
        return np.frombuffer(bytearray(data), slot.dtype)


class Sorter:
    """Orders blocks by their field "key". Equal keys keep their order, and come back in one block."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._slots: list[Slot] = []
        self._samples: list[Block] = []

    def add(self, block: Block) -> None:
        if len(block):
            block = _ordered(block)
            self._slots.append(self._spool.put(block))
            self._samples.append(block["key"][:: max(1, BLOCK_ROWS // _SAMPLES_PER_BLOCK)].copy())

    def __iter__(self) -> Iterator[Block]:
        if not self._slots:
            return
        limits = np.unique(np.sort(np.concatenate(self._samples))[::_SAMPLES_PER_BLOCK])
        cuts = [[*np.searchsorted(self._spool.get(slot)["key"], limits), slot.size] for slot in self._slots]
        for starts, stops in pairwise(np.transpose(cuts).tolist()):
            parts = zip(self._slots, starts, stops, strict=True)
            yield _ordered(np.concatenate([self._spool.get(*part) for part in parts if part[1] < part[2]]))


def sample(block: Block, share: float) -> Block:
    """That share of it, and never none. Taking every n-th row could fall in with a weekly rhythm."""
    size = math.ceil(share * len(block))
    return block if size >= len(block) else np.random.default_rng(0).choice(block, size, replace=False)


def _ordered(block: Block) -> Block:
    return block[np.argsort(block["key"], kind="stable")]
