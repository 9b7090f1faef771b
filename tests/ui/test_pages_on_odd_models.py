"""Every tab and chart of Explore on degenerate and stiff models, without a browser."""

import os
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import Scenario
from mdpviz.ui.explore import charts
from mdpviz.ui.explore.tabs import TABS
from mdpviz.ui.session import Session
from tests.oracle import Oracle, gamble_model, random_model

APP = str(Path(__file__).parents[2] / "app.py")
COUNT = int(os.environ.get("MDPVIZ_TEST_MODELS", 36)) // 6
MODES = [charts.SLICE, charts.SURFACE, charts.STAIRCASE, charts.PARALLEL, charts.COST]
PARTS = [(name, part.name) for name, tab in TABS.items() if name != "What if" for part in tab.parts]
PARTS.append(("What if", None))
HEADLINES = {True: "**Achievable", False: "**Not achievable"}


@pytest.mark.parametrize("seed", range(COUNT))
@pytest.mark.parametrize("view", ["expectation", "satisfaction", "both"])
def test_the_page_gives_the_oracles_verdict_and_never_breaks(seed, view, monkeypatch):
    monkeypatch.setattr("mdpviz.ui.computing.PATIENCE_SECONDS", 120)
    rng = random.Random(f"{seed} {view}")
    model = (random_model if seed % 4 else gamble_model)(seed)
    oracle, source = Oracle(model), Source(model)
    session = Session(replace(Study.of(source), view=view))
    app = AppTest.from_file(APP, default_timeout=120)
    app.session_state["session"] = session
    assert not app.run().exception
    for (tab, part), target in zip(PARTS, oracle.interesting_targets(rng, len(PARTS)), strict=True):
        far = tuple(value * rng.choice([1, 1, 1, 1, 1, -(10**40)]) for value in target)
        session.choose(target=far, nu=rng.choice([Fraction(0), Fraction(1, 2), Fraction(1)]))
        session.choose(expect=next(oracle.interesting_targets(rng, 1)))
        session.scenarios = (Scenario("pinned", session.study),)
        app.session_state["tab"], app.session_state[TABS[tab].key] = tab, part
        app.session_state[f"chart_mode_{min(len(target), 4)}"] = rng.choice(MODES)
        app.session_state["what_if"] = rng.choice(
            ["Best I can get", "Change the model", "Try my own strategy"]
        )
        assert not app.run().exception, (tab, session.study)
        shown = [box.value for box in (*app.success, *app.error)]
        nu, expect = session.study.nu, session.study.expect
        expected = {
            "expectation": oracle.achievable(far),
            "satisfaction": oracle.best_chance(far) >= nu,
            "both": oracle.both(far, nu, expect),
        }[view]
        assert len(shown) == 1 and shown[0].startswith(HEADLINES[expected]), shown
