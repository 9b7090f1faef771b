"""The five tabs, each a table of its parts. Only the chosen part of the open tab is run."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from mdpviz.ui.computing import section
from mdpviz.ui.explore import compare, program, risk, runs, share, solving, strategy, values, watch, why
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.what_if import best, changed_model, horizon, how_sure, own_strategy, ranking, sweep
from mdpviz.ui.explore.what_if.varying import SWEEP, TOOL_KEY
from mdpviz.ui.widgets import switch


@dataclass(frozen=True)
class Part:
    name: str
    show: Callable[[Results], None]
    offered: Callable[[Results], bool] = lambda results: True


@dataclass(frozen=True)
class Tab:
    key: str
    """Of the switch between its parts."""
    parts: list[Part]


TABS = {
    "Runs": Tab(
        "runs_part",
        [
            Part("Simulated runs", runs.show),
            Part("Watch a run", watch.show),
            Part(risk.TITLE, risk.show, risk.offered),
        ],
    ),
    "Strategy": Tab(
        "strategy_part",
        [
            Part("What to play", strategy.show),
            Part(values.TITLE, values.show),
        ],
    ),
    "Why": Tab(
        "why_part",
        [
            Part("The reason", why.show),
            Part("Linear program", program.show),
            Part(solving.TITLE, solving.show, solving.offered),
        ],
    ),
    "What if": Tab(
        TOOL_KEY,
        [
            Part("Best I can get", best.show),
            Part("Change the model", changed_model.show),
            Part(SWEEP, sweep.show),
            Part("What matters most", ranking.show),
            Part(how_sure.NAME, how_sure.show, how_sure.offered),
            # Single runs say nothing about a target for the expectation of a sum.
            Part("How long is the long run?", horizon.show, lambda results: not results.model.sums.any()),
            Part("Try my own strategy", own_strategy.show),
        ],
    ),
    "Compare and share": Tab(
        "share_part",
        [
            Part("Compare", compare.show),
            Part("Save and share", share.show),
        ],
    ),
}


def show(results: Results) -> None:
    for place, (name, tab) in zip(
        st.tabs(list(TABS), key="tab", on_change="rerun"), TABS.items(), strict=True
    ):
        if place.open:
            with place, section():
                parts = {part.name: part for part in tab.parts if part.offered(results)}
                parts[switch(name, list(parts), tab.key)].show(results)
