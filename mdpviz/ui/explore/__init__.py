"""The Explore page: get the model, get the question, show the answer."""

import time
from contextlib import nullcontext

import streamlit as st

from mdpviz.ui.asking import view_sets
from mdpviz.ui.components.screen import is_narrow
from mdpviz.ui.computing import crowded, section
from mdpviz.ui.explore import (
    charts,
    consequences,
    directions,
    model_menu,
    model_panel,
    objectives,
    optimum,
    possible,
    properties,
    sliders,
    tabs,
    verdict,
)
from mdpviz.ui.explore.must_hold import conflicts, listing, with_answer
from mdpviz.ui.explore.results import Results
from mdpviz.ui.persistence import show_link
from mdpviz.ui.runs import one_at_a_time
from mdpviz.ui.session import current
from mdpviz.ui.shell import page_named

# Long enough for the browser to show the verdict by itself, before the charts take its attention.
HEAD_START_SECONDS = 0.05


def page() -> None:
    session = current()
    narrow = is_narrow(session)
    properties.require_thresholds(session)
    with st.container(gap="xsmall"):
        model_menu.introduce(session)
        directions.ask(session)
    if not session.study.objectives:
        objectives.ask_for_one(session)
        with st.sidebar:
            model_menu.show(session)
        show_link(session)
        return
    sets = results = None
    with st.empty().container(), section(lambda so_far: charts.tightening(session.handle, so_far)):
        if conflicts.leave_an_answer(session):
            sets = view_sets(session.handle, session.study.view)
            results = possible.on_the_curve(Results.of(session, sets), sets)
    # The verdict is what a visitor waits for, so it goes out before even the sidebar.
    if results and sets:
        with st.container(key="verdict"), section():
            verdict.show(results)
            optimum.staying_best(results)
            directions.warn_of_hopeless_goals(session, sets)
            consequences.show(session)
            with_answer.dismiss_lapsed(results)
            properties.show_notes(session)
        time.sleep(HEAD_START_SECONDS)
    # On a phone the sidebar covers the page, so the sliders go under the verdict.
    under_verdict = st.container(key="question", gap="xsmall") if narrow else None
    with st.sidebar:
        model_menu.show(session)
        listing.in_drawer(session)
    with under_verdict or st.sidebar:
        sliders.view_switch(session)
        if results and sets:
            sliders.show(results, sets)
    if results:
        with one_at_a_time() if crowded() else nullcontext():
            _explore(results)
    elif session.study.requirements:
        show_link(session)


def _explore(results: Results) -> None:
    with st.sidebar:
        possible.staying_switch(results)
        sliders.grid_step(results)
        optimum.in_drawer(results)
        st.page_link(page_named("learn"), label="New to this? Take a short lesson", icon=":material/school:")
    show_link(results.session)
    with_answer.split_runs(results)
    of_chart, of_model = st.columns([6, 5])[:: -1 if model_panel.leads(results) else 1]
    with of_chart, section():
        charts.pareto(results)
    with of_model, section():
        charts.graph(results)
    with_answer.costs_drawer(results)
    tabs.show(results)
