"""What a lesson can ask to have shown under its charts."""

from collections.abc import Callable

import streamlit as st

from mdpviz.report.figures.chart import endings
from mdpviz.report.wording import quantities
from mdpviz.ui.explore import program, strategy
from mdpviz.ui.explore.must_hold import stages
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md

MOST_ENDINGS = 8


def _endings(results: Results) -> None:
    if results.answer.achievable and (witness := results.required_witness()):
        st.markdown("**Where this strategy's runs end up**")
        ends, objectives = endings(witness.evaluation), results.model.objectives
        lines = [
            f"{quantities.percent(end.chance)} of runs average {quantities.amounts(end.payoff, objectives)}."
            for end in ends[:MOST_ENDINGS]
        ]
        if len(ends) > MOST_ENDINGS:
            lines.append(f"{len(ends) - MOST_ENDINGS:,} rarer endings are left out.")
        st.markdown("\n".join(f"- {md(line)}" for line in lines))


PANELS: dict[str, Callable[[Results], None]] = {
    "endings": _endings,
    "requirements": stages.show,
    "strategy": strategy.show,
    "program": program.show,
}
