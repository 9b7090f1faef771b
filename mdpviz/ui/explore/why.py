"""Why the verdict is what it is."""

from dataclasses import replace

import streamlit as st

from mdpviz.report.figures.graph_model import mec_name
from mdpviz.report.figures.overlay import Layer, overlay_chart, target_on
from mdpviz.report.wording import measures, quantities, verdicts
from mdpviz.ui.components.plot import plot
from mdpviz.ui.explore import pure_dots
from mdpviz.ui.explore.must_hold.conflicts import on_average
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.widgets import text_table
from solver.measures import has_monitors
from solver.queries.end_components import NAMED_PER_REPORT, MecReport, mec_reports
from solver.queries.question import Satisfaction

LONGEST_LIST = 28
_GOOD = {True: "✓ yes", False: "✕ no", None: "too close to call"}


def show(results: Results) -> None:
    answer, objectives = results.answer, results.model.objectives
    if results.question.view != "satisfaction":
        _by_weights(results)
        pure_dots.toggle(results, "Mark on the chart what can be had with no coin and no memory", "why_pure")
    if results.model.requirements:
        st.markdown("Here a strategy means one that meets the requirements. Others may pass these limits.")
    if results.floor and on_average(results.session):
        st.info(
            "A requirement on average ties the end components together, so they are not judged one by one."
        )
    elif results.floor:
        _by_end_components(results)
    st.caption(md(f"{verdicts.margin(answer, results.advice, objectives)} {verdicts.precision_note(answer)}"))


def _by_weights(results: Results) -> None:
    answer = results.answer
    bound = verdicts.proof(answer, results.model.objectives)
    if answer.achievable is False:
        st.markdown(f"**{md(bound)}**")
        st.markdown(
            "Weigh the objectives like this and they become one number, "
            "whose best value is known. Your target "
            "is past that value, so no strategy can meet it. The dashed line on the chart is this bound."
        )
    elif answer.achievable and (results.model.requirements or results.model.measured_formulas):
        st.markdown(
            "Each corner of the curve is a strategy, which may need chance and memory. Choosing among "
            "a few of them at random gives any point in between, and one such point meets your target. "
            "Visits that must recur can be ever rarer, so the very edge may be met only within ε."
        )
        st.markdown(f"**The nearest limit.** {md(bound)}")
    elif answer.achievable:
        watching = has_monitors(results.model)
        given = ", given what the run has visited and how long it has lasted" if watching else ""
        st.markdown(
            "Each corner of the curve is a strategy that always does the "
            f"same in the same state{given}. Choosing among "
            "a few of them at random gives any point in between, and one such "
            "point is at least as good as your target."
        )
        st.markdown(f"**The nearest limit.** {md(bound)}")
    else:
        st.markdown(
            "The target lies between what a strategy is proven to reach and what is proven impossible."
        )


def _title(report: MecReport) -> str:
    if report.count == 1:
        return mec_name(report.mecs[0])
    return f"end components {quantities.some_of([str(mec + 1) for mec in report.mecs], report.count)}"


def _abridged(names: list[str]) -> str:
    text = ", ".join(names[:NAMED_PER_REPORT])
    return text if len(names) <= NAMED_PER_REPORT and len(text) <= LONGEST_LIST else f"{text[:LONGEST_LIST]}…"


def _by_end_components(results: Results) -> None:
    chart, question, best = results.chart, results.question, results.answer.max_probability
    assert best
    reports, count = results.compute(mec_reports, question.target, doing="Comparing the end components")
    left, right = st.columns([6, 5])
    with right:
        st.markdown(
            "Almost every run ends in an **end component**: a part of "
            "the model that it can stay in for ever. "
            f"Inside one, a run can be given any {measures.figures(results.model.objectives)} in that "
            "component's own region. A component is "
            "**good** if its region holds the target."
        )
        names = results.model.state_names
        rows = [
            [
                _title(report),
                _GOOD[report.good],
                quantities.chance(report.chance),
                _abridged([names[state] for state in report.states]),
            ]
            for report in reports
        ]
        text_table(["Where runs can end", "Good?", "Best chance of ending here", "States"], rows)
        if count > len(reports):
            st.caption(f"These are {len(reports)} of {count:,} different regions.")
        st.markdown(
            md(
                f"The best chance of ending in a good one is {quantities.chance(best)}, "
                f"and you ask for {quantities.percent(chart.nu)}."
            )
        )
    with left:
        axes = pick_axes(results.names, "why_axes")
        layers = [
            Layer(
                f"{_GOOD[report.good][:1]} {_title(report)}",
                chart.frame,
                axes,
                [report.region],
                question.target,
            )
            for report in reports
        ]
        floor = replace(
            chart,
            question=Satisfaction(question.target, chart.nu),
            answer=results.answer if chart.satisfaction else None,
        )
        figure = overlay_chart(layers, chart.dark, [target_on(floor, axes)])
        plot(
            figure,
            "zones",
            height=380,
            view=f"{results.handle.key} {axes}",
            label="Each end component's region",
        )
