"""Textbook models through every view, against linear programs that share no code with the solver."""

import math
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from mdpviz import Action, Explorer, build_model
from mdpviz.explorer import analysis_of
from mdpviz.report.figures.frame import Frame, grid_steps
from solver.queries import trade_offs
from solver.queries.achievable_sets import view_sets
from tests import families
from tests.families import FAMILIES, Reference

each_family = pytest.mark.parametrize("family", FAMILIES)
each_engine = pytest.mark.parametrize("engine", ["auto", "iterative"])


def close(value):
    return pytest.approx(value, rel=3e-6, abs=1e-7)


@cache
def setting(family):
    """The reference never sees the penalty. The targets lie around the middle of the curve."""
    model, rng = family(), random.Random(0)
    vertices = np.array(Explorer(model).pareto().vertices, dtype=float)
    shifts = [[rng.uniform(0.02, 0.2) * side for _ in model.objectives] for side in (-1, -2, 1)]
    reference = Reference(model)
    targets = vertices.mean(axis=0) + shifts * np.ptp(vertices, axis=0) * reference.signs
    return reference, targets.round(5).tolist()


@each_family
@each_engine
@pytest.mark.parametrize("penalty", [False, True])
def test_verdicts_margins_and_advice_are_right_to_six_digits_in_every_view(family, engine, penalty):
    (reference, (inside, floor, outside)), nu = setting(family), 0.3
    explorer, size = Explorer(family(penalty=penalty), engine=engine), len(floor)
    views = [
        (lambda aim: (aim,), reference.expectation),
        (lambda aim: (aim, nu), lambda aim, way: reference.satisfaction(aim, nu, way)),
        (lambda aim: (floor, nu, aim), lambda aim, way: reference.both(floor, nu, aim, way)),
    ]
    scale = np.array(analysis_of(explorer).scale, dtype=float)
    way = scale / scale.max()
    for aim in (inside, outside):
        assert float(explorer.check(aim, nu).max_probability.low) == close(reference.best_chance(aim))
        for question, distance in views:
            answer, advice, margin = (
                explorer.check(*question(aim)),
                explorer.advise(*question(aim)),
                distance(aim, way),
            )
            assert answer.achievable == (margin >= 0)
            if margin > -math.inf:
                assert [*map(float, answer.margin)] == close(margin * way)
            for index, best in enumerate(advice.best):
                room = distance(aim, np.eye(size)[index])
                assert (best is None) == (room == -math.inf)
                assert best is None or float(best) == close(aim[index] + reference.signs[index] * room)
            if -math.inf < margin < 0:
                assert explorer.check(*question(advice.nearest)).achievable
                eased = np.array(advice.nearest, dtype=float) - 1e-4 * way * reference.signs
                assert distance(eased, way) == pytest.approx(1e-4, abs=2e-5)


@each_family
def test_a_useless_penalty_leaves_the_curve_the_grid_and_the_frame_as_they_are(family):
    plain, spoilt = Explorer(family()), Explorer(family(penalty=True), engine="iterative")
    exact, curve = plain.pareto(), spoilt.pareto()
    extent = np.ptp(np.array(exact.vertices, dtype=float), axis=0)
    assert exact.exact and (np.array(curve.error, dtype=float) <= 2e-6 * extent + 1e-7).all()
    assert len(curve.vertices) >= len(exact.vertices) / 2
    signs = setting(family)[0].signs
    grid = np.array(trade_offs.grid_curve(analysis_of(spoilt), None, False), dtype=float)
    for vertex in np.array(exact.vertices, dtype=float):
        assert ((grid - vertex) * signs >= -0.011 * extent).all(axis=1).any()
    for explorer in (spoilt, Explorer(family(penalty=True))):
        sets = view_sets(analysis_of(explorer), "satisfaction")
        frame = Frame.around(explorer.model.objectives, sets)
        assert max(high - low for low, high in zip(frame.low, frame.high, strict=True)) < 30
        assert max(grid_steps(sets, Fraction(1, 100))) < 0.3


