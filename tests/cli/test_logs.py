"""Logs through the command, Python, saved files and the report."""

import json
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mdpviz
from mdpviz import formats
from mdpviz.analysis.thresholds import rule_on
from mdpviz.cli import main
from mdpviz.library.samples import catalogue, find_sample
from mdpviz.report.document.estimate import recommendation
from mdpviz.report.document.live import other_targets
from mdpviz.report.document.sections import SECTIONS
from mdpviz.report.document.subject import Shown, Subject
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.frame import Frame
from mdpviz.report.paper.drawing import picture_of
from mdpviz.report.paper.request import FigureRequest
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import Workspace, read_workspace, write_workspace
from solver.queries.achievable_sets import sets_for
from solver.queries.analysis import Analysis

TESTS = Path(__file__).parents[1]
TABLES = TESTS / "inputs/tables"
LOG, COST = TABLES / "machines-log.csv", "--objective=cost:min"


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        assert main([*map(str, words)]) == status
        output, run.errors = capsys.readouterr()
        return json.loads(output) if "--json" in words else output

    return run


def test_the_strategy_of_a_log_has_ranges_that_hold_its_known_models_figures(run, tmp_path):
    found = run("strategy", LOG, COST, "--json", "-o", tmp_path / "s.json")
    assert found["low"][0] < found["expectation"][0] < found["high"][0]
    assert found["low"][0] < 74.4 < found["high"][0]
    today, saving = found["today"], found["saving"]
    assert today["expectation"][0] == pytest.approx(161, abs=0.5)
    assert saving["expectation"][0] == pytest.approx(today["expectation"][0] - found["expectation"][0])
    assert 0 < saving["low"][0] < saving["expectation"][0] < saving["high"][0] and found["beats_today"]
    assert found["thin"] == [{"state": "2", "action": "service", "seen": 34}]
    assert run("evaluate", LOG, tmp_path / "s.json", COST, "--json")["expectation"] == found["expectation"]
    assert run("strategy", LOG, COST, "--kind=rules", "--json")["rules"][-1]["when"] == "true"


def test_a_strategy_is_only_given_for_a_target_that_it_meets(run):
    run("strategy", LOG, COST, "--target=70", status=1)
    found = run("strategy", "pumps", "--target=194.42,0.3942", "--json")
    assert found["expectation"][0] <= 194.42 and found["expectation"][1] <= 0.3942 and found["high"][1] > 0.5


def test_nothing_is_called_exact_alone(run):
    model = mdpviz.load(LOG)
    explorer = mdpviz.Explorer(model, ["cost:min"])
    texts = [run("check", LOG, COST, "--target=80"), run("pareto", LOG, COST), repr(explorer.pareto())]
    texts.append(run("pareto", LOG, COST, "--view=satisfaction"))
    for text in texts:
        (line,) = [line for line in text.splitlines() if "exact" in line.lower()]
        assert "only an estimate from 3,0" in line
    assert texts[0].startswith("Against today's policy, the recommendation saves")
    assert "has no range" in run("check", LOG, COST, "--target=80", "--nu=0.9")


def test_info_shows_how_often_each_action_was_seen(run):
    frame = pd.read_csv(LOG).sort_values("date")
    steps = frame[frame.duplicated("machine_id", keep="last")]
    found = run("info", LOG, "--json")["log"]
    assert (found["rows"], found["used"]) == (len(frame), len(steps))
    seen = {(int(state), action): n for state, own in found["seen"].items() for action, n in own.items()}
    assert seen == steps.groupby(["condition", "action"]).size().to_dict()
    assert re.search(r"4 +replace +5 ", run("info", LOG))


def test_a_frame_gives_the_commands_recommendation(run):
    found = mdpviz.Explorer(mdpviz.from_log(pd.read_csv(LOG)), ["cost:min"]).recommend()
    assert list(found.value.high) == pytest.approx(run("strategy", LOG, COST, "--json")["high"])
    assert "which was seen 34 times" in repr(found) and list(found.to_frame())[1] == "Today"
    with pytest.raises(mdpviz.InputError, match="does not come from a log"):
        mdpviz.Explorer(mdpviz.load("server")).recommend([4, 12])


def test_counts_survive_in_a_model_file():
    model = mdpviz.load(LOG)
    again = formats.Origin(formats.write(model, "json"), "m.json").read()
    assert again.warnings == () and json.loads(formats.write(model, "json"))["version"] == 3
    for name, value in vars(model.evidence).items():
        assert np.array_equal(value, getattr(again.evidence, name)), name
    before, after = (mdpviz.Explorer(own, ["cost:min"]).recommend() for own in (model, again))
    assert (before.value, before.saving) == (after.value, after.saving)


