"""Set the chances by hand or upload a strategy, and see where it lands."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

import numpy as np
import streamlit as st

from mdpviz.analysis.rules import read_played
from mdpviz.analysis.what_if.sweeps import held
from mdpviz.formats.text.files import errors_from
from mdpviz.report.figures.chart import TARGET
from mdpviz.report.figures.standalone import flat_chart
from mdpviz.report.wording import measures, must_hold, quantities, rules, verdicts
from mdpviz.ui.asking import chart_of, ruling_on
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import section
from mdpviz.ui.explore.must_hold import with_answer
from mdpviz.ui.explore.optimum import wish_of
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound
from solver.errors import InputError
from solver.model import Model
from solver.numbers import Vector, parse_number, quoted
from solver.queries.judging import Judgement, all_of, judgements
from solver.queries.question import Expectation
from solver.strategies.evaluation import Evaluation, evaluate
from solver.strategies.strategy import Strategy, weighted_evenly

STATES_PER_PAGE = 6
_OFF_THE_CURVE = {
    False: "That breaks a requirement, so it does not count towards the curve.",
    None: "Rounding hides whether that meets the requirements.",
}
_BUT = {
    False: "The target is met, but not every requirement.",
    None: "The target is met, but a requirement is too close to call.",
}


@dataclass
class _Typed:
    """What was typed for each action; an untouched state plays its actions evenly."""

    model: Model | None = None
    by_action: dict[int, str] = field(default_factory=dict)


def show(results: Results) -> None:
    left, right = st.columns([5, 6])
    strategy = None
    with left, section():
        file = st.file_uploader("Upload a strategy or rules, or set the chances below", key="own_strategy")
        if file is None:
            strategy = results.compute(
                weighted_evenly, _by_hand(results), doing="Building your strategy", of_model=True
            )
        else:
            with errors_from(file.name):
                strategy = results.compute(read_played, file.getvalue(), doing="Reading your strategy")
    if strategy:
        with right, section():
            _landing(results, strategy)


def _by_hand(results: Results) -> tuple[tuple[int, Fraction], ...]:
    model, typed = results.model, results.session.part(_Typed)
    if typed.model is not results.session.model:
        typed.model, typed.by_action = results.session.model, {}
    choosing = np.flatnonzero(np.diff(model.action_start) > 1)
    pages = -(-len(choosing) // STATES_PER_PAGE)
    page = st.number_input(f"Page, of {pages:,}", 1, pages, width=160) - 1 if pages > 1 else 0

    def text_of(action: int) -> str:
        return typed.by_action.get(action, f"1/{len(model.actions_of(int(model.state_of_action[action])))}")

    for state in choosing[page * STATES_PER_PAGE :][:STATES_PER_PAGE].tolist():
        with st.container(horizontal=True):
            for action in model.actions_of(state):
                label = md(f"{model.state_names[state]}: {model.action_names[action]}")
                st.text_input(
                    label,
                    width=130,
                    **bound(f"own_{action}", text_of(action), partial(typed.by_action.__setitem__, action)),
                )
    st.caption("Each state's chances are scaled to sum to 1." if pages else "This model offers no choice.")
    weights: list[tuple[int, Fraction]] = []
    for state in sorted({int(model.state_of_action[action]) for action in typed.by_action}):
        place = f"State {quoted(model.state_names[state])}"
        own = {
            a: parse_number(text_of(a).strip() or 0, f"{place}, action {quoted(model.action_names[a])}")
            for a in model.actions_of(state)
        }
        if min(own.values()) < 0 or not any(own.values()):
            raise InputError(f"{place}: chances cannot be negative, and one must be above 0.")
        weights += own.items()
    return tuple(weights)


def describe_value(
    results: Results, strategy: Strategy, evaluation: Evaluation, subject: str, judged: bool = False
) -> Vector:
    """Say what a strategy achieves and how far that is from the curve. Returns its proven averages.

    If it is `judged`, say also whether it meets the target and each requirement.
    """
    objectives = results.model.objectives
    proven = tuple(
        value - o.sign * error
        for value, error, o in zip(evaluation.expectation, evaluation.error, objectives, strict=True)
    )
    fared: tuple[Judgement, ...] = ()
    if results.model.requirements:
        fared = results.compute(judgements, strategy, doing=with_answer.DOING, of_model=True)
    counts = all_of(own.met for own in fared)
    distance = _distance(results, proven) if counts else _OFF_THE_CURVE[counts]
    st.markdown(f"{subject} **{md(verdicts.expected(evaluation, objectives))}**. {md(distance)}")
    if judged and (wish := wish_of(results)):
        best = quantities.achievable_amounts(results.question.aim, objectives)
        st.markdown(md(f"The best that you ask for ({must_hold.wish(wish, objectives)}) has {best}."))
    elif judged:
        meets = held(evaluation, results.ask, None).meets
        said = _BUT[counts] if meets and not counts else rules.MEETS[meets]
        st.markdown(f"{with_answer.MARKS[all_of([meets, counts])]} **{said}**")
    if judged or not counts:
        with_answer.judged(results, fared)
    if results.floor:
        chance = quantities.chance(evaluation.chance_of(results.floor))
        st.markdown(md(f"{chance} of runs have {quantities.run_demands(results.floor, objectives)}."))
    return proven


def _distance(results: Results, proven: Vector) -> str:
    ruling = ruling_on(results.handle, Expectation(proven))
    if room := verdicts.improvements(ruling.answer, ruling.advice, results.model.objectives):
        return f"With the rest held, {quantities.listed(room.values(), 'or')}."
    return f"That is {'on' if ruling.answer.pareto_optimal else 'within rounding of'} the Pareto curve."


def _landing(results: Results, strategy: Strategy) -> None:
    evaluation = results.compute(evaluate, strategy, doing="Evaluating your strategy", of_model=True)
    with st.container(key="own_value"):
        verb = "averages" if measures.all_averages(results.model.objectives) else "gets"
        proven = describe_value(results, strategy, evaluation, f"Your strategy {verb}", judged=True)
    axes = pick_axes(results.names, "own_axes")
    chart = chart_of(results.handle, Expectation(proven))
    figure = flat_chart(replace(chart, evaluation=evaluation), axes)
    figure["data"] = [trace for trace in figure["data"] if trace["name"] != TARGET]
    plot(
        figure,
        "own",
        height=340,
        view=f"{results.handle.key} {axes}",
        label="Your strategy on the Pareto chart",
    )
