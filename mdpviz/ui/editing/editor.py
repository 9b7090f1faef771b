"""One visitor's editor: it takes the canvas's numbered steps, and keeps in step with the open model."""

import threading
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

from mdpviz.study.source import Source
from mdpviz.ui.editing.conversion import draft_of, model_of
from mdpviz.ui.editing.document import Fields, to_document
from mdpviz.ui.editing.draft import Draft, DraftAction, blank_draft
from mdpviz.ui.editing.edits import apply
from mdpviz.ui.editing.history import History
from mdpviz.ui.editing.problems import problems_of
from solver.errors import InputError, LimitError
from solver.model import Model
from solver.numbers import exact_text, fraction_text


class ModelHolder(Protocol):
    """Whatever holds the model that every page shows."""

    @property
    def source(self) -> Source: ...

    def open(self, model: Model) -> None: ...


@dataclass
class Editor:
    history: History = field(default_factory=lambda: History(blank_draft()))
    model: Model | None = None
    """The draft as a model, or None while it has a blocking problem."""
    too_large: str = ""
    """Why the open model is not the one on the canvas."""
    _seen: Model | None = None
    _sender: str = ""
    _acknowledged: int = 0
    _refusal: tuple[int, str] | None = None
    # Streamlit starts a new run while the last one is still going.
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def draft(self) -> Draft:
        return self.history.draft

    def follow(self, holder: ModelHolder, *, afresh: bool = False) -> None:
        """Show the open model if it is a new one. The drawing that it replaces is one undo away."""
        with self._lock:
            if holder.source.model is self._seen and not afresh:
                return
            self._seen = holder.source.model
            try:
                draft = draft_of(holder.source.model)
            except LimitError as error:
                self.too_large = str(error)
                return
            if self.history.past or self.history.future or self.draft.states:
                self.history.record(draft)
            else:
                self.history = History(draft)
            self.model, self.too_large = holder.source.model, ""

    def resume(self, draft: Draft, holder: ModelHolder) -> None:
        """Go on with another draft, undoably. The open model stays open until the draft is edited."""
        with self._lock:
            self.follow(holder)
            self.history.record(draft)
            self.too_large = ""
            self._build()

    def receive(self, outbox: Any, holder: ModelHolder) -> None:
        """Take, once each, the steps that the canvas resends until they are acknowledged."""
        message = Fields(outbox, "The canvas's message")
        with self._lock:
            if message.text("sender") != self._sender:
                self._sender, self._acknowledged, self._refusal = message.text("sender"), 0, None
            before = self.draft
            for step in message.children("steps"):
                if (number := int(step.number("number"))) > self._acknowledged:
                    self._acknowledged = number
                    try:
                        self._take(step)
                    except InputError as error:
                        self._refusal = number, str(error)
            if self.draft is not before:
                self._build()
                self.publish(holder)

    def publish(self, holder: ModelHolder) -> None:
        """Make the draft the open model, if it is valid."""
        with self._lock:
            if self.model is not None and self.model is not holder.source.model:
                self._seen, self.too_large = self.model, ""
                holder.open(self.model)

    def _take(self, step: Fields) -> None:
        """A step's edits are made all or not at all, and undo as one."""
        edits = step.children("edits")
        match [edit.text("kind") for edit in edits]:
            case ["undo"]:
                self.history.undo()
            case ["redo"]:
                self.history.redo()
            case _:
                draft = self.draft
                for edit in edits:
                    draft = apply(draft, edit)
                self.history.record(draft, step.text("burst"))

    def _build(self) -> None:
        blocked = any(problem.blocking for problem in problems_of(self.draft))
        self.model = None
        try:
            self.model = None if blocked else model_of(self.draft)
        except InputError as error:
            self._refusal = self._acknowledged, str(error)

    def view(self) -> dict[str, Any]:
        """All that the canvas shows, as JSON."""
        with self._lock:
            return {
                "draft": to_document(self.draft),
                "shares": {action.id: _share(action) for action in self.draft.actions},
                "problems": [asdict(problem) for problem in problems_of(self.draft)],
                "canUndo": bool(self.history.past),
                "canRedo": bool(self.history.future),
                "sender": self._sender,
                "acknowledged": self._acknowledged,
                "refusal": self._refusal,
            }


def _share(action: DraftAction) -> str:
    """What each blank probability stands for, written as the typed ones are."""
    write = fraction_text if any("/" in outcome.probability for outcome in action.outcomes) else exact_text
    for outcome, chance in zip(action.outcomes, action.chances, strict=True):
        if chance is not None and not outcome.probability:
            return write(chance)
    return ""
