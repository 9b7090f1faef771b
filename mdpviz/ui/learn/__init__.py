"""The Learn page: a lesson's text and task, above a small explorer of its own."""

from dataclasses import replace

import streamlit as st

from mdpviz.library.lesson_file import Lesson
from mdpviz.library.lessons import find_lessons
from mdpviz.ui.asking import view_sets
from mdpviz.ui.computing import section
from mdpviz.ui.explore import charts, optimum, sliders, verdict
from mdpviz.ui.explore.must_hold import conflicts, listing, with_answer
from mdpviz.ui.explore.results import Results
from mdpviz.ui.learn import extras, navigation, task
from mdpviz.ui.learn.progress import session_for
from mdpviz.ui.learn.prose import prose
from mdpviz.ui.text import md
from solver.queries.achievable_sets import AchievableSets

_SPACING = """<style>
/* Side by side while each is wide enough to read; one under the other on a phone. */
.st-key-lesson_controls > div { flex: 1 1 15rem; }
.st-key-lesson_controls, .st-key-lesson_view { column-gap: 2rem; }
.st-key-lesson_task [data-testid="stAlertContainer"] { padding-block: 0.5rem; }
.st-key-lesson_feedback { min-height: 4.3rem; }
</style>"""


def page() -> None:
    shelf = find_lessons()
    with st.container():
        for problem in shelf.problems:
            st.warning(md(f"A lesson has a fault. {problem}"))
    if not shelf.lessons:
        return
    name = navigation.choose(shelf.lessons)
    lesson = shelf.lessons[name]
    st.html(_SPACING)
    reading, doing = st.columns([6, 5], gap="medium")
    reading.markdown(prose(lesson, *lesson.paragraphs, terms=lesson.terms))
    session = session_for(name, lesson)
    if "requirements" in lesson.extras:
        with st.sidebar:
            st.markdown("**Must hold**")
            listing.show(session)
    if not conflicts.leave_an_answer(session):
        doing.markdown(f"**Your task.** {prose(lesson, lesson.task.text)}")
        doing.button("Start again", key="restart", on_click=session.show, args=(lesson.start,))
        return
    sets = view_sets(session.handle, session.study.view)
    results = Results.of(session, sets)
    solved = False
    with doing, st.container(border=True, key="lesson_task", gap="xsmall"), section():
        solved = task.show(name, lesson, results)
    _explore(lesson, results, sets, solved)
    navigation.into_explore(session)


def _explore(lesson: Lesson, results: Results, sets: AchievableSets, solved: bool) -> None:
    left, right = st.columns([6, 5])
    with left, section():
        if "epsilon" not in lesson.extras and results.question.view == "expectation":
            # The grid would be one more thing to explain. Under satisfaction it is what shows the chances.
            results.chart = replace(results.chart, epsilon=None)
        charts.pareto(results)
    with right, section():
        charts.graph(results)
    if "view" in lesson.extras:
        with st.container(horizontal=True, vertical_alignment="center", key="lesson_view"):
            sliders.view_switch(results.session)
    with st.container(horizontal=True, key="lesson_controls"):
        # A click on the chart asks for a target, and the weights' sliders are the way back.
        if lesson.start.weights:
            optimum.rates(results, results.session.study.weights or lesson.start.weights)
        if not results.session.study.weights:
            sliders.show(results, sets)
        if "epsilon" in lesson.extras:
            sliders.grid_step(results)
    with st.container(key="verdict"), section():
        verdict.show(results)
        with_answer.split_runs(results)
        if solved:
            # From down here the task may be out of sight.
            st.markdown(":green[**✓ This solves the task.**]")
    for extra, show in extras.PANELS.items():
        # The strategy's own panel includes that of the requirements.
        if extra in lesson.extras and not (extra == "requirements" and "strategy" in lesson.extras):
            with st.container(key=f"lesson_{extra}"), section():
                show(results)
