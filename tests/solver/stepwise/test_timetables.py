"""Strategies that depend on the step: their files, runs, risk, words and maps."""

import json
from collections import Counter
from fractions import Fraction as F
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from mdpviz import Explorer, InputError
from mdpviz.analysis.witnesses import StrategyRequest
from mdpviz.explorer import analysis_of
from mdpviz.formats.saved.strategy import read_strategy, write_strategy
from mdpviz.report.panels import maps
from mdpviz.report.wording import strategies
from solver.queries.question import Expectation
from solver.strategies.paths import sample_paths
from solver.strategies.simulation import one_run
from solver.strategies.snapshots import frequencies_at
from solver.strategies.timetable import with_step_counter
from tests.paying import model_of, optimum, random_rows
from tests.solver.stepwise.both_ways import BOUNDED, MODELS, between, by_induction, random_model

TESTS = Path(__file__).parents[2]
FIXTURE, COHORT = (
    TESTS / "fixtures" / "strategy-v4.json",
    mdpviz.load(TESTS / "inputs" / "tables" / "cohort.csv"),
)


def costs_by_hand(steps):
    """The chance of each total cost under the fixture's strategy."""
    screened = (60, {"well": F(975, 1000), "ill": F(5, 1000), "dead": F(2, 100)})
    waited = (20, {"well": F(96, 100), "ill": F(2, 100), "dead": F(2, 100)})
    others = {"ill": [(1, (400, {"ill": F(9, 10), "dead": F(1, 10)}))], "dead": [(1, (0, {"dead": 1}))]}
    runs = {("well", 0): F(1)}
    for step in range(steps):
        share, before, runs = {0: 1, 1: 1, 2: F(1, 3)}.get(step, 0), runs, Counter()
        for (state, total), chance in before.items():
            for played, (cost, to) in others.get(state, [(share, screened), (1 - share, waited)]):
                for entered, p in to.items():
                    runs[entered, total + cost] += chance * played * p
    totals = Counter()
    for (_, total), chance in runs.items():
        totals[total] += chance
    return +totals


def test_a_saved_timetable_is_evaluated_simulated_and_has_its_risk():
    explorer, totals = Explorer(COHORT, ["cost:min:total:within=6"]), costs_by_hand(6)
    strategy, mean = explorer.load_strategy(FIXTURE), sum(total * p for total, p in totals.items())
    assert json.loads(write_strategy(explorer.model, strategy))["version"] == 4
    assert explorer.evaluate(strategy).expectation == (mean,)
    (spread,) = explorer.risk(strategy, steps=6).spreads
    assert dict(zip(spread.values, spread.chances, strict=True)) == pytest.approx(
        {k: float(p) for k, p in totals.items()}
    )
    assert spread.mean == pytest.approx(mean)
    assert spread.sd**2 == pytest.approx(sum((total - mean) ** 2 * p for total, p in totals.items()))
    paths = sample_paths(explorer.model, strategy, 6_000, 5, seed=1)
    screens = [(paths.actions[paths.states[:, t] == 0, t] == 1).mean() for t in range(5)]
    assert screens == pytest.approx([1, 1, 1 / 3, 0, 0], abs=0.02)
    assert (paths.next_states[paths.actions == 0] == 1).mean() == pytest.approx(0.02, abs=0.004)
    run = one_run(explorer.model, strategy, 4, seed=0)
    assert [run.memory_names[own] for own in run.memory] == [f"from step {step}" for step in (0, 0, 2, 3, 3)]


def test_a_timetable_is_evaluated_for_objectives_without_a_bound():
    explorer = Explorer(COHORT, ["cost:min:total"])
    # While well, waiting costs (20 + 0.02·4000) / 0.04 = 2500 from then on, and being ill 400 / 0.1 = 4000.
    value = F(2500)
    for share in (F(1, 3), 1, 1):
        value = share * (60 + F(975, 1000) * value + 20) + (1 - share) * (20 + F(96, 100) * value + 80)
    assert explorer.evaluate(explorer.load_strategy(FIXTURE)).expectation == (value,)


def test_a_timetable_in_words():
    strategy = read_strategy(COHORT, FIXTURE.read_bytes())
    assert strategies.sentences(COHORT, strategy, 5)[0] == (
        "In well: play screen, from step 2 wait (2/3 ≈ 66.67%) or screen (1/3 ≈ 33.33%), from step 3 wait."
    )
    header, rows = strategies.table(COHORT, strategy, 9)
    assert header == ["State", "From step", "Action", "Chance"] and rows[3] == ["well", "3", "wait", "100%"]
    assert strategies.automaton(COHORT, strategy).edges[-1] == ("from step 2", "from step 3", "at step 3")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"from_step": 2', '"from_step": 2.5', "Move 2: 'from_step' must be a whole number"),
        ('"from_step": 2', '"from_step": -1', "Move 2: 'from_step' must be a whole number"),
        (
            '"from_step": 2',
            '"from_step": 3',
            "Move 3: state 'well' already has a move for this memory and step",
        ),
        ('"actions": {"care"', '"from_step": 1, "actions": {"care"', "no move from step 0 for state 'ill'"),
        ("deterministic-update", "memoryless", "'from_step' goes with the kinds"),
    ],
)
def test_a_faulty_timetable_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        read_strategy(COHORT, FIXTURE.read_text().replace(old, new).encode())


