"""Hold all objectives but one, and push that one as far as it goes."""

import streamlit as st

from mdpviz.report.wording import verdicts, what_if
from mdpviz.ui.explore.pickers import pick_objective
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from solver.queries.signs import exchange_rate


def show(results: Results) -> None:
    objectives, chart = results.model.objectives, results.chart
    with st.container(width=320):
        index = pick_objective(results.names, "Make the best of", "best_of")
    best = results.advice.best[index]
    if best is None:
        anything = chart.satisfaction and chart.nu == 0
        st.info(
            "With ν = 0 any target can be had."
            if anything
            else "The rest of the question already asks for too much."
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        text = what_if.best_value(objectives, chart.aim, index, best)
        st.markdown(f"**{md(text)}**", width="content")
        st.button("Go there", on_click=results.aim_at, args=({index: results.presentable(best, index)},))
    # The steps of a solved grid say nothing of the true edge's slope.
    for paid in () if chart.sets.gradual else range(len(objectives)):
        if paid != index and (rate := exchange_rate(chart.regions, chart.aim, index, paid)):
            st.markdown(md(verdicts.exchange_rate(rate, objectives, index, paid)))
