import random
import re
from dataclasses import replace
from fractions import Fraction as F
from functools import cache
from pathlib import Path

import pytest

from mdpviz import formats
from mdpviz.analysis.thresholds import settled
from mdpviz.explorer import Explorer, analysis_of
from mdpviz.library.lesson_file import Condition, read_lesson
from mdpviz.library.lesson_tasks import Attempt, check_task, describe, fault_of_solution
from mdpviz.library.lesson_text import spans
from mdpviz.library.lessons import SETTING, find_lessons
from mdpviz.library.samples import load_sample
from mdpviz.report.panels.programs import typeset
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError
from solver.queries.analysis import Analysis
from tests.fuzzing import fuzz
from tests.oracle import Oracle, chain_classes, mean, random_model

ROOT = Path(__file__).parents[2]
SAVED = (ROOT / "tests/fixtures/lesson-v1.toml").read_bytes()
NAMES = [
    "averages",
    "end-components",
    "memory",
    "chance",
    "infinite-memory",
    "system-l",
    "map",
    "measures",
    "risk",
    "log",
    "requirements",
    "treasure",
]
explorer_of = cache(Explorer)


@pytest.fixture(autouse=True)
def no_folder_of_ones_own(monkeypatch):
    monkeypatch.delenv(SETTING, raising=False)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A teacher's folder with the example of the manual."""
    folder, manual = tmp_path / "lessons", (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
    folder.mkdir()
    for name, language in (("bakery.json", "json"), ("bakery.lesson.toml", "toml")):
        (folder / name).write_text(re.search(f"```{language}\n(.*?)```", manual, re.DOTALL)[1])
    monkeypatch.setenv(SETTING, str(folder))
    return folder


def read(data):
    return read_lesson(data, lambda name: Source(load_sample(name.removesuffix(".json"))))


def results(model, conditions, choices, numbers=()):
    analysis = analysis_of(explorer_of(model, choices.objectives, require=choices.requirements))
    optimum = settled(analysis, choices.ask) if choices.weights else None
    attempt = Attempt.of(choices, analysis.share_of_scale(choices.grid), conditions, numbers, optimum)
    return check_task(analysis, conditions, attempt)


def solves(lesson, choices, **changes):
    task = lesson.task
    return all(results(lesson.start.source.model, task.conditions, replace(choices, **changes), task.numbers))


def fact(model, check, target, nu=1, **more):
    choices = replace(Study.of(Source(model)), target=tuple(map(F, target)), nu=F(nu))
    return results(model, (Condition(check, **more),), choices)[0]


def small_model(*actions):
    rows = ", ".join(
        f'{{"state": "{s}", "name": "a{i}", "to": {{"{to}": 1}}, "reward": {{"x": {x}, "y": {y}}}}}'
        for i, (s, to, x, y) in enumerate(actions)
    )
    objectives = '[{"name": "x", "sense": "max"}, {"name": "y", "sense": "max"}]'
    text = f'{{"initial": "{actions[0][0]}", "objectives": {objectives}, "actions": [{rows}]}}'
    return formats.read(text.encode(), "small.json")


def test_the_lessons_come_in_teaching_order_on_their_samples():
    shelf = find_lessons()
    assert (list(shelf.lessons), shelf.problems) == (NAMES, [])
    assert all(lesson.start.source.sample for lesson in shelf.lessons.values())


@pytest.mark.parametrize("name", NAMES)
def test_a_task_starts_unsolved_and_can_be_solved_with_help_on_the_way(name):
    lesson = find_lessons().lessons[name]
    assert False in results(lesson.start.source.model, lesson.task.conditions, lesson.start)
    assert solves(lesson, lesson.task.solution)
    assert lesson.task.hint and all(condition.feedback for condition in lesson.task.conditions)
    assert all(term in " ".join(lesson.paragraphs) for term in lesson.terms)


# Lesson 3: without memory a run gets (1, 0) or (0, 1). Lesson 5: crossing at a steady rate loses that share.
# Lesson 6: r1 and r2 range over 1 and 2, and r1 is best at (3/26, 18/13), which leaves t = 3/26 − r1.
SOLVED_BY = {
    "averages": lambda oracle, x, y: x >= 4 and oracle.optimal((x, y)),
    "end-components": lambda oracle, x, y: x >= 45 and oracle.achievable((x, y)),
    "memory": lambda _, x, y: x > 0 and y > 0 and x + y <= 1,
    "chance": lambda oracle, x, y: oracle.achievable((x, y)) and oracle.best_chance((x, y)) < F(9, 10),
    "infinite-memory": lambda _, x, y: x > 0 and y > 0 and x + y == 1,
    "system-l": lambda _, x, y: x <= F(3, 26) and y + 2 * (F(3, 26) - x) < F(18, 13),
}


@pytest.mark.parametrize("name", SOLVED_BY)
def test_a_task_is_solved_by_just_the_targets_that_brute_force_or_arithmetic_allow(name):
    lesson = find_lessons().lessons[name]
    oracle, solution = Oracle(lesson.start.source.model), lesson.task.solution
    shares = [F(-1, 4), F(0), F(1, 2), F(1), F(3, 2), F(2)]
    targets = [(solution.target[0] * a, solution.target[1] * b) for a in shares for b in shares]
    for target in [*targets, *oracle.vertices()]:
        assert solves(lesson, solution, target=target) == SOLVED_BY[name](oracle, *target), target


def test_what_the_fishery_lessons_say_about_small_boats_and_trawlers_is_true():
    oracle = Oracle(load_sample("fishery"))
    assert len(oracle.mecs) == 3
    assert (oracle.best_chance((36, 0)), oracle.best_chance((F("36.01"), 0))) == (1, F(3, 4))
    assert oracle.achievable((45, 280))


def test_lesson_five_wants_a_small_epsilon_that_the_strategy_really_gives_up():
    lesson = find_lessons().lessons["infinite-memory"]
    for change in ({"grid": F(1, 40)}, {"kind": "infinite-memory"}, {"nu": F(0)}):
        assert not solves(lesson, lesson.task.solution, **change)


@pytest.mark.parametrize(("target", "tight"), [(("1/20", "3/2"), [True, True]), (("1/10", 1), [True, False])])
def test_the_checklist_and_the_typeset_program_agree_on_tight_rows(target, tight):
    model = load_sample("running-example")
    question = replace(Study.of(Source(model)), target=tuple(map(F, target))).question
    rows = typeset(Analysis(model), question, None).blocks[-1][1].split(r"\\")
    assert ["tight" in row for row in rows] == tight
    assert [fact(model, "tight", target, objective=index) for index in (0, 1)] == tight


@pytest.mark.parametrize("seed", range(24))
def test_what_a_memoryless_strategy_achieves_is_never_said_to_need_memory(seed):
    model, rng = random_model(seed), random.Random(seed)
    oracle, step, reward = Oracle(model), {}, {}
    for state in range(model.n_states):
        played = rng.choices(list(model.actions_of(state)), k=rng.randint(1, 3))
        step[state] = {}
        for action in played:
            for to, chance in oracle.moves[action].items():
                step[state][to] = step[state].get(to, 0) + chance / len(played)
        columns = zip(*(model.exact.rewards[action] for action in played), strict=True)
        reward[state] = tuple(F(sum(column)) / len(played) for column in columns)
    classes = chain_classes(step.get, reward.get, {model.initial: F(1)})
    assert fact(model, "needs-memory", mean(classes)) is not True
    chance, _, payoff = classes[0]
    assert fact(model, "needs-infinite-memory", payoff, chance) is not True


def test_loops_need_infinite_memory_only_if_they_share_no_state_and_leave_no_slack():
    apart = [("p", "p", 1, 0), ("p", "q", 0, 0), ("q", "q", 0, 1), ("q", "p", 0, 0)]
    half = ("1/2", "1/2")
    assert fact(small_model(*apart), "needs-infinite-memory", half) is True
    assert fact(small_model(*apart), "needs-infinite-memory", ("1/2", "0.499999")) is False
    assert fact(small_model(*apart, ("p", "p", 0, 1)), "needs-infinite-memory", half) is False
    paid_crossings = [("p", "p", 1, 0), ("p", "q", 1, 0), ("q", "q", 0, 1), ("q", "p", 0, 1)]
    assert fact(small_model(*paid_crossings), "needs-infinite-memory", half) is False


def test_a_check_without_a_proof_meets_neither_a_condition_nor_its_opposite():
    # Too many sets of actions to try.
    model = small_model(*[("p", "p", 1, 0)] * 10, ("p", "q", 0, 0), ("q", "q", 0, 1))
    for wanted in (True, False):
        assert fact(model, "needs-memory", ("1/2", "1/2"), wanted=wanted) is None


def test_the_example_in_the_manual_is_found_and_can_be_solved(folder):
    shelf = find_lessons()
    lesson = shelf.lessons["bakery"]
    assert (list(shelf.lessons), shelf.problems) == ([*NAMES, "bakery"], [])
    assert not solves(lesson, lesson.start) and solves(lesson, lesson.task.solution)
    assert Oracle(lesson.start.source.model).vertices() == [(0, 0), (8, 4)]


def test_a_changed_model_is_read_again_and_a_lesson_replaces_its_namesake(folder):
    before = find_lessons().lessons["bakery"].start.source.model
    model = folder / "bakery.json"
    model.write_text(model.read_text().replace('"loaves": 12', '"loaves": 120'))
    assert "does not meet condition 2" in find_lessons().problems[0]
    lesson = (folder / "bakery.lesson.toml").rename(folder / "memory.lesson.toml")
    lesson.write_text(lesson.read_text().replace("[6, 3]", "[60, 3]"))
    after = find_lessons().lessons["memory"].start.source.model
    assert (before.rewards.max(), after.rewards.max()) == (12, 120)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 3", "version = 4", "version 4 of the format"),
        (
            "[6, 3]",
            "[6, 4]",
            "[task], 'solution': it does not meet condition 2, 'The target is Pareto optimal'",
        ),
        ("half a unit", "$5 and half a unit", "[task], 'hint': The formula at '$5 and half"),
        ("half a unit", "$\\frac12$ a unit", "'hint': a backslash was read as an escape"),
        ('"pareto-optimal"', '"optimum"\nobjective = "gas"\nat_most = 1', "'optimum' is about weights"),
        ('"pareto-optimal"', '"number"\nlabel = "V"\nequals = 1', "'solution': the key 'numbers' is missing"),
        ("[2, 3]", "[2, 3]\nweights = [1, 1]", "weights take the place of a target"),
        ("title =", "titel =", "The lesson: the key 'title' is missing. Is 'titel' meant to be it?"),
        ("hint =", "hnit =", "[task]: the unknown key 'hnit' is not allowed. Did you mean 'hint'?"),
        ("[start]", "[start", "(at line 11, column 7)"),
        ("[2, 3]", "[2]", "[start]: The target needs one number for each objective"),
        ("[2, 3]", "[2, nan]", "[start]: The target for 'gas'"),
        ("[2, 3]", "[2, 1e999999999]", "[start]: The target for 'gas'"),
        ("[2, 3]", "[2, 2026-03-04]", "'target': a date or a time needs quotes."),
        ("[2, 3]", f"[2, 0x{'f' * 5000}]", "'target': the number is out of range."),
        ("[2, 3]", "[" * 5000, "nested too deeply"),
        ("[6, 3]", '[6, "7/0"]', "[task], 'solution': The target for 'gas'"),
        ('"pareto-optimal"', '"1 + 1"', "Condition 2, 'check': expected 'achievable' or"),
        ('"pareto-optimal"', '"nu"\nat_least = 90', "Condition 2: bounds on 'nu' are between 0 and 1"),
        ('"pareto-optimal"', '"achievable"\nis = "no"', "Condition 2, 'is': expected true or false"),
        ('"loaves"', '"buns"', "Condition 1, 'objective': expected 'loaves' or 'gas'"),
        ("at_least = 6", "", "Condition 1: give 'at_least', 'at_most' or both."),
        ("at_least = 6", "at_least = 6\nat_most = 5", "Condition 1: 'at_least' is above 'at_most'"),
        ("An oven", "x" * 20_000, "a lesson may have 20,000"),
        ("bakery.json", "gone.json", "'model': There is no file 'gone.json'"),
        ("bakery.json", "bakery.lesson.toml", "'model': bakery.lesson.toml: "),
        ("bakery.json", "../outside.json", "'model': '../outside.json' is a path."),
        ("bakery.json", "..\\\\outside.json", "is a path."),
        ("bakery.json", "link.json", "'link.json' is a link that leads out of the lesson's folder."),
    ],
    ids=lambda text: text[:20],
)
def test_a_broken_lesson_names_its_file_place_and_cause_and_spares_the_others(folder, old, new, message):
    (folder.parent / "outside.json").write_bytes((folder / "bakery.json").read_bytes())
    (folder / "link.json").symlink_to(folder.parent / "outside.json")
    good = (folder / "bakery.lesson.toml").read_text()
    (folder / "broken.lesson.toml").write_text(good.replace(old, new))
    shelf = find_lessons()
    (problem,) = shelf.problems
    assert problem.startswith("broken.lesson.toml: ") and message in problem and str(folder) not in problem
    assert list(shelf.lessons) == [*NAMES, "bakery"]


