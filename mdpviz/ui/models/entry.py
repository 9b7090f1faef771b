"""One of the visitor's models, or a sample with the visitor's question on it."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from mdpviz.formats.origin import Origin
from mdpviz.library.samples import opening_study
from mdpviz.study.document import study_to_document
from mdpviz.study.edits import following
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import saved_study
from mdpviz.ui.editing.editor import Editor
from mdpviz.ui.editing.source_text import SourceText
from solver.model import Model
from solver.model.building import Action, build_model

Mode = Literal["drawing", "text"]
MOST_EARLIER = 10
EDITED = "edited by hand"


def new_id() -> str:
    return secrets.token_hex(4)


def empty_study() -> Study:
    """What stands in for a drawing or a text that has never been a model."""
    return Study.default(Source(build_model("start", [], [Action("start", "stay", {"start": 1})])))


@dataclass(eq=False)
class Stored:
    """An entry as the browser holds it. Its model is read only when it is opened."""

    id: str
    name: str
    sample: str | None
    digest: str
    document: dict[str, Any]
    parts: dict[str, str]


@dataclass(eq=False)
class Entry:
    study: Study
    name: str
    mode: Mode
    """How it was made. An edit of another kind would destroy that, and so makes a new entry."""
    id: str = field(default_factory=new_id)
    visiting: Study | None = None
    """A link's question. It takes the place of the entry's own only when the visitor changes it."""
    earlier: tuple[Any, ...] = ()
    """As documents, the questions that a link, a scenario or a workspace displaced, oldest first."""
    resumed: bool = False
    """Whether it had a question of the visitor's when it was opened."""
    editor: Editor = field(default_factory=Editor)
    text: SourceText = field(default_factory=SourceText)
    on_fork: Callable[["Entry", "Entry"], None] = lambda edited, left: None

    @staticmethod
    def of(study: Study, name: str = "") -> "Entry":
        source = study.source
        return Entry(study, name or source.model.name or "My model", "text" if source.origin else "drawing")

    @property
    def source(self) -> Source:
        return self.study.source

    @property
    def sample(self) -> str | None:
        return self.source.sample

    @property
    def digest(self) -> str:
        return self.source.digest

    @property
    def shown(self) -> Study:
        return self.visiting or self.study

    @property
    def unfinished(self) -> bool:
        return bool(self.editor.unfinished or self.text.unfinished)

    @property
    def blank(self) -> bool:
        """A canvas that nothing has been done to."""
        history, draft = self.editor.history, self.editor.unfinished
        untouched = not (history.past or history.future or self.source.model.name or self.study.objectives)
        return bool(draft and not draft.states and untouched)

    @property
    def content(self) -> tuple:
        """All that is kept of it. It is quick to compare."""
        return self.name, self.study, self.mode, self.earlier, self.editor.unfinished, self.text.unfinished

    @property
    def has_own_question(self) -> bool:
        study = self.study
        return bool(study.ask or study.rules) and not (self.sample and study == opening_study(self.source))

    def ask(self, study: Study) -> None:
        """A change of the question that is shown."""
        if self.visiting is None:
            self.study = study
        elif study == self.visiting:
            # The page only notes whose numbers these are.
            self.visiting = study
        else:
            self.displace(study)

    def displace(self, study: Study) -> None:
        """Another question altogether. The present one can be brought back."""
        if self.has_own_question and study != self.study:
            self.set_aside(study_to_document(self.study))
        self.study, self.visiting = study, None

    def set_aside(self, question: Any) -> None:
        self.earlier = (*(other for other in self.earlier if other != question), question)[-MOST_EARLIER:]

    def bring_back(self) -> None:
        """One question further back, and round again. Raises InputError if that no longer fits."""
        if self.visiting and self.has_own_question:
            self.visiting = None
        elif self.earlier:
            question, self.earlier = self.earlier[-1], self.earlier[:-1]
            found = saved_study(self.source, question)
            if self.has_own_question and found != self.study:
                self.earlier = (study_to_document(self.study), *self.earlier)
            self.study, self.visiting = found, None

    def begin_edit(self, mode: Mode) -> None:
        """The editors hold on to this object, so it is what was there before that moves to a new one."""
        if not self.sample and mode == self.mode:
            return
        left = replace(self, visiting=None)
        if mode == "text":
            left.text, self.editor = SourceText(), Editor()
        else:
            left.editor, self.text = Editor(), SourceText(shown=False)
        self.name = f"{self.name} ({'edited' if self.sample else 'as text' if mode == 'text' else 'drawn'})"
        source = replace(self.source, sample=None, changes=(EDITED,))
        self.study, self.visiting, self.earlier = replace(self.shown, source=source), None, ()
        self.id, self.mode = new_id(), mode
        self.on_fork(self, left)

    def reread(self, source: Source) -> None:
        """Its file, with another encoding or a further companion."""
        self.ask(following(self.shown, source))
        self.editor, self.text = Editor(), SourceText()

    def open(self, model: Model, origin: Origin | None = None) -> None:
        """Take an edit of the model. It stays the very one given, by which an editor knows its work."""
        before = self.source
        self.ask(
            following(self.shown, Source(model, origin=origin, changes=(EDITED,) if before.changes else ()))
        )
        if model.name and before.model.name != model.name:
            self.name = model.name
