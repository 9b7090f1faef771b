"""What the first release left in a browser: one workspace, an unfinished drawing, and up to two texts."""

import json
from dataclasses import replace

from mdpviz.formats.saved.json_document import expect_object, expect_text
from mdpviz.study.workspace import Scenario
from mdpviz.ui.editing.document import from_document
from mdpviz.ui.editing.source_text import text_from_document, text_of
from mdpviz.ui.keeping.documents import Sources
from mdpviz.ui.keeping.records import part_name
from mdpviz.ui.models.entry import Entry, empty_study

PREFIX = "old-"


def released_work(text: str, sources: Sources) -> tuple[list[Entry], tuple[Scenario, ...], Entry | None]:
    """Its entries, its scenarios, and the entry that was open. The same text always gives the same ids."""
    kept = expect_object(json.loads(text), "The browser's copy")
    entries: list[Entry] = []
    scenarios: tuple[Scenario, ...] = ()
    own = None
    if workspace := kept.get("workspace"):
        found = sources.workspace(expect_text(workspace, "The workspace"))
        scenarios = found.scenarios
        if not found.study.source.sample:
            entries.append(own := Entry.of(found.study))
    if drawing := kept.get("draft"):
        draft = from_document(json.loads(drawing))
        entries.append(Entry.of(empty_study(), f"{draft.name or 'My model'} (unfinished)"))
        entries[-1].editor.resume(draft)
    texts = expect_object(json.loads(kept.get("manuscript") or "{}"), "The kept text")
    for key, note in (("text", "unfinished"), ("earlier", "earlier text")):
        if key in texts and (written := text_from_document(texts[key])) != (own and text_of(own.source)):
            entries.append(replace(Entry.of(empty_study(), f"{written.filename} ({note})"), mode="text"))
            entries[-1].text.resume(written, entries[-1])
    for number, entry in enumerate(entries):
        entry.id = f"{PREFIX}{part_name(text)[:6]}-{'own' if entry is own else number}"
    return entries, scenarios, own if kept.get("open") == "own" else None
