"""Where a visitor is in the lessons. Each has its own Session, so the visitor's model stays as it is."""

from dataclasses import dataclass, field

from mdpviz.library.lesson_file import Lesson
from mdpviz.study.document import study_to_document
from mdpviz.ui.session import Session, current


@dataclass
class Progress:
    last: str | None = None
    solved: set[str] = field(default_factory=set)
    _sessions: dict[str, tuple[tuple, Session]] = field(default_factory=dict)

    def session_for(self, name: str, lesson: Lesson) -> Session:
        """It starts afresh when the teacher changes the lesson's model or first question."""
        setting = lesson.start.source.model, study_to_document(lesson.start)
        if name not in self._sessions or self._sessions[name][0] != setting:
            self._sessions[name] = setting, Session(lesson.start, visitor=current().visitor)
        return self._sessions[name][1]


def progress() -> Progress:
    return current().part(Progress)
