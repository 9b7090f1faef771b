from fractions import Fraction
from itertools import product

import numpy as np
import plotly.graph_objects as go
import pytest

from mdpviz import Action, Explorer, build_model
from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.analysis.witnesses import StrategyRequest
from mdpviz.explorer import analysis_of
from mdpviz.report.figures.maps.busiest import BusiestStates
from mdpviz.report.figures.maps.strategy_map import StrategyMap
from mdpviz.report.figures.maps.view import Axis, View, map_variables
from mdpviz.report.figures.state_labels import short_names
from mdpviz.report.panels import maps
from solver.queries.question import Expectation
from solver.strategies.strategy import weighted_evenly


def playing(explorer, choose):
    """`choose(state name)` gives weights by action name."""
    model = explorer.model
    weights = [
        (action, Fraction(choose(model.state_names[state]).get(model.action_names[action], 0)))
        for action, state in enumerate(model.state_of_action.tolist())
    ]
    return ActionFrequencies.of(explorer.model, weighted_evenly(explorer.model, weights))


def triangle():
    """Either action goes round (0, 0), (1, 0), (0, 1). Nothing leads to (2, 0), and (1, 1) is no state."""
    onward = {"(0, 0)": "(1, 0)", "(1, 0)": "(0, 1)", "(0, 1)": "(0, 0)", "(2, 0)": "(0, 0)"}
    actions = [Action(s, name, {to: 1}, {"r": 1}) for s, to in onward.items() for name in ("walk", "<b>run")]
    return Explorer(build_model("(0, 0)", ["r"], actions))


def drawn(frequencies, view=None, **options):
    picture = StrategyMap(frequencies, view or map_variables(frequencies).view).picture(**options)
    go.Figure(picture.figure)
    return {trace["name"]: trace for trace in picture.figure["data"]}, picture.notes


def boxes(trace):
    x, y = trace["x"], trace["y"]
    return {(x[at], y[at], x[at + 2], y[at + 2]) for at in range(0, len(x), 6)}


def test_cells_show_their_action_a_mixture_no_visit_or_no_state():
    plays = {"(1, 0)": {"walk": 1, "<b>run": 3}, "(0, 1)": {"<b>run": 1}}
    traces, _ = drawn(playing(triangle(), lambda state: plays.get(state, {"walk": 1})))
    run = traces["&#60;b&#62;run"]
    assert boxes(traces["walk"]) == {(-0.5, -0.5, 0.75, 0.5)}
    assert boxes(run) == {(0.75, -0.5, 1.5, 0.5), (-0.5, 0.5, 0.5, 1.5)}
    assert run["fillpattern"]["shape"] != traces["walk"]["fillpattern"]["shape"]
    assert boxes(traces["mixes actions"]) == {(0.5, -0.5, 1.5, 0.5)}
    assert boxes(traces["never visited"]) == {(1.5, -0.5, 2.5, 0.5)}
    texts = traces["cells"]["text"]
    assert "33.3% of the time" in texts[0][1] and "&#60;b&#62;run: played 75%" in texts[0][1]
    assert "no run comes here" in texts[0][2] and texts[1][1] is None


def test_a_pinned_strategy_differs_only_where_both_come_and_play_otherwise():
    explorer = triangle()
    now = playing(explorer, lambda _: {"walk": 1})
    pinned = playing(explorer, lambda state: {"<b>run" if state in ("(0, 1)", "(2, 0)") else "walk": 1})
    assert boxes(drawn(now, pinned=pinned)[0]["differs from pinned"]) == {(-0.5, 0.5, 0.5, 1.5)}


