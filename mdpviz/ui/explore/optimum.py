"""Asking for the best in place of a target: the optimum, by weights, or by priority."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import streamlit as st

from mdpviz.analysis.thresholds import weight_ranges
from mdpviz.report.wording import must_hold as words
from mdpviz.report.wording.quantities import round_step
from mdpviz.study.questions import Thresholds, read_weights
from mdpviz.study.targets import latest_first
from mdpviz.ui.explore.results import Results
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, drawer, number_slider
from solver.errors import InputError
from solver.numbers import Vector

TARGET, OPTIMUM, WEIGHTS, PRIORITIES = "A target", "The optimum", "Weights", "Priorities"
# A rate's slider goes to so many times the rate at which both objectives' ranges are worth the same.
REACH, STEPS = 5, 100


def wish_of(results: Results) -> Thresholds | None:
    ask = results.ask
    return ask if isinstance(ask, Thresholds) and ask.optimises else None


def in_drawer(results: Results) -> None:
    drawer("Ask without a target", "optimum_drawer", ":material/balance:", partial(_show, results))


def _show(results: Results) -> None:
    session, wish, count = results.session, wish_of(results), len(results.names)
    options = [TARGET, OPTIMUM] if count == 1 else [TARGET, WEIGHTS, PRIORITIES]
    now = options[0 if wish is None else 1 if wish.weights else -1]

    def chosen(way: str) -> None:
        if way == TARGET:
            study = session.study if session.study.asked is None else session.study.asking(results.question)
            session.show(replace(study, weights=None, priority=()).viewing("expectation"))
        elif way == WEIGHTS:
            _ask(session, tuple(_even_rate(results, index, count - 1) for index in range(count)), ())
        else:
            _ask(session, None, tuple(range(count)))

    st.radio("Ask for", options, **bound("ask_for", now, chosen))
    if wish and now == WEIGHTS:
        assert wish.weights
        rates(results, wish.weights)
    elif wish and now == PRIORITIES:
        _order(results, tuple(dict.fromkeys([*wish.priority, *range(count)])))
    st.caption("The best is about expectations. Moving a target's slider asks for a target again.")


def _ask(session: Session, weights: Vector | None, priority: tuple[int, ...]) -> None:
    """The target is remembered, and comes back when one is asked for again."""
    study = replace(session.study, remembered=latest_first(session.study.targets, session.study.remembered))
    try:
        study = study.selecting(study.objectives) if study.asked else study
        kind = study.kind if study.view == "expectation" else None
        session.show(replace(study, kind=kind).optimising(weights, priority))
    except InputError as error:
        st.toast(md(error), icon=":material/error:", duration="long")


def _even_rate(results: Results, index: int, unit: int) -> Fraction:
    return round_step(results.scale[unit] / results.scale[index])


def rates(results: Results, weights: Vector) -> None:
    objectives, unit = results.model.objectives, words.currency(weights)

    def moved(index: int, rate: Fraction) -> None:
        old = results.session.study.weights or weights
        new = [rate if place == index else weight / old[unit] for place, weight in enumerate(old)]
        try:
            _ask(results.session, read_weights(results.model, new), ())
        except InputError as error:
            st.toast(md(error), icon=":material/error:", duration="long")

    for index, objective in enumerate(objectives):
        if index != unit:
            most = REACH * _even_rate(results, index, unit)
            number_slider(
                f"One unit of {words.subject(objective)} is worth, in {words.subject(objectives[unit])}",
                f"rate_{index}",
                weights[index] / weights[unit],
                (Fraction(0), most),
                round_step(most / STEPS),
                partial(moved, index),
            )


def _order(results: Results, order: tuple[int, ...]) -> None:
    def put(place: int, index: int) -> None:
        rest = [other for other in order if other != index]
        _ask(results.session, None, (*rest[:place], index, *rest[place:]))

    for place, index in enumerate(order[:-1]):
        st.selectbox(
            "Then" if place else "Most important",
            range(len(order)),
            format_func=results.names.__getitem__,
            **bound(f"priority_{place}", index, partial(put, place)),
        )


def staying_best(results: Results) -> None:
    """Under the verdict: the rates for which the strategy that is shown stays best."""
    wish, objectives = wish_of(results), results.model.objectives
    if wish and wish.weights and len(objectives) > 1 and results.answer.achievable:
        ranges = results.compute(weight_ranges, wish, results.question.aim, doing="Comparing the rates")
        st.markdown(md(words.staying_best(wish.weights, ranges, objectives)))
