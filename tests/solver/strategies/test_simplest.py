"""Few coins, no memory where none is needed, and pure strategies, against brute force."""

import json
import random
from collections import Counter
from fractions import Fraction
from operator import ge
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from mdpviz import Action, Explorer, LimitError, NoStrategyError, build_model
from mdpviz.formats.saved.strategy import write_strategy
from solver.queries.analysis import Analysis
from solver.queries.pure_points import pure_points
from tests.families import Reference, admission, inventory, slippery_grid, tandem
from tests.oracle import Oracle, chain_classes, gamble_model, mean, random_model, undominated

HAIR = Fraction(1, 1000)


def loopy_model(seed):
    """Many self-loops, so that the best mixtures often need memory."""
    rng = random.Random(seed)
    n, actions = rng.randint(3, 5), []
    for state in range(n):
        for index in range(rng.choice([1, 2, 2, 3])):
            targets = [state] if rng.random() < 0.35 else rng.sample(range(n), rng.choice([1, 2]))
            weights = {f"s{target}": rng.randint(1, 5) for target in targets}
            to = {name: Fraction(weight, sum(weights.values())) for name, weight in weights.items()}
            actions.append(Action(f"s{state}", f"a{index}", to, {name: rng.randint(-2, 4) for name in "xy"}))
    return build_model("s0", ["x", "y"], actions)


def random_memoryless_value(oracle, rng):
    model, steps, rewards = oracle.model, [], []
    for menu in map(model.actions_of, range(model.n_states)):
        weights = {
            action: rng.choice([1, 2, 5, 20]) for action in rng.sample(menu, rng.randint(1, len(menu)))
        }
        chances = {action: Fraction(weight, sum(weights.values())) for action, weight in weights.items()}
        steps.append(
            sum(
                (Counter({t: p * q for t, q in oracle.moves[a].items()}) for a, p in chances.items()),
                Counter(),
            )
        )
        rewards.append(sum(p * model.exact.rewards[action] for action, p in chances.items()))
    return mean(chain_classes(steps.__getitem__, rewards.__getitem__, {model.initial: Fraction(1)}))


def coins(model, strategy):
    return int((np.bincount(model.state_of_action[strategy.moves.action]) > 1).sum())


@pytest.mark.parametrize("engine", ["auto", "iterative"])
@pytest.mark.parametrize(
    "model",
    [inventory(14), tandem(4), admission(12), tandem(3, objectives=3), slippery_grid(5, pits=0)],
    ids=str,
)
def test_a_target_near_the_curve_takes_one_coin_less_than_it_has_objectives(model, engine):
    reference, direction, rng = Reference(model), np.ptp(model.rewards, axis=0), np.random.default_rng(0)
    for origin in model.rewards.mean(axis=0) + rng.uniform(-0.2, 0.2, (2, len(direction))) * direction:
        target = (
            origin + reference.signs * direction * (reference.expectation(origin, direction) - 1e-6)
        ).tolist()
        for nu in (None, 1):
            witness = Explorer(model, engine=engine).strategy(target, nu)
            assert witness.confirmed and witness.strategy.kind == "memoryless"
            assert coins(model, witness.strategy) < len(target)


@pytest.mark.parametrize("seed", range(30))
def test_a_target_below_some_memoryless_strategy_gets_one(seed):
    model, rng = loopy_model(seed), random.Random(seed)
    oracle, explorer = Oracle(model), Explorer(model)
    for value in undominated([random_memoryless_value(oracle, rng) for _ in range(20)] + oracle.points)[:4]:
        target = [number - HAIR for number in value]
        witness = explorer.strategy(target)
        assert witness.strategy.kind == "memoryless" and all(map(ge, witness.evaluation.expectation, target))
        assert witness.strategy.pure == any(all(map(ge, point, target)) for point in oracle.points)


@pytest.mark.parametrize("target", ["9/7,3", "1,2.5"])
def test_a_pure_strategy_under_the_curve_is_preferred_to_memory(target):
    witness = Explorer(mdpviz.load(Path(__file__).with_name("pure-is-enough.json"))).strategy(target)
    assert witness.strategy.pure and witness.evaluation.expectation == (Fraction(9, 7), 3)


SMALL = [make(seed) for seed in range(6) for make in (loopy_model, random_model, gamble_model)]


@pytest.mark.parametrize("model", [*SMALL, inventory(4)], ids=str)
def test_the_pure_points_are_those_of_brute_force(model):
    oracle = Oracle(model)
    assert pure_points(Analysis(model)) == sorted(map(oracle.flip, oracle.points))


@pytest.mark.parametrize("model", SMALL, ids=str)
def test_a_pure_strategy_is_found_exactly_when_brute_force_finds_one(model):
    oracle, explorer, rng = Oracle(model), Explorer(model), random.Random(0)

    def chance(classes, floor):
        return sum(p for p, _, payoff in classes if all(map(ge, payoff, floor)))

    def near(values):
        a, b, share = rng.choice(values), rng.choice(values), rng.choice([0, HAIR, Fraction(1, 2)])
        return tuple(x + share * (y - x) for x, y in zip(a, b, strict=True))

    for _ in range(3):
        expect, nu = near(oracle.points), Fraction(rng.randint(1, 4), 4)
        floor = near([payoff for classes in oracle.runs for _, _, payoff in classes])
        expecting = [all(map(ge, mean(classes), expect)) for classes in oracle.runs]
        satisfying = [chance(classes, floor) >= nu for classes in oracle.runs]
        for question, exists in (
            ([oracle.flip(expect)], any(expecting)),
            ([oracle.flip(floor), nu], any(satisfying)),
            ([oracle.flip(floor), nu, oracle.flip(expect)], any(map(min, expecting, satisfying))),
        ):
            if exists:
                witness = explorer.strategy(*question, kind="pure")
                assert witness.strategy.pure and witness.confirmed and not any(witness.epsilon)
            else:
                with pytest.raises(NoStrategyError):
                    explorer.strategy(*question, kind="pure")


def twins():
    """Two bisimilar states, which must choose differently for (1/2, 1/2)."""
    actions = [Action(s, name, {t: 1}, {name: 1}) for s, t in ("ab", "ba") for name in "xy"]
    return Explorer(build_model("a", ["x", "y"], actions), engine="iterative")


def test_states_that_the_solver_merges_may_still_choose_differently():
    explorer = twins()
    witness = explorer.strategy("0.49,0.49", kind="pure")
    assert witness.evaluation.expectation == (0.5, 0.5)
    assert json.loads(write_strategy(explorer.model, witness.strategy))["kind"] == "memoryless"
    with pytest.raises(NoStrategyError, match="No pure memoryless strategy meets"):
        explorer.strategy("0.6,0.3", kind="pure")


def test_giving_up_on_a_pure_strategy_is_not_a_no(monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_PURE_SEARCH", "1")
    with pytest.raises(LimitError, match=r"gave up undecided.*MDPVIZ_MAX_PURE_SEARCH"):
        twins().strategy("0.49,0.49", kind="pure")
