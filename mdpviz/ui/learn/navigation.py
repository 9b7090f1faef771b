"""From lesson to lesson, and from a lesson into Explore. The address says which lesson is open."""

from typing import Literal

import streamlit as st

from mdpviz.library.lesson_file import Lesson
from mdpviz.study.workspace import MOST_SCENARIOS, Scenario
from mdpviz.ui.learn.progress import progress
from mdpviz.ui.session import Session, current
from mdpviz.ui.shell import go_to
from mdpviz.ui.text import md
from solver.numbers import quoted

PARAMETER = "lesson"


def _open(name: str) -> None:
    st.query_params.from_dict({PARAMETER: name})


def choose(lessons: dict[str, Lesson]) -> str:
    """Show the heading with the ways to other lessons, and return the name of the open one."""
    names, state = list(lessons), progress()
    linked = st.query_params.get(PARAMETER)
    name = next(name for name in (linked, state.last, names[0]) if name in lessons)
    assert name is not None
    state.last, index = name, names.index(name)
    with st.container(key="lesson_heading"):
        if linked != name:
            _open(name)
            if linked:
                st.warning(md(f"There is no lesson {quoted(linked)}, so here is another."))
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(md(f"{index + 1}. {lessons[name].title}"), anchor=False, width="content")
            with st.container(horizontal=True, horizontal_alignment="right"):
                _step("Previous", names, index - 1, "previous_lesson")
                with st.popover("All lessons", key=f"lessons_from_{index}"):
                    for number, other in enumerate(names):
                        label = f"{number + 1}. {lessons[other].title}{' ✓' * (other in state.solved)}"
                        _step(label, names, number, f"open_lesson_{number}", "tertiary")
                _step("Next", names, index + 1, "next_lesson")
    return name


def _step(
    label: str, names: list[str], index: int, key: str, look: Literal["secondary", "tertiary"] = "secondary"
) -> None:
    exists = 0 <= index < len(names)
    st.button(md(label), key=key, type=look, disabled=not exists, on_click=lambda: _open(names[index]))


def into_explore(shown: Session) -> None:
    visitor = current()
    # Explore has one place for a model that is not a sample.
    displaced = (
        visitor.own if not shown.sample and visitor.own and visitor.own.source is not shown.source else None
    )
    unkept = displaced and all(
        scenario.study.source is not displaced.source for scenario in visitor.scenarios
    )
    no_room = bool(unkept) and len(visitor.scenarios) >= MOST_SCENARIOS

    def explore() -> None:
        if displaced and unkept:
            visitor.scenarios += (Scenario(_free_name(visitor), displaced),)
        visitor.show(shown.study)
        go_to("explore")

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Open this picture in Explore", key="to_explore", disabled=no_room, on_click=explore)
        if unkept:
            st.caption(
                "It would replace your own model. Unpin something under Compare, to make room for that."
                if no_room
                else "It replaces your own model, which is then pinned under Compare."
            )


def _free_name(visitor: Session) -> str:
    taken = {scenario.name for scenario in visitor.scenarios}
    return next(name for n in range(len(taken) + 1) if (name := f"My model {n + 1}") not in taken)
