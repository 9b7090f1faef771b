import os
from fractions import Fraction
from operator import le, mul

import numpy as np
import pytest

import mdpviz
from mdpviz import Action, Explorer, build_model
from solver.chains.exact.linear_algebra import to_fraction
from solver.queries.analysis import Analysis
from solver.queries.textbook.runs import runs_for
from solver.queries.textbook.sandwich import sandwich
from tests.oracle import below_hull
from tests.solver.measures.measured_oracle import Watcher
from tests.solver.measures.test_kinds import solvable as solvable_task
from tests.solver.strategies.test_pure_points import solvable

SEEDS = range(int(os.environ.get("MDPVIZ_TEST_MODELS", "14")))


def model_of(objective, *ways, **labels):
    """Each way is a state, where it leads, and what it pays."""
    actions = [
        Action(state, f"a{index}", {to: 1} if isinstance(to, str) else to, {"pay": pay})
        for index, (state, to, pay) in enumerate(ways)
    ]
    return build_model(ways[0][0], ["pay"], actions, labels=labels).select([objective])


def alone(model):
    return runs_for(Analysis(model), (Fraction(1),))


def assert_both_end_at(runs, value):
    initial, iteration = runs.mdp.model.initial, runs.value_iteration
    assert to_fraction(runs.rounds[-1].values[initial]) == runs.answer == value
    assert iteration.settled and iteration.sweeps[-1].estimates[initial] == pytest.approx(value, abs=1e-4)
    for earlier, later in zip(runs.rounds, runs.rounds[1:], strict=False):
        assert all(map(le, earlier.values, later.values))


def some_weights(size):
    axes = [tuple(Fraction(i == j) for j in range(size)) for i in range(size)]
    return [*axes, tuple(Fraction(i + 2, 3) for i in range(size))]


@pytest.mark.parametrize("seed", SEEDS)
def test_both_iterations_end_at_the_best_of_all_policies_and_the_probes_at_their_curve(seed):
    model, policies = solvable_task(seed)
    analysis, watcher = Analysis(model), Watcher(model)
    best = watcher.best(policies)
    for weights in some_weights(len(model.objectives)):
        assert_both_end_at(runs_for(analysis, weights), max(sum(map(mul, weights, point)) for point in best))
    made = sandwich(analysis)
    for count in range(1, len(made.probes) + 1):
        outer, known = made.outer_corners(count), [probe.point for probe in made.probes[:count]]
        assert all(below_hull(point, outer) for point in best)
        if (gap := made.gap(count, outer)) is not None:
            assert all(below_hull(np.subtract(point, gap), known) for point in best)
    assert made.complete and not any(gap)
    assert sorted(map(watcher.flip, made.under(count).vertices)) == watcher.vertices(policies)


@pytest.mark.parametrize("seed", SEEDS)
def test_both_iterations_end_at_the_engines_answer_where_moves_are_sure_and_so_cycles_periodic(seed):
    analysis = solvable(seed, sure=1)[0]
    explorer, signs = Explorer(analysis.model), [own.sign for own in analysis.model.objectives]
    for weights in some_weights(len(signs)):
        best = max(np.multiply(weights, signs) @ vertex for vertex in explorer.pareto().vertices)
        assert_both_end_at(runs_for(analysis, weights), best)


def test_the_first_sweeps_of_a_discounted_model_are_the_textbooks():
    runs = alone(model_of("pay:discount=0.5", ("a", "a", 1), ("a", "b", 0), ("b", "b", 4)))
    sweeps = runs.value_iteration.sweeps
    assert [own.values[:2].tolist() for own in sweeps[:4]] == [[0, 0], [1, 4], [2, 6], [3, 7]]
    assert [own.floats[:2].tolist() for own in runs.rounds] == [[2, 8], [4, 8]]
    assert_both_end_at(runs, 4)


def test_only_a_periodic_model_has_its_sweeps_halved():
    periodic = alone(model_of("pay", ("a", "b", 0), ("b", "a", 4)))
    mixing = alone(model_of("pay", ("a", {"a": "1/2", "b": "1/2"}, 0), ("b", "a", 3)))
    assert periodic.value_iteration.bellman.halved and not mixing.value_iteration.bellman.halved
    assert_both_end_at(periodic, 2)
    assert_both_end_at(mixing, 1)


def test_a_better_class_behind_a_toll_is_found_after_sweeps_that_change_nothing():
    runs = alone(model_of("pay", ("a", "a", 1), ("a", "b", -30), ("b", "b", 2)))
    assert [own.estimates[0] for own in runs.value_iteration.sweeps[1:20]] == [1] * 19
    assert runs.rounds[0].by_gain
    assert_both_end_at(runs, 2)


@pytest.mark.parametrize(
    ("objective", "ways", "value", "collapsed"),
    [
        # Waiting is free, but never arrives.
        ("pay:min:until=goal", [("a", "a", 0), ("a", "end", 3)], -3, True),
        # In n steps it pays to wait, and to take the prize so late that the bill is never seen.
        ("pay:max:total", [("a", "a", 0), ("a", "b", 5), ("b", "end", -4)], 1, True),
        ("pay:max:total", [("a", "a", 0), ("a", "end", 5)], 5, False),
        ("pay:min:total", [("a", "a", 0), ("a", "end", 5)], 0, False),
        (
            "goal:max:reach",
            [("a", "a", 0), ("a", {"end": "1/3", "b": "2/3"}, 0), ("b", "b", 0)],
            "1/3",
            False,
        ),
        ("goal:min:reach", [("a", {"end": "1/3", "b": "2/3"}, 0), ("b", "b", 0)], "-1/3", False),
    ],
)
def test_a_free_cycle_is_collapsed_only_where_it_would_mislead(objective, ways, value, collapsed):
    runs = alone(model_of(objective, *ways, ("end", "end", 0), goal=["end"]))
    assert (runs.value_iteration.bellman.shared >= 0).any() == collapsed
    assert_both_end_at(runs, Fraction(value))


def test_an_iteration_that_is_cut_short_is_not_called_settled(monkeypatch):
    monkeypatch.setattr("solver.queries.textbook.value_iteration.MOST_SWEEPS", 100)
    iteration = alone(model_of("pay:discount=0.999", ("a", "a", 1))).value_iteration
    assert not iteration.settled and iteration.sweeps[-1].values[0] == pytest.approx(1000 * (1 - 0.999**100))


@pytest.mark.parametrize("steps", [200, 10**6])
def test_a_product_past_teaching_size_is_refused_with_the_cause(steps):
    with pytest.raises(mdpviz.LimitError, match="keep track of, the model has more than 200 states"):
        alone(model_of(f"pay:total:within={steps}", ("a", "a", 1)))
