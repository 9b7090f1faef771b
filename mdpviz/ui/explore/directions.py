"""What must be settled about the objectives before the answer means anything."""

import streamlit as st

from mdpviz.formats.prism.language.comments import Comments
from mdpviz.library.samples import opening_study
from mdpviz.report.panels.trade_off import achievable_both
from mdpviz.report.wording import measures, verdicts
from mdpviz.study.measures import AVERAGE, measured, telling, vanishing, why_no_satisfaction
from mdpviz.study.source import Source
from mdpviz.ui.asking import view_sets
from mdpviz.ui.computing import compute, if_ready
from mdpviz.ui.explore import consequences, measure_menu
from mdpviz.ui.explore.must_hold import conflicts
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver.errors import InputError
from solver.queries.achievable_sets import AchievableSets
from solver.queries.question import Both

MOST_DOUBTS = 3


def ask(session: Session) -> None:
    for doubt in _doubtful_comments(session.source)[:MOST_DOUBTS]:
        st.warning(md(doubt), icon=":material/warning:")
    if not session.objectives:
        return
    if _refused(session):
        _offer_other_measures(session)
        return
    _offer_totals(session)
    _ask_directions(session)
    if not why_no_satisfaction(session.objectives):
        _open_on_a_trade_off(session)
    elif session.study.view != "expectation":
        label = "Ask for the expectation instead"
        st.button(label, type="primary", on_click=session.switch_view, args=("expectation",))


def _doubtful_comments(source: Source) -> list[str]:
    origin = source.origin
    if origin is None or source.sample or b"module" not in origin.data:
        return []
    return source.kept(_doubtful_comments, lambda: Comments(origin.data.decode(errors="replace")).doubts())


def _open_on_a_trade_off(session: Session) -> None:
    """The page's own numbers for another view may ask too much of Both, and leave its chart empty."""
    study, doing = session.study, "Looking for a trade-off"
    question, moved = study.question, study.suggestion and study.suggestion.instead_of
    if not isinstance(question, Both) or not study.untouched or moved or question.target != question.expect:
        return
    if found := if_ready(lambda: compute(session.handle, achievable_both, question, doing=doing)):
        session.show(study.suggesting(found))


def warn_of_hopeless_goals(session: Session, sets: AchievableSets) -> None:
    """A target of 0 for such a chance is met, which must not read as if the goal were."""
    for objective, high in zip(session.objectives, sets.high, strict=True):
        if objective.measure.is_chance and objective.sense == "max" and high <= 0:
            words = f"The {measures.quantity(objective)} is 0, whatever the strategy."
            st.warning(f"**This goal cannot be reached.** {md(words)}", icon=":material/block:")


def _refused(session: Session) -> bool:
    """The page goes on to ask for the same curve, and shows the reason."""

    def attempt() -> bool:
        try:
            # Requirements that conflict are no fault of the objectives.
            if not conflicts.found(session):
                view_sets(session.handle, "expectation")
        except InputError:
            return True
        return False

    return not all(o.measure.plain for o in session.objectives) and bool(if_ready(attempt))


def _offer_other_measures(session: Session) -> None:
    chosen = session.objectives
    averages = list({o.source: measured(o, AVERAGE) for o in chosen}.values())
    with st.container(border=True, key="way_out"):
        st.markdown("**These objectives have no answer as they stand.** Change one: the reason is below.")
        with st.container(horizontal=True):
            for index in range(len(chosen)):
                with st.container(width=280):
                    measure_menu.measure(session, index, "mend")
                    measure_menu.sense(session, index, "mend_sense", "Better", label_visibility="collapsed")
        with st.container(horizontal=True):
            st.button(
                "Use averages per step", on_click=consequences.measure, args=(session, averages, chosen)
            )
            if session.sample:
                first = opening_study(session.source)
                st.button("Back to the first question", on_click=session.show, args=(first,))


def _offer_totals(session: Session) -> None:
    chosen, lost = session.objectives, vanishing(session.model)
    if names := [o.source for o in chosen if o.source in lost and o.measure.plain]:
        with st.container(horizontal=True, vertical_alignment="center", key="vanishing"):
            st.warning(md(verdicts.vanishing(names)), icon=":material/info:")
            totals = list({(o.source, o.measure): o for o in telling(session.model, chosen)}.values())
            label = f"Show the total{'s' * (len(names) > 1)}"
            st.button(label, type="primary", on_click=consequences.measure, args=(session, totals, chosen))
    elif not session.sample and (
        names := [*{o.source: o for o in chosen if o.source in lost and o.measure.completes}]
    ):
        st.caption(md(f"{verdicts.vanishing(names)} The page adds up each run instead: see Objectives."))


def _ask_directions(session: Session) -> None:
    if not session.study.guessed or session.study.asked:
        return
    with st.container(border=True, key="directions"):
        st.markdown("**Which way is better?** The file does not say, so these are guesses from the names.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            for index, objective in enumerate(session.objectives):
                measure_menu.sense(session, index, "direction", measures.quantity(objective))
            st.button("That is right", type="primary", on_click=lambda: session.choose(guessed=()))
