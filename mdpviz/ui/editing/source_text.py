"""A model being written in the PRISM language: its text, and what came of reading it."""

import re
import threading
import uuid
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Any, Literal, Protocol

from mdpviz import formats
from mdpviz.formats.errors import LanguageError, MissingConstantsError, SeveralInitialStatesError
from mdpviz.formats.grid.models import own_text
from mdpviz.formats.origin import Origin
from mdpviz.formats.saved.json_document import expect_text
from mdpviz.formats.text.files import decode
from mdpviz.study.source import Source
from mdpviz.ui.editing.document import Fields
from mdpviz.ui.editing.painting import Painting
from solver.errors import InputError
from solver.model import Model

# The whole text travels to the server and back at each pause in the typing.
MOST_TRANSITIONS, MOST_BYTES = 10_000, 1_000_000

EXAMPLE = """\
// title: A queue
// Jobs wait for a server. Working fast keeps the queue short, but takes more power.

mdp

const int places = 4; // unit: jobs, range: 1..20
const double arrival = 0.4; // range: 0..0.5

module queue
  jobs : [0..places] init 0;

  // [action] when it is possible -> chance : change + chance : change;
  [slow] true -> arrival : (jobs'=min(jobs+1, places))
               + 0.2 : (jobs'=max(jobs-1, 0))
               + 0.8-arrival : true;
  [fast] true -> arrival : (jobs'=min(jobs+1, places))
               + 0.5 : (jobs'=max(jobs-1, 0))
               + 0.5-arrival : true;
endmodule

rewards "waiting" // minimise, unit: jobs
  true : jobs;
endrewards

rewards "power" // minimise, unit: W
  [slow] true : 1;
  [fast] true : 4;
endrewards
"""


class SourceHolder(Protocol):
    """The model that is being edited."""

    @property
    def source(self) -> Source: ...

    def begin_edit(self, mode: Literal["text"]) -> None: ...

    def open(self, model: Model, *, origin: Origin | None) -> None: ...


@dataclass(frozen=True)
class Text:
    """A file's content, with the answers that were given when it was opened."""

    content: str
    filename: str = "model.prism"
    constants: tuple[tuple[str, str], ...] = ()
    initial: str | None = None

    @property
    def origin(self) -> Origin:
        return Origin(self.content.encode(errors="replace"), self.filename, self.constants, self.initial)

    def changed_to(self, content: str) -> "Text":
        """An answer lasts only while the text leaves its question open, so it never overrules an edit."""
        constants = tuple((name, value) for name, value in self.constants if _open_constant(name, content))
        starts = _initial_states(content)
        initial = self.initial if starts and starts == _initial_states(self.content) else None
        return replace(self, content=content, constants=constants, initial=initial)


@dataclass(frozen=True)
class Mistake:
    message: str
    line: int | None = None
    column: int | None = None


