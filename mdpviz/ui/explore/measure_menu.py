"""One objective's controls: how it is measured, and which way is better."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import streamlit as st

from mdpviz.report.wording.quantities import typed
from mdpviz.study.measures import clocks_for, remeasured, ways_for
from mdpviz.ui.explore import consequences
from mdpviz.ui.number_entry import entered_number
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound
from solver.errors import InputError
from solver.measures.parts import MOST_STEPS
from solver.model.measure import Measure, Setting

SENSES = {"max": "More is better", "min": "Less is better"}


def sense(session: Session, index: int, key: str, label: str, **look: Any) -> None:
    chosen = session.objectives

    def turned(new: Any) -> None:
        if new:
            objectives = [replace(o, sense=new) if i == index else o for i, o in enumerate(chosen)]
            consequences.measure(session, objectives, [chosen[index]])

    changed = bound(f"{key}_{index}", chosen[index].sense, turned)
    st.segmented_control(
        md(label), list(SENSES), format_func=SENSES.__getitem__, required=True, **changed, **look
    )


def measure(session: Session, index: int, key: str) -> None:
    model, chosen = session.model, session.objectives
    objective, now = chosen[index], chosen[index].measure
    ways = ways_for(model, objective)

    def control(name: str, value: Any, new: Callable[[Any], Any]) -> dict[str, Any]:
        def changed(given: Any) -> None:
            try:
                objectives = remeasured(model, chosen, index, new(given), session.study.former)
                consequences.measure(session, objectives, [objective])
            except InputError as error:
                st.toast(md(error), icon=":material/error:", duration="long")

        return bound(f"{key}_{name}_{index}", value, changed)

    def show(setting: Setting) -> None:
        value = getattr(now, setting.field)

        def changed(given: Any) -> Any:
            new: Any = _number(setting, given) if setting.form == "number" else given
            return replace(now, **{setting.field: new})

        shown = control(setting.field, typed(value) if setting.form == "number" else value, changed)
        if setting.form == "number":
            st.text_input(setting.prompt, help=setting.help, **shown)
        elif setting.form == "steps":
            st.number_input(
                setting.prompt, 0, MOST_STEPS, None, placeholder="no limit", help=setting.help, **shown
            )
        else:
            names = model.labels if setting.form == "label" else clocks_for(model, objective)
            st.selectbox(setting.prompt, list(dict.fromkeys([*names, value])), help=setting.help, **shown)

    def with_last_settings(way: str) -> Measure:
        earlier = (o.measure for o in session.study.former if o.source == objective.source)
        return next((own for own in earlier if own.menu_entry.key == way), ways[way])

    words = {key: replace(way, of_label=now.of_label).menu_entry.words for key, way in ways.items()}
    st.selectbox(
        md(objective.source),
        list(ways),
        format_func=words.__getitem__,
        **control("way", now.menu_entry.key, with_last_settings),
    )
    for setting in now.menu_entry.settings:
        show(setting)


def _number(setting: Setting, text: str) -> Fraction:
    number = entered_number(text, f"The {setting.field}")
    if fault := setting.fault(number):
        raise InputError(fault[0].upper() + fault[1:])
    return number
