"""The verdict in a sentence, and buttons that lead to a better question."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import streamlit as st

from mdpviz.analysis.thresholds import Ruling, Worst
from mdpviz.report.wording import quantities, rules, rulings, uncertainty, verdicts
from mdpviz.report.wording.rounding import DOWN, worse
from mdpviz.study.reading import caveats
from mdpviz.ui.explore import estimate
from mdpviz.ui.explore.must_hold import with_answer
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.risk import link_to_risk
from mdpviz.ui.text import md
from solver.queries.answer import Advice
from solver.queries.question import Expectation
from solver.queries.witness import Witness

MOST_BUTTONS = 3
_BOXES = {
    True: (st.success, ":material/check_circle:"),
    False: (st.error, ":material/cancel:"),
    None: (st.warning, ":material/help:"),
}


def show(results: Results) -> None:
    answer, objectives = results.answer, results.model.objectives
    ruling = results.ruling or Ruling(answer, Advice(None, ()))
    goals = results.unreachable_goals
    box, icon = _BOXES[rulings.tone(ruling, goals)]
    estimate.reserve(results)
    slot = st.empty()
    with_answer.in_force(results)

    def say(witness: Witness | None) -> None:
        sentence = md(rulings.sentence(ruling, objectives, witness, goals))
        sentence += f" {uncertainty.AT_FACE_VALUE}" * bool(results.model.evidence)
        with slot:
            box(f"**{md(rulings.headline(ruling, objectives, goals))}** {sentence}", icon=icon)

    # A worker's strategy may take a while, so the verdict goes out first and is then filled in.
    if not results.handle.light or results.model.variables or results.model.evidence:
        say(None)
    # Under a log's recommendation, another strategy would be taken for it.
    if not results.model.evidence:
        say(results.witness)
    if results.model.variables and not results.model.evidence:
        _rules_line(results)
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        if ruling.worst:
            _offer_the_worst(results, ruling.worst)
        else:
            _next_steps(results)
        link_to_risk(results)
        if answer.inexact_because:
            st.caption(
                "Floating point, with proven bounds",
                help=md(verdicts.precision_note(answer)),
                width="content",
            )
    if results.model.requirements or results.model.measured_formulas:
        with_answer.given_up(results)
    for caveat in caveats(results.session.study):
        st.info(md(caveat), icon=":material/info:")


def _rules_line(results: Results) -> None:
    """There is a line whatever the search has come to, so that the charts below stay in place."""
    search, witness = results.rule_search, results.shown_witness
    with st.container(key="rules_line", horizontal=True, gap=None):
        line = st.empty()
        if witness and witness.rules:
            whose = "Rules for the nearest achievable target" if results.shows_nearest else "Its rules"
            text = rules.in_a_line(witness.rules) or f"{len(witness.rules)} of them, too long for a line."
            line.markdown(f"**{whose}:** {md(text)}")
        elif search.begin_at_rest() or (search.begun and search.met is None):
            line.markdown("Looking for simple rules…")
        elif search.met is False:
            line.markdown("No short rules have been found for this target.")


def _offer_the_worst(results: Results, worst: Worst) -> None:
    def show_it() -> None:
        study = results.session.study.selecting([worst.objective])
        results.session.show(replace(study, target=(Fraction(worst.value or 0),)))

    if isinstance(worst.value, Fraction) and results.model.n_actions > results.model.n_states:
        label = "Show the strategy that breaks it" if worst.holds is False else "Show the worst strategy"
        st.button(label, key="worst", on_click=show_it, icon=":material/arrow_forward:")


def _next_steps(results: Results) -> None:
    answer, advice = results.answer, results.advice
    question, objectives = results.question, results.model.objectives

    def button(label: str, key: str, on_click: Callable[..., None], *arguments: object) -> None:
        st.button(md(label), key=key, on_click=on_click, args=arguments, icon=":material/arrow_forward:")

    if advice.nearest:
        nearest = tuple(results.presentable(value, index) for index, value in enumerate(advice.nearest))
        text = (
            quantities.achievable_amounts(nearest, objectives)
            if len(nearest) <= 3
            else ", ".join(
                quantities.decimal(v, side=worse(o)) for v, o in zip(nearest, objectives, strict=True)
            )
        )
        button(f"Go to the nearest achievable: {text}", "nearest", results.go_to, question.aiming(nearest))
    elif way := results.lower_floor:
        label = f"Go to the nearest achievable: {verdicts.target(way, objectives)}"
        button(label, "nearest", results.go_to, way)
    elif answer.achievable:
        room = verdicts.improvements(answer, advice, objectives)
        for index, text in list(room.items())[:MOST_BUTTONS]:
            best = advice.best[index]
            assert best is not None
            button(text, f"improve_{index}", results.aim_at, {index: results.presentable(best, index)})
    best_chance, nu = answer.max_probability, results.best_nu
    if best_chance and nu and not isinstance(question, Expectation):
        too_high = best_chance.high < question.nu
        if too_high or (nu > question.nu and question.view == "satisfaction"):
            verb = "Ask for a chance of" if too_high else "The chance can rise to"
            label = f"{verb} {quantities.percent(nu, DOWN)}"
            button(label, "best_nu", results.go_to, replace(question, nu=nu))
