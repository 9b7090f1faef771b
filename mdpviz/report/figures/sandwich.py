"""The curve in the making: what is known to be achievable, what is ruled out, and the gap between."""

from collections.abc import Sequence

from mdpviz.report.figures.chart import Figure, figure, line
from mdpviz.report.figures.frame import Frame, Plane
from mdpviz.report.figures.pareto import level_line
from mdpviz.report.figures.style import palette, plain, translucent
from mdpviz.report.wording.quantities import amounts
from solver.geometry.polytope import Polytope
from solver.model import Objective
from solver.numbers import Vector
from solver.queries.signs import Region, SignNormalisation
from solver.queries.textbook.sandwich import Sandwich

KNOWN, GAP, BOUND, POINT = "Achievable", "Gap", "This bound", "This point"


def sandwich_chart(
    made: Sandwich,
    count: int,
    outer_corners: Sequence[Vector],
    objectives: Sequence[Objective],
    axes: tuple[int, ...],
    dark: bool,
) -> Figure:
    """After so many probes. Objectives that are not on an axis may take any value."""
    pair, colours = tuple(objectives[index] for index in axes), palette(dark)
    signs, probe = SignNormalisation.of(pair), made.probes[count - 1]

    def projected(point: Vector) -> Vector:
        return tuple(point[index] for index in axes)

    def region(points: Sequence[Vector]) -> Region:
        return Region(Polytope.of([*map(projected, points)]), signs)

    points = [signs.vector(projected(own.point)) for own in made.probes]
    frame = _frame(pair, points, projected(made.scale))
    plane, known = Plane.through(frame, (0, 1), frame.worst), region(made.under(count).points)
    inner, outer = plane.polygon(known), plane.polygon(region(outer_corners))
    gap, clear = translucent(colours.unsure, 0.3), translucent(colours.background, 0)
    hatching = {"shape": "/", "size": 6, "fgcolor": translucent(colours.unsure, 0.7), "bgcolor": gap}
    hovers = [plain(amounts(point, pair)) for point in points[:count]]
    dots = {"type": "scatter", "mode": "markers", "hoverinfo": "text"}
    traces = [
        line(GAP, clear, 0, fill="toself", fillcolor=gap, fillpattern=hatching, **plane.path(outer)),
        line(
            "", clear, 0, fill="toself", fillcolor=colours.background, showlegend=False, **plane.path(inner)
        ),
        line(KNOWN, clear, 0, fill="toself", fillcolor=colours.region, **plane.path(inner)),
        line("Edge", colours.curve, 2.5, showlegend=False, **plane.path(*plane.outline([known]))),
        dots
        | {"name": "Points", "marker": {"size": 7, "color": colours.curve}, "showlegend": False}
        | {"hovertext": hovers, **plane.points(points[:count])},
    ]
    # A bound that weighs a hidden objective is no line in this plane.
    if sum(weights := projected(probe.weights)) == 1:
        traces.append(
            line(BOUND, colours.no, 2, "dash", **level_line(plane, signs.vector(weights), probe.bound))
        )
    star = {
        "symbol": "star",
        "size": 16,
        "color": colours.achieved,
        "line": {"color": colours.ink, "width": 1},
    }
    traces.append(
        dots | {"name": POINT, "marker": star, "hovertext": hovers[-1:], **plane.points([points[count - 1]])}
    )
    return figure(traces, dark, xaxis=frame.axis(0), yaxis=frame.axis(1))


def _frame(objectives: tuple[Objective, ...], points: Sequence[Vector], scale: Vector) -> Frame:
    """Around the points of all steps, so that it holds still."""
    ends = [(min(column), max(column)) for column in zip(*points, strict=True)]
    rooms = [(high - low or size) / 7 for (low, high), size in zip(ends, scale, strict=True)]
    padded = [(low - room, high + room) for (low, high), room in zip(ends, rooms, strict=True)]
    return Frame(objectives, *zip(*padded, strict=True))
