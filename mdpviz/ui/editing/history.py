"""Undo and redo. Drafts are immutable and share their parts, so whole ones are kept."""

from collections import deque
from typing import Generic, TypeVar

Draft = TypeVar("Draft")
UNDO_STEPS = 200


class History(Generic[Draft]):
    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.past: deque[Draft] = deque(maxlen=UNDO_STEPS)
        self.future: list[Draft] = []
        self._burst = ""

    def record(self, draft: Draft, burst: str = "") -> None:
        """Changes in a row with the same `burst`, such as the keys typed into one box, undo as one."""
        if draft == self.draft:
            return
        if not burst or burst != self._burst:
            self.past.append(self.draft)
        self.draft, self._burst = draft, burst
        self.future.clear()

    def undo(self) -> None:
        if self.past:
            self.future.append(self.draft)
            self.draft, self._burst = self.past.pop(), ""

    def redo(self) -> None:
        if self.future:
            self.past.append(self.draft)
            self.draft, self._burst = self.future.pop(), ""
