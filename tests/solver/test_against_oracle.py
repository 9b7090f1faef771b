"""Curves, verdicts and witnesses on seeded random models, against brute force."""

import itertools
import os
import random
from fractions import Fraction
from functools import cache

import pytest

from mdpviz import Explorer
from mdpviz.formats.saved.strategy import strategy_from_document, strategy_to_document
from tests.oracle import Oracle, below_hull, file_classes, gamble_model, mean, random_model

COUNT = int(os.environ.get("MDPVIZ_TEST_MODELS", 36))
MODELS = [(random_model, seed) for seed in range(COUNT)] + [
    (gamble_model, seed) for seed in range(COUNT // 2)
]
each_model = pytest.mark.parametrize(("make", "seed"), MODELS)


@cache
def setting(make, seed):
    model = make(seed)
    oracle = Oracle(model)
    return model, oracle, list(oracle.interesting_targets(random.Random(seed), 6))


def at_least(oracle, got, asked, slack=None):
    slack = slack or [0] * len(got)
    return all(a + s >= b for a, b, s in zip(oracle.flip(got), oracle.flip(asked), slack, strict=True))


def saved_classes(model, witness):
    return file_classes(model, strategy_to_document(model, witness.strategy))


@each_model
def test_the_curve_and_expectation_verdicts_are_exact(make, seed):
    model, oracle, targets = setting(make, seed)
    explorer = Explorer(model)
    for target in targets:
        answer = explorer.check(target)
        assert (answer.achievable, answer.pareto_optimal) == (
            oracle.achievable(target),
            oracle.optimal(target),
        )
        if not answer.achievable:
            weights = answer.proof.weights
            best = max(
                sum(w * x for w, x in zip(weights, oracle.flip(p), strict=True)) for p in oracle.points
            )
            assert best == answer.proof.bound < sum(w * x for w, x in zip(weights, target, strict=True))
            assert oracle.achievable(explorer.advise(target).nearest)
    assert list(explorer.pareto().vertices) == oracle.vertices()
    assert explorer.info().mecs == len(oracle.mecs)


@each_model
def test_expectation_witnesses_meet_their_targets_as_saved(make, seed):
    model, oracle, targets = setting(make, seed)
    explorer = Explorer(model)
    for target, kind in itertools.product(
        filter(oracle.achievable, targets), [None, "two-memory", "deterministic-update"]
    ):
        witness = explorer.strategy(target, kind=kind)
        assert witness.evaluation.expectation == mean(saved_classes(model, witness))
        assert at_least(oracle, witness.evaluation.expectation, target)
        reread = strategy_from_document(model, strategy_to_document(model, witness.strategy))
        assert explorer.evaluate(reread).expectation == witness.evaluation.expectation


@each_model
def test_satisfaction_verdicts_are_exact_and_witnesses_reach_them(make, seed):
    model, oracle, targets = setting(make, seed)
    explorer = Explorer(model)
    for target in targets:
        best = oracle.best_chance(target)
        for nu in {best, best / 2, (1 + best) / 2}:
            answer = explorer.check(target, nu)
            assert answer.max_probability.low == answer.max_probability.high == best
            assert (answer.achievable, answer.pareto_optimal) == (nu <= best, oracle.optimal(target, nu))
        assert oracle.best_chance(explorer.advise(target, 1).nearest or target) == 1
        witness = explorer.strategy(target, best)
        met = sum(
            p for p, _, got in saved_classes(model, witness) if at_least(oracle, got, target, witness.epsilon)
        )
        assert witness.probability.low == met >= best
        endless = explorer.strategy(target, best, kind="infinite-memory")
        reread = strategy_from_document(model, strategy_to_document(model, endless.strategy))
        assert not any(endless.epsilon) and explorer.probability(reread, target).low == best


def in_hull(point, vertices):
    mirrored = [(*vertex, *(-x for x in vertex)) for vertex in vertices]
    return below_hull((*point, *(-x for x in point)), mirrored)


def on_piece(point, piece):
    faces = [[piece.vertices[index] for index in face] for face in piece.excluded]
    return in_hull(point, piece.vertices) and not any(in_hull(point, face) for face in faces)


@each_model
def test_the_satisfaction_curve_holds_exactly_the_optimal_points(make, seed):
    model, oracle, targets = setting(make, seed)
    pieces = Explorer(model).satisfaction_curve().pieces
    corners = [vertex for piece in pieces for vertex in piece.vertices]
    between = [
        tuple((2 * x + y) / 3 for x, y in zip(a, b, strict=True))
        for piece in pieces
        for a, b in itertools.permutations(piece.vertices, 2)
    ]
    own = [oracle.flip(point) for points in oracle.mecs.values() for point in points]
    points = sorted({*corners, *between, *own, *targets})
    for point in random.Random(seed).sample(points, min(len(points), 20)):
        nu = oracle.best_chance(point)
        assert {piece.nu for piece in pieces if on_piece(point, piece)} == (
            {nu} if oracle.optimal(point, nu) else set()
        )


@each_model
def test_grids_are_achievable_and_within_epsilon_of_every_optimum(make, seed):
    model, oracle, targets = setting(make, seed)
    explorer = Explorer(model)
    epsilon = [(max(column) - min(column)) / 4 or 1 for column in model.exact.rewards.T]
    points = explorer.grid(epsilon)
    assert all(map(oracle.achievable, points[:10]))
    for target in [*oracle.vertices(), *filter(oracle.achievable, targets)]:
        assert any(at_least(oracle, point, target, epsilon) for point in points)
    points = explorer.grid(epsilon, "satisfaction")
    assert all(oracle.best_chance(point) == nu for nu, *point in points[:10])
    for target in targets:
        best = oracle.best_chance(target)
        assert not best or any(
            nu >= best and at_least(oracle, point, target, epsilon) for nu, *point in points
        )


@each_model
def test_both_at_once_has_plain_expectation_and_satisfaction_as_its_extremes(make, seed):
    model, oracle, targets = setting(make, seed)
    explorer, anything = Explorer(model), oracle.flip([-10] * len(model.objectives))
    for floor, other in zip(targets[:3], targets[3:], strict=True):
        best = oracle.best_chance(floor)
        assert explorer.check(floor, 0, other).achievable == oracle.achievable(other)
        assert explorer.check(floor, best, anything).achievable
        assert explorer.check(floor, (1 + best) / 2, anything).achievable == (best == 1)
        expect = explorer.advise(floor, best / 2, other).nearest or other
        witness = explorer.strategy(floor, best / 2, expect)
        classes = saved_classes(model, witness)
        assert at_least(oracle, mean(classes), expect, witness.epsilon)
        assert sum(p for p, _, got in classes if at_least(oracle, got, floor, witness.epsilon)) >= best / 2


def on_the_edge(oracle, floor, nu, expect, hair=Fraction(1, 10**5)):
    """Whether the verdict changes between asking a hair less and a hair more."""

    def asking(more):
        own, mean = ([x + s * more for x, s in zip(v, oracle.signs, strict=True)] for v in (floor, expect))
        return oracle.both(own, nu + more, mean)

    return asking(-hair) != asking(hair)


@each_model
def test_the_float_engine_agrees_with_the_exact_one_and_the_oracle(make, seed):
    model, oracle, targets = setting(make, seed)
    explorer, exact = Explorer(model, engine="iterative"), Explorer(model, engine="lp")
    curve, rounding = explorer.pareto(), [Fraction(1, 10**12)] * len(model.objectives)
    assert all(map(oracle.achievable, curve.vertices))
    assert max(curve.error) <= 5e-6
    for point in oracle.points:
        assert below_hull(
            [x - e for x, e in zip(point, curve.error, strict=True)], [*map(oracle.flip, curve.vertices)]
        )
    for target in targets:
        answer, truth = explorer.check(target), exact.check(target)
        assert answer.achievable in (truth.achievable, None)
        assert answer.pareto_optimal in (truth.pareto_optimal, None)
        assert answer.achievable is not None or min(map(abs, truth.margin)) < 1e-8
        for kind in [None, "two-memory", "deterministic-update"] if answer.achievable else []:
            witness = explorer.strategy(target, kind=kind)
            assert at_least(oracle, mean(saved_classes(model, witness)), target, rounding)
        chance = explorer.check(target, 1).max_probability
        assert chance.low <= oracle.best_chance(target) <= chance.high
        witness = explorer.strategy(target, chance.low)
        slack = [a + b for a, b in zip(witness.epsilon, rounding, strict=True)]
        met = sum(p for p, _, got in saved_classes(model, witness) if at_least(oracle, got, target, slack))
        assert met >= chance.low - rounding[0]
        assert explorer.strategy(target, chance.low, kind="infinite-memory").probability.high >= chance.low
        both = targets[0], Fraction(1, 3), target
        verdict = explorer.check(*both).achievable
        assert exact.check(*both).achievable == oracle.both(*both)
        assert verdict == oracle.both(*both) or (verdict is None and on_the_edge(oracle, *both))
        if verdict:
            assert explorer.strategy(*both).probability.high >= Fraction(1, 3)
