"""Hot loops, which run as plain Python until machine code pays, and give the same results either way.

A kernel's annotations are its one signature. It is loaded from the cache once plain Python has taken as long
as loading would. If the cache lacks it, a background process starts to compile, and the caller joins in
only once plain Python proves too slow. MDPVIZ_KERNELS, "plain" or "compiled", forces one way.
NUMBA_DISABLE_JIT=1 forces the plain one.

A kernel is compiled to a C function, so it neither allocates nor raises, and returns only numbers and flags.
To mean the same both ways, it widens 32-bit integers before it multiplies them, and does not add one flag to
another. One that must also work on Decimals uses no float literal and calls only subroutines.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Generic, ParamSpec, TypeVar

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray
from solver.errors import InputError
from solver.kernels import signatures
from solver.kernels.signatures import ArrayOf, Signature

Longs = Annotated[IntArray, ArrayOf(np.dtype(np.int64))]
Ints = Annotated[IntArray, ArrayOf(np.dtype(np.int32))]
Flags = Annotated[BoolArray, ArrayOf(np.dtype(bool))]
Reals = Annotated[NumberArray, ArrayOf(np.dtype(float))]
Table = Annotated[FloatArray, ArrayOf(np.dtype(float), dimensions=2)]
WritableLongs = Annotated[IntArray, ArrayOf(np.dtype(np.int64), writable=True)]
WritableInts = Annotated[IntArray, ArrayOf(np.dtype(np.int32), writable=True)]
WritableFlags = Annotated[BoolArray, ArrayOf(np.dtype(bool), writable=True)]
WritableReals = Annotated[NumberArray, ArrayOf(np.dtype(float), writable=True)]
WritableTable = Annotated[FloatArray, ArrayOf(np.dtype(float), dimensions=2, writable=True)]
Real = Annotated[Any, float]
Count = Annotated[int, int]
Flag = Annotated[bool, bool]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# What it takes to load the first kernel, and for plain Python to pass an entry.
LOADING_SECONDS, SECONDS_PER_ENTRY = 0.02, 5e-6
# Work that plain Python finishes in this time never waits for the compiler.
PLAIN_SECONDS = 1.5
QUICKEST_COMPILING_SECONDS = 0.3
# How long to leave a kernel to the background process, which on a busy machine may get no turn.
PATIENCE_SECONDS = 1.2
# A kernel that has had a few calls is in a solver's loop, and is likely to have many more.
FEW_CALLS, MANY_CALLS = 3, 200
# How many entries ahead a loop fetches.
AHEAD = 48
_PACKAGES = ("solver", "mdpviz")

_LOADING, _COMPILING = threading.Lock(), threading.Lock()
_KERNELS: list["Kernel[..., Any]"] = []
_unregistered: list[Callable[..., Any]] = []
announce_wait: Callable[[], None] | None = None
"""Called before a caller is made to wait for the compiler."""


def subroutine(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function that only kernels of the same file call, since the cache watches one file."""
    _unregistered.append(function)
    return function


def fetch_ahead(values: Any, indices: Any, entry: int) -> None:
    """In machine code, a hint that `values[indices[entry]]` will be read soon. `entry` may be out of range.

    Scattered reads of an array that is larger than the processor's cache then overlap, and do not queue.
    """


@lru_cache(1)
def _forced() -> str:
    way = os.environ.get("MDPVIZ_KERNELS", "")
    if way not in ("", "plain", "compiled"):
        raise InputError(f"The setting MDPVIZ_KERNELS must be 'plain' or 'compiled', not {way!r}.")
    return "plain" if _jit_disabled() else way


def _jit_disabled() -> bool:
    """Numba's own switch, a whole number. It is read here, since importing Numba is slow."""
    try:
        return bool(int(os.environ.get("NUMBA_DISABLE_JIT", "0")))
    except ValueError:
        return False


