import json

import pytest

import mdpviz
from mdpviz.cli import main

# Each step goes to one of two objectives, so the curve is a + b/N = 1.
MODEL = """mdp
const int N;
module m
  x : [0..1];
  [left] true -> (x'=0);
  [right] true -> (x'=1);
endmodule
rewards "a" [left] true : 1; endrewards
rewards "b" [right] true : N; endrewards
"""
PROPERTIES = """const double share;
"next": R=? [I=2];
"fair": multi(S>=share [x=0], R{"b"}>=N/2 [S])
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.prism").write_text(MODEL)
    (tmp_path / "m.props").write_text(PROPERTIES)

    def run(command, *words):
        status = main([command, "m.prism", "--const", "N=4", "--json", *words])
        output, errors = capsys.readouterr()
        return json.loads(output) if status == 0 else (status, errors)

    return run


@pytest.mark.parametrize(
    ("first", "second", "achievable"),
    [(">=0.5", ">=2", True), (">=0.5", ">2", False), (">0.4", ">2", True), (">=0.6", ">=2", False)],
)
def test_the_thresholds_are_the_target_and_a_strict_one_must_be_beaten(run, first, second, achievable):
    answer = run("check", "--property", f'multi(R{{"a"}}{first} [S], R{{"b"}}{second} [S])')
    assert answer["achievable"] is achievable


def test_a_file_shares_the_constants_and_a_target_overrules_its_thresholds(run):
    words = "--props", "m.props", "--const", "share=0.75"
    assert run("check", *words)["achievable"] is False
    assert run("check", *words, "--property", "fair", "--target", "0.75,1")["pareto_optimal"] is True


def test_an_open_objective_is_optimised_under_the_thresholds(run):
    text = 'multi(R{"a"}max=? [S], R{"b"}>=1 [S])'
    assert run("check", "--property", text)["best"][0] == 0.75
    assert run("strategy", "--property", text)["expectation"] == [0.75, 1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "Give --target"),
        (("--property", 'multi(R{"a"}max=? [S], R{"b"}max=? [S])'), "Give --target"),
        (("--property", "Rmax=? [S]", "--objective", "a"), "leave out --objective"),
        (("--props", "m.props", "--property", "next"), "(the reward at one instant) is not supported"),
        (("--props", "m.props"), "share (double)"),
    ],
)
def test_what_cannot_be_asked_is_bad_input(run, words, message):
    status, errors = run("check", *words)
    assert status == 2
    assert message in errors


def test_python_asks_the_same(run):
    model = mdpviz.load("m.prism", constants="N=4")
    asked = mdpviz.ask_property(model, "fair", file="m.props", constants={"share": 0.5})
    assert mdpviz.Explorer(asked.model, asked.objectives).check(asked.target).pareto_optimal