def test_a_saved_log_opens_and_a_spoilt_one_names_the_place():
    text = (TESTS / "fixtures/model-log-v3.json").read_text()
    model = formats.Origin(text.encode(), "m.json").read()
    assert model.evidence.seen == {"a": {"go": 6, "try": 1}, "b": {"back": 2}}
    assert mdpviz.Explorer(model).recommend().today.expectation == pytest.approx((32 / 9,))
    document = json.loads(text)
    for key, value in (("count", 0), ("count", 1.5), ("mean", [1, 2]), ("scatter", [-1]), ("state", 3.5)):
        outcomes = [document["log"]["outcomes"][0] | {key: value}]
        spoilt = json.dumps(document | {"log": document["log"] | {"outcomes": outcomes}})
        with pytest.raises(mdpviz.InputError, match=f"'log', outcome 1, '{key}'"):
            formats.Origin(spoilt.encode(), "m.json").read()


def test_counts_survive_in_a_workspace():
    study = Study.first_look(Source.read(formats.Origin.of_path(LOG)))
    again = read_workspace(write_workspace(Workspace(study)), find_sample).study
    assert again.selected.evidence.seen == study.model.evidence.seen


def test_the_report_opens_with_the_saving_the_rules_the_chart_and_what_is_assumed():
    study = catalogue()["pumps"].study
    analysis = Analysis(study.selected)
    sets = sets_for(analysis, study.question)
    chart = Chart(sets, Frame.around(study.chosen, sets), question=study.question)
    shown = Shown(study, chart, rule_on(analysis, study.ask), study.question, None)
    section = recommendation(Subject(analysis, shown))
    assert all(words in section.html for words in ("saves", "In state 3, play service.", "This assumes"))
    assert re.search("A bad year.*In one period in twenty, total cost", section.html)
    # Today costs 161 a step in the long run, and a little less while the pumps are new.
    assert (
        6000
        < int(re.search(r"With today.{1,6}s policy.*?mean is ([\d,]+)", section.html)[1].replace(",", ""))
        < 52 * 161
    )
    assert {"95% band", "Today", "Recommended"} <= {trace["name"] for trace in section.charts[0]["data"]}
    single = replace(shown, study=study.viewing("satisfaction"))
    assert "has no range" in recommendation(Subject(analysis, single)).html


@pytest.mark.parametrize("cost", [130, 20])
def test_the_report_has_no_strategy_but_the_recommendation(cost):
    study = replace(catalogue()["pumps"].study, target=(Fraction(cost), Fraction("1.3")))
    analysis, question = Analysis(study.selected), catalogue()["pumps"].study.question
    sets = sets_for(analysis, study.question)
    chart = Chart(sets, Frame.around(study.chosen, sets), question=study.question)
    plain = mdpviz.Explorer(study.selected).strategy(question)
    subject = Subject(analysis, Shown(study, chart, rule_on(analysis, study.ask), question, plain))
    said = " ".join(
        found.html for write in SECTIONS if write is not other_targets and (found := write(subject))
    )
    assert "In state 1, play run." in said and not re.search(
        "This strategy|The strategy below|rules? meets?", said
    )
    if cost == 130:
        advised = mdpviz.Explorer(study.selected).recommend(question.aim)
        assert subject.witness.evaluation.expectation == advised.evaluation.expectation
        drawn = picture_of(analysis, FigureRequest(question, "graph", given=advised.witness), False)
        assert f"recommendation averages cost ≈ {advised.value.expectation[0]:.4g}" in " ".join(drawn.notes)


def test_rewards_come_from_another_file(run, tmp_path):
    (moves := tmp_path / "moves.csv").write_text("state,action,next_state,probability\na,go,b,1\nb,go,a,1\n")
    (pay := tmp_path / "pay.csv").write_text("state,value\na,1\nb,4\n")
    assert run("pareto", moves, "--rewards", pay, "--json")["vertices"] == [[2.5]]
    assert mdpviz.Explorer(mdpviz.load(moves, rewards=pay)).pareto().vertices == ((2.5,),)
    run("pareto", moves, status=2)
    assert "--rewards FILE" in run.errors
    run("info", "server", "--rewards", pay, status=2)
    assert "go with a table" in run.errors


@pytest.mark.parametrize(
    ("header", "flags", "said"),
    [
        ("cost", [], "'cost' is maximised"),
        ("cost", ["--objective=cost:discount=0.5"], "'cost' is maximised"),
        ("cost", ["--objective=cost:max:discount=0.5"], None),
        ("uptime (min)", [], "'uptime' is minimised"),
        ("uptime (min)", ["--objective=uptime:min"], None),
        ("wait (min)", [], None),
    ],
)
def test_an_unlikely_direction_that_nobody_chose_is_pointed_out(run, tmp_path, header, flags, said):
    (path := tmp_path / "m.csv").write_text(f"state,action,next_state,probability,{header}\na,go,a,1,2\n")
    run("pareto", path, *flags)
    assert said in run.errors if said else "which way is better" not in run.errors
