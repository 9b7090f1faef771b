"""The form for a temporal formula: a pattern in words fills it in, and it can then be edited."""

import re

import streamlit as st

from mdpviz.study.measures import joined
from mdpviz.study.patterns import PATTERNS, Pattern, chance_text, formula_in_words, place_text
from mdpviz.ui.explore import consequences
from mdpviz.ui.explore.must_hold import changing
from mdpviz.ui.explore.must_hold.changing import key_for
from mdpviz.ui.number_entry import entered_number
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver import limits
from solver.errors import InputError
from solver.model import Model

SURELY, AT_LEAST, AT_MOST = "surely", "with a chance of at least", "with a chance of at most"
ON_AN_AXIS = "put its chance on an axis"
# Formulas go into the page's address, whose length is limited.
LONGEST_FORMULA, FIRST_STEPS = 400, 10
_HELP = (
    "G is always, F some time, X next, and U until; F<=5 is within 5 steps. Join with & | ! and =>. "
    'A label stands in "quotes", and a condition on the variables in brackets.'
)


def show(session: Session) -> None:
    model = session.model
    if not (model.labels or model.variables):
        st.caption("A formula speaks of labels or variables, and this model has none.")
        return
    by_title = {pattern.title: pattern for pattern in PATTERNS}
    filled = _filled(model, by_title[st.selectbox("Pattern", list(by_title), key="pattern")])
    key = key_for("formula", filled)
    st.text_input("The formula, which you can edit", filled, LONGEST_FORMULA, key, help=md(_HELP))
    how = st.radio("It must hold", [SURELY, AT_LEAST, AT_MOST, ON_AN_AXIS], key="formula_how")
    if how in (AT_LEAST, AT_MOST):
        st.text_input("Chance", key="formula_chance", placeholder="such as 90%")

    def add() -> None:
        if not (formula := st.session_state[key].strip()):
            raise InputError("Choose the places, or type a formula.")
        if how == ON_AN_AXIS:
            _put_on_an_axis(session, formula)
        elif how == SURELY:
            changing.add(session, formula)
        else:
            chance = entered_number(st.session_state["formula_chance"], "The chance")
            changing.add(session, chance_text(formula, "max" if how == AT_LEAST else "min", chance))

    changing.add_button(session, "Add the objective" if how == ON_AN_AXIS else "Require it", add)


def _filled(model: Model, pattern: Pattern) -> str:
    """Empty until every place is chosen."""
    labels = list(model.labels)
    places = [
        st.selectbox(
            prompt,
            labels,
            None,
            key=key_for("place", prompt, *labels),
            placeholder="a label, or type a condition" if model.variables else "a label",
            accept_new_options=bool(model.variables),
        )
        for prompt in pattern.prompts
    ]
    steps = 0
    if pattern.counts_steps:
        steps = st.number_input("Within so many steps", 0, value=FIRST_STEPS, key="pattern_steps")
    chosen = [place_text(model, place) for place in places if place]
    return pattern.filled(chosen, steps) if len(chosen) == len(places) else ""


def _put_on_an_axis(session: Session, formula: str) -> None:
    name = re.sub('[:?"]', "", formula_in_words(formula))
    if any(objective.source == name for objective in session.objectives):
        raise InputError("Its chance is an objective already.")
    limits.OBJECTIVES.check(len(session.objectives) + 1, "That would make")
    study = session.study.with_formulas({name: formula})
    objectives = joined(study.model, study.chosen, name)
    changing.checked(study.selecting(objectives))
    session.show(study)
    consequences.measure(session, objectives)
