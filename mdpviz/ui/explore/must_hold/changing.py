"""Changes to the list of requirements. One that is refused leaves the question as it was."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from mdpviz.study.requirements import requirement_texts
from mdpviz.study.study import Study
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver.errors import InputError
from solver.queries.analysis import Analysis


@dataclass
class _Refusal:
    reason: str = ""


def checked(study: Study) -> Study:
    """Raises InputError if its measures do not go together. Nothing is solved."""
    Analysis(study.selected)
    return study


def add(session: Session, text: str) -> None:
    study = session.study
    if text.strip() in study.requirements:
        raise InputError("That is required already.")
    session.show(checked(study.requiring(requirement_texts([*study.requirements, text]))))


def remove(session: Session, text: str) -> None:
    session.show(session.study.requiring([own for own in session.study.requirements if own != text]))


def exchange(session: Session, new_for_old: dict[str, str]) -> None:
    study = session.study
    try:
        session.show(checked(study.requiring([new_for_old.get(own, own) for own in study.requirements])))
    except InputError as error:
        st.toast(md(error), icon=":material/error:", duration="long")


def add_button(session: Session, label: str, act: Callable[[], None]) -> None:
    refusal = session.part(_Refusal)

    def pressed() -> None:
        try:
            act()
        except InputError as error:
            refusal.reason = str(error)

    st.button(label, key="require", on_click=pressed, icon=":material/add:")
    if refusal.reason:
        st.error(md(refusal.reason))
        refusal.reason = ""


def allows_every_run(study: Study) -> bool:
    """Of a sum only the expectation is worked out."""
    measured = (*study.chosen, *(own.objective for own in study.selected.requirements))
    return not any(objective.measure.is_sum for objective in measured)


def key_for(purpose: str, *identity: object) -> str:
    """A widget starts afresh when its subject changes, so a late click cannot act on another."""
    return f"{purpose}_{abs(hash(identity))}"
