import operator
import re
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from scipy import stats

import mdpviz
from benchmarks import logs
from benchmarks.known_models import at_random, deliveries, pumps
from mdpviz.analysis.rules import strategy_from_rules
from mdpviz.analysis.uncertainty import chains
from mdpviz.analysis.uncertainty.band import band_of
from mdpviz.analysis.uncertainty.bootstrap import Log
from mdpviz.analysis.uncertainty.conditions import condition_for
from mdpviz.analysis.uncertainty.counts import NoRangeError
from mdpviz.analysis.uncertainty.estimates import today_values
from mdpviz.analysis.uncertainty.policies import chances_of
from mdpviz.analysis.uncertainty.recommendation import recommend
from mdpviz.formats.origin import Origin
from mdpviz.report.wording import uncertainty as words
from mdpviz.report.wording.rules import sentences
from mdpviz.study.questions import Thresholds
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation, Satisfaction
from solver.strategies.evaluation import evaluate
from solver.strategies.strategy import memoryless

BEST = Thresholds((None,))


def tally(*rows, objectives=("cost:min",), columns=None):
    text = "\n".join(["state,action,next_state,count,cost", *rows])
    return Origin(text.encode(), "counts.csv", columns=columns).read().select(objectives)


def policy(found):
    return {state: {a: float(p) for a, p in group.play} for group in found.groups for state in group.states}


@pytest.mark.parametrize("dense", [100, 0])
@pytest.mark.parametrize(
    "objective",
    [
        "cost",
        "cost:per=downtime",
        "worn:per=cost",
        "cost:discount=0.9",
        "cost:total:within=7",
        "cost:until=worn",
        "worn",
        "worn:reach:within=5",
        "fine:always:within=9",
        "fine:always",
    ],
)
def test_the_quick_evaluation_agrees_with_the_proven_one(objective, dense, monkeypatch):
    monkeypatch.setattr(chains, "DENSE_STATES", dense)
    model = mdpviz.load("pumps", labels={"worn": "state>=4", "fine": "state<5"}).select([objective])
    strategy = memoryless(model, np.arange(1.0, model.n_actions + 1))
    log = Log.plain(model)
    found = log.values(log.counts.of_actions(chances_of(model, strategy)))[0, 0]
    assert found == pytest.approx(float(evaluate(model, strategy).expectation[0]), 1e-5, 1e-9)


def test_todays_policy_plays_the_actions_that_the_model_leaves_out():
    model = tally("a,usual,a,8,10", "a,rare,a,2,100")
    assert list(model.action_names) == ["usual"]
    assert today_values(model) == pytest.approx((28,))


def test_an_action_that_has_only_been_lucky_is_not_recommended():
    # Pushing in b failed once, at great cost. In a it was tried 15 times without that, and looks cheaper.
    rows = ["a,rest,a,200,10", "a,rest,b,2,10", "a,push,a,15,8", "b,push,a,9,8", "b,push,broken,1,8"]
    model = tally(*rows, "broken,mend,a,1,500")
    plain = mdpviz.Explorer(model).strategy(BEST)
    assert plain.evaluation.expectation == (8,)
    found = recommend(Analysis(model), BEST)
    assert policy(found) == {"a": {"rest": 1}, "b": {"push": 1}, "broken": {"mend": 1}}
    assert [(move.state, move.seen) for move in found.thin] == [("broken", 1), ("b", 10)]
    assert not found.beats_today and words.lead(found).startswith("The log does not show a sure gain")


def test_the_range_of_a_chance_is_clopper_and_pearsons_on_the_bad_side():
    rows = ["s,try,won,37,0", "s,try,lost,3,0", "won,rest,won,9,0", "lost,rest,lost,9,0"]
    text = "\n".join(["state,action,next_state,count,cost", *rows]).encode()
    model = Origin(text, "counts.csv").read()
    model = replace(model, labels={"won": np.array([n == "won" for n in model.state_names])})
    found = recommend(Analysis(model.select(["won:reach"])), Expectation((F(9, 10),)))
    assert found.value.expectation == pytest.approx((37 / 40,))
    assert found.value.low[0] == pytest.approx(stats.beta.ppf(0.025, 37, 4), abs=0.025)
    assert found.value.high[0] == pytest.approx(stats.beta.ppf(0.975, 37, 3), abs=0.01)
    assert found.chance == pytest.approx((stats.beta.sf(0.9, 37, 4), stats.beta.sf(0.9, 37, 3)), abs=0.07)


