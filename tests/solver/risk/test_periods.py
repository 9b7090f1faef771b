import math
from fractions import Fraction as F

import numpy as np
import pytest
from scipy import stats

import mdpviz
from mdpviz.analysis.risk import paths_table, read_request, risk
from mdpviz.library.samples import load_sample
from mdpviz.report.wording import risk as words
from mdpviz.report.wording import verdicts
from solver.errors import InputError
from solver.risk.tails import estimated_loss
from tests.paying import model_of, random_rows, totals

RARE = [(0, "run", 0, F(99, 100), 0), (0, "run", 0, F(1, 100), 10_000)]
COIN = "true -> 0.25:a + 0.75:b"


def risk_of(model, rules, steps=None, budget=None, level=0.95, duration=None, **more):
    strategy = mdpviz.Explorer(model).strategy_from_rules(rules)
    return risk(model, strategy, read_request(model, steps, duration, level, budget), **more)


def figures(chances, sign, level, budget):
    """The tail's mean as that of its worst share, which is not how the product works it out."""
    mean = sum(total * chance for total, chance in chances.items())
    worst_first, left, tail = sorted(chances, key=lambda total: -sign * total), 1 - level, 0
    for total in worst_first:
        taken = min(left, chances[total])
        left, tail = left - taken, tail + taken * total
    covering = [x for x in worst_first if sum(p for t, p in chances.items() if sign * t <= sign * x) >= level]
    over = sum(chance for total, chance in chances.items() if sign * total > sign * budget)
    sd = math.sqrt(sum(chance * (total - mean) ** 2 for total, chance in chances.items()))
    return pytest.approx([float(x) for x in (mean, sd, covering[-1], tail / (1 - level), over)], abs=1e-10)


def found_figures(found):
    return [getattr(found, name)[0] for name in words.FIGURES]


def test_a_year_of_rare_failures_is_binomial(tmp_path):
    found = risk_of(model_of(RARE, tmp_path), "true -> run", 52, 52 * 110)
    chances = {10_000 * k: math.comb(52, k) * F(1, 100) ** k * F(99, 100) ** (52 - k) for k in range(53)}
    assert found_figures(found) == figures(chances, 1, F(19, 20), 52 * 110)
    assert (found.exact, found.runs, round(1 - found.over_budget[0], 2)) == ((True,), 0, 0.59)
    assert words.headline(found, 0) == "In one period in twenty, total cost is 20,000 or more."


@pytest.mark.parametrize("seed", range(12))
def test_totals_agree_with_enumeration(seed, tmp_path):
    (rows, unit), sense = random_rows(seed), ("min", "max")[seed % 2]
    model, last = model_of(rows, tmp_path, sense), max(row[0] for row in rows)
    strategy = mdpviz.Explorer(model).strategy_from_rules(COIN)
    for options, chances in {
        "": totals(rows, model, strategy, 5),
        ":total:within=3": totals(rows, model, strategy, 3),
        ":until=goal": totals(rows, model, strategy, 5, stop=lambda state: state == last),
    }.items():
        found = risk_of(model.select([f"cost{options}"]), COIN, 5, 4 * unit, "0.9")
        assert found.exact == (True,)
        assert found_figures(found) == figures(chances, 1 if sense == "min" else -1, F(9, 10), 4 * unit)


@pytest.mark.parametrize(("sense", "rare", "usual"), [("min", 7, 1), ("max", 1, 7)])
def test_a_level_that_is_met_exactly_is_enough(sense, rare, usual, tmp_path):
    model = model_of([(0, "a", 0, F(19, 20), usual), (0, "a", 0, F(1, 20), rare)], tmp_path, sense)
    found = risk_of(model, "true -> a", 1, usual)
    assert found_figures(found)[2:] == pytest.approx([usual, rare, 0.05])


def test_a_discounted_total_is_estimated_around_its_computed_mean(tmp_path):
    rows = [(0, "a", 0, F(1, 2), 0), (0, "a", 0, F(1, 2), 1)]
    found = risk_of(model_of(rows, tmp_path).select(["cost:discount=0.5"]), "true -> a", 30, "1.5")
    # The total is uniform from 0 to 2.
    assert [found.mean[0], found.sd[0]] == pytest.approx([1, 1 / math.sqrt(3)])
    assert found_figures(found)[2:] == pytest.approx([1.9, 1.95, 0.25], abs=0.015)
    assert (found.exact, set(found.spreads[0].intervals)) == ((False,), set(words.FIGURES[2:]))
    assert "an estimated 1.9" in words.headline(found, 0) or "an estimated 1.89" in words.headline(found, 0)


