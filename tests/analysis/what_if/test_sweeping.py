from fractions import Fraction

import pytest

import mdpviz
from mdpviz import Action, Explorer, InputError, LimitError, build_model
from mdpviz.report.figures.what_if import sweep_chart
from mdpviz.report.sweep_table import sweep_to_csv
from mdpviz.report.wording import what_if as words

SHOP = """mdp
const int size; const double p = 0.25;
module shop
  x : [0..size] init 0;
  [make] x<size -> p:(x'=x+1) + 1-p:true;
  [sell] x>0 -> (x'=x-1);
endmodule
rewards "sales" [sell] true : 1; endrewards
rewards "stock" true : x; endrewards
"""


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "shop.prism").write_text(SHOP)
    return tmp_path / "shop.prism"


def gamble(win=Fraction(1, 2), prize=4):
    """Safe pays (1, 1). The gamble pays (prize, 0) with chance `win`, and else (0, 2)."""
    return build_model(
        "start",
        ["a", "b"],
        [
            Action("start", "safe", {"home": 1}),
            Action("start", "bet", {"x=1:won": win, "lost": 1 - win}),
            Action("home", "stay", {"home": 1}, {"a": 1, "b": 1}),
            Action("x=1:won", "stay", {"x=1:won": 1}, {"a": prize}),
            Action("lost", "stay", {"lost": 1}, {"b": 2}),
        ],
    )


@pytest.mark.parametrize(
    ("text", "values"),
    [("0.1:0.3:0.1", ["0.1", "0.2", "0.3"]), ("0:1:0.4", [0, "0.4", "0.8", 1]), ("1/3:1/3:1", ["1/3"])],
)
def test_values_are_exact_and_include_both_ends(text, values):
    assert mdpviz.sweep(gamble, f"win={text}", [0, 0], constants={"win": 0.5}).values == [
        *map(Fraction, values)
    ]


@pytest.mark.parametrize("question", [("1.5,0.75",), ("2,0", "0.6"), ("0,1", "0.5", "1.2,0.5")])
def test_a_map_of_a_probability_and_a_reward_agrees_with_models_built_by_hand(question):
    vary = ["probability:start:bet:x=1:won=0:1:0.25", "reward:x=1:won:stay:a=0:6:3"]
    sweep = mdpviz.sweep(gamble(), vary, *question)
    apart = [Explorer(gamble(win, prize)) for win, prize in sweep.values]
    assert len(apart) == 15 and {True, False} == set(sweep.achievable)
    assert sweep.achievable == [explorer.check(*question).achievable for explorer in apart]
    assert sweep.best == [explorer.advise(*question).best for explorer in apart]


def test_a_constant_of_a_larger_model_agrees_with_separate_solves():
    sweep = mdpviz.sweep("ward", {"beds": [10, 21, 22, 26]}, [13, 1])
    assert sweep.achievable[0] is False and sweep.achievable[-1] is True
    for step in sweep.steps:
        explorer = Explorer(mdpviz.load("ward", constants={"beds": step.at[0]}))
        assert step.achievable == explorer.check([13, 1]).achievable
        for got, expected in zip(step.best, explorer.advise([13, 1]).best, strict=True):
            assert got == (expected and pytest.approx(expected, rel=1e-5))


def test_a_target_on_the_curve_is_decided_in_fractions(shop):
    """Making and selling one takes 1/p + 1 steps, whatever the size."""
    sweep = mdpviz.sweep(shop, "size=70:71:1", ["1/5"], objectives=["sales"])
    assert sweep.achievable == [True, True] and sweep.best == [(Fraction(1, 5),)] * 2


def test_a_value_without_a_model_does_not_lose_the_rest(shop):
    seen = []
    sweep = mdpviz.sweep(
        shop, "p=0.5:1.5:0.5", [0.4], objectives=["sales"], constants="size=2", progress=seen.append
    )
    assert sweep.best == [(Fraction(1, 3),), (Fraction(1, 2),), (None,)]
    assert sweep.achievable == [False, True, None] and "probability" in sweep.steps[2].problem
    assert [len(part.steps) for part in seen] == [1, 2, 3]
    assert words.break_even(sweep) == "Achievable when p is 1."
    assert words.remarks(sweep)[0].startswith("There is no answer when p is 1.5.")
    rows = sweep_to_csv(sweep).decode().splitlines()
    assert rows[:3] == ["p,achievable,best sales,problem", "0.5,no,0.3333333333333333,", "1,yes,0.5,"]


