"""Whatever is done to a model, its entries pay what they should, and their means are its rewards."""

import pickle
import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

from mdpviz import formats, from_successors
from mdpviz.ui.caches import _described
from solver.arrays import sum_by
from solver.errors import InputError
from solver.model import variations
from solver.model.outcomes import count_entries, outcomes_of
from tests.formats.models import TESTS

# By state and action: (probability, next state, (cost, days)).
SHOP = {
    "a": {
        "wait": [(1, "a", (1, 1))],
        "go": [(F(1, 2), "a", (0, 1)), (F(1, 4), "a", (4, 2)), (F(1, 4), "b", (40, 4))],
    },
    "b": {"bet": [(F(1, 2), "a", (-3, 1)), (F(1, 2), "b", (3, 1))]},
}
COSTS, DAYS = [1, 0, 4, 40, -3, 3], [1, 1, 2, 4, 1, 1]


def shop(table=SHOP):
    model = from_successors("a", table.get, objectives=["cost:min", "days"])
    return replace(model, labels={"home": np.array([True, False])})


def paid(model):
    """By objective, having checked the means."""
    entries = outcomes_of(model, exact=True)
    means = sum_by(entries.action, entries.probabilities[:, None] * entries.rewards, model.n_actions)
    if model.exact:
        assert means.tolist() == model.exact.rewards.tolist()
        assert set(sum_by(entries.action, entries.probabilities, model.n_actions)) == {1}
    assert means.astype(float) == pytest.approx(model.rewards)
    assert outcomes_of(model, exact=False).rewards == pytest.approx(entries.rewards.astype(float))
    assert count_entries(model) == len(entries.outcome)
    return entries.rewards.T.tolist()


def test_an_action_names_a_successor_once_for_each_reward():
    entries = outcomes_of(shop(), exact=True)
    assert (entries.start.tolist(), entries.outcome.tolist()) == ([0, 1, 4, 6], [0, 1, 1, 2, 3, 4])
    assert entries.successors.tolist() == [0, 0, 0, 1, 0, 1]
    assert entries.probabilities.tolist() == [1, 0.5, 0.25, 0.25, 0.5, 0.5]
    assert paid(shop()) == paid(pickle.loads(pickle.dumps(shop()))) == [COSTS, DAYS]
    assert paid(replace(shop(), exact=None)) == [COSTS, DAYS]


def test_without_them_each_outcome_has_its_actions_reward():
    assert paid(replace(shop(), outcome_rewards=None)) == [[1, 11, 11, 0, 0], [1, 2, 2, 1, 1]]


def test_they_follow_selection_and_signs():
    model = shop().select(["days", "cost:total", "cost:total:within=3", "home"])
    assert paid(model) == [DAYS, COSTS, COSTS, [1, 1, 1, 1, 0, 0]]
    assert paid(shop().maximising()) == [[-cost for cost in COSTS], DAYS]
    assert shop().select(["home"]).outcome_rewards is None


def test_a_clock_that_is_no_objective_keeps_its_own_and_weighs_labels():
    model = shop().select(["cost:per=days", "home:per=days"])
    assert paid(model) == [COSTS, [1, 1, 2, 4, 0, 0]]
    assert outcomes_of(model, exact=True).durations.tolist() == DAYS
    likelier = variations.with_probability(model, 2, F(1))
    assert (paid(likelier), likelier.clock(exact=True).tolist()) == (
        [[1, 40, -3, 3], [1, 4, 0, 0]],
        [1, 4, 1],
    )
    assert paid(model.select(["days"])) == [DAYS]


def test_a_part_of_the_model_keeps_its_own():
    assert paid(variations.without_action(shop(), 0)) == [COSTS[1:], DAYS[1:]]
    assert paid(variations.without_action(shop(), 1)) == [[1, -3, 3], [1, 1, 1]]
    assert shop().restrict(np.array([0])).outcome_rewards is None


def test_other_numbers_drop_what_no_longer_fits():
    model = shop()
    doubled = model.with_rewards(model.objectives, model.exact.rewards * np.array([2, 1], dtype=object))
    assert paid(doubled) == [[2, 22, 22, 22, 0, 0], DAYS]
    assert replace(model, exact=None, probabilities=[1, 0.5, 0.5, 0.5, 0.5]).outcome_rewards is None


def test_the_fingerprint_and_the_pages_key_tell_equal_means_apart():
    calm = shop(SHOP | {"b": {"bet": [(F(1, 2), "a", (-1, 1)), (F(1, 2), "b", (1, 1))]}})
    models = [shop(), calm, replace(calm, outcome_rewards=None)]
    assert len({model.rewards.tobytes() for model in models}) == 1
    assert len({model.fingerprint for model in models}) == len({_described(m).key for m in models}) == 3
    assert shop().select(["days"]).fingerprint == calm.select(["days"]).fingerprint


@pytest.mark.parametrize("floats", [False, True])
def test_changes_of_one_number(floats):
    model = replace(shop(), exact=None) if floats else shop()
    assert paid(variations.with_reward(model, 1, 0, F(12))) == [[1, 1, 5, 41, -3, 3], DAYS]
    assert paid(variations.with_reward(model, 0, 0, F(7))) == [[7, *COSTS[1:]], DAYS]
    dearer = variations.with_entry_rewards(model, {(2, 0): F(80)})
    assert (paid(dearer)[0], dearer.rewards[1, 0]) == ([1, 0, 4, 80, -3, 3], 21)
    safe = variations.with_probability(model, 2, F(0))
    assert (paid(safe)[0], safe.rewards[1, 0]) == ([1, 0, 4, -3, 3], pytest.approx(4 / 3))
    often = variations.with_probabilities(model, {}, {1: F(5, 8)})
    assert outcomes_of(often, exact=False).probabilities[1:4] == pytest.approx([1 / 4, 5 / 8, 1 / 8])
    assert (paid(often)[0], often.rewards[1, 0]) == (COSTS, 7.5)
    with pytest.raises(InputError, match="not both"):
        variations.with_probabilities(model, {1: F(1, 2)}, {1: F(1, 8)})


@pytest.mark.parametrize("seed", range(10))
def test_means_hold_through_any_sequence_of_changes(seed):
    rng, model = random.Random(seed), shop().select(["cost:per=days", "days:per=days", "home:per=days"])
    model = model.maximising() if seed % 2 else model
    for _ in range(5):
        action, value = rng.randrange(3), F(rng.randint(1, 9), 10)
        entry = rng.randrange(len(model.outcome_rewards.outcome))
        model = rng.choice(
            [
                variations.with_reward(model, action, 0, value),
                variations.with_entry_rewards(model, {(entry, rng.randrange(2)): value}),
                variations.with_probability(model, rng.randint(1, 4), value),
                variations.with_probabilities(model, {}, {entry: value}),
            ]
        )
        assert len(paid(model)[0]) == 6


def test_a_logs_counts_stay_only_while_the_numbers_are_its_own():
    model = formats.load(TESTS / "inputs" / "tables" / "machines-log.csv")
    chosen = model.select([f"{model.objectives[0].name}:total:within=5"])
    assert chosen.evidence is model.evidence is not None
    branching = int(model.outcome_start[np.diff(model.outcome_start).argmax()])
    choosing = int(model.action_start[np.diff(model.action_start).argmax()])
    for changed in (
        variations.with_reward(model, 0, 0, F(1)),
        variations.with_probability(model, branching, F(1, 3)),
        variations.without_action(model, choosing),
        model.with_rewards(model.objectives, 2 * model.exact.rewards),
    ):
        assert changed.evidence is None