def test_a_setting_that_names_no_folder_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv(SETTING, str(tmp_path / "nowhere"))
    shelf = find_lessons()
    assert list(shelf.lessons) == NAMES and SETTING in shelf.problems[0]


def test_a_saved_lesson_of_version_1_still_reads():
    lesson = read(SAVED)
    assert lesson.paragraphs == ("The first paragraph.", "The second.")
    assert lesson.start == Study(
        lesson.start.source,
        ("r1:max", "r2:max"),
        "satisfaction",
        (F(1, 10), F(1, 3)),
        F(1, 2),
        None,
        F(1, 20),
        "memoryless",
    )
    assert lesson.task.solution == replace(lesson.start, target=(0, 2), nu=1)
    lines = [
        describe(condition, lesson.start.source.model.objectives) for condition in lesson.task.conditions
    ]
    assert lines[0] == "The target is not achievable on average"
    assert lines[5:] == [
        "The row of r2 is tight",
        "The target for r1 is at least 0.1 and at most 3/13 ≈ 0.2308",
        "ν is at least 50%",
    ]


def test_an_empty_file_or_a_picture_is_refused():
    for data, cause in ((b" \n", "empty"), (b"\x89PNG\r\n", "a PNG picture")):
        with pytest.raises(InputError, match=cause):
            read(data)


