"""Backward induction against the product with a step counter, against enumeration, and against Storm."""

from dataclasses import replace
from fractions import Fraction as F
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from mdpviz import Action, Explorer, build_model
from mdpviz.explorer import analysis_of
from mdpviz.formats.saved.strategy import read_strategy, write_strategy
from solver.engines.backward import floats, one_objective
from solver.errors import LimitError
from solver.numbers import dot
from solver.strategies import course, evaluation
from tests.oracle import below_hull, undominated
from tests.solver.stepwise.both_ways import (
    BOUNDED,
    MIXED,
    MODELS,
    between,
    by_induction,
    on_copies,
    random_model,
)

INPUTS = Path(__file__).parents[2] / "inputs"
STORE, COHORT = INPUTS / "scale" / "long-horizon.prism", INPUTS / "tables" / "cohort.csv"


def on_the_chain(explorer, strategy):
    """By the evaluation that copies the strategy's chain for each step."""
    return evaluation._measured(explorer.model, strategy)


@pytest.mark.parametrize("seed", range(max(MODELS, len(BOUNDED))))
def test_curves_and_witnesses_are_those_of_the_copies(seed):
    model, objectives = random_model(seed), BOUNDED[seed % len(BOUNDED)]
    ours, theirs = by_induction(model, objectives), on_copies(model, objectives)
    curve = ours.pareto()
    assert curve.exact and curve.vertices == theirs.pareto().vertices
    for target in (curve.vertices[-1], *between(curve.vertices)):
        witness = ours.strategy(target)
        copied = on_the_chain(ours, witness.strategy)
        assert witness.confirmed and witness.evaluation.exact and copied.meets(target)
        assert witness.evaluation.expectation == copied.expectation
        if not ours.model.sums.any():
            assert witness.evaluation.chance_of((0, 1)[-len(target) :]) == copied.chance_of(
                (0, 1)[-len(target) :]
            )
    assert "product" not in vars(analysis_of(ours))


@pytest.mark.parametrize("seed", range(MODELS))
def test_curves_are_those_of_enumeration(seed):
    ours = by_induction(random_model(seed), ["gain:max:total:within=3", "goal:max:reach:within=2"])
    model, (chances, rewards) = ours.model, ours.model.numbers(exact=True)

    def values(state, step, met):
        """Of every way to choose an action for each history, less those that another beats."""
        met = met or (step <= 2 and bool(model.labels["goal"][state]))
        if step == 3:
            return [(F(0), F(met))]
        found = []
        for action in model.actions_of(state):
            outcomes = model.outcomes_of(action)
            for after in product(*(values(model.successors[own], step + 1, met) for own in outcomes)):
                gain, chance = (dot(chances[outcomes], column) for column in zip(*after, strict=True))
                found.append((rewards[action, 0] + gain, chance))
        return undominated(found)

    points = values(model.initial, 0, False)
    corners = sorted(p for p in points if not below_hull(p, [q for q in points if q != p]))
    assert list(ours.pareto().vertices) == corners


@pytest.mark.parametrize("seed", range(max(MODELS, len(BOUNDED + MIXED))))
def test_floats_enclose_the_exact_optimum_and_their_strategy_s_value(seed, monkeypatch):
    monkeypatch.setattr("solver.strategies.bounded.CHEAP_COPIES", 0)
    choices = MIXED + BOUNDED
    model, objectives = random_model(100 + seed), choices[seed % len(choices)]
    ours, theirs = by_induction(model, objectives, engine="iterative"), on_copies(model, objectives)
    analysis, vertices = analysis_of(ours), theirs.pareto().vertices
    points, size = [analysis.normalisation.vector(vertex) for vertex in vertices], len(objectives)
    for weights in np.vstack([np.eye(size), np.random.default_rng(seed).integers(1, 9, (2, size))]):
        weights = tuple(F(int(weight), 7) for weight in weights)
        found, best = (
            analysis.preprocessed.engine.optimise(weights, 1e-9),
            max(dot(weights, p) for p in points),
        )
        assert best - F(1, 10**7) < dot(weights, found.point) <= best <= found.bound < best + F(1, 10**7)
        assert theirs.check(analysis.normalisation.vector(found.point)).achievable
    signs = analysis.normalisation.signs
    target = tuple(
        value - sign * F(1, 10**5) for value, sign in zip(between(vertices)[0], signs, strict=True)
    )
    witness = ours.strategy(target)

    truth = on_the_chain(ours, read_strategy(ours.model, write_strategy(ours.model, witness.strategy)))
    assert witness.confirmed and truth.exact and truth.meets(target)
    for got, error, true in zip(
        witness.evaluation.expectation, witness.evaluation.error, truth.expectation, strict=True
    ):
        assert abs(got - true) <= error < 1e-7
    shares, used = evaluation.action_frequencies(ours.model, witness.strategy)
    monkeypatch.setattr(evaluation, "follows_course", lambda *_: False)
    assert shares == pytest.approx(evaluation.action_frequencies(ours.model, witness.strategy)[0], abs=1e-7)
    assert used[shares > 0].all()


