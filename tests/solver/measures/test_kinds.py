"""Every measure against exact answers that were found by enumeration."""

import json
import os
import random
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from mdpviz import Explorer, InputError, NoStrategyError
from mdpviz.explorer import analysis_of
from mdpviz.formats import read
from mdpviz.formats.saved.strategy import read_strategy, write_strategy
from mdpviz.study.questions import read_question
from solver.measures import why_no_satisfaction
from solver.queries.pure_points import pure_points
from tests.oracle import below_hull
from tests.solver.measures.measured_oracle import Watcher, expectation, random_task

CASES = json.loads((Path(__file__).parents[2] / "cases" / "kinds.json").read_text())
SEEDS = range(int(os.environ.get("MDPVIZ_TEST_MODELS", "36")))
ENGINES = ("auto", "iterative")


def case_model(name):
    document = {"format": "mdpviz-model", "version": 1, **CASES[name]["model"]}
    return read(json.dumps(document).encode(), "case.json")


def assert_curve(explorer, engine, vertices):
    curve = explorer.pareto()
    if engine == "auto":
        assert curve.exact and list(curve.vertices) == sorted(vertices)
        return
    flip = Watcher(explorer.model).flip
    found, true = [*map(flip, curve.vertices)], [*map(flip, vertices)]
    assert max(curve.error) < 1e-4
    assert all(below_hull(point, true) for point in found)
    assert all(below_hull([x - e for x, e in zip(p, curve.error, strict=True)], found) for p in true)


def saved_outcomes(explorer, witness):
    """By the oracle, from the file. The file must also load as the same strategy."""
    data = write_strategy(explorer.model, witness.strategy)
    outcomes = Watcher(explorer.model).of_file(json.loads(data))
    for evaluation in witness.evaluation, explorer.evaluate(read_strategy(explorer.model, data)):
        for got, true, error in zip(
            evaluation.expectation, expectation(outcomes), evaluation.error, strict=True
        ):
            assert abs(got - true) <= error + (0 if witness.strategy.exact else Fraction(1, 10**12))
    return outcomes


def assert_verdicts_and_witnesses(explorer, engine, vertices, rng):
    flip, inside = Watcher(explorer.model).flip, 0 if engine == "auto" else Fraction(1, 10**5)
    share, (one, other) = Fraction(rng.randint(1, 3), 4), rng.choices([*map(flip, vertices)], k=2)
    target = flip([share * a + (1 - share) * b - inside for a, b in zip(one, other, strict=True)])
    assert explorer.check(target).achievable
    for kind in None, "two-memory", "deterministic-update":
        witness = explorer.strategy(target, kind=kind)
        got = flip(expectation(saved_outcomes(explorer, witness)))
        assert witness.confirmed and all(a >= b for a, b in zip(got, flip(target), strict=True))
    beyond = flip([x + (inside or Fraction(1, 10**30)) for x in one])
    no = explorer.check(beyond)
    assert no.achievable is False
    assert max(np.dot(no.proof.weights, vertex) for vertex in vertices) <= no.proof.bound < no.proof.asked
    for asked in target, beyond:
        margin = (
            analysis_of(explorer)
            .programs.solve(
                analysis_of(explorer).program(read_question(explorer.model, asked, None, None), None)
            )
            .value
        )
        assert margin >= -1e-7 if asked is target else abs(margin) < 1e-3


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", CASES)
def test_a_case_has_its_known_curve_or_refusal(name, engine):
    case = CASES[name]
    explorer = Explorer(case_model(name), case["objectives"], engine=engine)
    if "refused" in case:
        with pytest.raises(InputError, match=case["refused"]):
            explorer.pareto()
        return
    vertices = [tuple(map(Fraction, vertex)) for vertex in case["vertices"]]
    assert_curve(explorer, engine, vertices)
    assert_verdicts_and_witnesses(explorer, engine, vertices, random.Random(name))


@cache
def solvable(seed):
    """The next random task that the oracle can enumerate and that is not refused as endless."""
    while True:
        model, seed = random_task(seed), seed + 12_000
        try:
            analysis_of(Explorer(model)).product  # noqa: B018
        except InputError as error:
            if "infinite" not in str(error):
                continue
            assert not Watcher(model).policies()
        else:
            if (policies := Watcher(model).policies()) is not None:
                return model, policies


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_task_has_the_oracles_curve_verdicts_and_witnesses(seed, engine):
    model, policies = solvable(seed)
    explorer, vertices = Explorer(model, engine=engine), Watcher(model).vertices(policies)
    assert_curve(explorer, engine, vertices)
    assert_verdicts_and_witnesses(explorer, engine, vertices, random.Random(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_pure_memoryless_trade_offs_are_the_oracles(seed):
    model, _ = solvable(seed)
    watcher = Watcher(model)
    best = watcher.best(watcher.policies(memoryless=True))
    assert pure_points(analysis_of(Explorer(model))) == sorted(map(watcher.flip, best))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", [s for s in SEEDS if not why_no_satisfaction(random_task(s).objectives)])
def test_satisfaction_and_both_do_as_well_as_any_policy_and_have_witnesses(seed, engine):
    model, policies = solvable(seed)
    explorer, flip, rng = Explorer(model, engine=engine), Watcher(model).flip, random.Random(seed)
    inside = 0 if engine == "auto" else Fraction(1, 10**5)

    def chance(outcomes, floor, epsilon):
        asked = np.subtract(flip(floor), epsilon)
        return sum(p for p, row in outcomes if (np.array(flip(row)) >= asked).all())

    for outcomes in rng.choices(policies, k=2):
        floor = flip([x - inside for x in flip(rng.choice(outcomes)[1])])
        nu = max(chance(own, floor, 0) for own in policies)
        best = explorer.check(floor, nu).max_probability
        assert best.high >= nu
        witness = explorer.strategy(floor, best.low * (1 - inside))
        assert chance(saved_outcomes(explorer, witness), floor, witness.epsilon) >= best.low * (1 - inside)
        try:
            assert explorer.strategy(floor, best.low * (1 - inside), kind="infinite-memory").confirmed
        except NoStrategyError as error:
            assert "cannot also remember" in str(error)
        nu, mean = (
            chance(outcomes, floor, 0) * (1 - inside),
            flip([x - inside for x in flip(expectation(outcomes))]),
        )
        witness = explorer.strategy(floor, nu, mean)
        got = saved_outcomes(explorer, witness)
        assert chance(got, floor, witness.epsilon) >= nu
        assert (np.add(flip(expectation(got)), witness.epsilon) >= np.array(flip(mean))).all()
        program = analysis_of(explorer).program(read_question(model, floor, nu, mean), None)
        assert analysis_of(explorer).programs.solve(program).value >= -1e-7