def test_the_reader_raises_only_input_errors_and_what_it_accepts_can_be_checked():
    accepted = fuzz(read, SAVED, rounds=1000)
    assert len(accepted) > 10
    for lesson in accepted[::3]:
        model = lesson.start.source.model
        assert all(describe(condition, model.objectives) for condition in lesson.task.conditions)
        if lesson.start.objectives == Study.of(Source(model)).objectives:
            assert set(results(model, lesson.task.conditions, lesson.start)) <= {True, False, None}


def test_a_lesson_of_version_1_opens_though_its_solution_fails_and_keeps_its_dollars(folder):
    path = folder / "bakery.lesson.toml"
    text = path.read_text().replace("version = 3", "version = 1").replace("[6, 3]", "[5, 3]")
    path.write_text(text.replace("An oven", "A $5 oven"))
    shelf = find_lessons()
    assert "does not meet condition 1" in shelf.problems[0] and not shelf.lessons["bakery"].has_formulas


@pytest.mark.parametrize("name", ["infinite-memory", "requirements", "treasure"])
def test_a_copy_of_a_built_in_lesson_passes_the_check_on_loading(name):
    assert fault_of_solution(find_lessons().lessons[name].task) == ""


@pytest.mark.parametrize(
    ("price", "number", "met"),
    [
        ("3.7", "15/4", (False, True)),
        ("3.8", "3.7", (True, False)),
        ("4.4", None, (True, False)),
        ("4.6", "3.75", (False, True)),
    ],
)
def test_the_chest_of_20_is_best_between_its_ties_with_those_of_50_and_2(price, number, met):
    """(50 − 20) / (14 − 6) = 3.75 and (20 − 2) / (6 − 2) = 4.5."""
    lesson = find_lessons().lessons["treasure"]
    choices = lesson.start.optimising((F(price), F(1)))
    assert results(lesson.start.source.model, lesson.task.conditions, choices, [number and F(number)]) == met


def test_a_saved_lesson_of_version_3_still_reads():
    lesson = read((ROOT / "tests/fixtures/lesson-v3.toml").read_bytes())
    assert list(spans(lesson.paragraphs[0])) == [
        ("words", "For $5, "),
        ("inline", r"\nu"),
        ("words", " and "),
        ("display", "x^2"),
    ]
    optimum, number = lesson.task.conditions
    assert (lesson.start.weights, lesson.task.solution.weights) == ((1, 0), (0, 1))
    assert (optimum.at_least, number.at_least, number.at_most) == (2, F("1.99"), F("2.01"))
    assert fault_of_solution(lesson.task) == ""
    assert "condition 2" in fault_of_solution(replace(lesson.task, numbers=(F("2.02"),)))


def test_a_formula_may_hold_a_dollar_sign_and_end_in_a_control_space():
    assert list(spans(r"$c = \$5$ or $$a \\$$, $b\ $")) == [
        ("inline", r"c = \text{\textdollar}5"),
        ("words", " or "),
        ("display", r"a \\"),
        ("words", ", "),
        ("inline", r"b\ {}"),
    ]
