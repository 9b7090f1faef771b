"""What one solve hands to the next saves work, and never changes what is proven."""

import functools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from solver.chains.floats import solving
from solver.chains.floats.arithmetic import DOUBLES
from solver.chains.floats.linear_system import policy_matrix
from solver.engines.interface import Optimum
from solver.engines.iterative import gain, shortest_path
from solver.engines.iterative.warm_starts import RecentBiases
from solver.numbers import dot
from solver.pareto.refinement import Refinement
from tests import families

MODELS = Path(__file__).parents[3] / "benchmarks" / "models"


def explorer(name, size):
    model = mdpviz.load(MODELS / f"{name}.prism", constants=f"N={size}")
    return mdpviz.Explorer(model, ["a", "b"], engine="iterative")


@pytest.fixture
def as_if_large(monkeypatch):
    for name in ("gain.FOCUS_FROM", "engine.FOCUS_FROM", "collapsing.ORDERED_FROM"):
        monkeypatch.setattr(f"solver.engines.iterative.{name}", 0)
    monkeypatch.setattr("solver.chains.floats.elimination.BAND_FROM", 0)
    monkeypatch.setattr("solver.chains.floats.elimination.LITTLE_FILL", 0)
    monkeypatch.setattr("solver.cores.WORTH_A_THREAD", 0)
    monkeypatch.setattr(gain, "Costs", functools.partial(solving.Costs, along_flow=True))


def test_a_bias_that_is_linear_in_the_weights_is_guessed_from_the_nearest_on_either_side():
    recent, rows = RecentBiases(3), np.array([[1.0, 5, 2], [7, 0, 3]])
    for share, noise in ((0.1, 9), (0.45, 0), (0.4, 9), (0.8, 0), (0.9, 9)):
        shares = np.array([share, 1 - share])
        recent.add(shares, shares @ rows + noise)
    assert recent.guess(np.array([0.5, 0.5])) == pytest.approx([4, 2.5, 2.5])
    assert recent.guess(np.array([1.0, 0])) == pytest.approx(np.array([0.9, 0.1]) @ rows + 9)


@pytest.mark.parametrize(("name", "size"), [("queues", 14), ("maintenance", 5), ("battery", 4)])
def test_a_textbook_models_curve_is_that_of_a_linear_program(name, size, as_if_large):
    found = explorer(name, size)
    curve, reference = found.pareto(1e-4), families.Reference(found.model)
    vertices = np.array(curve.vertices, dtype=float)
    assert max(curve.error) <= 1e-4 and len(vertices) > 4
    for index in range(0, len(vertices) - 1, 1 + len(vertices) // 5):
        assert reference.expectation(vertices[index], np.ones(2)) >= -1e-6
        assert reference.expectation(vertices[index : index + 2].mean(axis=0), np.ones(2)) <= 1e-4 + 1e-6


def test_two_queues_are_solved_without_evaluating_the_lengths_that_are_hardly_reached(
    as_if_large, monkeypatch
):
    sizes, begin = [], solving.System.__init__

    def watched(system, matrix, *rest):
        sizes.append(len(matrix.exit_probability))
        begin(system, matrix, *rest)

    monkeypatch.setattr(solving.System, "__init__", watched)
    engine = explorer("queues", 70)._analysis.preprocessed.engine
    for price in (3, 20, 4):
        weights = Fraction(1), Fraction(price)
        found = engine.optimise(weights, 1e-6)
        assert found.bound - dot(weights, found.point) <= 1e-6
    # At the last price a customer is admitted only to the first queue when empty, which is 3/7 of the time.
    assert found.point == pytest.approx((-4 / 7, -0.4 * 4 / 7))
    assert max(sizes) < 71**2 / 2


def test_a_total_is_searched_from_the_policy_that_it_is_given(as_if_large, monkeypatch):
    engine = explorer("gambler", 300)._analysis.preprocessed.engine
    winning, lasting = (Fraction(1), Fraction(0)), (Fraction(0), Fraction(1))
    bold, timid = engine.optimise(winning, 1e-6), engine.optimise(lasting, 1e-6)
    # The duration of the gambler's ruin, with stakes of 1.
    odds = 51 / 49
    assert float(timid.point[1]) == pytest.approx(50 * (100 - 300 * (odds**100 - 1) / (odds**300 - 1)))
    chains, chain = [], shortest_path.PolicyChain
    monkeypatch.setattr(shortest_path, "PolicyChain", lambda *given: chains.append(1) or chain(*given))
    assert engine.optimise(winning, 1e-6, bold.policy).point == pytest.approx(bold.point)
    with_start = len(chains)
    engine.optimise(winning, 1e-6, timid.policy)
    assert with_start < len(chains) - with_start


@pytest.mark.parametrize("two_cores", [False, True])
def test_neighbouring_bounds_spare_solves_and_still_hold_the_whole_parabola(two_cores):
    asked, precision = [], Fraction(1, 3000)

    def oracle(weights, *_):
        asked.append(weights)
        share = weights[0] / sum(weights)
        point = (1 - (1 - share) ** 2, 1 - share**2)
        return Optimum(point, dot(weights, point), None)

    scale = (Fraction(1), Fraction(3))
    curve = Refinement(oracle, scale, False, None, (lambda: oracle) if two_cores else None).curve(
        (precision,) * 2
    )
    assert len(asked) < 1.5 * len(curve.under.vertices) and max(curve.error) <= precision
    for step in range(201):
        point = oracle((Fraction(step), Fraction(200 - step))).point
        assert all(dot(plane[:-1], point) + plane[-1] >= 0 for plane in curve.over)
        assert curve.under.holds(
            tuple(value - error for value, error in zip(point, curve.error, strict=True))
        )


def test_small_bets_that_pay_only_together_are_tried_everywhere_at_once(monkeypatch):
    monkeypatch.setattr(shortest_path, "SLOW_SEARCH", 1)
    engine = explorer("gambler", 1500)._analysis.preprocessed.engine
    bold = engine.optimise((Fraction(1), Fraction(0)), 1e-6)
    chains, chain = [], shortest_path.PolicyChain
    monkeypatch.setattr(shortest_path, "PolicyChain", lambda *given: chains.append(1) or chain(*given))
    timid = engine.optimise((Fraction(0), Fraction(1)), 1e-6, bold.policy)
    # Winning is all but impossible, and each bet loses 1/50 on average.
    assert float(timid.point[1]) == pytest.approx(500 * 50) == float(timid.bound)
    assert len(chains) < 15


def test_sweeps_along_the_flow_are_given_up_where_plain_ones_do_better(force):
    force("iteration")
    model = explorer("maintenance", 14).model
    running = policy_matrix(
        model.outcome_start, model.successors, model.probabilities, model.action_start[:-1]
    )
    # Each machine is mended when it wears out, and not before.
    worn = np.diff(running.start) < 3
    actions = np.where(worn, model.action_start[:-1] + 1, model.action_start[:-1])
    matrix = policy_matrix(model.outcome_start, model.successors, model.probabilities, actions)
    matrix, costs = matrix._replace(exit_probability=np.full(len(worn), 0.01)), solving.Costs(along_flow=True)
    for _ in range(4):
        steps = solving.System(matrix, DOUBLES, costs).solve(np.ones(len(worn)), 1e-7)
        assert steps == pytest.approx(100, rel=1e-4)
    assert not costs.along_flow
