"""Everything that one visitor has chosen, in one typed object."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from solver.model import Model

Part = TypeVar("Part")


@dataclass
class Session:
    model: Model | None = None
    sample: str | None = None
    """The name of the sample that `model` is, or None for a drawn or uploaded model."""
    _parts: dict[type, Any] = field(default_factory=dict)

    def open(self, model: Model, sample: str | None = None) -> None:
        """Make this the model that every page shows."""
        self.model, self.sample = model, sample

    def part(self, kind: type[Part]) -> Part:
        """A page's own state: one instance of its dataclass, made on first use."""
        if kind not in self._parts:
            self._parts[kind] = kind()
        return self._parts[kind]


def current() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]
