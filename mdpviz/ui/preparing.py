"""What a server gets ready while its first visitor reads the first page."""

import threading
from functools import cache

from solver import kernels
from solver.kernels import background


@cache
def prepare() -> None:
    """Returns at once, and acts only the first time."""
    threading.Thread(target=_compile_what_is_missing, name="mdpviz preparing", daemon=True).start()


def _compile_what_is_missing() -> None:
    if not all(kernel.load() for kernel in kernels.every_kernel()):
        kernels.compile_in_background()


def still_compiling() -> bool:
    """Whether work on a large model may have to wait for the compiler."""
    return background.running()
