"""What the tools that vary the model's numbers share: its family, and the numbers that are chosen."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import streamlit as st

from mdpviz.analysis.what_if.family import Family, constants_in, family_of
from mdpviz.study.study import Source
from mdpviz.ui.computing import in_worker
from mdpviz.ui.explore.results import Results
from mdpviz.ui.widgets import bound

TOOL_KEY, SWEEP = "what_if", "Sweep"


@dataclass
class Choices:
    """Numbers go by the names that `vary` takes. `ranges` has what was typed for each, by field."""

    source: Source | None = None
    first: str | None = None
    second: str | None = None
    ranges: dict[str, dict[str, str]] = field(default_factory=dict)
    objective: int = 0


def choices(results: Results) -> Choices:
    chosen = results.session.part(Choices)
    if chosen.source is not results.session.source:
        vars(chosen).update(vars(Choices(results.session.source)))
    chosen.objective = min(chosen.objective, len(results.names) - 1)
    return chosen


def pick_best(results: Results) -> int:
    chosen, names = choices(results), results.names
    if len(names) > 1:
        choice = bound(
            "vary_best", names[chosen.objective], lambda n: setattr(chosen, "objective", names.index(n))
        )
        st.selectbox("Make the best of", names, width=220, **choice)
    return chosen.objective


def sweep_of(chosen: Choices, name: str) -> None:
    """A callback that opens the sweep of one number."""
    chosen.first, chosen.second, st.session_state[TOOL_KEY] = name, None, SWEEP


def family(results: Results) -> Family:
    source, origin = results.session.source, results.session.source.origin
    found = (
        in_worker(("constants", origin), "Listing the constants", constants_in, origin)
        if origin
        else ({}, {})
    )
    return family_of(source, results.session.controls.objectives, *found)


def family_key(results: Results) -> Hashable:
    return results.session.source, results.session.controls.objectives
