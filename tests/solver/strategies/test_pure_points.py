import itertools
import os
import random
from fractions import Fraction
from operator import ge

import mo_gymnasium
import pytest

from mdpviz import Action, InputError, build_model, from_gymnasium
from mdpviz.report.wording import pure as words
from solver.geometry.hypervolume import hypervolume
from solver.queries.analysis import Analysis
from solver.queries.pure_points import dominated_volume, found_by_weights, pure_points
from solver.strategies import pure
from solver.strategies.bound_sets import BoundSets
from tests.solver.measures.measured_oracle import CHOICES, Watcher

SEEDS = range(int(os.environ.get("MDPVIZ_TEST_MODELS", "28")))
MEASURES = [*CHOICES, ["gain:max", "cost:min"], ["cost:min:total", "toll:min:total"]]
STEPS = (1, 3, 5, 7, 8, 9, 13, 14, 17, 19)
TREASURES = {
    "deep-sea-treasure-v0": "0.7 8.2 11.5 14 15.1 16.1 19.6 20.3 22.4 23.7",
    "deep-sea-treasure-concave-v0": "1 2 3 5 8 16 24 50 74 124",
}


def sea(name, measure):
    with pytest.warns(UserWarning):
        model = from_gymnasium(mo_gymnasium.make(name), objectives=["treasure", "time"], on_done="stop")
    return Analysis(model.select([f"treasure:{measure}", f"time:{measure}"]))


@pytest.mark.parametrize("name", TREASURES)
@pytest.mark.parametrize("discount", [1, Fraction(99, 100)])
def test_deep_sea_treasure_has_its_ten_points_within_a_twentieth_of_the_limit(name, discount, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_PURE_SEARCH", "50000")
    assert pure_points(sea(name, "total" if discount == 1 else "discount=0.99")) == [
        (Fraction(treasure) * discount ** (steps - 1), -sum(discount**step for step in range(steps)))
        for treasure, steps in zip(TREASURES[name].split(), STEPS, strict=True)
    ]


def test_the_concave_sea_has_the_published_hypervolume_and_weights_find_only_its_ends():
    analysis = sea("deep-sea-treasure-concave-v0", "total")
    points = pure_points(analysis)
    assert dominated_volume(analysis.model.objectives, points, (0, -25)) == 1155
    assert found_by_weights(analysis, points) == [True, *[False] * 8, True]


def random_process(seed, sure):
    """Five or six states with free cycles, in which a share of the moves is sure."""
    rng = random.Random(seed)
    names, actions = [f"s{state}" for state in range(rng.randint(5, 6))], []
    for state in names:
        for index in range(1 if state == names[-1] else rng.choice([2, 2, 3])):
            entered = [state] if state == names[-1] else rng.sample(names, 1 if rng.random() < sure else 2)
            paid = {"cost": rng.choice([0, 0, 1, 3]), "toll": rng.choice([0, 0, 2, 5])}
            reward = {"gain": rng.randint(-3, 4), "days": rng.choice([0, 1, 1, 1, 2, 2, 7])}
            to = dict.fromkeys(entered, Fraction(1, len(entered)))
            actions.append(Action(state, f"a{index}", to, reward | (paid if state != names[-1] else {})))
    labels = {"goal": names[-2:], "safe": ["s0", *rng.sample(names[1:], 3)]}
    model = build_model("s0", ["gain", "cost", "toll", "days"], actions, labels=labels)
    return model.select(MEASURES[seed % len(MEASURES)])


def solvable(seed, sure):
    while True:
        seed += 1000 * len(MEASURES)
        try:
            analysis = Analysis(random_process(seed, sure))
            watcher = Watcher(analysis.product.original)
        except InputError:
            continue
        if policies := watcher.policies(memoryless=True, most=60):
            return analysis, watcher, watcher.best(policies)


@pytest.mark.parametrize("sure", [1, 0.6])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_ceilings_cover_every_policy_and_leave_the_points_of_brute_force(seed, sure, monkeypatch):
    analysis, watcher, best = solvable(seed, sure)
    sets = BoundSets(analysis.preprocessed)
    for work in (0, 30, 300, 3000):
        sets.tighten(work)
        assert all(any(all(map(ge, ceiling, point)) for ceiling in sets.ceilings) for point in best)
    monkeypatch.setattr(pure, "FIRST_NODES", 0)
    assert pure_points(analysis) == sorted(map(watcher.flip, best))


def test_a_free_cycle_does_not_keep_the_ideal_point():
    ways = [("a", "b", 0, 0), ("b", "a", 0, 0), ("a", "end", 1, 9), ("b", "end", 9, 1), ("end", "end", 0, 0)]
    actions = [Action(state, f"to {to}", {to: 1}, {"x": x, "y": y}) for state, to, x, y in ways]
    sets = BoundSets(
        Analysis(build_model("a", ["x", "y"], actions).select(["x:total", "y:total"])).preprocessed
    )
    sets.tighten(10**4)
    assert sorted(sets.ceilings) == [(1, 9), (9, 1)]
    assert [len(sets.actions_towards(ceiling)) for ceiling in sorted(sets.ceilings)] == [2, 3]


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5])
def test_the_hypervolume_is_the_count_of_the_cells_that_are_beaten(size):
    rng = random.Random(size)
    for _ in range(5):
        points = [[rng.randint(-1, 4) for _ in range(size)] for _ in range(rng.randint(0, 12))]
        cells = itertools.product(range(1, 5), repeat=size)
        count = sum(any(all(map(ge, point, cell)) for point in points) for cell in cells)
        thirds = [tuple(Fraction(value, 3) - 2 for value in point) for point in points]
        assert hypervolume(thirds, (Fraction(-2),) * size) == Fraction(count, 3**size)


def test_a_minimised_objective_has_its_reference_above_and_an_idle_point_is_mentioned():
    model = build_model("s", ["gain", "cost"], [Action("s", "stay", {"s": 1}, {})])
    objectives = model.select(["gain:max", "cost:min"]).objectives
    points, reference = [(1, 1), (3, 4), (9, 5)], (Fraction(0), Fraction(5))
    assert (volume := dominated_volume(objectives, points, reference)) == 1 * 4 + 2 * 1
    assert "cost = 5 is 6. 1 point adds nothing" in words.hypervolume(volume, points, reference, objectives)
