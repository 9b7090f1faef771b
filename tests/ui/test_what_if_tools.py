"""Sweeps and rankings on degenerate models, without a browser."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from streamlit.testing.v1 import AppTest

from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.session import Session
from tests.oracle import Oracle, random_model
from tests.ui.test_pages_on_odd_models import APP


@pytest.mark.parametrize(("seed", "view"), [(2, "expectation"), (3, "satisfaction"), (4, "both")])
def test_the_sweep_and_the_ranking_are_drawn_in_every_view(seed, view, monkeypatch):
    monkeypatch.setattr("mdpviz.ui.computing.PATIENCE_SECONDS", 120)
    model = random_model(seed)
    target = next(Oracle(model).interesting_targets(random.Random(seed), 1))
    study = replace(Study.of(Source(model)), view=view, target=target, nu=Fraction(1, 2))
    app = AppTest.from_file(APP, default_timeout=120)
    app.session_state["session"] = Session(study)
    app.session_state["held_fixed"] = "The present strategy"
    for tool, said in (("Sweep", "Tried "), ("What matters most", "estimates|No small change|no best value")):
        app.session_state["tab"], app.session_state["what_if"] = "What if", tool
        assert not app.run().exception
        texts = " ".join(element.value for element in (*app.caption, *app.info, *app.error))
        assert any(words in texts for words in said.split("|"))
