"""The limits on time and memory, for work that no worker process watches."""

import time

from solver import limits
from solver.errors import LimitError

_LOOK_EVERY_SECONDS = 0.2


class Budget:
    def __init__(self) -> None:
        self._started = self._looked = time.monotonic()
        self._first_bytes: int | None = None

    def check(self) -> None:
        """Cheap enough to call in any loop."""
        now = time.monotonic()
        if now - self._looked < _LOOK_EVERY_SECONDS:
            return
        import psutil

        self._looked, used = now, psutil.Process().memory_info().rss
        self._first_bytes = self._first_bytes or used
        for verb, amount, limit in (
            ("took", now - self._started, limits.SECONDS),
            ("needed", (used - self._first_bytes) / 10**6, limits.WORKER_MEGABYTES),
        ):
            if amount > limit.value:
                raise LimitError(
                    f"Building the model {verb} more than {limit.value:,} {limit.unit}, which is the limit. "
                    f"The setting {limit.setting} raises it."
                )