REQUIRED = [
    ['P>=1 [G<=2 "safe"]'],
    ['P>=0.4 [F<=3 "goal"]', 'R{"days"}<=5 [C<=3]'],
    ['P<=0 [F<=1 "goal"]', 'P>=0.3 [F<=4 "goal"]'],
    ['R{"days"}<=1.5 [S]'],
]


@pytest.mark.parametrize("engine", ["auto", "iterative"])
@pytest.mark.parametrize("seed", range(MODELS))
def test_requirements_cut_the_curve_as_on_the_copies(seed, engine):
    model, require = random_model(200 + seed), REQUIRED[seed % len(REQUIRED)]
    ours, theirs = (
        by_induction(model, BOUNDED[0], require=require, engine=engine),
        on_copies(model, BOUNDED[0], require=require),
    )
    curve, vertices = ours.pareto(), theirs.pareto().vertices
    assert bool(curve.vertices) == bool(vertices)
    if not vertices:
        assert analysis_of(ours).feasible is False
        return
    gain, cost = between(vertices)[1]
    if curve.exact:
        assert curve.vertices == vertices
    else:
        assert ours.check((gain + F(1, 10**6), cost - F(1, 10**6))).achievable is False
        gain, cost = gain - F(1, 10**4), cost + F(1, 10**4)
    witness = ours.strategy((gain, cost))
    assert witness.confirmed and all(own.met for own in theirs.judge(witness.strategy))
    assert on_the_chain(ours, witness.strategy).meets((gain, cost))


def test_other_views_and_kinds_are_answered_on_copies():
    model, objectives = random_model(2), ["goal:max:reach:within=2", "safe:max:always:within=4"]
    ours, theirs = by_induction(model, objectives), on_copies(model, objectives)
    assert ours.check((1, 0), nu="1/9").max_probability == theirs.check((1, 0), nu="1/9").max_probability
    assert ours.satisfaction_curve().pieces == theirs.satisfaction_curve().pieces
    target = between(theirs.pareto().vertices)[1]
    witness = ours.strategy(target, kind="deterministic-update")
    assert witness.strategy.kind == "deterministic-update" and witness.evaluation.meets(target)


def test_a_thousand_steps_of_five_thousand_states_are_not_copied():
    explorer = Explorer(mdpviz.load(STORE), ["sales:total:within=1000"])
    ((best,),), (error,) = (curve := explorer.pareto()).vertices, curve.error
    # Storm's figure.
    assert float(best) == pytest.approx(571.733625, abs=1e-6) and error < 1e-7
    assert explorer.check(["571.7337"]).achievable is False
    witness = explorer.strategy([best])
    assert witness.confirmed and witness.evaluation.expectation[0] == pytest.approx(best, abs=1e-7)
    with pytest.raises(LimitError, match="a copy of the model for each of 1,000 steps"):
        analysis_of(explorer).product  # noqa: B018


def test_the_curve_s_supporting_values_are_storm_s(tmp_path):
    stormpy = pytest.importorskip("stormpy")
    path = tmp_path / "store.prism"
    more = 'rewards "cost" [buy] true : 1; endrewards\n'
    more += 'rewards "net" [buy] true : -0.5; [sell] n>=37 : 1; endrewards\n'
    path.write_text(STORE.read_text().replace("4999", "299") + more + 'label "full" = n>=280;\n')
    program, model = stormpy.parse_prism_program(str(path)), mdpviz.load(path)

    def storm_says(text):
        (asked,) = properties = stormpy.parse_properties(text, program)
        built = stormpy.build_model(program, properties)
        return stormpy.model_checking(built, asked).get_value(built.initial_states[0])

    for objective, text in {
        "sales:total:within=60": 'R{"sales"}max=? [C<=60]',
        "full:reach:within=7": 'Pmax=? [F<=7 "full"]',
    }.items():
        assert float(Explorer(model, [objective]).pareto().vertices[0][0]) == pytest.approx(
            storm_says(text), abs=1e-9
        )
    both = Explorer(model, ["sales:total:within=60", "cost:min:total:within=60"])
    assert analysis_of(both).stepwise
    best = max(sales - cost / 2 for sales, cost in both.pareto().vertices)
    assert float(best) == pytest.approx(storm_says('R{"net"}max=? [C<=60]'), abs=1e-4)


