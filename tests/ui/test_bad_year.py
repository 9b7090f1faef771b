"""A period's risk in the page, without a browser."""

from dataclasses import replace
from fractions import Fraction

import pytest
from streamlit.testing.v1 import AppTest

from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.session import Session
from tests.paying import model_of
from tests.ui.test_pages_on_odd_models import APP

ROWS = [
    (0, "run", 0, Fraction(99, 100), 0),
    (0, "run", 0, Fraction(1, 100), 10_000),
    (0, "insure", 0, 1, 150),
]


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setattr("mdpviz.ui.computing.PATIENCE_SECONDS", 120)
    study = replace(
        Study.of(Source(model_of(ROWS, tmp_path))), target=(Fraction(100),), rules="true -> insure"
    )
    app = AppTest.from_file(APP, default_timeout=120)
    app.session_state["session"] = Session(study)
    app.session_state["tab"], app.session_state["runs_part"] = "Runs", "A bad year"
    return app


def test_the_proposal_stands_beside_the_visitors_rules(app):
    app.run().text_input(key="risk_budget_0").set_value("8000").run()
    assert not app.exception
    proposal, rules = (" ".join(row).replace("\\", "") for row in app.table[-1].value.to_numpy())
    # 1 − 0.99⁵² is 40.7%, and 52 premiums are 7,800.
    assert proposal.startswith("The proposal 5,200") and proposal.endswith("40.7%")
    assert rules == "Your rules 7,800 0 7,800 7,800 under 0.01%"
    app.text_input(key="risk_budget_0").set_value("8,000").run()
    assert "could mean" in app.error[-1].value


def test_a_promise_about_single_runs_leads_to_a_bad_year(app):
    app.session_state["session"].choose(view="satisfaction")
    app.session_state["runs_part"] = "Watch a run"
    app.run().button(key="to_risk").click().run()
    assert not app.exception and app.text_input(key="risk_period").value == "52"
