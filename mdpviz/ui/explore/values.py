"""The values of states: a part of the Strategy tab, and a layer of the panel beside the curve."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mdpviz.analysis.values import ValuesRequest
from mdpviz.report.figures.graph import fits
from mdpviz.report.panels import maps
from mdpviz.report.panels import values as panels
from mdpviz.report.panels.values import ValuesSummary
from mdpviz.report.values import values_csv
from mdpviz.report.wording import measures
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import section
from mdpviz.ui.explore import map_controls
from mdpviz.ui.explore.optimum import wish_of
from mdpviz.ui.explore.pickers import pick_state
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import bound, download, switch, text_table

TITLE, MAP, GRAPH = "Values of states", "Map", "Graph"
WEIGHTED, AT_THE_START = -1, ""
MOST_MEMORIES, CROWDED = 500, 12
DOING = "Working out the values of the states"


@dataclass
class _Choices:
    handle: str = ""
    objective: int = WEIGHTED
    memory: str = AT_THE_START
    without_requirements: bool = False
    as_layer: bool = False


def _choices(results: Results) -> _Choices:
    choices = results.session.part(_Choices)
    if choices.handle != results.handle.key:
        choices.handle, choices.without_requirements = results.handle.key, False
    return choices


def _asked(results: Results) -> ValuesRequest | None:
    """The values that the page's question is about, if it is about any."""
    wish = wish_of(results)
    if len(results.names) == 1:
        return ValuesRequest(alone=0)
    return ValuesRequest(wish.weights) if wish and wish.weights else None


def layer_is_on(results: Results) -> bool:
    return _offers_layer(results) and _choices(results).as_layer


def _offers_layer(results: Results) -> bool:
    return bool(_asked(results)) and results.question.view == "expectation" and not results.model.requirements


def layer_switch(results: Results) -> None:
    if _offers_layer(results):
        choices = _choices(results)
        st.toggle("Values", **bound("values_layer", choices.as_layer, partial(setattr, choices, "as_layer")))


def layer(results: Results, on_map: bool, height: int) -> None:
    request = _asked(results)
    assert request
    with section():
        summary = results.compute(panels.values_summary, request, doing=DOING)
        place, caption = st.container(), st.container()
        with place:
            notes = _picture(results, request, summary, on_map, "value_layer", height)
        caption.caption(md(" ".join([*summary.notes, *notes])))
        if on_map and summary.mappable and results.shown_witness:
            map_controls.axes(results)


def show(results: Results) -> None:
    choices = _choices(results)
    if results.model.requirements:
        st.info(
            "**With requirements a state has no value of its own,** since what may be done in it depends on "
            "the rest of the run."
        )
        dropped = partial(setattr, choices, "without_requirements")
        label = "Show the values as if nothing were required"
        st.checkbox(label, **bound("values_unrequired", choices.without_requirements, dropped))
        if not choices.without_requirements:
            return
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        request = replace(_subject(results, choices), without_requirements=choices.without_requirements)
    summary = results.compute(panels.values_summary, request, doing=DOING)
    with row:
        if memory := _memory(choices, summary.memories):
            request = replace(request, memory=memory)
            summary = results.compute(panels.values_summary, request, doing=DOING)
        download("Values (CSV)", "values.csv", results.later(values_csv, request), "values_file")
    meaning, *notes = summary.notes
    # The table's columns need their explanation first.
    st.markdown(md(f"{meaning} {notes.pop(0)}" if panels.GAIN in summary.layers else meaning))
    if len(results.names) > 1 and request.weights is None:
        notes.insert(
            0,
            "The other objectives and the target play no part. To mix objectives, choose Weights "
            "under “Ask without a target”.",
        )
    left, right = st.columns(2)
    with left:
        graph_first = maps.graph_reads_well(results.model, mappable=True)
        offered = ([GRAPH, MAP] if graph_first else [MAP, GRAPH]) if summary.mappable else [GRAPH]
        heading = st.container(horizontal=True)
        with heading:
            on_map = switch("Draw the values on", offered, f"values_on_{offered[0]}") == MAP
        notes += _picture(results, request, summary, on_map, "values", 400, heading)
    with right:
        text_table(*results.compute(panels.values_rows, request, doing=DOING))
        if summary.states > panels.MOST_ROWS:
            st.caption(f"The first {panels.MOST_ROWS:,} of {summary.states:,} states; the file has them all.")
    st.caption(md(" ".join(notes)))


def _subject(results: Results, choices: _Choices) -> ValuesRequest:
    asked = _asked(results)
    if asked and asked.weights is None:
        return asked
    names = {WEIGHTED: "The present weights"} if asked else {}
    names |= {index: f"{measures.quantity(own)} alone" for index, own in enumerate(results.model.objectives)}
    chosen = choices.objective if choices.objective in names else next(iter(names))
    held = bound(
        f"values_of_{abs(hash(tuple(names.items())))}", chosen, partial(setattr, choices, "objective")
    )
    st.selectbox("Values for", list(names), format_func=names.__getitem__, width=300, **held)
    return asked if asked and chosen == WEIGHTED else ValuesRequest(alone=chosen)


def _memory(choices: _Choices, memories: tuple[str, ...]) -> str:
    if not memories:
        return AT_THE_START
    options = [AT_THE_START, *memories[:MOST_MEMORIES]]
    chosen = choices.memory if choices.memory in options else AT_THE_START
    label = "Memory" + f" (the first {MOST_MEMORIES} of {len(memories):,})" * (len(memories) > MOST_MEMORIES)
    held = bound(f"values_memory_{abs(hash(memories))}", chosen, partial(setattr, choices, "memory"))
    st.selectbox(label, options, format_func=lambda name: name or "As a run begins", width=300, **held)
    return chosen


def _picture(
    results: Results,
    request: ValuesRequest,
    summary: ValuesSummary,
    on_map: bool,
    key: str,
    height: int,
    heading: DeltaGenerator | None = None,
) -> list[str]:
    """Returns what a reader needs to know of it."""
    on_map, model, focus = on_map and summary.mappable, results.model, None
    with heading or st.container(horizontal=True):
        names = [name.capitalize() for name in summary.layers]
        shown = switch("Which number", names, f"{key}_{summary.layers[0]}").lower()
        if not on_map and not fits(model):
            focus = pick_state(model, f"{key}_focus", compact=True)
    if on_map:
        view = map_controls.chosen_view(results) if results.shown_witness else None
        picture = results.compute(panels.values_on_map, request, shown, view, is_dark(), doing=DOING)
        plot(
            picture.figure,
            key,
            height=height,
            view=f"{results.handle.key} {view}",
            label="The values on the map",
        )
        return picture.notes
    figure = results.compute(panels.values_on_graph, request, shown, focus, is_dark(), doing=DOING)
    plot(
        figure,
        key,
        height=height,
        view=f"{results.handle.key} graph {focus}",
        label="The values on the graph",
    )
    return ["Zoom in on the graph, or point at it, to read its numbers."] * (model.n_states > CROWDED)