def test_a_long_run_average_follows_a_thousand_steps(tmp_path):
    path = tmp_path / "store.prism"
    path.write_text(STORE.read_text() + 'rewards "bought" [buy] true : 1; endrewards\n')
    explorer = Explorer(mdpviz.load(path), ["sales:total:within=1000", "bought:min"])
    # After the last step that counts it need never buy again.
    witness = explorer.strategy(["571.7336", 0])
    assert witness.confirmed and witness.strategy.timetable.last_change == 1000
    assert explorer.check(["571.7337", 1]).achievable is False


@pytest.mark.parametrize(("leaving", "copies"), [(F(1, 10), False), (F(1, 10**9), True)])
def test_copies_are_kept_where_what_follows_the_bound_is_known_only_loosely(leaving, copies, monkeypatch):
    monkeypatch.setattr("solver.measures.stepwise.CHEAP_COPIES", 0)
    actions = [
        Action("on", "run", {"on": 1 - leaving, "off": leaving}, {"gain": 1}),
        Action("off", "rest", {"off": 1}),
    ]
    explorer = Explorer(build_model("on", ["gain"], actions), ["gain:total:within=3", "gain:total"])
    assert (analysis_of(explorer).stepwise is None) == copies
    assert explorer.pareto().vertices[0][1] == pytest.approx(1 / leaving, rel=1e-9)


def test_a_discount_goes_with_a_step_bound():
    objectives = [f"{name}:discount=100/103:within=80" for name in ("cost:min", "qaly")]
    explorer = Explorer(mdpviz.load(COHORT), objectives)
    curve = explorer.pareto()
    waiting, screening = (
        explorer.evaluate(
            explorer.strategy_from_rules(f"otherwise -> {name}\notherwise -> care\notherwise -> none")
        )
        for name in ("wait", "screen")
    )
    assert waiting.expectation == pytest.approx((1191.709, 16.0092), abs=5e-4)
    assert screening.expectation == pytest.approx((1391.628, 18.9180), abs=5e-4)
    assert curve.exact and curve.vertices[0] == waiting.expectation
    # Screening in the last year costs, and shows in no year that counts.
    assert (
        curve.vertices[-1][1] == screening.expectation[1] and curve.vertices[-1][0] < screening.expectation[0]
    )


LEAKY = build_model(
    "on",
    ["gain"],
    [
        Action("on", "run", {"on": F(999, 1000), "off": F(1, 1000)}, {"gain": F(1, 3)}),
        Action("off", "rest", {"off": 1}),
    ],
    labels={"off": ["off"], "anywhere": ["on", "off"]},
)


@pytest.mark.parametrize("beside", [[], ["off:total:within=0"]])
@pytest.mark.parametrize("dropped", [False, True])
def test_the_error_terms_cover_a_model_s_own_error(dropped, beside, monkeypatch):
    """Its floats are a few units in the last place too high, as they may be without fractions."""

    if dropped:
        monkeypatch.setattr(floats, "SLACK", 0.0)
        monkeypatch.setattr(one_objective, "ERRORS_BEHIND", 0)
        monkeypatch.setattr(course, "STEP_ERROR", 0.0)
    high = replace(LEAKY, exact=None, probabilities=LEAKY.probabilities * (1 + 7 * 2.0**-52))
    explorer, truth = (
        Explorer(high, ["gain:total:within=500", *beside]),
        (1 - F(999, 1000) ** 500) * F(1000, 3),
    )
    found = explorer.strategy([0] * (1 + len(beside))).evaluation
    assert (explorer.pareto().vertices[0][0] <= truth) != dropped
    assert (abs(found.expectation[0] - truth) <= found.error[0]) != dropped


def test_certain_and_impossible_chances_have_no_error_in_floats():
    explorer = Explorer(
        LEAKY, ["anywhere:always:within=900", "off:min:always:within=900"], engine="iterative"
    )
    assert analysis_of(explorer).stepwise and explorer.check((1, 0)).achievable
    assert explorer.strategy((1, 0)).confirmed


def test_too_many_steps_are_refused_before_any_work():
    with pytest.raises(LimitError, match=r"Over 1,000,000,000 steps.*MDPVIZ_MAX_STEP_WORK"):
        Explorer(LEAKY, ["gain:total:within=1000000000"]).pareto()
