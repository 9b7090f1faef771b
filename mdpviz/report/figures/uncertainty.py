"""A confidence band and today's policy, drawn onto a Pareto chart."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from mdpviz.report.figures.chart import Chart, Figure, Marks, line
from mdpviz.report.figures.frame import Plane, Trace, clipped
from mdpviz.report.figures.style import translucent
from solver.numbers import Vector

if TYPE_CHECKING:
    from mdpviz.analysis.uncertainty.band import Band

BAND, TODAY = "95% band", "Today"
MARGIN = 0.06


def marked(
    chart: Chart, values: tuple[float, ...] | None, name: str = TODAY, symbol: str = "square"
) -> Chart:
    """With a mark, in a frame that holds it. An infinite total has no place."""
    if values is None or not all(map(math.isfinite, values)):
        return chart
    point: Vector = tuple(Fraction(f"{value:.6g}") for value in values)
    marks = (*chart.marks, Marks(name, [point], (), symbol))
    return replace(chart, marks=marks, frame=chart.frame.including(point))


def _edges(band: "Band", index: int) -> list[float]:
    """Between which values this objective's own best lies."""
    row = int(np.argmax((np.count_nonzero(band.weights, axis=1) == 1) & (band.weights[:, index] != 0)))
    edges = (float(edge[row] / band.weights[row, index]) for edge in (band.inner, band.outer))
    return [edge for edge in edges if abs(edge) < 1e50]


def holding(chart: Chart, band: "Band | None") -> Chart:
    """With a frame that holds the band."""
    if band is None:
        return chart
    edges = [_edges(band, index) or [float(own)] for index, own in enumerate(chart.frame.worst)]
    corners = ([Fraction(f"{pick(own):.6g}") for own in edges] for pick in (min, max))
    return replace(chart, frame=chart.frame.including(*corners))


def with_band(figure: Figure, chart: Chart, band: "Band | None", axes: tuple[int, ...]) -> Figure:
    """For a flat chart. Its view is widened to the band and the marks."""
    if not (band or chart.marks):
        return figure
    layout = dict(figure["layout"])
    for name, index in zip(("xaxis", "yaxis"), axes, strict=False):
        shown = [float(point[index]) for marks in chart.marks for point in marks.points]
        shown += _edges(band, index) if band else []
        (low, high), (least, most) = layout[name]["range"], map(float, chart.frame.limits(index))
        room = MARGIN * (max([high, *shown]) - min([low, *shown]))
        low, high = min([low, *(v - room for v in shown)]), max([high, *(v + room for v in shown)])
        layout[name] = layout[name] | {"range": [max(low, least), min(high, most)]}
    traces = [_trace(chart, band, axes)] if band and not chart.satisfaction else []
    return figure | {"data": [*traces, *figure["data"]], "layout": layout}


def _trace(chart: Chart, band: "Band", axes: tuple[int, ...]) -> Trace:
    colour = translucent(chart.colours.categorical[1], 0.28)
    look = line(BAND, colour, 0, fill="toself", fillcolor=colour, legendrank=1001)
    if len(axes) == 1:
        edges = _edges(band, 0)
        edges += [float(chart.frame.worst[0])] * (2 - len(edges))
        return look | {"x": [*edges, *edges[::-1]], "y": [-0.3, -0.3, 0.3, 0.3]}
    plane = Plane.through(chart.frame, (axes[0], axes[1]), chart.aim)
    inner, outer = (
        clipped(plane.halfplanes(np.column_stack([-band.weights, edge.clip(-1e50, 1e50)])))
        for edge in (band.inner, band.outer)
    )
    # One way round the outer edge and the other way round the inner one leaves the inside unfilled.
    return look | plane.path(np.vstack([outer, outer[:1], inner[:1], inner[::-1]]))