def test_an_impossible_expectation_is_refused_though_the_guarantee_is_too_close_to_call():
    """The floor x + y = 1 is the edge of a MEC that is reached with 1/3. Keeping to it holds x to 1/9."""
    actions = [
        Action("start", "go", {"left": "1/3", "out": "2/3"}),
        Action("out", "stay", {"out": 1}),
        *(
            Action(side, "cross", {other: 1}, {name: 1})
            for side, other, name in [("left", "right", "x"), ("right", "left", "y")]
        ),
        Action("left", "stay", {"left": 1}, {"x": 1}),
        Action("right", "stay", {"right": 1}, {"y": 1}),
    ]
    explorer = Explorer(build_model("start", ["x", "y"], actions), engine="iterative")
    for floor, nu, too_much in [
        ("1/3,2/3", "0.33", "0.2,0"),
        ("0.3,0.6", "1/3", "0.2,0"),
        ("1/3,2/3", "1/3", "0.12,0"),
    ]:
        answer = explorer.check(floor, nu, too_much)
        assert answer.achievable is False and answer.proof.asked > answer.proof.bound
        assert explorer.check(floor, nu, "0.1,0").achievable is not False


def test_a_curve_past_its_budget_is_approximate_but_verdicts_and_precision_zero_stay_exact(monkeypatch):
    model = families.queue(20)
    whole = Explorer(model).pareto()
    monkeypatch.setenv("MDPVIZ_CURVE_WORK", "20000")
    explorer = Explorer(model)
    assert whole.exact and not explorer.pareto().exact
    assert explorer.check(whole.vertices[7]).pareto_optimal is True
    assert trade_offs.pareto_curve(analysis_of(explorer), (Fraction(0),) * 2, None).vertices == whole.vertices


def test_four_objectives_get_a_default_curve_within_its_stated_error_and_a_grid(monkeypatch):
    monkeypatch.setenv("MDPVIZ_CURVE_WORK", "200000")
    monkeypatch.setenv("MDPVIZ_MAX_GRID_CELLS", "20000")
    model, rng = families.admission(12, classes=3), np.random.default_rng(0)
    explorer, reference = Explorer(model), Reference(model)
    curve = explorer.pareto()
    vertices, error = np.array(curve.vertices, dtype=float), np.array(curve.error, dtype=float)
    assert not curve.exact and (error <= np.ptp(vertices, axis=0) / 20).all()
    for facet in rng.permutation(analysis_of(explorer).curve().under.float_facets)[:10]:
        on_facet = vertices[np.abs((vertices * reference.signs) @ facet[:-1] + facet[-1]) < 1e-12]
        assert -1e-6 <= reference.expectation(on_facet.mean(axis=0), error) <= 1 + 1e-6
    grid = trade_offs.grid_curve(analysis_of(explorer), None, False)
    assert len(grid) > 20 and all(reference.expectation(point, error) >= -1e-6 for point in grid[::40])


def test_a_given_precision_is_met_with_few_of_many_vertices():
    angles = np.linspace(0, math.pi / 2, 2000)
    actions = [Action("s", str(a), {"s": 1}, {"x": math.cos(a), "y": math.sin(a)}) for a in angles]
    curve = Explorer(build_model("s", ["x", "y"], actions)).pareto(0.01)
    gaps = np.diff([math.atan2(y, x) for x, y in curve.vertices])
    assert len(curve.vertices) < 20 and max(curve.error) <= 0.01
    assert 1 - math.cos(np.abs(gaps).max() / 2) <= math.hypot(*curve.error)


def test_a_combined_verdict_finds_only_the_vertices_near_its_answer():
    model = families.tandem(6, objectives=3)
    explorer, question = Explorer(model), ([4, 0.15, 2], 0.9, [3, 0.17, 1.6])
    assert explorer.check(*question).achievable == (Reference(model).both(*question, np.ones(3)) >= 0)
    assert len(analysis_of(explorer).preprocessed.refinement.under.points) < 60
