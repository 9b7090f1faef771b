"""The two charts at the top: the Pareto chart and the model's graph."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import streamlit as st

from mdpviz.figures.frame import Frame, Plane
from mdpviz.figures.graph import fits
from mdpviz.figures.overlay import guarantee_cost_chart
from mdpviz.figures.parallel import parallel_chart
from mdpviz.figures.picture import TARGET, Picture
from mdpviz.figures.solid import staircase_chart, surface_chart
from mdpviz.figures.standalone import flat_chart, whole_chart
from mdpviz.service import tasks
from mdpviz.service.subject import Subject
from mdpviz.ui.components.plot import DragTarget, plot
from mdpviz.ui.explore.asked import Asked
from mdpviz.ui.explore.pickers import pick_axes, pick_objective, pick_state
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import switch
from solver.pareto.curve import Curve
from solver.scene import Scene, crowded_grid

HEIGHT = 420
FLAT, SLICE, SURFACE, STAIRCASE, PARALLEL, COST = (
    "Trade-off",
    "Slice",
    "3-D",
    "Staircase over ν",
    "All objectives",
    "Cost of ν",
)


def _modes(picture: Picture) -> list[str]:
    count = len(picture.aim)
    modes = [FLAT] if count <= 2 else [SURFACE, SLICE] if count == 3 else [SLICE, PARALLEL]
    if picture.satisfaction and picture.scene.steps is None:
        return [FLAT if count <= 2 else SLICE]
    return (
        modes + [STAIRCASE] * (picture.satisfaction and count == 2) + [COST] * bool(picture.scene.guaranteed)
    )


def pareto(asked: Asked) -> None:
    picture = asked.picture
    with st.container(horizontal=True, vertical_alignment="center", key="chart_heading"):
        st.markdown("**What can be had**", width="content")
        mode = switch("Kind of chart", _modes(picture), f"chart_mode_{min(len(picture.aim), 4)}")
        if picture.satisfaction and picture.scene.steps is None:
            st.caption("The exact curve has too many pieces, so only the ε-grid is drawn.")
        elif _modes(picture) == [FLAT]:
            st.caption(f"Click to move the target{', or drag it' * (len(picture.aim) > 1)}.", width="content")
    place = st.container()
    axes = pick_axes(asked.names, "slice") if mode in (FLAT, SLICE) else ()
    if mode == COST:
        with st.container(width=275):
            axes = (pick_objective(asked.names, "Cost in", "cost"),)
    with place:
        _draw(asked, picture, mode, axes)


def _draw(asked: Asked, picture: Picture, mode: str, axes: tuple[int, ...]) -> None:
    show = partial(
        plot, key="pareto", height=HEIGHT, label="Pareto chart", view=f"{asked.subject.key} {mode} {axes}"
    )
    if mode == COST:
        show(
            guarantee_cost_chart(picture, axes[0]),
            on_pick=partial(_picked, asked, picture.frame, (None, *axes)),
        )
    elif mode not in (FLAT, SLICE):
        show({SURFACE: surface_chart, STAIRCASE: staircase_chart, PARALLEL: parallel_chart}[mode](picture))
    elif len(axes) == 1:
        show(flat_chart(picture), on_pick=partial(_picked, asked, picture.frame, axes))
    else:
        if picture.satisfaction and picture.scene.steps is None:
            picture = replace(
                picture, grid=asked.compute(crowded_grid, picture.ticks(axes), doing="Colouring the grid")
            )
        plane = Plane.through(picture.frame, (axes[0], axes[1]), picture.aim)
        regions = (
            [[]]
            if picture.satisfaction and picture.nu == 0
            else [*map(plane.user_halfplanes, picture.regions)]
        )
        drag = None if picture.grid else DragTarget(TARGET, regions)
        show(flat_chart(picture, axes), on_pick=partial(_picked, asked, picture.frame, axes), drag=drag)


def _picked(asked: Asked, frame: Frame, axes: tuple[int | None, ...], x: float, y: float) -> None:
    """An axis of None is ν."""
    for index, value in zip(axes, (x, y), strict=False):
        if index is None:
            asked.session.choose(nu=Fraction(min(100, max(0, round(100 * value))), 100))
        elif abs(value) < 1e100:
            step = frame.step(index)
            asked.aim_at({index: round(Fraction(value) / step) * step})


def tightening(subject: Subject, curve: Curve) -> None:
    """The curve so far, between what is achieved and what is proven."""
    top = curve.inner.top
    scene = Scene(curve, top, top, "").spanning(curve.inner.vertices)
    picture = Picture(scene, Frame.around(subject.model.objectives, scene), dark=is_dark())
    st.caption(
        f"{len(curve.inner.points):,} strategies found so far. The true "
        "curve lies between them and the bound."
    )
    plot(whole_chart(picture), "tightening", height=HEIGHT, label="The Pareto curve so far")


def graph(asked: Asked) -> None:
    model, overview, focus = asked.model, False, None
    with st.container(horizontal=True, vertical_alignment="center", key="graph_heading"):
        st.markdown("**The model**", width="content")
        if not fits(model):
            overview = switch("Part of the model", ["Overview", "Around a state"], "graph_mode") == "Overview"
            if not overview:
                focus = pick_state(model, "focus", compact=True)
    floor = None if asked.question.nu is None else asked.question.target
    figure = asked.compute(
        tasks.graph, asked.witness, floor, focus, overview, is_dark(), doing="Drawing the model"
    )
    plot(
        figure,
        "graph",
        height=HEIGHT,
        view=f"{asked.subject.key} {overview} {focus}",
        label="The model's graph",
    )
    if focus is not None:
        st.caption(md(f"Around {model.state_names[focus]}. Point at a state, or zoom in, to read its name."))
