import csv
import json

import pytest

from mdpviz.cli import main

TABLE = "state,action,next_state,probability,cost (min)\nok,run,ok,0.99,0\nok,run,ok,0.01,10000\n"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "rare.csv").write_text(TABLE)
    (tmp_path / "rules.txt").write_text("true -> run")
    return [str(tmp_path / "rare.csv"), str(tmp_path / "rules.txt")]


def test_risk_gives_lists_by_objective_and_leads_with_a_sentence(files, capsys):
    assert main(["risk", *files, "--steps", "52", "--budget", "5720", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["quantile"], found["exact"]) == ([20_000], [True])
    expected = [5_200, 10_000 * (52 * 0.01 * 0.99) ** 0.5, 1 - 0.99**52]
    assert [*found["mean"], *found["sd"], *found["over_budget"]] == pytest.approx(expected)
    assert main(["risk", *files, "--steps", "52"]) == 0
    assert "In one period in twenty, total cost is 20,000 or more." in capsys.readouterr().out


def test_a_sweep_holds_rules_that_use_the_step_and_what_is_left(tmp_path, capsys):
    (rules := tmp_path / "rules.txt").write_text("cost_left >= service_cost -> service\notherwise -> run")
    asked = ["--objective", "cost:total:within=2:atmost=2", "--target", "1", "--hold-rules", str(rules)]
    assert main(["sweep", "pump", *asked, "--vary", "service_cost=2:3:1", "--json"]) == 0
    assert [own["expectation"] for own in json.loads(capsys.readouterr().out)["held"]] == [[1], [1]]


def test_an_estimate_says_so_and_has_intervals(files, capsys):
    arguments = ["risk", *files, "--steps", "52", "--objective", "cost:discount=0.99", "--runs", "500"]
    assert main([*arguments, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    low, high = found["intervals"][0]["quantile"]
    assert (found["exact"], found["runs"]) == ([False], 500) and low <= found["quantile"][0] <= high
    assert main(arguments) == 0 and "An estimate from 500 simulated runs" in capsys.readouterr().out


def test_the_paths_are_the_runs_that_are_summed(files, tmp_path, capsys):
    arguments = ["simulate", *files, "--runs", "10", "--paths", str(path := tmp_path / "paths.csv"), "--json"]
    assert main(arguments) == 2 and not path.exists()
    assert main([*arguments, "--steps", "100"]) == 0
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    sums = [sum(float(row["cost"]) for row in rows if row["run"] == str(run)) for run in range(1, 11)]
    assert any(sums) and json.loads(capsys.readouterr().out)["averages"] == [[own / 100] for own in sums]
