"""One model's drawing: it takes the canvas's numbered steps, and hands on each valid model."""

import threading
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Protocol

from mdpviz.study.source import Source
from mdpviz.ui.editing.conversion import draft_of, model_of
from mdpviz.ui.editing.document import Fields, to_document
from mdpviz.ui.editing.draft import Draft, DraftAction, blank_draft
from mdpviz.ui.editing.edits import apply
from mdpviz.ui.editing.history import History
from mdpviz.ui.editing.problems import problems_of
from mdpviz.ui.editing.receipts import Receipts
from solver.errors import InputError, LimitError
from solver.model import Model
from solver.numbers import exact_text, fraction_text


class ModelHolder(Protocol):
    """The model that is being edited."""

    @property
    def source(self) -> Source: ...

    def begin_edit(self, mode: Literal["drawing"]) -> None: ...

    def open(self, model: Model) -> None: ...


@dataclass
class Editor:
    history: History[Draft] = field(default_factory=lambda: History(blank_draft()))
    model: Model | None = None
    """The draft as a model, or None while it has a blocking problem."""
    too_large: str = ""
    """Why the model is not on the canvas."""
    receipts: Receipts = field(default_factory=Receipts)
    """The page gives it one for all models, since the canvas counts its steps on, whichever it shows."""
    _begun: bool = False
    # Streamlit starts a new run while the last one is still going.
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def draft(self) -> Draft:
        return self.history.draft

    @property
    def unfinished(self) -> Draft | None:
        """The drawing, while it is not a model."""
        return self.draft if self._begun and self.model is None and not self.too_large else None

    def follow(self, holder: ModelHolder) -> None:
        """Draw the holder's model, unless there is a drawing already."""
        with self._lock:
            if not self._begun:
                try:
                    self.history, self.model = History(draft_of(holder.source.model)), holder.source.model
                except LimitError as error:
                    self.too_large = str(error)
                self._begun = True

    def resume(self, draft: Draft) -> None:
        """Start from a drawing. The holder keeps its model until this is edited."""
        with self._lock:
            self.history, self._begun = History(draft), True
            self._build()

    def receive(self, outbox: Any, holder: ModelHolder) -> None:
        """Take, once each, the steps that the canvas resends until they are acknowledged."""
        message = Fields(outbox, "The canvas's message")
        with self._lock:
            before = self.draft
            self.receipts.take_new(message, self._take)
            if self.draft is not before:
                holder.begin_edit("drawing")
                self._build()
                self.publish(holder)

    def publish(self, holder: ModelHolder) -> None:
        """Make the draft the open model, if it is valid."""
        with self._lock:
            if self.model is not None and self.model is not holder.source.model:
                self.model = _with_counts(self.model, holder.source.model)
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
            self.receipts.refusal = self.receipts.acknowledged, str(error)

    def view(self) -> dict[str, Any]:
        """All that the canvas shows, as JSON."""
        with self._lock:
            return {
                "draft": to_document(self.draft),
                "shares": {action.id: _share(action) for action in self.draft.actions},
                "problems": [asdict(problem) for problem in problems_of(self.draft)],
                "canUndo": bool(self.history.past),
                "canRedo": bool(self.history.future),
                "sender": self.receipts.sender,
                "acknowledged": self.receipts.acknowledged,
                "refusal": self.receipts.refusal,
            }


def _with_counts(edited: Model, before: Model) -> Model:
    """A log's counts stay with its model. They give ranges again whenever its numbers are the log's."""
    if edited.evidence or not before.evidence or before.evidence.seen.keys().isdisjoint(edited.state_names):
        return edited
    return replace(edited, evidence=before.evidence)


def _share(action: DraftAction) -> str:
    """What each blank probability stands for, written as the typed ones are."""
    write = fraction_text if any("/" in outcome.probability for outcome in action.outcomes) else exact_text
    for outcome, chance in zip(action.outcomes, action.chances, strict=True):
        if chance is not None and not outcome.probability:
            return write(chance)
    return ""
