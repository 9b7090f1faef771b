"""One run, step by step."""

from dataclasses import replace

import streamlit as st

from mdpviz.analysis.stages import has_formulas, staged_run
from mdpviz.report.figures.standalone import flat_chart
from mdpviz.report.panels.maps import run_on_board, until_it_ends
from mdpviz.ui.components.run_player import run_player
from mdpviz.ui.explore import map_controls, model_panel
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.theme import is_dark
from solver.strategies.simulation import one_run

STEPS = 2_000


def show(results: Results) -> None:
    witness = results.required_witness()
    if witness is None:
        return
    player = st.container()
    with st.container(horizontal=True):
        seed = st.number_input("Run number", 1, 10**9, key="watched_run", width=140)
        axes = pick_axes(results.names, "watch_axes")
    mode, board = model_panel.chosen_mode(results), None
    if mode == model_panel.GRAPH:
        run = results.compute(one_run, witness.strategy, STEPS, seed, doing="Playing a run", of_model=True)
    else:
        view = map_controls.chosen_view(results) if mode == model_panel.MAP else None
        run, board = results.compute(
            run_on_board, results.request, view, STEPS, seed, is_dark(), doing="Playing a run"
        )
    if has_formulas(results.model) and len(run.memory_names) == 1:
        run = results.compute(staged_run, witness.strategy, STEPS, seed, doing="Playing a run", of_model=True)
    with player:
        figure = flat_chart(replace(results.chart, epsilon=None), axes)
        shown = axes[0], axes[1] if len(axes) > 1 else None
        run_player(results.model, until_it_ends(results.model, run), figure, shown, "player", board)
