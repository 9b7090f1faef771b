"""A lesson file (TOML): some text, a first question on a model, and a task.

Version 2 adds requirements and formulas. Conditions are data. What they mean is in `lesson_tasks`.
"""

import datetime
import re
import tomllib
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mdpviz.formats.saved.json_document import (
    check_format,
    expect_choice,
    expect_integer,
    expect_list,
    expect_number,
    expect_object,
    expect_text,
    require_keys,
    unknown_keys,
)
from mdpviz.formats.text.files import decode, errors_from, refuse_guessed_encoding
from mdpviz.study.document import study_from_document, study_to_document
from mdpviz.study.requirements import read_requirement
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError, LimitError
from solver.numbers import quoted

VERSION = 2
MOST_BYTES, MOST_CONDITIONS, LAST_ORDER = 20_000, 8, 100
EXTRAS = ("view", "epsilon", "endings", "strategy", "program", "requirements")
# For each check: the keys that it needs, and those that it may have.
CHECKS = {
    "achievable": ((), ("is", "view")),
    "pareto-optimal": ((), ("is", "view")),
    "needs-memory": ((), ("is",)),
    "needs-infinite-memory": ((), ("is",)),
    "gives-up-epsilon": ((), ("is",)),
    "tight": (("objective",), ("is",)),
    "target": (("objective",), ("at_least", "at_most")),
    "nu": ((), ("at_least", "at_most")),
    "epsilon": ((), ("at_least", "at_most")),
    "required": (("requirement",), ("is",)),
}
_QUESTION_KEYS = ("objectives", "view", "target", "nu", "expect", "grid", "kind", "requirements")


@dataclass(frozen=True)
class Condition:
    check: str
    wanted: bool = True
    view: str | None = None
    objective: int = 0
    at_least: Fraction | None = None
    at_most: Fraction | None = None
    feedback: str = ""
    requirement: str = ""


@dataclass(frozen=True)
class Task:
    text: str
    hint: str
    success: str
    conditions: tuple[Condition, ...]
    solution: Study | None


@dataclass(frozen=True)
class Lesson:
    title: str
    order: int
    paragraphs: tuple[str, ...]
    terms: tuple[str, ...]
    """Words that the lesson introduces."""
    start: Study
    extras: tuple[str, ...]
    """The controls and panels that it asks for, out of EXTRAS."""
    task: Task


def read_lesson(data: bytes, open_model: Callable[[str], Source]) -> Lesson:
    """`open_model` is given the name of the model's file, as the lesson has it."""
    members = _parse(data)
    check_format(members, "mdpviz-lesson", VERSION)
    needed = ("format", "version", "title", "model", "text", "start", "task")
    _table(members, "The lesson", needed, ("order", "terms", "show"))
    filename = expect_text(members["model"], "'model'")
    with errors_from("'model'"):
        source = open_model(filename)
    question = _table(members["start"], "[start]", ("target",), (*_QUESTION_KEYS, "labels", "formulas"))
    with errors_from("[start]"):
        start = study_from_document(source, question)
        if not start.objectives:
            raise InputError("The model has no objective. Give 'labels' or 'objectives'.")
    lesson = Lesson(
        _words(members["title"], "'title'"),
        expect_integer(members.get("order", LAST_ORDER), "'order'"),
        _paragraphs(members["text"], "'text'"),
        tuple(_words(term, "'terms'") for term in expect_list(members.get("terms", []), "'terms'")),
        start,
        tuple(expect_choice(x, EXTRAS, "'show'") for x in expect_list(members.get("show", []), "'show'")),
        _task(members["task"], start),
    )
    if _uses_requirements(lesson) and expect_integer(members["version"], "'version'") < 2:
        raise InputError("'version': a lesson with requirements or formulas is of version 2.")
    return lesson


def _uses_requirements(lesson: Lesson) -> bool:
    studies = filter(None, (lesson.start, lesson.task.solution))
    return (
        "requirements" in lesson.extras
        or any(condition.requirement for condition in lesson.task.conditions)
        or any(study.requirements or study.formulas for study in studies)
    )


