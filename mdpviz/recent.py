"""A bounded cache that threads share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Any, TypeVar

Value = TypeVar("Value")


class Recent:
    """The values last used, up to a total weight. Two threads that miss at once both compute."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._weight, self._lock = capacity, 0, threading.Lock()
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()

    def find(self, key: Hashable) -> Any:
        """Raises KeyError on a miss."""
        with self._lock:
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def keep(self, key: Hashable, value: Value, weight: int = 1) -> Value:
        """Returns the value that is kept, which is an earlier one if there is any."""
        with self._lock:
            if key not in self._entries:
                self._entries[key], self._weight = (value, weight), self._weight + weight
            kept = self._entries[key][0]
            while self._weight > self._capacity and len(self._entries) > 1:
                self._weight -= self._entries.popitem(last=False)[1][1]
            return kept

    def get(self, key: Hashable, compute: Callable[[], Value], weight: int = 1) -> Value:
        with suppress(KeyError):
            return self.find(key)
        return self.keep(key, compute(), weight)
