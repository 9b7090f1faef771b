"""Requirements, weights and priorities through the command. The answers were worked out by hand."""

import json
import re
import shlex
from fractions import Fraction as F
from pathlib import Path

import pytest

from mdpviz.cli import main

ROOT = Path(__file__).parents[2]
INPUTS = ROOT / "tests" / "inputs" / "questions"
# Waiting is free at the charger and costs 0.2 elsewhere. Watching earns 1 in a, and 2 in b.
PATROL = INPUTS / "patrol.prism", "--objective=energy:min", "--objective=watch"
COURIER = INPUTS / "courier.prism", "--objective=fuel:min:total"
ENGINES = pytest.mark.parametrize("engine", ["lp", "iterative"])


@pytest.fixture
def run(capsys):
    def run(*words, require=(), status=0):
        assert main([*map(str, words), *(f"--require={text}" for text in require)]) == status
        output, errors = capsys.readouterr()
        return errors if status else json.loads(output) if "--json" in words else output

    return run


def near(*points):
    return [pytest.approx(point, abs=1e-5) for point in points]


@ENGINES
def test_a_band_and_a_sure_formula_shape_the_curve_and_add_no_column(run, engine):
    required = ["0.1 <= charger <= 0.2", 'G !"bad"', 'S>=0.05 ["a"]']
    found = run("pareto", *PATROL, "--engine", engine, "--json", require=required)
    assert found["objectives"] == ["energy", "watch"]
    assert found["vertices"] == near([0.16, 1.55], [0.18, 1.75])


def test_more_than_eight_requirements_take_no_place_among_the_objectives(run):
    required = [f"S>=0.01 [x={x} & y={y}]" for x in (1, 3) for y in range(5)]
    assert run("check", *PATROL, "--priority=watch", "--json", require=required)["point"] == [0.2, 1.8]


def test_a_property_takes_two_thresholds_on_one_quantity_and_keeps_its_columns(run):
    text = 'multi(R{"watch"}max=? [S], S>=0.1 ["charger"], S<=0.2 ["charger"])'
    found = run("pareto", PATROL[0], "--property", text, "--json")
    assert found["objectives"] == ["watch", "charger (max)", "charger (min)"]
    assert found["vertices"] == near([1.6, 0.2, 0.2], [1.8, 0.1, 0.1])


@ENGINES
def test_a_conflict_is_minimal_and_says_how_far_one_must_give(run, engine):
    required = ["a >= 0.7", 'G !"bad"', "b >= 0.5", "charger >= 0.1"]
    for command in (["pareto"], ["check", "--target=1,0"], ["check", "--weights=1,1"]):
        found = run(*command, *PATROL, "--engine", engine, "--json", require=required)
        assert (found["achievable"], found["conflict"]) == (False, ["a >= 0.7", "b >= 0.5"])
        assert not found.get("vertices")
        assert [way["bound"] for way in found["concessions"]] == near(0.5, 0.3)
    assert "together" in run("strategy", *PATROL, "--target=1,0", require=required, status=1)


def test_certainty_is_decided_on_the_graph_however_small_the_risk(run, tmp_path):
    actions = [
        {
            "state": "s",
            "name": "try",
            "to": {"s": "0.99999999999999999999", "t": "1e-20"},
            "reward": {"r": 1},
        },
        {"state": "s", "name": "rest", "to": {"s": 1}},
        {"state": "t", "name": "stay", "to": {"t": 1}, "reward": {"r": 2}},
    ]
    model = {"initial": "s", "objectives": ["r"], "states": {"t": {"labels": ["t"]}}, "actions": actions}
    (path := tmp_path / "m.json").write_text(json.dumps(model))
    words = "pareto", path, "--engine=iterative", "--json"
    assert run(*words, require=['P<=0 [F "t"]'])["vertices"] == near([0])
    assert run(*words, require=['F "t"'])["vertices"] == near([2])
    assert run(*words, require=['F "t"', 'G !"t"'])["conflict"] == ['F "t"', 'G !"t"']


def test_every_run_rules_out_parking_which_the_average_allows(run, tmp_path):
    rooms, saved = ["a >= 0.3", "b >= 0.3"], tmp_path / "s.json"
    lone, strictly = PATROL[:2], [f"every run: {text}" for text in rooms]
    parked = run("strategy", *lone, "-o", saved, "--json", require=rooms)
    assert parked["expectation"] == near(0.12) and all(own["splits_runs"] for own in parked["requirements"])
    assert run("evaluate", *lone, saved, "--json", require=strictly)["meets_requirements"] is False
    walking = run("strategy", *lone, "-o", saved, "--epsilon=0.01", "--json", require=strictly)
    assert walking["confirmed"] and 0.12 < walking["expectation"][0] <= 0.13
    shares = run("evaluate", PATROL[0], saved, "--objective=a", "--objective=b", "--json")["classes"]
    assert all(min(own["averages"]) >= 0.3 for own in shares)


@ENGINES
def test_a_total_beside_a_sure_arrival_cannot_save_by_never_arriving(run, engine):
    lone = PATROL[0], "--objective=energy:min:total", "--engine", engine, "--json"
    # Only the charger is free, so a run goes there and back: 1/0.9 for each step.
    assert run("pareto", *lone, require=["F x=1"])["vertices"] == near([2 / 0.9])
    assert run("strategy", *lone, require=["F x=1"])["meets_requirements"]


