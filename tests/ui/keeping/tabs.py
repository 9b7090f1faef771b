"""Tabs that share a browser's storage, without the browser. Each acts as the pages' callbacks do."""

import json
from dataclasses import replace
from fractions import Fraction

from mdpviz.library.samples import catalogue
from mdpviz.ui.editing.receipts import Receipts
from mdpviz.ui.keeping.addresses import address, model_address
from mdpviz.ui.keeping.records import PART, RECORD, RELEASED
from mdpviz.ui.keeping.visit import Visit
from mdpviz.ui.opening import read_upload
from mdpviz.ui.session import Session
from solver.errors import InputError


def parts_of(key):
    return [PART + name for name in key.split("/")[3:]]


class Tab:
    def __init__(self, storage, link=None, page="explore", start=None):
        self.storage, self.page, self.link = storage, page, link or {}
        self.session = Session(catalogue()["server"].study)
        self.visit = Visit(self.session, read_upload, self.link, start)
        self.keeper, self.models = self.visit.keeper, self.session.models
        self.known, self.written, self.steps, self.reports, self.sent = set(), {}, 0, 0, 0
        self.run()

    def reloaded(self):
        return Tab(self.storage, self.link, self.page)

    def run(self, lossy=False):
        """Runs of the page until the browser has no more to say. `lossy` loses the first one's message."""
        while True:
            self.visit.advance()
            self.keeper.read_scenarios()
            self._read_text()
            self.keeper.save()
            message = json.dumps(self.keeper.records.message())
            self.sent = len(message)
            if lossy:
                lossy = False
                continue
            # As the page does, when it marks the numbers as its own choice.
            self.session.show(replace(self.session.study))
            report = self._report(json.loads(message))
            if not (any(report.values()) or self.visit.waits):
                break
            self.reports += 1
            self.visit.receive(report | {"number": self.reports})
        self.link = (address if self.page == "explore" else model_address)(self.session.entry)

    def _read_text(self):
        entry = self.session.entry
        entry.text.follow(entry)
        if text := entry.text.unread:
            try:
                entry.text.accept(text, read_upload(text.origin), entry)
            except InputError as error:
                entry.text.refuse(text, error)

    def _report(self, message):
        storage, missing = self.storage, []
        for slot in message["slots"]:
            name, key = slot["name"], slot["key"]
            if self.written.get(name, "") == key:
                continue
            needed = {
                k: message["values"].get(k, storage.get(k)) for k in ([key, *parts_of(key)] if key else [])
            }
            if None in needed.values():
                missing += needed
                continue
            for old in (*slot["replaces"], self.written.get(name)):
                storage.pop(old, None)
                self.known.discard(old)
            storage |= needed
            self.known |= {key} - {None}
            self.written[name] = key
        if message["retire"] and not missing:
            storage.pop(RELEASED, None)
        records = {key for key in storage if key.startswith(RECORD)}
        used = {part for key in records for part in parts_of(key)}
        for key in [key for key in storage if key.startswith(PART) and key not in used]:
            del storage[key]
        new, vanished, self.known = records - self.known, self.known - records, records
        found = {k: storage[k] for key in new for k in (key, *parts_of(key))}
        if RELEASED in storage and not self.reports:
            found[RELEASED] = storage[RELEASED]
        return {"found": found, "vanished": [*vanished], "missing": missing}

    def choose(self, title):
        self.models.want(self.models.titles.get(title, title))
        self.run()

    def aim(self, number):
        self.session.choose(target=(Fraction(number),) * len(self.session.objectives))

    def draw(self, *edits):
        entry, self.steps = self.session.entry, self.steps + 1
        entry.editor.follow(entry)
        entry.editor.receipts = self.session.part(Receipts)
        step = {"number": self.steps, "edits": list(edits), "burst": ""}
        entry.editor.receive({"sender": "canvas", "steps": [step]}, entry)

    @property
    def draft(self):
        self.session.entry.editor.follow(self.session.entry)
        return self.session.entry.editor.draft

    def reward(self, text):
        ids = {"id": self.draft.actions[0].id, "objective": self.draft.objectives[0].id}
        self.draw({"kind": "set_reward", **ids, "value": text})

    def write(self, change):
        entry = self.session.entry
        entry.text.write_out()
        typed = {"edition": entry.text.view()["edition"], "content": change(entry.text.text.content)}
        entry.text.receive(typed, entry)
