"""What stands in place of the answer when the requirements leave none."""

from fractions import Fraction

import streamlit as st

from mdpviz.analysis.must_hold import Unmet, unmet
from mdpviz.report.wording import must_hold as words
from mdpviz.report.wording.rounding import DOWN, UP, rounded
from mdpviz.study.patterns import with_bound
from mdpviz.study.reading import caveats
from mdpviz.ui.computing import compute
from mdpviz.ui.explore.must_hold import changing, listing
from mdpviz.ui.explore.must_hold.changing import key_for
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver.errors import InputError
from solver.model.requirement import Requirement
from solver.queries.conflicts import Concession

# A new bound is rounded to so many digits, towards what can be met.
DIGITS = 3


def found(session: Session) -> Unmet | None:
    if not session.study.requirements:
        return None
    return compute(session.handle, unmet, doing="Checking the requirements")


def leave_an_answer(session: Session) -> bool:
    """If they do not, it says why and offers ways on."""
    if not session.study.requirements:
        return True
    try:
        conflict = found(session)
    except InputError as error:
        with st.container(key="verdict"):
            st.error(f"**These requirements have no answer with these objectives.** {md(error)}")
            listing.removable(session, "drop")
        return False
    if conflict is None:
        return True
    with st.container(key="verdict"):
        _conflict(session, conflict)
        for caveat in caveats(session.study):
            st.info(md(caveat), icon=":material/info:")
    return False


def on_average(session: Session) -> list[Requirement]:
    """Those that one run can make up for another in."""
    return [
        own
        for own in session.study.selected.requirements
        if not own.every_run and not all(side.sure or side.trivial for side in own.sides)
    ]


def _conflict(session: Session, conflict: Unmet) -> None:
    every = session.study.selected.requirements
    members = [own for own in every if own.text in conflict.conflict]
    if not members:
        st.warning(f"**Too close to call.** {md(conflict.reason)}", icon=":material/help:")
        listing.removable(session, "drop")
        return
    said = "No strategy meets this requirement."
    if len(members) > 1:
        said = f"No strategy meets these {len(members)} requirements together. Change any one of them."
    st.error(f"**Not achievable.** {said}", icon=":material/cancel:")
    for own in members:
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{md(words.requirement(own))}**", help=md(own.text))
            for way in conflict.concessions:
                if way.requirement == own.text:
                    _concede(session, own, way)
            st.button(
                "Remove it", key_for("drop", own.text), on_click=changing.remove, args=(session, own.text)
            )
    if others := [words.requirement(own) for own in every if own not in members]:
        st.caption(md(f"Also required, and not part of this conflict: {'; '.join(others)}."))


def _concede(session: Session, own: Requirement, way: Concession) -> None:
    side, verb = (DOWN, "Lower") if way.sense == "max" else (UP, "Raise")
    bound = Fraction(rounded(way.bound, DIGITS, side))
    if own.low is not None and own.high is not None:
        bound = min(bound, own.high) if way.sense == "max" else max(bound, own.low)
    asked, new = (words.value(number, own.objective, side) for number in (way.asked, bound))
    st.button(
        md(f"{verb} {asked} to {new}"),
        key_for("concede", own.text, way.sense),
        on_click=changing.exchange,
        args=(session, {own.text: with_bound(own, way.sense, bound)}),
        icon=":material/arrow_forward:",
    )
