"""One of plotly's scatter traces as the commands of pgfplots."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from textwrap import wrap
from typing import Any

from mdpviz.report.figures.frame import Trace
from mdpviz.report.figures.style import palette
from mdpviz.report.paper.tex_text import from_plotly

Point = tuple[float, float]
Axes = tuple[dict[str, Any], dict[str, Any]]

POINTS_PER_PIXEL = 72.27 / 96
# TeX's lengths end at about 5 m. Only the sides of boxes go so many times an axis's range beyond it.
_FURTHEST = 4
_DASHES = {"dash": "dashed", "longdash": "dashed", "dot": "densely dotted", "dashdot": "dashdotted"}
_PATTERNS = {
    "/": "north east lines",
    "\\": "north west lines",
    "x": "crosshatch",
    "-": "horizontal lines",
    "|": "vertical lines",
    "+": "grid",
    ".": "dots",
}
_SIDES = {"top": "above=5pt", "bottom": "below=5pt", "left": "left", "right": "right"}
# Each of plotly's symbols as a mark, and the degrees by which that is turned.
_MARKS = {
    "circle": ("*", 0),
    "square": ("square*", 0),
    "diamond": ("square*", 45),
    "star": ("pentagon*", 0),
    "x": ("x", 0),
    "cross": ("+", 0),
    "line-ns": ("|", 0),
    **{f"triangle-{way}": ("triangle*", 90 * i) for i, way in enumerate(("up", "left", "down", "right"))},
}


def number(value: float) -> str:
    return f"{value:.10g}"


def _size(pixels: float) -> str:
    return f"{POINTS_PER_PIXEL * pixels:.2f}pt"


class Pens:
    """Options for drawing. Each colour gets a name, so that an author can change it in one place."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}

    def definitions(self) -> list[str]:
        return [rf"\definecolor{{{name}}}{{HTML}}{{{code}}}" for code, name in self._names.items()]

    def colour(self, use: str, css: str, opacity: float = 1) -> list[str]:
        """`use` is draw, fill or text."""
        if css.startswith("#"):
            code = css[1:].upper()
        else:
            *channels, alpha = [*map(float, re.findall(r"[\d.]+", css)), 1][:4]
            code, opacity = bytes(map(round, channels)).hex().upper(), opacity * alpha
        name = self._names.setdefault(code, f"mdpviz{len(self._names) + 1}")
        return [f"{use}={name}", *[f"{use} opacity={opacity:.2g}"] * (opacity < 1)]

    def font(self, font: dict[str, Any]) -> list[str]:
        options = self.colour("text", font["color"]) if "color" in font else []
        if "size" not in font:
            return options
        size, bold = font["size"] * POINTS_PER_PIXEL, r"\bfseries" * (font.get("weight", 400) > 500)
        # Scaled, since the standard fonts come in only a few sizes.
        return [*options, rf"font=\normalsize{bold}, scale={size / 10:.2f}"]

    def stroke(self, trace: Trace) -> list[str]:
        line = trace.get("line", {})
        if "lines" not in trace["mode"] or not (width := line.get("width", 2)):
            return []
        dash = line.get("dash", "solid")
        dashes = [] if dash == "solid" else [_DASHES.get(dash, "densely dashed")]
        colour = self.colour("draw", line.get("color", palette().curve))
        return [*colour, f"line width={_size(width)}", "line join=round", *dashes]

    def area(self, trace: Trace) -> list[str]:
        if not trace.get("fill"):
            return []
        options, pattern = self.colour("fill", trace["fillcolor"]), trace.get("fillpattern", {})
        if pattern.get("shape"):
            colour = self.colour("fill", pattern["fgcolor"])[0].removeprefix("fill=")
            hatching = f"pattern={_PATTERNS[pattern['shape']]}, pattern color={colour}, fill opacity=1"
            options.append(f"postaction={{{hatching}}}")
        return options

    def mark(self, trace: Trace, index: int, sizes: Point = (0, math.inf)) -> list[str]:
        if "markers" not in trace["mode"]:
            return []
        marker = {key: _at(value, index) for key, value in trace.get("marker", {}).items()}
        symbol, edge = marker.get("symbol", "circle"), marker.get("line", {})
        mark, turn = _MARKS[symbol.removesuffix("-open")]
        colour = marker.get("color") or trace.get("line", {}).get("color", palette().curve)
        size, opacity = min(max(marker.get("size", 6), sizes[0]), sizes[1]), marker.get("opacity", 1)
        if symbol.endswith("-open") or not mark.endswith("*"):
            width = edge.get("width", 1) if symbol.endswith("-open") else size / 4
            mark = "o" if mark == "*" else mark.removesuffix("*")
            look = [*self.colour("draw", colour, opacity), f"line width={_size(width)}"]
        else:
            rim = edge.get("color", colour), opacity * bool(edge.get("width"))
            look = [*self.colour("fill", colour, opacity), *self.colour("draw", *rim)]
            look.append(f"line width={_size(edge.get('width', 0))}")
        look += [f"rotate={angle:g}"] if (angle := turn - marker.get("angle", 0)) else []
        return [f"mark={mark}", f"mark size={_size(size / 2)}", f"mark options={{solid, {', '.join(look)}}}"]

    def key(self, trace: Trace) -> str:
        """For the legend."""
        stroke, area = self.stroke(trace), self.area(trace)
        if area:
            return ", ".join(["area legend", *(stroke or ["draw=none"]), *area])
        thin = ["line width=6pt"] * bool(stroke and trace["line"].get("width", 2) > 8)
        return ", ".join([*(stroke or ["only marks"]), *thin, *self.mark(trace, 0, (4, 10))])


