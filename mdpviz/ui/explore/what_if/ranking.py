"""Which constant, reward or probability moves the best of one objective most."""

import streamlit as st

from mdpviz.analysis.what_if.sensitivity import Sensitivity
from mdpviz.report.figures.what_if import ranking_chart
from mdpviz.report.wording import what_if as words
from mdpviz.ui import what_if_tasks as tasks
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import in_worker, section
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.what_if import varying
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import switch

SHOWN = 8
_KINDS = {"Constants": "constant", "Rewards": "reward", "Probabilities": "probability"}


def ranking(results: Results, index: int) -> Sensitivity:
    key = ("ranking", varying.family_key(results), results.ask, index)
    return in_worker(key, "Ranking the numbers", tasks.ranked, varying.family(results), index)


def _bar(share: float) -> None:
    st.progress(share)


def show(results: Results) -> None:
    top = st.container(horizontal=True, vertical_alignment="bottom")
    with top:
        index = varying.pick_best(results)
    with section(_bar):
        found = ranking(results, index)
        present = {effect.parameter.kind for effect in found.effects}
        with top:
            kind = switch("Rank", ["All", *(k for k in _KINDS if _KINDS[k] in present)], "ranked_kind")
        st.markdown(
            f"**{md(words.best_value(results.model.objectives, results.question.aim, index, found.best))}**"
        )
        _ranking(results, found, _KINDS.get(kind))


def _ranking(results: Results, found: Sensitivity, kind: str | None) -> None:
    effects = [effect for effect in found.effects if kind in (None, effect.parameter.kind)][:SHOWN]
    chosen = varying.choices(results)
    if not effects:
        st.info("No small change in one number moves that.")
        st.caption(words.untried(found))
        return

    def picked(_: float, height: float) -> None:
        varying.sweep_of(chosen, effects[min(max(round(height), 0), len(effects) - 1)].name)

    left, right = st.columns([6, 5])
    with left:
        figure, height = ranking_chart(found, effects, is_dark()), 110 + 36 * len(effects)
        plot(
            figure,
            "ranking",
            height=height,
            on_pick=picked,
            view=str(hash(tuple(effects))),
            label="What matters most",
        )
    with right, st.container(key="effects", gap="xsmall"):
        for row, effect in enumerate(effects):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(md(words.effect(found, effect)), width="stretch")
                st.button(
                    "Sweep it", key=f"sweep_{row}", on_click=varying.sweep_of, args=(chosen, effect.name)
                )
    st.caption(
        "These are estimates for small changes, with the strategy adapting to each. "
        f"Click a bar to sweep that number over a wider range. {words.untried(found)}"
    )
