"""A property that is worked out once for each object, without holding up other objects."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    remembered = cached_property
else:

    class remembered:
        """Python 3.11's `cached_property` has one lock for all instances, so visitors would wait in turn."""

        def __init__(self, function: Callable[[Any], Any]) -> None:
            self._function, self.__doc__ = function, function.__doc__

        def __get__(self, instance: Any, _: type | None = None) -> Any:
            if instance is None:
                return self
            found = vars(instance)[self._function.__name__] = self._function(instance)
            return found
