"""A model being written in the PRISM language: its text, and what came of reading it."""

import re
import threading
import uuid
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Any, Protocol

from mdpviz import formats
from mdpviz.formats.errors import LanguageError, MissingConstantsError, SeveralInitialStatesError
from mdpviz.formats.origin import Origin
from mdpviz.formats.saved.json_document import expect_text
from mdpviz.formats.text.files import decode
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.editing.document import Fields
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
    """Whatever holds the model that every page shows, and the visitor's own beside it."""

    own: Study | None

    @property
    def source(self) -> Source: ...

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
    earlier: Text | None = None
    """The last text of the visitor's own that something else replaced."""
    shown: bool | None = None
    """Whether the Edit page shows the text in place of the canvas. None leaves that to the model's size."""
    valid: Source | None = None
    """The last model that the text gave."""
    mistake: Mistake | None = None
    _read: Text | None = None
    _opens: bool = False
    _seen: Source | None = None
    _edition: str = ""
    # Streamlit starts a new run while the last one is still going.
    _lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def unread(self) -> Text | None:
        return None if self.text == self._read else self.text

    def follow(self, holder: SourceHolder) -> None:
        """Take up the open model if it is a new one. It is shown as text if it came as text."""
        with self._lock:
            if (source := holder.source) is not self._seen:
                self._replace(_text_of(source))
                self._seen, self.valid, self._read = source, source, self.text
                self.shown = self.own or None

    def write_out(self) -> None:
        """Give a model without a text one, unless it would be too long. The open model stays as it is."""
        with self._lock:
            if self.text is None and self.valid and self.valid.model.n_transitions <= MOST_TRANSITIONS:
                model = self.valid.model
                content = formats.write(model, ".prism").decode()
                self.text = self._read = Text(content, f"{file_stem(model.name)}.prism")

    def start(self, text: Text, *, opens: bool = True) -> None:
        """Go on with another text. Unless it `opens`, the open model stays open until the text is edited."""
        with self._lock:
            if text != self.text:
                self._replace(text)
            self.shown, self._opens = True, opens

    def _replace(self, text: Text | None) -> None:
        if self.own and self.text and self.text.content.strip() and self.text != text:
            self.earlier = self.text
        self.text, self.own, self.mistake, self._read = text, text is not None, None, None
        self._edition = uuid.uuid4().hex

    def receive(self, typed: Any) -> None:
        """Take the text as it stands in the browser, unless it was typed into one that has been replaced."""
        message = Fields(typed, "The editor's message")
        content = _content(message)
        with self._lock:
            if self.text and message.text("edition") == self._edition and content != self.text.content:
                self.text, self.own, self._opens = self.text.changed_to(content), True, True

    def accept(self, text: Text, source: Source, holder: SourceHolder) -> None:
        """Take the model that `text` gave, unless the text has moved on."""
        with self._lock:
            if text == self.unread:
                self._read, self.valid, self.mistake = text, source, None
                if self._opens:
                    self.publish(holder)

    def publish(self, holder: SourceHolder) -> None:
        """Make the last valid model the open one."""
        with self._lock:
            if self.valid and self.valid.model is not holder.source.model:
                holder.open(self.valid.model, origin=self.valid.origin)
                self._seen = holder.source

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
                "size": f"{_counted(model.n_states, 'state')}, {_counted(model.n_actions, 'action')}",
            }

    def to_document(self) -> dict[str, Any]:
        """What a reload must not lose. It is empty if the visitor has written nothing."""
        texts = {"text": self.text if self.own else None, "earlier": self.earlier}
        kept: dict[str, Any] = {key: _text_to_document(text) for key, text in texts.items() if text}
        return kept and kept | {"mode": "drawing" if self.shown is False else "text"}

    def resume(self, document: Any, holder: SourceHolder) -> None:
        """Undo `to_document`. A text whose model waits in the menu does not take the open one's place."""
        kept = Fields(document, "The kept text")
        texts = {key: _text_from_document(document[key]) for key in ("text", "earlier") if key in document}
        with self._lock:
            shelved = (
                _text_of(holder.own.source) if holder.own and holder.own.source is not holder.source else None
            )
            if "text" in texts and texts["text"] != shelved:
                self.start(texts["text"], opens=False)
                self.shown = kept.text("mode") == "text"
            self.earlier = texts.get("earlier", self.earlier)


def file_stem(name: str) -> str:
    return re.sub(r"\W+", "-", name).strip("-")[:60].lower() or "model"


def _text_of(source: Source) -> Text | None:
    origin = source.origin
    if not origin or len(origin.data) > MOST_BYTES:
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


def _text_to_document(text: Text) -> dict[str, Any]:
    constants = [{"name": name, "value": value} for name, value in text.constants]
    return vars(text) | {"constants": constants, "initial": text.initial or ""}


def _text_from_document(document: Any) -> Text:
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


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
