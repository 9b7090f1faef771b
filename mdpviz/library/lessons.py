"""Finding the lessons: the built-in ones and a teacher's."""

import os
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path, PureWindowsPath

from mdpviz.formats.origin import Origin
from mdpviz.formats.text.files import errors_from, read_file
from mdpviz.library.lesson_file import Lesson, read_lesson
from mdpviz.library.lesson_tasks import fault_of_solution
from mdpviz.library.samples import FOLDER, find_sample
from mdpviz.study.source import Source
from solver.errors import InputError, MdpvizError
from solver.numbers import quoted

SETTING, ENDING = "MDPVIZ_LESSONS", ".lesson.toml"


@dataclass(frozen=True)
class Shelf:
    lessons: dict[str, Lesson]
    """By name, in teaching order."""
    problems: list[str]


def find_lessons() -> Shelf:
    """The built-in lessons and the teacher's, which replace any of the same name. No message has a path."""
    paths, problems, lessons = _lesson_files(FOLDER), [], {}
    if folder := os.environ.get(SETTING):
        own = _lesson_files(Path(folder).expanduser())
        paths |= own
        if not own:
            problems.append(f"{SETTING} does not name a folder with a file that ends in {ENDING}.")
    for name, path in paths.items():
        try:
            with errors_from(path.name):
                lesson = read_lesson(data := _content(path), partial(_model_beside, path.parent))
                # The tests solve the built-in ones, which would take seconds here.
                fault = "" if path.parent == FOLDER else _fault(data, lesson.start.source)
                if fault and lesson.version > 1:
                    raise InputError(fault)
            if fault:
                problems.append(f"{path.name}: {fault} It opens all the same, since it is of version 1.")
            lessons[name] = lesson
        except InputError as error:
            problems.append(str(error))
    return Shelf(dict(sorted(lessons.items(), key=lambda item: (item[1].order, item[0]))), problems)


@lru_cache(100)
def _fault(data: bytes, source: Source) -> str:
    try:
        return fault_of_solution(read_lesson(data, lambda _: source).task)
    except MdpvizError as error:
        return f"[task], 'solution': it cannot be checked. {error}"


def _lesson_files(folder: Path) -> dict[str, Path]:
    try:
        paths = sorted(folder.glob(f"[!.]*{ENDING}"))
    except OSError:
        return {}
    return {path.name.removesuffix(ENDING): path for path in paths}


def _content(path: Path) -> bytes:
    try:
        return read_file(path)
    except InputError as error:
        raise InputError(str(error).removeprefix(f"{path}: ")) from None


def _model_beside(folder: Path, filename: str) -> Source:
    path = folder / filename
    # Windows' rules know both kinds of slash, and drives.
    if PureWindowsPath(filename).name != filename:
        raise InputError(f"{quoted(filename)} is a path. Give the name of a file in the lesson's folder.")
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise InputError(f"There is no file {quoted(filename)} in the lesson's folder.")
    if path.resolve().parent != folder.resolve():
        raise InputError(f"{quoted(filename)} is a link that leads out of the lesson's folder.")
    if folder == FOLDER and (sample := find_sample(path.stem)):
        return sample
    found = _loaded(path, path.stat().st_mtime_ns, path.stat().st_size)
    if isinstance(found, str):
        raise InputError(found)
    return found


@lru_cache(64)
def _loaded(path: Path, *stamp: int) -> Source | str:
    """The model or what is wrong with it. Either is kept until the file changes."""
    try:
        return Source(Origin(_content(path), path.name).read())
    except InputError as error:
        return str(error)
