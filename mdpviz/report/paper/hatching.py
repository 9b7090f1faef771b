"""Fill patterns as plain lines, since the browser would put a pattern into a PDF as a bitmap."""

import math
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from mdpviz.report.figures.chart import Figure, line
from mdpviz.report.figures.frame import Trace

# The slopes of each pattern's lines, in degrees, and the symbol that stands for it in the legend.
_PATTERNS = {
    "/": ((45,), "line-ne"),
    "\\": ((135,), "line-nw"),
    "x": ((45, 135), "x-thin"),
    "-": ((0,), "line-ew"),
    "|": ((90,), "line-ns"),
    "+": ((0, 90), "cross-thin"),
    ".": ((0,), "circle"),
}
# In pixels. The plot takes about these shares of the figure's width and height.
_SPACING, _PLOT_SHARE = 7, (0.85, 0.7)


def hatched(figure: Figure) -> Figure:
    """Of a figure from `for_print`, in which every area with a pattern is made of boxes."""
    return figure | {"data": [own for trace in figure["data"] for own in _traces(trace, figure["layout"])]}


def _traces(trace: Trace, layout: dict[str, Any]) -> list[Trace]:
    pattern = trace.get("fillpattern", {})
    if not pattern.get("shape"):
        return [trace]
    slopes, symbol = _PATTERNS[pattern["shape"]]
    low, high = layout["yaxis"].get("domain", (0, 1))
    room = np.array([layout["width"], layout["height"] * (high - low)]) * _PLOT_SHARE
    scale = room / [np.diff(layout[axis]["range"])[0] for axis in ("xaxis", "yaxis")]
    points: list[Any] = []
    for present, corners in groupby(zip(trace["x"], trace["y"], strict=True), lambda at: at[0] is not None):
        if present:
            box = np.array(list(corners)) * scale
            for ends in (own for slope in slopes for own in _across(box.min(axis=0), box.max(axis=0), slope)):
                points += [*(ends / scale).round(5).tolist(), (None, None)]
    colour, places = pattern["fgcolor"], {"x": [p[0] for p in points], "y": [p[1] for p in points]}
    ground = {key: value for key, value in trace.items() if key != "fillpattern"}
    marker = {"symbol": symbol, "size": 4 if symbol == "circle" else 9, "color": colour}
    key = {"x": [None], "y": [None], "mode": "lines+markers"}
    return [
        ground | {"showlegend": False},
        line("Hatching", colour, 1, "1px,5px" if symbol == "circle" else "solid", showlegend=False, **places),
        ground | key | {"marker": marker | {"line": {"color": colour, "width": 1.5}}},
    ]


def _across(low: np.ndarray, high: np.ndarray, slope: int) -> Iterator[np.ndarray]:
    """The ends of the lines through a box. All boxes share one lattice, so that neighbours' lines meet."""
    along = np.array([math.cos(math.radians(slope)), math.sin(math.radians(slope))]).round(12)
    normal, moves = np.array([-along[1], along[0]]), along != 0
    least, most = np.sort([normal * low, normal * high], axis=0).sum(axis=1) / _SPACING
    for count in range(math.floor(least) + 1, math.ceil(most)):
        start = count * _SPACING * normal
        enters, leaves = np.sort([(side - start)[moves] / along[moves] for side in (low, high)], axis=0)
        yield start + np.outer([enters.max(), leaves.min()], along)
