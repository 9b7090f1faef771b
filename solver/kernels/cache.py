"""Machine code on disk, under a name that changes with anything that the code depends on."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_DIGEST_BYTES = hashlib.sha256().digest_size


def folder() -> Path:
    if chosen := os.environ.get("MDPVIZ_CACHE"):
        return Path(chosen)
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or os.path.expanduser("~/.cache"), "mdpviz")  # noqa: PTH111 (Path's may raise)


@cache
def _platform() -> bytes:
    """Numba's version is no part of it, as the code needs nothing of Numba's."""
    import llvmlite

    from solver.kernels import linker

    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    facts = repr((llvmlite.__version__, linker.processor(), settings))
    files = (Path(__file__).with_name(f"{name}.py") for name in ("compiler", "linker", "signatures"))
    return hashlib.sha256(b"".join([facts.encode(), *map(Path.read_bytes, files)])).digest()


def name_for(function: Callable[..., Any], source: bytes, signature: object) -> str:
    """Numba builds the module's numbers into the code, and they may have come from another file."""
    numbers = [item for item in function.__globals__.items() if isinstance(item[1], int | float | np.number)]
    facts = repr((function.__module__, signature, sorted(numbers))).encode()
    return f"{function.__name__}-{hashlib.sha256(_platform() + facts + source).hexdigest()[:24]}.kernel"


def read(name: str) -> bytes | None:
    """None if the file is missing or damaged."""
    try:
        stored = (folder() / name).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == digest else None


def write(name: str, content: bytes) -> None:
    """Without a folder to write in, the next process compiles again."""
    draft = folder() / f"{name}.{os.getpid()}"
    with suppress(OSError):
        folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        try:
            draft.replace(folder() / name)
        finally:  # Windows replaces no file that another process is reading.
            draft.unlink(missing_ok=True)
