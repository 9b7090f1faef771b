"""One objective's controls: how it is measured, and which way is better."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from mdpviz.report.wording.quantities import typed
from mdpviz.study.measures import Way, clocks_for, remeasured, way_of, ways_for
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound
from solver.errors import InputError
from solver.numbers import parse_number

SENSES = {"max": "More is better", "min": "Less is better"}
MOST_STEPS = 10**9
_WAYS: dict[Way, str] = {
    "average": "average per step",
    "per": "average per unit of…",
    "total": "total over the whole run",
    "until": "total until…",
    "first": "total of the first steps…",
    "discount": "discounted total…",
    "reach": "chance of reaching it",
    "always": "chance of never leaving it",
}


def _attempt(session: Session, change: Callable[[], Sequence[Any]]) -> None:
    try:
        session.measure(change())
    except InputError as error:
        st.toast(md(error), icon=":material/error:", duration="long")


def sense(session: Session, index: int, key: str, label: str, **look: Any) -> None:
    chosen = session.objectives

    def turned(new: Any) -> None:
        if new:
            session.measure([replace(o, sense=new) if i == index else o for i, o in enumerate(chosen)])

    changed = bound(f"{key}_{index}", chosen[index].sense, turned)
    st.segmented_control(
        md(label), list(SENSES), format_func=SENSES.__getitem__, required=True, **changed, **look
    )


def measure(session: Session, index: int, key: str) -> None:
    model, chosen = session.model, session.objectives
    objective, now = chosen[index], chosen[index].measure
    ways, way = ways_for(model, objective), way_of(now)

    def control(name: str, value: Any, new: Callable[[Any], Any]) -> dict[str, Any]:
        def changed(given: Any) -> None:
            _attempt(session, lambda: remeasured(model, chosen, index, new(given)))

        return bound(f"{key}_{name}_{index}", value, changed)

    def discounted(text: str) -> Any:
        discount = parse_number(text.removeprefix("≈"), "The discount")
        if not 0 < discount < 1:
            raise InputError("The discount must be above 0 and below 1.")
        return replace(now, discount=discount)

    words = _WAYS | ({"average": "share of steps", "per": "share of…"} if now.of_label else {})
    st.selectbox(
        md(objective.source),
        list(ways),
        format_func=words.__getitem__,
        **control("way", way, ways.__getitem__),
    )
    if way == "per":
        st.selectbox(
            "Per unit of",
            list(dict.fromkeys([*clocks_for(model, objective), now.clock])),
            help="All averages share this clock.",
            **control("clock", now.clock, lambda clock: replace(now, clock=clock)),
        )
    if way == "until":
        st.selectbox(
            "Until the run reaches",
            list(model.labels),
            help="Without a limit on the steps, only strategies that surely get there count.",
            **control("until", now.until, lambda label: replace(now, until=label)),
        )
    if way in ("until", "first", "reach", "always"):
        st.number_input(
            "Within so many steps",
            0,
            MOST_STEPS,
            None,
            placeholder="no limit",
            **control("within", now.within, lambda steps: replace(now, within=steps)),
        )
    if now.discount:
        st.text_input(
            "Each step counts this much of the one before",
            help="All objectives share the discount.",
            **control("discount", typed(now.discount), discounted),
        )
