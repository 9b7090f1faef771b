import functools
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

import mdpviz
from benchmarks.generators import GENERATORS
from solver.chains.floats.solving import Costs
from solver.engines.iterative import gain, inductive_bound
from solver.engines.iterative.dependent_rows import evaluate_in_turn
from solver.engines.iterative.engine import IterativeEngine
from solver.engines.iterative.focusing import Focus
from solver.graph import end_components
from solver.model.building import Action, build_model
from solver.numbers import dot
from solver.reductions.reduction import drop_unreachable
from tests.conftest import CASES, EXPECTED
from tests.oracle import Oracle, mean
from tests.solver.awkward_models import awkward_model, classes_of, in_floats, ruin, two_wells

METHODS = ["any", "elimination", "iteration", "decimals"]
ONE, HALF = Fraction(1), Fraction(1, 2)


def engine_for(model):
    return IterativeEngine(model, end_components(model))


def gap(found, weights):
    return found.bound - dot(weights, found.point)


@functools.cache
def solved(seed):
    model = awkward_model(seed)
    return model, Oracle(model)


def can_close(method, model):
    """Without Decimals only a model without tiny chances is promised a narrow bound."""
    return method in ("any", "decimals") or model.probabilities.min() > 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_the_point_is_achieved_and_the_bound_is_never_beaten(method, force):
    force(method)
    for seed in range(90):
        (model, oracle), rng = solved(seed), random.Random(seed)
        engine, start = engine_for(model if seed % 2 else in_floats(model)), None
        spans = [np.ptp(column) or abs(column[0]) or 1 for column in model.exact.rewards.T]
        for tolerance in (1e-3, 1e-8):
            counts = [rng.randint(index == 0, 3) for index in range(len(spans))]
            weights = tuple(
                Fraction(count, sum(counts)) / span for count, span in zip(counts, spans, strict=True)
            )
            found = engine.optimise(weights, tolerance, start)
            value, start = mean(classes_of(model, found.policy)), found.policy
            assert all(low <= true for low, true in zip(found.point, value, strict=True)), seed
            assert found.bound >= max(dot(weights, point) for point in oracle.points), seed
            assert gap(found, weights) <= tolerance or not can_close(method, model), seed


@pytest.mark.parametrize("method", METHODS)
def test_weighted_reachability_brackets_the_best_chance_and_is_exact_at_zero_and_one(method, force):
    force(method)
    between = 0
    for seed in range(90):
        model, oracle = solved(seed)
        mecs = end_components(model)
        engine = IterativeEngine(in_floats(model), mecs)
        for good in [*np.eye(mecs.count), np.zeros(mecs.count)]:

            def chance(classes, good=good, mecs=mecs):
                return sum(p for p, states, _ in classes if good[mecs.of_state[min(states)]])

            found, best = (
                engine.optimise_reachability(good[:, None], (ONE,), 1e-8),
                max(map(chance, oracle.runs)),
            )
            assert found.point[0] <= chance(classes_of(model, found.policy)) <= best <= found.bound, seed
            assert gap(found, (ONE,)) <= 1e-8 or not can_close(method, model), seed
            assert best not in (0, 1) or found.point[0] == found.bound == best, seed
            between += 0 < best < 1
    assert between > 20


@pytest.mark.parametrize("name", EXPECTED)
def test_the_support_function_of_each_known_case_is_met(name):
    original = mdpviz.load(CASES / f"{name}.json")
    model = drop_unreachable(original.maximising()).model
    signs = [objective.sign for objective in original.objectives]
    vertices = [[s * Fraction(x) for s, x in zip(signs, v, strict=True)] for v in EXPECTED[name]["vertices"]]
    engine, spans = engine_for(in_floats(model)), [np.ptp(column) or 1 for column in model.exact.rewards.T]
    for counts in np.random.default_rng(0).integers(1, 9, (6, len(signs))).tolist():
        weights = tuple(
            Fraction(count, sum(counts)) / span for count, span in zip(counts, spans, strict=True)
        )
        found = engine.optimise(weights, 1e-9)
        assert dot(weights, found.point) <= max(dot(weights, vertex) for vertex in vertices) <= found.bound
        assert gap(found, weights) <= 1e-9


