from pathlib import Path

import pytest

from mdpviz import Explorer
from mdpviz.formats.origin import Origin
from mdpviz.library.lesson_file import read_lesson
from mdpviz.library.lesson_tasks import Attempt, check_task, describe
from mdpviz.library.samples import FOLDER
from mdpviz.study.source import Source
from solver.errors import InputError
from solver.queries.analysis import Analysis

SAVED = (Path(__file__).parents[1] / "fixtures/lesson-v2.toml").read_bytes()
GUARD = Source.read(Origin((FOLDER / "guard.prism").read_bytes(), "guard.prism"))


def read(data=SAVED):
    return read_lesson(data, lambda _: GUARD)


def checked(study, conditions):
    analysis = Analysis(study.selected)
    return check_task(
        analysis, conditions, Attempt.of(study, analysis.share_of_scale(study.grid), conditions)
    )


def test_a_saved_lesson_of_version_2_still_reads_and_its_solution_solves_it():
    lesson = read()
    start, conditions = lesson.start, lesson.task.conditions
    assert (start.requirements, start.formulas) == (("vault >= 0.1", "lab >= 0.1"), (("home", 'G F "dock"'),))
    assert checked(start, conditions) == (False, False, False, True)
    assert checked(lesson.task.solution, conditions) == (True,) * 4
    assert (
        describe(conditions[2], start.chosen, start.model)
        == "You require: visit dock again and again, surely"
    )


@pytest.mark.parametrize(
    ("own", "met"),
    [
        ('every run: S>=0.2 ["vault"]', [0]),
        ("every run: 0.1 <= lab <= 0.3", [1]),
        ("every run: vault >= 0.09", []),
        ("every run: vault <= 0.1", []),
        ("every run: dock >= 0.1", []),
        ("home >= 1", [2]),
        ("G F (x=0 & y=0)", [2]),
        ('P>=0.9 [G F "dock"]', []),
        ('G F "lab"', []),
        ('F G "dock"', []),
    ],
)
def test_a_requirement_counts_however_it_is_written_if_it_asks_as_much(own, met):
    lesson = read()
    found = checked(lesson.start.requiring([own]), lesson.task.conditions[:3])
    assert [index for index, ok in enumerate(found) if ok] == met


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"version = 2", b"version = 1", "is of version 2"),
        (b"requirement = 'G F \"dock\"'", b"requirement = 'G F \"attic\"'", "Condition 3: The requirement"),
    ],
)
def test_a_faulty_lesson_names_the_place(old, new, message):
    with pytest.raises(InputError, match=message):
        read(SAVED.replace(old, new))


def test_what_the_lesson_says_of_parking_and_of_rare_visits_is_true():
    lesson = read()
    loose, strict = (Explorer(study.selected) for study in (lesson.start, lesson.task.solution))
    # A fifth of the time at 10 W in the rooms, and the rest at the dock, on the balcony or in the hall.
    assert list(loose.pareto().vertices) == list(strict.pareto().vertices) == [(0, 2), (48, 10), (80, 34)]
    for explorer, parks in ((loose, True), (strict, False)):
        vault = explorer.judge(explorer.strategy(lesson.start.target).strategy)[0]
        assert vault.met and (vault.lowest == 0) == parks
