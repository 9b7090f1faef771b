"""A figure in print: nothing but lines, areas, markers and words, none of which is exported as pixels."""

from base64 import b64decode
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np

from mdpviz.report.figures.chart import Figure, line
from mdpviz.report.figures.frame import Trace
from mdpviz.report.figures.maps.tiles import Box
from mdpviz.report.figures.style import palette
from mdpviz.report.paper.levels import classes
from mdpviz.report.paper.projection import projected

# Fonts that every system has in some form, so that an SVG file keeps its layout.
FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_FOR_THE_POINTER = ("hovertext", "hoverinfo", "hovertemplate", "customdata")
_LARGEST_WORDS = 14


def for_print(figure: Figure, width: float, height: float) -> Figure:
    """The size is in pixels, of which an inch has 96. Every trace of the result is a scatter."""
    figure = projected(figure)
    layout = figure["layout"] | {"width": round(width), "height": round(height)}
    layout["font"] = {"family": FONT, "size": 12, "color": "#000000"}
    axis = {"ticks": "outside", "ticklen": 3, "exponentformat": "power"}
    # Two grids would be one too many.
    axis["showgrid"] = not any(trace.get("xgap") for trace in figure["data"])
    for name in ("xaxis", "yaxis", *(key for key in layout if key.startswith("yaxis"))):
        layout[name] = axis | layout.get(name, {})
    traces = [part for trace in figure["data"] if _is_seen(trace) for part in _scatters(_listed(trace))]
    traces = [_still(trace, layout) for trace in sorted(traces, key=lambda trace: trace.get("zorder", 0))]
    return {"data": traces, "layout": layout}


def _is_seen(trace: Trace) -> bool:
    """Some traces are there only to answer the pointer."""
    unseen = trace.get("mode") == "markers" and trace.get("marker", {}).get("opacity") == 0
    return not unseen and trace.get("opacity") != 0


def _listed(value: Any) -> Any:
    """With lists in place of arrays, whether they are NumPy's or in plotly's base 64, and None for a gap."""
    if isinstance(value, dict):
        if "bdata" not in value:
            return {key: _listed(own) for key, own in value.items() if key not in _FOR_THE_POINTER}
        value = np.frombuffer(b64decode(value["bdata"]), value["dtype"])
    if isinstance(value, np.ndarray):
        return [None if own != own else own for own in value.tolist()]
    return list(value) if isinstance(value, tuple) else value


def _scatters(trace: Trace) -> list[Trace]:
    if trace["type"] == "heatmap":
        return _cells(trace)
    if trace["type"] == "bar":
        boxes = [(x - 0.4, 0.0, x + 0.4, y) for x, y in enumerate(trace["y"]) if y]
        return [_area(trace["name"], boxes, trace["marker"]["color"]) | {"yaxis": trace.get("yaxis", "y")}]
    assert trace["type"] == "scatter", f"{trace['type']} has no form in vectors"
    return [trace]


def _area(name: str, boxes: list[Box], colour: str) -> Trace:
    # Not rounded, as a map's boxes are: these are in the objectives' units.
    points = [p for a, b, c, d in boxes for p in ((a, b), (c, b), (c, d), (a, d), (a, b), (None, None))]
    x, y = [point[0] for point in points], [point[1] for point in points]
    return line(name, colour, 0, fill="toself", fillcolor=colour, x=x, y=y)


def _cells(grid: Trace) -> list[Trace]:
    """The ε-grid. Neighbours in a row that are alike become one box."""
    x, y, rows = grid["x"], grid["y"], grid["z"]
    values = sorted({value for row in rows for value in row if value is not None})
    if grid.get("showscale", True):
        shades = classes([Fraction(str(value)) / 100 for value in values])
    else:
        shades = [(grid["name"], grid["colorscale"][0][1], list(range(len(values))))]
    shade_of = {values[place]: number for number, (*_, places) in enumerate(shades) for place in places}
    boxes: list[list[Box]] = [[] for _ in shades]
    for row, cells in enumerate(rows):
        column = 0
        for shade, alike in groupby(map(shade_of.get, cells)):
            start, column = column, column + len(list(alike))
            if shade is not None:
                boxes[shade].append((x[start], y[row], x[column], y[row + 1]))
    traces = [_area(name, own, colour) for (name, colour, _), own in zip(shades, boxes, strict=True)]
    if grid.get("xgap"):
        strips = [((at, at, None), (y[0], y[-1], None)) for at in x]
        strips += [((x[0], x[-1], None), (at, at, None)) for at in y]
        across, up = ([value for strip in strips for value in strip[side]] for side in (0, 1))
        traces.append(line("Gaps", palette().background, 0.5, x=across, y=up, showlegend=False))
    return traces


def _still(trace: Trace, layout: dict[str, Any]) -> Trace:
    """Without its words' blurred halo, which only pixels can show. Words in data units get their size."""
    if "textfont" not in trace:
        return trace
    font = {key: value for key, value in trace["textfont"].items() if key != "shadow"}
    if height := (trace.get("meta") or {}).get("textHeight"):
        spans = (abs(np.ptp(layout[axis]["range"])) for axis in ("xaxis", "yaxis"))
        framed = layout["xaxis"].get("visible", True)
        rooms = layout["width"] - 60 * framed, layout["height"] - 40 - 70 * framed
        scale = min(room / span for room, span in zip(rooms, spans, strict=True))
        font["size"] = max(1, min(_LARGEST_WORDS, round(float(height * scale), 1)))
    return trace | {"textfont": font, "visible": True}