@dataclass
class SourceText:
    text: Text | None = None
    """None while the open model has no text of its own, and none has been asked for."""
    own: bool = False
    """Whether a person wrote the text. One that was made from a model can be made again."""
    shown: bool | None = None
    """Whether the Edit page shows the text in place of the canvas. None leaves that to the model's size."""
    valid: Source | None = None
    """The last model that the text gave."""
    mistake: Mistake | None = None
    painting: Painting = field(default_factory=Painting)
    """A grid world's text can be written by painting, too."""
    _read: Text | None = None
    _edition: str = field(default_factory=lambda: uuid.uuid4().hex)
    # Streamlit starts a new run while the last one is still going.
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def unread(self) -> Text | None:
        return None if self.text == self._read else self.text

    @property
    def unfinished(self) -> Text | None:
        """The text, while it has not given a model."""
        return self.text if self.unread or self.mistake else None

    def follow(self, holder: SourceHolder) -> None:
        """Take up the holder's model if it is a new one. At first it is shown as text if it came as text."""
        with self._lock:
            if self.valid is None or self.valid.model is not holder.source.model:
                self.text = self._read = text_of(holder.source)
                self.valid, self.own, self._edition = holder.source, bool(self.text), uuid.uuid4().hex
                self.shown = (self.own or None) if self.shown is None else self.shown

    def write_out(self) -> None:
        """Give a model without a text one, unless it would be too long. The open model stays as it is."""
        with self._lock:
            if self.text is None and self.valid and self.valid.model.n_transitions <= MOST_TRANSITIONS:
                model = self.valid.model
                content = formats.write(model, ".prism").decode()
                self.text = self._read = Text(content, f"{file_stem(model.name)}.prism")

    def resume(self, text: Text, holder: SourceHolder) -> None:
        """Go on with an unfinished text."""
        with self._lock:
            self.follow(holder)
            self.text, self.own, self.shown = text, True, True

    def receive(self, typed: Any, holder: SourceHolder) -> None:
        """Take the text as it stands in the browser, unless it was typed into another one."""
        message = Fields(typed, "The editor's message")
        content = _content(message)
        with self._lock:
            if self.text and message.text("edition") == self._edition and content != self.text.content:
                holder.begin_edit("text")
                self.text, self.own = self.text.changed_to(content), True

    def follow_picture(self) -> None:
        with self._lock:
            text = self.text or Text("")
            self.painting.follow(text.content, dict(text.constants).get("slip"))

    def paint(self, outbox: Any, holder: SourceHolder) -> None:
        """Take the painter's steps. They change the text only if it holds nothing but what was painted."""
        with self._lock:
            self.follow_picture()
            if (content := self.painting.receive(outbox)) and self.text:
                holder.begin_edit("text")
                self.text, self.own = self.text.changed_to(content), True

    def accept(self, text: Text, source: Source, holder: SourceHolder) -> None:
        """Take the model that `text` gave, unless the text has moved on."""
        with self._lock:
            if text == self.unread:
                self._read, self.valid, self.mistake = text, source, None
                holder.open(source.model, origin=source.origin)

    def refuse(self, text: Text, error: InputError) -> None:
        with self._lock:
            if text == self.unread:
                self._read, self.mistake = text, _mistake(text, error)

    def view(self, stopped: str = "") -> dict[str, Any]:
        """All that the text box shows, as JSON. `stopped` says why the unread text is not being read."""
        with self._lock:
            assert self.text and self.valid
            model, mistake = self.valid.model, None if self.unread else self.mistake
            if stopped:
                mistake = Mistake(stopped.removeprefix(f"{self.text.filename}: "))
            return {
                "edition": self._edition,
                "content": self.text.content,
                "filename": self.text.filename,
                "reading": self.unread is not None and not stopped,
                "mistake": mistake and vars(mistake),
                "size": f"{counted(model.n_states, 'state')}, {counted(model.n_actions, 'action')}",
            }


def file_stem(name: str) -> str:
    return re.sub(r"\W+", "-", name).strip("-")[:60].lower() or "model"


def text_of(source: Source) -> Text | None:
    origin = source.origin
    if not origin:
        # A grid world from Python has no file, but knows its text.
        data = own_text(source.model)
        return Text(data.decode(), f"{file_stem(source.model.name)}.prism") if data else None
    if len(origin.data) > MOST_BYTES:
        return None
    if ".prism" not in origin.format.extensions:
        return None
    try:
        # A browser's text box knows one kind of line end.
        content = re.sub(r"\r\n?", "\n", decode(origin.data))
    except InputError:
        return None
    # The name must say what the text is, since half-written content may not.
    path = PureWindowsPath(origin.filename)
    filename = path.name if path.suffix.lower() in origin.format.extensions else f"{path.stem}.prism"
    return Text(content, filename, origin.constants, origin.initial)


def text_to_document(text: Text) -> dict[str, Any]:
    constants = [{"name": name, "value": value} for name, value in text.constants]
    return vars(text) | {"constants": constants, "initial": text.initial or ""}


def text_from_document(document: Any) -> Text:
    kept = Fields(document, "The kept text")
    constants = tuple((given.text("name"), given.text("value")) for given in kept.children("constants"))
    return Text(_content(kept), kept.text("filename"), constants, kept.text("initial") or None)


def _content(fields: Fields) -> str:
    """It may be longer than any other text from the browser."""
    return expect_text(fields.members.get("content"), fields.place)


def _code(content: str) -> str:
    return re.sub(r"//.*", "", content)


def _open_constant(name: str, content: str) -> int | None:
    """The line that declares the constant without a value."""
    code = _code(content)
    found = re.search(rf"\b(?:const|rate|prob)\s+(?:\w+\s+)?{re.escape(name)}\s*;", code)
    return code.count("\n", 0, found.start()) + 1 if found else None


def _initial_states(content: str) -> list[str]:
    before, ended, _ = _code(content).partition("endinit")
    return re.split(r"\binit\b", before)[-1].split() if ended else []


def _mistake(text: Text, error: InputError) -> Mistake:
    if isinstance(error, MissingConstantsError) and error.constants:
        name, kind = next(iter(error.constants.items()))
        value = {"int": "3", "bool": "true"}.get(kind, "0.5")
        advice = f"The constant {name} needs a value, as in: const {kind} {name} = {value};"
        return Mistake(advice, _open_constant(name, text.content))
    if isinstance(error, SeveralInitialStatesError):
        return Mistake("Several states satisfy init … endinit. Narrow it down to one.")
    message = str(error).removeprefix(f"{text.filename}: ")
    return (
        Mistake(message, error.line, error.column) if isinstance(error, LanguageError) else Mistake(message)
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
