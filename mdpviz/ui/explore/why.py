"""Why the verdict is what it is."""

from dataclasses import replace

import streamlit as st

from mdpviz.figures.graph_model import mec_name
from mdpviz.figures.overlay import Layer, overlay_chart, target_on
from mdpviz.service import tasks
from mdpviz.service.tasks import NAMED_PER_ZONE, ZoneReport
from mdpviz.ui.components.plot import plot
from mdpviz.ui.explore.asked import Asked
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.text import md
from mdpviz.ui.widgets import text_table
from mdpviz.wording import figures, verdicts

LONGEST_LIST = 28
_GOOD = {True: "✓ yes", False: "✕ no", None: "too close to call"}


def show(asked: Asked) -> None:
    answer, objectives = asked.answer, asked.model.objectives
    if asked.question.view != "satisfaction":
        _by_weights(asked)
    if asked.question.nu is not None:
        _by_end_components(asked)
    st.caption(md(f"{verdicts.margin(answer, objectives)} {verdicts.precision_note(answer)}"))


def _by_weights(asked: Asked) -> None:
    answer = asked.answer
    bound = verdicts.proof(answer, asked.model.objectives)
    if answer.achievable is False:
        st.markdown(f"**{md(bound)}**")
        st.markdown(
            "Weigh the objectives like this and they become one number, "
            "whose best value is known. Your target "
            "is past that value, so no strategy can meet it. The dashed line on the chart is this bound."
        )
    elif answer.achievable:
        st.markdown(
            "Each corner of the curve is a strategy that always does the "
            "same in the same state. Choosing among "
            "a few of them at random gives any point in between, and one such "
            "point is at least as good as your target."
        )
        st.markdown(f"**The nearest limit.** {md(bound)}")
    else:
        st.markdown(
            "The target lies between what a strategy is proven to reach and what is proven impossible."
        )


def _zone_name(report: ZoneReport) -> str:
    if report.count == 1:
        return mec_name(report.mecs[0])
    return f"end components {figures.some_of([str(mec + 1) for mec in report.mecs], report.count)}"


def _abridged(names: list[str]) -> str:
    text = ", ".join(names[:NAMED_PER_ZONE])
    return text if len(names) <= NAMED_PER_ZONE and len(text) <= LONGEST_LIST else f"{text[:LONGEST_LIST]}…"


def _by_end_components(asked: Asked) -> None:
    picture, question, best = asked.picture, asked.question, asked.answer.max_probability
    assert best and question.nu is not None
    reports, count = asked.compute(tasks.zone_reports, question.target, doing="Comparing the end components")
    left, right = st.columns([6, 5])
    with right:
        st.markdown(
            "Almost every run ends in an **end component**: a part of "
            "the model that it can stay in for ever. "
            "Inside one, a run can be given any averages in that component's own region. A component is "
            "**good** if its region holds the target."
        )
        names = asked.model.state_names
        rows = [
            [
                _zone_name(report),
                _GOOD[report.good],
                figures.chance(report.chance),
                _abridged([names[state] for state in report.states]),
            ]
            for report in reports
        ]
        text_table(["Where runs can end", "Good?", "Best chance of ending here", "States"], rows)
        if count > len(reports):
            st.caption(f"These are {len(reports)} of {count:,} different regions.")
        st.markdown(
            md(
                f"The best chance of ending in a good one is {figures.chance(best)}, "
                f"and you ask for {figures.percent(question.nu)}."
            )
        )
    with left:
        axes = pick_axes(asked.names, "why_axes")
        layers = [
            Layer(
                f"{_GOOD[report.good][:1]} {_zone_name(report)}",
                picture.frame,
                axes,
                [report.curve.inner],
                question.target,
            )
            for report in reports
        ]
        floor = replace(
            picture,
            question=replace(question, expect=None),
            answer=asked.answer if question.expect is None else None,
        )
        figure = overlay_chart(layers, picture.dark, [target_on(floor, axes)])
        plot(
            figure,
            "zones",
            height=380,
            view=f"{asked.subject.key} {axes}",
            label="Each end component's region",
        )
