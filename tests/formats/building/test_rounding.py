"""Every bound rests on a model's floats being within INPUT_ERROR of the truth, whichever way it came in."""

import json
import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from mdpviz import formats
from mdpviz.cli import main
from mdpviz.formats.building.ratios import Ratios, mean_rewards
from solver.chains.floats.arithmetic import INPUT_ERROR
from solver.model.validation import FlatModel
from solver.model.variations import with_probability

# Past the size up to which a model keeps its fractions.
N = 5_001
RING = f"module ring x : [0..{N - 1}]; {{}} endmodule"
NEXT = f"(x'=mod(x+1,{N}))"


def assert_within_the_premise(floats, truths):
    for number, truth in zip(np.ravel(floats).tolist(), truths, strict=True):
        assert abs(Fraction(number) - truth) <= Fraction(INPUT_ERROR) * abs(truth)


def in_floats(text):
    model = formats.read(text.encode(), "m.prism")
    assert model.exact is None
    return model


def test_an_average_of_exactly_the_target_is_never_refused(capsys):
    path = Path(__file__).parents[2] / "inputs/proofs/profit.prism"
    assert main(["check", str(path), "--const", f"N={N}", "--target", "0.3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["achievable"] is not False


@pytest.mark.parametrize(
    ("kind", "commands", "items", "truth"),
    [
        ("mdp", f"[a] true -> {NEXT};", "true : 1000.3; [a] true : -1000;", "0.3"),
        ("mdp", f"[a] true -> {NEXT};", "true : 0.1; true : 0.2; [a] true : -0.3;", "0"),
        ("mdp", f"[a] true -> {NEXT};", "true : 0.1;" * 300, "30"),
        ("mdp", f"[a] true -> {NEXT};", "true : 1e30 + 1/(x+3); [a] true : -1e30;", "1/3"),
        ("dtmc", f"[a] true -> {NEXT}; [b] true -> true;", "[a] true : 1000.3; [b] true : -1000;", "0.15"),
        ("ctmc", f"[a] true -> 0.3 : {NEXT};", "true : 300.1; [a] true : -1000;", "1/3"),
        (
            "ctmc",
            f"[a] true -> 0.1 : {NEXT} + 0.2 : true; [b] true -> 0.7 : true;",
            "[a] true : 7000.1; [b] true : -3000; true : 1;",
            "1.03",
        ),
    ],
    ids=["profit", "zero", "many items", "long numbers", "uniform choice", "per time", "race"],
)
def test_reward_items_are_added_exactly(kind, commands, items, truth):
    model = in_floats(f"{kind} {RING.format(commands)} rewards {items} endrewards")
    assert model.rewards[0, 0] == float(Fraction(truth))


def test_a_long_synchronised_product_is_rounded_once():
    others = "".join(f"module m{k} [a] x=0 -> 1.1 : true; [a] x>0 -> true; endmodule " for k in range(60))
    model = in_floats(f"ctmc {RING.format(f'[a] true -> {NEXT};')} {others}")
    assert_within_the_premise(model.clocks["time"][0], [Fraction(10, 11) ** 60])


def test_what_is_left_of_1_and_many_merged_outcomes_keep_their_digits():
    many = " + ".join(["0.000999999 : true"] * 1000)
    model = in_floats("mdp " + RING.format(f"[] x=0 -> {many} + 1-0.5-0.499999 : {NEXT}; [] x>0 -> {NEXT};"))
    assert_within_the_premise(model.probabilities[:2], [Fraction("0.999999"), Fraction("0.000001")])


def test_rescaling_and_changing_a_wide_action_keep_its_digits():
    count = 10_000
    model = FlatModel(
        action_start=np.arange(count + 1),
        outcome_start=np.array([0, *range(count, 2 * count)]),
        successors=np.array([*range(count), *range(1, count)]),
        probabilities=np.array([1 / count] * count + [1.0] * (count - 1)),
        rewards=np.zeros((count, 0)),
        objectives=[],
        state_names=list(map(str, range(count))),
        action_names=["go"] * count,
    ).checked()
    assert_within_the_premise(model.probabilities[0], [Fraction(1, count)])
    changed = with_probability(model, 0, Fraction("0.999999"))
    assert_within_the_premise(changed.probabilities[1], [Fraction("0.000001") / (count - 1)])


@pytest.mark.parametrize("number", [float, Fraction])
def test_a_successor_functions_outcomes_may_cancel_and_repeat(number):
    def successors(x):
        half, income = number("0.5"), number("1000.3")
        repeated = [(number("0.00005"), x, -1000)] * 10_000 if x == 0 else [(half, x, -1000)]
        return {"go": [(half, (x + 1) % N, income), *repeated]}

    model = mdpviz.from_successors(0, successors)
    assert model.exact is None
    assert_within_the_premise(model.rewards[:2], [Fraction("0.15")] * 2)
    assert_within_the_premise(model.probabilities[:2], [Fraction(1, 2)] * 2)


def test_a_mean_over_computed_chances_is_that_of_the_floats_themselves():
    chances = np.random.default_rng(0).random(30_000)
    rewards = np.tile([1.0, -1.0], 15_000) / chances
    pairs = [list(map(Fraction, pair)) for pair in np.column_stack([chances, rewards])[:100].tolist()]
    truths = [(p * r + q * s) / (p + q) for (p, r), (q, s) in zip(pairs[::2], pairs[1::2], strict=True)]
    assert_within_the_premise(mean_rewards(np.arange(30_000) // 2, chances, rewards, 15_000)[:50], truths)


def test_many_different_decimals_are_still_read_as_typed():
    prices = np.arange(100_000, 130_000)
    rewards = np.column_stack([(prices + 3) / 10, -prices / 10]).ravel()
    assert set(mean_rewards(np.arange(60_000) // 2, np.full(60_000, 0.5), rewards, 30_000)) == {0.15}


def test_a_mean_of_rewards_that_are_not_finite_is_left_for_the_validator():
    rewards = np.array([-np.inf, 1, np.inf, -np.inf])
    means = mean_rewards(np.array([0, 0, 2, 2]), np.full(4, 0.5), rewards, 3)
    assert np.array_equal(means, [-np.inf, 0, np.nan], equal_nan=True)


@pytest.mark.parametrize("size", [10, 2**30, 2**62, 10**40])
def test_ratios_agree_with_fractions_across_the_edge_of_64_bits(size):
    draw = random.Random(size)
    numbers = [Fraction(draw.randint(-size, size), draw.randint(1, size)) for _ in range(40)]
    index = np.array([draw.randrange(6) for _ in numbers])
    ratios = Ratios.of(np.array(numbers))
    sums = [sum(n for n, k in zip(numbers, index, strict=True) if k == row) for row in range(7)]
    assert ratios.sums(index, 7).numbers(exact=True).tolist() == sums
    assert ratios.sums(index, 7).numbers(exact=False).tolist() == list(map(float, sums))
    products = ratios.products(np.arange(0, 40, 4)).numbers(exact=True)
    assert products.tolist() == [math.prod(numbers[k : k + 4]) for k in range(0, 40, 4)]


def test_a_large_drn_files_state_and_action_rewards_may_cancel():
    pytest.importorskip("stormpy")
    head = f"@type: MDP\n@parameters\n\n@reward_models\nr\n@nr_states\n{N}\n@nr_choices\n{N}\n@model\n"
    states = (
        f"state {x} [1000.3]{' init' * (x == 0)}\n\taction a [-1000]\n\t\t{(x + 1) % N} : 1\n"
        for x in range(N)
    )
    model = formats.read((head + "".join(states)).encode(), "m.drn")
    assert (model.exact, model.rewards[0, 0], model.warnings) == (None, 0.3, ())


@pytest.mark.parametrize("states", [3, N])
def test_a_jani_model_that_storm_computes_in_floats_says_so(states):
    pytest.importorskip("stormpy")
    bounded = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": states}
    step = {"ref": "x", "value": {"op": "min", "left": {"op": "+", "left": "x", "right": 1}, "right": states}}
    edge = {"location": "l", "destinations": [{"location": "l", "assignments": [step]}]}
    document = {
        "jani-version": 1,
        "name": "m",
        "type": "mdp",
        "variables": [{"name": "x", "type": bounded, "initial-value": 0}],
        "automata": [
            {"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [edge]}
        ],
        "system": {"elements": [{"automaton": "a"}]},
    }
    model = formats.read(json.dumps(document).encode(), "m.jani")
    assert any("floating point" in note for note in model.warnings) == (states == N)
