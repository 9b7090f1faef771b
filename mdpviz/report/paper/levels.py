"""The best chance that a run meets each target, as shaded areas with a legend."""

from collections.abc import Sequence
from fractions import Fraction
from math import floor

import numpy as np

from mdpviz.report.figures.chart import Chart, line
from mdpviz.report.figures.frame import Plane, Trace
from mdpviz.report.figures.style import palette
from mdpviz.report.wording.quantities import percent
from mdpviz.report.wording.rounding import DOWN

MOST_SHADES = 6


def classes(chances: Sequence[Fraction]) -> list[tuple[str, str, list[int]]]:
    """A name, a colour and the places of the chances in it, from the lowest. Many are rounded down."""
    exact = len(set(chances)) <= MOST_SHADES
    steps = MOST_SHADES - 1
    floors = chances if exact else [Fraction(floor(steps * chance), steps) for chance in chances]
    found, levels = [], sorted(set(floors))
    for rank, level in enumerate(levels, 1):
        name = (
            f"chance {'' if exact or level == 1 else '≥ '}{percent(level, DOWN)}" if level else "chance > 0"
        )
        found.append((name, _shade(rank / len(levels)), [i for i, own in enumerate(floors) if own == level]))
    return found


def _shade(share: float) -> str:
    stops, colours = zip(*palette().sequential, strict=True)
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in colours]).T
    return "#" + bytes(round(np.interp(0.1 + 0.75 * share, stops, own)) for own in channels).hex()


def level_areas(chart: Chart, plane: Plane) -> list[Trace]:
    """The true regions, which no grid has coarsened. A likelier one lies on top."""
    areas = [(own.nu, plane.polygon(own.region)) for own in chart.sets.levels if own.nu]
    areas = [(nu, corners) for nu, corners in areas if len(corners)]
    traces = []
    for name, colour, places in classes([nu for nu, _ in areas]):
        # One trace each, since a shape that overlaps another of its own trace may be left unfilled.
        look = line(name, colour, 0, fill="toself", fillcolor=colour)
        traces += [look | plane.path(areas[i][1]) | {"showlegend": i == places[0]} for i in places]
    return traces
