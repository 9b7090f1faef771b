"""What stands with the answer: the requirements in force, how a strategy fares, and what they cost."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import streamlit as st

from mdpviz.analysis.must_hold import requested_judgements
from mdpviz.report.wording import must_hold as words
from mdpviz.report.wording.requirements import price
from mdpviz.study.patterns import of_every_run
from mdpviz.ui.computing import if_ready, section
from mdpviz.ui.explore.must_hold import changing
from mdpviz.ui.explore.must_hold.changing import key_for
from mdpviz.ui.explore.must_hold.conflicts import on_average
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.widgets import drawer
from solver.errors import InputError
from solver.queries.judging import Judgement
from solver.queries.prices import prices
from solver.queries.question import Expectation, Satisfaction

MARKS = {True: ":material/check_circle:", False: ":material/cancel:", None: ":material/help:"}
DOING = "Checking the strategy against each requirement"


def in_force(results: Results) -> None:
    if results.model.requirements:
        listed = md(words.in_force(results.model))
        with st.container(key="in_force"):
            st.markdown(f":material/rule: **Only strategies that meet this count:** {listed}.")


def given_up(results: Results) -> None:
    """On the edge of the curve, ε pays for the visits. Elsewhere an expectation is met in full."""
    witness = results.witness
    if witness and any(witness.epsilon) and isinstance(results.question, Expectation):
        st.caption(
            "The visits that must recur, or the mixing on every run, cost a little, so this strategy is only "
            "within ε of the target. A smaller ε makes them rarer."
        )


def dismiss_lapsed(results: Results) -> None:
    """Follows the notes on what edits have cost the question."""
    if results.session.study.lapsed:
        st.button("Dismiss", "dismiss_lapsed", on_click=results.session.choose, kwargs={"lapsed": ()})


def judged(results: Results, found: Sequence[Judgement]) -> None:
    pairs = zip(results.model.requirements, found, strict=True)
    if lines := [f"{MARKS[own.met]} {md(words.judgement(asked, own))}" for asked, own in pairs]:
        st.markdown("  \n".join(lines))


def split_runs(results: Results) -> None:
    """Points out what is met only because unlike runs make up for each other."""
    if results.model.requirements or any(map(words.is_share, results.model.objectives)):
        # It keeps its place when empty, and so the charts below their zoom.
        with st.container(horizontal=True, vertical_alignment="center", key="splits"):
            _split_runs(results)


def _split_runs(results: Results) -> None:
    session, sentences, act = results.session, [], None
    if any(own.objective.measure.is_average for own in on_average(session)) and results.witness:
        found = if_ready(partial(results.compute, requested_judgements, results.request, doing=DOING))
        pairs = [
            pair for pair in zip(results.model.requirements, found or (), strict=False) if pair[1].splits_runs
        ]
        sentences = [words.split(asked.objective, own.lowest or 0, own.highest or 0) for asked, own in pairs]
        act = partial(changing.exchange, session, {own.text: of_every_run(own.text) for own, _ in pairs})
    if not sentences:
        sentences = _split_shares(results)
        act = partial(results.go_to, Satisfaction(results.question.target, Fraction(1)))
    if sentences:
        st.info(
            f"**It is met only on average.** With this strategy, {md('; '.join(sentences))}.",
            icon=":material/call_split:",
        )
        if changing.allows_every_run(session.study):
            st.button("Ask it of every run", key="every_run", on_click=act)


def _split_shares(results: Results) -> list[str]:
    """Of the shares of time among the objectives."""
    objectives, question = results.model.objectives, results.question
    shares = [index for index, objective in enumerate(objectives) if words.is_share(objective)]
    if not (shares and isinstance(question, Expectation) and results.witness):
        return []
    evaluation, sentences = results.witness.evaluation, []
    for index in shares:
        objective, ends = objectives[index], evaluation.payoffs[:, index]
        short = objective.sign * (float(question.target[index]) - ends.astype(float))
        if short.max() > results.epsilon[index] and ends.min() < ends.max():
            sentences.append(words.split(objective, ends.min(), ends.max()))
    return sentences


def costs_drawer(results: Results) -> None:
    if results.model.requirements:
        label = "What would loosening each requirement buy?"
        drawer(label, "costs_drawer", ":material/payments:", partial(_costs, results))


def _costs(results: Results) -> None:
    model, session = results.model, results.session
    with section():
        question = results.shown_question
        try:
            found = results.compute(prices, question, doing="Leaving out each requirement in turn")
        except InputError as error:
            st.info(md(f"Without one of them there is no answer to compare with. {error}"))
            return
        for own, cost in zip(model.requirements, found, strict=True):
            # In floats two solves of one optimum differ by rounding.
            noise = [size / 10**5 * bool(results.answer.inexact_because) for size in results.scale]
            gain = tuple(
                g if g is None or g > n else Fraction(0) for g, n in zip(cost.gain, noise, strict=True)
            )
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                said = price(replace(cost, gain=gain), model.objectives)
                st.markdown(f"**{md(words.requirement(own))}.** {md(said)}")
                key = key_for("buy", own.text)
                st.button(
                    "Remove it", key, type="tertiary", on_click=changing.remove, args=(session, own.text)
                )
        whose = "the nearest achievable target" if results.shows_nearest else "your target"
        held = f"the other objectives stay at {whose}" if question else "the other objectives are ignored"
        st.caption(
            f"That is the most that loosening can buy, while the other requirements hold and {held}. "
            "The grey line on a flat chart is the edge without any requirement."
        )
