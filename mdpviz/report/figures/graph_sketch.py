"""What a graph drawing shows, and where its nodes and action dots stand.

A point is a complex number x + yj, in canvas pixels with y downwards. A node is a pill: all points
within RADIUS of a level line segment.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]

RADIUS = 27
NAME_HEIGHT = 19
COMPASS = np.exp(2j * np.pi * np.arange(24) / 24)
ALONG = np.linspace(0, 1, 13)
_STEP = 160
_ROOM_ASPECT = 0.7
_LETTER_WIDTH = 0.52
_MOST_FORKS_REVISED = 60
_MOST_LEGS_WEIGHED = 12


@dataclass(frozen=True)
class Fork:
    """An action: a stem from its node to a dot, and from there an arrow to each target."""

    source: int
    label: str
    targets: tuple[int, ...]
    target_labels: tuple[str, ...]


@dataclass(frozen=True)
class Sketch:
    """What to draw. A name is a list of lines."""

    names: Sequence[Sequence[str]]
    positions: Sequence[tuple[float, float]]
    forks: Sequence[Fork]
    entries: Sequence[tuple[int, str]]
    """Nodes that get a labelled arrow from nowhere."""
    groups: Sequence[tuple[str, Sequence[int], Sequence[int]]] = ()
    """A label, and the nodes and forks to shade under it."""
    spread: float = 1


def half_size(text: str, height: float) -> complex:
    lines = text.split("\n")
    return complex(max(map(len, lines)) * _LETTER_WIDTH, 1 + 1.3 * (len(lines) - 1)) * height / 2


def unit(vector: Any) -> Any:
    return np.exp(1j * np.angle(vector))


class Nodes:
    def __init__(self, sketch: Sketch) -> None:
        widths = [max(half_size(line, NAME_HEIGHT).real for line in name) for name in sketch.names]
        self.stretch = np.maximum(np.array(widths) + 9 - RADIUS, 0)
        spots = np.array(sketch.positions, dtype=float) @ np.array([1, 1j])
        # Positions give the arrangement only. The scale is what leaves room for arrows between neighbours.
        gaps = abs(spots[:, None] - spots)
        nearest = np.where(gaps > 0, gaps, np.inf).min(axis=1)
        if np.isfinite(nearest).all():
            usual = np.median(nearest)
            spots *= max(_STEP * sketch.spread / usual, 0.6 * _STEP / max(nearest.min(), usual / 3))
        wide = (self.stretch.max() + self.stretch.mean()) / 2
        across = spots.real * (1 + wide / 100)
        # A drawing is scaled to the chart's width, so spare height is free room for labels.
        spare = _ROOM_ASPECT * (np.ptp(across) + _STEP) - _STEP / 2
        crowded = len(sketch.forks) > 1.5 * len(spots) and np.ptp(spots.imag) > 0
        self.centres = across + 1j * spots.imag * (
            np.clip(spare / np.ptp(spots.imag), 1, 2) if crowded else 1
        )

    def gap(self, points: Any, nodes: Any) -> Any:
        """How far points are outside nodes, broadcast over both."""
        offset = points - self.centres[nodes]
        return np.hypot(np.maximum(abs(offset.real) - self.stretch[nodes], 0), offset.imag) - RADIUS

    def outline(self, node: int) -> Points:
        ring = np.append(COMPASS, 1) * np.exp(1j * np.pi / 24)
        return self.centres[node] + ring * RADIUS + np.sign(ring.real) * self.stretch[node]

    def around(self, node: int, margin: float) -> Points:
        return self.centres[node] + COMPASS * (RADIUS + margin) + COMPASS.real * self.stretch[node]

    def clipped(self, line: Points, node: int) -> Points:
        """A line that ends inside the node, cut off at its edge and sampled evenly again."""
        gaps = self.gap(line, node) - 1
        if not (gaps > 0).any():
            return line
        last = min(np.flatnonzero(gaps > 0)[-1], len(line) - 2)
        end = last + gaps[last] / max(gaps[last] - gaps[last + 1], 1e-9)
        return np.interp(ALONG * end, np.arange(len(line)), line)


def place_dots(sketch: Sketch, nodes: Nodes) -> tuple[Points, list[complex]]:
    """Each fork's dot, and the tail of each entry: near its node, on its way, and clear of the rest."""
    forks = sketch.forks
    onward = [[target for target in fork.targets if target != fork.source] for fork in forks]
    # A leg is the straight line from a dot to its own node or to a target.
    legs = [[fork.source, *ends[:_MOST_LEGS_WEIGHED]] for fork, ends in zip(forks, onward, strict=True)]
    owner = np.repeat(np.arange(len(forks)), [len(own) for own in legs])
    feet = nodes.centres[[node for own in legs for node in own]]
    dots = np.full(len(forks), np.nan, dtype=complex)
    linked = {(fork.source, target) for fork in forks for target in fork.targets}
    entered = {node for node, _ in sketch.entries}

    def legs_near(centre: complex) -> tuple[Points, Points]:
        near = _distance(centre, dots[owner], feet) < 200
        return dots[owner][near], feet[near]

    order = sorted(range(len(forks)), key=lambda index: not onward[index])
    for index in order * (3 if len(forks) <= _MOST_FORKS_REVISED else 1):
        source, ends = forks[index].source, nodes.centres[legs[index][1:]]
        centre, dots[index] = nodes.centres[source], np.nan
        others = legs_near(centre)
        if len(ends):
            spots = np.concatenate([nodes.around(source, gap) for gap in (30, 46, 64, 84, 110)])
            cost = abs(spots - centre) + np.sqrt((abs(spots[:, None] - ends) ** 2).mean(axis=1))
            cost += 0.25 * abs(nodes.gap(spots, source) - 46)
            cost += np.maximum(RADIUS + 16 - _distance(centre, spots[:, None], ends), 0).mean(axis=1) * 4
            cost += 22 * _crossings(spots, np.append(ends, centre), *others)
            if any((target, source) in linked for target in onward[index]):
                # Keeping to one side leaves room for the way back.
                cost += 0.3 * np.maximum(((spots - centre) / unit(ends[0] - centre)).imag + 22, 0)
            cost += 2.5 * _crowding(spots, *others, reach=26)
        else:
            spots = nodes.around(source, 42)
            cost = _crowding(spots, *others, reach=70) + 0.03 * (spots - centre).imag
            cost += 25 * (spots.real < centre.real - 40) * (source in entered)
        dots[index] = _clearest(spots, cost, nodes, dots)
    doors = []
    for node, _ in sketch.entries:
        spots = nodes.around(node, 36)
        cost = _crowding(spots, *legs_near(nodes.centres[node]), reach=50) / 2 + 0.2 * spots.real
        doors.append(_clearest(spots, cost, nodes, dots))
    return dots, doors


