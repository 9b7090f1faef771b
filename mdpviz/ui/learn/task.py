"""The task: what to find, which of its conditions hold now, and help."""

import streamlit as st

from mdpviz.formats.lesson import Lesson
from mdpviz.scenario import Choices
from mdpviz.service.lesson_tasks import check_task, describe
from mdpviz.ui.explore.asked import Asked
from mdpviz.ui.learn.progress import progress
from mdpviz.ui.text import md

_MARKS = {True: ":green[**✓**]", False: ":gray[**○**]", None: ":orange[**?**]"}


def show(name: str, lesson: Lesson, asked: Asked) -> bool:
    """Returns whether the task is solved now."""
    task, session = lesson.task, asked.session
    st.markdown(f"**Your task.** {md(task.text)}")
    met = asked.compute(
        check_task, task.conditions, session.choices, asked.epsilon, doing="Checking your answer"
    )
    results = list(zip(task.conditions, met, strict=True))
    st.markdown("  \n".join(f"{_MARKS[ok]} {md(describe(c, asked.model.objectives))}" for c, ok in results))
    failed = [condition for condition, ok in results if ok is False]
    with st.container(key="lesson_feedback"):
        if all(met):
            progress().solved.add(name)
            st.success(f"**Solved.** {md(task.success)}")
        elif failed:
            st.info(f"**Not yet.** {md(failed[0].feedback)}")
        else:
            st.warning("**Cannot tell.** The solver has no proof either way for the line marked “?”.")

    def go(choices: Choices | None) -> None:
        session.choices = choices or lesson.start

    with st.container(horizontal=True):
        if task.hint:
            st.popover("Hint", key=f"hint_{name}").markdown(md(task.hint))
        if task.solution:
            st.button("Show a solution", key="solution", on_click=go, args=(task.solution,))
        st.button("Start again", key="restart", on_click=go, args=(None,))
    return all(met)
