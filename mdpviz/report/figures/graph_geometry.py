"""The shapes of a graph drawing: curved arrows, shading, and where labels go."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, KDTree

from mdpviz.report.figures.graph_sketch import (
    ALONG,
    COMPASS,
    RADIUS,
    Fork,
    Nodes,
    Points,
    Sketch,
    half_size,
    place_dots,
    unit,
)

LABEL_HEIGHT = 15
_ARROW = np.array([0, -14 + 5.5j, -14 - 5.5j, 0])


@dataclass(frozen=True, eq=False)
class Arrow:
    line: Points
    head: Points


@dataclass(frozen=True, eq=False)
class Drawing:
    """Arrows are listed fork by fork, in the order of their targets."""

    sketch: Sketch
    centres: Points
    outlines: list[Points]
    dots: Points
    stems: list[Points]
    arrows: list[Arrow]
    entries: list[Arrow]
    shades: list[list[Points]]
    shade_labels: list[complex]
    labels: list[tuple[complex, str]]
    """Those of entries and forks."""
    arrow_labels: list[tuple[complex, str]]
    corners: tuple[complex, complex]


def draw(sketch: Sketch) -> Drawing:
    nodes = Nodes(sketch)
    dots, doors = place_dots(sketch, nodes)
    stems, fans = [], []
    for fork, dot in zip(sketch.forks, dots, strict=True):
        stems.append(_stem(nodes, fork, dot))
        fans.append([_arrow(_branch(nodes, fork, dot, target)) for target in fork.targets])
    arrows = [arrow for fan in fans for arrow in fan]
    entries = [
        _arrow(nodes.clipped(door + (nodes.centres[node] - door) * ALONG, node))
        for (node, _), door in zip(sketch.entries, doors, strict=True)
    ]
    outlines = [nodes.outline(node) for node in range(len(nodes.centres))]
    filled = [(outline + centre) / 2 for outline, centre in zip(outlines, nodes.centres, strict=True)]
    page = _Page([*outlines, *filled, *stems, *(arrow.line for arrow in [*arrows, *entries])])

    labels = [page.beside(door, text) for (_, text), door in zip(sketch.entries, doors, strict=True) if text]
    labels += [page.beside(dot, f.label) for f, dot in zip(sketch.forks, dots, strict=True) if f.label]
    texts = [text for fork in sketch.forks for text in fork.target_labels]
    arrow_labels = [page.along(arrow.line, text) for arrow, text in zip(arrows, texts, strict=True) if text]
    shades, shade_labels = [], []
    for text, members, forks in sketch.groups:
        lines = [line for fork in forks for line in (stems[fork], *(arrow.line for arrow in fans[fork]))]
        shades.append(_shade([outlines[node] for node in members] + lines, np.delete(nodes.centres, members)))
        shade_labels.append(page.outside(np.concatenate(shades[-1]), text))
    corners = page.corners([polygon for shade in shades for polygon in shade])
    return Drawing(
        sketch, nodes.centres, outlines, dots, stems, arrows, entries, shades, shade_labels, labels,
        arrow_labels, corners,
    )  # fmt: skip


def _pairs(points: Points) -> NDArray[Any]:
    return np.column_stack([points.real, points.imag])


def _curve(start: complex, first: Any, second: Any, end: complex) -> Points:
    """A cubic Bézier curve."""
    t, rest = ALONG, 1 - ALONG
    return rest**3 * start + 3 * rest**2 * t * first + 3 * rest * t**2 * second + t**3 * end


def _heading(nodes: Nodes, fork: Fork, dot: complex) -> complex:
    """The direction in which lines pass through the dot."""
    centre = nodes.centres[fork.source]
    ends = nodes.centres[[target for target in fork.targets if target != fork.source]]
    return unit(unit(dot - centre) + unit(ends - dot).mean()) if len(ends) else 1j * unit(dot - centre)


def _half_loop(nodes: Nodes, node: int, dot: complex, heading: complex) -> Points:
    centre = nodes.centres[node]
    return nodes.clipped(
        _curve(dot, dot + heading * 24, 0.6 * dot + 0.4 * centre + heading * 36, centre), node
    )


def _stem(nodes: Nodes, fork: Fork, dot: complex) -> Points:
    back = -_heading(nodes, fork, dot)
    if fork.targets == (fork.source,):
        return _half_loop(nodes, fork.source, dot, back)[::-1]
    line = _curve(dot, dot + back * 16, dot + back * 18, nodes.centres[fork.source])
    return nodes.clipped(line, fork.source)[::-1]


def _branch(nodes: Nodes, fork: Fork, dot: complex, target: int) -> Points:
    end, heading = nodes.centres[target], _heading(nodes, fork, dot)
    if fork.targets == (fork.source,):
        return _half_loop(nodes, target, dot, heading)
    if target == fork.source:
        outward = unit(dot - end)
        side = outward * (-1j if (heading / outward).imag >= 0 else 1j)
        return nodes.clipped(_curve(dot, dot + side * 30, (dot + end) / 2 + side * 44, end), target)
    # The gentlest bow that misses the other nodes.
    span = end - dot
    bows = np.array([0, -35, 35, -70, 70, -110, 110, -160, 160])[:, None] * 1j * unit(span)
    first = dot + unit(heading + unit(span)) * abs(span) / 3.5
    lines = _curve(dot, first + bows, dot + span * 0.7 + bows, end)
    others = np.flatnonzero(abs(nodes.centres - (dot + end) / 2) < abs(span) / 2 + 100)
    dense = np.hstack([lines, (lines[:, 1:] + lines[:, :-1]) / 2])
    gaps = nodes.gap(dense[:, :, None], others[others != target])
    cost = np.maximum(14 - gaps.min(axis=1), 0).sum(axis=1) + abs(bows[:, 0]) / 25
    return nodes.clipped(lines[cost.argmin()], target)


def _arrow(line: Points) -> Arrow:
    """The line stops inside its head, so that a wide one does not blunt the tip."""
    tip = line[-1]
    shaft = line[: max(np.flatnonzero(abs(line - tip) > 13), default=0) + 1]
    heading = unit(tip - shaft[-1])
    return Arrow(np.append(shaft, tip - 11 * heading), tip + _ARROW * heading)


def _shade(parts: list[Points], strangers: Points) -> list[Points]:
    """One rounded patch under all the parts, or one for each if that would take in other nodes."""

    def patch(points: Points) -> tuple[Points, ConvexHull]:
        padded = (points[:, None] + 13 * COMPASS[::2]).ravel()
        hull = ConvexHull(_pairs(padded))
        return padded[np.append(hull.vertices, hull.vertices[0])], hull

    whole, hull = patch(np.concatenate(parts))
    outside_by = (_pairs(strangers) @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)
    return [whole] if (outside_by > RADIUS / 2).all() else [patch(part)[0] for part in parts]


class _Page:
    """Puts each label on the emptiest of the spots that would suit it."""

    def __init__(self, lines: list[Points]) -> None:
        self.ink = np.concatenate([*lines, *((line[1:] + line[:-1]) / 2 for line in lines)])
        self.tree = KDTree(_pairs(self.ink))
        self.centres = self.halves = np.zeros(0, dtype=complex)

    def beside(self, point: complex, text: str) -> tuple[complex, str]:
        return self._put(np.full(len(COMPASS), point), np.roll(COMPASS, 6), text, 7), text

    def along(self, line: Points, text: str) -> tuple[complex, str]:
        steps = np.unique(np.round((len(line) - 2) * np.array([0.2, 0.3, 0.45, 0.6, 0.75, 0.9])).astype(int))
        normals = 1j * unit(line[steps + 1] - line[steps])
        return self._put(np.tile(line[steps], 2), np.concatenate([-normals, normals]), text, 3), text

    def outside(self, shape: Points, text: str) -> complex:
        ends = []
        for level in (shape.imag.min(), shape.imag.max()):
            ends.append(complex(shape.real[abs(shape.imag - level) < 12].mean(), level))
        # Further out, past an action's label; at the sides last, since that widens the drawing.
        ends += [ends[0] - 16j, ends[1] + 16j, shape[shape.real.argmax()], shape[shape.real.argmin()]]
        return self._put(np.array(ends), np.array([-1j, 1j, -1j, 1j, 1, -1]), text, 3)

    def _put(self, anchors: Points, directions: Points, text: str, gap: float) -> complex:
        half = half_size(text, LABEL_HEIGHT)
        reach = 1 / np.maximum(
            abs(directions.real) / (half.real + gap), abs(directions.imag) / (half.imag + gap)
        )
        spots = anchors + directions * reach
        middle = spots.mean()
        radius = abs(spots - middle).max() + abs(half) + 5
        to_ink = spots[:, None] - self.ink[self.tree.query_ball_point([middle.real, middle.imag], radius)]
        cost = ((abs(to_ink.real) < half.real + 2) & (abs(to_ink.imag) < half.imag + 2)).sum(axis=1)
        to_text, room = spots[:, None] - self.centres, self.halves + half
        cost += 40 * ((abs(to_text.real) < room.real + 4) & (abs(to_text.imag) < room.imag)).sum(axis=1)
        spot = spots[(cost + reach / 25).argmin()]
        self.centres, self.halves = np.append(self.centres, spot), np.append(self.halves, half)
        return spot

    def corners(self, more: list[Points]) -> tuple[complex, complex]:
        points = np.concatenate([self.ink, self.centres - self.halves, self.centres + self.halves, *more])
        return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
