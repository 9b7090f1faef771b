"""The panel that says how sure an answer is, without a browser."""

from dataclasses import replace
from fractions import Fraction

from streamlit.testing.v1 import AppTest

from mdpviz import Explorer
from mdpviz.library.samples import catalogue
from mdpviz.study.link import link_parameters, linked_study
from mdpviz.ui.caches import Handle
from mdpviz.ui.explore import results as results_module
from mdpviz.ui.explore import rules, tabs
from mdpviz.ui.explore.what_if import how_sure
from mdpviz.ui.session import Session
from tests.analysis.uncertainty.test_constants import FAMILY
from tests.ui.test_pages_on_odd_models import APP


def opened(study, monkeypatch):
    monkeypatch.setattr("mdpviz.ui.computing.PATIENCE_SECONDS", 120)
    part = tabs.Part(how_sure.NAME, how_sure.show, how_sure.offered)
    monkeypatch.setattr(tabs, "TABS", {"What if": tabs.Tab("what_if", [part])})
    app = AppTest.from_file(APP, default_timeout=120)
    app.session_state["session"] = Session(study)
    return app.run()


def text(app):
    assert not app.exception
    return " ".join(element.value for element in (*app.markdown, *app.caption, *app.error)).replace("\\", "")


def test_a_log_shows_its_rules_what_was_learned_and_what_is_assumed(monkeypatch):
    said = text(opened(catalogue()["pumps"].study, monkeypatch))
    for words in ("recommendation saves", "In state 3, play service", "1,236 of 1,248 rows", "This assumes"):
        assert words in said


def test_a_constants_range_gives_the_chance_that_the_strategy_meets_the_target(monkeypatch):
    """It pays the price, which meets the target of 8 in four fifths of the range."""
    app = opened(FAMILY.study, monkeypatch)
    app.multiselect(key="uncertain").select("price").run()
    app.text_input(key="uncertain_from_price").set_value("0").run()
    app.text_input(key="uncertain_to_price").set_value("ten").run()
    assert "The range of 'price'" in text(app)
    app.text_input(key="uncertain_to_price").set_value("10").run()
    assert "about 80%: in 64 of 80 draws" in text(app) and not app.error
    study = app.session_state["session"].study
    assert linked_study(study.source, link_parameters(study)).ranges == (("price", "0", "10"),)


def test_the_tabs_play_the_recommendation_and_say_so_when_it_misses_the_target(monkeypatch):
    shown = []
    monkeypatch.setattr(how_sure, "show", lambda results: shown.append(results.required_witness()))
    study = catalogue()["pumps"].study
    app = opened(study, monkeypatch)
    advised = Explorer(study.selected).recommend(study.target)
    assert shown[-1].evaluation.expectation == advised.evaluation.expectation
    assert "about the cautious rules" in app.info[-1].value
    app = opened(replace(study, target=(20, 1)), monkeypatch)
    assert "may differ from the cautious recommendation" in app.info[-1].value


def test_rules_that_give_up_some_of_an_optimum_are_not_said_to_meet_it(monkeypatch):
    monkeypatch.setattr(how_sure, "show", rules.show)
    app = opened(catalogue()["pumps"].study.optimising((Fraction(1), Fraction(175))), monkeypatch)
    assert "give up some of the verdict's optimum" in app.info[-1].value
    assert "The cautious rules" in text(app) and "meet your target" not in text(app)


def test_a_recommendation_that_shares_the_verdicts_worker_waits_for_the_sliders_to_rest(monkeypatch):
    done, study = [], catalogue()["pumps"].study
    monkeypatch.setattr(results_module, "wait_for", lambda *_: done.append("rest"))
    monkeypatch.setattr(results_module, "compute", lambda *_, **__: done.append("work"))
    for light in (True, False):
        handle = Handle(study.selected, "key", light)
        results_module.Results(Session(study), handle, study.ask, study.question, (), ()).recommendation()
    assert done == ["work", "rest", "work"]
