"""What the menus offer, and that a choice survives links and workspaces."""

import json
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path
from urllib.parse import parse_qs

import pytest

from mdpviz import Explorer, build_model, load
from mdpviz.explorer import analysis_of
from mdpviz.library.samples import catalogue, find_sample, opening_study, sample_source
from mdpviz.report.panels.trade_off import achievable_both
from mdpviz.study.link import link_parameters, linked_study
from mdpviz.study.measures import joined, remeasured, ways_for
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import read_workspace, write_workspace
from solver.model import Objective
from solver.model.building import Action
from solver.queries.achievable_sets import guaranteed_sets

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_a_newly_opened_task_starts_with_its_totals():
    van = load(FIXTURES / "van.prism")
    study = opening_study(Source(van, undirected=("hours", "fuel")))
    assert sorted(Explorer(van, study.objectives).pareto().vertices) == [(F(10, 9), 10), (2, 4)]
    assert opening_study(Source(load("server"))).objectives == ("jobs:max", "power:min")


@pytest.mark.parametrize(
    ("sample", "name", "ways"),
    [
        ("needs-memory", "r1", "average first discount atmost atleast"),
        ("robot", "time", "average total until first discount atmost atleast spending"),
        ("robot", "door", "average reach always until first discount"),
        ("repairs", "parts", "average per until first discount atmost atleast spending"),
    ],
)
def test_a_menu_has_only_what_the_model_can_use(sample, name, ways):
    model = load(sample)
    assert list(ways_for(model, *model.select([name]).objectives)) == ways.split()


def test_the_other_objectives_follow_a_discount_or_a_clock_there_and_back():
    model = load("repairs")
    study = Study(Source(model), ("parts:max", "bills:min"), "satisfaction")
    for way, option in (("per", ":per=days"), ("discount", ":discount=0.9"), ("average", "")):
        chosen = model.select(study.objectives).objectives
        study = study.measuring(remeasured(model, chosen, 1, ways_for(model, chosen[1])[way]))
        assert study.objectives == (f"parts:max{option}", f"bills:min{option}")
        assert study.view == ("satisfaction" if way == "per" else "expectation")
        more = joined(model, model.select(study.objectives).objectives, "breakdown")
        assert study.measuring(more).objectives[2] == f"breakdown:max{option}"


def test_a_discount_is_shared_and_a_step_bound_only_where_it_was():
    model = load(FIXTURES / "van.prism")

    def after(texts, measure):
        return [own.text for own in remeasured(model, model.select(texts).objectives, 0, measure)]

    (hours,) = model.select(["hours:min:total:within=5"]).objectives
    offered = ways_for(model, hours)["discount"]
    assert after([hours.text, "fuel:min:total:within=5"], offered)[1] == "fuel:min:discount=0.9:within=5"
    assert after([hours.text, "fuel:min:total:within=7"], offered)[1] == "fuel:min:discount=0.9:within=7"
    assert after(["hours:min:discount=0.5", "fuel:min:discount=0.5"], offered) == [
        f"{name}:min:discount=0.9:within=5" for name in ("hours", "fuel")
    ]


def test_a_link_keeps_the_measures():
    parameters = parse_qs((FIXTURES / "link-measures-v2.txt").read_text().strip())
    source = sample_source("robot")
    study = linked_study(source, parameters)
    door, energy = (o.measure for o in source.model.select(study.objectives).objectives)
    assert (door.kind, door.within, energy.until) == ("reach", 12, "stopped")
    assert link_parameters(study) == parameters


def test_a_link_rounds_by_the_sense_whatever_the_names_look_like():
    objectives = [Objective("a:min"), Objective("b:max", "min")]
    model, long = build_model("s", objectives, [Action("s", "stay", {"s": 1})]), F(1, 3) + F(1, 7**500)
    plain = replace(Study.of(Source(model)), target=(long, long))
    summed = replace(plain, objectives=("a:min:max:total", "b:max:min:total"))
    for study in (plain, summed):
        parameters = link_parameters(study)
        first, second = linked_study(Source(model), parameters).target
        assert first < long < second and ("v" in parameters) == (study is summed)


def test_a_workspace_keeps_each_scenarios_measures_and_strategy():
    saved = (FIXTURES / "workspace-measures-v2.json").read_bytes()
    for data in (saved, write_workspace(read_workspace(saved, find_sample))):
        workspace = read_workspace(data, find_sample)
        assert json.loads(data)["version"] == 2
        assert workspace.study.objectives == ("hours:min:total", "fuel:min:total")
        (scenario,) = workspace.scenarios
        explorer = Explorer(scenario.study.model, scenario.study.objectives)
        # Two tries on the motorway, and then the lanes.
        assert explorer.evaluate(scenario.strategy).expectation == (F(99, 100), F(994, 100))


@pytest.mark.parametrize("name", [name for name in catalogue() if name not in ("robot", "pump", "treasure")])
def test_both_opens_on_a_yes_with_more_than_one_point_to_choose_from(name):
    sample = catalogue()[name]
    explorer = Explorer(sample.source.model, sample.study.objectives)
    for study in (sample.study, replace(sample.study, nu=F(9, 10))):
        question = achievable_both(analysis_of(explorer), study.viewing("both").question)
        assert explorer.check(question).achievable and question.nu > 0
        (region,) = guaranteed_sets(analysis_of(explorer), question.target).regions(question.nu)
        assert len(region.vertices) > 1


def test_a_cost_is_minimised_and_the_chance_of_keeping_its_budget_maximised():
    model = load("robot")
    (time,) = model.select(["time:min:total"]).objectives
    (kept,) = remeasured(model, [time], 0, ways_for(model, time)["atmost"])
    (again,) = remeasured(model, [kept], 0, time.measure)
    assert (kept.sense, again.text) == ("max", "time:min:total")
