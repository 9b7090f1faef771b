"""The reference cases, whose answers were found by enumerating policies in fractions."""

from fractions import Fraction

import pytest

from tests.conftest import EXPECTED

TARGETS = [(name, entry) for name, known in EXPECTED.items() for entry in known["targets"]]


@pytest.mark.parametrize("name", EXPECTED)
def test_vertices_and_end_components_are_exact(case, name):
    explorer = case(name)
    curve = explorer.pareto()
    assert curve.exact and not any(curve.error)
    assert list(curve.vertices) == [tuple(map(Fraction, vertex)) for vertex in EXPECTED[name]["vertices"]]
    assert explorer.info().mecs == EXPECTED[name]["mecs"]


@pytest.mark.parametrize(("name", "entry"), TARGETS)
def test_verdicts_are_exact_and_each_yes_has_a_witness(case, name, entry):
    explorer, target, best = case(name), entry["target"], Fraction(entry["max_probability"])
    assert explorer.check(target).achievable is entry["achievable_in_expectation"]
    chance = explorer.check(target, 1).max_probability
    assert chance.low == chance.high == best
    assert explorer.check(target, best).achievable is True
    assert explorer.strategy(target, best).probability.low >= best
    if best < 1:
        assert explorer.check(target, best + Fraction(1, 10**20)).achievable is False
    if entry["achievable_in_expectation"]:
        assert explorer.strategy(target).evaluation.meets(tuple(map(Fraction, target.split(","))))


@pytest.mark.parametrize(("name", "entry"), TARGETS)
def test_the_float_engine_is_right_or_says_too_close(case, name, entry):
    explorer = case(name, engine="iterative")
    assert explorer.check(entry["target"]).achievable in (entry["achievable_in_expectation"], None)
    chance = explorer.check(entry["target"], 1).max_probability
    assert chance.low <= Fraction(entry["max_probability"]) <= chance.high


def test_a_target_on_the_curve_is_optimal_and_one_a_hair_past_is_not_achievable(case):
    explorer, hair = case("running-example"), Fraction(1, 10**14)
    on, past, short = (explorer.check([Fraction(3, 52), Fraction(22, 13) + d]) for d in (0, hair, -hair))
    assert (on.achievable, on.pareto_optimal) == (True, True)
    assert (past.achievable, past.pareto_optimal) == (False, False)
    assert (short.achievable, short.pareto_optimal) == (True, False)


def test_past_the_exact_size_a_target_on_the_curve_is_too_close_to_call(case, monkeypatch):
    monkeypatch.setenv("MDPVIZ_EXACT_STATES", "1")
    for engine in ("auto", "lp"):
        explorer = case("running-example", engine=engine)
        on = explorer.check("3/52,22/13")
        assert (on.achievable, on.pareto_optimal) == (None, None)
        assert "more than 1 states" in on.inexact_because
        assert explorer.check("0.05,1.69").achievable is True
        assert explorer.check("0.06,1.7").achievable is False


def test_numbers_past_the_budget_fall_back_to_floats_and_say_so(case, monkeypatch):
    monkeypatch.setenv("MDPVIZ_EXACT_BITS", "10")
    answer = case("rare-switch").check("0.6,0.38")
    assert answer.achievable is True
    assert answer.inexact_because == "its fractions would grow too long"


def pieces(explorer):
    return [(p.nu, p.vertices, p.excluded) for p in explorer.satisfaction_curve().pieces]


def test_the_running_examples_satisfaction_curve_is_two_points(case):
    assert pieces(case("running-example")) == [
        (1, ((0, 2),), ()),
        (Fraction(1, 2), ((Fraction(3, 13), Fraction(10, 13)),), ()),
    ]


def test_a_satisfaction_curve_can_lack_an_end_point(case):
    assert pieces(case("half-open")) == [
        (1, ((0, 2),), ()),
        (Fraction(1, 2), ((0, 1), (Fraction(3, 13), Fraction(10, 13))), ((0,),)),
    ]


def test_a_no_comes_with_the_weights_that_prove_it(case):
    proof = case("needs-memory").check("0.6,0.7").proof
    assert (proof.weights, proof.bound, proof.asked) == ((0.5, 0.5), 0.5, Fraction(13, 20))


def test_the_nearest_target_gives_up_only_what_it_must(case):
    explorer = case("needs-memory")
    assert explorer.advise("0.6,0.6").nearest == (0.5, 0.5)
    assert explorer.advise("5,-1").nearest == (1, -1)
    assert explorer.advise("0.25,0.5").best == (0.5, 0.75)
    assert case("mixed-units").advise("1500000,0.000003").best == (1750000, Fraction(2, 10**6))
