import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.generators import GENERATORS
from solver.model.building import Action, build_model
from solver.reductions import partition
from solver.reductions.bisimulation import merge_bisimilar
from tests.oracle import mean
from tests.solver.awkward_models import classes_of, in_floats


def copied_model(seed):
    """A random model in which each state has several copies, which share out each chance differently."""
    rng = random.Random(seed)
    n = rng.choice([3, 8, 40])
    copies, actions = [rng.randint(1, 4) for _ in range(n)], []
    for state in range(n):
        own = [
            (rng.choices(range(n), k=rng.choice([1, 2])), int(rng.random() < 0.15))
            for _ in range(rng.choice([1, 1, 2, 3, 20 if n < 9 else 1]))
        ]
        for copy in range(copies[state]):
            for index, (targets, reward) in enumerate(rng.sample(own, len(own)) + own[: rng.randint(0, 1)]):
                to = Counter()
                for target in targets * 4:
                    to[f"{target}.{rng.randrange(copies[target])}"] += Fraction(1, 4 * len(targets))
                actions.append(Action(f"{state}.{copy}", f"a{index}", to, {"r": reward}))
    return build_model("0.0", ["r"], actions)


def behaviour(model, action, block):
    chances = Counter()
    for outcome in model.outcomes_of(action):
        chances[block[model.successors[outcome]]] += Fraction(model.probabilities[outcome])
    return tuple(model.rewards[action]), frozenset(chances.items())


def coarsest_blocks(model):
    block = [0] * model.n_states
    while True:
        numbers = {}
        kinds = [
            frozenset(behaviour(model, a, block) for a in model.actions_of(s)) for s in range(model.n_states)
        ]
        refined = [numbers.setdefault(kind, len(numbers)) for kind in kinds]
        if refined == block:
            return block
        block = refined


@pytest.mark.parametrize("numbers", [lambda model: model, in_floats], ids=["fractions", "floats"])
def test_the_quotient_is_the_coarsest_and_each_state_has_one_action_for_each_of_its_own(numbers):
    for seed in range(40):
        model = copied_model(seed)
        merged = merge_bisimilar(numbers(model))
        assert merged.state_map.tolist() == coarsest_blocks(model), seed
        for state, block in enumerate(merged.state_map):
            kept = [action for action in model.actions_of(state) if merged.action_map[action] >= 0]
            assert sorted(merged.action_map[kept]) == list(merged.model.actions_of(block)), seed
            for action in kept:
                image = behaviour(merged.model, merged.action_map[action], range(merged.model.n_states))
                assert behaviour(model, action, merged.state_map) == image, seed


def test_a_lifted_policy_earns_exactly_what_it_earns_on_the_quotient():
    for seed in range(30):
        model = copied_model(seed)
        if model.n_states > 25:
            continue
        merged = merge_bisimilar(model)
        policy = np.random.default_rng(seed).integers(np.diff(merged.model.action_start))
        lifted = (
            np.flatnonzero(np.isin(merged.action_map, merged.model.chosen(policy))) - model.action_start[:-1]
        )
        assert mean(classes_of(model, lifted)) == mean(classes_of(merged.model, policy)), seed


def twins(chance=0, reward=0):
    half = Fraction(1, 2)
    actions = [
        Action("a", "go", {"good": half, "bad": half}, {"r": 1}),
        Action("b", "go", {"good": half + chance, "bad": half - chance}, {"r": 1 + reward}),
        Action("good", "stay", {"good": 1}, {"r": 1}),
        Action("bad", "stay", {"bad": 1}),
    ]
    return build_model("b", ["r"], actions)


def test_equal_states_merge_under_the_first_one_s_name():
    merged = merge_bisimilar(twins()).model
    assert (list(merged.state_names), merged.initial) == (["a", "good", "bad"], 0)


# The second difference vanishes under the hash of fractions, so only the exact check can see it.
@pytest.mark.parametrize("size", [Fraction(1, 10**30), Fraction(2**52 - 47, 10**30)])
@pytest.mark.parametrize("place", ["chance", "reward"])
def test_numbers_that_differ_beyond_floats_keep_states_apart(place, size):
    assert merge_bisimilar(twins(**{place: size})).model.n_states == 4


def test_colliding_hashes_never_merge_different_states(monkeypatch):
    monkeypatch.setattr(partition, "label_rows", lambda table: np.zeros(len(table), dtype=np.int64))
    assert merge_bisimilar(in_floats(twins(reward=1))).model.n_states == 4
    assert merge_bisimilar(twins(reward=1)).model.n_states == 4


def test_states_that_differ_only_far_ahead_are_kept_apart():
    length = 3000
    actions = [
        Action(
            f"{lane}{place}",
            "go",
            {f"{lane}{min(place + 1, length - 1)}": 1},
            {"r": int(place == length - 1)},
        )
        for lane in "ab"
        for place in range(length)
    ]
    merged = merge_bisimilar(build_model("a0", ["r"], actions))
    assert merged.state_map.tolist() == [*range(length), *range(length)]


@pytest.mark.parametrize("name", GENERATORS)
def test_the_generated_models_have_nothing_to_merge(name):
    model = GENERATORS[name](2500)
    assert merge_bisimilar(model).model is model


@pytest.mark.parametrize("part", [Fraction(1, 7), Fraction(1, 3**40)], ids=["small", "large"])
def test_merged_chances_are_the_exact_sums_whatever_their_denominators(part):
    actions = [
        Action("a", "go", {"b": part, "c": 2 * part, "d": 1 - 3 * part}, {"r": 2}),
        Action("e", "go", {"b": 3 * part, "d": 1 - 3 * part}, {"r": 2}),
        *(Action(state, "go", {"e": 1}, {"r": int(state == "d")}) for state in "bcd"),
    ]
    merged = merge_bisimilar(build_model("a", ["r"], actions)).model
    assert merged.n_states == 3
    assert sorted(merged.exact.probabilities) == sorted([3 * part, 1 - 3 * part, 1, 1])
    assert merged.probabilities.tolist() == list(map(float, merged.exact.probabilities))
