"""The two charts at the top: the Pareto chart, and the model's graph or the strategy's map."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import streamlit as st

from mdpviz.report.figures.chart import TARGET, Chart
from mdpviz.report.figures.focus import focused
from mdpviz.report.figures.frame import Frame, Plane
from mdpviz.report.figures.overlay import guarantee_cost_chart
from mdpviz.report.figures.parallel import parallel_chart
from mdpviz.report.figures.solid import staircase_chart, surface_chart
from mdpviz.report.figures.standalone import flat_chart, whole_chart
from mdpviz.report.figures.uncertainty import with_band
from mdpviz.report.wording.quantities import counted
from mdpviz.ui.caches import Handle
from mdpviz.ui.components.plot import DragTarget, plot
from mdpviz.ui.computing import section
from mdpviz.ui.explore import estimate, model_panel, pure_dots
from mdpviz.ui.explore.pickers import pick_axes, pick_objective
from mdpviz.ui.explore.results import Results
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import switch
from solver.queries.achievable_sets import AchievableSets, crowded_grid

HEIGHT = 420
FLAT, SLICE, SURFACE, STAIRCASE, PARALLEL, COST = (
    "Trade-off",
    "Slice",
    "3-D",
    "Staircase over ν",
    "All objectives",
    "Cost of ν",
)


def _modes(chart: Chart) -> list[str]:
    count = len(chart.aim)
    modes = [FLAT] if count <= 2 else [SURFACE, SLICE] if count == 3 else [SLICE, PARALLEL]
    if chart.crowded:
        return [FLAT if count <= 2 else SLICE]
    return modes + [STAIRCASE] * (chart.satisfaction and count == 2) + [COST] * bool(chart.sets.guaranteed)


def pareto(results: Results) -> None:
    # A marker beside a "no" would read as a strategy that meets the target.
    chart = results.chart if results.witness else replace(results.chart, evaluation=None)
    with st.container(horizontal=True, vertical_alignment="center", key="chart_heading"):
        st.markdown("**What can be had**", width="content")
        mode = switch("Kind of chart", _modes(chart), f"chart_mode_{min(len(chart.aim), 4)}")
        if chart.sets.gradual:
            st.caption(
                "Under a requirement on average the best chance changes gradually, so only a grid is drawn."
            )
        elif chart.crowded:
            st.caption("The exact curve has too many pieces, so only the ε-grid is drawn.")
        elif _modes(chart) == [FLAT]:
            st.caption(f"Click to move the target{', or drag it' * (len(chart.aim) > 1)}.", width="content")
        wanted = mode in (FLAT, SLICE, SURFACE) and pure_dots.beside_chart(results)
    place = st.container()
    axes = pick_axes(results.names, "slice") if mode in (FLAT, SLICE) else ()
    if mode == COST:
        with st.container(width=275):
            axes = (pick_objective(results.names, "Cost in", "cost"),)
    if wanted:
        with section():
            chart = replace(chart, marks=pure_dots.show(results))
    with place:
        _draw(results, chart, mode, axes)


def _draw(results: Results, chart: Chart, mode: str, axes: tuple[int, ...]) -> None:
    chart, band = estimate.on_chart(results, chart)
    show = partial(
        plot, key="pareto", height=HEIGHT, label="Pareto chart", view=f"{results.handle.key} {mode} {axes}"
    )
    if mode == COST:
        show(
            guarantee_cost_chart(chart, axes[0]),
            on_pick=partial(_picked, results, chart.frame, (None, *axes)),
        )
    elif mode not in (FLAT, SLICE):
        show({SURFACE: surface_chart, STAIRCASE: staircase_chart, PARALLEL: parallel_chart}[mode](chart))
    elif len(axes) == 1:
        show(
            with_band(flat_chart(chart), chart, band, axes),
            on_pick=partial(_picked, results, chart.frame, axes),
        )
    else:
        # With two objectives, the levels of a gradual chance are its grid already.
        if chart.crowded and not (chart.sets.gradual and len(chart.aim) == 2):
            chart = replace(
                chart,
                grid=results.compute(crowded_grid, chart.ticks(axes), doing="Colouring the grid"),
            )
        plane = Plane.through(chart.frame, (axes[0], axes[1]), chart.aim)
        regions = (
            [[]] if chart.satisfaction and chart.nu == 0 else [*map(plane.user_halfplanes, chart.regions)]
        )
        drag = None if chart.crowded else DragTarget(TARGET, regions)
        figure = flat_chart(chart, axes)
        # A view of the curve alone would cut off the one without requirements.
        figure = with_band(figure if chart.free else focused(figure, chart, axes), chart, band, axes)
        show(figure, on_pick=partial(_picked, results, chart.frame, axes), drag=drag)


def _picked(results: Results, frame: Frame, axes: tuple[int | None, ...], x: float, y: float) -> None:
    """An axis of None is ν."""
    for index, value in zip(axes, (x, y), strict=False):
        if index is None:
            results.session.choose(nu=Fraction(min(100, max(0, round(100 * value))), 100), suggestion=None)
        elif abs(value) < 1e100:
            results.aim_at({index: frame.nearest_position(value, index)})


def tightening(handle: Handle, sets: AchievableSets) -> None:
    """The curve so far, between what is achieved and what is proven."""
    chart = Chart(sets, Frame.around(handle.model.objectives, sets), dark=is_dark())
    st.caption(
        f"{counted(len(sets.curve.under.points), 'strategy', 'strategies')} found so far. The true "
        "curve lies between them and the bound."
    )
    plot(whole_chart(chart), "tightening", height=HEIGHT, label="The Pareto curve so far")


def graph(results: Results) -> None:
    with section():
        model_panel.show(results, HEIGHT)
    estimate.fill(results)
