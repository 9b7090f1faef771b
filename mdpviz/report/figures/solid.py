"""Rotatable charts: the region of three objectives, and the staircase of two objectives over ν."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, HalfspaceIntersection

from mdpviz.report.figures.chart import CURVE, Chart, Figure, figure
from mdpviz.report.figures.frame import Frame, Plane, Trace
from mdpviz.report.wording import quantities
from mdpviz.report.wording.measures import quantity
from mdpviz.report.wording.rounding import DOWN
from solver.arrays import IntArray
from solver.queries.signs import Region

MOST_SOLIDS, FLAT = 40, 1e-6
_LIGHT = {"ambient": 0.85, "diffuse": 0.3, "specular": 0.05, "fresnel": 0}


def _xyz(points: Any) -> Trace:
    return {name: [None if p is None else float(p[i]) for p in points] for i, name in enumerate("xyz")}


def _mesh(name: str, points: list[Any], triangles: Any, colour: str, opacity: float) -> Trace:
    corners = dict(zip("ijk", np.reshape(triangles, (-1, 3)).T.tolist(), strict=True))
    look = {"color": colour, "opacity": opacity, "flatshading": True, "lighting": _LIGHT, "hoverinfo": "skip"}
    return {"type": "mesh3d", "name": name, **_xyz(points), **corners, **look}


def _wire(name: str, points: list[Any], colour: str, width: float, **rest: Any) -> Trace:
    style = {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip"}
    return {"type": "scatter3d", "name": name, **_xyz(points), **style, **rest}


def _space(chart: Chart, traces: list[Trace], z_axis: Trace | None = None) -> Figure:
    frame = chart.frame
    axes = {}
    for index, objective in enumerate(frame.objectives):
        # WebGL draws entities as they are written, so tags are broken up with a space of no width.
        name = " ".join(quantity(objective).split()).replace("<", "<\u200b")
        text = f"{name} ({'more' if objective.sense == 'max' else 'less'} is better)"
        axes[f"{'xyz'[index]}axis"] = frame.axis(index) | {
            "title": {"text": text, "font": {"size": 12}},
            "nticks": 6,
            "tickfont": {"size": 11},
        }
    # Seen from the better side, where the curve is.
    signs = [objective.sign for objective in frame.objectives] + [1]
    eye = {"x": 1.55 * signs[0], "y": 1.35 * signs[1], "z": 1.0 * signs[2]}
    scene = {
        "zaxis": z_axis,
        **axes,
        "aspectmode": "manual",
        "aspectratio": {"x": 1.25, "y": 1.25, "z": 1},
        "camera": {"eye": eye, "center": {"z": -0.1}},
    }
    # The legend lies over a corner, so that the whole height goes to the picture.
    legend = {"orientation": "v", "x": 0, "y": 1, "yanchor": "top", "font": {"size": 11}}
    return figure(traces, chart.dark, scene=scene, legend=legend, margin=dict.fromkeys("lrtb", 0))


@lru_cache(64)
def _solid(frame: Frame, region: Region) -> tuple[list[Any], IntArray, IntArray, list[Any]] | None:
    """Corners, undominated triangles, other triangles and creases. The frame's own walls stay open."""
    planes = np.vstack([frame.unit_planes(region.float_facets), np.column_stack([np.eye(3), np.ones(3)])])
    depth = planes[:, -1].min()
    if depth < 1e-6:
        return None
    walls = np.vstack([planes * [1, 1, 1, -1], np.column_stack([-np.eye(3), np.zeros(3)])])
    corners = HalfspaceIntersection(walls, np.full(3, depth / 2), qhull_options="Qt Q12").intersections
    hull = ConvexHull(corners, qhull_options="Qt Q12")
    points = list(zip(*(frame.from_unit(corners[:, i], i) for i in range(3)), strict=True))
    least = hull.equations[:, :3].min(axis=1)
    creases: list[Any] = []
    for face in np.flatnonzero(least > -FLAT):
        for corner, other in enumerate(hull.neighbors[face]):
            if np.abs(hull.equations[face] - hull.equations[other]).max() > FLAT:
                creases += [*(points[i] for i in np.delete(hull.simplices[face], corner)), None]
    return points, hull.simplices[least > FLAT], hull.simplices[abs(least) <= FLAT], creases