def test_a_stiff_chain_gets_a_narrow_bound_from_longer_numbers():
    found = engine_for(in_floats(two_wells(200))).optimise((ONE, Fraction(0)), 1e-8)
    assert Fraction(1, 4) - Fraction(1, 10**8) <= found.point[0] <= Fraction(1, 4) <= found.bound
    assert gap(found, (1, 0)) <= 1e-8


def test_a_stiff_chain_gets_an_honest_bound_without_them(force):
    force("elimination")
    found = engine_for(in_floats(two_wells(200))).optimise((ONE, Fraction(0)), 1e-8)
    assert found.point[0] <= Fraction(1, 4) <= found.bound


def test_doubles_close_the_bound_on_parts_that_meet_once_in_1e10_steps(force):
    force("elimination")
    rare = Fraction(1, 10**10)
    actions = []
    for here, there, leave in (("a", "b", rare), ("b", "a", 3 * rare)):
        actions += [
            Action(f"{here}0", "go", {f"{here}0": "1/3", f"{here}1": "2/3"}, {here: 1}),
            Action(f"{here}1", "go", {f"{here}0": 1 - leave, f"{there}0": leave}, {here: "1/7"}),
        ]
    model = build_model("a0", ["a", "b"], actions)
    found = engine_for(in_floats(model)).optimise((ONE, Fraction(0)), 1e-9)
    assert found.point[0] <= mean(classes_of(model, found.policy))[0] <= found.bound
    assert gap(found, (1, 0)) <= 1e-9


@pytest.mark.parametrize("sweeps", [inductive_bound.SWEEPS, 1])
@pytest.mark.parametrize("method", ["elimination", "iteration"])
def test_a_long_fair_gamble_is_won_half_the_time(method, sweeps, force, monkeypatch):
    force(method)
    monkeypatch.setattr("solver.chains.floats.solving.MOST_PASSES", 5000)
    monkeypatch.setattr(inductive_bound, "SWEEPS", sweeps)
    model = ruin(300, lambda _: [Fraction(49, 100), HALF])
    found = engine_for(in_floats(model)).optimise((ONE, Fraction(0)), 1e-11)
    assert found.point[0] <= HALF <= found.bound
    assert gap(found, (1, 0)) <= 1e-10


def test_a_gamble_that_lasts_1e70_steps_is_solved():
    """Both halves drift to the middle, and mirror each other if the first action is played everywhere."""
    inwards = Fraction(7, 10)
    model = ruin(
        400, lambda place: [HALF] if place == 200 else [inwards, HALF] if place < 200 else [1 - inwards]
    )
    found = engine_for(in_floats(model)).optimise((ONE, Fraction(0)), 1e-8)
    assert found.point[0] <= HALF <= found.bound
    assert gap(found, (1, 0)) <= 1e-8


def best_gain(model, weights):
    """The linear program over action frequencies, for a model that is one end component."""
    shape = model.n_states, model.n_actions
    entering = csr_array((model.probabilities, (model.successors, model.action_of_outcome)), shape=shape)
    leaving = csr_array((np.ones(model.n_actions), (model.state_of_action, np.arange(model.n_actions))))
    rows = vstack([entering - leaving, csr_array(np.ones((1, model.n_actions)))])
    return -linprog(-model.rewards @ weights, A_eq=rows, b_eq=np.r_[np.zeros(model.n_states), 1]).fun


