"""One step's values on the model's map or graph, with the chosen state ringed."""

from dataclasses import dataclass

import numpy as np

from mdpviz.report.figures.chart import Figure
from mdpviz.report.figures.graph import value_graph
from mdpviz.report.figures.graph_model import Captions, drawn_model
from mdpviz.report.figures.maps import tiles
from mdpviz.report.figures.maps.value_map import ValueLayer, ValueMap
from mdpviz.report.figures.maps.view import View, grid_variables, ranked_variables, whole_axis
from mdpviz.report.figures.style import palette
from solver.model import Model

CHOSEN = "chosen state"
# Up to so many states a graph reads better than a map that is no grid world.
GRAPH_STATES = 12


@dataclass(frozen=True, eq=False)
class Board:
    figure: Figure
    places: dict[int, tuple[float, float]]
    """Where each state is, for a click."""
    notes: list[str]


def board(model: Model, layer: ValueLayer, state: int, marked: str, dark: bool) -> Board:
    """`marked` says what the layer's best actions are."""
    if grid_variables(model) or (model.n_states > GRAPH_STATES and ranked_variables(model)):
        return _on_map(model, layer, state, marked, dark)
    return _on_graph(model, layer, state, marked, dark)


def _on_map(model: Model, layer: ValueLayer, state: int, marked: str, dark: bool) -> Board:
    """Any further variables are held at the chosen state's values, so that a cell is one state."""
    ranked = ranked_variables(model)
    shown = list(grid_variables(model) or sorted(ranked, key=lambda name: -len(ranked[name][0])))[:2]
    held = tuple((name, int(ranks[state])) for name, (_, ranks) in ranked.items() if name not in shown)
    # A variable that only follows from the cell, such as "done", would hide the other cells.
    cells = {tuple(ranked[name][1][own] for name in shown) for own in np.flatnonzero(layer.known)}
    held = held if len(cells) < layer.known.sum() else ()
    drawing = ValueMap(model, layer, View(tuple(whole_axis(model, n) for n in shown), held), dark)
    figure, cells_of, colour = drawing.picture().figure, drawing.cells, palette(dark).ink
    notes = [f"The arrows are {marked}."] * bool(drawing.grid)
    notes += [f"{name} = {ranked[name][0].label(rank)}, as in the chosen state." for name, rank in held]
    notes += ["A cell with several states shows their mean."] * bool(drawing.sizes.max() > 1)
    places: dict[int, tuple[float, float]] = {}
    for own in cells_of.states[layer.known[cells_of.states]].tolist():
        row, column = divmod(int(cells_of.of_state[own]), cells_of.columns)
        places[own] = column, row if len(shown) == 2 else float(layer.of_states[own])
    x, y = places[state]
    if len(shown) == 2:
        ring = tiles.framed(CHOSEN, [(x - 0.5, y - 0.5, x + 0.5, y + 0.5)], colour, width=4)[:1]
        notes.append("The chosen state has a thick frame.")
    else:
        ring = [_ring(x, y, colour, 16)]
    return Board(figure | {"data": [*figure["data"], *ring]}, places, notes)


def _on_graph(model: Model, layer: ValueLayer, state: int, marked: str, dark: bool) -> Board:
    captions = Captions(
        lambda own: layer.text(layer.of_states[own], 3) if layer.known[own] else "",
        lambda action: layer.text(value, 3) if np.isfinite(value := layer.of_actions[action]) else "",
        f"under each name: {layer.name}",
    )
    figure = value_graph(model, captions, layer.best, state, dark, marked).to_dict()
    drawn = drawn_model(model, state, captions)
    centres = zip(drawn.part.states.tolist(), drawn.drawing.centres.tolist(), strict=False)
    places = {own: (centre.real, centre.imag) for own, centre in centres}
    outline = drawn.drawing.outlines[list(places).index(state)]
    ring = {"type": "scatter", "name": CHOSEN, "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    ring |= {
        "x": outline.real.tolist(),
        "y": outline.imag.tolist(),
        "line": {"color": palette(dark).no, "width": 4},
    }
    return Board(
        figure | {"data": [*figure["data"], ring]}, {s: p for s, p in places.items() if layer.known[s]}, []
    )


def _ring(x: float, y: float, colour: str, size: int) -> dict:
    marker = {"symbol": "circle-open", "size": size, "color": colour, "line": {"width": 3}}
    return {
        "type": "scatter",
        "name": CHOSEN,
        "mode": "markers",
        "x": [x],
        "y": [y],
        "marker": marker,
        "hoverinfo": "skip",
    }