def surface_chart(chart: Chart) -> Figure:
    frame, colours, traces = chart.frame, chart.colours, []
    for index, region in enumerate(chart.regions[:MOST_SOLIDS]):
        if solid := _solid(frame, region):
            points, best, sides, creases = solid
            vertices = region.vertices
            dots: Trace = {
                "mode": "markers",
                "marker": {"size": 3.5, "color": colours.curve},
                "hoverinfo": "text",
            }
            dots |= {"hovertext": [chart.describe(vertex) for vertex in vertices], "showlegend": False}
            traces += [
                _mesh("Edge of the region", points, sides, colours.muted, 0.07) | {"showlegend": False},
                _mesh("Pareto surface", points, best, colours.curve, 0.3) | {"showlegend": index == 0},
                _wire("Edges", creases, colours.curve, 2, showlegend=False),
                _wire("Pareto vertices", vertices, colours.curve, 2) | dots,
            ]
    if chart.question:
        look = chart.target_look(solid=True)
        # Lines to the three walls show where the target is, whichever side of the surface that is.
        feet = [(*chart.aim[:i], frame.worst[i], *chart.aim[i + 1 :]) for i in range(3)]
        guides = [point for foot in feet for point in (foot, chart.aim, None)]
        traces.append(_wire("To the walls", guides, look["marker"]["color"], 4, showlegend=False))
        traces.append({"type": "scatter3d", **look, **_xyz([chart.aim])})
    if chart.evaluation:
        points, look = chart.achieved()
        traces.append({"type": "scatter3d", **look, **_xyz(points), "marker": look["marker"] | {"size": 5}})
    for marks in chart.marks:
        dots = {"mode": "markers", "marker": {"size": 3, "color": colours.ink}, "textposition": "top center"}
        traces.append({"type": "scatter3d", **chart.marks_look(marks), **dots, **_xyz(marks.points)})
    return _space(chart, traces)


def staircase_chart(chart: Chart) -> Figure:
    """Each step is a block as high as its chance. An end that a piece leaves out is hollow."""
    frame, colours = chart.frame, chart.colours
    traces: list[Trace] = []
    plane = Plane.through(frame, (0, 1), chart.aim)
    steps = chart.sets.levels[:MOST_SOLIDS]
    levels = sorted({step.nu for step in steps}, reverse=True)
    for step in steps:
        floor = plane.path(plane.polygon(step.region))
        rim, n = list(zip(floor["x"], floor["y"], strict=True)), len(floor["x"])
        if n < 3:
            continue
        top = [(x, y, 100 * float(step.nu)) for x, y in rim]
        lid = [(0, i, i + 1) for i in range(1, n - 1)]
        sides = [
            face
            for i in range(n)
            for face in ((i, (i + 1) % n, n + i), (n + i, (i + 1) % n, n + (i + 1) % n))
        ]
        colour = colours.categorical[levels.index(step.nu) % len(colours.categorical)]
        name = f"ν = {quantities.percent(step.nu, DOWN)}"
        first = not any(trace["name"] == name for trace in traces)
        traces.append(
            _mesh(name, top + [(x, y, 0) for x, y in rim], lid + sides, colour, 0.5) | {"showlegend": first}
        )
        traces.append(_wire("Rim", [*top, top[0]], colour, 2, showlegend=False))
    path: list[Any] = []
    symbols: list[str] = []
    for piece in chart.sets.pieces:
        path += [*((*vertex, 100 * piece.nu) for vertex in piece.vertices), None]
        symbols += [
            "circle-open" if (i,) in piece.excluded else "circle" for i in range(len(piece.vertices) + 1)
        ]
    marker = {"size": 5, "color": colours.ink, "symbol": symbols}
    traces.append(
        _wire(CURVE, path, colours.ink, 6) | {"mode": "lines+markers", "marker": marker, "hoverinfo": "x+y+z"}
    )
    target = _xyz([(*chart.aim, 100 * chart.nu)])
    traces.append({"type": "scatter3d", **chart.target_look(solid=True), **target})
    return _space(chart, traces, {"title": {"text": "chance (ν)"}, "range": [0, 105], "ticksuffix": "%"})