def test_more_data_is_asked_for_where_the_variance_is():
    rows = ["a,go,b,20,0", "a,go,c,20,0", "b,back,a,5000,100", "c,home,a,10,0"]
    (need,) = recommend(Analysis(tally(*rows)), BEST).needs
    assert (need.move.state, need.move.seen) == ("a", 40)
    assert need.narrowing == pytest.approx(1 - (40 / 140) ** 0.5, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_rules_cover_every_state_and_play_the_recommendation(seed):
    model = Origin(pumps().log(10, 100, seed), "log.csv").read()
    analysis = Analysis(model)
    found = recommend(analysis, Expectation((F(130), F(3, 2))))
    assert policy(found).keys() == model.evidence.seen.keys()
    played = strategy_from_rules(analysis, found.rules)
    assert chances_of(model, played).tolist() == chances_of(model, found.strategy).tolist()


def test_what_has_no_range_says_so():
    model = mdpviz.load("pumps")
    with pytest.raises(NoRangeError, match="single run"):
        recommend(Analysis(model), Satisfaction((F(130), F(2)), F(1, 2)))
    with pytest.raises(NoRangeError, match="numbers were changed"):
        band_of(Analysis(replace(model, rewards=model.rewards * 1.01, exact=None)))
    with pytest.raises(NoRangeError, match="no band"):
        band_of(Analysis(mdpviz.Explorer(model, ["cost"], require="downtime <= 1").model))
    labelled = mdpviz.load("pumps", labels={"broken": "state=5"})
    with pytest.raises(NoRangeError, match="in every run"):
        mdpviz.Explorer(labelled, ["cost"], require="broken:reach >= 1").recommend()


def test_ranges_hold_the_truth_under_a_requirement():
    known, held = pumps(), []
    for seed in range(6):
        model = Origin(known.log(10, 100, seed), "log.csv").read()
        found = mdpviz.Explorer(model, ["cost"], require="downtime <= 1.2").recommend()
        (required,), true = found.required, known.value(policy(found), "average")
        assert required.value.expectation[0] <= 1.2 and len(found.witness.evaluation.expectation) == 1
        held += [
            own.low[0] <= t <= own.high[0] for own, t in zip((found.value, required.value), true, strict=True)
        ]
    assert np.mean(held) >= 0.9


def two_speeds(fast, slow):
    """Fast costs 1 and wears 4. Slow costs 3 and wears nothing."""
    rows = ["state,action,next_state,count,cost,wear", f"a,fast,a,{fast},1,4", f"a,slow,a,{slow},3,0"]
    model = Origin("\n".join(rows).encode(), "counts.csv").read()
    return mdpviz.Explorer(model, ["cost:min"], require="wear <= 1").recommend()


def test_todays_policy_is_not_advised_where_it_breaks_a_requirement():
    found = two_speeds(750, 250)
    assert policy(found) == {"a": {"fast": 0.25, "slow": 0.75}} and found.saving.expectation == pytest.approx(
        (-1,)
    )
    assert "it gets 1 (95%: " in words.lead(found) and "today's policy 3, which breaks it" in words.lead(
        found
    )
    assert "Keep today's" not in words.advice(found)


def test_room_under_a_requirement_that_today_meets_is_not_weighed_against_a_saving():
    found = two_speeds(50, 950)
    assert found.beats_today and found.saving.expectation == pytest.approx((0.4,))


def test_the_last_rule_does_not_speak_for_states_without_a_choice():
    found = mdpviz.Explorer(mdpviz.load("pumps")).recommend([130, 1.3])
    assert policy(found)["1"] == {"run": 1}
    assert sentences(found.rules)[-1].endswith("where it is on offer. Where there is no choice, play run.")


def test_true_values_of_the_known_models_agree_with_the_solver():
    for known, measure in ((pumps(), "average"), (deliveries(), "total"), (at_random(0, 5), "discount=0.9")):
        model = known.model().select([f"{cost}:min:{measure}" for cost in known.costs])
        pairs = zip(model.state_of_action, model.action_names, strict=True)
        chances = [known.logged.get(model.state_names[state], {}).get(name, 1) for state, name in pairs]
        exact = evaluate(model, memoryless(model, np.array(chances, dtype=float))).expectation
        assert known.value(known.logged, measure) == pytest.approx([*map(float, exact)])


def test_ranges_hold_the_truth_for_averages_discounts_totals_and_two_objectives():
    cases = [logs.CASES[at] for at in (1, 2, 3, 6)]
    trials = [logs.trial(case, seed, seed == 1) for case in cases for seed in range(1, 9)]
    for key in ("value", "today", "saving"):
        assert np.mean([trial[key] for trial in trials]) >= 0.9, key
    assert sum(trial.get("band", 0) for trial in trials) >= 3
    assert not any(trial["worse"] for trial in trials) and sum(t["advised"] for t in trials) >= 16


def test_what_the_lesson_says_of_the_sample_is_true():
    model, known = mdpviz.load("pumps"), pumps()
    assert (mdpviz.library.samples.FOLDER / "pumps.csv").read_text().split() == known.log(
        12, 104, 1
    ).decode().split()
    assert mdpviz.Explorer(model).pareto().vertices[0] == pytest.approx((59, 1.26), 0.005)
    cheapest = recommend(Analysis(model), Expectation((F(60), F("1.26"))))
    assert known.value(policy(cheapest), "average")[1] == pytest.approx(1.69, abs=0.005)
    assert cheapest.value.high[1] == pytest.approx(1.8, abs=0.05)
    assert cheapest.today.expectation[0] == pytest.approx(161, abs=0.5)
    promised = recommend(Analysis(model), Expectation((F(120), F("1.8"))))
    assert (known.value(policy(promised), "average") <= (120, 1.8)).all()


def test_a_threshold_in_one_of_two_columns_is_said_as_one():
    rows = [
        f"{heat},{shift},{action},{(heat + 10) % 60},{(shift + heat // 50) % 3},500,{cost}"
        for heat in range(0, 60, 10)
        for shift in range(3)
        for action, cost in (("run", heat), ("cool", 35))
    ]
    text = "\n".join(["heat,shift,action,h,s,count,cost (min)", *rows]).encode()
    model = Origin(text, "counts.csv", columns="state=heat+shift,next=h+s").read()
    assert words.rules(mdpviz.Explorer(model).recommend()) == [
        "If heat is at least 40, play cool.",
        "Otherwise play run.",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_a_condition_holds_where_it_is_wanted_and_nowhere_that_is_barred(seed):
    rng = np.random.default_rng(seed)
    table = np.unique(rng.integers(-2, 3, (40, 3)).clip(max=[2, 2, 1], min=[-2, -2, 0]), axis=0)
    variables = {"x": table[:, 0], "y": table[:, 1] / 2, "on": table[:, 2] > 0}
    kind = rng.integers(0, 3, len(table))
    text = condition_for(variables, kind == 0, kind == 1)
    for state in np.flatnonzero(kind < 2):
        assert holds(text, {name: own[state] for name, own in variables.items()}) == (kind[state] == 0)


def holds(condition, state):
    def atom(text):
        name, compare, number = re.fullmatch(r"!?(\w+)([<>]?=)?(.*)", text).groups()
        if not compare:
            return state[name] != text.startswith("!")
        return {"=": operator.eq, "<=": operator.le, ">=": operator.ge}[compare](state[name], float(number))

    return any(all(map(atom, box.split(" & "))) for box in condition.split(" | "))


def test_a_hopeful_chance_is_not_given_without_the_cautious_one():
    found = replace(recommend(Analysis(tally("a,go,a,9,1")), BEST), chance=(0.0, 0.95))
    assert words.target_chance(found).endswith("anywhere from under 1% to 95%.")