@pytest.mark.parametrize("seed", range(MODELS))
def test_a_witness_is_the_same_from_its_file_and_with_a_step_counter(seed):
    explorer = by_induction(random_model(300 + seed), BOUNDED[seed % 2 * 4])
    model, witness = explorer.model, explorer.strategy(between(explorer.pareto().vertices)[1])
    strategy = read_strategy(model, write_strategy(model, witness.strategy))
    assert explorer.evaluate(strategy).expectation == witness.evaluation.expectation
    counted = with_step_counter(model, strategy) if strategy.timetable else strategy
    ours, theirs = (explorer.risk(own, steps=5) for own in (strategy, counted))
    assert ours.quantile == theirs.quantile and ours.sd == pytest.approx(theirs.sd)
    finals = explorer.simulate(strategy, runs=4_000, steps=5, seed=seed).averages
    errors = abs(finals.mean(axis=0) - np.array(witness.evaluation.expectation, dtype=float))
    assert (errors <= 5 * finals.std(axis=0) / 4_000**0.5 + 1e-9).all()


@pytest.mark.parametrize("seed", range(MODELS))
def test_a_budget_s_strategy_remembers_what_was_paid(seed, tmp_path):
    rows, unit = random_rows(seed)
    budget = unit * (seed + 5)
    explorer = by_induction(model_of(rows, tmp_path), [f"cost:total:within=6:atmost={budget}"])
    best = optimum(rows, 6, lambda _, total: total <= budget)
    assert explorer.pareto().vertices == ((best,),)
    saved = write_strategy(explorer.model, explorer.strategy([best]).strategy)
    assert explorer.evaluate(read_strategy(explorer.model, saved)).expectation == (best,)


@pytest.mark.parametrize("steps", [12, 80])
def test_a_discount_within_a_bound_has_strategies_rules_and_a_map(steps):
    """The shorter one is solved on copies."""
    explorer = Explorer(COHORT, [f"{name}:discount=100/103:within={steps}" for name in ("cost:min", "qaly")])
    analysis, vertices = analysis_of(explorer), explorer.pareto().vertices
    assert bool(analysis.stepwise) == (steps == 80) and len(vertices) > 2
    for target in (vertices[-2], between(vertices)[1]):
        for kind in (None, "deterministic-update"):
            saved = write_strategy(explorer.model, explorer.strategy(target, kind=kind).strategy)
            assert explorer.evaluate(read_strategy(explorer.model, saved)).expectation == target
    rules = "step < 2 -> screen\nstep < 3 -> 1/3:screen + 2/3:wait\notherwise -> wait"
    typed, saved = explorer.strategy_from_rules(rules), explorer.load_strategy(FIXTURE)
    assert explorer.evaluate(typed).expectation == explorer.evaluate(saved).expectation
    request = StrategyRequest(Expectation(vertices[-2]))
    found = maps.variables_for_map(analysis, request)
    assert (
        found.telling == ("step",)
        and maps.strategy_picture(analysis, request, found.view, None, False)[0].figure
    )


def test_the_shares_of_chosen_steps_are_those_steps_own():
    model = COHORT.select(["cost:min:discount=0.5:within=6"])
    shares, used = frequencies_at(model, read_strategy(model, FIXTURE.read_bytes()), [0, 2])
    well = 0.975**2
    assert 2 * shares.reshape(2, 4)[:, :2] == pytest.approx(np.array([[0, 1], [2 * well / 3, well / 3]]))
    assert used.tolist() == [False, True, False, False, True, True, True, True]


def test_a_long_horizon_is_mapped_by_the_step():
    explorer = Explorer(
        mdpviz.load(TESTS / "inputs" / "scale" / "long-horizon.prism"), ["sales:total:within=1000"]
    )
    analysis, request = analysis_of(explorer), StrategyRequest(Expectation((F(571),)))
    found = maps.variables_for_map(analysis, request)
    assert set(found.telling) == {"n", "step"}
    assert found.variables["step"].values.tolist() == [*range(0, 1000, 25), 999]
    picture, _ = maps.strategy_picture(analysis, request, found.view, None, False)
    assert {"buy", "sell"} <= {trace.get("name") for trace in picture.figure["data"]}
    assert maps.run_on_board(analysis, request, found.view, 50, 1, False)[1].outlines
