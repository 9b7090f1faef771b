"""The satisfaction grid under requirements on average, against the tests' own linear program."""

from fractions import Fraction as F
from itertools import product

import numpy as np
import pytest

import mdpviz
from mdpviz.explorer import analysis_of
from solver.errors import LimitError
from solver.queries import achievable_sets, trade_offs
from tests.solver.requirements.required_oracle import best
from tests.solver.requirements.test_against_a_program import CLOSE, random_case

# No multiple of these but 0 is a reward, so floating point has no edge to stumble on.
STEPS = F(101, 100), F(103, 100)


def gradual_cases(count):
    found = []
    for seed in range(100):
        model, _, bounds, avoid = case = random_case(seed)
        if not all(every for *_, every in bounds) and best(model, [0, 0, 0], bounds, avoid=avoid) is not None:
            found.append(pytest.param(case, id=str(seed)))
        if len(found) == count:
            break
    return found


@pytest.mark.parametrize("engine", ["lp", "iterative"])
@pytest.mark.parametrize("case", gradual_cases(3))
def test_the_grids_points_give_the_best_chance_everywhere(case, engine):
    model, texts, bounds, avoid = case
    explorer = mdpviz.Explorer(model, ["u", "v"], require=texts, engine=engine)
    points = explorer.grid(STEPS, "satisfaction")
    for u, v in product(*([step * i for i in range(-1, 7)] for step in STEPS)):
        floor = [float(u), float(v)]
        expected = best(explorer.model, [0, 0], bounds, avoid=avoid, floor=floor, chance_weight=1)
        found = max((nu for nu, a, b in points if a >= u and b >= v), default=0)
        assert found == pytest.approx(expected, abs=CLOSE), floor


@pytest.fixture
def shared_time():
    """A run that earns u has 1 − u left for c. So u > 1/2 can be given to 1 / 2u of the runs."""
    actions = [mdpviz.Action("s", name, {"s": 1}, {name: 1}) for name in "uc"]
    model = mdpviz.build_model("s", [*map(mdpviz.Objective, "uc")], actions)
    return mdpviz.Explorer(model, ["u"], require=["c >= 0.5"])


def test_the_grid_reaches_below_the_end_components_best(shared_time):
    expected = [(F(5, tenths), F(tenths, 10)) for tenths in range(10, 4, -1)]
    assert shared_time.grid("0.1", "satisfaction") == expected


def test_an_epsilon_that_takes_too_many_solves_is_refused(shared_time, monkeypatch):
    monkeypatch.setattr(trade_offs, "MOST_GRID_SOLVES", 10)
    with pytest.raises(LimitError, match="more than 10 solves"):
        shared_time.grid("0.01", "satisfaction")


def test_a_chart_with_too_few_solves_has_lower_bounds_and_says_so(shared_time, monkeypatch):
    monkeypatch.setattr(achievable_sets, "MOST_DRAWN_SOLVES", 10)
    ticks = tuple(F(i, 100) for i in range(101))
    grid = achievable_sets.crowded_grid(analysis_of(shared_time), (ticks,))
    found, true = np.array(grid.levels)[grid.level], np.array([1 / max(1, 2 * u) for u in ticks], dtype=float)
    found, every = found.astype(float), grid.coarser_by
    assert 1 < every < 50 and (found <= true + 1e-15).all()
    assert found[::every] == pytest.approx(true[::every])
    (note,) = shared_time.figure([0.6], 0.5).layout.annotations
    assert "coarser than ε" in note.text
