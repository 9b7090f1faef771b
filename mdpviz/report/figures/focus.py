"""The part of its frame that a flat Pareto chart opens on: the curve and the target, with some room."""

from fractions import Fraction

from mdpviz.report.figures.chart import Chart, Figure
from mdpviz.report.figures.frame import Frame
from solver.numbers import Vector

ROOM = Fraction(1, 4)
# A closer view would show only a few of the ε-grid's cells.
LEAST_SHARE = Fraction(1, 4)
# So that a marker on the view's edge is whole.
MARGIN = Fraction(1, 30)


def _curve(chart: Chart) -> list[Vector]:
    """Every point of it at any ν, so that the view holds still while the sliders move."""
    if not chart.satisfaction:
        return list(chart.sets.expectation.vertices)
    if chart.crowded or len(chart.aim) != 2:
        return []
    return [vertex for piece in chart.sets.pieces for vertex in piece.vertices]


def _view(chart: Chart) -> Frame:
    frame, points = chart.frame, _curve(chart)
    if not points:
        return frame
    lows, highs = [], []
    for index, column in enumerate(zip(*points, strict=True)):
        (least, most), low, high = frame.limits(index), min(column), max(column)
        room = max(ROOM * (high - low), (LEAST_SHARE * (most - least) - (high - low)) / 2)
        lows.append(max(least, low - room))
        highs.append(min(most, high + room))
    shown = [chart.question.target, chart.aim] if chart.question else []
    if chart.sets.guaranteed:
        shown += [vertex for region in chart.regions for vertex in region.vertices]
    return Frame(frame.objectives, tuple(lows), tuple(highs)).including(*shown)


def focused(figure: Figure, chart: Chart, axes: tuple[int, ...]) -> Figure:
    """The chart's figure, which still holds the whole frame for a visitor who zooms out."""
    view, layout = _view(chart), dict(figure["layout"])
    for name, index in zip(("xaxis", "yaxis"), axes, strict=False):
        (low, high), (least, most) = view.limits(index), chart.frame.limits(index)
        margin = MARGIN * (high - low)
        ends = max(least, low - margin), min(most, high + margin)
        layout[name] = layout[name] | {"range": [*map(float, ends)]}
    return figure | {"layout": layout}
