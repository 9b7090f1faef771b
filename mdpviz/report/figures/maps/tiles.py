"""Rectangles in each action's colour and pattern, and the layout around them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mdpviz.report.figures.graph_traces import shortened
from mdpviz.report.figures.maps.view import Cells
from mdpviz.report.figures.style import base_layout, palette, plain, translucent
from solver.arrays import FloatArray, IntArray

Trace = dict[str, Any]
Box = tuple[float, float, float, float]
"""Left, bottom, right and top."""

MOST_NAMED = 12
OTHERS = "other actions"
# Seven patterns and eight colours make 56 looks before one repeats.
_PATTERNS = ("/", "\\", "x", "-", "|", "+", ".")
# The plot's size in pixels, roughly, by which dots and texts are sized.
_WIDTH, _HEIGHT = 420, 290


def cell_pixels(columns: int, rows: int) -> float:
    return min(_WIDTH / columns, _HEIGHT / rows)


def corners(box: Box) -> list[tuple[float, float]]:
    left, bottom, right, top = (round(float(side), 4) for side in box)
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def outlines(name: str, boxes: Iterable[Box]) -> Trace:
    points = [point for box in boxes for point in (*corners(box), (None, None))]
    x, y = [point[0] for point in points], [point[1] for point in points]
    return {"type": "scatter", "name": name, "x": x, "y": y, "mode": "lines", "hoverinfo": "skip"}


def borders(columns: int, rows: int, line: dict[str, Any]) -> Trace:
    strips = [(column - 0.5, -0.5, column + 0.5, rows - 0.5) for column in range(0, columns, 2)]
    strips += [(-0.5, row - 0.5, columns - 0.5, row + 0.5) for row in range(0, rows, 2)]
    whole = (-0.5, -0.5, columns - 0.5, rows - 0.5)
    return outlines("borders", [*strips, whole]) | {"line": line, "showlegend": False}


def framed(name: str, boxes: Sequence[Box], colour: str, **line: Any) -> list[Trace]:
    """The legend gets a small square, since a line would not look like the frame."""
    frames = outlines(name, boxes) | {"line": {"color": colour, "width": 2} | line, "showlegend": False}
    marker = {"symbol": "square-open", "size": 12, "color": colour, "line": {"width": 2}}
    key = {"type": "scatter", "name": f"{name} ", "x": [None], "y": [None], "mode": "markers"}
    return [frames, key | {"marker": marker}] if boxes else []


def filled(name: str, boxes: Iterable[Box], colour: str) -> Trace:
    return outlines(name, _joined(boxes)) | {"fill": "toself", "fillcolor": colour, "line": {"width": 0}}


def _joined(boxes: Iterable[Box]) -> list[Box]:
    """Neighbours in a row become one box, which draws faster."""
    joined: list[Box] = []
    for left, bottom, right, top in boxes:
        if joined and joined[-1][1:] == (bottom, left, top):
            left = joined.pop()[0]
        joined.append((left, bottom, right, top))
    return joined


def action_tiles(name: str, kind: int, boxes: Iterable[Box], dark: bool, strength: float = 1) -> Trace:
    """The look follows `kind` alone, so an action keeps it while the strategy changes."""
    colours = palette(dark)
    colour = colours.categorical[kind % len(colours.categorical)] if kind >= 0 else colours.muted
    ground = translucent(colour, 0.36 * strength)
    pattern = {"shape": _PATTERNS[kind % len(_PATTERNS)], "size": 8, "solidity": 0.2, "bgcolor": ground}
    pattern |= {"fgcolor": colour, "fgopacity": 0.8 * strength}
    return filled(plain(shortened(name, 24)), boxes, ground) | {"fillpattern": pattern}


def shares_by_kind(
    places: IntArray, kinds: IntArray, weights: FloatArray, count: int, most: int = MOST_NAMED
) -> dict[int, FloatArray]:
    """How the kinds of action divide each of `count` places. Past the `most` commonest, the kind is -1."""
    played = weights > 0
    places, kinds, weights = places[played], kinds[played], weights[played]
    shares = weights / np.bincount(places, weights, count)[places]
    presence = np.bincount(kinds, shares)
    named = [kind for kind in np.argsort(-presence, kind="stable")[:most].tolist() if presence[kind] > 0]
    found = {kind: kinds == kind for kind in sorted(named)}
    if (rest := ~np.isin(kinds, named)).any():
        found[-1] = rest
    return {kind: np.bincount(places[own], shares[own], count).astype(float) for kind, own in found.items()}


def pointable(texts: list[list[str | None]], **place: Any) -> Trace:
    """An unseen sheet that answers the pointer anywhere in a cell."""
    z = [[None if text is None else 0 for text in row] for row in texts]
    sheet = {"type": "heatmap", "name": "cells", "z": z, "text": texts, "opacity": 0, "showscale": False}
    return sheet | {"hoverinfo": "text", "hoverongaps": False} | place


def category_axis(title: str, labels: Sequence[str], most: int = 12) -> dict[str, Any]:
    step = next(step for step in (1, 2, 5, 10, 20, len(labels)) if len(labels) <= most * step)
    return {
        "title": {"text": plain(shortened(title, 40))},
        "range": [-0.5, len(labels) - 0.5],
        "tickvals": list(range(0, len(labels), step)),
        "ticktext": [plain(shortened(label, 44)) for label in labels[::step]],
        "showgrid": False,
    }


def plane(cells: Cells) -> dict[str, Any]:
    """The two axes of a map."""
    axes = zip(cells.view.axes, cells.ticks, strict=True)
    across, up = (category_axis(axis.variable, ticks) for axis, ticks in axes)
    return {"xaxis": across, "yaxis": up | {"range": up["range"][:: -1 if cells.view.flipped else 1]}}


def figure(traces: list[Trace], dark: bool, **layout: Any) -> dict[str, Any]:
    legend = {"itemclick": False, "itemdoubleclick": False, "traceorder": "normal", "font": {"size": 12}}
    # Hung from the chart's top. Standing on the cells, it slips when a change of width rewraps it.
    legend |= {"yref": "container", "y": 1, "yanchor": "top"}
    return {"data": traces, "layout": base_layout(dark) | {"showlegend": True, "legend": legend} | layout}
