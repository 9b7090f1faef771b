"""How sure the answer is: for a model from a log, and for one whose constants are given ranges."""

from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st

from mdpviz.analysis.what_if.family import Family
from mdpviz.analysis.what_if.parameters import Constant, Parameter
from mdpviz.analysis.what_if.sweeping import Hold
from mdpviz.formats.saved.rules import rules_to_text
from mdpviz.formats.saved.strategy_table import write_strategy_table
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.focus import focused
from mdpviz.report.figures.standalone import flat_chart
from mdpviz.report.figures.uncertainty import holding, with_band
from mdpviz.report.wording import uncertainty as words
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import in_worker, section
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.what_if import varying
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, download, text_table
from mdpviz.workers import report
from solver.model import Model
from solver.numbers import exact_text, parse_number, quoted
from solver.strategies.evaluation import action_frequencies
from solver.strategies.strategy import Strategy

if TYPE_CHECKING:
    from mdpviz.analysis.uncertainty.band import Band
    from mdpviz.analysis.uncertainty.constants import Spread

NAME = "How sure is it?"
_Ranges = tuple[tuple[Parameter, tuple[Fraction, Fraction]], ...]


def offered(results: Results) -> bool:
    return bool(results.model.evidence or results.session.source.origin)


def show(results: Results) -> None:
    (_of_log if results.model.evidence else _of_constants)(results)


def _of_log(results: Results) -> None:
    left, right = st.columns([6, 5])
    with left, section():
        _recommendation(results)
    assert results.model.evidence
    with right:
        st.markdown("**What was learned from the log**")
        st.markdown(md(words.rows_used(results.model.evidence)))
        text_table(*words.seen_table(results.model.evidence))
    no_band = " Under requirements the curve has no band." * bool(results.model.requirements)
    st.caption(f"{words.ASSUMED} {words.METHOD}{no_band}")


def _recommendation(results: Results) -> None:
    found, name = results.recommendation(), results.model.name or "model"
    st.markdown(f"**{words.advice(found)}**")
    st.markdown("\n".join(f"- {md(line)}" for line in words.rules(found)))
    if found.drops_memory:
        st.caption(words.DROPS_MEMORY)
    text_table(*words.comparison(found))
    with st.container(horizontal=True):
        table = results.later(_as_table, found.strategy, of_model=True)
        download("As a table (CSV)", f"{name}.recommended.csv", table, "recommended_table")
        if found.rules:
            download("As rules", f"{name}.rules.txt", rules_to_text(found.rules).encode, "recommended_rules")
    st.markdown("**Where more data would help most**")
    st.markdown("\n".join(f"- {md(line)}" for line in words.needs(found)))
    if found.thin:
        st.markdown("**Rare moves that it rests on**")
        text_table(["State", "Action", "Seen"], [[m.state, m.action, str(m.seen)] for m in found.thin])


def _as_table(model: Model, strategy: Strategy) -> bytes:
    return write_strategy_table(model, strategy, action_frequencies(model, strategy)[1])


def _of_constants(results: Results) -> None:
    family = varying.family(results)
    if not family.constants:
        st.info("This model has no numeric constants to give ranges to.")
        return
    left, right = st.columns([5, 6])
    with left, section():
        ranges = _ask_ranges(results, family)
        if not ranges:
            st.caption("Choose the constants that you are not sure of, and say how far each may be off.")
        elif witness := results.required_witness():
            assert results.shown_question
            asked = replace(family, study=family.study.asking(results.shown_question))
            key = "spread", varying.family_key(results), family.study.requirements, results.request, ranges
            with section(_bar):
                found = in_worker(key, "Drawing the constants", _spread, asked, ranges, witness)
                first, *rest = words.spread(found, results.model.objectives)
                st.markdown(f"**{md(first)}** {md(' '.join(rest))}")
                st.caption("Each constant is drawn evenly from its range, independently of the others.")
                if results.question.view == "expectation":
                    with right:
                        _chart(results, results.chart, found.band)


def _bar(share: float) -> None:
    st.progress(share)


def _spread(family: Family, ranges: _Ranges, hold: Hold) -> "Spread":
    from mdpviz.analysis.uncertainty.constants import spread

    return spread(family, dict(ranges), hold, progress=report)


def _ask_ranges(results: Results, family: Family) -> _Ranges:
    session = results.session
    typed = {name: ends for name, *ends in session.study.ranges if name in family.constants}

    def keep(ranges: dict[str, list[str]]) -> None:
        session.choose(ranges=tuple((name, low, high) for name, (low, high) in ranges.items()))

    def chosen(names: list[str]) -> None:
        keep({name: typed.get(name) or _around(family, name) for name in names})

    def entered(name: str, end: int, text: str) -> None:
        now = {own: ends for own, *ends in session.study.ranges}
        if name in now:
            now[name][end] = text
            keep(now)

    st.multiselect("Uncertain constants", list(family.constants), **bound("uncertain", [*typed], chosen))
    for name, ends in typed.items():
        with st.container(horizontal=True):
            for end, word in enumerate(("from", "to")):
                box = bound(f"uncertain_{word}_{name}", ends[end], partial(entered, name, end))
                st.text_input(md(f"{name} {word}"), **box)
    read = {name: partial(parse_number, place=f"The range of {quoted(name)}") for name in typed}
    return tuple((Constant(name), (read[name](low), read[name](high))) for name, (low, high) in typed.items())


def _around(family: Family, name: str) -> list[str]:
    now = Fraction(family.constants[name])
    reach = max(1, abs(now) // 10) if family.is_whole(Constant(name)) else abs(now) / 10
    return [exact_text(now - reach), exact_text(now + reach)]


def _chart(results: Results, chart: Chart, band: "Band") -> None:
    chart = holding(replace(chart, epsilon=None), band)
    place, axes = st.container(), pick_axes(results.names, "band")
    figure = flat_chart(chart, axes)
    figure = with_band(focused(figure, chart, axes) if len(axes) > 1 else figure, chart, band, axes)
    with place:
        plot(
            figure,
            "band",
            height=360,
            label="The Pareto curve with its band",
            view=f"{results.handle.key} {axes}",
        )
