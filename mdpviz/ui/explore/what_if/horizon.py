"""How long is the long run: when do single runs meet the target?"""

from fractions import Fraction

import streamlit as st

from mdpviz.analysis import runs
from mdpviz.report.figures.horizon import horizon_chart
from mdpviz.report.wording import horizon, quantities
from mdpviz.ui.components.plot import plot
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import number_slider


def show(results: Results) -> None:
    witness, session = results.required_witness(), results.session
    if witness is None or results.shown_question is None:
        return
    target, nu = results.shown_question.target, session.study.nu
    left, right = st.columns([5, 6])
    with left:
        demands = quantities.demands(target, results.model.objectives)
        st.markdown(
            md(f"The verdict is about runs that last for ever. How soon does a run have {demands} so far?")
        )
        if results.question.view == "expectation":
            limits, step = (Fraction(0), Fraction(1)), Fraction(1, 100)
            number_slider(
                "Share of runs wanted (ν)",
                "horizon_nu",
                nu,
                limits,
                step,
                lambda new: session.choose(nu=new),
                strict=True,
            )
    found = results.compute(runs.horizon, witness, target, nu, doing="Simulating", heavy=True, of_model=True)
    with left, st.container(key="horizon_answer"):
        st.markdown(f"**{md(horizon.sentence(found, nu))}**")
    with right:
        view = f"{results.handle.key} {found.steps[-1]}"
        plot(
            horizon_chart(found, nu, is_dark()),
            "horizon",
            height=340,
            view=view,
            label="Runs that meet the target",
        )
