"""Vary one number or two, and see where the target holds, and whether a fixed strategy still meets it."""

import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import streamlit as st

from mdpviz.analysis.what_if import spans
from mdpviz.analysis.what_if.family import Family
from mdpviz.analysis.what_if.sweeping import Hold
from mdpviz.analysis.what_if.sweeps import Span, Sweep
from mdpviz.formats.saved.rules import rules_to_text
from mdpviz.report.figures.frame import Frame
from mdpviz.report.figures.overlay import Layer, neutral_target, overlay_chart
from mdpviz.report.figures.what_if import sweep_chart
from mdpviz.report.sweep_table import sweep_to_csv
from mdpviz.report.wording import what_if as words
from mdpviz.report.wording.quantities import error_amounts, typed
from mdpviz.ui import what_if_tasks as tasks
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import in_worker, section
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.what_if import varying
from mdpviz.ui.explore.what_if.ranking import ranking
from mdpviz.ui.number_entry import entered_number
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import bound, download
from solver.errors import InputError
from solver.numbers import Vector, exact_text
from solver.queries.rules import rule_lists

NOTHING, STRATEGY, RULES = "Nothing", "The present strategy", "The rules"
# A default range has at least so many steps, for one number and for each of two.
STEPS_ALONE, STEPS_IN_A_PAIR = 10, 5
_HOLLOW = "What is held fixed may do well in one objective and still miss the target in another. "
_HELP = (
    "A constant, or the reward or a probability of one action. Type to search. One that is not listed is "
    "typed as `reward:STATE:ACTION:NAME` or `probability:STATE:ACTION:NEXT`."
)


@dataclass(frozen=True)
class _Held:
    label: str
    hold: Hold
    key: Hashable
    note: str = ""


def show(results: Results) -> None:
    family, chosen = varying.family(results), varying.choices(results)
    menu = tasks.menu(family)
    if not menu:
        st.info("This model has no constant, reward or probability to vary.")
        return
    chosen.first = chosen.first or _opening_choice(results, family, menu)
    with section():
        rows = [st.container(horizontal=True, vertical_alignment="bottom") for _ in range(2)]
        with rows[0]:
            _pick("Vary", "first", chosen, menu)
        with rows[1]:
            _pick("And also", "second", chosen, menu)
        with st.container(horizontal=True, vertical_alignment="bottom") if chosen.second else rows[1]:
            index, label = varying.pick_best(results), _pick_held(results)
        if chosen.first == chosen.second:
            raise InputError("Choose two different numbers to vary.")
        names = [name for name in (chosen.first, chosen.second) if name]
        varied: list[Span] = []
        for row, name in zip(rows, names, strict=False):
            with row:
                varied.append(_span(family, chosen, name, len(varied)))
        _sweep(results, family, spans.checked(family, varied), index, _held(results, label))


def _opening_choice(results: Results, family: Family, menu: dict[str, str]) -> str:
    """The first constant, or on a small model without any, the number that matters most."""
    if not family.constants and results.handle.light:
        with suppress(InputError, IndexError):
            return ranking(results, varying.choices(results).objective).effects[0].name
    return next(iter(menu))


def _pick(label: str, which: str, chosen: varying.Choices, menu: dict[str, str]) -> None:
    name = getattr(chosen, which)
    st.selectbox(
        label,
        [*menu, *[name] * bool(name and name not in menu)],
        index=None if which == "second" else 0,
        format_func=lambda text: menu.get(text, text),
        placeholder="Nothing else",
        accept_new_options=len(menu) >= tasks.LISTED,
        help=_HELP if which == "first" else None,
        width=340,
        **bound(f"vary_{which}", name, partial(setattr, chosen, which)),
    )


def _span(family: Family, chosen: varying.Choices, name: str, number: int) -> Span:
    parameter, entered = family.parameter(name), chosen.ranges.setdefault(name, {})
    defaults = varying.default_range(family, parameter, STEPS_IN_A_PAIR if chosen.second else STEPS_ALONE)
    texts = []
    for field, default in zip(("From", "To", "Step"), defaults, strict=True):
        texts.append(entered.get(field, "").strip() or exact_text(default))
        box = bound(f"{field.lower()}_{number}_box", texts[-1], partial(entered.__setitem__, field))
        st.text_input(field, width=100, **box)
    place, now = f"The range of {words.name(parameter)}", family.value(parameter)
    first, last, step = (entered_number(text, place) for text in texts)
    values = spans.steps_between(first, last, step, place)
    return Span(parameter, tuple(sorted({*values, now})) if first <= now <= last else values)


