"""Choosing the objectives, and making new ones from conditions on the state variables."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import streamlit as st

from mdpviz.formats.prism.conditions import states_satisfying, with_labels
from mdpviz.report.wording.quantities import counted
from mdpviz.study.measures import AVERAGE, joined, measured
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.explore import consequences, measure_menu
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, text_table
from solver import limits
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

LISTED_VARIABLES = 40
# Conditions go into the page's address, whose length is limited.
LONGEST_CONDITION, LONGEST_NAME, MOST_CONDITIONS = 200, 60, 8
_CONDITION, _NAME = "condition", "condition_name"


@dataclass
class _Typing:
    problem: str = ""


def show(session: Session) -> None:
    _menu(session)
    for index in range(len(session.objectives)):
        measure_menu.measure(session, index, "measure")
        measure_menu.sense(session, index, "sense", "Better", label_visibility="collapsed")
    if session.model.variables:
        _condition_form(session)
        st.caption(md("Variables: " + ", ".join(f"{name} ({span})" for name, span in _spans(session.model))))
    _own_conditions(session)


def ask_for_one(session: Session) -> None:
    """Stands in place of the answer while there is nothing to measure."""
    model = session.model
    st.subheader("What do you want to measure?", anchor=False)
    if not model.variables and not model.labels:
        st.info(
            "This model has no rewards, labels or variables. Add a reward in its file or on the Edit page."
        )
        return
    st.markdown(
        "This model has no rewards, but you can ask for the share of time spent in some of its states."
    )
    left, right = st.columns(2, gap="large")
    if model.variables:
        with left:
            _condition_form(session)
        with right:
            text_table(["Variable", "Values"], _spans(model))
    if model.labels:
        with left:
            _menu(session, "Or choose one of its labels" if model.variables else "Choose one of its labels")


def _menu(session: Session, title: str = "Look at") -> None:
    model, chosen = session.model, session.objectives
    own = [objective.source for objective in model.objectives]
    sources = list(dict.fromkeys(objective.source for objective in chosen))

    def picked(names: list[str]) -> None:
        kept = [objective for objective in chosen if objective.source in names]
        for name in names:
            kept = kept if name in sources else joined(model, kept, name, session.study.former)
        if 0 < len(kept) <= limits.OBJECTIVES.value:
            consequences.measure(session, kept, chosen)

    st.multiselect(
        title,
        list(dict.fromkeys([*own, *model.labels, *model.formulas, *sources])),
        format_func=lambda name: f"{name} (label)" if name in model.labels and name not in own else name,
        max_selections=limits.OBJECTIVES.value,
        **bound("objectives", sources, picked),
    )


def _condition_form(session: Session) -> None:
    typing = session.part(_Typing)

    def submitted() -> None:
        condition = st.session_state[_CONDITION].strip()
        try:
            _add(session, st.session_state[_NAME].strip() or _name_for(condition), condition)
        except InputError as error:
            typing.problem = str(error)
        else:
            st.session_state[_CONDITION] = st.session_state[_NAME] = ""

    with st.form("condition_form", border=False):
        st.text_input(
            "Add the share of time in which",
            key=_CONDITION,
            placeholder=f"such as {_example(session.model)}",
            max_chars=LONGEST_CONDITION,
            help=md("Compare with = != < <= > >=, and join with & (and), | (or) and ! (not)."),
        )
        st.text_input("Call it", key=_NAME, placeholder="optional", max_chars=LONGEST_NAME)
        st.form_submit_button("Add the objective", on_click=submitted, icon=":material/add:")
    if typing.problem:
        st.error(md(typing.problem))
        typing.problem = ""


def _name_for(condition: str) -> str:
    """The brackets set it apart in a sentence such as "(x >= 1) ≥ 0.5"."""
    bare = "?" in condition or condition.isidentifier()
    return condition if bare else f"({condition})"


def _add(session: Session, name: str, condition: str) -> None:
    if not condition:
        raise InputError(f"Type a condition, such as {_example(session.model)}.")
    if len(session.study.labels) >= MOST_CONDITIONS:
        raise InputError(f"The page keeps up to {MOST_CONDITIONS} conditions. Remove one first.")
    limits.OBJECTIVES.check(len(session.objectives) + 1, "That would make")
    if not states_satisfying(session.model, condition).any():
        raise InputError(f"No state meets {quoted(condition)}, so its share of time would always be 0.")
    model = with_labels(session.model, {name: condition})
    objectives = joined(model, session.objectives, name)
    session.choose(labels=tuple(model.conditions.items()))
    consequences.measure(session, objectives)


def _own_conditions(session: Session) -> None:
    for index, (name, condition) in enumerate(session.study.labels):
        members = np.count_nonzero(session.model.labels[name])
        meaning = condition if name == _name_for(condition) else f"{name}: {condition}"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption(md(f"{meaning} holds in {members:,} of {counted(session.model.n_states, 'state')}."))
            st.button(
                "Remove", key=f"remove_{index}", type="tertiary", on_click=_remove, args=(session, name)
            )


def _remove(session: Session, name: str) -> None:
    study = replace(session.study, labels=tuple(x for x in session.study.labels if x[0] != name))
    try:
        _ = replace(study, objectives=()).selected
    except InputError:
        st.toast("A requirement or a formula needs it. Remove that first.", icon=":material/error:")
        return
    model, chosen = study.model, session.objectives
    if any(name in (objective.source, objective.label) for objective in chosen):
        left = [o for o in chosen if name not in (o.source, o.label)]
        for objective in chosen:
            if objective.source not in (name, *(o.source for o in left)):
                left = joined(model, left, measured(objective, AVERAGE).text)
        default = Study.default(Source(model)).objectives
        study = (
            study.measuring(left)
            if left
            else replace(study, objectives=default, target=None, expect=None, asked=None)
        )
    session.show(study)


def _spans(model: Model) -> list[tuple[str, str]]:
    """The first variables, each with its values in words."""
    odd, spans = list(model.valuations.odd_states.values()), []
    for name, values in islice(model.variables.items(), LISTED_VARIABLES):
        if values.dtype == bool:
            spans.append((name, "true or false"))
        else:
            regular = np.delete(values, odd)
            spans.append((name, " to ".join(dict.fromkeys([str(regular.min()), str(regular.max())]))))
    return spans


def _example(model: Model) -> str:
    name, values = next(iter(model.variables.items()))
    return name if values.dtype == bool else f"{name} >= {values.max()}"
