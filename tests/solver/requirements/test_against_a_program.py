"""Random models under random requirements, against one linear program and the tests' own evaluation."""

import os
import random
from fractions import Fraction as F

import numpy as np
import pytest

import mdpviz
from mdpviz.explorer import analysis_of
from solver.queries.question import Both, Expectation, Satisfaction
from tests.solver.requirements.required_oracle import best, endings

MODELS = int(os.environ.get("MDPVIZ_TEST_MODELS", 8))
CLOSE = 2e-5


def random_case(seed):
    """A model, its requirements as texts, and the same as the oracle takes them."""
    draw = random.Random(seed)
    states, actions = [f"s{index}" for index in range(draw.randint(4, 7))], []
    for place, state in enumerate(states):
        for name in range(draw.randint(2, 3)):
            ahead = states[max(0, place - draw.choice([0, 0, 1, 2])) :]
            one, other = (draw.choice(ahead) for _ in range(2))
            to = (
                {state: 1}
                if draw.random() < 0.3
                else {one: F(1, 3), other: F(2, 3)}
                if one != other
                else {one: 1}
            )
            actions.append(mdpviz.Action(state, f"a{name}", to, {key: draw.randint(0, 6) for key in "uvc"}))
    labels = {"b": draw.sample(states, 3), "bad": [draw.choice(states[1:])]}
    model = mdpviz.build_model("s0", [*map(mdpviz.Objective, "uvc")], actions, labels=labels)
    cost, share = model.rewards[:, 2], model.labels["b"][model.state_of_action] * 1.0
    every, texts, bounds, avoid = [draw.random() < 0.5 for _ in range(2)], [], [], None
    if draw.random() < 0.8:
        texts.append("every run: " * every[0] + "2.13 <= c <= 4.37")
        bounds += [(cost, 2.13, every[0]), (-cost, -4.37, every[0])]
    if draw.random() < 0.6 or not texts:
        texts.append("every run: " * every[1] + 'S>=0.173 ["b"]')
        bounds.append((share, 0.173, every[1]))
    if draw.random() < 0.4:
        texts.append('G !"bad"')
        avoid = model.labels["bad"]
    return model, texts, bounds, avoid


def assert_meets(model, witness, bounds, avoid):
    visited, classes = endings(model, witness.strategy)
    assert avoid is None or not avoid[visited].any()
    for column, low, every in bounds:
        values = np.array([shares @ column for _, shares in classes])
        assert (values.min() if every else values @ [chance for chance, _ in classes]) >= low - 1e-9
    return [(chance, shares @ model.rewards + np.array(witness.epsilon, float)) for chance, shares in classes]


@pytest.fixture(params=[(s, e) for s in range(MODELS) for e in ("lp", "iterative")], ids=str)
def case(request):
    model, texts, bounds, avoid = random_case(request.param[0])
    return mdpviz.Explorer(model, ["u", "v"], require=texts, engine=request.param[1]), texts, bounds, avoid


def test_the_curve_its_witnesses_and_its_program(case):
    explorer, texts, bounds, avoid = case
    model, curve = explorer.model, explorer.pareto()
    if best(model, [1, 1], bounds, avoid=avoid) is None:
        assert not curve.vertices and set(curve.conflict) <= set(texts) and curve.conflict
        assert explorer.check([0, 0]).achievable is False
        return
    for weights in ([1, 0], [0, 1], [1, 1], [3, 1], [2, 5]):
        expected = pytest.approx(best(model, weights, bounds, avoid=avoid), abs=10 * CLOSE)
        assert max(np.array(curve.vertices, float) @ weights) == expected
        assert explorer.check(weights=weights).value == expected
    first = best(model, [0, 1], bounds, avoid=avoid)
    then = best(model, [1, 0], [*bounds, (model.rewards[:, 1], first - 1e-9, False)], avoid=avoid)
    assert explorer.check(priority="v").question.target == pytest.approx((then, first), abs=1e-3)
    middle = tuple(sum(column) / len(column) for column in zip(*curve.vertices, strict=True))
    for target in (curve.vertices[0], middle, tuple(value - F(1, 10) for value in middle)):
        witness = explorer.strategy(target)
        reached = sum(chance * payoff for chance, payoff in assert_meets(model, witness, bounds, avoid))
        assert witness.confirmed and (reached >= np.array(target, float) - 1e-9).all()
    analysis, beyond = analysis_of(explorer), tuple(value + F(1, 10) for value in curve.vertices[0])
    margin = analysis.programs.solve(analysis.program(Expectation(beyond), None)).value
    assert margin * analysis.scale[0] == pytest.approx(explorer.check(beyond).margin[0], abs=CLOSE)


def test_single_runs(case):
    explorer, _, bounds, avoid = case
    model, floor, analysis = explorer.model, [2.21, 2.63], analysis_of(explorer)
    chance = best(model, [0, 0], bounds, avoid=avoid, floor=floor, chance_weight=1)
    if chance is None:
        assert explorer.check(floor, 0.1).achievable is False
        return
    assert explorer.check(floor, 0.1).max_probability.low == pytest.approx(chance, abs=CLOSE)
    program = analysis.program(Satisfaction(tuple(map(F, floor)), F(1, 2)), None)
    assert analysis.programs.solve(program).value == pytest.approx(chance, abs=CLOSE)
    if chance < 0.99:
        assert explorer.check(floor, chance + 0.01).achievable is False
    if chance > 0.02:
        nu = F(f"{chance - 0.01:.4f}")
        most = best(model, [1, 0], bounds, avoid=avoid, floor=floor, nu=float(nu))
        assert explorer.advise(floor, nu, [0, 0]).best[0] == pytest.approx(most, abs=10 * CLOSE)
        for question in (
            Satisfaction(tuple(map(F, floor)), nu),
            Both(tuple(map(F, floor)), nu, (F(most) - F(1, 100), F(0))),
        ):
            classes = assert_meets(model, explorer.strategy(question), bounds, avoid)
            assert (
                sum(own for own, payoff in classes if (payoff >= np.array(floor) - 1e-9).all()) >= nu - 1e-9
            )
