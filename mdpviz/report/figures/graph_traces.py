"""Plotly traces for the shapes of a graph drawing. All is in data units, so zooming in enlarges it."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from mdpviz.report.figures.graph_geometry import LABEL_HEIGHT, Arrow, Drawing
from mdpviz.report.figures.graph_sketch import NAME_HEIGHT, Points
from mdpviz.report.figures.style import base_layout, palette, plain

# The room that a chart is expected to have. The page measures the real one and sizes text again.
_ROOM = 560 + 400j
_GAP = np.array([complex(np.nan, np.nan)])


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else text[: letters - 1] + "…"


def name_lines(name: str) -> list[str]:
    """At most two short lines. The whole name is shown on hover."""
    if len(name) <= 9:
        return [name]
    first, *rest = textwrap.wrap(shortened(name, 60), min(12, max(9, len(name) // 2 + 2))) or [""]
    if len(name) <= 12 and " " not in name:
        return [name]
    return [first, shortened(" ".join(rest), 12)] if rest else [first]


class Canvas:
    """Collects traces, back to front."""

    def __init__(self, drawing: Drawing, dark: bool) -> None:
        self.drawing, self.dark, self.colours = drawing, dark, palette(dark)
        low, high = drawing.corners
        self.middle, size = (low + high) / 2, high - low + 24 + 24j
        self.size = complex(max(size.real, 0.8 * _ROOM.real), max(size.imag, 0.5 * _ROOM.imag))
        self.scale = min(_ROOM.real / self.size.real, _ROOM.imag / self.size.imag, 1)
        self.traces: list[dict[str, Any]] = []

    def add(self, name: str, points: Any, **style: Any) -> None:
        if len(points):
            spots = np.asarray(points, dtype=np.complex64)
            x, y = spots.real.copy(), spots.imag.copy()
            self.traces.append({"type": "scatter", "name": name, "x": x, "y": y, "hoverinfo": "skip"} | style)

    def lines(self, name: str, lines: Iterable[Points], colour: str, width: float, **line: Any) -> None:
        line |= {"color": colour, "width": self.pixels(width), "simplify": False}
        self.add(name, _joined(lines), mode="lines", line=line)

    def shapes(self, name: str, shapes: Iterable[Points], fill: str, edge: str = "", **line: Any) -> None:
        line |= {"color": edge or fill, "width": self.pixels(1.8) if edge else 0, "simplify": False}
        self.add(name, _joined(shapes), mode="lines", fill="toself", fillcolor=fill, line=line)

    def arrows(
        self,
        name: str,
        arrows: Sequence[Arrow],
        stems: Sequence[Points],
        colour: str,
        width: float,
        **line: Any,
    ) -> None:
        self.lines(name, [*stems, *(arrow.line for arrow in arrows)], colour, width, **line)
        growth = max(1, width / 4.5)
        heads = ((arrow.head - arrow.head[0]) * growth + arrow.head[0] for arrow in arrows)
        self.shapes(f"{name}: heads", heads, colour)

    def labels(
        self, name: str, labels: Sequence[tuple[complex, str]], colour: str, height: float = LABEL_HEIGHT
    ) -> None:
        text = ["<br>".join(map(plain, label.split("\n"))) for _, label in labels]
        font = {"color": colour, "size": max(1, min(14, height * self.scale))}
        # A halo keeps a label readable where it has to cross an arrow.
        font["shadow"] = ", ".join([f"0 0 2px {self.colours.background}"] * 3)
        spots = [spot for spot, _ in labels]
        self.add(name, spots, mode="text", text=text, textfont=font, meta={"textHeight": height})

    def names(self, name: str, nodes: Iterable[int], colour: str) -> None:
        centres, names = self.drawing.centres, self.drawing.sketch.names
        self.labels(name, [(centres[node], "\n".join(names[node])) for node in nodes], colour, NAME_HEIGHT)

    def hovers(self, name: str, points: Any, texts: Sequence[str], **marker: Any) -> None:
        """Markers with a hover text that is already plotly's markup. Without a style they are unseen."""
        marker = marker or {"opacity": 0, "size": self.pixels(40)}
        self.add(name, points, mode="markers", marker=marker, hovertext=list(texts), hoverinfo="text")

    def pixels(self, width: float) -> float:
        return round(width * max(self.scale, 0.45), 2)

    def figure(self, *notes: str) -> go.Figure:
        lines = [plain(note) for note in notes if note]
        low, high = self.middle - self.size / 2, self.middle + self.size / 2
        layout = base_layout(self.dark) | {
            "xaxis": {"visible": False, "range": [low.real, high.real]},
            "yaxis": {"visible": False, "range": [high.imag, low.imag], "scaleanchor": "x"},
            "margin": {"l": 0, "r": 0, "t": 0, "b": 6 + 16 * len(lines) if lines else 0},
            "showlegend": False,
        }
        if lines:
            place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0, "yanchor": "top", "showarrow": False}
            layout["annotations"] = [
                place | {"text": "<br>".join(lines), "font": {"size": 12, "color": self.colours.muted}}
            ]
        # Checking every property would take many times longer than all the rest.
        return go.Figure({"data": self.traces, "layout": layout}, _validate=False)


def _joined(lines: Iterable[Points]) -> Points:
    parts = [part for line in lines for part in (line, _GAP)]
    return np.concatenate(parts[:-1]) if parts else _GAP[:0]
