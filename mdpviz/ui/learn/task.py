"""The task: what to find, which of its conditions hold now, and help."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import streamlit as st

from mdpviz.library.lesson_file import Condition, Lesson
from mdpviz.library.lesson_tasks import Attempt, check_task, describe
from mdpviz.study.study import Study
from mdpviz.ui.explore.results import Results
from mdpviz.ui.learn.progress import course
from mdpviz.ui.learn.prose import prose
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound
from solver.errors import InputError
from solver.numbers import exact_text, parse_number

_MARKS = {True: ":green[**✓**]", False: ":gray[**○**]", None: ":orange[**?**]"}


@dataclass
class _Typed:
    by_condition: dict[int, str] = field(default_factory=dict)


def _number(lesson: Lesson, index: int, condition: Condition, typed: dict[int, str]) -> Fraction | None:
    text = typed.get(index, "")
    box = bound(f"lesson_number_{index}", text, partial(typed.__setitem__, index))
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
    typed = session.part(_Typed).by_condition
    numbers = [_number(lesson, at, own, typed) for at, own in enumerate(task.asked_numbers)]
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
        typed.clear()
        typed.update(enumerate(map(exact_text, task.numbers if study else ())))

    with st.container(horizontal=True):
        if task.hint:
            st.popover("Hint", key=f"hint_{name}").markdown(prose(lesson, task.hint))
        if task.solution:
            st.button("Show a solution", key="solution", on_click=go, args=(task.solution,))
        st.button("Start again", key="restart", on_click=go, args=(None,))
    return all(met)