class Kernel(Generic[Arguments, Result]):
    _all_plain_seconds, _any_loaded, _any_compiled = 0.0, False, False

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        self.function: Callable[..., Result] = function
        self.signature = Signature.of(function)
        hints = enumerate(function.__annotations__.values())
        self._reals = next((index for index, hint in hints if hint is Reals or hint is WritableReals), None)
        # Read now: after an upgrade under a running server, the file no longer describes this function.
        self._source = Path(function.__code__.co_filename).read_bytes()
        self._machine_code: Callable[..., Result] | None = None
        self._plain_seconds, self._plain_calls = 0.0, 0
        self.steps: Callable[..., float] | None = None
        """The work of a call, from its named arguments, where the sizes of the arrays do not tell it."""
        _KERNELS.append(self)

    def __call__(self, *arguments: Any) -> Result:
        if self._reals is not None and arguments[self._reals].dtype.hasobject:
            return self.function(*arguments)
        if self._machine_code and _forced() != "plain":
            return self._machine_code(*arguments)
        checked = [
            signatures.checked(*pair) for pair in zip(self.signature.arguments, arguments, strict=True)
        ]
        return self._choose(checked)(*checked)

    def _choose(self, arguments: list[Any]) -> Callable[..., Result]:
        if way := _forced():
            return self.plain if way == "plain" else self.compile()
        expected = SECONDS_PER_ENTRY * self._work(arguments)
        own, overall = self._plain_seconds + expected, Kernel._all_plain_seconds + expected
        # With each call more are likely to follow, so the cache is tried sooner.
        if overall < LOADING_SECONDS / (1 + self._plain_calls) ** 0.5 and not Kernel._any_loaded:
            return self.plain
        if loaded := self.load():
            return loaded
        if overall < LOADING_SECONDS:
            return self.plain
        from solver.kernels import background

        compile_in_background()
        background.note(self.cache_name, "wanted")
        ahead = MANY_CALLS * self._plain_seconds / self._plain_calls if self._plain_calls >= FEW_CALLS else 0
        if own + ahead < QUICKEST_COMPILING_SECONDS:
            return self.plain
        if overall + ahead < PLAIN_SECONDS and not Kernel._any_compiled:
            return self.plain
        if own < PATIENCE_SECONDS and background.noted(self.cache_name, "taken"):
            return self.plain
        if announce_wait:
            announce_wait()
        return self.compile()

    def _work(self, arguments: list[Any]) -> float:
        if self.steps:
            return self.steps(**dict(zip(self.function.__code__.co_varnames, arguments, strict=False)))
        given = zip(self.signature.arguments, arguments, strict=True)
        return sum(each.size for kind, each in given if isinstance(kind, ArrayOf) and not kind.writable)

    def plain(self, *arguments: Any) -> Result:
        began = time.thread_time()
        # Hashes wrap around and floats overflow, as they do in machine code.
        with np.errstate(all="ignore"):
            result = self.function(*arguments)
        seconds = time.thread_time() - began
        self._plain_seconds, self._plain_calls = self._plain_seconds + seconds, self._plain_calls + 1
        Kernel._all_plain_seconds += seconds
        return result

    @cached_property
    def cache_name(self) -> str:
        from solver.kernels import cache

        return cache.name_for(self.function, self._source, self.signature)

    def load(self) -> Callable[..., Result] | None:
        """The machine code, if it can be had without compiling."""
        from solver.kernels import cache, linker

        with _LOADING:
            code = None if self._machine_code else cache.read(self.cache_name)
            if code and (address := linker.linked(code, self.cache_name)):
                self._machine_code, Kernel._any_loaded = signatures.caller(address, self.signature), True
        return self._machine_code

    def compile(self) -> Callable[..., Result]:
        """As `load`, but it compiles what is missing. If that cannot be loaded, Numba's copy is called."""
        from solver.kernels import background, cache

        if _jit_disabled():
            return self.plain
        with _COMPILING:
            if loaded := self.load():
                return loaded
            background.note(self.cache_name, "taken")
            from solver.kernels import compiler

            while _unregistered:
                compiler.register(_unregistered.pop())
            # Kept, since it owns Numba's copy.
            self._c_function = compiler.compiled(self.function, self._source, self.signature)
            cache.write(self.cache_name, compiler.object_file(self._c_function, self.cache_name))
            background.forget(self.cache_name)
            Kernel._any_compiled = True
            self._machine_code = self.load() or signatures.caller(self._c_function.address, self.signature)
            return self._machine_code


def every_kernel() -> Iterator[Kernel[..., Any]]:
    """Imports each of the product's modules that has one."""
    root = Path(__file__).parents[2]
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            if b"\n@Kernel" in path.read_bytes():
                name = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
                import_module(name)
                yield from [kernel for kernel in _KERNELS if kernel.function.__module__ == name]


def compile_in_background() -> None:
    from solver.kernels import background

    if not _forced():
        background.start()


def compile_all() -> int:
    """Compile or load every kernel, and count them."""
    return len([kernel.compile() for kernel in every_kernel()])
