"""Textbook models just past the exact engine's size, under every pair of measures.

MDPVIZ_TEST_SIZES sets how many consecutive sizes are tried, and MDPVIZ_TEST_FIRST_SIZE where they start.
"""

import os
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import mdpviz
from mdpviz import Explorer
from solver.engines.iterative import totals
from tests.families import MEASURED, PROOFS

SIZES, FIRST = (int(os.environ.get(f"MDPVIZ_TEST_{name}", 0)) for name in ("SIZES", "FIRST_SIZE"))
CI_SIZES = {"gambler": 6, "grid": 4, "stiff queue": 4}
SMALL = {"gambler": 24, "grid": 4, "stiff queue": 6}


@pytest.fixture(autouse=True)
def floats_alone(monkeypatch):
    """Fractions would cover up for floats on models of this size."""
    monkeypatch.setattr(totals, "few_enough_to_fall_back", lambda _: False)


@cache
def model_of(name, size):
    return MEASURED[name].model(size)


def is_as_fine_as_promised(curve):
    """A millionth of the extent, which is taken to two digits; for a single point, of its size or of 1."""
    vertices, error = np.array(curve.vertices, dtype=float), np.array(curve.error, dtype=float)
    extent, size = np.ptp(vertices, axis=0), np.abs(vertices).max(axis=0)
    return (error <= 1.05e-6 * np.where(extent > error, extent, np.where(size > 0, size, 1)) + 1e-13).all()


@pytest.mark.parametrize(
    ("name", "size"),
    [
        (name, (FIRST or family.first) + step)
        for name, family in MEASURED.items()
        for step in range(SIZES or CI_SIZES[name])
    ],
)
def test_a_default_curve_reaches_the_promised_precision(name, size):
    curves = {pair: Explorer(model_of(name, size), pair).pareto() for pair in MEASURED[name].pairs}
    assert {pair: curve.error for pair, curve in curves.items() if not is_as_fine_as_promised(curve)} == {}


@pytest.mark.parametrize("name", MEASURED)
def test_floats_enclose_the_curve_that_fractions_find(name):
    model = model_of(name, SMALL[name])
    for pair in MEASURED[name].pairs:
        exact, curve = Explorer(model, pair), Explorer(model, pair, engine="iterative").pareto()
        truth, signs = exact.pareto(0), [objective.sign for objective in exact.model.objectives]
        assert truth.exact and is_as_fine_as_promised(curve), pair
        for share in (0, Fraction(1, 10**6), Fraction(1, 100), Fraction(1, 2), Fraction(99, 100), 1):
            weights = np.array([share, 1 - share]) * signs
            best, found = (max(np.array(own.vertices) @ weights) for own in (truth, curve))
            assert found <= best <= found + abs(weights) @ curve.error, pair


@pytest.mark.parametrize(
    ("file", "objectives", "point"),
    [
        ("gambler.prism", ["over:reach", "bets:min:total"], (1, 1.98629914408)),
        ("grid.prism", ["lane:always", "below:min:total"], (1, 0)),
    ],
)
def test_a_weight_of_zero_on_a_total_leaves_ties_that_do_not_defeat_the_proof(file, objectives, point):
    curve = Explorer(mdpviz.load(PROOFS / file), objectives).pareto()
    assert np.array(curve.vertices, dtype=float) == pytest.approx(np.array([point]), abs=1e-10)
    assert max(curve.error) < 1e-9


@pytest.mark.parametrize("size", [15, 17, 24])
def test_doubles_alone_bound_a_grid_on_which_runs_can_linger_for_free(size, force):
    force("elimination")
    for total in ("fuel:min:total", "below:min:total"):
        assert is_as_fine_as_promised(Explorer(model_of("grid", size), ["goal:reach", total]).pareto())


def test_the_fuel_for_a_chance_of_seven_tenths_is_the_same_in_a_sweep_and_in_advice():
    objectives, target = ["goal:reach", "fuel:min:total"], ["0.7", "5.42"]
    advice = Explorer(mdpviz.load(PROOFS / "grid.prism"), objectives).advise(target)
    sweep = mdpviz.sweep(PROOFS / "grid.prism", "N=14:16:1", target, objectives=objectives)
    assert sweep.achievable == [True, True, False] and not sweep.loose
    assert [float(advice.best[1]), float(sweep.best[1][1])] == pytest.approx([5.408] * 2, abs=1e-3)


def test_a_queue_with_rates_a_trillion_apart_has_a_curve_and_strategies_with_sharp_values():
    """Serving fast, it is down 4/104 of the time; slowly, 1/101: the rates are 4, 1 and 100 millionths."""
    explorer = Explorer(
        mdpviz.load(PROOFS / "stiff-queue.prism", constants={"N": 70}),
        ["wait:min:per=time", "down:min:per=time"],
    )
    curve = explorer.pareto()
    assert is_as_fine_as_promised(curve)
    assert float(curve.vertices[-1][1]) == pytest.approx(1 / 101, rel=1e-9)
    assert float(curve.vertices[0][1]) == pytest.approx(4 / 104, rel=1e-9)
    evaluation = explorer.evaluate(explorer.strategy(["2", "0.015"]).strategy)
    assert evaluation.meets((2, Fraction("0.015"))) and max(evaluation.error) < 1e-7
