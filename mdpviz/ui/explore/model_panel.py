"""The right-hand panel: the model's graph or, where that would not read well, the strategy's map."""

import streamlit as st

from mdpviz.report.figures.graph import fits
from mdpviz.report.panels import maps
from mdpviz.report.panels.graph import graph_figure, has_overview
from mdpviz.ui.components.plot import plot
from mdpviz.ui.explore import map_controls, values
from mdpviz.ui.explore.first_target import is_grid_world
from mdpviz.ui.explore.pickers import pick_state
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import switch

MAP, BUSIEST, GRAPH = "Map", "Busiest states", "Graph"
NEAREST = "for the nearest achievable target"


def modes(results: Results) -> list[str]:
    if maps.graph_reads_well(results.model, mappable=True):
        return [GRAPH]
    mappable = results.compute(maps.has_map, doing="Reading the state variables")
    if maps.graph_reads_well(results.model, mappable):
        return [GRAPH]
    return [MAP] * mappable + [BUSIEST, GRAPH]


def leads(results: Results) -> bool:
    """Whether it comes before the chart, which for one objective is a mere line."""
    return len(results.names) == 1 and is_grid_world(results.model)


def _switch_key(offered: list[str]) -> str:
    return f"panel_mode_{len(offered)}"


def chosen_mode(results: Results) -> str:
    offered = modes(results)
    chosen = st.session_state.get(_switch_key(offered))
    return chosen if chosen in offered else offered[0]


def show(results: Results, height: int) -> None:
    offered = modes(results)
    with st.container(horizontal=True, vertical_alignment="center", key="graph_heading"):
        title = "The model" if chosen_mode(results) == GRAPH else "The strategy"
        valued = chosen_mode(results) != BUSIEST and values.layer_is_on(results)
        st.markdown(f"**{'The values' if valued else title}**", width="content")
        mode = switch("What to show", offered, _switch_key(offered))
        if mode != BUSIEST:
            values.layer_switch(results)
    if valued:
        values.layer(results, mode == MAP, height)
    elif mode == GRAPH:
        _graph(results, height)
    else:
        _strategy(results, mode, height)


def _strategy(results: Results, mode: str, height: int) -> None:
    # The chart keeps its place, and so its zoom, whatever is said around it.
    place, below = st.container(), st.container()
    with place:
        if not results.witness_or_reason("build_for_map"):
            return
    request = results.request
    with below:
        caption = st.container()
        view, pinned = map_controls.show(results, with_axes=mode == MAP)
    with place:
        weights = results.session.study.weights
        picture, seconds = results.compute(
            maps.strategy_picture, request, view, pinned, is_dark(), weights, doing="Drawing the strategy"
        )
        results.count_drawing(seconds)
        label = "The strategy's map" if view else "The busiest states"
        plot(picture.figure, "map", height=height, view=f"{results.handle.key} {view}", label=label)
    nearest = [f"**This is the strategy {NEAREST}.**"] * results.shows_nearest
    if notes := [*nearest, *map(md, picture.notes)]:
        caption.caption(" ".join(notes))
    else:
        caption.empty()


def _graph(results: Results, height: int) -> None:
    model, overview, focus = results.model, False, None
    place = st.container()
    if not fits(model):
        with st.container(horizontal=True, vertical_alignment="center"):
            several = results.compute(has_overview, doing="Finding the end components")
            parts = ["Overview"] * several + ["Around a state"]
            overview = switch("Part of the model", parts, "graph_mode") == "Overview"
            if not overview:
                focus = pick_state(model, "focus", compact=True)
    request = results.request if results.shown_witness else None
    with place:
        figure = results.compute(
            graph_figure, request, results.floor, focus, overview, is_dark(), doing="Drawing the model"
        )
        view = f"{results.handle.key} {overview} {focus}"
        plot(figure, "graph", height=height, view=view, label="The model's graph")
    if request and results.shows_nearest:
        st.caption(f"The arrows show the strategy {NEAREST}.")
    if focus is not None:
        st.caption(md(f"Around {model.state_names[focus]}. Point at a state to read its name in full."))
