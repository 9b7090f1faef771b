"""Scenarios, pinned by name and shown in one chart and one table."""

from dataclasses import replace

import streamlit as st

from mdpviz.report.figures.overlay import Layer, overlay_chart
from mdpviz.report.wording import quantities, rulings, strategies
from mdpviz.study.questions import Thresholds
from mdpviz.study.workspace import MOST_SCENARIOS, Scenario
from mdpviz.ui.asking import chart_of, ruling_on
from mdpviz.ui.caches import Handle
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import compute
from mdpviz.ui.explore.pickers import pick, pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import text_table
from solver.queries.question import Both, Expectation
from solver.strategies.evaluation import evaluate

# A larger strategy is not kept with its scenario, which has to fit in the browser's storage.
KEPT_MOVES = 20_000
_HEADER = ["Scenario", "Model", "Target", "Chance (ν)", "Verdict", "Strategy", "It gets"]


def show(results: Results) -> None:
    session = results.session
    _pin_form(results)
    if not session.scenarios:
        st.caption(
            "Pin this model, target and strategy. Then change anything, pin again, and see them side by side."
        )
        return
    chosen = [results.model.objectives[index] for index in pick_axes(results.names, "compare_axes")]
    layers, rows = [], []
    for scenario in session.scenarios:
        layer, row = _described(scenario)
        rows.append(row)
        own = [o.text for o in layer.frame.objectives]
        if all(o.text in own for o in chosen):
            layers.append(replace(layer, axes=tuple(own.index(o.text) for o in chosen)))
    if layers:
        plot(
            overlay_chart(layers, is_dark()),
            "scenarios",
            height=380,
            view=str(chosen),
            label="The pinned scenarios",
        )
    elsewhere = (
        " Scenarios with other objectives or measures are only in the table."
        if len(layers) < len(rows)
        else ""
    )
    st.caption(f"A ring is a target, and a diamond is its strategy's expectation.{elsewhere}")
    text_table(_HEADER, rows)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=280):
            scenario = session.scenarios[
                pick("Scenario", "scenario", {i: s.name for i, s in enumerate(session.scenarios)})
            ]
        st.button("Open it", on_click=session.show, args=(scenario.study,))
        others = tuple(other for other in session.scenarios if other is not scenario)
        st.button("Unpin it", on_click=setattr, args=(session, "scenarios", others))


def _pin_form(results: Results) -> None:
    session, taken = results.session, {scenario.name for scenario in results.session.scenarios}
    suggestion = next(
        name for number in range(1, len(taken) + 2) if (name := f"Scenario {number}") not in taken
    )
    strategy = results.witness.strategy if results.witness else None
    kept = strategy if strategy and len(strategy.moves.action) <= KEPT_MOVES else None
    pinned = Scenario(suggestion, session.study, kept)

    def pin() -> None:
        name = st.session_state["scenario_name"].strip() or suggestion
        session.scenarios = (
            *(other for other in session.scenarios if other.name != name),
            replace(pinned, name=name),
        )

    with (
        st.form("pin", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name", key="scenario_name", placeholder=suggestion, max_chars=60, width=280)
        full = len(taken) >= MOST_SCENARIOS
        st.form_submit_button(
            "Pin this scenario",
            on_click=pin,
            icon=":material/keep:",
            disabled=full,
            help=md("Unpin one first.") if full else None,
        )


def _described(scenario: Scenario) -> tuple[Layer, list[str]]:
    handle, ask = Handle.of(scenario.study), scenario.study.ask
    assert ask
    ruling = ruling_on(handle, ask)
    question = ruling.answer.question
    objectives, strategy = handle.model.objectives, scenario.strategy
    chart = chart_of(handle, question)
    achieved = (
        compute(handle, evaluate, strategy, doing="Evaluating a scenario", of_model=True).expectation
        if strategy
        else None
    )
    demands = quantities.demands if isinstance(question, Expectation) else quantities.run_demands
    target = (
        rulings.demands(ask, objectives)
        if isinstance(ask, Thresholds)
        else demands(question.target, objectives)
    )
    row = [
        scenario.name,
        handle.model.name,
        target
        if not isinstance(question, Both)
        else f"{target}; on average {quantities.demands(question.expect, objectives)}",
        "on average" if isinstance(question, Expectation) else quantities.percent(question.nu),
        rulings.headline(ruling, objectives).removesuffix("."),
        strategies.title(strategy) if strategy else "–",
        quantities.amounts(achieved, objectives) if achieved else "–",
    ]
    return Layer(scenario.name, chart.frame, (), chart.regions, question.aim, question.aim, achieved), row
