"""One run, step by step."""

from dataclasses import replace

import streamlit as st

from mdpviz.figures.standalone import flat_chart
from mdpviz.service import tasks
from mdpviz.ui.components.run_player import run_player
from mdpviz.ui.explore.asked import Asked
from mdpviz.ui.explore.pickers import pick_axes

STEPS = 2_000


def show(asked: Asked) -> None:
    witness = asked.required_witness()
    if witness is None:
        return
    player = st.container()
    with st.container(horizontal=True):
        seed = st.number_input("Run number", 1, 10**9, key="watched_run", width=140)
        axes = pick_axes(asked.names, "watch_axes")
    run = asked.compute(tasks.one_run, witness, STEPS, seed, doing="Playing a run")
    with player:
        chart = flat_chart(replace(asked.picture, epsilon=None), axes)
        run_player(asked.model, run, chart, (axes[0], axes[1] if len(axes) > 1 else None), "player")
