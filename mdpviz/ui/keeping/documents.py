"""An entry or a scenario as a record's document, with its large parts beside it."""

import json
from collections.abc import Callable
from typing import Any, cast, get_args
from weakref import WeakKeyDictionary, WeakValueDictionary

from mdpviz.formats.origin import Origin
from mdpviz.formats.saved.json_document import expect_choice, expect_list, expect_text
from mdpviz.library.samples import sample_source
from mdpviz.study.document import study_to_document
from mdpviz.study.source import Source
from mdpviz.study.workspace import Workspace, saved_study, write_source
from mdpviz.ui.editing.document import from_document, to_document
from mdpviz.ui.editing.source_text import text_from_document, text_to_document
from mdpviz.ui.models.entry import Entry, Mode, Stored
from solver.errors import InputError

Reader = Callable[[Origin], Source | Workspace]
# Browsers keep about five million characters for a site.
KEPT_TRANSITIONS, KEPT_CHARACTERS = 30_000, 4_000_000


class Sources:
    """Models as text and back. Each is written or read once, so that entries and scenarios share it."""

    def __init__(self, read: Reader) -> None:
        self.read = read
        self._texts: WeakKeyDictionary[Source, str | None] = WeakKeyDictionary()
        self._read: WeakValueDictionary[str, Source] = WeakValueDictionary()

    def text(self, source: Source) -> str | None:
        """None if no browser would keep it."""
        if source not in self._texts:
            size, most = (
                (len(source.origin.data), KEPT_CHARACTERS)
                if source.origin
                else (source.model.n_transitions, KEPT_TRANSITIONS)
            )
            text = write_source(source).decode() if size <= most else ""
            self._texts[source] = text if 0 < len(text) <= KEPT_CHARACTERS else None
            self._read[text] = source
        return self._texts[source]

    def workspace(self, text: str) -> Workspace:
        found = self.read(Origin(text.encode(errors="replace"), "the browser's copy.json"))
        if not isinstance(found, Workspace):
            raise InputError("The browser's copy is damaged.")
        return found

    def source(self, text: str) -> Source:
        if (source := self._read.get(text)) is None:
            source = self.workspace(text).study.source
            source = self._read[text] = sample_source(source.sample) if source.sample else source
            self._texts[source] = text
        return source


def stored(entry: Entry, sources: Sources) -> Stored:
    """Its model is among the parts unless it is a sample, or too large."""
    document = {
        "question": study_to_document(entry.study),
        "earlier": list(entry.earlier),
        "mode": entry.mode,
    }
    draft, text = entry.editor.unfinished, entry.text.unfinished
    parts = {
        "model": None if entry.sample else sources.text(entry.source),
        "drawing": draft and json.dumps(to_document(draft)),
        "text": text and json.dumps(text_to_document(text)),
    }
    digest = "" if entry.sample else entry.digest
    return Stored(entry.id, entry.name, entry.sample, digest, document, {k: p for k, p in parts.items() if p})


def stored_to_document(item: Stored) -> dict[str, Any]:
    return item.document | {
        "id": item.id,
        "name": item.name,
        "sample": item.sample or "",
        "digest": item.digest,
    }


def stored_from_document(document: dict[str, Any], parts: dict[str, str]) -> Stored:
    identity, name, sample, digest = (
        expect_text(document.get(key), key) for key in ("id", "name", "sample", "digest")
    )
    rest = {
        "question": document.get("question"),
        "earlier": expect_list(document.get("earlier"), "earlier"),
        "mode": expect_choice(document.get("mode"), get_args(Mode), "mode"),
    }
    return Stored(identity, name, sample or None, digest, rest, parts)


def loaded(item: Stored, sources: Sources) -> Entry:
    """Raises InputError if it is damaged."""
    if "model" not in item.parts:
        raise InputError("The browser had no room for its model.")
    study = saved_study(sources.source(item.parts["model"]), item.document["question"])
    mode = cast(Mode, item.document["mode"])
    entry = Entry(study, item.name, mode, item.id, earlier=tuple(item.document["earlier"]))
    if drawing := item.parts.get("drawing"):
        entry.editor.resume(from_document(json.loads(drawing)))
        entry.text.shown = False
    if text := item.parts.get("text"):
        entry.text.resume(text_from_document(json.loads(text)), entry)
    return entry
