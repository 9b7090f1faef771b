"""The strategy against its requirements and formulas: its visits, and a map for each stage."""

import streamlit as st

from mdpviz.analysis.must_hold import requested_judgements
from mdpviz.analysis.stages import has_formulas
from mdpviz.report.panels.maps import has_map
from mdpviz.report.panels.stages import requested_visit_lines, stage_pictures
from mdpviz.report.wording import quantities
from mdpviz.ui.components.plot import plot
from mdpviz.ui.explore import map_controls
from mdpviz.ui.explore.must_hold import with_answer
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark

PER_ROW, PER_PAGE = 2, 8


def show(results: Results) -> None:
    model = results.model
    if not (model.requirements or has_formulas(model)):
        return
    if not (witness := results.witness_or_reason("build_for_stages")):
        return
    with st.container(key="fared"):
        whose = "The strategy for the nearest achievable target" if results.shows_nearest else "The strategy"
        st.markdown(f"**{whose}, by evaluation**")
        request = results.request
        with_answer.judged(results, results.compute(requested_judgements, request, doing=with_answer.DOING))
        if lines := results.compute(requested_visit_lines, request, doing="Counting the visits"):
            st.markdown("\n".join(f"- {md(line)}" for line in lines))
    if has_formulas(model) and len(witness.strategy.memory) > 1 and not witness.strategy.rounds:
        _maps(results, witness.strategy.memory)


def _maps(results: Results, names: tuple[str, ...]) -> None:
    count = len(names)
    st.markdown(f"**It remembers which of {count:,} stages it is in.** This is what it plays in each.")
    if any(name.endswith(" (2)") for name in names):
        st.caption("Numbers tell alike stages apart, as in runs that have settled in different places.")
    pages = -(-count // PER_PAGE)
    page = st.number_input(f"Stages, page of {pages:,}", 1, pages, width=180) - 1 if pages > 1 else 0
    mappable = results.compute(has_map, doing="Reading the state variables")
    view = map_controls.chosen_view(results) if mappable else None
    memories = range(count)[page * PER_PAGE :][:PER_PAGE]
    pictures = results.compute(
        stage_pictures, results.request, memories, view, is_dark(), doing="Drawing the stages"
    )
    for first in range(0, len(pictures), PER_ROW):
        for index, column in zip(range(first, len(pictures)), st.columns(PER_ROW), strict=False):
            own = pictures[index]
            share = f"{quantities.percent(own.share)} of the time" if own.share else "only on the way"
            with column:
                st.markdown(f"**{md(own.name)}**  \n:gray[{md(share)}]")
                label = f"What is played in the stage: {own.name}"
                plot(
                    own.figure, f"stage_{index}", height=300, view=f"{results.handle.key} {view}", label=label
                )
