"""The list of entries. Only `delete` takes one of the visitor's away."""

from dataclasses import replace

from mdpviz.library.samples import catalogue, opening_study
from mdpviz.study.study import Study
from mdpviz.study.workspace import free_name, saved_study
from mdpviz.ui.editing.draft import blank_draft
from mdpviz.ui.models.entry import Entry, Stored, empty_study, new_id
from solver.errors import InputError

Item = Entry | Stored


class MyModels:
    def __init__(self, first: Study) -> None:
        self.items: list[Item] = []
        self.open = self.add(Entry.of(first))
        self.wanted: Item | str | None = None
        """What is to be opened as soon as it has been read: an item, or a sample by its name."""
        self.deleted: list[Item] = []
        self.forks: list[tuple[Entry, Entry]] = []
        """Edited entries, each with what it left behind, for whoever keeps track of them."""

    def add(self, entry: Entry) -> Entry:
        if not entry.sample:
            entry.name = free_name(entry.name, {item.name for item in self.own})
        entry.on_fork = self._forked
        self.items.append(entry)
        return entry

    def _forked(self, edited: Entry, left: Entry) -> None:
        if edited in self.items:
            self.items[self.items.index(edited)] = left
        self.forks.append((edited, left))
        self.add(edited)

    @property
    def own(self) -> list[Item]:
        return [item for item in self.items if not item.sample]

    @property
    def titles(self) -> dict[str, Item]:
        """Two tabs can give two models one name."""
        titles: dict[str, Item] = {}
        for item in self.own:
            titles[free_name(item.name, titles)] = item
        return titles

    def switch_to(self, entry: Entry) -> None:
        left, self.open, self.wanted = self.open, entry, None
        left.visiting, entry.resumed = None, entry.has_own_question
        if left is not entry and left.blank and left in self.items:
            self.items.remove(left)

    def want(self, item: Item | str) -> None:
        """Open it now if it needs no reading."""
        if isinstance(item, Stored):
            # Another tab may have changed it since the menu was drawn.
            self.wanted = next(
                (other for other in (item, *self.own) if other in self.items and other.id == item.id), item
            )
        else:
            self.switch_to(self.sample_entry(item) if isinstance(item, str) else item)

    def start_blank(self) -> None:
        if not self.open.blank:
            draft = blank_draft()
            entry = self.add(Entry.of(empty_study(), draft.name))
            entry.editor.resume(draft)
            self.switch_to(entry)
        self.open.text.shown = False

    def bring(self, study: Study, name: str = "") -> None:
        """Open a study from elsewhere. A model that is not in the list yet joins it."""
        if sample := study.source.sample:
            entry: Entry | None = self.sample_entry(sample)
            # A worker returns a copy of the sample.
            study = replace(study, source=catalogue()[sample].source)
        else:
            loaded = (item for item in (self.open, *self.items) if isinstance(item, Entry))
            entry = next((e for e in loaded if e.source is study.source and not e.unfinished), None)
        entry = entry or self.add(Entry.of(study, name))
        self.switch_to(entry)
        entry.displace(study)

    def sample_entry(self, name: str) -> Entry:
        """With the question that was last asked of it. What other tabs asked joins its earlier ones."""
        sample = catalogue()[name]
        entries = [item for item in self.items if item.sample == name and isinstance(item, Entry)]
        entry = entries[0] if entries else self.add(Entry.of(opening_study(sample.source)))
        for item in [item for item in self.items if item.sample == name and isinstance(item, Stored)]:
            assert isinstance(item, Stored)
            self.items.remove(item)
            for question in (*item.document["earlier"], item.document["question"]):
                entry.set_aside(question)
            try:
                question, entry.earlier = entry.earlier[-1], entry.earlier[:-1]
                entry.displace(saved_study(entry.source, question))
            except InputError:
                # The sample has changed with a release. Bringing the question back will say so.
                entry.set_aside(question)
        return entry

    def delete(self, item: Item) -> None:
        if item in self.items:
            self.items.remove(item)
            self.deleted.append(item)
        if item is self.open:
            self.switch_to(self.sample_entry(next(iter(catalogue()))))

    def undo_delete(self) -> None:
        if self.deleted:
            self.items.append(item := self.deleted.pop())
            if any(other.id == item.id for other in self.items[:-1]):
                item.id = new_id()
            self.wanted = item
