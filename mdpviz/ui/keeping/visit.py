"""One tab from its first address on: what it opens, as the link and the browser's records come in."""

import hashlib
from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qs

from mdpviz.formats.saved.json_document import dump_json
from mdpviz.study.document import study_to_document
from mdpviz.study.link import Parameters
from mdpviz.study.study import Study
from mdpviz.ui.keeping.addresses import follow, needs_browser
from mdpviz.ui.keeping.documents import Reader
from mdpviz.ui.keeping.keeper import DAMAGE, Keeper
from mdpviz.ui.models.entry import Entry
from mdpviz.ui.session import Session


@dataclass
class _Opening:
    """What was shown before the browser had reported. It gives way only if it has not been touched."""

    entry: Entry
    shown: Study


class Visit:
    def __init__(self, session: Session, read: Reader, link: Parameters, start: Study | None = None) -> None:
        """`start` is the model that the server was started with."""
        self.session, self.keeper, self.link, self.start = session, Keeper(session, read), link, start
        self.address: Parameters | None = None
        """The last one that was shown."""
        self._back: Parameters | None = None
        self._steps_back = 0
        if start:
            session.show(start)
            asked = start.source.digest.encode() + dump_json(study_to_document(start))
            session.entry.id = hashlib.sha256(asked).hexdigest()[:8]
        self._first = session.entry
        self.keeper.leave_unkept(session.entry)
        if not needs_browser(link):
            self._follow(link)
        self._opening: _Opening | None = _Opening(session.entry, session.study)

    @property
    def waits(self) -> bool:
        """Whether what is open is not yet what was asked for."""
        return bool(
            self.session.models.wanted or (self._opening and (self.start or needs_browser(self.link)))
        )

    def receive(self, report: Any) -> None:
        self.keeper.records.receive(report)
        match report:
            case {"back": [int(step), str(query)]} if step > self._steps_back:
                self._steps_back, self._back = step, parse_qs(query.removeprefix("?"))

    def advance(self) -> None:
        """Once a run, before the page. It may raise to wait for a worker, and then goes on next time."""
        keeper = self.keeper
        keeper.merge()
        keeper.read_released()
        if self._opening and keeper.records.heard:
            self._open_first(self._opening)
            self._opening = None
        if self._back is not None:
            self._follow(self._back, going_back=True)
            self._back = self.address = None
        keeper.open_wanted()

    def _open_first(self, opening: _Opening) -> None:
        models, first = self.session.models, self._first
        untouched = models.open is opening.entry and self.session.study == opening.shown and not models.wanted
        if not untouched:
            return
        again = [item for item in models.own if item.id == first.id and item is not first]
        if same := [item for item in again if item.digest == first.digest]:
            # The server's model, with the question that was last asked of it.
            models.wanted = same[-1]
            self.keeper.open_wanted()
            if models.open is not first:
                models.items.remove(first)
        if self.link.get("sample") or needs_browser(self.link):
            self._follow(self.link)
        elif not self.start:
            last = [item for item in models.own if item.id == self.keeper.last_open]
            models.wanted = last[-1] if last else first.sample

    def _follow(self, link: Parameters, *, going_back: bool = False) -> None:
        try:
            follow(self.keeper, link, going_back=going_back)
        except DAMAGE as error:
            notice = f"This link could not be followed, so this is not its answer. {error}"
            if notice not in self.keeper.notices:
                self.keeper.notices.append(notice)
