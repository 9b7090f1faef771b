"""A model by itself, without a strategy: its graph, or a map of where its states lie."""

import numpy as np
import plotly.graph_objects as go

from mdpviz.report.figures.graph import fits, model_graph
from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.maps import tiles
from mdpviz.report.figures.maps.strategy_map import Picture
from mdpviz.report.figures.maps.view import Axis, Cells, View, ranked_variables
from mdpviz.report.figures.style import palette, plain, translucent
from mdpviz.report.panels.maps import GRAPH_BEATS_MAP
from mdpviz.report.paper.caption import captioned
from mdpviz.report.paper.request import places_of
from mdpviz.report.wording.quantities import counted
from solver.errors import InputError
from solver.model import Model

MOST_LABELS = 6
_SYMBOLS = ("square", "diamond", "triangle-up", "x", "cross", "triangle-down")


def model_figure(model: Model) -> go.Figure:
    """A large model without variables shows the states round its start."""
    variables = len(ranked_variables(model)) if model.n_states > GRAPH_BEATS_MAP else 0
    if variables < (2 if fits(model) else 1):
        return model_graph(model)
    picture = model_map(model, ())
    return go.Figure(captioned(picture.figure, picture.notes))


def model_map(model: Model, axes: tuple[str, ...]) -> Picture:
    """By default over the two variables that have the most values."""
    ranked, colours = ranked_variables(model), palette()
    if not ranked:
        raise InputError(
            "The model's states have no variables to make a map of. Draw its graph, "
            "or give a target for the states in which a strategy spends its time."
        )
    if len(axes) > 2:
        raise InputError("A map's axes are the names of one or two variables.")
    places_of(axes, list(ranked), "variables")
    longest = sorted(ranked, key=lambda name: -len(ranked[name][0]))[:2]
    axes = axes or tuple(name for name in ranked if name in longest)
    cells = Cells(model, View(tuple(Axis(name, 0, len(ranked[name][0]) - 1) for name in axes)))
    sizes = cells.sum(np.ones(model.n_states))
    rows, columns = np.divmod(np.arange(cells.count), cells.columns)
    boxes = [
        (x - 0.46, y - 0.46, x + 0.46, y + 0.46)
        for x, y in zip(columns[sizes > 0], rows[sizes > 0], strict=True)
    ]
    traces = [tiles.filled("states", boxes, translucent(colours.curve, 0.16))]
    size = max(4, min(16, 200 / max(cells.rows, cells.columns)))

    def mark(name: str, chosen: np.ndarray, **marker: object) -> None:
        places = {"x": columns[chosen].tolist(), "y": rows[chosen].tolist(), "hoverinfo": "skip"}
        traces.append({"type": "scatter", "name": name, "mode": "markers", "marker": marker, **places})

    labels = [(name, own) for name, own in model.labels.items() if own.any() and not own.all()]
    for number, (name, own) in enumerate(labels[:MOST_LABELS]):
        colour = colours.categorical[number + 1]
        look = {"symbol": f"{_SYMBOLS[number]}-open", "color": colour, "line": {"width": 1.5}}
        mark(plain(shortened(name, 24)), cells.sum(own) > 0, size=size, **look)
    mark("start", np.arange(cells.count) == cells.of_state[model.initial], size=0.7 * size, color=colours.ink)
    texts = [
        f"{plain(cells.name(i))}: {counted(int(n), 'state')}" if n else None for i, n in enumerate(sizes)
    ]
    traces.append(
        tiles.pointable([texts[i : i + cells.columns] for i in range(0, cells.count, cells.columns)])
    )
    layout = {"yaxis": {"visible": False, "range": [-2, 2]}}
    for letter, name, ticks in zip("xy", axes, cells.ticks, strict=False):
        layout[f"{letter}axis"] = tiles.category_axis(name, ticks)
    notes = {
        "A cell holds several states, and has a label if any of them does.": sizes.max() > 1,
        f"{MOST_LABELS} of the {len(labels)} labels are marked.": len(labels) > MOST_LABELS,
    }
    return Picture(tiles.figure(traces, False, **layout), [note for note, holds in notes.items() if holds])