@pytest.mark.parametrize("method", ["any", "iteration"])
@pytest.mark.parametrize("name", GENERATORS)
def test_generated_models_agree_with_a_linear_program(name, method, force, monkeypatch):
    force(method)
    monkeypatch.setattr("solver.chains.floats.solving.MOST_PASSES", 2000)
    model = GENERATORS[name](300)
    engine = engine_for(model)
    for share in (Fraction(1, 5), HALF, Fraction(9, 10)):
        weights = share, 1 - share
        found = engine.optimise(weights, 1e-7)
        assert gap(found, weights) <= 1e-7
        assert float(found.bound) == pytest.approx(best_gain(model, np.array(weights, dtype=float)), abs=2e-6)


def test_a_grid_with_many_places_to_linger_is_solved_through_surveys(force, monkeypatch):
    force("iteration")
    monkeypatch.setattr("solver.chains.floats.solving.MOST_PASSES", 2000)
    monkeypatch.setattr("solver.engines.iterative.gain.HURRIED_PASSES", 2)
    model, weights = GENERATORS["grid"](400), (HALF, HALF)
    found = engine_for(model).optimise(weights, 1e-7)
    assert gap(found, weights) <= 1e-7
    assert float(found.bound) == pytest.approx(best_gain(model, np.array([0.5, 0.5])), abs=2e-6)


@pytest.fixture
def focused(monkeypatch):
    """Makes the engine focus on any model, and lists what each attempt gave."""
    attempts, focus = [], gain.focus
    monkeypatch.setattr(gain, "FOCUS_FROM", 0)
    monkeypatch.setattr(gain, "Costs", functools.partial(Costs, along_flow=True))
    monkeypatch.setattr(gain, "focus", lambda *given: attempts.append(focus(*given)) or attempts[-1])
    return attempts


@pytest.mark.parametrize(("name", "size"), [("grid", 1600), ("queue", 300)])
def test_focusing_on_a_small_part_gives_the_whole_models_gain(name, size, focused):
    model = GENERATORS[name](size)
    engine = engine_for(model)
    for share in (Fraction(1, 5), HALF, Fraction(9, 10)):
        weights = share, 1 - share
        found = engine.optimise(weights, 1e-7)
        assert gap(found, weights) <= 1e-7
        assert float(found.bound) == pytest.approx(best_gain(model, np.array(weights, dtype=float)), abs=2e-6)
    assert any(attempt and attempt.core.mean() < 0.2 for attempt in focused)


def test_focusing_keeps_the_bounds_true_with_several_mecs_and_tiny_chances(focused, monkeypatch):
    monkeypatch.setattr("solver.engines.iterative.focusing.MOST_KEPT", 1)
    for seed in range(90):
        model, oracle = solved(seed)
        spans = [np.ptp(column) or abs(column[0]) or 1 for column in model.exact.rewards.T]
        weights = tuple(Fraction(1, len(spans)) / span for span in spans)
        found = engine_for(in_floats(model)).optimise(weights, 1e-6)
        value = mean(classes_of(model, found.policy))
        assert all(low <= true for low, true in zip(found.point, value, strict=True)), seed
        assert found.bound >= max(dot(weights, point) for point in oracle.points), seed
        assert gap(found, weights) <= 1e-6, seed
    assert sum(attempt is not None for attempt in focused) > 30


def test_a_start_that_is_still_best_is_confirmed_and_any_other_is_improved(focused, monkeypatch):
    monkeypatch.setattr("solver.engines.iterative.engine.FOCUS_FROM", 0)
    monkeypatch.setattr("solver.engines.iterative.focusing.MOST_KEPT", 1)
    confirmed = improved = 0
    for seed in range(40):
        model, oracle = solved(seed)
        spans = [np.ptp(column) or abs(column[0]) or 1 for column in model.exact.rewards.T]
        engine, start, draw = engine_for(in_floats(model)), None, random.Random(seed)
        for _ in range(4):
            weights = tuple(Fraction(draw.randint(1, 9), 10) / span for span in spans)
            found = engine.optimise(weights, 1e-6, start)
            value = mean(classes_of(model, found.policy))
            assert all(low <= true for low, true in zip(found.point, value, strict=True)), seed
            assert found.bound >= max(dot(weights, point) for point in oracle.points), seed
            assert gap(found, weights) <= 1.001e-6, seed
            confirmed += found.policy is start
            improved += start is not None and (found.policy != start).any()
            start = found.policy
    assert confirmed > 20 and improved > 5


