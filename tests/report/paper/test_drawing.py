"""What a figure shows of a question, and what it says about it."""

import pytest

import mdpviz
from mdpviz import Explorer, InputError, NoStrategyError, ask_property, load
from tests.report.paper.drawn import COURIER, QUESTIONS, caption, choice, named, points

TRIP = ["fuel:min:total", "shop:reach"]


def names(figure):
    return [trace.name for trace in figure.data]


def asking(model, text):
    asked = ask_property(model, text)
    return Explorer(asked.model, asked.objectives), asked


def test_the_target_is_drawn_only_if_there_is_one():
    explorer = Explorer(choice((0, 2), (1, 0)))
    assert "Target" not in names(explorer.figure()) and not caption(explorer.figure())
    assert points(named(explorer.figure(), "Pareto curve")) == [(0, 2), (1, 0)]
    target = named(explorer.figure([1, 1]), "Target")
    assert (points(target), target.text) == ([(1, 1)], ("no",))
    assert points(named(explorer.figure(weights=[3, 1]), "Target")) == [(1, 0)]
    assert points(named(explorer.figure(axes="b,a"), "Pareto curve")) == [(2, 0), (0, 1)]


def test_single_runs_need_no_target():
    figure = Explorer(load("half-open")).figure(view="satisfaction")
    assert not {"Target", "Optimal at a lower ν"} & {*names(figure)}
    assert not any("ν =" in name for name in names(figure))
    assert "Edge for ν = 90%" in names(Explorer(load("half-open")).figure(nu=0.9))


def test_requirements_are_stated_and_shape_the_curve():
    figure = Explorer(load(COURIER), TRIP, require='P>=0.9 [F "shop"]').figure()
    assert 'count: P>=0.9 [F "shop"]' in caption(figure)
    assert min(points(named(figure, "Pareto curve"))) == pytest.approx((111 / 14, 0.9))


def test_a_marker_never_says_yes_where_the_property_fails():
    explorer, asked = asking(load(COURIER), 'multi(R<3 [C], P>=0.3 [F "shop"])')
    assert named(explorer.figure([3, 0.3]), "Target").text == ("yes",)
    assert named(explorer.figure(asked), "Target").text == ("no",)
    tank = load(QUESTIONS / "every-strategy.prism")
    asked = ask_property(tank, file=QUESTIONS / "every-strategy.props")
    figure = Explorer(asked.model, asked.objectives).figure(asked)
    assert named(figure, "Target").text == ("no",) and "not hold for every strategy" in caption(figure)


def test_a_threshold_beside_a_curve_cuts_it():
    model = choice((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1))
    explorer, asked = asking(model, 'multi(R{"a"}max=? [S], R{"c"}>=0.25 [S], R{"b"}max=? [S])')
    figure = explorer.figure(asked)
    edge = points(named(figure, "Edge"))
    assert pytest.approx((0.75, 0)) in edge and pytest.approx((0, 0.75)) in edge
    assert "c ≥ 0.25" in caption(figure) and "Target" not in names(figure)

    text = 'multi(R{"a"}max=? [S], R{"b"}max=? [S], R{"c"}max=? [S], R{"d"}>=0.5 [S])'
    explorer, asked = asking(model, text)
    figure = explorer.figure(asked)
    shown = set(named(figure, "Pareto vertices").hovertext)
    assert len(shown) == 4 and all(own.endswith(("d: 0.5", "d: 1")) for own in shown)
    assert "d ≥ 0.5" in caption(figure)


def test_a_slice_says_where_it_is():
    figure = Explorer(choice((1, 0, 0), (0, 1, 0), (0, 0, 1))).figure([0, 0.5, 0], axes=["c", "a"])
    assert pytest.approx((0.5, 0)) in points(named(figure, "Edge")) and "b ≥ 0.5" in caption(figure)


def test_an_estimate_has_its_band_and_todays_policy_or_says_that_it_has_not():
    explorer = Explorer(load("pumps"))
    figure, today = explorer.figure(), explorer.recommend(weights=[1, 1]).today.expectation
    assert points(named(figure, "Today")) == [pytest.approx(today, rel=1e-4)]
    assert len(points(named(figure, "95% band"))) > 4
    assert "only an estimate, from 1,236 logged steps" in caption(figure)
    for other in (
        explorer.figure(view="satisfaction"),
        Explorer(load("pumps"), require="cost <= 150").figure(),
    ):
        assert "95% band" not in names(other) and "Its error is not shown" in caption(other)
    assert "face value" in caption(explorer.figure(weights=[1, 1], show="map"))


def test_the_map_the_graph_and_the_runs_are_those_of_the_targets_strategy():
    explorer = Explorer(choice((0, 2), (1, 0)))
    runs = explorer.figure([1, 0], show="runs", runs=3, steps=7, axes=["a"])
    assert {*named(runs, "Runs").y} == {1, None} and "3 simulated runs of 7 steps" in caption(runs)
    assert {*points(named(explorer.figure([0, 2], show="endings"), "A run"))} == {(0, 2)}
    assert names(explorer.figure([0, 2], show="map"))[0] == "a0"
    assert "unused" in names(explorer.figure([0, 2], show="graph"))
    assert "unused" not in names(explorer.figure(show="graph"))
    with pytest.raises(NoStrategyError, match="Not achievable"):
        explorer.figure([1, 1], show="map")
    with pytest.raises(NoStrategyError):
        explorer.figure([0.5, 1], show="map", kind="pure")


def test_a_grid_world_is_mapped_with_its_wall_and_can_be_flipped():
    explorer = Explorer(mdpviz.from_grid("S.G\n.#.\n..."))
    for asked in ({}, {"priority": explorer.model.objectives[0].name}):
        figure = explorer.figure(show="map", **asked)
        assert {*points(named(figure, "wall"))} == {(0.5, 0.5), (1.5, 0.5), (1.5, 1.5), (0.5, 1.5)}
        assert figure.layout.yaxis.range == (-0.5, 2.5)
        assert explorer.figure(show="map", flip=True, **asked).layout.yaxis.range == (2.5, -0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"show": "pie"}, "one of curve"),
        ({"show": "runs"}, "without a target"),
        ({"show": "map"}, "no variables"),
        ({"show": "map", "nu": 0.5}, "needs a target"),
        ({"target": [0, 0], "view": "satisfaction"}, "takes no view"),
        ({"target": [0, 0], "nu": 1, "view": "expectation"}, "takes no view"),
        ({"target": [0, 0], "show": "graph", "grid": 1}, "takes no grid"),
        ({"steps": 5}, "takes no number of steps"),
        ({"axes": "a,z"}, "'z', which is not among the objectives"),
        ({"axes": "a,a"}, "twice"),
        ({"axes": "a"}, "2 objectives"),
        ({"grid": "1e-9"}, "at least"),
        ({"size": "12"}, "width and a height"),
        ({"size": "1x9"}, "from 5 to 100"),
        ({"precision": 0.1}, "for files"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Explorer(choice((0, 2), (1, 0))).figure(**options)


def test_a_surface_in_floats_states_its_error():
    assert not caption(Explorer(load("microgrid")).figure())
    assert "Proven to within" in caption(Explorer(load("microgrid"), engine="iterative").figure())
