import csv
import json
import math
from fractions import Fraction

import pytest

from mdpviz import Action, Explorer, Objective, build_model, save
from mdpviz.cli import main


@pytest.fixture
def model():
    """Resting costs 1 a step for ever. Work costs 4, and then nothing."""
    actions = [
        Action("=a", "rest", {"=a": 1}, {"cost": 1, "fun": 3}),
        Action("=a", "work", {"b": 1}, {"cost": 4}),
        Action("b", "rest", {"b": 1}),
        Action("island", "rest", {"island": 1}),
    ]
    return build_model("=a", [Objective("cost", "min"), "fun"], actions, labels={"first": ["=a"]})


@pytest.fixture
def run(model, tmp_path, capsys):
    save(model, path := tmp_path / "model.json")

    def command(*words, status=0):
        assert main(["values", str(path), *words]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out) if "--json" in words else printed.out

    return command


def test_an_average_has_its_gain_and_bias_in_the_sign_of_its_objective(run, tmp_path):
    found = run("--objective", "cost", "--json", "--csv", str(table := tmp_path / "values.csv"))
    assert found["values"] == {"=a": 0, "b": 0} and found["bias"] == {"=a": 4, "b": 0}
    assert found["actions"]["=a"] == {"rest": 0, "work": 0} and found["best"]["=a"] == "work"
    assert found["action_bias"]["=a"] == {"rest": 5, "work": 4} and found["exact"] and found["error"] == 0
    assert list(csv.reader(table.read_text().splitlines()))[:3] == [
        ["state", "action", "value", "action value", "best", "bias", "action bias"],
        ["'=a", "rest", "0.0", "0.0", "False", "4.0", "5.0"],
        ["'=a", "work", "0.0", "0.0", "True", "4.0", "4.0"],
    ]
    text = run("--objective", "cost")
    assert (
        "the least cost" in text and "rest: 5, work: 4" in text and "1 state that cannot be reached" in text
    )


def test_weights_subtract_what_is_minimised(run):
    found = run("--weights", "1,1/2", "--json")
    assert found["values_exact"] == {"=a": "1/2", "b": "0"} and found["actions"]["=a"]["work"] == 0
    assert "−1 × cost + 0.5 × fun" in run("--weights", "1,1/2").replace("− ", "−")


def test_infinite_totals_memory_and_thresholds_are_said(run):
    found = run("--objective", "cost:until=first", "--json")
    assert found["values"] == {"=a": 0, "b": None} and found["infinite"] == ["b"]
    assert "∞, the worst value" in run("--objective", "cost:until=first")
    steps = "--objective", "cost:total:within=6"
    assert run(*steps, "--json")["values"]["=a"] == 4 and "“step 0”" in run(*steps)
    later = run(*steps, "--memory", "step 4", "--json")
    assert later["values"]["=a"] == 2 and later["memory"] == "step 4"
    assert "take no account" in run("--property", 'R{"cost"}<=2 [C]')


def test_what_has_no_values_is_refused_with_the_reason(run):
    assert "give each a weight" in run(status=2)
    assert "With requirements" in run("--objective", "cost", "--require", 'G "first"', status=2)
    assert "unbounded" in run("--objective", "fun:total", status=2)
    assert "must not be negative" in run("--weights", "-1,1", status=2)
    assert "depend on none" in run("--objective", "cost", "--memory", "step 1", status=2)


def test_python_gives_fractions_by_name_and_a_frame(model):
    found = Explorer(model, ["cost:discount=1/3"]).values()
    assert found.actions["=a"] == {"rest": Fraction(3, 2), "work": 4} and found.bias is None
    assert found.to_frame()["action value"].tolist() == [1.5, 4, 0] and "discounted" in repr(found)
    assert Explorer(model, ["cost:until=first"]).values().values["b"] == math.inf
    assert Explorer(model).values({"cost": 1, "fun": 1}).values["=a"] == 2
