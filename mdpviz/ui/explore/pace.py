"""Whether a model's strategies are quick enough to build unasked, going by how long the last ones took."""

import threading
from collections.abc import Hashable

from cachetools import LRUCache

from solver.model import Model

# A worker does one job at a time, so this is also how long a strategy may hold up the next verdict.
QUICK_SECONDS = 1.5
# The guess that stands in until there are measurements.
SECONDS_PER_TRANSITION = 1e-6

_timings: LRUCache = LRUCache(256)
_lock = threading.Lock()


def record(work: Hashable, request: Hashable, seconds: float) -> None:
    with _lock:
        _timings[work] = dict([*(_timings.get(work, {}) | {request: seconds}).items()][-2:])


def is_quick(work: Hashable, model: Model) -> bool:
    """The better of the last two counts, since a first use also loads or compiles the solver's kernels."""
    with _lock:
        seconds = [model.n_transitions * SECONDS_PER_TRANSITION, *_timings.get(work, {}).values()]
    return min(seconds[-2:]) <= QUICK_SECONDS
