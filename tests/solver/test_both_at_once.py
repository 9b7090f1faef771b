"""Expectation and a guarantee together, on cases worked out by hand."""

from fractions import Fraction

import highspy
import pytest

from mdpviz import Action, Explorer, Objective, build_model
from mdpviz.explorer import analysis_of
from tests.oracle import Oracle, gamble_model, random_model


def bet():
    """Safe pays 4; the bet 10 or 0 evenly. Betting with chance b gives 4 + b, and keeps 4 with 1 − b/2."""
    actions = [Action("start", "safe", {"four": 1}), Action("start", "bet", {"ten": 0.5, "zero": 0.5})]
    actions += [
        Action(state, "stay", {state: 1}, {"pay": pay})
        for state, pay in (("four", 4), ("ten", 10), ("zero", 0))
    ]
    return Explorer(build_model("start", ["pay"], actions))


@pytest.mark.parametrize(("nu", "best"), [(0, 5), ("1/2", 5), ("3/4", "9/2"), ("0.95", "4.1"), (1, 4)])
def test_the_price_of_a_guarantee_on_a_bet(nu, best):
    explorer, best = bet(), Fraction(best)
    assert explorer.advise([4], nu, [0]).best == (best,)
    answer = explorer.check([4], nu, [best])
    assert (answer.achievable, answer.pareto_optimal) == (True, True)
    assert explorer.check([4], nu, [best + Fraction(1, 10**14)]).achievable is False
    witness = explorer.strategy([4], nu, [best])
    assert witness.strategy.kind == "three-memory"
    assert witness.evaluation.expectation == (best,) and witness.probability.low >= Fraction(nu)


def test_guaranteed_and_free_runs_share_one_end_component():
    """Guaranteed runs must keep cost ≤ 1/4, so they earn 1/4; the free 40% earn 1. That makes 11/20."""
    actions = [Action("s", "work", {"s": 1}, {"gain": 1, "cost": 1}), Action("s", "rest", {"s": 1})]
    explorer = Explorer(build_model("s", ["gain", Objective("cost", "min")], actions))
    question = "0,1/4", "3/5", "11/20,1"
    assert explorer.advise(*question).best == (Fraction(11, 20), Fraction(11, 20))
    witness = explorer.strategy(*question)
    classes = sorted(
        zip(witness.evaluation.probabilities, map(tuple, witness.evaluation.payoffs), strict=True)
    )
    assert classes == [(Fraction(2, 5), (1, 1)), (Fraction(3, 5), (0.25, 0.25))]
    assert explorer.simulate(witness.strategy, runs=1000).averages.mean(axis=0) == pytest.approx(
        [0.55, 0.55], abs=0.04
    )


def solved_by_highs(explorer, path, *question):
    explorer.save_program(path, *question)
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue() * (-1 if path.suffix == ".mps" else 1)


@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(
    "model", [gamble_model(1), gamble_model(2), random_model(0), random_model(4)], ids=str
)
def test_highs_solves_each_saved_program_to_the_exact_answer(model, extension, tmp_path):
    explorer, oracle, path = Explorer(model), Oracle(model), tmp_path / f"program.{extension}"
    scale = analysis_of(explorer).scale[0]
    for floor in (oracle.flip(points[0]) for points in oracle.mecs.values()):
        best = oracle.best_chance(floor)
        assert solved_by_highs(explorer, path, floor, 1) == pytest.approx(float(best))
        for question in ([floor], [floor, best * 3 / 4, oracle.vertices()[-1]]):
            margin = explorer.check(*question).margin[0] / scale
            assert solved_by_highs(explorer, path, *question) == pytest.approx(float(margin), abs=1e-7)
