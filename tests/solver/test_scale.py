"""Many end components, many pieces, many threads."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

from mdpviz import Action, Explorer, LimitError, build_model
from solver.geometry.exchange import Exchange, exchange
from solver.geometry.polytope import Polytope
from solver.queries.achievable_sets import view_sets
from solver.queries.analysis import Analysis
from tests.oracle import Oracle, random_model


def lottery(count, shapes):
    """One draw among `count` loops. Shape j pays (j, shapes − 1 − j)."""
    actions = [Action("start", "draw", {f"m{i}": Fraction(1, count) for i in range(count)})]
    actions += [
        Action(f"m{i}", "stay", {f"m{i}": 1}, {"x": i % shapes, "y": shapes - 1 - i % shapes})
        for i in range(count)
    ]
    return Explorer(build_model("start", ["x", "y"], actions))


def test_a_thousand_end_components_in_a_dozen_shapes_have_an_exact_curve():
    explorer = lottery(1008, 12)
    curve = explorer.satisfaction_curve()
    # The target (a, 11 − b) is met by the shapes from a to b.
    expected = {(Fraction(b - a + 1, 12), ((a, 11 - b),)) for b in range(12) for a in range(b + 1)}
    assert curve.exact and {(piece.nu, piece.vertices) for piece in curve.pieces} == expected
    witness = explorer.strategy([3, 3], "1/2")
    assert witness.probability.low == 0.5 and len(witness.evaluation.probabilities) == 1008


def test_a_curve_with_too_many_pieces_is_refused_but_its_grid_is_not(monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_CURVE_PIECES", "10")
    explorer = lottery(12, 12)
    with pytest.raises(LimitError, match="pieces"):
        explorer.satisfaction_curve()
    assert len(explorer.grid(1, "satisfaction")) == 12 * 13 // 2


def test_a_grid_past_the_limit_is_refused_before_it_is_made(case):
    with pytest.raises(LimitError, match="grid cells"):
        case("needs-memory").grid("1e-40")


def test_threads_that_share_explorers_each_get_their_own_answer():
    questions = []
    for seed in (0, 1, 2, 4):
        oracle = Oracle(random_model(seed))
        explorer = Explorer(oracle.model)
        questions += [
            (explorer, oracle, target) for target in oracle.interesting_targets(random.Random(seed), 10)
        ]
    random.Random(0).shuffle(questions)

    def ask(question):
        explorer, _, target = question
        return explorer.check(target).achievable, explorer.check(target, 1).max_probability.low

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(ask, questions))
    assert answers == [
        (oracle.achievable(target), oracle.best_chance(target)) for _, oracle, target in questions
    ]


def test_once_the_curves_are_known_no_target_or_grid_solves_a_program(case, monkeypatch):
    explorer = case("running-example")
    explorer.pareto(), explorer.satisfaction_curve()
    monkeypatch.setattr("cvxpy.Problem.solve", lambda *_, **__: pytest.fail("A program was solved."))
    assert [explorer.check([Fraction(step, 100), 1]).achievable for step in (11, 12)] == [True, False]
    assert explorer.check("0.2,0.5", 1).max_probability.low == 0.5
    assert explorer.grid("1/2") == [(0, 2)]
    assert explorer.grid("0.1", "satisfaction") == [(0.5, Fraction(1, 5), Fraction(7, 10)), (1, 0, 2)]


def test_the_exchange_rate_is_the_slope_of_the_next_edge():
    region = Polytope.of([tuple(map(Fraction, point)) for point in ((0, 10), (4, 8), (6, 2))])

    def at(x):
        return exchange([region], (Fraction(x), Fraction(0)), 0, 1)

    assert at(-3) == Exchange((-3, 10), 0, 0)
    assert at(2) == Exchange((2, 9), 0.5, 4)
    assert at(4) == Exchange((4, 8), 3, 6)
    assert at(6) == Exchange((6, 2), None, 6)
    assert at(7) is None


def test_a_curve_is_drawn_finely_even_when_averages_are_far_smaller_than_rewards():
    """Each lap of 2,000 steps ends in one choice among points on a quarter circle."""
    angles = [math.pi / 2 * step / 40 for step in range(41)]
    actions = [Action("lap", "go", {"lap": "1998/1999", "pay": "1/1999"})]
    actions += [Action("pay", str(a), {"lap": 1}, {"x": math.cos(a), "y": math.sin(a)}) for a in angles]
    scene = view_sets(Analysis(build_model("lap", ["x", "y"], actions), "iterative"), "expectation")
    assert len(scene.curve.under.vertices) == 41
