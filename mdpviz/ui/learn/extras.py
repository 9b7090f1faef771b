"""What a lesson can ask to have shown under its charts."""

from collections.abc import Callable

import streamlit as st

from mdpviz.figures.picture import outcomes
from mdpviz.ui.explore import program, strategy
from mdpviz.ui.explore.asked import Asked
from mdpviz.ui.text import md
from mdpviz.wording import figures

MOST_ENDINGS = 8


def _endings(asked: Asked) -> None:
    if asked.answer.achievable and (witness := asked.required_witness()):
        st.markdown("**Where this strategy's runs end up**")
        ends, objectives = outcomes(witness.evaluation), asked.model.objectives
        lines = [
            f"{figures.percent(end.chance)} of runs average {figures.amounts(end.payoff, objectives)}."
            for end in ends[:MOST_ENDINGS]
        ]
        if len(ends) > MOST_ENDINGS:
            lines.append(f"{len(ends) - MOST_ENDINGS:,} rarer endings are left out.")
        st.markdown("\n".join(f"- {md(line)}" for line in lines))


PANELS: dict[str, Callable[[Asked], None]] = {
    "endings": _endings,
    "strategy": strategy.show,
    "program": program.show,
}
