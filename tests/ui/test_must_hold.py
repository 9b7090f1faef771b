"""Requirements, formulas and optima in the page, without a browser. The figures are worked out by hand."""

from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from mdpviz.formats.origin import Origin
from mdpviz.library.samples import FOLDER
from mdpviz.study.document import study_from_document
from mdpviz.study.edits import following
from mdpviz.study.link import linked_study
from mdpviz.study.source import Source
from mdpviz.study.study import AskedProperty
from mdpviz.study.workspace import Scenario
from mdpviz.ui.explore.tabs import TABS
from mdpviz.ui.session import Session

APP = str(Path(__file__).parents[2] / "app.py")
# A guard that parks has (watch, energy) of (0, 0) at the dock, (60, 10) on the balcony, (100, 40) in the
# hall, and (0, 10) in either room. Walking between them can be as rare as one likes.
GUARD = Source.read(Origin((FOLDER / "guard.prism").read_bytes(), "guard.prism"))


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr("mdpviz.ui.computing.PATIENCE_SECONDS", 120)


class Page:
    def __init__(self, study=None, state=(), **question):
        self.session = Session(study or study_from_document(GUARD, {"target": [45, 20]} | question))
        self.app = AppTest.from_file(APP, default_timeout=120)
        self.state = {"must_hold_drawer": True, "tab": "Why"} | dict(state)
        self.app.session_state["session"] = self.session
        self.run()

    def run(self, widget=None):
        for key, value in self.state.items():
            self.app.session_state[key] = value
        assert not (widget or self.app).run().exception

    def find(self, kind, label):
        return next(
            widget for widget in getattr(self.app, kind) if widget.label.replace("\\", "").startswith(label)
        )

    def set(self, kind, label, value):
        self.run(self.find(kind, label).set_value(value))

    def press(self, label):
        self.run(self.find("button", label).click())

    def said(self, *kinds):
        kinds = kinds or ("success", "error", "warning", "info", "markdown", "caption")
        return "\n".join(box.value for kind in kinds for box in getattr(self.app, kind)).replace("\\", "")

    @property
    def required(self):
        return self.session.study.requirements


def test_a_band_on_a_share_is_asked_of_every_run_first_and_changes_the_verdict():
    page = Page(target=[90, 40])
    assert "Achievable" in page.said("success") and "Only strategies that meet this" not in page.said()
    page.set("selectbox", "Keep a bound on", "dock")
    assert page.find("radio", "It must hold").value == "on every run"
    for low, high, cause in (
        ("", "", "needs a lower"),
        ("20", "", "add %"),
        ("0.3", "0.2", "is above its upper"),
    ):
        page.find("text_input", "At least").set_value(low)
        page.find("text_input", "At most").set_value(high)
        page.press("Require it")
        assert cause in page.said("error") and not page.required
    page.find("text_input", "At least").set_value("20%")
    page.find("text_input", "At most").set_value("0,3")
    page.state["costs_drawer"] = True
    page.press("Require it")
    assert page.required == ("every run: 0.2 <= dock <= 0.3",)
    assert "Not achievable" in page.said("error")
    assert "time in dock between 20% and 30%, on every run" in page.said()
    page.session.choose(target=(F(50), F(40)))
    page.run()
    assert "Without it one could have watch = 100" in page.said()
    page.press("Remove")
    assert not page.required


def test_a_pattern_fills_in_a_formula_that_can_be_edited_required_or_put_on_an_axis():
    page = Page(state={"must_hold_form": "A formula"})
    page.set("selectbox", "Pattern", "reach … while avoiding …")
    page.set("selectbox", "Reach", "lab")
    page.set("selectbox", "While avoiding", "stairs")
    assert page.find("text_input", "The formula").value == '!"stairs" U "lab"'
    page.press("Require it")
    assert "reach lab while avoiding stairs, surely" in page.said()
    page.set("text_input", "The formula", 'G F "attic"')
    page.press("Require it")
    assert "attic" in page.said("error") and len(page.required) == 1
    page.set("text_input", "The formula", 'G F "vault"')
    page.set("radio", "It must hold", "with a chance of at least")
    page.set("text_input", "Chance", "90%")
    page.press("Require it")
    assert page.required == ('!"stairs" U "lab"', 'P>=0.9 [G F "vault"]')
    page.set("text_input", "The formula", 'F G "dock"')
    page.set("radio", "It must hold", "put its chance on an axis")
    page.state["objectives_drawer"] = True
    page.run(page.app.button("require").click())
    # Nine runs in ten must keep coming back to the vault.
    assert page.session.study.objectives[2] == "in the end stay in dock:max"
    page.session.choose(target=(F(0), F(50), F(11, 100)))
    page.run()
    assert "Not achievable" in page.said("error")
    page.session.choose(target=(F(0), F(50), F(9, 100)))
    page.run()
    assert "Achievable" in page.said("success")


def test_a_conflict_names_a_minimal_set_keeps_the_address_and_offers_how_far_to_give():
    asked = ["vault >= 0.6", 'G !"stairs"', 'S>=0.7 ["lab"]']
    page = Page(requirements=asked, target=[0, 20])
    assert "these 2 requirements together" in page.said("error")
    assert "not part of this conflict: never stairs" in page.said("caption")
    link = {key: [value] if isinstance(value, str) else value for key, value in page.app.query_params.items()}
    assert linked_study(GUARD, link).requirements == tuple(asked)
    assert page.find("button", "Lower 60% to 30%") and page.find("selectbox", "Model")
    page.press("Lower 70% to 40%")
    assert page.required[2] == 'S>=0.4 ["lab"]' and "Achievable" in page.said("success")


