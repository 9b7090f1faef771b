"""One tab's entries, scenarios and progress, kept in step with the browser's records."""

import time
from dataclasses import dataclass, field, replace
from typing import Any

from mdpviz.formats.saved.json_document import (
    check_format,
    dump_json,
    expect_list,
    expect_object,
    expect_text,
    parse_json,
)
from mdpviz.library.samples import catalogue
from mdpviz.study.document import study_to_document
from mdpviz.study.study import Study
from mdpviz.study.workspace import (
    Scenario,
    free_name,
    scenario_from_document,
    scenario_to_document,
    with_scenarios,
)
from mdpviz.ui.keeping.documents import (
    Reader,
    Sources,
    loaded,
    stored,
    stored_from_document,
    stored_to_document,
)
from mdpviz.ui.keeping.records import Records, Slot, part_name
from mdpviz.ui.keeping.released import released_work
from mdpviz.ui.keeping.small_choices import SmallChoices
from mdpviz.ui.models.entry import Entry, Stored, new_id
from mdpviz.ui.models.my_models import Item
from mdpviz.ui.session import Session

FORMAT, VERSION = "mdpviz-record", 1
DAMAGE = (ValueError, KeyError, TypeError, RecursionError)


@dataclass
class Course:
    """Where the visitor is in the lessons."""

    last: str = ""
    solved: set[str] = field(default_factory=set)
    questions: dict[str, Any] = field(default_factory=dict)
    """As the browser had them, until their lessons are opened."""
    sessions: dict[str, tuple[Study, Session]] = field(default_factory=dict)
    """Each opened lesson's first study, and its explorer."""

    def questions_now(self) -> dict[str, Any]:
        changed = {name: now.study for name, (start, now) in self.sessions.items() if now.study != start}
        return self.questions | {name: study_to_document(study) for name, study in changed.items()}


@dataclass
class _Kept:
    slot: Slot = field(default_factory=Slot)
    content: Any = None
    """As it was when it was last read or written."""
    too_large: bool = False
    outdated: bool = False
    """Another tab has changed or deleted it."""


