"""Beside the painter: the arrows of the strategy at one corner of the curve, and the curve itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import streamlit as st

from mdpviz.analysis.witnesses import StrategyRequest, build
from mdpviz.report.figures.chart import Chart, Marks
from mdpviz.report.figures.frame import Frame, spans
from mdpviz.report.figures.standalone import whole_chart
from mdpviz.report.panels import maps
from mdpviz.report.wording.quantities import amounts, modest
from mdpviz.study.study import Study
from mdpviz.ui.asking import view_sets
from mdpviz.ui.caches import Handle
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import compute, section
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from solver.model import Objective
from solver.numbers import Vector
from solver.queries.achievable_sets import AchievableSets
from solver.queries.question import Expectation

MAP_HEIGHT, CURVE_HEIGHT = 310, 215
SHOWN = "The arrows' strategy"
_READING = (
    "On average over runs. A disc is the share of time spent in its cell, and a shaded cell is never visited."
)


@dataclass
class _Corner:
    entry: str = ""
    rank: float = 0
    """From 0, the best of the first objective, to 1. It outlasts the strokes that change the curve."""
    shown: tuple[str, Vector] | None = None
    """With the key of the model that it is a corner of."""


def show(session: Session, notes: Sequence[str]) -> None:
    """Call it inside a `section`."""
    corner, handle = session.part(_Corner), session.handle
    if corner.entry != session.entry.id:
        corner.entry, corner.rank = session.entry.id, 0
    sets, objectives = view_sets(handle, "expectation"), handle.model.objectives
    corners = _distinct_corners(sets, objectives)
    last = len(corners) - 1
    point = corners[index := round(corner.rank * last)]
    # A corner that was found in floats is too close to call, and too long to read.
    corner.shown = handle.key, point if handle.light else tuple(map(modest, point, objectives, spans(sets)))

    def go_to(number: int) -> None:
        corner.rank = min(max(number / max(last, 1), 0), 1)

    def picked(x: float, y: float) -> None:
        gaps = (np.array(corners, dtype=float) - (x, y)) / np.array(spans(sets), dtype=float)
        go_to(int((gaps**2).sum(axis=1).argmin()))

    arrows = st.container()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        worth = st.container()
        for words, sign, number in (("less", "−", index + 1), ("more", "+", index - 1)) if last else ():
            about = md(f"The next corner of the curve, where {objectives[0].name} counts for {words}")
            ended = not 0 <= number <= last
            st.button(
                sign, key=f"corner_{words}", help=about, disabled=ended, on_click=partial(go_to, number)
            )
    below = st.container(gap="xsmall")
    for note in notes:
        below.caption(md(note))
    if len(objectives) > 1:
        frame, marks = Frame.around(objectives, sets).including(point), (Marks(SHOWN, [point], (), "star"),)
        figure = whole_chart(Chart(sets, frame, dark=is_dark(), marks=marks))
        figure["layout"] |= {"showlegend": False, "font": {"size": 11}, "margin": {"t": 10, "r": 12}}
        for trace in figure["data"]:
            if trace.get("name") == SHOWN and len(objectives) == 2:
                trace |= {"marker": trace["marker"] | {"size": 15}, "cliponaxis": False}
        on_pick, height = (picked, CURVE_HEIGHT) if len(objectives) == 2 else (None, MAP_HEIGHT)
        plot(figure, "grid_curve", height=height, on_pick=on_pick, view=handle.key, label="Pareto chart")
    with arrows, section():
        request = StrategyRequest(Expectation(point))
        for note in _arrows(handle, request):
            below.caption(md(note))
        if witness := compute(handle, build, request, doing="Evaluating the strategy").witness:
            values = amounts(witness.evaluation.expectation, objectives)
            worth.caption(md(f"The arrows give {values}."), help=_READING)


def _distinct_corners(sets: AchievableSets, objectives: Sequence[Objective]) -> list[Vector]:
    """From the best of the first objective on, without those that the eye could not tell from the last."""
    ranges, kept = spans(sets), list[Vector]()
    for point in sorted(
        sets.expectation.vertices, key=lambda v: [-o.sign * n for o, n in zip(objectives, v, strict=True)]
    ):
        if not kept or any(
            abs(a - b) > span / 100 for a, b, span in zip(point, kept[-1], ranges, strict=True)
        ):
            kept.append(point)
    return kept


def _arrows(handle: Handle, request: StrategyRequest) -> Sequence[str]:
    """Draws the map, and gives its notes."""
    doing = "Drawing the strategy"
    if not compute(handle, maps.has_map, doing=doing):
        return ["No move leaves the start, so there is no arrow to draw."]
    view = compute(handle, maps.variables_for_map, request, doing=doing).view
    picture, _ = compute(handle, maps.strategy_picture, request, view, None, is_dark(), doing=doing)
    # The board beside it names the cells, so the room goes to the arrows. The picture itself is cached.
    layout = picture.figure["layout"] | {"showlegend": False, "font": {"size": 11}, "margin": {"t": 4}}
    layout |= {axis: layout[axis] | {"title": None} for axis in ("xaxis", "yaxis")}
    figure = picture.figure | {"layout": layout}
    plot(figure, "grid_map", height=MAP_HEIGHT, view=handle.key, label="The strategy's map")
    return picture.notes


def at_shown_corner(session: Session) -> Study:
    """Explore opens on the arrows that were on screen, unless the visitor has a question of their own."""
    study, shown = session.study, session.part(_Corner).shown
    own = not study.untouched or study.weights or study.priority or study.view != "expectation"
    if own or shown is None or shown[0] != Handle.of(study).key:
        return study
    if len(shown[1]) == 1:
        return study.optimising(priority=(0,))
    return study.asking(Expectation(shown[1])).suggesting()
