"""The form for a bound on a measure."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import streamlit as st

from mdpviz.report.figures.frame import is_proportion
from mdpviz.report.wording import measures
from mdpviz.report.wording.must_hold import is_share
from mdpviz.report.wording.quantities import typed
from mdpviz.study.measures import clocks_for, measured, telling, ways_for
from mdpviz.study.requirements import requirement_text
from mdpviz.ui.explore.must_hold import changing
from mdpviz.ui.explore.must_hold.changing import key_for
from mdpviz.ui.number_entry import entered_number
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver.errors import InputError
from solver.measures.parts import MOST_STEPS
from solver.model import Model, Objective
from solver.model.measure import Measure, Setting

EVERY_RUN, ON_AVERAGE = "on every run", "on average"
_ENDS = {"bound_low": "At least", "bound_high": "At most"}
_HELP = (
    "On average, runs may differ widely: 10% of the time in a room is met if one run in ten stays there "
    "for ever. On every run, each must keep the bound in the long run."
)


def show(session: Session) -> None:
    model = session.model
    rewards = [objective.source for objective in model.objectives]
    names = list(dict.fromkeys([*model.labels, *rewards, *model.formulas]))
    name = st.selectbox("Keep a bound on", names, key=key_for("bound_on", *names))
    (objective,) = telling(model, model.select([name]).objectives)
    measure, keys = _measure(model, objective)
    objective = measured(objective, measure) if name not in model.formulas else objective
    (shown,) = model.select([objective.text]).objectives
    with st.container(horizontal=True, wrap=False):
        for key, label in _ENDS.items():
            st.text_input(label, key=key, placeholder="such as 10%" if is_proportion(shown) else "no bound")
    if (unit := measures.unit(shown)) and not is_proportion(shown):
        st.caption(md(f"Unit: {unit}"))
    how = _how(session, shown)

    def add() -> None:
        low, high = (_end(key, shown) for key in _ENDS)
        settings = {setting.field: _value(setting, st.session_state[key]) for setting, key in keys}
        asked = measured(objective, replace(measure, **settings)) if settings else objective
        every_run = how is not None and st.session_state[how] == EVERY_RUN
        changing.add(session, requirement_text(asked, low, high, every_run))
        st.session_state.update(dict.fromkeys(_ENDS, ""))

    changing.add_button(session, "Require it", add)


def _measure(model: Model, objective: Objective) -> tuple[Measure, list[tuple[Setting, str]]]:
    """The chosen way to measure, and the key of each of its settings."""
    if objective.source in model.formulas:
        return objective.measure, []
    ways = ways_for(model, replace(objective, sense="min")) | ways_for(model, replace(objective, sense="max"))
    of_label, own = objective.measure.of_label, objective.measure.menu_entry.key
    way = st.selectbox(
        "Measured as",
        list(dict.fromkeys([own, *ways])),
        format_func=lambda key: replace(ways[key], of_label=of_label).menu_entry.words,
        key=key_for("bound_way", objective.source, *ways),
    )
    measure, keys = ways[way], []
    for setting in measure.menu_entry.settings:
        value = getattr(measure, setting.field)
        look: dict[str, Any] = {
            "help": setting.help,
            "key": key_for("bound", objective.source, way, setting.field),
        }
        keys.append((setting, look["key"]))
        if setting.form == "number":
            st.text_input(setting.prompt, typed(value), **look)
        elif setting.form == "steps":
            st.number_input(setting.prompt, 0, MOST_STEPS, value, placeholder="no limit", **look)
        else:
            names = model.labels if setting.form == "label" else clocks_for(model, objective)
            st.selectbox(setting.prompt, list(dict.fromkeys([value, *names])), **look)
    return measure, keys


def _how(session: Session, objective: Objective) -> str | None:
    """The key of the choice between every run and the average, if there is one."""
    if not objective.measure.is_average:
        return None
    if not changing.allows_every_run(session.study):
        st.caption("Beside a total or a discounted sum, a bound can only hold on average over runs.")
        return None
    options = [EVERY_RUN, ON_AVERAGE] if is_share(objective) else [ON_AVERAGE, EVERY_RUN]
    st.radio("It must hold", options, key=(key := key_for("bound_how", *options)), help=_HELP)
    return key


def _end(key: str, objective: Objective) -> Fraction | None:
    if not (text := st.session_state[key].strip()):
        return None
    number = entered_number(text, _ENDS[key])
    if is_proportion(objective) and not 0 <= number <= 1:
        raise InputError(f"{_ENDS[key]}: {typed(number)} is not between 0 and 1. For a percentage, add %.")
    return number


def _value(setting: Setting, given: Any) -> Any:
    if setting.form != "number":
        return given
    number = entered_number(given, f"The {setting.field}")
    if fault := setting.fault(number):
        raise InputError(fault[0].upper() + fault[1:])
    return number
