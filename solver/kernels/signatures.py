"""The types of a kernel's arguments, and how they reach machine code, which checks nothing.

A kernel's C function is given one block of 8-byte words. Its results come first, then its arguments in
order. An array is its address and its shape.
"""

import ctypes
import operator
import struct
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np

# NumPy's NPY_ARRAY_* flags.
_CONTIGUOUS, _ALIGNED, _WRITABLE = 0x1, 0x100, 0x400
# Not `float`, whose division by zero raises where machine code gives infinity.
_CONVERSIONS: dict[type, Any] = {float: np.float64, int: operator.index, bool: bool}
_FORMATS = {float: "d", int: "q", bool: "q"}
# The block is passed once for each type of word. ctypes releases the interpreter's lock during the call.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)


class ArrayOf(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int = 1
    writable: bool = False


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


def checker(kind: Any) -> Callable[[Any], Any]:
    """A closure, since on a small model the checks take as long as the kernels."""
    if not isinstance(kind, ArrayOf):
        return _CONVERSIONS[kind]
    dtype, dimensions, array = kind.dtype, kind.dimensions, np.ndarray
    needed = _CONTIGUOUS | _ALIGNED | _WRITABLE * kind.writable

    def check(value: Any) -> Any:
        fits = isinstance(value, array) and value.dtype == dtype and value.ndim == dimensions
        if fits and value.flags.num & needed == needed:
            return value
        raise TypeError(f"A kernel needs a contiguous {kind}, and got {value!r}.")

    return check


def caller(address: int, signature: Signature) -> Callable[..., Any]:
    """Calls the C function at `address` with arguments that have been checked."""
    function, n_results = _PROTOTYPE(address), len(signature.results)
    arrays = [isinstance(kind, ArrayOf) for kind in signature.arguments]
    layout = (_FORMATS.get(kind) or "Q" + "q" * kind.dimensions for kind in signature.arguments)
    given = struct.Struct(f"={8 * n_results}x{''.join(layout)}")
    results = struct.Struct("=" + "".join(_FORMATS[kind] for kind in signature.results))
    new_block, any_flag = ctypes.c_int64 * (given.size // 8), bool in signature.results
    view, address_of = (ctypes.c_char * 0).from_buffer, ctypes.addressof

    def call(*arguments: Any) -> Any:
        block, words = new_block(), []
        for is_array, value in zip(arrays, arguments):  # noqa: B905 (they were counted, and this is hot)
            if is_array:
                # A view is four times as quick, but only a writable array gives one.
                words.append(address_of(view(value)) if value.flags.num & _WRITABLE else value.ctypes.data)
                words += value.shape
            else:
                words.append(value)
        given.pack_into(block, 0, *words)
        if not function(block, block, block):
            raise RuntimeError("A kernel raised an exception, which machine code cannot pass on.")
        found = results.unpack_from(block)
        if any_flag:
            found = tuple(map(operator.call, signature.results, found))
        return found if n_results > 1 else found[0] if found else None

    return call
