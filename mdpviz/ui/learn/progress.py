"""Where a visitor is in the lessons. Each has its own Session, so the visitor's model stays as it is."""

from contextlib import suppress
from dataclasses import dataclass, field

from mdpviz.library.lesson_file import Lesson
from mdpviz.study.document import study_to_document
from mdpviz.study.workspace import saved_study
from mdpviz.ui.keeping.keeper import Course
from mdpviz.ui.session import Session, current
from solver.errors import InputError


@dataclass
class _Settings:
    by_lesson: dict[str, tuple] = field(default_factory=dict)


def course() -> Course:
    return current().part(Course)


def session_for(name: str, lesson: Lesson) -> Session:
    """It starts afresh when the teacher changes the lesson's model or first question."""
    state, settings = course(), current().part(_Settings).by_lesson
    setting = lesson.start.source.model, study_to_document(lesson.start)
    if settings.get(name) != setting:
        if name in settings:
            state.questions.pop(name, None)
        settings[name] = setting
        state.sessions[name] = lesson.start, Session(lesson.start, visitor=current().visitor)
    start, session = state.sessions[name]
    if session.study == start and name in state.questions:
        with suppress(InputError):
            session.show(saved_study(start.source, state.questions.pop(name)))
    return session
