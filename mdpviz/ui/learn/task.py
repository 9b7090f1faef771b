"""The task: what to find, which of its conditions hold now, and help."""

import streamlit as st

from mdpviz.library.lesson_file import Lesson
from mdpviz.library.lesson_tasks import Attempt, check_task, describe
from mdpviz.study.study import Study
from mdpviz.ui.explore.results import Results
from mdpviz.ui.learn.progress import course
from mdpviz.ui.text import md

_MARKS = {True: ":green[**✓**]", False: ":gray[**○**]", None: ":orange[**?**]"}


def show(name: str, lesson: Lesson, results: Results) -> bool:
    """Returns whether the task is solved now."""
    task, session = lesson.task, results.session
    st.markdown(f"**Your task.** {md(task.text)}")
    met = results.compute(
        check_task,
        task.conditions,
        Attempt.of(session.study, results.epsilon, task.conditions),
        doing="Checking your answer",
    )
    checked = list(zip(task.conditions, met, strict=True))
    st.markdown(
        "  \n".join(f"{_MARKS[ok]} {md(describe(c, session.objectives, session.model))}" for c, ok in checked)
    )
    failed = [condition for condition, ok in checked if ok is False]
    with st.container(key="lesson_feedback"):
        if all(met):
            if name not in course().solved:
                course().solved.add(name)
                # The list of lessons has been drawn, and the browser told what to keep.
                st.rerun()
            st.success(f"**Solved.** {md(task.success)}")
        elif failed:
            st.info(f"**Not yet.** {md(failed[0].feedback)}")
        else:
            st.warning("**Cannot tell.** The solver has no proof either way for the line marked “?”.")

    def go(study: Study | None) -> None:
        session.show(study or lesson.start)

    with st.container(horizontal=True):
        if task.hint:
            st.popover("Hint", key=f"hint_{name}").markdown(md(task.hint))
        if task.solution:
            st.button("Show a solution", key="solution", on_click=go, args=(task.solution,))
        st.button("Start again", key="restart", on_click=go, args=(None,))
    return all(met)
