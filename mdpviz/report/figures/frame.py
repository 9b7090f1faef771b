"""The box of averages that a chart shows, and convex regions cut to fit it.

Geometry is done in the unit box, where 1 is the better end of every objective.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from mdpviz.report.figures.style import plain
from mdpviz.report.wording import measures
from mdpviz.report.wording.quantities import round_step, worse_multiple
from solver.arrays import FloatArray
from solver.model import Objective
from solver.numbers import Vector
from solver.queries.achievable_sets import AchievableSets
from solver.queries.signs import Region

PADDING = Fraction(1, 10)
SLIDER_STEPS = 200
EDGE = 1e-9
Trace = dict[str, Any]


@dataclass(frozen=True)
class Frame:
    """Each objective's smallest and largest value."""

    objectives: tuple[Objective, ...]
    low: Vector
    high: Vector

    @staticmethod
    def around(objectives: Sequence[Objective], sets: AchievableSets) -> "Frame":
        """The sets' range and a little more, ending on round numbers."""
        lows, highs = [], []
        for objective, low, high, span in zip(objectives, sets.low, sets.high, spans(sets), strict=True):
            pad = PADDING * span if high - low >= span else span / 2
            step = round_step(pad / 2)
            low, high = (low - pad) // step * step, -((-high - pad) // step) * step
            lows.append(max(low, Fraction(0)) if is_proportion(objective) else low)
            highs.append(min(high, Fraction(1)) if is_proportion(objective) else high)
        return Frame(tuple(objectives), tuple(lows), tuple(highs))

    def including(self, *points: Sequence[Fraction]) -> "Frame":
        """Widened for points that lie outside."""
        low, high = list(self.low), list(self.high)
        for point in points:
            for i, value in enumerate(point):
                pad = round_step(PADDING * (max(high[i], value) - min(low[i], value)))
                low[i] = low[i] if value >= low[i] else value // pad * pad - pad
                high[i] = high[i] if value <= high[i] else -(-value // pad) * pad + pad
                if is_proportion(self.objectives[i]) and 0 <= value <= 1:
                    low[i] = max(low[i], min(self.low[i], Fraction(0), *(p[i] for p in points)))
                    high[i] = min(high[i], max(self.high[i], Fraction(1), *(p[i] for p in points)))
        return Frame(self.objectives, tuple(low), tuple(high))

    def limits(self, index: int) -> tuple[Fraction, Fraction]:
        return self.low[index], self.high[index]

    @cached_property
    def worst(self) -> Vector:
        """The least demanding corner."""
        ends = zip(self.objectives, self.low, self.high, strict=True)
        return tuple(low if objective.sense == "max" else high for objective, low, high in ends)

    def step(self, index: int) -> Fraction:
        return round_step((self.high[index] - self.low[index]) / SLIDER_STEPS)

    def eased(self, value: Fraction, index: int, by: Fraction) -> Fraction:
        """A slider's position that asks for at least so much less. A proportion stays in 0 to 1."""
        objective = self.objectives[index]
        return self._possible(worse_multiple(value - objective.sign * by, objective, self.step(index)), index)

    def nearest_position(self, value: float, index: int) -> Fraction:
        return self._possible(round(Fraction(value) / self.step(index)) * self.step(index), index)

    def _possible(self, number: Fraction, index: int) -> Fraction:
        return min(max(number, Fraction(0)), Fraction(1)) if is_proportion(self.objectives[index]) else number

    @cached_property
    def _affine(self) -> tuple[FloatArray, FloatArray]:
        """The worst corner, and the way from there to the best."""
        way = [
            low + high - 2 * worst for low, high, worst in zip(self.low, self.high, self.worst, strict=True)
        ]
        return np.array(self.worst, dtype=float), np.array(way, dtype=float)

    def to_unit(self, points: Any) -> FloatArray:
        worst, way = self._affine
        return (np.array(points, dtype=float) - worst) / way

    def from_unit(self, unit: Any, index: int) -> list[float]:
        worst, way = self._affine
        return (worst[index] + np.asarray(unit) * way[index] + 0.0).tolist()

    def unit_planes(self, facets: FloatArray) -> FloatArray:
        """Rows (a, c) that say a·u ≤ c, from rows (−w, c) of a region."""
        worst, way = self._affine
        planes = np.column_stack([-facets[:, :-1] * way, facets[:, -1] + facets[:, :-1] @ worst])
        return planes / np.maximum(planes[:, :-1].sum(axis=1, keepdims=True), 1e-300)

    def title(self, index: int) -> str:
        objective = self.objectives[index]
        title = measures.title(objective)
        # On one line, a longer title would not fit across a phone or up a low chart.
        gap = " · " if len(measures.quantity(objective) + measures.unit(objective)) <= 16 else "<br>"
        return f"{plain(title)}{gap}{'more' if objective.sense == 'max' else 'less'} is better"

    def axis(self, index: int) -> dict[str, Any]:
        return {"title": {"text": self.title(index)}, "range": [float(end) for end in self.limits(index)]}


def is_proportion(objective: Objective) -> bool:
    """A chance or a share of steps, which lies in 0 to 1."""
    return objective.measure.is_chance or (objective.measure.of_label and objective.measure.plain)


def spans(sets: AchievableSets) -> Vector:
    """Each objective's attainable range, or a stand-in where it can take only one value."""
    return tuple(
        high - low if high - low > max(scale / 10**12, abs(high) / 10**9) else abs(high) or scale
        for low, high, scale in zip(sets.low, sets.high, sets.curve.scale, strict=True)
    )


def grid_steps(sets: AchievableSets, share: Fraction) -> Vector:
    """ε for each objective: this share of its range, to about two digits."""
    units = [round_step(share * span / 20) for span in spans(sets)]
    return tuple(share * span // unit * unit for span, unit in zip(spans(sets), units, strict=True))


@dataclass(frozen=True)
class Plane:
    """Two objectives of a frame, with the others held at `held`."""

    frame: Frame
    x: int
    y: int
    held: Vector

    @staticmethod
    def through(frame: Frame, axes: tuple[int, int], point: Vector) -> "Plane":
        return Plane(frame, *axes, tuple(Fraction(0) if i in axes else v for i, v in enumerate(point)))

    def halfplanes(self, facets: FloatArray) -> FloatArray:
        planes, held = self.frame.unit_planes(facets), self.frame.to_unit(self.held)
        held[[self.x, self.y]] = 0
        return np.column_stack([planes[:, self.x], planes[:, self.y], planes[:, -1] - planes[:, :-1] @ held])

    def user_halfplanes(self, region: Region) -> list[tuple[float, float, float]]:
        """a·x + b·y ≤ c in the chart's own numbers."""
        (x0, x1), (y0, y1) = (self.frame.from_unit([0, 1], index) for index in (self.x, self.y))
        scaled = self.halfplanes(region.float_facets) / [x1 - x0, y1 - y0, 1]
        return [(a, b, c + a * x0 + b * y0) for a, b, c in scaled.tolist()]

    def polygon(self, region: Region) -> FloatArray:
        return _polygon(self, region)

    def path(self, *lines: FloatArray) -> Trace:
        """`x` and `y` for a trace through lines in the unit box, with a gap after each."""
        x: list[float | None] = []
        y: list[float | None] = []
        for line in lines:
            x += [*self.frame.from_unit(line[:, 0], self.x), None]
            y += [*self.frame.from_unit(line[:, 1], self.y), None]
        return {"x": x[:-1], "y": y[:-1]}

    def points(self, points: Sequence[Sequence[Fraction | float]]) -> Trace:
        return {
            "x": [float(point[self.x]) for point in points],
            "y": [float(point[self.y]) for point in points],
        }

    def outline(self, regions: Sequence[Region]) -> list[FloatArray]:
        """The edge of the regions' union, as lines, without the frame's own edges."""
        lines = []
        for region in regions:
            corners = self.polygon(region)
            edges = [
                np.array(edge)
                for edge in zip(corners, np.roll(corners, -1, axis=0), strict=True)
                if not np.any((np.max(edge, axis=0) < EDGE) | (np.min(edge, axis=0) > 1 - EDGE))
            ]
            for other in regions:
                if other is not region:
                    planes = self.halfplanes(other.float_facets)
                    edges = [part for edge in edges for part in _uncovered(edge, planes)]
            lines += _chained(edges)
        return lines


@lru_cache(256)
def _polygon(plane: Plane, region: Region) -> FloatArray:
    return clipped(plane.halfplanes(region.float_facets))


def clipped(halfplanes: FloatArray) -> FloatArray:
    """The corners, in order, of the part of the unit square within the half-planes."""
    corners = np.array([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
    for *normal, level in halfplanes:
        slack = level - corners @ normal
        inside = slack >= -1e-12
        if inside.all():
            continue
        following, next_slack = np.roll(corners, -1, axis=0), np.roll(slack, -1)
        crosses = inside != np.roll(inside, -1)
        share = np.divide(slack, slack - next_slack, out=np.zeros(len(slack)), where=crosses).clip(0, 1)
        both = np.stack([corners, corners + share[:, None] * (following - corners)], axis=1)
        corners = both[np.column_stack([inside, crosses])]
    return corners


def _uncovered(edge: FloatArray, halfplanes: FloatArray) -> list[FloatArray]:
    """The parts of a segment that are not strictly within the half-planes."""
    first, last = (halfplanes[:, 2] - halfplanes[:, :2] @ end - EDGE for end in edge)
    if np.any((first <= 0) & (last <= 0)):
        return [edge]
    crossing = np.divide(first, first - last, out=np.zeros(len(first)), where=first != last)
    enters, leaves = crossing[first <= 0].max(initial=0), crossing[last <= 0].min(initial=1)
    if enters >= leaves:
        return [edge]
    spans = [(a, b) for a, b in ((0, enters), (leaves, 1)) if b - a > 10 * EDGE]
    return [edge[0] + np.array(span)[:, None] * (edge[1] - edge[0]) for span in spans]


def _chained(edges: list[FloatArray]) -> list[FloatArray]:
    lines: list[list[FloatArray]] = []
    for start, end in edges:
        if not lines or np.abs(lines[-1][-1] - start).max() > EDGE:
            lines.append([start])
        lines[-1].append(end)
    return [np.array(line) for line in lines]