def test_mirrored_and_weighted_biases_are_derived_from_the_others():
    rows = np.random.default_rng(0).random((3, 5))
    rows, shares = np.vstack([rows, 1 - rows[2]]), np.array([0.5, 0.2, 0.1, 0.2])
    biases, solved_rows = np.zeros((4, 5)), []
    # In a chain that jumps to a uniformly random state, the bias is the reward less its mean.
    truth = rows - rows.mean(axis=1, keepdims=True)

    def evaluate(own):
        solved_rows.extend(row for row in own if not np.allclose(biases[row], truth[row]))
        biases[own] = truth[own]

    evaluate_in_turn(rows, biases, shares, shares @ truth, evaluate)
    assert solved_rows == [1, 2] and np.allclose(biases, truth)


def test_a_misleading_focus_costs_only_time(focused, monkeypatch):
    def misleading(process, *_):
        size = process.n_states
        focused.append(Focus(np.linspace(0, 50, size), np.arange(size) == 777, process.action_start[:-1]))
        return focused[-1]

    monkeypatch.setattr(gain, "focus", misleading)
    model = GENERATORS["grid"](1600)
    found = engine_for(model).optimise((HALF, HALF), 1e-7)
    assert focused and gap(found, (HALF, HALF)) <= 1e-7
    assert float(found.bound) == pytest.approx(best_gain(model, np.array([0.5, 0.5])), abs=2e-6)


def test_a_long_queue_is_solved_although_its_far_end_is_a_trap():
    """Serving slowly for ever earns about 1/2. Improvement alone would free some 50 states a round."""
    weights = HALF, HALF
    found = engine_for(GENERATORS["queue"](50_000)).optimise(weights, 1e-6)
    short = GENERATORS["queue"](200)
    assert gap(found, weights) <= 1e-6
    assert float(found.bound) == pytest.approx(best_gain(short, np.array([0.5, 0.5])), abs=3e-6)


def test_an_objective_that_is_never_paid_is_exactly_zero():
    actions = [
        Action("s", "left", {"a": "1/3", "b": "2/3"}),
        Action("s", "right", {"c": 1}),
        Action("a", "stay", {"a": 1}, {"x": "1/3"}),
        Action("b", "stay", {"b": 1}, {"x": "1/7"}),
        Action("c", "stay", {"c": 1}, {"y": "-1/3"}),
    ]
    found = engine_for(in_floats(build_model("s", ["x", "y"], actions))).optimise((ONE, ONE), 1e-9)
    assert found.point[1] == 0
    assert found.policy.dtype == np.int8


def test_weights_with_thousands_of_bits_and_rewards_that_differ_by_1e_30_are_told_apart():
    small = Fraction(1, 10**30)
    actions = [Action("s", "low", {"s": 1}, {"x": 1}), Action("s", "high", {"s": 1}, {"x": 1 + small})]
    weights = ((1 + Fraction(1, 3**5000)) / small,)
    found = engine_for(build_model("s", ["x"], actions)).optimise(weights, 1e-9)
    assert found.point == (1 + small,)
    assert gap(found, weights) == 0


def test_engines_in_several_threads_give_the_answers_that_they_give_alone():
    def solve(model):
        found = engine_for(model).optimise((HALF, Fraction(1, 3)), 1e-7)
        return found.point, found.bound

    models = [GENERATORS["random"](3000), two_wells(60), GENERATORS["grid"](900), two_wells(100)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, models)) == list(map(solve, models))
