"""A watched run is measured as the objectives are."""

from pathlib import Path

import numpy as np
import pytest

from mdpviz import load
from solver.strategies.so_far import figures_so_far


@pytest.mark.parametrize(
    ("text", "figures"),
    [
        ("fuel", [9, 5.5, 11 / 3]),
        ("fuel:total", [9, 11, 11]),
        ("fuel:total:within=1", [9, 9, 9]),
        ("fuel:discount=0.5", [9, 10, 10]),
        ("fuel:per=hours", [9, 5.5, 5.5]),
        ("out:until=there", [1, 2, 2]),
        ("there:reach", [0, 1, 1]),
        ("out:always", [1, 0, 0]),
        ("out:always:within=1", [1, 1, 1]),
    ],
)
def test_a_van_that_tries_the_motorway_and_arrives_by_the_lanes(text, figures):
    van = load(Path(__file__).parents[2] / "fixtures/van.prism", labels={"there": "done", "out": "!done"})
    actions = np.array([list(van.action_names).index(name) for name in ("motorway", "lanes", "parked")])
    states = van.state_of_action[actions[[0, 1, 2, 2]]]
    assert figures_so_far(van.select([text]), states, actions)[:, 0] == pytest.approx(figures)
