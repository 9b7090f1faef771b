"""Where a study's model comes from."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from mdpviz.formats.origin import Origin
from mdpviz.formats.prism.conditions import Labels
from mdpviz.formats.reading import Doubt
from solver.model import Model

Made = TypeVar("Made")
# A choice of objectives takes up to three entries, and a visitor goes back and forth between a few.
MOST_KEPT = 12
_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Source:
    model: Model
    sample: str | None = None
    origin: Origin | None = None
    """Kept for PRISM and its kin, whose constants can be changed and whose files are small."""
    undirected: tuple[str, ...] = ()
    """In a newly opened file, the objectives for which it does not say which way is better."""
    changes: tuple[str, ...] = ()
    """In words, how it differs from the model that it was made from. Constants are in `origin`."""
    doubts: tuple[Doubt, ...] = ()
    """What the page should ask about a newly opened table."""

    @staticmethod
    def read(origin: Origin, labels: Labels = None) -> "Source":
        model = origin.read(labels)
        kept = origin if origin.format.has_constants else None
        return Source(model, None, kept, origin.undirected(model), doubts=origin.doubts())

    @property
    def differences(self) -> tuple[str, ...]:
        """The constants that were given, and the changes."""
        constants = self.origin.constants if self.origin else ()
        return (*(f"{name} = {value}" for name, value in constants), *self.changes)

    @cached_property
    def digest(self) -> str:
        """Equal for models that give a question the same answer, in whichever browser they are."""
        model = self.model
        labels = sorted(
            (n, states.tobytes()) for n, states in model.labels.items() if n not in model.conditions
        )
        named = repr((model.fingerprint, [objective.name for objective in model.objectives], labels))
        return hashlib.sha256(named.encode()).hexdigest()[:12]

    def kept(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """Something that is made from the model, so that all studies of it share one."""
        with _lock:
            if key in self._made:
                return self._made.setdefault(key, self._made.pop(key))
        made = make()
        with _lock:
            if len(self._made) >= MOST_KEPT:
                del self._made[next(iter(self._made))]
            return self._made.setdefault(key, made)

    @cached_property
    def _made(self) -> dict[Hashable, Any]:
        """The least recently used comes first."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_made"}
