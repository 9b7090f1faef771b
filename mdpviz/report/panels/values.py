"""The values of states on the map, on the graph and as a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mdpviz.analysis.values import ValuesRequest, requested_values
from mdpviz.report.figures.graph import value_graph
from mdpviz.report.figures.graph_model import Captions
from mdpviz.report.figures.maps.strategy_map import Picture
from mdpviz.report.figures.maps.value_map import ValueLayer, ValueMap
from mdpviz.report.figures.maps.view import View, grid_variables, ranked_variables, whole_axis
from mdpviz.report.values import readable_table, values_of
from solver.model import Model
from solver.queries.analysis import Analysis

VALUE, GAIN, BIAS = "value", "gain", "bias"
MOST_ROWS = 2_000


@dataclass(frozen=True)
class ValuesSummary:
    notes: tuple[str, ...]
    """The first says what a value is."""
    memories: tuple[str, ...]
    layers: tuple[str, ...]
    """What can be drawn, the most telling first."""
    states: int
    mappable: bool


def values_summary(analysis: Analysis, request: ValuesRequest) -> ValuesSummary:
    (table, rows), found = requested_values(analysis, request), values_of(analysis, request, 0)
    layers: tuple[str, ...] = (GAIN if table.has_bias else VALUE,)
    if rows.bias is not None:
        level = rows.values.max() - rows.values.min() <= 2 * table.error
        layers = (BIAS, GAIN) if level else (GAIN, BIAS)
    mappable = bool(ranked_variables(analysis.model))
    return ValuesSummary(found.notes, found.memories, layers, len(rows.states), mappable)


def values_rows(analysis: Analysis, request: ValuesRequest) -> tuple[list[str], list[list[str]]]:
    return readable_table(values_of(analysis, request, MOST_ROWS), MOST_ROWS)


def value_layer(analysis: Analysis, request: ValuesRequest, name: str = VALUE) -> ValueLayer:
    (table, rows), model = requested_values(analysis, request), analysis.model
    known, best = np.zeros(model.n_states, dtype=bool), np.zeros(model.n_actions, dtype=bool)
    known[rows.states], best[rows.best[rows.best >= 0]] = True, True
    of_states, of_actions = np.full(model.n_states, np.nan), np.full(model.n_actions, np.nan)
    of_states[rows.states], of_actions[rows.actions] = rows.values, rows.action_values
    if name == BIAS:
        # No bias makes up for a worse gain.
        loses = abs(of_actions - of_states[model.state_of_action]) > 2 * table.error
        of_states[rows.states], of_actions[rows.actions] = rows.bias, rows.action_bias
        of_actions[loses] = -table.sign * np.inf
    return ValueLayer(name, known, of_states, of_actions, best, table.error)


def values_on_map(
    analysis: Analysis, request: ValuesRequest, layer: str, view: View | None, dark: bool
) -> Picture:
    """Without a view, over the grid or else the first two variables."""
    model = analysis.model
    return ValueMap(model, value_layer(analysis, request, layer), _fitted(model, view), dark).picture()


def _fitted(model: Model, view: View | None) -> View:
    """A strategy's map may have counters among its variables, and those are memory here."""
    ranked, shown = ranked_variables(model), [axis.variable for axis in view.axes] if view else []
    counting = any(objective.measure.has_counter for objective in model.objectives)
    if view and not counting:
        return view
    if not shown or not set(shown) <= set(ranked):
        shown = list(grid_variables(model) or ranked)[:2]
    axes = tuple(whole_axis(model, name) for name in shown)
    return View(axes, flipped=bool(view and view.flipped))


def values_on_graph(
    analysis: Analysis, request: ValuesRequest, layer: str, focus: int | None, dark: bool
) -> dict[str, Any]:
    model, found = analysis.model, value_layer(analysis, request, layer)
    captions = Captions(
        lambda state: found.text(found.of_states[state], 3) if found.known[state] else "",
        lambda action: (
            found.text(found.of_actions[action], 3) * bool(found.known[model.state_of_action[action]])
        ),
        f"under each name: its {layer}",
    )
    return value_graph(model, captions, found.best, focus, dark).to_dict()
