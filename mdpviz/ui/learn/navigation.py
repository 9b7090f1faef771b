"""From lesson to lesson, and from a lesson into Explore. The address says which lesson is open."""

from typing import Literal

import streamlit as st

from mdpviz.library.lesson_file import Lesson
from mdpviz.ui.learn.progress import course
from mdpviz.ui.session import Session, current
from mdpviz.ui.shell import go_to
from mdpviz.ui.text import md
from solver.numbers import quoted

PARAMETER = "lesson"


def _open(name: str) -> None:
    st.query_params.from_dict({PARAMETER: name})


def choose(lessons: dict[str, Lesson]) -> str:
    """Show the heading with the ways to other lessons, and return the name of the open one."""
    names, state = list(lessons), course()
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
        if index == len(names) - 1 or state.solved >= set(names):
            _ending(lessons, name)
    return name


def _ending(lessons: dict[str, Lesson], name: str) -> None:
    solved = course().solved
    left = [other for other in lessons if other not in solved]
    if name not in solved:
        st.caption("This is the last lesson.")
        return
    with st.container(border=True, horizontal=True, vertical_alignment="center", key="course_end"):
        if left:
            st.markdown(
                f"**That was the last lesson.** You have solved {len(lessons) - len(left)} of {len(lessons)}."
            )
            st.button(md(f"Go back to: {lessons[left[0]].title}"), on_click=_open, args=(left[0],))
        else:
            st.markdown("**You have finished the course.** Every lesson is solved.")
        st.button("Explore the samples", on_click=go_to, args=("explore",))
        st.button("Make a model of your own", on_click=go_to, args=("edit",))


def _step(
    label: str, names: list[str], index: int, key: str, look: Literal["secondary", "tertiary"] = "secondary"
) -> None:
    exists = 0 <= index < len(names)
    st.button(md(label), key=key, type=look, disabled=not exists, on_click=lambda: _open(names[index]))


def into_explore(shown: Session) -> None:
    def explore() -> None:
        current().models.bring(shown.study)
        go_to("explore")

    st.button("Open this picture in Explore", key="to_explore", on_click=explore)
