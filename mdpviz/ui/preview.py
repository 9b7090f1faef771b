"""A small Pareto chart of a model, without a target."""

import streamlit as st

from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.frame import Frame
from mdpviz.report.figures.standalone import whole_chart
from mdpviz.study.study import Study
from mdpviz.ui.asking import view_sets
from mdpviz.ui.caches import Handle
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import section
from mdpviz.ui.theme import is_dark


def curve_preview(study: Study, key: str, height: int = 240) -> None:
    if not study.objectives:
        st.caption("The curve appears here once the model has rewards.")
        return
    with section():
        handle = Handle.of(study)
        sets = view_sets(handle, "expectation")
        figure = whole_chart(Chart(sets, Frame.around(handle.model.objectives, sets), dark=is_dark()))
        figure["layout"] |= {"showlegend": False, "font": {"size": 11}, "margin": {"t": 8}}
        plot(figure, key, height=height, view=handle.key, label="Pareto chart of the edited model")