class Keeper:
    def __init__(self, session: Session, read: Reader) -> None:
        self.session, self.models = session, session.models
        self.records, self.sources = Records(), Sources(read)
        self.notices: list[str] = []
        self.last_open = ""
        """The id or the sample that some tab had open last."""
        self._kept: dict[Item | Scenario, _Kept] = {}
        self._place = _Kept()
        self._waiting: list[tuple[str, dict[str, Any]]] = []

    def leave_unkept(self, entry: Entry) -> None:
        """Until it is changed, since every visit gets it anyway."""
        self._kept[entry] = _Kept(content=entry.content)

    @property
    def unkept(self) -> list[Item | Scenario]:
        refused = self.records.refused
        return [thing for thing, kept in self._kept.items() if kept.too_large or kept.slot.name in refused]

    @property
    def outdated(self) -> bool:
        return self.models.open in self._kept and self._kept[self.models.open].outdated

    def save(self) -> None:
        while self.models.forks:
            edited, left = self.models.forks.pop(0)
            if edited in self._kept:
                self._kept[left] = self._kept.pop(edited)
        things = [*self.models.items, *self.session.scenarios]
        for gone in self._kept.keys() - set(things):
            self.records.remove(self._kept.pop(gone).slot)
        for thing in things:
            kept = self._kept.setdefault(thing, _Kept())
            content = thing.content if isinstance(thing, Entry) else True
            if content != kept.content:
                kept.content = content
                if isinstance(thing, Scenario):
                    self._save_scenario(thing, kept)
                else:
                    self._save_item(thing, kept)
            elif kept.outdated and thing is not self.models.open:
                self._forget(thing)
        self._save_place()

    def _save_item(self, item: Item, kept: _Kept) -> None:
        if isinstance(item, Entry) and (
            item.blank or (item.sample and not (item.has_own_question or item.earlier))
        ):
            self.records.remove(kept.slot)
            return
        if not item.sample and any(other.id == item.id and other is not item for other in self.models.items):
            before, taken = item.name, {other.name for other in self.models.own if other is not item}
            item.id, item.name = new_id(), free_name(before, taken)
            kept.content = item.content if isinstance(item, Entry) else True
            self.notices.append(f"Another tab changed {before} too. Both are kept: this one is {item.name}.")
        form = stored(item, self.sources) if isinstance(item, Entry) else item
        kept.outdated, kept.too_large = False, not (form.sample or "model" in form.parts)
        if not kept.too_large:
            self._write(kept, "entry", stored_to_document(form), form.parts)

    def _save_scenario(self, scenario: Scenario, kept: _Kept) -> None:
        if model := self.sources.text(scenario.study.source):
            self._write(kept, "scenario", scenario_to_document(scenario), {"model": model})
        kept.too_large = not model

    def _save_place(self) -> None:
        content = self._place_now()
        if self._place.content is not None and content != self._place.content:
            self._write(self._place, "place", content, {})
        self._place.content = content

    def _place_now(self) -> dict[str, Any]:
        course, entry = self.session.part(Course), self.models.open
        return {
            "open": entry.sample or entry.id,
            "lesson": course.last,
            "solved": sorted(course.solved),
            "questions": course.questions_now(),
            "choices": dict(self.session.part(SmallChoices).texts),
        }

    def _write(self, kept: _Kept, kind: str, document: dict[str, Any], parts: dict[str, str]) -> None:
        names = {role: part_name(text) for role, text in parts.items()}
        head = {"format": FORMAT, "version": VERSION, "kind": kind, "time": time.time_ns(), "parts": names}
        self.records.write(kept.slot, dump_json(head | document).decode(), parts.values())

    def _forget(self, thing: Item | Scenario) -> None:
        del self._kept[thing]
        if isinstance(thing, Scenario):
            self.session.scenarios = tuple(s for s in self.session.scenarios if s is not thing)
        else:
            self.models.items.remove(thing)

    def merge(self) -> None:
        """Take in what other tabs and earlier visits left. The open entry stays as the visitor sees it."""
        self.save()
        vanished, self.records.vanished = self.records.vanished, set()
        for thing, kept in list(self._kept.items()):
            if kept.slot.key in vanished:
                kept.outdated = True
                if thing is not self.models.open:
                    self._forget(thing)
        self._waiting = [(key, document) for key, document in self._waiting if key not in vanished]
        arrived, self.records.arrived, documents = self.records.arrived, {}, []
        for key, text in arrived.items():
            try:
                document = expect_object(parse_json(text.encode(errors="replace")), "The record")
                check_format(document, FORMAT, VERSION)
                documents.append((int(document["time"]), key, document))
            except DAMAGE as error:
                self._complain(error)
        for _, key, document in sorted(documents):
            try:
                self._take(key, document)
            except DAMAGE as error:
                self._complain(error)

    def _take(self, key: str, document: dict[str, Any]) -> None:
        if document["kind"] == "scenario":
            self._waiting.append((key, document))
        elif document["kind"] == "entry":
            item = stored_from_document(document, self._parts(document))
            if not item.sample or item.sample in catalogue():
                self.models.items.append(item)
                self._kept[item] = _Kept(Slot(key=key, replaces=[key]), True)
        elif document["kind"] == "place":
            course = self.session.part(Course)
            course.solved |= {
                expect_text(name, "solved") for name in expect_list(document["solved"], "solved")
            }
            questions = expect_object(document["questions"], "questions")
            course.questions |= {
                name: question
                for name, question in questions.items()
                if name not in course.sessions or self.records.heard == 1
            }
            choices = document.get("choices", {})
            self.session.part(SmallChoices).take(choices, overriding=self.records.heard == 1)
            course.last = course.last or expect_text(document["lesson"], "lesson")
            self.last_open = expect_text(document["open"], "open")
            self._place.slot.replaces = [*self._place.slot.replaces[-9:], key]
            self._place.content = self._place_now()

    def _parts(self, document: dict[str, Any]) -> dict[str, str]:
        return {
            role: self.records.part(name) for role, name in expect_object(document["parts"], "parts").items()
        }

    def _complain(self, error: Exception) -> None:
        self.notices.append(f"Some of your earlier work could not be read, and is left as it is. {error}")

    def read_released(self) -> None:
        """This and the methods below read models, which may raise to wait for a worker."""
        if (text := self.records.released) is None:
            return
        try:
            entries, scenarios, was_open = released_work(text, self.sources)
        except DAMAGE as error:
            self._complain(error)
        else:
            self.read_scenarios()
            known = {item.id for item in self.models.items}
            for entry in entries:
                if entry.id not in known:
                    self.models.add(entry)
            self.session.scenarios = with_scenarios(self.session.scenarios, scenarios)
            self.last_open = self.last_open or (was_open.id if was_open else "")
            self.save()
            self.records.retire_released = not self.unkept
        self.records.released = None

    def read_scenarios(self) -> None:
        while self._waiting:
            key, document = self._waiting[0]
            try:
                scenario = scenario_from_document(
                    document, [self.sources.source(self._parts(document)["model"])]
                )
            except DAMAGE as error:
                self._complain(error)
            else:
                pinned = self.session.scenarios
                scenario = replace(scenario, name=free_name(scenario.name, {other.name for other in pinned}))
                self.session.scenarios = (*pinned, scenario)
                self._kept[scenario] = _Kept(Slot(key=key, replaces=[key]), True)
            del self._waiting[0]

    def entry_for(self, wanted: Item | str) -> Entry:
        """Raises one of DAMAGE if it cannot be read."""
        if isinstance(wanted, str):
            return self.models.sample_entry(wanted)
        if not isinstance(wanted, Stored):
            return wanted
        entry = self.models.add(loaded(wanted, self.sources))
        entry.name = wanted.name
        if wanted in self.models.items:
            self.models.items[self.models.items.index(wanted)] = self.models.items.pop()
        if wanted in self._kept:
            self._kept[entry] = replace(self._kept.pop(wanted), content=entry.content)
        return entry

    def open_wanted(self) -> None:
        if wanted := self.models.wanted:
            try:
                self.models.switch_to(self.entry_for(wanted))
            except DAMAGE as error:
                self.models.wanted = None
                self._complain(error)
