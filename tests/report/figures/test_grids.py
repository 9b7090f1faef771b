from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from mdpviz import Explorer, from_grid, load
from mdpviz.analysis.witnesses import StrategyRequest
from mdpviz.explorer import analysis_of
from mdpviz.report.figures.maps.strategy_map import StrategyMap
from mdpviz.report.figures.maps.view import Axis, View, grid_variables, map_variables, moves_in
from mdpviz.report.panels import maps
from solver.queries.question import Expectation
from tests.report.figures.test_maps import boxes, drawn, playing
from tests.report.figures.worlds import WAYS, world

TEXTBOOK = "...G .#.H S..."


def sample(name):
    return load(Path(__file__).parents[3] / "sample_models" / f"{name}.prism")


def pointing(trace):
    """The direction of each arrow, by its cell: from the middle of its tail to its tip."""
    points = np.array([trace["x"], trace["y"]], dtype=float).T.reshape(-1, 9, 2)
    tails, tips = (points[:, 0] + points[:, 6]) / 2, points[:, 3]
    cells, ways = np.round((tails + tips) / 2).astype(int), np.sign((tips - tails).round(1)).astype(int)
    return dict(zip(map(tuple, cells.tolist()), map(tuple, ways.tolist()), strict=True))


@pytest.mark.parametrize("slip", [0, "1/10", "1/3", "9/20"])
def test_an_action_heads_its_own_way_on_ice_and_against_a_wall(slip):
    model = world(TEXTBOOK, slip)
    moves = moves_in(model, View((Axis("x", 0, 3), Axis("y", 0, 2))))
    ends = (model.labels["goal"] | model.labels["hole"])[model.state_of_action]
    expected = [(0, 0) if end else WAYS[name] for name, end in zip(model.action_names, ends, strict=True)]
    assert list(map(tuple, moves.headings.tolist())) == expected


def test_queues_and_stocks_are_no_grids_and_a_dash_goes_either_way():
    assert [grid_variables(sample(name)) for name in ("ward", "inventory", "battery", "sensor")] == [()] * 4
    guard = sample("guard")
    assert grid_variables(sample("robot")) == grid_variables(guard) == ("x", "y")
    headings = moves_in(guard, View((Axis("x", 0, 4), Axis("y", 0, 2)))).headings
    dashes = [action for action, name in enumerate(guard.action_names) if name == "dash"]
    found = {int(guard.variables["x"][guard.state_of_action[a]]): headings[a].tolist() for a in dashes}
    assert found == {1: [1, 0], 3: [-1, 0]}


def test_a_grid_has_arrows_walls_labels_and_the_chances_of_a_mixed_move():
    plays = {"x=0,y=0": {"a": 3, "b": 1}, "x=0,y=1": {"a": 1}, "x=3,y=0": {"a": 1}}
    frequencies = playing(Explorer(world(TEXTBOOK)), lambda state: plays.get(state, {"b": 1}))
    traces, _ = drawn(frequencies)
    assert not any("fillpattern" in trace for trace in traces.values())
    assert pointing(traces["a"]) == dict.fromkeys([(0, 0), (0, 1), (3, 0)], (0, 1))
    assert pointing(traces["b"]) == dict.fromkeys([(x, y) for x in range(3) for y in (0, 2)], (1, 0))
    assert sorted(traces["chances"]["text"]) == ["25%", "75%"]
    assert boxes(traces["wall"]) == {(0.5, 0.5, 1.5, 1.5)}
    assert boxes(traces["never visited"]) == {(1.5, 0.5, 2.5, 1.5)}
    assert boxes(traces["goal"]) == {(2.5, 1.5, 3.5, 2.5)} and boxes(traces["hole"]) == {(2.5, 0.5, 3.5, 1.5)}
    assert sorted(traces["labels"]["text"]) == ["goal", "hole", "start"]

    turned = View(map_variables(frequencies).view.axes[::-1], flipped=True)
    assert pointing(drawn(frequencies, turned)[0]["a"]) == dict.fromkeys([(0, 0), (1, 0), (0, 3)], (1, 0))
    assert StrategyMap(frequencies, turned).picture().figure["layout"]["yaxis"]["range"] == [3.5, -0.5]


def test_two_actions_that_go_one_way_differ_in_more_than_colour():
    def choose(state):
        return {"fast": 1, "slow": 1, "closer": 1, "rest": 1}

    traces, _ = drawn(playing(Explorer(sample("robot")), choose))
    fast, slow = traces["fast"], traces["slow"]
    assert fast["showlegend"] and slow["showlegend"]
    assert [own["fillcolor"] == own["line"]["color"] for own in (fast, slow)].count(True) == 1
    # "stopped" is the door and the canal together, so it has no square of its own.
    assert {"door", "canal"} <= set(traces) and "stopped" not in traces


def test_a_large_grid_keeps_each_wall_while_its_arrows_stand_for_blocks():
    lines = ["." * 50] * 2 + ["." * 7 + "#" + "." * 42, "S" + "." * 48 + "G"]
    frequencies = playing(Explorer(world(" ".join(lines))), lambda _: {"b": 1})
    traces, notes = drawn(frequencies)
    assert boxes(traces["wall"]) == {(3.0, 0.5, 3.5, 1.5)}
    assert traces["b"]["x"].count(None) == 25 and any("block" in note for note in notes)


def test_a_grid_of_textbook_size_is_a_map_and_a_run_walks_on_it():
    model = world(TEXTBOOK).select(["goal:reach"])
    assert not maps.graph_reads_well(model, mappable=True)
    analysis = analysis_of(Explorer(model))
    request = StrategyRequest(Expectation((Fraction(1),)), None, (Fraction(1, 100),))
    view = maps.variables_for_map(analysis, request).view
    run, board = maps.run_on_board(analysis, request, view, 50, 1, False)
    assert board.walkable and board.outlines[int(run.states[-1])][0] == (2.5, 1.5)


def test_a_painted_cell_that_no_run_reaches_is_not_drawn_as_a_wall():
    model = from_grid(["S...G", "..#..", ".#.#.", "..#.."])
    traces, _ = drawn(playing(Explorer(model), lambda state: {"right": 1, "stay": 1}))
    assert boxes(traces["wall"]) == {
        (x - 0.5, y - 0.5, x + 0.5, y + 0.5) for x, y in [(2, 0), (1, 1), (3, 1), (2, 2)]
    }
