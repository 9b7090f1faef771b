"""The list of what must hold, with the forms that add to it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from mdpviz.report.wording import must_hold as words
from mdpviz.ui.explore.must_hold import bound_form, changing, formula_form
from mdpviz.ui.explore.must_hold.changing import key_for
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import drawer, switch
from solver.errors import InputError

FORMS = {"A bound": bound_form.show, "A formula": formula_form.show}


def in_drawer(session: Session) -> None:
    drawer("Must hold", "must_hold_drawer", ":material/rule:", partial(show, session))


def show(session: Session) -> None:
    if not session.study.requirements:
        st.caption("Only strategies that meet what you require here will count. It takes no axis.")
    removable(session, "unrequire")
    _formulas(session)
    FORMS[switch("Add", list(FORMS), "must_hold_form")](session)


def removable(session: Session, purpose: str) -> None:
    for own in session.study.selected.requirements:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(md(words.requirement(own)), help=md(own.text))
            key = key_for(purpose, own.text)
            st.button("Remove", key, type="tertiary", on_click=changing.remove, args=(session, own.text))


def _formulas(session: Session) -> None:
    for name, text in session.study.formulas:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(md(text if name == text else f"{name}: {text}"))
            st.button(
                "Remove", key_for("forget", name), type="tertiary", on_click=_forget, args=(session, name)
            )


def _forget(session: Session, name: str) -> None:
    study = session.study
    left = [objective for objective in study.chosen if objective.source != name]
    try:
        study = study.measuring(left) if len(left) < len(study.chosen) else study
        study = replace(study, formulas=tuple(pair for pair in study.formulas if pair[0] != name))
        session.show(changing.checked(study))
    except InputError:
        st.toast("It is the only objective, or a requirement needs it.", icon=":material/error:")
