"""Hold all objectives but one, and push that one as far as it goes."""

import streamlit as st

from mdpviz.ui.explore.asked import Asked
from mdpviz.ui.explore.pickers import pick_objective
from mdpviz.ui.text import md
from mdpviz.wording import figures, verdicts
from solver.pareto.exchange import exchange


def show(asked: Asked) -> None:
    objectives, picture = asked.model.objectives, asked.picture
    with st.container(width=320):
        index = pick_objective(asked.names, "Make the best of", "best_of")
    objective, best = objectives[index], asked.verdict[1].best[index]
    if best is None:
        anything = picture.satisfaction and picture.nu == 0
        st.info(
            "With ν = 0 any target can be had."
            if anything
            else "The rest of the question already asks for too much."
        )
        return
    others = [other for other in range(len(objectives)) if other != index]
    held = (
        figures.demands(tuple(picture.aim[i] for i in others), [objectives[i] for i in others])
        if others
        else ""
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        text = (
            f"{f'Holding {held}, the' if held else 'The'} best {objective.name} "
            f"is {figures.amount(best, objective)}."
        )
        st.markdown(f"**{md(text)}**", width="content")
        st.button("Go there", on_click=asked.aim_at, args=({index: asked.presentable(best, index)},))
    for paid in others:
        if rate := exchange(picture.regions, picture.frame.flip(picture.aim), index, paid):
            st.markdown(md(verdicts.exchange_rate(rate, objectives, index, paid)))
