"""The Explore page: get the model, get the question, show the answer."""

import time
from collections.abc import Callable

import streamlit as st

from mdpviz.ui.asking import view_scene
from mdpviz.ui.computing import section
from mdpviz.ui.explore import (
    charts,
    compare,
    model_menu,
    program,
    runs,
    share,
    sliders,
    strategy,
    verdict,
    watch,
    what_if,
    why,
)
from mdpviz.ui.explore.asked import Asked
from mdpviz.ui.keeping import show_link
from mdpviz.ui.session import current
from mdpviz.ui.shell import page_named
from solver.scene import Scene

# Long enough for the browser to show the verdict by itself, before the charts take its attention.
HEAD_START_SECONDS = 0.05
TABS: dict[str, Callable[[Asked], None]] = {
    "Simulated runs": runs.show,
    "Strategy": strategy.show,
    "Why": why.show,
    "Linear program": program.show,
    "What if": what_if.show,
    "Compare": compare.show,
    "Watch a run": watch.show,
    "Save and share": share.show,
}


def page() -> None:
    session = current()
    with st.container():
        model_menu.introduce(session)
    scene = asked = None
    with st.empty().container(), section(lambda curve: charts.tightening(session.subject, curve)):
        scene = view_scene(session.subject, session.choices.view)
        asked = Asked.settling_target(session, scene)
    # The verdict is what a visitor waits for, so it goes out before even the sidebar.
    if asked:
        with st.container(key="verdict"), section():
            verdict.show(asked)
        time.sleep(HEAD_START_SECONDS)
    with st.sidebar:
        model_menu.show(session)
        sliders.view_switch(session)
    if asked and scene:
        _explore(asked, scene)


def _explore(asked: Asked, scene: Scene) -> None:
    with st.sidebar:
        sliders.show(asked, scene)
        sliders.grid_step(asked)
        st.page_link(
            page_named("learn"), label="New to this? Take six short lessons", icon=":material/school:"
        )
    show_link(asked.session)
    left, right = st.columns([6, 5])
    with left, section():
        charts.pareto(asked)
    with right, section():
        charts.graph(asked)
    for tab, show in zip(st.tabs(list(TABS), key="tab", on_change="rerun"), TABS.values(), strict=True):
        if tab.open:
            with tab, section():
                show(asked)
