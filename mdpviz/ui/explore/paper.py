"""Downloads of figures for a paper."""

from dataclasses import replace

import streamlit as st

from mdpviz.report.figures.graph import fits
from mdpviz.report.panels.maps import has_map
from mdpviz.report.paper.files import paper_figure
from mdpviz.report.paper.images import exporter_missing
from mdpviz.report.paper.request import MIME_TYPES, FigureRequest, Shown
from mdpviz.ui.explore import map_controls
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.widgets import download

NAMES: dict[Shown, str] = {
    "curve": "The trade-off",
    "map": "The strategy's map",
    "graph": "The strategy on the graph",
    "runs": "Simulated runs",
    "endings": "Where the runs end",
}
FILES = {".svg": "Figure (SVG)", ".pdf": "Figure (PDF)", ".tex": "Figure (pgfplots)"}


def paper_downloads(results: Results, name: str) -> None:
    missing = exporter_missing()
    with st.container(border=True):
        st.markdown("**A figure for a paper**")
        with st.container(horizontal=True, vertical_alignment="center"):
            shown = st.selectbox(
                "Figure",
                _offered(results),
                format_func=NAMES.__getitem__,
                key="paper_figure",
                label_visibility="collapsed",
                width=240,
            )
            request = _request(results, shown, st.checkbox("With the target", key="paper_target"))
            for ending, label in FILES.items():
                download(
                    label,
                    f"{name}.{shown}{ending}",
                    results.later(paper_figure, request, ending),
                    f"paper_{ending[1:]}",
                    mime=MIME_TYPES[ending],
                    disabled=bool(missing) and ending != ".tex",
                )
        notes = (
            "The strategy is for the nearest achievable target."
            * (shown != "curve" and results.shows_nearest),
            "The map has the axes on screen, but no variable is narrowed or held at a value."
            * (bool(request.axes) and map_controls.is_narrowed(results)),
            missing or "These are all vectors.",
            "Every chart also downloads as it looks, from the buttons that appear at its top right.",
        )
        st.caption(md(" ".join(filter(None, notes))))


def _offered(results: Results) -> list[Shown]:
    if results.shown_witness is None:
        return ["curve"]
    return [shown for shown in NAMES if shown != "graph" or fits(results.model)]


def _request(results: Results, shown: Shown, with_target: bool) -> FigureRequest:
    if shown == "curve":
        return FigureRequest(results.ask, with_target=with_target)
    asked = results.request
    request = FigureRequest(results.shown_question, shown, with_target, kind=asked.kind, given=asked.given)
    if shown != "map" or not results.compute(has_map, doing="Reading the state variables"):
        return request
    view = map_controls.chosen_view(results)
    return replace(request, axes=tuple(axis.variable for axis in view.axes), flip=view.flipped)
