"""A lesson file (TOML): some text, a first question on a model, and a task.

Version 2 adds requirements and temporal formulas. Version 3 adds weights, numbers to type, and formulas in
the text. Conditions are data. What they mean is in `lesson_tasks`.
"""

import datetime
import re
import tomllib
from collections.abc import Callable, Collection, Iterator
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
from mdpviz.library.lesson_text import spans
from mdpviz.study.document import study_from_document, study_to_document
from mdpviz.study.requirements import read_requirement
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError, LimitError
from solver.numbers import Vector, quoted

VERSION = 3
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
    "optimum": (("objective",), ("at_least", "at_most")),
    "number": (("label", "equals"), ("within",)),
}
# What TOML makes of \beta, \frac, \rho and \times between double quotes.
_ESCAPED = re.compile(r"(?<![\n\t])[\b\f\r\t][a-z]")
_QUESTION_KEYS = ("objectives", "view", "target", "nu", "expect", "grid", "kind", "requirements", "weights")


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
    label: str = ""
    """What a number that the student types stands for."""


@dataclass(frozen=True)
class Task:
    text: str
    hint: str
    success: str
    conditions: tuple[Condition, ...]
    solution: Study | None
    numbers: tuple[Fraction, ...] = ()
    """The solution's, one for each of `asked_numbers`."""

    @property
    def asked_numbers(self) -> list[Condition]:
        return [condition for condition in self.conditions if condition.check == "number"]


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
    version: int = VERSION

    @property
    def has_formulas(self) -> bool:
        """In earlier versions a dollar sign is a dollar sign."""
        return self.version >= 3


def read_lesson(data: bytes, open_model: Callable[[str], Source]) -> Lesson:
    """`open_model` is given the name of the model's file, as the lesson has it."""
    members = _parse(data)
    check_format(members, "mdpviz-lesson", VERSION)
    needed = ("format", "version", "title", "model", "text", "start", "task")
    _table(members, "The lesson", needed, ("order", "terms", "show"))
    filename = expect_text(members["model"], "'model'")
    with errors_from("'model'"):
        source = open_model(filename)
    aim = "weights" if "weights" in expect_object(members["start"], "[start]") else "target"
    question = _table(members["start"], "[start]", (aim,), (*_QUESTION_KEYS, "labels", "formulas"))
    if aim == "weights" and (other := sorted(question.keys() & {"target", "view", "nu", "expect"})):
        raise InputError(
            f"[start]: weights take the place of a target, so {quoted(other[0])} is not allowed."
        )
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
        expect_integer(members["version"], "'version'"),
    )
    if _uses_requirements(lesson) and lesson.version < 2:
        raise InputError("'version': a lesson with requirements or formulas is of version 2.")
    if (start.weights or lesson.task.asked_numbers) and lesson.version < 3:
        raise InputError("'version': a lesson that asks for weights or a number is of version 3.")
    if lesson.has_formulas:
        _check_formulas(lesson, members)
    return lesson


def _check_formulas(lesson: Lesson, members: dict[str, Any]) -> None:
    for key, value in _leaves(members):
        if isinstance(value, str) and "$" in value and _ESCAPED.search(value):
            raise InputError(
                f"{quoted(key)}: a backslash was read as an escape. Put formulas between single quotes."
            )
    task = lesson.task
    texts = [("'text'", paragraph) for paragraph in lesson.paragraphs]
    texts += [(f"[task], '{key}'", getattr(task, key)) for key in ("text", "hint", "success")]
    for number, condition in enumerate(task.conditions, 1):
        texts += [(f"Condition {number}", text) for text in (condition.label, condition.feedback)]
    for place, text in texts:
        with errors_from(place):
            list(spans(text))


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


def _leaves(members: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    waiting = list(members.items())
    while waiting:
        key, value = waiting.pop()
        if isinstance(value, dict):
            waiting += value.items()
        elif isinstance(value, list):
            waiting += [(key, item) for item in value]
        else:
            yield key, value


def _refuse_what_json_lacks(members: dict[str, Any]) -> None:
    """The checks that follow are those of the JSON formats."""
    for key, value in _leaves(members):
        if isinstance(value, datetime.date | datetime.time):
            raise InputError(f"{quoted(key)}: a date or a time needs quotes.")
        if isinstance(value, int) and value.bit_length() > 1_000:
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
    conditions = tuple(_condition(item, f"Condition {at}", start) for at, item in enumerate(listed, 1))
    solution, numbers = None, tuple[Fraction, ...]()
    if "solution" in members:
        solution, numbers = _solution(members["solution"], start, conditions)
    text, hint, success = (
        _words(members[key], f"[task], {quoted(key)}") if key in members else ""
        for key in ("text", "hint", "success")
    )
    return Task(text, hint, success, conditions, solution, numbers)


def _solution(value: Any, start: Study, conditions: Collection[Condition]) -> tuple[Study, Vector]:
    place, asked = "[task], 'solution'", sum(condition.check == "number" for condition in conditions)
    keys = ("weights", "grid", "kind", "requirements") if start.weights else _QUESTION_KEYS[1:-1]
    changes = dict(_table(value, place, ["numbers"] * bool(asked), keys))
    with errors_from(place):
        numbers = expect_list(changes.pop("numbers", []), "'numbers'")
        if len(numbers) != asked:
            raise InputError(f"'numbers' needs one number for each that is asked for, which makes {asked}.")
        study = study_from_document(start.source, study_to_document(start) | changes)
        return study, tuple(expect_number(number, "'numbers'") for number in numbers)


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
    if check == "optimum" and not start.weights:
        raise InputError(f"{place}: 'optimum' is about weights, which [start] does not give.")
    if check == "number":
        right, within = given("equals", expect_number), given("within", expect_number) or 0
        if within < 0:
            raise InputError(f"{place}: 'within' cannot be negative.")
        low, high = right - within, right + within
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
    feedback, label = (given(key, _words) or "" for key in ("feedback", "label"))
    return Condition(check, wanted, view, index, low, high, feedback, requirement or "", label)
