"""Everything that one visitor has chosen, in one typed object."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import streamlit as st

from mdpviz.library.samples import catalogue, sample_source
from mdpviz.report.wording.directions import likely_sense
from mdpviz.study.document import source_for
from mdpviz.study.measures import telling
from mdpviz.study.study import Controls, Origin, Scenario, Source, Workspace
from mdpviz.ui.caches import ExplorerHandle, handle_of
from solver.errors import InputError
from solver.model import Model, Objective
from solver.queries.question import View

Part = TypeVar("Part")


def opening_controls(source: Source) -> Controls:
    if source.sample:
        return catalogue()[source.sample].controls
    model, controls = source.model, Controls.default(source.model)
    if not controls.objectives:
        return controls
    guessed = [
        replace(o, sense=likely_sense(o.source)) if o.source in source.undirected else o
        for o in model.select(controls.objectives).objectives
    ]
    return controls.measuring(model, telling(model, guessed))


@dataclass
class Session:
    source: Source
    controls: Controls
    scenarios: tuple[Scenario, ...] = ()
    own: Source | None = None
    """The last drawn or uploaded model, which stays in the menu while a sample is open."""
    untried: Controls | None = None
    """The controls just after a switch of view, while the page may still move them to a trade-off."""
    visitor: str = field(default_factory=lambda: uuid.uuid4().hex)
    _parts: dict[type, Any] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.source.model

    @property
    def sample(self) -> str | None:
        return self.source.sample

    @property
    def handle(self) -> ExplorerHandle:
        return handle_of(self.model, self.controls.objectives)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return self.handle.model.objectives if self.controls.objectives else ()

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.source, self.controls, self.scenarios)

    def show(self, source: Source, controls: Controls | None = None) -> None:
        """Make this the model that every page shows, with the labels that the controls define."""
        controls = controls or opening_controls(source)
        source = source_for(source, controls)
        self.source, self.controls = source, controls
        if not source.sample:
            self.own = source

    def open(self, model: Model, sample: str | None = None, origin: Origin | None = None) -> None:
        """As `show`, but a changed model keeps the question if it still has the same objectives.

        The model stays the very one that was given, by which an editor knows its own work.
        """
        source = Source(model, sample, origin)
        if sample or not self._can_ask_the_same_of(source):
            self.show(source)
        else:
            self.source = self.own = source

    def _can_ask_the_same_of(self, source: Source) -> bool:
        new, old, added = source.model, self.model, dict(self.controls.labels).keys()
        if (new.objectives, new.labels.keys() - added) != (old.objectives, old.labels.keys() - added):
            return False
        try:
            source_for(source, self.controls)
        except InputError:
            return False
        return True

    def follow_labels(self) -> None:
        """After `open` or a link, the controls may define labels that the model does not have yet."""
        self.show(self.source, self.controls)

    def choose(self, **changes: Any) -> None:
        self.controls = replace(self.controls, **changes)

    def switch_view(self, view: View) -> None:
        self.controls = self.untried = self.controls.viewing(view)

    def measure(self, objectives: Sequence[Objective]) -> None:
        self.controls = self.controls.measuring(self.model, objectives)

    def part(self, kind: type[Part]) -> Part:
        """A page's own state: one instance of its dataclass, made on first use."""
        if kind not in self._parts:
            self._parts[kind] = kind()
        return self._parts[kind]


def current() -> Session:
    if "session" not in st.session_state:
        first = sample_source(next(iter(catalogue())))
        st.session_state["session"] = Session(first, opening_controls(first))
    return st.session_state["session"]
