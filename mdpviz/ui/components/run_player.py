"""Watch one run on the model's graph or the strategy's map, and its running average on the Pareto chart."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from mdpviz import Model
from mdpviz.report.figures.graph import model_graph
from mdpviz.report.figures.graph_model import drawn_model
from mdpviz.report.figures.graph_sketch import Points
from mdpviz.report.panels.maps import Board
from mdpviz.report.wording import measures
from mdpviz.ui.components.mounting import Figure, figure_json, mount
from mdpviz.ui.theme import is_dark
from solver.strategies.so_far import figures_so_far

MOST_STEPS = 20_000


class Run(Protocol):
    """T steps: `actions[t]` leads from `states[t]` to `states[t + 1]`. Indices are the model's own."""

    @property
    def states(self) -> np.ndarray: ...
    @property
    def actions(self) -> np.ndarray: ...
    @property
    def memory(self) -> np.ndarray: ...
    @property
    def memory_names(self) -> Sequence[str]: ...
    @property
    def rewards(self) -> np.ndarray | None: ...
    @property
    def durations(self) -> np.ndarray | None: ...
    @property
    def assured(self) -> Mapping[int, np.ndarray]: ...


def run_player(
    model: Model,
    run: Run,
    chart: Figure,
    axes: tuple[int, int | None],
    key: str,
    board: Board | None = None,
    *,
    height: int = 360,
) -> None:
    """Play the first MOST_STEPS steps in the browser. `axes` are the objectives on the chart's x and y.

    Without a board it plays on the graph: of a large model, around the state that the run visits most.
    """
    played = np.asarray(run.actions)[:MOST_STEPS]
    visited, remembered = (np.asarray(steps)[: len(played) + 1] for steps in (run.states, run.memory))
    # Only what the run meets is sent, numbered afresh.
    states, state_steps, visits = np.unique(visited, return_inverse=True, return_counts=True)
    actions, action_steps = np.unique(played, return_inverse=True)
    memories, memory_steps = np.unique(remembered, return_inverse=True)
    focus = int(states[visits.argmax()])
    figure = board.figure if board else model_graph(model, focus=focus, dark=is_dark())
    outlines, routes = (board.outlines, {}) if board else _shapes(model, focus, states, actions)
    so_far = None
    if not model.plain:
        so_far = figures_so_far(model, visited, played, run.assured, run.rewards, run.durations)
    data = {
        "graph": figure_json(figure),
        "label": "The run on the strategy's map" if board else "The run on the model's graph",
        "chart": figure_json(chart),
        "height": height,
        "walks": bool(board and board.walkable),
        "axes": [None if axis is None else int(axis) for axis in axes],
        "objectives": [
            {"name": objective.name, "unit": measures.unit(objective)} for objective in model.objectives
        ],
        "soFar": None if so_far is None else so_far.tolist(),
        "figure": measures.figures(model.objectives).removesuffix("s"),
        "states": [
            {"name": model.state_names[state], "outline": outlines.get(state)} for state in states.tolist()
        ],
        "actions": [
            {"name": model.action_names[a], "reward": model.rewards[a].tolist(), "routes": routes.get(a, {})}
            for a in actions.tolist()
        ],
        "memories": [run.memory_names[m] if len(run.memory_names) > 1 else "none" for m in memories.tolist()],
        "run": {
            "states": state_steps.tolist(),
            "actions": action_steps.tolist(),
            "memory": memory_steps.tolist(),
            "rewards": None if run.rewards is None else run.rewards[: len(played)].tolist(),
        },
    }
    mount("run_player", key, data)


def _shapes(
    model: Model, focus: int, states: np.ndarray, actions: np.ndarray
) -> tuple[dict[int, Any], dict[int, dict[int, Any]]]:
    """The outline of each drawn state, and each action's line to each of `states`, by its place in them."""
    drawn = drawn_model(model, focus)
    drawing, part = drawn.drawing, drawn.part
    place = {state: index for index, state in enumerate(states.tolist())}
    outlines = {s: _listed(line) for s, line in zip(part.states.tolist(), drawing.outlines, strict=True)}
    routes: dict[int, dict[int, Any]] = {action: {} for action in actions.tolist()}
    for outcome, fork, arrow in zip(part.outcomes, drawn.fork_of_arrow, drawing.arrows, strict=True):
        action, target = int(part.actions[fork]), int(model.successors[outcome])
        if action in routes and target in place:
            line = np.concatenate([drawing.stems[fork], arrow.line, arrow.head])
            routes[action][place[target]] = _listed(line)
    return outlines, routes


def _listed(line: Points) -> list[list[float]]:
    return np.column_stack([line.real, line.imag]).round(1).tolist()
