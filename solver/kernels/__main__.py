"""`python -m solver.kernels` compiles every kernel that the cache lacks. With --detach it does not wait."""

import gc
import sys
from typing import Any

from solver.kernels import Kernel, background, compile_in_background, every_kernel

# These run in every solve. The others run about once for a model, so on a small one plain Python will do.
_INNERMOST = ("solver.chains.floats.", "solver.engines.iterative.bellman")


def _urgency(kernel: Kernel[..., Any]) -> tuple[bool, bool, bool, int]:
    """Whoever wants a kernel compiles short ones soonest, so the long ones are begun here.

    Of the others the short ones come first, so that this process is soon free for what is wanted.
    """
    taken, wanted = (background.noted(kernel.cache_name, remark) for remark in ("taken", "wanted"))
    innermost, length = (
        kernel.function.__module__.startswith(_INNERMOST),
        len(kernel.function.__code__.co_code),
    )
    return not taken, innermost, wanted, length if wanted else -length


def _compile_missing(in_background: bool) -> None:
    missing = list(every_kernel())
    # Numba would spend a third of its start on SciPy's linear algebra, which no kernel can use.
    modules: dict[str, Any] = sys.modules
    modules.setdefault("scipy", None)
    while missing := [kernel for kernel in missing if not kernel.load()]:
        kernel = max(missing, key=_urgency)
        kernel.compile()
        missing.remove(kernel)
        if in_background:
            background.marker().touch()


gc.set_threshold(100_000)
if "--detach" in sys.argv:
    compile_in_background()
elif "--background" in sys.argv:
    try:
        _compile_missing(in_background=True)
    finally:
        background.marker().unlink(missing_ok=True)
else:
    _compile_missing(in_background=False)
