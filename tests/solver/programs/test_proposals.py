"""cvxpy's solutions. Verdicts are confirmed without them, so only these tests would notice a bad one."""

import random
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import Explorer
from mdpviz.explorer import analysis_of, describe
from solver.engines.exact.policy_iteration import PolicyIteration
from solver.pareto.refinement import Refinement
from solver.queries.question import Both, Expectation, Satisfaction
from tests.oracle import Oracle, gamble_model, random_model

HAIR = 1e-6
# HiGHS cannot see the tiny probabilities and rewards of the other seeds.
MODELS = [gamble_model(seed) for seed in range(6)] + [
    model
    for model in map(random_model, range(0, 30, 2))
    if not (abs(model.rewards[model.rewards != 0]) < 1).any()
]
each_model = pytest.mark.parametrize("model", MODELS, ids=range(len(MODELS)))


def solved(explorer, question):
    return analysis_of(explorer).programs.solve(analysis_of(explorer).program(question, None)).value


@each_model
def test_each_programs_value_is_where_the_oracles_verdict_changes(model):
    explorer, oracle, nu = Explorer(model), Oracle(model), Fraction(1, 4)
    scale = oracle.flip(analysis_of(explorer).scale)

    def moved(target, margin):
        return [x + Fraction(margin) * size for x, size in zip(target, scale, strict=True)]

    for target in oracle.interesting_targets(random.Random(0), 3):
        margin = solved(explorer, Expectation(target))
        assert oracle.achievable(moved(target, margin - HAIR))
        assert not oracle.achievable(moved(target, margin + HAIR))
        assert solved(explorer, Satisfaction(target, nu)) == pytest.approx(oracle.best_chance(target))
        if oracle.best_chance(floor := tuple(moved(target, -0.01))) > nu:
            margin = solved(explorer, Both(floor, nu, target))
            assert oracle.both(floor, nu, moved(target, margin - HAIR))
            assert not oracle.both(floor, nu, moved(target, margin + HAIR))


@pytest.mark.parametrize("model", [model for model in MODELS if describe(model).states > 1], ids=str)
def test_the_policy_that_system_l_proposes_is_already_optimal(model, monkeypatch):
    oracle, starts = Oracle(model), []
    monkeypatch.setattr(PolicyIteration, "optimise", lambda self, weights, start: starts.append(start))
    explorer = Explorer(model)
    weights = tuple(Fraction(i + 2) for i in range(len(model.objectives)))
    reduced = analysis_of(explorer).preprocessed
    reduced.engine.optimise(weights, 0)
    played = Oracle(reduced.model.restrict(reduced.model.chosen(starts[0])))
    assert np.dot(weights, played.points[0]) == max(np.dot(weights, point) for point in oracle.points)


def test_a_first_verdict_starts_from_the_duals_of_system_l(case, monkeypatch):
    """The running example's one edge runs from (0, 2) to (3/26, 18/13), so its normal is (16, 3)."""
    asked, ask = [], Refinement._ask
    monkeypatch.setattr(Refinement, "_ask", lambda self, w, *rest: (asked.append(w), ask(self, w, *rest))[1])
    assert case("running-example").check([0.06, 1.7]).achievable is False
    assert asked[0][0] / asked[0][1] == pytest.approx(16 / 3, rel=1e-3)