def _pick_held(results: Results) -> str:
    options = [NOTHING, STRATEGY, *[RULES] * bool(results.model.variables)]
    return st.selectbox(
        "Hold fixed",
        options,
        key="held_fixed",
        width=220,
        help="See whether it still meets the target when the numbers are not what you thought. "
        "Rules carry over even when a constant changes the states.",
    )


def _held(results: Results, label: str) -> _Held | None:
    if label == RULES:
        own = results.session.study.rules
        if not (text := own):
            question = results.shown_question or results.question
            found = results.compute(rule_lists, question, doing="Looking for simple rules")
            text = rules_to_text(found[-1].rules) if found else ""
        title = "Your rules (clear them for those found)" if own else "The rules found, which you can edit"
        st.text_area(title, height="content", **bound("held_rules", text, results.session.type_rules))
        return _Held(label, text, text) if text else None
    if label == STRATEGY and (witness := results.required_witness()):
        lost = error_amounts(witness.epsilon, results.model.objectives)
        note = f"The strategy may fall short by its ε: {lost}." if any(witness.epsilon) else ""
        return _Held(label, witness, results.request, note)
    return None


def _sweep(
    results: Results, family: Family, varied: tuple[Span, ...], index: int, held: _Held | None
) -> None:
    now = [family.value(span.parameter) for span in varied]
    units = [family.unit(span.parameter) for span in varied]
    about = (varying.family_key(results), varied, results.ask)

    def draw(sweep: Sweep, key: str) -> None:
        figure = sweep_chart(sweep, index, now, units, is_dark())
        plot(figure, key, height=400, view=f"{hash(about)} {index}", label="The sweep")

    def draw_so_far(sweep: Sweep) -> None:
        draw(sweep, "sweeping")
        st.caption(
            f"{len(sweep.steps):,} of {math.prod(len(span.values) for span in varied):,} are worked out."
        )

    summary = st.container(key="sweep_summary", gap="xsmall")
    left, right = st.columns([6, 5]) if len(varied) == 1 else (st.container(), None)
    with left, section(draw_so_far):
        arguments = family, varied, held and held.hold
        sweep = in_worker(("sweep", about, held and held.key), "Sweeping", tasks.swept, *arguments)
        draw(sweep, "sweep")
        st.caption(md(f"{words.tried(sweep)} {_HOLLOW + held.note if held else ''}"))
        download("Table (CSV)", "sweep.csv", partial(sweep_to_csv, sweep), "sweep_csv")
        with summary:
            st.markdown(f"**{md(words.break_even(sweep))}**")
            if held:
                st.markdown(md(words.survival(sweep, held.label.lower(), held.label != STRATEGY)))
            for remark in words.remarks(sweep):
                st.caption(md(remark))
        if right:
            with right:
                _curves(results, family, sweep)


def _curves(results: Results, family: Family, sweep: Sweep) -> None:
    parameter, question = sweep.spans[0].parameter, results.question
    values = [step.at[0] for step in sweep.steps if not step.problem]
    place, axes = st.container(), pick_axes(results.names, "sweep_axes")
    # A curve depends on the target only through a floor that is guaranteed.
    asked: tuple[str, Vector | None] = question.view, question.target if question.view == "both" else None
    key = ("curves", varying.family_key(results), parameter, tuple(values), asked)

    def draw(curves: tasks.Curves, name: str) -> None:
        chart = results.chart
        layers = [
            Layer(
                typed(value),
                Frame.around(sweep.objectives, sets).including(chart.aim),
                axes,
                sets.regions(chart.nu),
                chart.aim,
            )
            for value, sets in curves
        ]
        if layers:
            figure = overlay_chart(
                layers,
                chart.dark,
                [neutral_target(chart, axes)] * sweep.has_target,
                words.short_name(parameter),
            )
            plot(
                figure, name, height=400, view=f"{hash(key)} {axes}", label="The curve at some of the values"
            )

    with place, section(partial(draw, name="curves_so_far")):
        arguments = family, parameter, values
        draw(in_worker(key, "Finding the curves", tasks.family_of_curves, *arguments), "curves")
