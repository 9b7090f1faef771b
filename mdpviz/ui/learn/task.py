"""The task: what to find, which of its conditions hold now, and help."""

from fractions import Fraction
from functools import partial

import streamlit as st

from mdpviz.library.lesson_file import Condition, Lesson
from mdpviz.library.lesson_tasks import Attempt, check_task, describe
from mdpviz.study.study import Study
from mdpviz.ui.explore.results import Results
from mdpviz.ui.keeping.small_choices import SmallChoices
from mdpviz.ui.learn.progress import course
from mdpviz.ui.learn.prose import prose
from mdpviz.ui.session import current
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound
from solver.errors import InputError
from solver.numbers import exact_text, parse_number

_MARKS = {True: ":green[**✓**]", False: ":gray[**○**]", None: ":orange[**?**]"}


def _type(name: str, index: int, text: str) -> None:
    current().part(SmallChoices).texts[f"lesson {name} {index}"] = text


def _number(name: str, lesson: Lesson, index: int, condition: Condition) -> Fraction | None:
    text = current().part(SmallChoices).texts.get(f"lesson {name} {index}", "")
    box = bound(f"lesson_number_{index}", text, partial(_type, name, index))
    st.text_input(prose(lesson, condition.label), placeholder="A number, such as 2.5 or 1/3", **box)
    try:
        return parse_number(text, "Your number") if text.strip() else None
    except InputError as error:
        st.error(md(error))
        return None


def show(name: str, lesson: Lesson, results: Results) -> bool:
    """Returns whether the task is solved now."""
    task, session = lesson.task, results.session
    st.markdown(f"**Your task.** {prose(lesson, task.text)}")
    numbers = [_number(name, lesson, at, own) for at, own in enumerate(task.asked_numbers)]
    met = results.compute(
        check_task,
        task.conditions,
        Attempt.of(session.study, results.epsilon, task.conditions, numbers, results.question),
        doing="Checking your answer",
    )
    checked = list(zip(task.conditions, met, strict=True))
    lines = []
    for condition, ok in checked:
        line = describe(condition, session.objectives, session.model)
        lines.append(f"{_MARKS[ok]} {prose(lesson, line) if condition.label else md(line)}")
    st.markdown("  \n".join(lines))
    failed = [condition for condition, ok in checked if ok is False]
    with st.container(key="lesson_feedback"):
        if all(met):
            if name not in course().solved:
                course().solved.add(name)
                # The list of lessons has been drawn, and the browser told what to keep.
                st.rerun()
            st.success(f"**Solved.** {prose(lesson, task.success)}")
        elif failed:
            st.info(f"**Not yet.** {prose(lesson, failed[0].feedback)}")
        else:
            st.warning("**Cannot tell.** The solver has no proof either way for the line marked “?”.")

    def go(study: Study | None) -> None:
        session.show(study or lesson.start)
        for index in range(len(task.asked_numbers)):
            _type(name, index, exact_text(task.numbers[index]) if study else "")

    with st.container(horizontal=True):
        if task.hint:
            st.popover("Hint", key=f"hint_{name}").markdown(prose(lesson, task.hint))
        if task.solution:
            st.button("Show a solution", key="solution", on_click=go, args=(task.solution,))
        st.button("Start again", key="restart", on_click=go, args=(None,))
    return all(met)
