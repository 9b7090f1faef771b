"""Scenarios, pinned by name and shown in one chart and one table."""

from dataclasses import replace

import streamlit as st

from mdpviz.analysis.rules import strategy_from_rules
from mdpviz.report.figures.frame import grid_steps
from mdpviz.report.figures.overlay import Layer, overlay_chart
from mdpviz.report.wording import must_hold, quantities, rulings, strategies
from mdpviz.study.questions import Thresholds
from mdpviz.study.source import Source
from mdpviz.study.workspace import MOST_SCENARIOS, Scenario, free_name
from mdpviz.ui.asking import chart_of, ruling_on, view_sets
from mdpviz.ui.caches import Handle
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import compute
from mdpviz.ui.explore.pickers import pick, pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import text_table
from solver.errors import InputError, NoStrategyError
from solver.queries.judging import meets_requirements
from solver.queries.question import Both, Expectation, Question
from solver.strategies.evaluation import Evaluation, evaluate

# A larger strategy is not kept with its scenario, which has to fit in the browser's storage.
KEPT_MOVES = 20_000
_MET = {True: "they meet the target", False: "they miss the target", None: "too close to call"}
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
        layer, row = _described(scenario, _model_name(scenario, session.scenarios))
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
    required = [must_hold.in_force(scenario.study.selected) for scenario in session.scenarios]
    if any(required):
        rows = [[*row[:2], own or "–", *row[2:]] for row, own in zip(rows, required, strict=True)]
    text_table([*_HEADER[:2], *["Must hold"] * any(required), *_HEADER[2:]], rows)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=280):
            scenario = session.scenarios[
                pick("Scenario", "scenario", {i: s.name for i, s in enumerate(session.scenarios)})
            ]
        st.button("Open it", on_click=session.models.bring, args=(scenario.study, scenario.name))

        def unpin() -> None:
            session.scenarios = tuple(other for other in session.scenarios if other is not scenario)

        st.button("Unpin it", on_click=unpin)


def _pin_form(results: Results) -> None:
    session, taken = results.session, {scenario.name for scenario in results.session.scenarios}
    suggestion = next(
        name for number in range(1, len(taken) + 2) if (name := f"Scenario {number}") not in taken
    )
    strategy = results.witness.strategy if results.witness else None
    kept = strategy if strategy and len(strategy.moves.action) <= KEPT_MOVES else None
    study = session.study

    def pin(by_rules: bool) -> None:
        name = st.session_state["scenario_name"].strip() or suggestion
        name = free_name(name, {other.name for other in session.scenarios})
        session.scenarios += (Scenario(name, study, None if by_rules else kept, by_rules),)

    with (
        st.form("pin", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("Name", key="scenario_name", placeholder=suggestion, max_chars=60, width=280)
        full = len(taken) >= MOST_SCENARIOS
        for label, by_rules in (("Pin this scenario", False), ("Pin my rules", True))[
            : 1 + bool(study.rules)
        ]:
            st.form_submit_button(
                label,
                on_click=pin,
                args=(by_rules,),
                icon=":material/keep:",
                disabled=full,
                help=md("Unpin one first.") if full else None,
            )


def _model_name(scenario: Scenario, pinned: tuple[Scenario, ...]) -> str:
    """Models that differ are never called the same."""

    def words(source: Source) -> str:
        return ": ".join(filter(None, (source.model.name, "; ".join(source.differences))))

    source = scenario.study.source
    alike = [*dict.fromkeys(s.study.source.digest for s in pinned if words(s.study.source) == words(source))]
    return words(source) + f" (version {alike.index(source.digest) + 1})" * (len(alike) > 1)


def _meets(evaluation: Evaluation, question: Question) -> bool | None:
    """None if rounding hides it."""
    met = [] if question.view == "satisfaction" else [evaluation.meets(question.aim)]
    if not isinstance(question, Expectation):
        chance = evaluation.chance_of(question.target)
        met.append(True if chance.low >= question.nu else False if chance.high < question.nu else None)
    return False if False in met else None if None in met else True


def _rules_judged(scenario: Scenario, handle: Handle, question: Question) -> tuple[str, Evaluation | None]:
    try:
        strategy = compute(handle, strategy_from_rules, scenario.study.rules, doing="Reading your rules")
        evaluation = compute(handle, evaluate, strategy, doing="Evaluating your rules", of_model=True)
        met = _meets(evaluation, question)
        counts = not handle.model.requirements or compute(
            handle, meets_requirements, strategy, doing="Evaluating your rules", of_model=True
        )
    except (InputError, NoStrategyError) as error:
        return f"Your rules cannot be played. {error}", None
    if not counts:
        return f"Your rules: {_MET[None] if counts is None else 'they break a requirement'}", evaluation
    if isinstance(scenario.study.ask, Thresholds):
        # A property may be strict, or about every strategy, and so asks more than its point.
        return "Your rules", evaluation
    return f"Your rules: {_MET[met]}", evaluation


def _strategy_judged(scenario: Scenario, handle: Handle, question: Question) -> tuple[str, Evaluation | None]:
    if (strategy := scenario.strategy) is None:
        return "–", None
    evaluation = compute(handle, evaluate, strategy, doing="Evaluating a scenario", of_model=True)
    title = strategies.title(strategy)
    if not isinstance(question, Expectation) and _meets(evaluation, question) is False:
        epsilon = grid_steps(view_sets(handle, question.view), scenario.study.grid)
        title += f", within ε of the target: {quantities.amounts(epsilon, handle.model.objectives)}"
    return title, evaluation


def _described(scenario: Scenario, model_name: str) -> tuple[Layer, list[str]]:
    handle, ask = Handle.of(scenario.study), scenario.study.ask
    assert ask
    ruling = ruling_on(handle, ask)
    question = ruling.answer.question
    objectives = handle.model.objectives
    chart = chart_of(handle, question)
    strategy, evaluation = (_rules_judged if scenario.by_rules else _strategy_judged)(
        scenario, handle, question
    )
    achieved = evaluation.expectation if evaluation else None
    demands = quantities.demands if isinstance(question, Expectation) else quantities.run_demands
    target = (
        rulings.demands(ask, objectives)
        if isinstance(ask, Thresholds)
        else demands(question.target, objectives)
    )
    if isinstance(ask, Thresholds) and ask.optimises:
        target = "; ".join(filter(None, (must_hold.wish(ask, objectives), target)))
    row = [
        scenario.name,
        model_name,
        target
        if not isinstance(question, Both)
        else f"{target}; on average {quantities.demands(question.expect, objectives)}",
        "on average" if isinstance(question, Expectation) else quantities.percent(question.nu),
        rulings.headline(ruling, objectives).removesuffix("."),
        strategy,
        quantities.amounts(achieved, objectives) if achieved else "–",
    ]
    return Layer(scenario.name, chart.frame, (), chart.regions, question.aim, question.aim, achieved), row
