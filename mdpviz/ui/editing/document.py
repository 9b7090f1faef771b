"""A draft as JSON: what the canvas draws, and what the browser keeps between visits."""

import re
from dataclasses import asdict
from typing import Any

from mdpviz.formats.saved.json_document import (
    check_format,
    expect_choice,
    expect_list,
    expect_object,
    expect_text,
)
from mdpviz.ui.editing.draft import Draft, DraftAction, DraftObjective, DraftOutcome, DraftState
from solver.errors import InputError
from solver.model import Sense
from solver.numbers import quoted

FORMAT, VERSION = "mdpviz-draft", 3
FARTHEST = 1e12
LONGEST_TEXT = 130_000
_ID = re.compile("i[0-9a-z]{1,30}")
_SURROGATE = re.compile("[\ud800-\udfff]")


class Fields:
    """A JSON object from the browser, whose members are checked as they are read."""

    def __init__(self, members: Any, place: str) -> None:
        self.members, self.place = expect_object(members, place), place

    def _at(self, key: str) -> str:
        return f"{self.place}, {quoted(key)}"

    def _checked_text(self, value: Any, key: str) -> str:
        text = expect_text(value, self._at(key))
        if len(text) > LONGEST_TEXT:
            raise InputError(f"{self._at(key)}: the text is longer than {LONGEST_TEXT:,} characters.")
        return _SURROGATE.sub("\ufffd", text)

    def text(self, key: str) -> str:
        return self._checked_text(self.members.get(key), key)

    def texts(self, key: str) -> tuple[str, ...]:
        items = expect_list(self.members.get(key), self._at(key))
        return tuple(self._checked_text(item, key) for item in items)

    def id(self, key: str = "id") -> str:
        if not _ID.fullmatch(self.text(key)):
            raise InputError(f"{self._at(key)}: {quoted(self.text(key))} is not an id.")
        return self.text(key)

    def number(self, key: str) -> float:
        value = self.members.get(key)
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= FARTHEST:
            raise InputError(f"{self._at(key)}: expected a number between -1e12 and 1e12.")
        return float(value)

    def sense(self, key: str) -> Sense:
        chosen = expect_choice(self.members.get(key), ("max", "min"), self._at(key))
        return "min" if chosen == "min" else "max"

    def child(self, key: str) -> "Fields":
        return Fields(self.members.get(key), self._at(key))

    def children(self, key: str) -> list["Fields"]:
        items = expect_list(self.members.get(key), self._at(key))
        return [Fields(item, f"{self._at(key)} {number}") for number, item in enumerate(items, 1)]


def to_document(draft: Draft) -> dict[str, Any]:
    """Ready for `json.dumps`. Version 2 adds measures and 3 rewards on outcomes; each only if it is used."""
    members, measured = asdict(draft), any(objective.measure for objective in draft.objectives)
    for objective in () if measured else members["objectives"]:
        del objective["measure"]
    for action in members["actions"]:
        if not action["by_outcome"]:
            del action["by_outcome"]
            for outcome in action["outcomes"]:
                del outcome["rewards"]
    version = 3 if any(action.by_outcome for action in draft.actions) else 2 if measured else 1
    return {"format": FORMAT, "version": version, **members}


def from_document(document: Any) -> Draft:
    """The draft in what `json.loads` returned. Raises InputError for anything else."""
    fields = Fields(document, "The drawing")
    check_format(fields.members, FORMAT, VERSION)
    return Draft(
        objectives=tuple(
            DraftObjective(
                o.id(),
                o.text("name"),
                o.sense("sense"),
                o.text("unit"),
                o.text("measure") if "measure" in o.members else "",
            )
            for o in fields.children("objectives")
        ),
        states=tuple(
            DraftState(s.id(), s.text("name"), s.number("x"), s.number("y"), s.texts("labels"))
            for s in fields.children("states")
        ),
        actions=tuple(map(_action, fields.children("actions"))),
        initial=fields.text("initial"),
        name=fields.text("name"),
        description=fields.text("description"),
        labels=fields.texts("labels"),
    ).checked()


def _action(fields: Fields) -> DraftAction:
    by_outcome = fields.members.get("by_outcome") is True
    outcomes = tuple(
        DraftOutcome(o.id(), o.id("to"), o.text("probability"), _rewards(o) if by_outcome else {})
        for o in fields.children("outcomes")
    )
    paid = {} if by_outcome else _rewards(fields)
    return DraftAction(fields.id(), fields.text("name"), fields.id("state"), outcomes, paid, by_outcome)


def _rewards(fields: Fields) -> dict[str, str]:
    rewards = fields.child("rewards")
    return {objective: rewards.text(objective) for objective in rewards.members}
