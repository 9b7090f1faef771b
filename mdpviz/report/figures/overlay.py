"""Several regions in one chart: scenarios, a model before and after a change, end components."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from mdpviz.report.figures.chart import Chart, Figure, figure, line
from mdpviz.report.figures.frame import Frame, Plane, Trace
from mdpviz.report.figures.style import palette, plain, translucent
from solver.model import Objective
from solver.numbers import Vector
from solver.queries.signs import Region

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")


@dataclass(frozen=True, eq=False)
class Layer:
    """`axes` are the layer's own indices of the chart's objectives; one of them for a number line."""

    name: str
    frame: Frame
    axes: tuple[int, ...]
    regions: Sequence[Region]
    held: Vector
    target: Vector | None = None
    achieved: Vector | None = None


def overlay_chart(
    layers: Sequence[Layer], dark: bool, shared: Sequence[Trace] = (), legend: str = ""
) -> Figure:
    """Colour and dash tell the layers apart. A ring is a target, a diamond a strategy's expectation."""
    colours, first, traces = palette(dark), layers[0], []
    ranges = [
        (min(ends), max(ends))
        for position in range(len(first.axes))
        for ends in [[end for layer in layers for end in layer.frame.limits(layer.axes[position])]]
    ]
    for number, layer in enumerate(layers):
        colour = colours.categorical[number % len(colours.categorical)]
        look = line(plain(layer.name), colour, 2.5, _DASHES[number % len(_DASHES)], legendgroup=str(number))
        frame = _stretched(layer, ranges)
        if len(layer.axes) == 1:
            (index,) = layer.axes
            worst, better = frame.worst[index], max if frame.objectives[index].sense == "max" else min
            ends = [float(worst), float(better((r.best[index] for r in layer.regions), default=worst))]
            traces.append(look | {"x": ends, "y": [-number, -number]})
        else:
            plane = Plane.through(frame, (layer.axes[0], layer.axes[1]), layer.held)
            fill = {
                "fill": "toself",
                "fillcolor": translucent(colour, min(0.08, 0.16 / len(layers))),
                "line": {"width": 0},
                "showlegend": False,
            }
            traces += [look | fill | plane.path(plane.polygon(region)) for region in layer.regions]
            traces.append(look | plane.path(*plane.outline(layer.regions)))
        for point, symbol, what in (
            (layer.target, "circle-open", "target"),
            (layer.achieved, "diamond", "strategy"),
        ):
            if point:
                x, y = [*(float(point[index]) for index in layer.axes), -number][:2]
                ring = {"width": 2.5 * (what == "target")}
                marker = {"symbol": symbol, "size": 12, "color": colour, "line": ring}
                dot = {"mode": "markers", "marker": marker, "showlegend": False, "hoverinfo": "x+y+name"}
                traces.append(look | dot | {"name": f"{plain(layer.name)}: {what}", "x": [x], "y": [y]})
    frame = _stretched(first, ranges)
    y_axis = (
        frame.axis(first.axes[1]) if len(first.axes) > 1 else {"visible": False, "range": [-len(layers), 1]}
    )
    drawn = figure([*traces, *shared], dark, xaxis=frame.axis(first.axes[0]), yaxis=y_axis)
    if legend:
        drawn["layout"]["legend"]["title"] = {"text": plain(legend)}
    return drawn


def _stretched(layer: Layer, ranges: list[tuple[Fraction, Fraction]]) -> Frame:
    frame = layer.frame
    low, high = list(frame.low), list(frame.high)
    for index, ends in zip(layer.axes, ranges, strict=True):
        low[index], high[index] = ends
    return Frame(frame.objectives, tuple(low), tuple(high))


def target_on(chart: Chart, axes: tuple[int, ...]) -> Trace:
    """The picture's target, for an overlay on these axes."""
    x, y = [*(float(chart.aim[index]) for index in axes), 0.5][:2]
    return {"type": "scatter", **chart.target_look(), "x": [x], "y": [y]}


def neutral_target(chart: Chart, axes: tuple[int, ...]) -> Trace:
    """Without a verdict, where each layer has its own."""
    marker = {"symbol": "circle", "size": 11, "color": chart.colours.target}
    return target_on(chart, axes) | {"mode": "markers", "marker": marker, "hoverinfo": "x+y+name"}


def guarantee_cost_chart(chart: Chart, index: int) -> Figure:
    """The best expectation of one objective against ν, with the other expectations held."""
    region, frame, colours = chart.sets.guaranteed, chart.frame, chart.colours
    assert region
    chance = len(frame.objectives)
    wider = Frame(
        (*frame.objectives, Objective("chance")), (*frame.low, Fraction(0)), (*frame.high, Fraction(105, 100))
    )
    plane = Plane.through(wider, (chance, index), (*chart.aim, chart.nu))
    corners = plane.polygon(region)
    traces = [
        line("Achievable", colours.region, 0, fill="toself", fillcolor=colours.region, **plane.path(corners)),
        line("Best with the guarantee", colours.curve, 3, **plane.path(*plane.outline([region]))),
    ]
    if len(corners):
        free = frame.from_unit([corners[:, 1].max()] * 2, index)
        traces.append(line("Without the guarantee", colours.muted, 2, "dash", x=[0, 1.05], y=free))
    traces.append({"type": "scatter", **chart.target_look(), **plane.points([(*chart.aim, chart.nu)])})
    x_axis = {
        "title": {"text": "chance of staying above the floor (ν)"},
        "range": [0, 1.05],
        "tickformat": ".0%",
    }
    return figure(traces, chart.dark, xaxis=x_axis, yaxis=frame.axis(index))
