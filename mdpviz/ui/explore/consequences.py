"""Changing the objectives, and saying what else had to change with them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import streamlit as st

from mdpviz.report.wording import measures, quantities
from mdpviz.study.study import Study
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from solver.model import Objective


@dataclass
class _Told:
    sentences: tuple[str, ...] = ()
    chosen_by_page: tuple[int, ...] = ()
    study: Study | None = None
    """The notice stands while this is asked."""


def measure(session: Session, objectives: Sequence[Objective], meant: Sequence[Objective] = ()) -> None:
    """`meant` are the present objectives that the user asked to change or to remove."""
    before = session.study
    session.measure(objectives)
    after, told = session.study, session.part(_Told)
    told.sentences, told.study = tuple(_forced(before, after, meant)), after
    missing = (index for index, entry in enumerate(after.targets) if entry.target is None)
    told.chosen_by_page = () if after.untouched else tuple(missing)


def _forced(before: Study, after: Study, meant: Sequence[Objective]) -> Iterator[str]:
    new = [o for o in after.chosen if o.text not in before.objectives]
    for old in before.chosen:
        if old.text not in (*after.objectives, *(o.text for o in meant)):
            now = next((o for o in new if o.source == old.source), None)
            change = f"is now {_name(now)}" if now else "is left out"
            yield f"To go with that change, {_name(old)} {change}."
    if after.view != before.view:
        yield f"The view is now Expectation, since {before.view.capitalize()} cannot be asked of a sum."
    if before.asked:
        yield "The property is no longer asked."
    if before.weights or before.priority:
        yield f"A target is now asked in place of the {'weights' if before.weights else 'best'}."


def _name(objective: Objective) -> str:
    return f"“{measures.title(objective)}”"


def show(session: Session) -> None:
    """Call once every objective has its target."""
    told, study = session.part(_Told), session.study
    if told.study and told.study.question is None and told.study.objectives == study.objectives:
        told.study = study
    if not told.study or (told.study.source, told.study.objectives, told.study.question) != (
        study.source,
        study.objectives,
        study.question,
    ):
        told.study = None
        return
    sentences = list(told.sentences)
    if told.chosen_by_page:
        names = quantities.listed(_name(study.chosen[index]) for index in told.chosen_by_page)
        sentences.append(f"The page chose a first target for {names}.")
    if sentences:
        st.info(md(" ".join(sentences)), icon=":material/info:")
