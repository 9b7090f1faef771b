"""A model by itself, without a strategy: its graph, or a map of where its states lie."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from mdpviz.report.figures.graph import fits, model_graph
from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.maps import tiles
from mdpviz.report.figures.maps.grid import Grid
from mdpviz.report.figures.maps.strategy_map import Picture
from mdpviz.report.figures.maps.tiles import Trace
from mdpviz.report.figures.maps.view import Axis, Cells, View, grid_variables, ranked_variables, whole_axis
from mdpviz.report.figures.style import palette, plain, translucent
from mdpviz.report.panels.maps import graph_reads_well
from mdpviz.report.paper.caption import captioned
from mdpviz.report.paper.request import places_of
from mdpviz.report.wording.quantities import counted
from solver.errors import InputError
from solver.model import Model

MOST_LABELS = 6
_SYMBOLS = ("square", "diamond", "triangle-up", "triangle-down", "triangle-left", "triangle-right")


def model_figure(model: Model) -> go.Figure:
    """A large model without variables shows the states round its start."""
    variables = len(ranked_variables(model))
    if variables < (2 if fits(model) else 1) or graph_reads_well(model, mappable=True):
        return model_graph(model)
    picture = model_map(model)
    return go.Figure(captioned(picture.figure, [f"{counted(model.n_states, 'state')}.", *picture.notes]))


def chosen_view(offered: Mapping[str, Axis], names: tuple[str, ...], flip: bool) -> View:
    if len(names) > 2:
        raise InputError("A map's axes are the names of one or two variables.")
    places_of(names, list(offered), "variables")
    if flip and len(names) < 2:
        raise InputError("Only a map over two variables can be flipped.")
    return View(tuple(offered[name] for name in names), flipped=flip)


def model_map(model: Model, axes: tuple[str, ...] = (), flip: bool = False) -> Picture:
    """By default over a grid world's two variables, or else over the two that have the most values."""
    whole = {name: whole_axis(model, name) for name in ranked_variables(model)}
    if not whole:
        raise InputError(
            "The model's states have no variables to make a map of. Draw its graph, "
            "or give a target for the states in which a strategy spends its time."
        )
    longest = sorted(whole, key=lambda name: -whole[name].last)[:2]
    axes = axes or grid_variables(model) or tuple(name for name in whole if name in longest)
    cells = Cells(model, chosen_view(whole, axes, flip))
    sizes = cells.sum(np.ones(model.n_states))
    texts = [
        f"{plain(cells.name(i))}: {counted(int(n), 'state')}" if n else None for i, n in enumerate(sizes)
    ]
    sheet = tiles.pointable(cells.in_rows(texts))
    if grid := Grid.of(model, cells, False):
        traces = [*grid.lines(), *grid.ground(), sheet]
        return Picture(tiles.figure(traces, False, **grid.squared(tiles.plane(cells))), [])
    if len(axes) == 2:
        layout = tiles.plane(cells)
    else:
        layout = {"xaxis": tiles.category_axis(axes[0], cells.ticks[0])}
        layout["yaxis"] = {"visible": False, "range": [-2, 2]}
    labels = {name: own for name, own in model.labels.items() if own.any() and not own.all()}
    notes = {
        "A cell may hold several states, and has the labels of all.": sizes.max() > 1,
        f"{MOST_LABELS} of the {len(labels)} labels are marked.": len(labels) > MOST_LABELS,
    }
    figure = tiles.figure([*_states(model, cells, labels), sheet], False, **layout)
    return Picture(figure, [note for note, holds in notes.items() if holds])


def _states(model: Model, cells: Cells, labels: Mapping[str, np.ndarray]) -> list[Trace]:
    colours, size = palette(), max(4, min(16, 0.7 * tiles.cell_pixels(cells.columns, cells.rows)))

    def places(states: np.ndarray) -> tuple[list[int], list[int]]:
        rows, columns = np.divmod(np.unique(cells.of_state[states]), cells.columns)
        return columns.tolist(), rows.tolist()

    def marked(name: str, states: np.ndarray, **marker: object) -> Trace:
        x, y = places(states)
        return {"type": "scatter", "name": name, "mode": "markers", "marker": marker, "x": x, "y": y}

    boxes = [(x - 0.46, y - 0.46, x + 0.46, y + 0.46) for x, y in zip(*places(cells.states), strict=True)]
    traces = [tiles.filled("states", boxes, translucent(colours.curve, 0.16))]
    for (name, own), symbol, colour in zip(labels.items(), _SYMBOLS, colours.categorical[1:], strict=False):
        look = {"symbol": f"{symbol}-open", "color": colour, "line": {"width": 1.5}}
        traces.append(marked(plain(shortened(name, 24)), own, size=size, **look))
    traces.append(marked("start", np.array([model.initial]), size=0.7 * size, color=colours.ink))
    return [trace | {"hoverinfo": "skip"} for trace in traces]
