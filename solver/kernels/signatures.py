"""The types of a kernel's arguments, and how they reach machine code, which checks nothing.

A kernel's C function is given one block of 8-byte words. Its results come first, then its arguments in
order. An array is its address and its shape.
"""

import ctypes
import operator
import struct
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np

# NumPy's NPY_ARRAY_* flags.
_CONTIGUOUS, _ALIGNED, _WRITABLE = 0x1, 0x100, 0x400
# Not `float`, whose division by zero raises where machine code gives infinity.
_CONVERSIONS: dict[type, Any] = {float: np.float64, int: operator.index, bool: bool}
_FORMATS = {float: "d", int: "q", bool: "?7x"}
# The block is passed once for each type of word. ctypes releases the interpreter's lock during the call.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)


class ArrayOf(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int = 1
    writable: bool = False

    @property
    def flags(self) -> int:
        return _CONTIGUOUS | _ALIGNED | _WRITABLE * self.writable


class Signature(NamedTuple):
    """Each argument is an `ArrayOf`, `int`, `float` or `bool`. Each result is one of the last three."""

    arguments: tuple[Any, ...]
    results: tuple[Any, ...]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Signature":
        *arguments, result = function.__annotations__.values()
        results = get_args(result) or (() if result is None else (result,))
        if not set(results) <= set(_FORMATS):
            raise TypeError(f"The kernel {function.__name__} may return only numbers and flags.")
        return cls(tuple(hint.__metadata__[0] for hint in arguments), results)


def checked(kind: Any, value: Any) -> Any:
    if not isinstance(kind, ArrayOf):
        return _CONVERSIONS[kind](value)
    fits = isinstance(value, np.ndarray) and (value.dtype, value.ndim) == kind[:2]
    if fits and value.flags.num & kind.flags == kind.flags:
        return value
    raise TypeError(f"A kernel needs a contiguous {kind}, and got {value!r}.")


def caller(address: int, signature: Signature) -> Callable[..., Any]:
    """Calls the C function at `address`. It is one loop, since on a small model it outlasts the kernel."""
    function, kinds, n_results = _PROTOTYPE(address), signature.arguments, len(signature.results)
    layout = (_FORMATS.get(kind) or "Q" + "q" * kind.dimensions for kind in kinds)
    given = struct.Struct(f"={8 * n_results}x{''.join(layout)}")
    results = struct.Struct("=" + "".join("d" if kind is float else "q" for kind in signature.results))
    new_block, any_flag = ctypes.c_int64 * (given.size // 8), bool in signature.results
    view, address_of, array = (ctypes.c_char * 0).from_buffer, ctypes.addressof, np.ndarray
    plan = [
        (kind, *kind[:2], kind.flags) if isinstance(kind, ArrayOf) else (kind, None, 0, 0) for kind in kinds
    ]
    # Only a writable array gives a view, which is the quick way to its address. Others are remembered.
    latest: list[tuple[Callable[[], Any], int]] = [(lambda: None, 0)] * (given.size // 8)

    def call(*arguments: Any) -> Any:
        block, words = new_block(), []
        for value, (kind, dtype, dimensions, needed) in zip(arguments, plan, strict=True):
            if not needed:
                words.append(value)
                continue
            flags = value.flags.num if type(value) is array and value.dtype is dtype else 0
            if flags & needed != needed or value.ndim != dimensions:
                flags = checked(kind, value).flags.num
            if flags & _WRITABLE:
                words.append(address_of(view(value)))
            else:
                if (known := latest[len(words)])[0]() is not value:
                    known = latest[len(words)] = weakref.ref(value), value.ctypes.data
                words.append(known[1])
            words += value.shape
        given.pack_into(block, 0, *words)
        if not function(block, block, block):
            raise RuntimeError("A kernel raised an exception, which machine code cannot pass on.")
        found = results.unpack_from(block)
        if any_flag:
            found = tuple(map(operator.call, signature.results, found))
        return found if n_results > 1 else found[0] if found else None

    return call
