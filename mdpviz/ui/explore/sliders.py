"""The question: which semantics, the target, ν and ε."""

from fractions import Fraction
from functools import partial
from typing import Literal

import streamlit as st

from mdpviz.report.figures.frame import Frame, is_proportion
from mdpviz.report.wording import measures
from mdpviz.report.wording.quantities import amounts
from mdpviz.study.study import COARSEST_GRID, FINEST_GRID
from mdpviz.ui.asking import frame_for
from mdpviz.ui.explore import possible
from mdpviz.ui.explore.results import Results
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, number_slider
from solver.numbers import Vector
from solver.queries.achievable_sets import AchievableSets
from solver.queries.question import Both, Expectation, View

_MEANINGS: dict[View, str] = {
    "expectation": "Meet the target on average, over all runs.",
    "satisfaction": "Have single runs meet the target, with chance ν.",
    "both": "A good average, while runs keep a floor with chance ν.",
}


def view_switch(session: Session) -> None:
    def switched(view: View | None) -> None:
        if view:  # A click on the chosen view can slip through while the page is running.
            session.switch_view(view)

    chosen = bound("view", session.study.view, switched)
    st.segmented_control(
        "What should hold",
        list(_MEANINGS),
        format_func=str.capitalize,
        required=True,
        width="stretch",
        label_visibility="collapsed",
        **chosen,
    )
    st.caption(_MEANINGS[session.study.view])


def show(results: Results, sets: AchievableSets) -> None:
    session, question = results.session, results.question
    frame = frame_for(results.handle, sets, question)

    def nu_moved(nu: Fraction) -> None:
        session.choose(nu=nu, suggestion=None)
        possible.note_move(session)

    if isinstance(question, Both):
        _vector(session, frame, "expect", question.expect, "Average ")
    _vector(session, frame, "target", question.target, "Each run: " * isinstance(question, Both))
    if not isinstance(question, Expectation):
        number_slider(
            "Chance of meeting it (ν)",
            "nu",
            question.nu,
            (Fraction(0), Fraction(1)),
            Fraction(1, 100),
            nu_moved,
            strict=True,
        )
    possible.mark(results, frame)


def grid_step(results: Results) -> None:
    session = results.session
    number_slider(
        "Grid step (ε), % of range",
        "epsilon",
        100 * session.study.grid,
        (100 * FINEST_GRID, 100 * COARSEST_GRID),
        Fraction(1, 2),
        lambda percent: session.choose(grid=percent / 100),
        strict=True,
        help=md(
            "The size of the chart's cells. Under satisfaction it is also the most that a strategy "
            f"without infinite memory may give up. Now: {amounts(results.epsilon, results.model.objectives)}."
        ),
    )


def _vector(
    session: Session, frame: Frame, field: Literal["target", "expect"], values: Vector, prefix: str
) -> None:
    def moved(index: int, value: Fraction) -> None:
        old = getattr(session.study, field) or values
        new = (*old[:index], value, *old[index + 1 :])
        session.choose(suggestion=None, weights=None, priority=(), **{field: new})
        is_floor = field == "target" and session.study.view == "both"
        possible.note_move(session, -1 if is_floor else index)

    for index, (objective, value) in enumerate(zip(frame.objectives, values, strict=True)):
        side, unit = "at least" if objective.sense == "max" else "at most", measures.unit(objective)
        label = f"{prefix}{measures.quantity(objective)} {side}{f' ({unit})' if unit else ''}"
        number_slider(
            label,
            f"{field}_{index}",
            value,
            frame.limits(index),
            frame.step(index),
            partial(moved, index),
            proportion=is_proportion(objective),
        )
