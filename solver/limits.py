"""Every limit, with its default. The environment variable MDPVIZ_<NAME> overrides one."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from solver.errors import InputError, LimitError


@dataclass(frozen=True)
class Limit:
    name: str
    default: int
    unit: str
    affordable: Callable[[], int] | None = None
    """What this machine's memory allows, where that is less than the default."""

    @property
    def setting(self) -> str:
        return f"MDPVIZ_{self.name}"

    @property
    def value(self) -> int:
        text = os.environ.get(self.setting)
        if text is None:
            return min(self.default, self.affordable()) if self.affordable else self.default
        try:
            return int(float(text))
        except (ValueError, OverflowError):
            raise InputError(f"The setting {self.setting} must be a number, not {text!r}.") from None

    def check(self, amount: int, subject: str) -> None:
        """Refuse an amount past the limit. `subject` starts the sentence: "The model has"."""
        if amount > self.value:
            shown = f"{amount:,}" if amount < 10**18 else "more than 10^18"
            raise LimitError(
                f"{subject} {shown} {self.unit}; the limit is {self.value:,}. "
                f"The setting {self.setting} raises it."
            )


# The server takes about this much before it has cached anything, and a worker is of no use with less.
SERVER_MEGABYTES, LEAST_WORKER_MEGABYTES = 450, 400
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def machine_megabytes() -> int:
    import psutil

    sizes = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(path).read_text(encoding="ascii")))
    return min(sizes) // 10**6


def _for_workers() -> int:
    return machine_megabytes() - SERVER_MEGABYTES - CACHE_MEGABYTES.value


FILE_BYTES = Limit("MAX_FILE_BYTES", 200_000_000, "bytes")
STATES = Limit("MAX_STATES", 3_000_000, "states")
TRANSITIONS = Limit("MAX_TRANSITIONS", 30_000_000, "transitions")
OBJECTIVES = Limit("MAX_OBJECTIVES", 8, "objectives")
AUTOMATON_STATES = Limit("MAX_AUTOMATON_STATES", 10_000, "states")
BUDGET_LEVELS = Limit("MAX_BUDGET_LEVELS", 100_000, "levels")
STEP_WORK = Limit("MAX_STEP_WORK", 5_000_000_000, "units of work")
GRID_CELLS = Limit("MAX_GRID_CELLS", 1_000_000, "grid cells")
SIMULATED_STEPS = Limit("MAX_SIMULATED_STEPS", 1_000_000_000, "simulated steps")
RUNS = Limit("MAX_RUNS", 1_000_000, "runs")
PURE_SEARCH = Limit("MAX_PURE_SEARCH", 1_000_000, "units of work")
SWEEP_VALUES = Limit("MAX_SWEEP_VALUES", 2_500, "values")
LINK_CHARACTERS = Limit("MAX_LINK_CHARACTERS", 8_000, "characters")
SECONDS = Limit("MAX_SECONDS", 300, "seconds")
WORKER_MEGABYTES = Limit(
    "MAX_WORKER_MEGABYTES",
    4_000,
    "megabytes",
    lambda: max(LEAST_WORKER_MEGABYTES, _for_workers() // max(1, WORKERS.value)),
)
WORKERS: Limit = Limit(
    "WORKERS", 2, "worker processes", lambda: max(1, _for_workers() // (2 * LEAST_WORKER_MEGABYTES))
)
CACHE_MEGABYTES = Limit("CACHE_MEGABYTES", 400, "megabytes", lambda: machine_megabytes() // 20)

# Past these the Edit page's canvas would be unreadable, and slow to follow the mouse.
DRAWN_STATES = Limit("MAX_DRAWN_STATES", 150, "states")
DRAWN_TRANSITIONS = Limit("MAX_DRAWN_TRANSITIONS", 800, "transitions")
DRAWN_OBJECTIVES = Limit("MAX_DRAWN_OBJECTIVES", 24, "objectives")

# Past these the answer is still given, in a cheaper form, and says so.
EXACT_STATES = Limit("EXACT_STATES", 200, "states")
EXACT_BITS = Limit("EXACT_BITS", 40_000, "bits")
CURVE_WORK = Limit("CURVE_WORK", 2_000_000, "units of work")
RISK_WORK = Limit("RISK_WORK", 4_000_000_000, "units of work")
CURVE_PIECES = Limit("MAX_CURVE_PIECES", 2_000, "pieces")
