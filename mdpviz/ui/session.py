"""Everything that one visitor has chosen, in one typed object."""

import uuid
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from mdpviz.samples import catalogue, load_sample
from mdpviz.scenario import Choices, Origin, Scenario, Source, Workspace
from mdpviz.service.subject import Subject, subject_of
from solver.model import Model

Part = TypeVar("Part")


def opening_choices(source: Source) -> Choices:
    choices = Choices.default(source.model)
    return choices.asking(catalogue()[source.sample].opening) if source.sample else choices


@dataclass
class Session:
    source: Source
    choices: Choices
    scenarios: tuple[Scenario, ...] = ()
    own: Source | None = None
    """The last drawn or uploaded model, which stays in the menu while a sample is open."""
    visitor: str = field(default_factory=lambda: uuid.uuid4().hex)
    _parts: dict[type, Any] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.source.model

    @property
    def sample(self) -> str | None:
        return self.source.sample

    @property
    def subject(self) -> Subject:
        return subject_of(self.model, self.choices.objectives)

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.source, self.choices, self.scenarios)

    def show(self, source: Source, choices: Choices | None = None) -> None:
        """Make this the model that every page shows."""
        self.source, self.choices = source, choices or opening_choices(source)
        if not source.sample:
            self.own = source

    def open(self, model: Model, sample: str | None = None, origin: Origin | None = None) -> None:
        """As `show`, but a changed model keeps the question if it still has the same objectives."""
        same = (model.objectives, set(model.labels)) == (self.model.objectives, set(self.model.labels))
        self.show(Source(model, sample, origin), self.choices if same and not sample else None)

    def choose(self, **changes: Any) -> None:
        self.choices = replace(self.choices, **changes)

    def part(self, kind: type[Part]) -> Part:
        """A page's own state: one instance of its dataclass, made on first use."""
        if kind not in self._parts:
            self._parts[kind] = kind()
        return self._parts[kind]


def sample_source(name: str) -> Source:
    return Source(load_sample(name), name)


def current() -> Session:
    if "session" not in st.session_state:
        first = sample_source(next(iter(catalogue())))
        st.session_state["session"] = Session(first, opening_choices(first))
    return st.session_state["session"]
