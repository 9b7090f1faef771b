"""The orthographic projection of a 3-D chart. Plotly draws 3-D with WebGL, which exports only pixels."""

import math
from itertools import product
from typing import Any

import numpy as np

from mdpviz.report.figures.chart import Figure, line
from mdpviz.report.figures.frame import Trace
from mdpviz.report.figures.style import palette, plain, translucent
from solver.arrays import FloatArray

# Outside the box, in lengths of its height.
_TICK_GAP, _TITLE_GAP, _ROOM = 0.1, 0.27, 0.2


class _Camera:
    """It looks from the scene's eye at the box of its axes, in which each goes from 0 to 1."""

    def __init__(self, scene: dict[str, Any]) -> None:
        self.axes = [scene[f"{letter}axis"] for letter in "xyz"]
        self.low, self.high = np.array([axis["range"] for axis in self.axes]).T
        eye, sides = (
            np.array([own[k] for k in "xyz"]) for own in (scene["camera"]["eye"], scene["aspectratio"])
        )
        right = np.cross([0, 0, 1], eye)
        up = np.cross(eye, right)
        self.screen = sides[:, None] * np.column_stack([own / np.linalg.norm(own) for own in (right, up)])
        self.far = (eye < 0).astype(float)

    def of_box(self, points: Any) -> FloatArray:
        return (np.array(points, dtype=float) - 0.5) @ self.screen

    def of_trace(self, trace: Trace) -> FloatArray:
        points = np.array([trace[letter] for letter in "xyz"], dtype=float).T
        return self.of_box((points - self.low) / (self.high - self.low))


def _xy(points: FloatArray) -> Trace:
    return {
        name: [None if math.isnan(v) else v for v in own]
        for name, own in zip("xy", points.T.tolist(), strict=True)
    }


def _apart(shapes: FloatArray) -> Trace:
    """With a gap after each."""
    gaps = np.full((len(shapes), 1, 2), np.nan)
    return _xy(np.concatenate([shapes, gaps], axis=1).reshape(-1, 2))


def _flat(camera: _Camera, trace: Trace) -> Trace:
    points = camera.of_trace(trace)
    if trace["type"] == "mesh3d":
        faces = points[np.array([trace[corner] for corner in "ijki"], dtype=int).T]
        colour, legend = translucent(trace["color"], trace["opacity"]), trace.get("showlegend", False)
        return line(
            trace["name"], colour, 0, fill="toself", fillcolor=colour, showlegend=legend, **_apart(faces)
        )
    flat = {key: value for key, value in trace.items() if key != "z"} | {"type": "scatter", **_xy(points)}
    # WebGL's lines come out thinner than they are said to be, and its markers larger.
    if "line" in trace:
        flat["line"] = trace["line"] | {"width": trace["line"]["width"] / 2}
    if "marker" in trace:
        flat["marker"] = trace["marker"] | {"size": 1.6 * trace["marker"]["size"]}
    return flat


def round_ticks(low: float, high: float) -> list[float]:
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(own * power for own in (1, 2, 5, 10) if own * power >= (high - low) / 5)
    return [step * i for i in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _walls(camera: _Camera) -> tuple[list[Trace], list[Trace]]:
    """The three far walls with their grid, and the words along three of their outer edges."""
    far, near, colours = camera.far, 1 - camera.far, palette()
    grid, edges, words = [], [], []

    def point(*parts: tuple[int, float]) -> FloatArray:
        return camera.of_box([dict(parts).get(index, far[index]) for index in range(3)])

    for index, axis in enumerate(camera.axes):
        low, high = axis["range"]
        others = [other for other in range(3) if other != index]
        ticks = {value: (value - low) / (high - low) for value in round_ticks(low, high)}
        for other in others:
            grid += [[point((index, at)), point((index, at), (other, near[other]))] for at in ticks.values()]
            edges += [[point((index, at), (other, side)) for at in (0, 1)] for side in (0, 1)]
        # The upright axis is labelled on the left, and the others on the edge that is further out.
        outer = [(other, near[other]) for other in others]
        beside = min(outer, key=lambda own: point(own)[0]) if index == 2 else outer[0]
        start, end = (point((index, at), beside) for at in (0, 1))
        along = (end - start) / np.linalg.norm(end - start)
        out = np.array([-along[1], along[0]])
        out *= np.sign(out @ (start + end))
        for value, at in ticks.items():
            words.append(_words(f"{value:.10g}", start + at * (end - start) + _TICK_GAP * out, 11))
        angle = -90 if index == 2 else -math.degrees(math.atan(along[1] / along[0]))
        title = plain(axis["title"]["text"].replace("\u200b", ""))
        title = title.replace(" (more is", "<br>(more is").replace(" (less is", "<br>(less is")
        words.append(_words(title, (start + end) / 2 + _TITLE_GAP * out, 12) | {"textangle": round(angle, 1)})
    lines = (("Grid", colours.grid, grid), ("Box", colours.muted, edges))
    return [
        line(name, colour, 0.8, showlegend=False, **_apart(np.array(own))) for name, colour, own in lines
    ], words


def _words(text: str, place: FloatArray, size: int) -> Trace:
    x, y = place.tolist()
    return {"text": text, "x": x, "y": y, "showarrow": False, "font": {"size": size}}


def projected(figure: Figure) -> Figure:
    """A flat figure stays as it is."""
    layout = dict(figure["layout"])
    if not (scene := layout.pop("scene", None)):
        return figure
    camera = _Camera(scene)
    walls, words = _walls(camera)
    places = np.array([(own["x"], own["y"]) for own in words])
    corners = np.vstack([camera.of_box(list(product((0, 1), repeat=3))), places - _ROOM, places + _ROOM])
    (left, bottom), (right, top) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    layout["xaxis"] = {"visible": False, "range": [left, right]}
    layout["yaxis"] = {"visible": False, "range": [bottom - 0.03, top + 0.03], "scaleanchor": "x"}
    layout["legend"] = {"orientation": "h"}
    layout["margin"] = {"l": 0, "r": 0, "t": 24, "b": 0}
    traces = [*walls, *(_flat(camera, trace) for trace in figure["data"])]
    return {"data": traces, "layout": layout | {"annotations": words}}