def _clearest(spots: Points, cost: Any, nodes: Nodes, dots: Points) -> complex:
    """The cheapest spot, once nearness to nodes and other dots is added to the cost."""
    near_nodes = np.flatnonzero(abs(nodes.centres - spots.mean()) < 400)
    near_dots = dots[abs(dots - spots.mean()) < 300]
    cost = cost + (np.maximum(28 - nodes.gap(spots[:, None], near_nodes), 0) ** 2).sum(axis=1)
    cost += (np.maximum(84 - abs(spots[:, None] - near_dots), 0) ** 2).sum(axis=1) / 10
    return spots[np.round(cost, 6).argmin()]


def _distance(points: Any, starts: Any, ends: Any) -> Any:
    """From points to line segments, broadcast over both."""
    spans = ends - starts
    share = ((points - starts) * np.conj(spans)).real / (abs(spans) ** 2 + 1e-9)
    return abs(starts + np.clip(share, 0, 1) * spans - points)


def _crowding(spots: Points, starts: Points, ends: Points, reach: float) -> Any:
    return reach - _distance(spots[:, None], starts, ends).min(axis=1, initial=reach)


def _crossings(spots: Points, feet: Points, starts: Points, ends: Points) -> Any:
    """For each spot, how many of the segments its legs would cross."""

    def apart(start: Any, end: Any, one: Any, other: Any) -> Any:
        direction = np.conj(end - start)
        return (direction * (one - start)).imag * (direction * (other - start)).imag < -1

    spot, foot, starts, ends = spots[:, None, None], feet[:, None], starts[:60], ends[:60]
    return (apart(spot, foot, starts, ends) & apart(starts, ends, spot, foot)).sum(axis=(1, 2))
