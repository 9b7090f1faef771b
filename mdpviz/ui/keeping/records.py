"""Records in the browser's storage, as multi-value registers (Shapiro and others, 2011).

A record is never overwritten. A new version gets a new key, and takes away only the versions that its tab
has seen. So two tabs that change one record leave two, and neither needs to wait for the other.
A record's key is `mdpviz/record/VERSION/PART/…`. Its large parts lie under `mdpviz/part/DIGEST`, so a new
question does not send its model again. `components/browser.js` is the other end.
"""

import hashlib
import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

RECORD, PART, RELEASED = "mdpviz/record/", "mdpviz/part/", "mdpviz"


@dataclass(eq=False)
class Slot:
    """Where one thing is kept."""

    name: str = field(default_factory=lambda: secrets.token_hex(4))
    key: str | None = None
    replaces: list[str] = field(default_factory=list)
    """Versions that this tab has read. The browser knows those that it wrote."""
    values: dict[str, str] = field(default_factory=dict)


@lru_cache(maxsize=8)
def part_name(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]


class Records:
    def __init__(self) -> None:
        self.heard = 0
        """The number of the browser's last report."""
        self.arrived: dict[str, str] = {}
        self.vanished: set[str] = set()
        self.refused: set[str] = set()
        """The slots that the browser has no room for."""
        self.released: str | None = None
        """What the first release left, until it has been taken over."""
        self.retire_released = False
        self._parts: dict[str, str] = {}
        self._seen: set[str] = set()
        self._slots: dict[str, Slot] = {}
        self._unsent: dict[str, str] = {}

    def write(self, slot: Slot, text: str, parts: Iterable[str] = ()) -> None:
        named = {part_name(part): part for part in parts}
        slot.key = "/".join([RECORD + secrets.token_hex(6), *named])
        values = {slot.key: text} | {PART + name: part for name, part in named.items()}
        had = slot.values.keys() | self._parts.keys()
        self._unsent |= {key: value for key, value in values.items() if key not in had}
        slot.values, self._slots[slot.name] = values, slot

    def remove(self, slot: Slot) -> None:
        if slot.key or slot.replaces:
            slot.key, slot.values, self._slots[slot.name] = None, {}, slot

    def part(self, name: str) -> str:
        """Raises KeyError if the browser has lost it."""
        return self._parts[PART + name]

    def receive(self, report: Any) -> None:
        """A report comes until it is acknowledged, so it may come twice."""
        if not isinstance(report, dict) or not isinstance(number := report.get("number"), int):
            return
        self.heard = max(self.heard, number)
        found = report.get("found")
        for key, value in found.items() if isinstance(found, dict) else ():
            if key not in self._seen and isinstance(value, str):
                self._seen.add(key)
                if key == RELEASED:
                    self.released = value
                else:
                    (self._parts if key.startswith(PART) else self.arrived)[key] = value
        vanished, missing, self.refused = (_texts(report.get(k)) for k in ("vanished", "missing", "refused"))
        self.vanished |= vanished
        self.arrived = {key: value for key, value in self.arrived.items() if key not in vanished}
        for slot in self._slots.values():
            self._unsent |= {key: value for key, value in slot.values.items() if key in missing}

    def message(self) -> dict[str, Any]:
        """It names all that should be there, but holds a value once. The browser asks for one it missed."""
        slots = self._slots.values()
        values = {key: self._unsent[key] for slot in slots for key in slot.values if key in self._unsent}
        self._unsent = {}
        return {
            "heard": self.heard,
            "slots": [{"name": slot.name, "key": slot.key, "replaces": slot.replaces} for slot in slots],
            "values": values,
            "retire": self.retire_released,
        }


def _texts(value: Any) -> set[str]:
    return {text for text in value if isinstance(text, str)} if isinstance(value, list) else set()
