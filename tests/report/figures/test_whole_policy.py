"""A grid's map as a textbook draws it: a move in every cell, and what the cells pay."""

from fractions import Fraction as F

import gymnasium
import pytest

from mdpviz import Explorer, from_grid, from_gymnasium, load, save
from mdpviz.analysis.values import ValuesRequest
from mdpviz.analysis.witnesses import StrategyRequest
from mdpviz.explorer import analysis_of
from mdpviz.formats.grid.models import own_text, read
from mdpviz.report.figures.maps.grid import NEVER_ENTERED
from mdpviz.report.figures.maps.strategy_map import UNVISITED_BEST
from mdpviz.report.figures.maps.view import Axis, View, grid_variables, moves_in, ranked_variables
from mdpviz.report.panels import maps
from mdpviz.report.panels.values import values_on_map
from solver.model.building import Action, build_model
from solver.queries.question import Expectation
from solver.strategies.simulation import one_run
from tests.report.figures.test_grids import pointing, sample
from tests.report.figures.test_maps import boxes

UP, DOWN, LEFT, RIGHT = (0, 1), (0, -1), (-1, 0), (1, 0)
pytestmark = pytest.mark.filterwarnings("ignore:The time limit")


def textbook():
    return from_grid(". . . +1 \n . # . -1 \n S . . .", slip=0.2, step=-0.04)


def by_name(picture):
    return {trace["name"]: trace for trace in picture.figure["data"]}, " ".join(picture.notes)


def mapped(model, target, kind=None, weights=None):
    analysis, request = (
        analysis_of(Explorer(model)),
        StrategyRequest(Expectation(tuple(map(F, target))), kind),
    )
    view = maps.variables_for_map(analysis, request).view
    return by_name(maps.strategy_picture(analysis, request, view, None, False, weights)[0])


def texts(trace):
    return dict(
        zip(zip(map(round, trace["x"]), map(round, trace["y"]), strict=True), trace["text"], strict=True)
    )


@pytest.mark.parametrize("kind", [None, "rules"])
def test_the_textbooks_policy_is_drawn_whole_and_faint_where_no_run_comes(kind):
    traces, notes = mapped(textbook(), ["4119/5840"], kind)
    assert pointing(traces[UNVISITED_BEST]) == {(2, 0): LEFT, (3, 0): LEFT}
    assert pointing(traces["left"]) == {(1, 0): LEFT}
    assert "if a run began there, for the greatest total reward" in notes


def test_faint_arrows_follow_the_corner_or_the_weights_and_are_left_out_behind_the_curve():
    model = from_grid(["a.S....b", "#......#"], legend={"a": "goal, gold=1", "b": "goal, gold=9"})
    assert pointing(mapped(model, [9, 5])[0][UNVISITED_BEST])[1, 1] == RIGHT
    # From (3, 1) the near chest is worth 1 − 3w and the far one 9 − 4w.
    assert pointing(mapped(model, [1, 2], weights=(F(1), F(9)))[0][UNVISITED_BEST])[3, 1] == LEFT
    traces, notes = mapped(model, [1, 2], weights=(F(1), F(3)))
    assert pointing(traces[UNVISITED_BEST])[3, 1] == RIGHT and "1 × total gold − 3 × total steps" in notes
    # The chest of 24 lies in a hollow, so no weights speak for its route.
    assert UNVISITED_BEST not in mapped(sample("treasure"), [24, 8], "pure")[0]


def test_cells_say_what_they_pay_unless_the_text_pays_otherwise():
    assert texts(mapped(textbook(), [0])[0]["pays"]) == {(3, 2): "+1", (3, 1): "-1"}
    traces, notes = by_name(
        values_on_map(analysis_of(Explorer(textbook())), ValuesRequest(), "value", None, False)
    )
    assert len(traces["pays"]["text"]) == 2 and "no part of that cell's own value" in notes
    muddy = from_grid(["Sm.", "..G"], legend={"m": "-3"}, step=-1)
    assert texts(mapped(muddy, [-9])[0]["pays on the way"]) == {(1, 1): "-3"}
    doubled = read(own_text(textbook()).replace(b"=2 ? 1 :", b"=2 ? 2 :"), {}, None)
    assert "pays" not in mapped(doubled, [0])[0]


@pytest.mark.parametrize("options", [{}, {"discount": 0.9}, {"on_done": "continue"}])
@pytest.mark.parametrize(
    ("name", "settings", "ways"),
    [
        ("FrozenLake-v1", {}, [LEFT, DOWN, RIGHT, UP]),
        ("FrozenLake-v1", {"is_slippery": False}, [LEFT, DOWN, RIGHT, UP]),
        ("CliffWalking-v1", {}, [UP, RIGHT, DOWN, LEFT]),
    ],
)
def test_gymnasiums_numbered_grids_have_their_documented_ways(name, settings, ways, options, tmp_path):
    environment = gymnasium.make(name, **settings)
    save(from_gymnasium(environment, **options), tmp_path / "saved.json")
    model, width = load(tmp_path / "saved.json"), 4 if "Lake" in name else 12
    assert grid_variables(model) == ("column", "row") and model.state_names[1] == "1"
    (columns, across), (rows, up) = (ranked_variables(model)[axis] for axis in ("column", "row"))
    assert (columns.label(across[width + 2]), rows.label(up[width + 2])) == ("2", "1") and up[0] == up.max()
    headings = moves_in(model, View((Axis("column", 0, 1), Axis("row", 0, 1)))).headings
    for state in (0, 1, 4, 14) if width == 4 else (0, 24, 25, 35, 36):
        assert [tuple(headings[action]) for action in model.actions_of(state)] == ways


def test_the_cliff_walk_fills_its_map_and_its_cliff_and_goal_are_marked():
    traces, notes = mapped(from_gymnasium(gymnasium.make("CliffWalking-v1"), discount=1), [-13])
    assert pointing(traces["1"]) == {(column, 1): RIGHT for column in range(11)}
    assert boxes(traces[NEVER_ENTERED]) == {(0.5, -0.5, 11.5, 0.5)} and "outside" not in notes


def test_a_numbered_line_with_steps_of_two_lengths_is_no_grid():
    steps = {"back": -1, "on": 1, "leap": 3, "fall": -3}
    actions = [
        Action(str(at), name, {str(at + step if 0 <= at + step < 12 else at): 1}, {"r": at})
        for at in range(12)
        for name, step in steps.items()
    ]
    assert list(ranked_variables(build_model("0", ["r"], actions))) == ["state"]


def test_a_watched_run_stops_where_it_ends_unless_an_average_goes_on():
    model = from_grid(["S..G", "...."], step=-1)
    for objectives, steps in (["reward:total", "goal:reach"], 3), (["reward:total", "goal:average"], 50):
        chosen = model.select(objectives)
        request = StrategyRequest(Expectation((F(-3), F(1))))
        strategy = maps.requested_frequencies(analysis_of(Explorer(chosen)), request).strategy
        run = maps.until_it_ends(chosen, one_run(chosen, strategy, 50, 1))
        assert (len(run.actions), len(run.states)) == (steps, steps + 1)
        assert chosen.state_names[run.states[-1]] == "x=3,y=1"
