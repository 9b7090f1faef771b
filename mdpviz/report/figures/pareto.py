"""The Pareto chart in two dimensions: the whole picture for two objectives, a slice for more."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from mdpviz.report.figures.chart import CURVE, FREE, Chart, Figure, figure, line
from mdpviz.report.figures.frame import Plane, Trace, clipped
from mdpviz.report.figures.style import translucent
from mdpviz.report.wording import quantities
from mdpviz.report.wording.rounding import DOWN
from solver.numbers import Vector, dot
from solver.pareto.grid import Grid
from solver.queries.achievable_sets import AchievableSets
from solver.queries.question import Both

MOST_MARKED_VERTICES = 60
GAPS_UP_TO = 90


def pareto_chart(chart: Chart, axes: tuple[int, int] = (0, 1)) -> Figure:
    plane = Plane.through(chart.frame, axes, chart.aim)
    whole = len(chart.aim) == 2
    traces = _grid(chart, plane) if chart.epsilon else []
    if chart.free:
        edge = plane.path(*plane.outline(chart.free_regions))
        traces.append(line(FREE, translucent(chart.colours.muted, 0.6), 4, **edge))
    traces += _regions(chart, plane)
    if chart.satisfaction:
        traces += _pieces(chart, plane) if whole else []
    elif whole and chart.regions:
        traces.append(_vertices(chart, plane))
    traces += _markers(chart, plane)
    notes, sliced = chart.grid_notes(), [] if whole or chart.crowded else chart.regions
    if sliced and not any(len(plane.polygon(region)) for region in sliced):
        text = "Nothing is achievable here:<br>the other sliders ask for too much."
        notes.append(
            {"text": text, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.85, "showarrow": False}
        )
    frame = chart.frame
    return figure(traces, chart.dark, xaxis=frame.axis(plane.x), yaxis=frame.axis(plane.y), annotations=notes)


_classified = lru_cache(64)(AchievableSets.grid)


def grid_of(chart: Chart, axes: tuple[int, ...]) -> Grid:
    # Under satisfaction one grid serves every ν.
    return chart.grid or _classified(chart.sets, 1 if chart.satisfaction else chart.nu, chart.ticks(axes))


def _grid(chart: Chart, plane: Plane) -> list[Trace]:
    """Each cell is drawn on the worse side of its grid point, so all of it is achievable."""
    assert chart.epsilon
    axes, colours = (plane.x, plane.y), chart.colours
    grid = grid_of(chart, axes)
    level = np.moveaxis(grid.level, axes[::-1], (0, 1)).reshape([len(grid.ticks[i]) for i in axes[::-1]])
    values = np.array([None, *(round(100 * float(chance), 2) for chance in grid.levels[1:])], dtype=object)
    x, y = (
        [*map(float, (grid.ticks[i][0] - chart.frame.objectives[i].sign * chart.epsilon[i], *grid.ticks[i]))]
        for i in axes
    )
    gap = int(max(level.shape) <= GAPS_UP_TO)
    cells = {
        "type": "heatmap",
        "name": "ε-grid",
        "x": x,
        "y": y,
        "z": values[level].tolist(),
        "xgap": gap,
        "ygap": gap,
    }
    cells |= {"zmin": 0, "zmax": 100, "hoverongaps": False}
    if chart.satisfaction:
        bar = {
            "title": {"text": "best chance", "side": "right"},
            "thickness": 10,
            "ticksuffix": "%",
            "outlinewidth": 0,
        }
        hover = f"best chance here: {'at least ' * chart.sets.gradual}%{{z}}%<extra></extra>"
        return [cells | {"colorscale": colours.sequential, "colorbar": bar, "hovertemplate": hover}]
    tint = translucent(colours.curve, 0.16)
    best = [point for _, point in grid.maximal_points()]
    dots = {"marker": {"size": 4, "color": colours.muted}, "mode": "markers", "hoverinfo": "x+y"}
    return [
        cells | {"colorscale": [[0, tint], [1, tint]], "showscale": False, "hoverinfo": "skip"},
        {"type": "scatter", "name": "Best on the ε-grid", **dots, **plane.points(best)},
    ]


def _regions(chart: Chart, plane: Plane) -> list[Trace]:
    colours, sets, regions = chart.colours, chart.sets, chart.regions
    edge = plane.path(*plane.outline(regions))
    if chart.satisfaction:
        name = f"{'Proven' if sets.gradual else 'Edge'} for ν = {quantities.percent(float(chart.nu))}"
        # A slice has a finer grid of its own, with which the whole one's edge would not agree.
        return [] if chart.grid else [line(name, colours.ink, 1.6, "dot", **edge)]
    tint = translucent(colours.curve, 0.08) if chart.epsilon else colours.region
    area = plane.path(*map(plane.polygon, regions))
    traces = [
        line("Achievable", tint, 0, fill="toself", fillcolor=tint, showlegend=not chart.epsilon, **area),
        line("Edge", colours.curve, 1.2 if len(chart.aim) == 2 else 3, showlegend=len(chart.aim) > 2, **edge),
    ]
    if sets.guaranteed:
        free = plane.path(*plane.outline([sets.expectation]))
        traces.append(line("Without the guarantee", colours.muted, 2, "dash", **free))
    elif not sets.curve.complete and _visible(sets.curve.error, plane):
        bound = plane.path(*plane.outline([sets.bound]))
        traces.append(line("Proven bound", colours.muted, 1.5, "dash", **bound))
    return traces


def _visible(error: Vector | None, plane: Plane) -> bool:
    frame = plane.frame
    return error is None or any(1000 * error[i] > frame.high[i] - frame.low[i] for i in (plane.x, plane.y))


def _vertices(chart: Chart, plane: Plane) -> Trace:
    (region,) = chart.regions
    vertices = region.vertices
    trace = line(CURVE, chart.colours.curve, 3, **plane.points(vertices))
    if len(vertices) > MOST_MARKED_VERTICES:
        return trace
    hovers = [chart.describe(vertex) for vertex in vertices]
    return trace | {"mode": "lines+markers", "marker": {"size": 7}, "hovertext": hovers, "hoverinfo": "text"}


def _pieces(chart: Chart, plane: Plane) -> list[Trace]:
    """Pieces at the chosen ν or above are strong, the others faint; an end that is left out is hollow."""
    colours, traces = chart.colours, []
    for name, colour, chosen in (("Optimal at a lower ν", colours.muted, False), (CURVE, colours.ink, True)):
        rows: list[tuple] = []
        for piece in (p for p in chart.sets.pieces if (p.nu >= chart.nu) == chosen):
            for index, vertex in enumerate(piece.vertices):
                left_out = (index,) in piece.excluded
                note = (
                    "open end: another point beats it"
                    if left_out
                    else f"chance {quantities.percent(piece.nu, DOWN)}"
                )
                look = (colours.background, 10) if left_out else (colour, 6 if len(piece.vertices) > 1 else 9)
                hover = f"<b>{note}</b><br>{chart.describe(vertex)}"
                rows.append((float(vertex[plane.x]), float(vertex[plane.y]), *look, hover))
            rows.append((None, None, colour, 0, ""))
        if rows:
            x, y, fills, sizes, hovers = map(list, zip(*rows, strict=True))
            marker = {"color": fills, "size": sizes, "opacity": 1, "line": {"color": colour, "width": 2}}
            style = {"mode": "lines+markers", "marker": marker, "hovertext": hovers, "hoverinfo": "text"}
            traces.append(line(name, colour, 3 if chosen else 1.5, x=x, y=y) | style)
    return traces


def level_line(plane: Plane, weights: Vector, level: Fraction) -> Trace:
    """The line on which the weighted sum has this value."""
    halfplane = plane.halfplanes(np.array([[*(-w for w in weights), level]], dtype=float))
    corners = clipped(halfplane)
    return plane.path(corners[np.abs(corners @ halfplane[0, :2] - halfplane[0, 2]) < 1e-9])


def _markers(chart: Chart, plane: Plane) -> list[Trace]:
    question, answer, colours, traces = chart.question, chart.answer, chart.colours, []
    if isinstance(question, Both):
        x, y = chart.frame.to_unit(question.target)[[plane.x, plane.y]]
        corner = plane.path(np.array([[x, 1], [x, y], [1, y]]))
        traces.append(line("Floor for each run", colours.unsure, 2, "dot", **corner))
    if answer is not None and answer.achievable is False and answer.proof and any(answer.proof.weights):
        proof = answer.proof
        level = proof.bound - proof.chance_weight * chart.nu
        traces.append(
            line("No strategy passes", colours.no, 1.8, "dash", **level_line(plane, proof.weights, level))
        )
    if chart.weights and chart.weights[plane.x] + chart.weights[plane.y]:
        signed = tuple(
            o.sign * weight for o, weight in zip(chart.frame.objectives, chart.weights, strict=True)
        )
        touching = level_line(plane, signed, dot(signed, chart.aim))
        traces.append(line("As good by your weights", colours.ink, 1.8, "dot", **touching))
    if question:
        # A chance of 0 or 1 lies on the frame's edge, where half of its marker would be cut off.
        whole = (
            {"cliponaxis": False} if (np.abs(chart.frame.to_unit(question.aim) - 0.5) > 0.47).any() else {}
        )
        traces.append({"type": "scatter", **chart.target_look(), **plane.points([question.aim]), **whole})
    if chart.evaluation:
        points, look = chart.achieved()
        traces.append({"type": "scatter", **look, **plane.points(points)})
    return traces + [
        {"type": "scatter", **chart.marks_look(m), **plane.points(m.points)} for m in chart.marks
    ]
