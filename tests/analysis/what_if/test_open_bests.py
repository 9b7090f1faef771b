"""What rounding leaves open is shown as open: neither as a sharp number, nor as impossible."""

from dataclasses import replace
from fractions import Fraction

import pytest

import mdpviz
from mdpviz import Action, InputError, build_model
from mdpviz.analysis.what_if.parameters import Reward
from mdpviz.cli.what_if import shown_sweep
from mdpviz.report.sweep_table import sweep_to_csv
from mdpviz.report.wording import what_if as words
from solver.engines.iterative.engine import IterativeEngine
from tests.families import PROOFS

BOUNDARY = {"objectives": ["r0:min:total", "A:min:reach:within=2"], "target": ["0", "39/64"]}


def swept(model, target):
    """At the value that the model's first reward has."""
    vary = {str(Reward.at(model, 0, model.objectives[0].source)): [model.numbers(exact=True)[1][0, 0]]}
    return mdpviz.sweep(model, vary, target, engine="iterative")


def test_a_best_that_the_engine_cannot_pin_down_is_shown_with_its_bound(monkeypatch):
    model = build_model("s", ["x"], [Action("s", "rest", {"s": 1}), Action("s", "work", {"s": 1}, {"x": 2})])
    sharp, optimise = swept(model, [1]), IterativeEngine.optimise
    assert not sharp.loose and "bounds" not in shown_sweep(sharp, None)[0] and not words.remarks(sharp)
    monkeypatch.setattr(
        IterativeEngine, "optimise", lambda *asked: replace(optimise(*asked), bound=3 * asked[1][0])
    )
    sweep = swept(model, [1])
    document, lines = shown_sweep(sweep, None)
    assert document["bounds"] == [[3]] and lines[1].endswith("2 to 3")
    assert "Rounding leaves the best x open when the reward is 0: it may be better than shown." in lines
    assert b"best x,bound on best x" in sweep_to_csv(sweep)


def test_a_sweep_tells_a_best_that_is_undecided_from_one_that_is_impossible():
    model = mdpviz.load(PROOFS / "on-the-boundary.json").select(BOUNDARY["objectives"])
    for chance, shown in [("39/64", "too close to call"), ("38/64", "-"), ("40/64", "0")]:
        (step,) = swept(model, ["0", chance]).steps
        assert words.best(step, 0, model.objectives[0]) == shown


def test_sensitivity_does_not_take_undecided_for_impossible():
    file = PROOFS / "on-the-boundary.json"
    assert mdpviz.sensitivity(file, "r0", **BOUNDARY).best == 0
    with pytest.raises(InputError, match="too close to call"):
        mdpviz.sensitivity(file, "r0", engine="iterative", **BOUNDARY)
    with pytest.raises(InputError, match="asks for too much"):
        mdpviz.sensitivity(file, "r0", engine="iterative", **BOUNDARY | {"target": ["0", "38/64"]})


def test_a_side_on_which_the_best_is_undecided_is_called_so():
    def coin(lost=3):
        """y is 1/(1 + lost), so one more lies exactly on the target."""
        toss = Action("up", "toss", {"down": 1}, {"x": 1, "y": 1})
        back = Action("down", "wait", {"up": Fraction(1, lost), "down": 1 - Fraction(1, lost)})
        return build_model("up", ["x", "y"], [toss, back])

    found = mdpviz.sensitivity(coin, "x", ["0", "1/5"], engine="iterative", constants={"lost": 3})
    (effect,) = (effect for effect in found.effects if effect.name == "lost")
    assert words.effect(found, effect).startswith(
        "Taking lost from 3 to 4 is too close to call; to 2, it raises"
    )