@ENGINES
def test_weights_and_priorities(run, engine):
    words = *PATROL, "--engine", engine, "--json"
    assert run("check", *words, "--weights=3,1")["value"] == pytest.approx(2 - 3 * 0.2, abs=1e-6)
    assert run("strategy", *words, "--weights=11,1")["expectation"] == near(0, 0)
    assert run("strategy", *words, "--priority=watch")["expectation"] == near(0.2, 2)
    lexicographic = 'multilex(R{"energy"}min=? [S], R{"watch"}max=? [S], S>=0.5 ["a"])'
    found = run("check", PATROL[0], "--property", lexicographic, *words[3:])
    assert found["point"] == near(0.1, 0.5, 0.5)
    swept = run("sweep", *words, "--weights=3,1", "--vary=slip=0.1:0.2:0.1", require=["charger >= 0.5"])
    assert swept["value"] == near(0.7, 0.7) and swept["best"] == near([0.1, 1], [0.1, 1])


def test_the_rates_for_which_an_optimum_stays(run):
    text = run("check", *PATROL, "--weights=3,1")
    assert "weight of energy is from 0 to 10." in text and "weight of watch is 0.3 or more." in text


def test_a_requirement_is_read_anew_in_a_sweep_and_counts_in_a_ranking(run):
    arriving = ['P>=1 [F "shop"]']
    swept = run("sweep", *COURIER, "--vary=ok=0.7:1:0.3", "--json", require=arriving)
    assert swept["best"] == [[10], [7]]
    ranked = run("sensitivity", *COURIER, "--best=fuel", "--json", require=arriving)
    rates = {effect["name"]: effect["rate"] for effect in ranked["effects"]}
    assert rates["ok"] == pytest.approx(float(-7 / F(8, 10) ** 2), rel=1e-3)


@pytest.mark.parametrize(
    ("words", "says"),
    [
        (["pareto", "--require=charger > 0.1"], "must include its bound"),
        (["pareto", '--require=P>0 [F "a"]'], "must include its bound"),
        (["pareto", "--require=chargr >= 0.1"], "'charger'"),
        (["pareto", '--require="a"'], "says nothing of time"),
        (["pareto", '--require=Pmax=? [F "a"]'], "needs a threshold"),
        (["pareto", '--require=Pmin>=0.5 [F "a"]'], "every strategy"),
        (["pareto", '--require=every run: F "a"'], "long-run average"),
        (["pareto", "--require=0.3 <= a <= 0.2"], "above its upper"),
        (["pareto", "--require=a:reach >= 2"], "between 0 and 1"),
        (["pareto", '--require=multi(S>=0.1 ["a"], S>=0.1 ["b"])'], "several quantities"),
        (["pareto", "--require=every run: a >= 0.1", "--require=b:total:within=3 <= 1"], "beside a sum"),
        (["check", "--weights=1,1", "--target=1,1"], "place of a target"),
        (["check", "--weights=1,1", "--priority=watch"], "not both"),
        (["check", "--weights=-1,1"], "must not be negative"),
        (["check", "--priority=wach"], "not among the objectives"),
    ],
)
def test_what_cannot_be_honoured_is_refused(run, words, says):
    assert says in run(*words, *PATROL, status=2)


def test_under_a_requirement_on_average_the_grid_stands_in_for_the_satisfaction_curve(capsys):
    words = ["pareto", str(PATROL[0]), "--objective=watch", "--require=a >= 0.5", "--view=satisfaction"]
    assert main([*words, "--json"]) == 0
    output, errors = capsys.readouterr()
    assert "no satisfaction curve" in errors and "Its steps are 0.02" in errors
    # A run that watches 1 + t is in a for 1 − t of its time, and the other runs stay there.
    chances = {watch: nu for nu, watch in json.loads(output)["points"]}
    assert (chances[1.5], chances[2]) == (1, 0.5)


def test_the_manuals_commands_are_answered(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (block,) = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/requirements.md").read_text("utf-8"), re.DOTALL)
    for command in block.splitlines():
        assert main([str(PATROL[0]) if w == "patrol.prism" else w for w in shlex.split(command)[1:]]) == 0


def test_a_band_on_a_formulas_chance(run):
    words = *COURIER, '--formula=safe:!"ditch" U "shop"', "--json"
    # South arrives with chance 0.3 for 3, and north surely for 8.75.
    assert run("pareto", *words, require=["0.5 <= safe <= 0.6"])["exact"] == [["65/14"]]
    built = run("strategy", *words, require=["0.5 <= safe <= 0.6"])
    assert built["confirmed"] and built["requirements"][0]["value"] == 0.5


def test_rules_keep_to_the_requirements(run, tmp_path):
    words, saved = (*PATROL, "--json"), tmp_path / "s.json"
    for required in (['G !"bad"'], ['G !"b"', "every run: a >= 0.4"]):
        found = run("strategy", *words, "--kind=rules", "--target=0.5,0.9", "-o", saved, require=required)
        assert found["rules"] and found["meets_requirements"]
    shares = run("evaluate", PATROL[0], saved, "--objective=b:reach", "--objective=a", "--json")[
        "expectation"
    ]
    assert shares[0] == 0 and shares[1] >= 0.9
    run("strategy", *words, "--target=0.5,0.9", "--export", tmp_path / "all.csv", require=required)
    assert (tmp_path / "all.csv").read_text().count("\n") > 25


def test_pure_strategies_keep_to_the_requirements(run):
    words, arriving = ("pareto", *COURIER, "--pure", "--json"), ['P>=0.9 [F "shop"]']
    # The best mixture costs 111/14, but without a coin only the north road is safe enough.
    assert (run(*words)["exact"], run(*words, require=arriving)["exact"]) == ([["3"]], [["35/4"]])
    words = "strategy", *COURIER, "--kind=pure", "--json"
    assert run(*words, "--target=9", require=arriving)["expectation"] == [8.75]
    assert "No pure" in run(*words, "--target=8", require=arriving, status=1)