def test_intervals_hold_the_truth_about_19_times_in_20():
    random, quantile = np.random.default_rng(0), stats.expon.ppf(0.95)
    truth = dict(zip(words.FIGURES, [1, 1, quantile, quantile + 1, math.exp(-2)], strict=True))
    found = [estimated_loss(random.exponential(size=2_000), F(19, 20), F(2)).intervals for _ in range(300)]
    for name, value in truth.items():
        assert 0.9 < np.mean([own[name][0] <= value <= own[name][1] for own in found]) < 0.99, name


def test_the_ward_is_computed_for_a_thousand_steps_and_simulation_agrees(monkeypatch):
    model, rules = load_sample("ward"), "free>3 -> admit\ntrue -> hold"
    computed = risk_of(model, rules, 1_000, {"diversions": 500})
    monkeypatch.setenv("MDPVIZ_RISK_WORK", "0")
    simulated = risk_of(model, rules, 1_000, {"diversions": 500}, runs=2_000)
    assert (computed.exact, simulated.exact, computed.over_budget[0]) == ((True, True), (False, False), None)
    assert f"diversions is {computed.quantile[1] / 1_000:g} per week or more" in words.headline(computed, 1)
    for exact, estimate in zip(computed.spreads, simulated.spreads, strict=True):
        for name, (low, high) in estimate.intervals.items():
            assert low - (high - low) / 2 <= getattr(exact, name) <= high + (high - low) / 2, name


def test_a_period_in_a_clocks_units_is_simulated(tmp_path):
    path = tmp_path / "clock.csv"
    path.write_text("state,action,next_state,probability,cost (min),days\ns,a,s,0.5,0,2\ns,a,s,0.5,3,2\n")
    found = risk_of(mdpviz.load(path).select(["cost:per=days"]), "true -> a", duration=20, budget=15)
    assert (found.exact, found.quantile) == ((False,), (3 * stats.binom.ppf(0.95, 10, 0.5),))
    assert found.over_budget[0] == pytest.approx(stats.binom.sf(5, 10, 0.5), abs=0.015)


def test_paths_list_what_each_step_paid(tmp_path):
    model = model_of([(0, "a", 1, 1, 5), (1, "a", 0, F(1, 2), 0), (1, "a", 0, F(1, 2), 2)], tmp_path)
    strategy = mdpviz.Explorer(model).strategy_from_rules("true -> a")
    header, *rows = (
        line.split(",") for line in paths_table(model, strategy, 20, 2, 0).decode("utf-8-sig").split()
    )
    assert header == ["run", "step", "state", "action", "cost"]
    assert [row[0] for row in rows] == [str(run) for run in range(1, 21) for _ in "ab"]
    assert {(*row[1:4], float(row[4])) for row in rows} == {
        ("1", "x=0", "a", 5),
        ("2", "x=1", "a", 0),
        ("2", "x=1", "a", 2),
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"steps": 0}, "whole number of steps"),
        ({"steps": "2.5"}, "whole number of steps"),
        ({"steps": 5, "level": 95}, "below 1"),
        ({"steps": 5, "budget": "1,2"}, "one number for each"),
        ({"steps": 5, "budget": {"costs": 1}}, "not among the objectives"),
        ({"duration": 5}, "needs a clock"),
        ({}, "either in steps"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(arguments, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        risk_of(model_of(RARE, tmp_path), "true -> run", **arguments)


def test_a_sure_promise_about_single_runs_says_that_it_is_for_the_long_run(tmp_path):
    explorer = mdpviz.Explorer(model_of(RARE, tmp_path))
    said = verdicts.sentence(explorer.check([110], nu=1), explorer.model.objectives)
    assert said == "A run can have cost ≤ 110 in the long run with a chance of 100%."


def test_ever_longer_rounds_are_simulated():
    explorer = mdpviz.Explorer(load_sample("needs-infinite-memory"))
    strategy = explorer.strategy(["1/2", "1/2"], nu=1, kind="infinite-memory").strategy
    found = risk(explorer.model, strategy, read_request(explorer.model, 2_000, None, 0.95, None), runs=200)
    assert found.exact == (False, False) and found.mean == pytest.approx([1_000, 1_000], rel=0.1)