def _parse(data: bytes) -> dict[str, Any]:
    if len(data) > MOST_BYTES:
        raise LimitError(f"The file has {len(data):,} bytes, and a lesson may have {MOST_BYTES:,}.")
    text = decode(data)
    refuse_guessed_encoding(data)
    if not text.strip():
        raise InputError("The file is empty.")
    try:
        members = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"This is not valid TOML: {str(error)[-300:]}.") from None
    except RecursionError:
        raise InputError("The file is nested too deeply.") from None
    except (ValueError, ArithmeticError):
        raise InputError("The file holds a number that is out of range.") from None
    _refuse_what_json_lacks(members)
    return members


def _refuse_what_json_lacks(members: dict[str, Any]) -> None:
    """The checks that follow are those of the JSON formats."""
    waiting = list(members.items())
    while waiting:
        key, value = waiting.pop()
        if isinstance(value, dict):
            waiting += value.items()
        elif isinstance(value, list):
            waiting += [(key, item) for item in value]
        elif isinstance(value, datetime.date | datetime.time):
            raise InputError(f"{quoted(key)}: a date or a time needs quotes.")
        elif isinstance(value, int) and value.bit_length() > 1_000:
            raise InputError(f"{quoted(key)}: the number is out of range.")


def _table(value: Any, place: str, needed: Collection[str], optional: Collection[str]) -> dict[str, Any]:
    """A mistyped key is refused, since ignoring it would change what solves the task."""
    members = expect_object(value, place)
    require_keys(members, needed, place)
    if unknown := unknown_keys(members, [*dict.fromkeys([*needed, *optional])], place):
        raise InputError(unknown[0].replace(" was ignored.", " is not allowed."))
    return members


def _paragraphs(value: Any, place: str) -> tuple[str, ...]:
    if not (text := expect_text(value, place).strip()):
        raise InputError(f"{place}: the text is empty.")
    return tuple(" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", text))


def _words(value: Any, place: str) -> str:
    return " ".join(_paragraphs(value, place))


def _task(value: Any, start: Study) -> Task:
    members = _table(value, "[task]", ("text", "conditions"), ("hint", "success", "solution"))
    listed = expect_list(members["conditions"], "[task], 'conditions'")
    if not 1 <= len(listed) <= MOST_CONDITIONS:
        raise InputError(f"[task]: a task has 1 to {MOST_CONDITIONS} conditions, not {len(listed)}.")
    solution = None
    if "solution" in members:
        changes = _table(members["solution"], "[task], 'solution'", (), _QUESTION_KEYS[1:])
        with errors_from("[task], 'solution'"):
            solution = study_from_document(start.source, study_to_document(start) | changes)
    text, hint, success = (
        _words(members[key], f"[task], {quoted(key)}") if key in members else ""
        for key in ("text", "hint", "success")
    )
    conditions = (_condition(item, f"Condition {number}", start) for number, item in enumerate(listed, 1))
    return Task(text, hint, success, tuple(conditions), solution)


def _condition(value: Any, place: str, start: Study) -> Condition:
    objectives = [objective.name for objective in start.chosen]
    require_keys(expect_object(value, place), ("check",), place)
    check = expect_choice(value["check"], CHECKS, f"{place}, 'check'")
    needed, optional = CHECKS[check]
    members = _table(value, place, ("check", *needed), (*optional, "feedback"))

    def given(key: str, read: Callable[..., Any], *choices: Collection[str]) -> Any:
        return read(members[key], *choices, f"{place}, {quoted(key)}") if key in members else None

    if not isinstance(wanted := members.get("is", True), bool):
        raise InputError(f"{place}, 'is': expected true or false, without quotes.")
    low, high = given("at_least", expect_number), given("at_most", expect_number)
    if "at_least" in optional and low is None and high is None:
        raise InputError(f"{place}: give 'at_least', 'at_most' or both.")
    if low is not None and high is not None and low > high:
        raise InputError(f"{place}: 'at_least' is above 'at_most', so nothing can meet it.")
    if check in ("nu", "epsilon") and any(bound and not 0 <= bound <= 1 for bound in (low, high)):
        raise InputError(f"{place}: bounds on {quoted(check)} are between 0 and 1, so 90% is 0.9.")
    view = given("view", expect_choice, ("expectation", "satisfaction"))
    name = given("objective", expect_choice, objectives)
    index = 0 if name is None else objectives.index(name)
    if (requirement := given("requirement", _words)) is not None:
        with errors_from(place):
            read_requirement(start.model, requirement)
    return Condition(
        check, wanted, view, index, low, high, given("feedback", _words) or "", requirement or ""
    )
