"""Requirements on stiff and tied models, with bounds at the very edge of what can be had.

Fractions are the judge of floats, and the same bounds as further objectives are the judge of fractions.
"""

import os
import random
from fractions import Fraction as F
from itertools import pairwise

import numpy as np
import pytest

from mdpviz import Action, Explorer, build_model
from mdpviz.explorer import analysis_of
from solver.queries.question import Both, Expectation

MODELS = int(os.environ.get("MDPVIZ_TEST_MODELS", 8))
HAIRS = (0, F(1, 10**15), -F(1, 10**15), F(1, 10**9), -F(1, 10**9), -F(1, 100), -F(1, 3), -1)


def stiff_model(draw, kind):
    """Few distinct rewards, so that policies tie, and chances down to 1e-9."""
    states, actions = [f"s{index}" for index in range(draw.randint(3, 6))], []
    exponents, unit = draw.choice([[0], [0, 0, 4], [0, 9]]), draw.choice([1, 1, F(1, 10**6), 10**6])
    for place, state in enumerate(states):
        for name in range(draw.randint(2, 3)):
            ahead = states[max(0, place - draw.choice([0, 0, 1, 3])) :]
            targets = [state] if draw.random() < 0.3 else draw.sample(ahead, min(len(ahead), 2))
            odds = [F(draw.randint(1, 2), 10 ** draw.choice(exponents)) for _ in targets]
            rewards = {"u": draw.randint(0, 3) * unit, "v": draw.randint(0, 3), "c": draw.randint(0, 3)}
            rewards["time"] = draw.choice([1, 2, F(1, 1000)])
            if kind == "total" and (not name or draw.random() < 0.4):
                rewards["u"] = 0
            to = {target: own / sum(odds) for target, own in zip(targets, odds, strict=True)}
            actions.append(Action(state, f"a{name}", to, rewards))
    labels = {"b": draw.sample(states, len(states) // 2 + 1)}
    return build_model("s0", ["u", "v", "c", "time"], actions, labels=labels)


def awkward_case(seed):
    """A model, two objectives, requirements, and the kind of question that they make."""
    draw = random.Random(seed)
    kind = draw.choice(["average", "average", "every run", "every run", "total", "clock"])
    model, per = stiff_model(draw, kind), ":per=time" * (kind == "clock")
    objectives = ["u:min:total" if kind == "total" else "u" + per, "v" + per]
    most, least = (
        Explorer(model, [f"c:{sense}{per}"], engine="lp").pareto().vertices[0][0] for sense in ("max", "min")
    )
    low = draw.choice([most, most, (most + least) / 2, 1]) + draw.choice(HAIRS)
    high = low + draw.choice([0, F(1, 10**12), F(1, 2), 9, 9])
    texts = ["every run: " * (kind == "every run") + f"{low} <= c{per} <= {high}"]
    if draw.random() < 0.5:
        texts.append(draw.choice(['G F "b"', 'F G "b"', 'F !"b"']))
    return model, objectives, texts, kind


def explorers(model, objectives, texts):
    return [
        Explorer(own, objectives, require=texts, engine=engine)
        for own, engine in ((model, "lp"), (model, "iterative"))
    ]


def assert_encloses(interval, truth):
    assert interval.low <= truth.high and truth.low <= interval.high


@pytest.mark.parametrize("seed", range(MODELS))
def test_floats_enclose_what_fractions_find(seed):
    model, objectives, texts, kind = awkward_case(seed)
    exact, rough = map(analysis_of, explorers(model, objectives, texts))
    assert exact.feasible is not None and rough.feasible in (None, exact.feasible)
    if not rough.feasible:
        return
    truth, curve = exact.curve(), rough.curve()
    assert truth.complete and all(map(truth.under.holds, curve.under.vertices))
    for vertex in truth.under.vertices:
        assert curve.under.holds(tuple(own - error for own, error in zip(vertex, curve.error, strict=True)))
    for vertex in truth.under.vertices[:2]:
        questions = [Expectation(vertex)]
        if kind != "total" and not rough.constrained.doubtful_ends:
            floor = (vertex[0] / 2, F(1))
            questions.append(Both(floor, F(1, 2), vertex))
            assert_encloses(*(own.satisfaction.best_chance(floor) for own in (rough, exact)))
        for question in questions:
            assert_encloses(*(own.shooter(question)(vertex, exact.scale) for own in (rough, exact)))


@pytest.mark.parametrize("seed", range(MODELS))
def test_fractions_agree_with_the_requirements_as_objectives(seed):
    model, objectives, texts, kind = awkward_case(seed)
    exact = analysis_of(explorers(model, objectives, texts)[0])
    if kind == "every run":
        return
    floors = {**exact.constrained.demands.surely, **exact.constrained.demands.on_average}
    rest, joint = [floors[index] for index in sorted(floors)], exact.constrained.joint.refinement
    direction = (*exact.scale, *[F(0)] * len(rest))
    if not exact.feasible:
        assert joint.shoot((F(0), F(0), *rest), direction).low == -np.inf
        return
    vertices = exact.curve().under.vertices
    middles = [tuple((a + b) / 2 for a, b in zip(*pair, strict=True)) for pair in pairwise(vertices)]
    for point in (*vertices, *middles):
        assert joint.shoot((*point, *rest), direction).low == 0


def two_ends(good, other, bad=0):
    """The start may stay, which is forbidden, or go on to a part with three ways to stay."""
    actions = [
        Action("start", "stay", {"start": 1}, {"u": bad}),
        Action("start", "go", {"end": 1}, {}),
        Action("end", "one", {"end": 1}, {"u": good, "c": 1}),
        Action("end", "round", {"end": F(1, 2), "far": F(1, 2)}, {"u": good}),
        Action("far", "back", {"end": 1}, {"u": other}),
        Action("end", "other", {"end": 1}, {"u": other}),
    ]
    return build_model("start", ["u", "c"], actions, labels={"end": ["end"]})


@pytest.mark.parametrize("engine", ["lp", "iterative"])
def test_a_forbidden_end_stays_worst_beside_rewards_that_floats_round_up(engine):
    value = 10**17 + 9
    explorer = Explorer(two_ends(value, value, value), ["u"], require=['F "end"'], engine=engine)
    assert explorer.check([value + 1]).achievable is not True
    assert explorer.pareto().vertices[0][0] <= value


def test_a_model_at_the_limit_of_fractions_stays_exact_when_ends_are_forbidden(monkeypatch):
    # The penalty's denominator is that of the rewards' range, and so longer than any reward's.
    monkeypatch.setenv("MDPVIZ_EXACT_BITS", "60")
    good, other = 1 + F(1, 3**20), F(1, 7**12)
    model = two_ends(good, other, F(1, 2))
    explorer = Explorer(model, ["u"], require=['F "end"', "c <= 1/3"], engine="lp")
    best = good / 3 + 2 * (2 * good + other) / 9
    assert analysis_of(explorer).preprocessed.exact
    assert explorer.check([best]).achievable is True
    assert explorer.check([best + F(1, 10**30)]).achievable is False


def test_a_mec_is_judged_once_against_what_every_run_must_meet():
    """A second look in floats might find it too close to call, and mix just below the bound."""
    explorer = Explorer(two_ends(1, 2), ["u"], require=["every run: c >= 1/3"], engine="iterative")
    mdp = analysis_of(explorer).constrained
    (group,) = mdp.regions.components.group_of_mec[mdp.endings.allowed_mecs]
    assert "widest" in vars(mdp.regions.free(group))
    assert explorer.pareto().vertices[0][0] == pytest.approx(5 / 3, abs=1e-6)
