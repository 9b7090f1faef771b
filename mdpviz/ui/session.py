"""Everything that one visitor has chosen, in one typed object."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import streamlit as st

from mdpviz.library.samples import catalogue
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import Scenario, Workspace
from mdpviz.ui.caches import Handle
from mdpviz.ui.models.entry import Entry
from mdpviz.ui.models.my_models import MyModels
from solver.model import Model, Objective
from solver.queries.question import Question, View

Part = TypeVar("Part")


class Session:
    def __init__(self, study: Study, scenarios: tuple[Scenario, ...] = (), visitor: str = "") -> None:
        self.models, self.scenarios = MyModels(study), scenarios
        self.answered: Question | None = None
        """What the page last answered. It has the optimum where a property asks for one."""
        self.visitor = visitor or uuid.uuid4().hex
        self._parts: dict[type, Any] = {}

    @property
    def entry(self) -> Entry:
        return self.models.open

    @property
    def study(self) -> Study:
        return self.entry.shown

    @property
    def source(self) -> Source:
        return self.study.source

    @property
    def model(self) -> Model:
        return self.study.model

    @property
    def sample(self) -> str | None:
        return self.source.sample

    @property
    def handle(self) -> Handle:
        return Handle.of(self.study)

    @property
    def objectives(self) -> tuple[Objective, ...]:
        return self.study.chosen

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.study, self.scenarios)

    def show(self, study: Study) -> None:
        """Make this what every page shows. Another model never takes the open one's place in the list."""
        if study.source is self.source:
            self.entry.ask(study)
        else:
            self.models.bring(study)

    def choose(self, **changes: Any) -> None:
        self.show(replace(self.study, **changes))

    def switch_view(self, view: View) -> None:
        study = self.study
        if study.question is None and study.ask and self.answered:
            study = study.asking(self.answered)
        self.show(study.viewing(view))

    def measure(self, objectives: Sequence[Objective]) -> None:
        self.show(self.study.measuring(objectives))

    def type_rules(self, text: str) -> None:
        self.choose(rules=text if text.strip() else "")

    def part(self, kind: type[Part]) -> Part:
        """A page's own state: one instance of its dataclass, made on first use."""
        if kind not in self._parts:
            self._parts[kind] = kind()
        return self._parts[kind]


def current() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session(next(iter(catalogue().values())).study)
    return st.session_state["session"]