def test_the_axes_are_the_variables_that_decide_and_the_rest_are_averaged_or_fixed():
    names = [f"a={a},b={b},c={c},d={d}" for a, b, c, d in product(range(2), repeat=4)]
    anywhere = dict.fromkeys(names, "1/16")
    actions = [Action(state, name, anywhere, {"r": 1}) for state in names for name in ("same", "other")]
    explorer = Explorer(build_model(names[0], ["r"], actions))
    frequencies = playing(explorer, lambda state: {"same" if state[6] == state[14] else "other": 1})
    assert map_variables(frequencies).telling == ("b", "d")
    axes = Axis("a", 0, 1), Axis("b", 0, 1)
    assert StrategyMap(frequencies, View(axes)).shares[0] == pytest.approx([0.5] * 4)
    assert StrategyMap(frequencies, View(axes, (("d", 1),))).shares[0] == pytest.approx([0, 0, 1, 1])
    assert "Runs spend 50% of their time outside this view." in drawn(frequencies, View(axes, (("d", 1),)))[1]


def test_thousands_of_values_share_the_steps_of_a_chart():
    actions = [Action(str(n), name, {str((n + 1) % 2400): 1}, {"r": 1}) for n in range(2400) for name in "ab"]
    frequencies = playing(Explorer(build_model("0", ["r"], actions)), lambda n: {"ab"[int(n) >= 600]: 1})
    traces, _ = drawn(frequencies)
    assert traces["share of time"]["y"] == pytest.approx([1 / 120] * 120)
    assert [box[::2] for name in "ab" for box in boxes(traces[name])] == [(-0.5, 29.5), (29.5, 119.5)]
    assert "state=600 to 619" in traces["cells"]["text"][0][30]


def test_a_strategy_with_memory_shows_what_it_plays_in_the_long_run():
    """Half of the runs leave at once and half stay for ever, so in the long run state 0 only stays."""
    actions = [
        Action("0", "stay", {"0": 1}, {"a": 1}),
        Action("0", "leave", {"1": 1}),
        Action("1", "stay", {"1": 1}, {"b": 1}),
    ]
    explorer = Explorer(build_model("0", ["a", "b"], actions))
    frequencies = ActionFrequencies.of(explorer.model, explorer.strategy(["1/2", "1/2"]).strategy)
    assert frequencies.chances == pytest.approx([1, 0, 1]) and frequencies.time == pytest.approx([0.5, 0.5])
    assert any("has memory" in note for note in drawn(frequencies)[1])


def test_a_loss_is_given_in_an_objective_of_the_user():
    """The curve runs from (2, 0) to (0, 4), so a pear is worth half an apple, and idling loses two apples."""
    rewards = {"pick": {"apples": 2}, "shake": {"pears": 4}, "idle": {}}
    actions = [Action(s, name, {to: 1}, r) for s, to in ("01", "10") for name, r in rewards.items()]
    explorer = Explorer(build_model("0", ["apples", "pears"], actions))
    order = StrategyRequest(Expectation((Fraction(1), Fraction(2))), None, (Fraction(1, 100),) * 2)
    picture, _ = maps.strategy_picture(
        analysis_of(explorer), order, maps.variables_for_map(analysis_of(explorer), order).view, None, False
    )
    assert "idle: as bad as 2 less apples for one step" in picture.figure["data"][-1]["text"][0][0]


def test_without_variables_the_busiest_states_are_listed_by_name():
    actions = [
        Action("home", "go", {"home": "2/3", "away": "1/3"}, {"r": 1}),
        Action("away", "go", {"home": 1}),
    ]
    explorer = Explorer(build_model("home", ["r"], actions))
    assert not maps.has_map(analysis_of(explorer))
    figure = BusiestStates(playing(explorer, lambda _: {"go": 1})).picture().figure
    assert figure["layout"]["yaxis"]["ticktext"] == ["away", "home"]
    assert np.array(sorted(boxes(figure["data"][0])))[:, 2] == pytest.approx([25, 75])


def test_long_names_keep_what_tells_them_apart():
    names = ["floor=1,urgent=3,planned=12", "floor=1,urgent=4,planned=2"]
    assert short_names(names, 22) == (["urgent=3, planned=12", "urgent=4, planned=2"], "")
    assert short_names(names, 12) == (["3,12", "4,2"], "urgent, planned")
    assert short_names(["a long plain name", "x=1"], 5) == (["a long plain name", "x=1"], "")