def test_runs_that_park_in_different_rooms_are_pointed_out_and_can_be_made_to_patrol():
    page = Page(requirements=["vault >= 0.1", "lab >= 0.1"])
    assert "time in vault is 0% on some runs and 100% on others" in page.said("info")
    page.session.switch_view("satisfaction")
    page.run()
    assert "changes gradually" in page.said("caption") and not page.said("warning")
    page.session.switch_view("expectation")
    page.run()
    page.press("Ask it of every run")
    assert page.required == ("every run: vault >= 0.1", "every run: lab >= 0.1")
    assert "Achievable" in page.said("success") and "only on average" not in page.said("info")


def test_satisfaction_is_answered_under_a_requirement_on_average():
    # Runs that watch 100 never leave the hall, so a tenth of the runs must park in the vault.
    page = Page(requirements=["vault >= 0.1"], view="satisfaction", target=[100, 40], nu=0.9)
    assert "Achievable" in page.said("success") and "changes gradually" in page.said("caption")
    page.session.choose(nu=F(91, 100))
    page.run()
    assert "Not achievable" in page.said("error") and "90%" in page.said("error")


def test_shares_among_the_objectives_that_split_the_runs_lead_to_satisfaction():
    page = Page(objectives=["vault", "lab"], target=[0.5, 0.5])
    assert "only on average" in page.said("info")
    page.press("Ask it of every run")
    assert (page.session.study.view, page.session.study.nu) == ("satisfaction", 1)


def test_typed_rules_are_judged_against_each_requirement_also_when_pinned():
    rules = "x < 2 -> east\notherwise -> wait"
    page = Page(
        requirements=['G !"stairs"', 'G F "lab"'], target=[90, 45], rules=rules, state={"tab": "Strategy"}
    )
    assert "The target is met, but not every requirement" in page.said()
    assert "Not met: visit lab again and again" in page.said() and "Met: never stairs" in page.said()
    assert "it visits lab once in" in page.said()
    page.session.scenarios = (Scenario("mine", page.session.study, None, True),)
    page.state["tab"] = "Compare and share"
    page.run()
    row = " ".join(page.app.table[0].value.iloc[0])
    assert "never stairs" in row and "they break a requirement" in row


def test_weights_and_priorities_give_a_corner_and_the_target_comes_back():
    page = Page(state={"optimum_drawer": True})
    page.set("radio", "Ask for", "Weights")
    page.set("slider", "One unit of watch", 0.5)
    # The balcony beats the dock from 10/60, and the hall beats it from 30/40.
    assert page.session.answered.target == (60, 10)
    assert "one unit of watch is worth 0.5 of energy" in page.said("success")
    assert "is worth from 0.1667 to 0.75 of energy" in page.said()
    page.set("radio", "Ask for", "Priorities")
    assert page.session.answered.target == (100, 40)
    page.set("selectbox", "Most important", 1)
    assert page.session.answered.target == (0, 0)
    page.set("radio", "Ask for", "A target")
    assert page.session.study.question.target == (45, 20)
    page.set("radio", "Ask for", "Priorities")
    page.set("slider", "watch at least", 70.0)
    assert not page.session.study.priority and page.session.study.target == (70, 40)


def test_a_propertys_thresholds_become_requirements_and_the_optimum_leads():
    asked = AskedProperty('multi(R{"watch"}max=? [S], R{"energy"}<=25 [S])')
    page = Page(study_from_document(GUARD, {}).with_property(asked))
    assert (page.session.study.objectives, page.required) == (("watch:max",), ("energy <= 25",))
    assert "The highest watch is 80" in page.said("success")


def test_an_edit_keeps_what_fits_and_names_what_it_cost_however_many_edits_follow():
    study = study_from_document(GUARD, {"target": [45, 20], "requirements": ['G F "lab"', 'G !"stairs"']})
    text = GUARD.origin.data.replace(b'"stairs"', b'"steps"')
    for data in (text, text + b"\n"):
        study = following(study, Source.read(Origin(data, "guard.prism")))
    page = Page(study)
    assert page.required == ('G F "lab"',) and "no longer required" in page.said("info")
    page.press("Dismiss")
    assert "no longer required" not in page.said("info")


QUESTIONS = {
    "formulas": {"requirements": ['G !"stairs"', '(G F "vault") & (G F "lab")']},
    "every run": {"requirements": ["every run: dock >= 0.1", 'G F "lab"'], "view": "satisfaction", "nu": 0.5},
    "on average": {"requirements": ["vault >= 0.1", 'P>=0.5 [F "lab"]'], "view": "both", "nu": 0.5},
    "gradual": {"requirements": ["vault >= 0.1"], "view": "satisfaction", "nu": 0.5},
    "axis": {
        "requirements": ['G !"stairs"'],
        "formulas": {"round": 'F ("vault" & (F "lab"))'},
        "objectives": ["round:max", "energy:min"],
        "target": [0.9, 20],
    },
    "weights": {"requirements": ["dock >= 0.1"], "weights": [1, 2]},
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_part_of_every_tab_works_under_requirements(name):
    study = study_from_document(GUARD, {"target": [45, 20]} | QUESTIONS[name])
    study = replace(study, target=None) if study.weights else study
    page = Page(study, {"costs_drawer": True, "strategy_drawer": True, "must_hold_drawer": False})
    page.session.scenarios = (Scenario("pinned", study),)
    for title, tab in TABS.items():
        # These two solve the model again for every number, so one question will do.
        for part in (p for p in tab.parts if study.weights or p.name not in ("Sweep", "What matters most")):
            page.state |= {"tab": title, tab.key: part.name}
            page.run()
            assert "Only strategies that meet this count" in page.said(), part.name
            assert not page.said("error"), (part.name, page.said("error"))