def _at(value: Any, index: int) -> Any:
    """Plotly takes one value for all points, or a list."""
    return value[index] if isinstance(value, list) else value


def _within_reach(values: Sequence[float | None], axis: dict[str, Any]) -> list[float | None]:
    if "range" not in axis or axis.get("type") == "log":
        return list(values)
    low, high = sorted(axis["range"])
    room = _FURTHEST * (high - low)
    return [None if value is None else min(max(value, low - room), high + room) for value in values]


def _pieces(trace: Trace, points: list[Point | None]) -> Iterator[list[Point]]:
    """The lines between gaps, with the corners of steps put in."""
    shape = trace.get("line", {}).get("shape", "linear")
    for present, group in groupby(points, bool):
        line = [point for point in group if point]
        if present and shape in ("vh", "hv", "hvh"):
            stepped = line[:1]
            for (a, b), (c, d) in pairwise(line):
                x = {"vh": a, "hv": c, "hvh": (a + c) / 2}[shape]
                stepped += [(x, b), (x, d), (c, d)]
            line = stepped
        if present:
            yield line


def _plot(options: list[str], lines: Sequence[Sequence[Point]]) -> list[str]:
    words = " (nan,nan) ".join(" ".join(f"({number(x)},{number(y)})" for x, y in line) for line in lines)
    rows = wrap(words, 108, break_on_hyphens=False, initial_indent="  ", subsequent_indent="  ")
    return [rf"\addplot[{', '.join(options)}, forget plot] coordinates {{", *rows, "};"] if rows else []


def plots(trace: Trace, axes: Axes, pens: Pens) -> list[str]:
    across = _within_reach(trace.get("x", range(len(trace["y"]))), axes[0])
    pairs = zip(across, _within_reach(trace["y"], axes[1]), strict=True)
    points = [None if x is None or y is None else (x, y) for x, y in pairs]
    lines, rows = list(_pieces(trace, points)), []
    if area := pens.area(trace):
        to_zero = trace["fill"] == "tozeroy"
        shapes = [[(own[0][0], 0), *own, (own[-1][0], 0)] for own in lines] if to_zero else lines
        rows += _plot(["draw=none", *area], shapes)
    if stroke := pens.stroke(trace):
        closed = trace.get("fill") == "toself"
        rows += _plot(stroke, [own + own[:1] * (closed and own[0] != own[-1]) for own in lines])
    marks: dict[tuple[str, ...], dict[Point, None]] = {}
    for index, point in enumerate(points):
        if point and (mark := pens.mark(trace, index)):
            marks.setdefault(tuple(mark), {})[point] = None
    for look, own in marks.items():
        rows += _plot(["only marks", *look], [list(own)])
    for index, point in enumerate(points if "text" in trace["mode"] else ()):
        if point and trace["text"] and (words := from_plotly(_at(trace["text"], index))):
            rows.append(_words(trace, index, point, words, pens))
    return [f"% {from_plotly(trace.get('name', ''))}", *rows] if rows else []


def _words(trace: Trace, index: int, point: Point, words: str, pens: Pens) -> str:
    font = {key: _at(value, index) for key, value in trace.get("textfont", {}).items()}
    side = [_SIDES[word] for word in trace.get("textposition", "").split() if word in _SIDES][:1]
    options = ", ".join(["align=center", "inner sep=1pt", *side, *pens.font(font)])
    return rf"\node[{options}] at ({number(point[0])},{number(point[1])}) {{{words}}};"
