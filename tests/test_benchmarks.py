import json
import signal

import pytest

from benchmarks import textbook
from benchmarks.__main__ import main
from benchmarks.contenders import Run, UnfinishedError
from benchmarks.instances import Instance
from benchmarks.report import Row, summary

MODEL = """mdp
module m
  x : [0..1];
  [left] true -> 1/4 : (x'=0) + 3/4 : (x'=1);
  [right] true -> (x'=0);
endmodule
rewards "low" x=0 : 1; endrewards
rewards "high" x=1 : 1; endrewards
"""


def test_the_benchmark_fails_exactly_the_instance_whose_listed_curve_and_verdict_are_wrong(tmp_path, capsys):
    pytest.importorskip("stormpy")
    (tmp_path / "coin.prism").write_text(MODEL)
    right = {
        "file": "coin.prism",
        "vertices": [[1, 0], [0.25, 0.75]],
        "target": [0.5, 0.4],
        "achievable": True,
    }
    wrong = right | {"vertices": [[1, 0], [0.25, 0.76]], "achievable": False}
    (tmp_path / "expected.json").write_text(json.dumps({"right": right, "wrong": wrong}))
    assert main([str(tmp_path), "--repeat", "1", "--skip-storm", "wrong", "--engine", "iterative"]) == 1
    lines = capsys.readouterr().out.splitlines()
    first, second = lines[2:4]
    assert lines[-1] == "Storm was skipped, so these are in no mean: wrong."
    assert first.endswith("| bound, Storm, curve, verdict |")
    assert second.endswith("| bound, **curve FAILED**, **verdict FAILED** |")


def test_a_listed_curve_is_compared_in_each_objectives_own_direction():
    def agrees(listed):
        instance = Instance("a", query='multi(R{"cost"}min=? [C], Pmax=? [F "done"])', vertices=listed)
        return Row(instance, Run(2, 1, [[3, 0.5]], 1), None, 1, 1).checks["curve"]

    assert agrees([[3, 0.5], [4, 0.5]])
    assert not agrees([[3, 0.5], [2, 0.5]])


def test_a_mean_that_includes_a_stopped_run_is_called_a_lower_bound():
    ours = Run(2, solving=1, vertices=[], megabytes=1, whole=2)
    finished = Row(Instance("a"), ours, Run(2, solving=2.5, vertices=[], megabytes=1, whole=4), 300, 10)
    stopped = Row(Instance("b"), ours, UnfinishedError(-signal.SIGALRM, whole=16), 300, 10)
    assert "| All | 2 | over 4.00×, least 2.00× | over 5.00×, least 2.50× |" in summary([finished, stopped])
    assert "| Long-run, finished by both | 1 | 2.00×, least 2.00× | 2.50×, least 2.50× |" in summary(
        [finished, stopped]
    )


def test_a_textbook_row_fails_on_a_coarse_curve_another_curve_or_another_answer():
    curve, *_, check, horizon = textbook.tasks()
    ours = {"vertices": [[0, 0.4], [4, 0]], "error": [4e-6, 4e-7]}
    storms = {"vertices": [[0, 0.4], [4, 0]], "printed": []}
    assert textbook.checks(curve, ours, storms) == {"bound": True, "Storm": True}
    assert textbook.checks(curve, ours | {"error": [4e-6, 4e-6]}, None) == {"bound": False}
    assert not textbook.checks(curve, ours, storms | {"printed": [[2, 0.19]]})["Storm"]
    assert textbook.checks(check, {"achievable": True}, {"value": 0.0}) == {"listed": True, "Storm": False}
    assert textbook.checks(check, {"achievable": None}, None) == {"listed": False}
    assert textbook.checks(horizon, {"vertices": [[571.7]]}, None) == {"listed": False}