def test_the_break_even_is_not_taken_to_be_monotone():
    def wave(n):
        return build_model("s", ["r"], [Action("s", "a", {"s": 1}, {"r": [1, 1, 0, 1, 0, 1, 1, 0, 1, 1][n]})])

    def said(values, target=1):
        return words.break_even(mdpviz.sweep(wave, f"n={values}:1", [target]))

    assert said("0:9") == "Achievable when n is 1 or less, or 3, or 5 to 6, or 8 or more."
    assert said("0:1") == "Achievable at every value tried."
    assert said("0:9", 2) == "Not achievable at any value tried."


def test_a_held_strategy_fails_where_another_still_meets_the_target():
    """Always betting gets (4·win, 2 − 2·win). With the safe action it is half and half at win = 3/4."""
    explorer = Explorer(gamble())
    bet = explorer.strategy([2, 1])
    sweep = mdpviz.sweep(gamble(), "probability:start:bet:lost=0:0.75:0.25", [2, 0.75], hold=bet)
    assert [step.held.expectation for step in sweep.steps[1:]] == [(3, 0.5), (2, 1), (1, 1.5)]
    assert [step.held.meets for step in sweep.steps[1:]] == [False, True, False]
    assert sweep.achievable == [False, True, True, False]
    assert sweep.steps[0].held.expectation == (4, 0)


def test_rules_carry_over_to_more_states_and_a_strategy_says_where_it_cannot(shop):
    asked = {"objectives": ["sales", "stock"], "constants": {"size": 2}}
    sweep = mdpviz.sweep(shop, "size=1:3:1", [0.2, 1], hold="true -> make\ntrue -> sell", **asked)
    # It stays 4 steps one short of full, and 1 step full.
    assert [s.held.expectation for s in sweep.steps] == [
        (Fraction(1, 5), n - Fraction(4, 5)) for n in (1, 2, 3)
    ]
    assert (
        words.survival(sweep, "the rules", True)
        == "Held fixed, the rules meet the target when size is 2 or more."
    )
    witness = Explorer(mdpviz.load(shop, constants="size=2")).strategy([0.2, 1.2])
    first, second = mdpviz.sweep(shop, "size=1:2:1", [0.2, 1], hold=witness, **asked).steps
    assert first.achievable is False and "no action" in first.held.problem and second.held.meets
    unfit = mdpviz.sweep(shop, "size=1:1:1", [0.2, 1], hold=witness, **asked)
    assert "cannot be evaluated" in words.survival(unfit, "the strategy", False)


def test_two_probabilities_of_one_action_both_get_their_values():
    loops = [Action(name, "stay", {name: 1}, {"r": pay}) for name, pay in (("a", 1), ("b", 10), ("c", 100))]
    model = build_model("s", ["r"], [Action("s", "go", dict.fromkeys("abc", "1/3")), *loops])
    sweep = mdpviz.sweep(model, {"probability:s:go:a": [0.5], "probability:s:go:b": [0.2, 0.6]}, [0])
    assert sweep.best[0] == (32.5,) and "sum to 1" in sweep.steps[1].problem


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("beds", "NAME=FROM:TO:STEP"),
        ("beds=1:2", "FROM:TO:STEP"),
        ("beds=3:2:1", "smaller end first"),
        ("beds=1:2:0", "above 0"),
        ("beds=1:2:0.5", "whole number"),
        ("bed=1:2:1", "no numeric constant 'bed'. It has beds"),
        (["beds=1:2:1"] * 2, "varied twice"),
        (["a=1:2:1", "b=1:2:1", "c=1:2:1"], "one number or two"),
        ("reward:nowhere:hold:operations=1:2:1", "no state 'nowhere'"),
        ("reward:emergency=0,planned=0:wait:operations=1:2:1", "has no action 'wait'"),
        ("chance:a:b:c=1:2:1", "probability:STATE:ACTION:NEXT"),
    ],
)
def test_a_bad_range_is_refused_with_its_cause(vary, message):
    with pytest.raises(InputError, match=message):
        mdpviz.sweep("ward", vary, [13, 1])


def test_too_many_values_are_refused_before_any_work():
    for vary in ("beds=1:1e30:1", ["beds=1:100:1", "planned_rate=1:100:1"]):
        with pytest.raises(LimitError, match="This sweep has"):
            mdpviz.sweep("ward", vary, [13, 1])


def test_a_sweep_of_the_optimum_has_no_target_to_meet():
    def rising(n):
        return build_model("s", ["r"], [Action("s", "a", {"s": 1}, {"r": n})])

    sweep = mdpviz.sweep(rising, "n=1:3:1", priority=["r"])
    assert sweep.best == [(1,), (2,), (3,)] and words.break_even(sweep).startswith("No target is set")
    assert [trace["name"] for trace in sweep_chart(sweep, 0, [2], [""], False)["data"]] == [
        "Best",
        "The best",
    ]
