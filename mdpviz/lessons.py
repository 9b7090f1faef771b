"""Finding the lessons, and checking a task with the solver.

A check says True or False only with a proof in hand, and None otherwise. None never solves a task.
"""

import itertools
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial
from pathlib import Path, PureWindowsPath

import networkx as nx
import numpy as np

import sample_models
from mdpviz import formats
from mdpviz.formats.files import errors_from, read_file
from mdpviz.formats.lesson import Condition, Lesson, read_lesson
from mdpviz.samples import load_sample, sample_names
from mdpviz.scenario import Choices, Source
from mdpviz.wording import figures
from solver.analysis import Analysis
from solver.answer import advise, answer
from solver.errors import InputError, NoStrategyError
from solver.model import Model, Objective
from solver.numbers import Vector, dot, quoted
from solver.pareto.polytope import Polytope, moved
from solver.question import Question
from solver.strategies.evaluation import evaluate
from solver.strategies.strategy import indicator, memoryless
from solver.witness import find_witness

SETTING, ENDING = "MDPVIZ_LESSONS", ".lesson.toml"
BUILT_IN = Path(sample_models.__file__).parent
# The proofs about memory try every way to choose which actions are played at all.
MOST_SUPPORTS, MOST_STATES = 1_000, 30


@dataclass(frozen=True)
class Shelf:
    lessons: dict[str, Lesson]
    """By name, in teaching order."""
    problems: list[str]


def find_lessons() -> Shelf:
    """The built-in lessons and the teacher's, which replace any of the same name. No message has a path."""
    paths, problems, lessons = _lesson_files(BUILT_IN), [], {}
    if folder := os.environ.get(SETTING):
        own = _lesson_files(Path(folder).expanduser())
        paths |= own
        if not own:
            problems.append(f"{SETTING} does not name a folder with a file that ends in {ENDING}.")
    for name, path in paths.items():
        try:
            with errors_from(path.name):
                lessons[name] = read_lesson(_content(path), partial(_model_beside, path.parent))
        except InputError as error:
            problems.append(str(error))
    return Shelf(dict(sorted(lessons.items(), key=lambda item: (item[1].order, item[0]))), problems)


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
    if folder == BUILT_IN and path.suffix == ".json" and path.stem in sample_names():
        return Source(load_sample(path.stem), path.stem)
    found = _loaded(path, path.stat().st_mtime_ns, path.stat().st_size)
    if isinstance(found, str):
        raise InputError(found)
    return found


@lru_cache(64)
def _loaded(path: Path, *stamp: int) -> Source | str:
    """The model or what is wrong with it. Either is kept until the file changes."""
    try:
        return Source(formats.read(_content(path), path.name))
    except InputError as error:
        return str(error)


def check_task(
    analysis: Analysis, conditions: tuple[Condition, ...], choices: Choices, epsilon: Vector
) -> tuple[bool | None, ...]:
    """Whether each condition is met. `epsilon` is the choices' grid step in the objectives' units."""
    facts = (_fact(analysis, condition, choices, epsilon) for condition in conditions)
    return tuple(
        None if fact is None else fact == condition.wanted
        for fact, condition in zip(facts, conditions, strict=True)
    )


def _fact(analysis: Analysis, condition: Condition, choices: Choices, epsilon: Vector) -> bool | None:
    shown = choices.question
    assert shown
    by_view = {
        None: shown,
        "expectation": Question(shown.aim),
        "satisfaction": Question(shown.aim, choices.nu),
    }
    match condition.check:
        case "achievable":
            return answer(analysis, by_view[condition.view]).achievable
        case "pareto-optimal":
            return answer(analysis, by_view[condition.view]).pareto_optimal
        case "needs-memory":
            return _needs_memory(analysis, by_view["expectation"], epsilon)
        case "needs-infinite-memory":
            return _needs_infinite_memory(analysis, by_view["satisfaction"])
        case "gives-up-epsilon":
            found = answer(analysis, shown).achievable
            return found and any(find_witness(analysis, shown, choices.kind, epsilon).epsilon)
        case "tight":
            return _tight(analysis, by_view["expectation"], condition.objective)
    value = {"target": shown.aim[condition.objective], "nu": choices.nu, "epsilon": choices.grid}
    low, number, high = condition.at_least, value[condition.check], condition.at_most
    return (low is None or number >= low) and (high is None or number <= high)


def _tight(analysis: Analysis, question: Question, index: int) -> bool | None:
    """Whether the objective's row of L is an equality in every solution that has the widest margin."""
    found = answer(analysis, question)
    if found.inexact_because or found.margin is None:
        return None
    widest = moved(question.target, analysis.flip(found.margin), Fraction(1))
    return advise(analysis, Question(widest)).best[index] == widest[index]


@dataclass(frozen=True)
class _Loop:
    """A bottom class of a pure memoryless strategy. All long-run behaviour is a mixture of these."""

    states: frozenset[int]
    actions: frozenset[int]
    payoff: Vector


def _needs_memory(analysis: Analysis, question: Question, epsilon: Vector) -> bool | None:
    """Whether the expectation is achievable, but by no memoryless strategy, randomised or not.

    The actions that such a strategy plays at all fix its bottom classes, and its expectation is a mixture
    of the loops inside them. So a target beyond those mixtures, whichever actions are played, needs memory.
    """
    if not (achievable := answer(analysis, question).achievable):
        return achievable
    target = analysis.flip(question.target)
    if known := _long_run_behaviour(analysis.model):
        loops, endings = known
        if not any(_reach([o for o in loops if o.actions <= ending], target) for ending in endings):
            return True
    try:
        witness = find_witness(analysis, question, "memoryless", epsilon)
    except NoStrategyError:
        return None
    return False if witness.evaluation.meets(question.target) else None


def _needs_infinite_memory(analysis: Analysis, question: Question) -> bool | None:
    """Whether the target can be had with chance ν, but by no strategy with finite memory."""
    if question.nu == 0:
        return False
    if not (achievable := answer(analysis, question).achievable):
        return achievable
    if not (known := _long_run_behaviour(analysis.model)):
        return None
    target = analysis.flip(question.target)
    steady = [_steady(mec, target) for mec in _joined(known[0]) if _reach(mec, target)]
    return False if all(steady) else None if any(steady) else True


def _steady(loops: Sequence[_Loop], target: Vector) -> bool:
    """Whether some mixture of loops that hang together meets the target.

    With finite memory a run ends in a bottom class, whose action frequencies are such a mixture; and a
    memoryless strategy can play any such mixture. A loop can have a share in meeting the target exactly
    when it lies on every facet that the target lies on.
    """
    polytope = Polytope.of([loop.payoff for loop in loops])
    if not polytope.holds(target):
        return False

    def facets_through(point: Vector) -> set:
        return {f for f in polytope.facets if dot(map(Fraction, f), (*point, Fraction(1))) == 0}

    groups = _joined([loop for loop in loops if facets_through(target) <= facets_through(loop.payoff)])
    return len(groups) == 1 or any(_steady(group, target) for group in groups)


def _reach(loops: Sequence[_Loop], target: Vector) -> bool:
    return Polytope.of([loop.payoff for loop in loops]).holds(target)


def _joined(loops: Sequence[_Loop]) -> list[list[_Loop]]:
    """In groups that hang together by shared states."""
    graph = nx.Graph((loop, state) for loop in loops for state in loop.states)
    return [[loop for loop in loops if loop in part] for part in nx.connected_components(graph)]


@lru_cache(16)
def _long_run_behaviour(model: Model) -> tuple[list[_Loop], set[frozenset[int]]] | None:
    """The reachable loops, and each set of actions that a memoryless strategy can end up playing."""
    if not model.exact or model.n_states > MOST_STATES:
        return None
    menus = [list(map(int, model.actions_of(state))) for state in range(model.n_states)]
    if math.prod(2 ** len(menu) - 1 for menu in menus) > MOST_SUPPORTS:
        return None
    loops, endings = {}, set()
    for support in itertools.product(*map(_nonempty_subsets, menus)):
        classes = list(_bottom_classes(model, support))
        endings.add(frozenset(a for states in classes for state in states for a in support[state]))
        for states in classes:
            actions = frozenset(action for state in states for action in support[state])
            if len(actions) == len(states) and actions not in loops:
                policy = indicator(np.array([played[0] for played in support]), model.n_actions, True)
                inside = replace(model.maximising(), initial=min(states))
                evaluation = evaluate(inside, memoryless(inside, policy))
                if not evaluation.exact:
                    return None
                loops[actions] = _Loop(states, actions, evaluation.expectation)
    return list(loops.values()), endings


def _nonempty_subsets(items: list[int]) -> list[tuple[int, ...]]:
    return [part for size in range(len(items)) for part in itertools.combinations(items, size + 1)]


def _bottom_classes(model: Model, support: Sequence[Sequence[int]]) -> Iterator[frozenset[int]]:
    graph = nx.DiGraph(
        (state, int(model.successors[outcome]))
        for state, actions in enumerate(support)
        for action in actions
        for outcome in model.outcomes_of(action)
    )
    reached = nx.descendants(graph, model.initial) | {model.initial}
    return (frozenset(states) for states in nx.attracting_components(graph) if states <= reached)


_CLAIMS = {
    "achievable": ("The target is achievable{view}", "The target is not achievable{view}"),
    "pareto-optimal": ("The target is Pareto optimal{view}", "The target is not Pareto optimal{view}"),
    "needs-memory": ("Meeting it on average takes memory", "Memory makes no difference on average"),
    "needs-infinite-memory": ("Meeting it exactly takes infinite memory", "Infinite memory is not needed"),
    "gives-up-epsilon": ("The strategy shown gives up ε", "No ε is given up"),
    "tight": ("The row of {name} is tight", "The row of {name} has room to spare"),
}
_VIEWS = {None: "", "expectation": " on average", "satisfaction": " with chance ν"}


def describe(condition: Condition, objectives: Sequence[Objective]) -> str:
    """The condition as a line of a checklist."""
    objective = objectives[condition.objective]
    if claims := _CLAIMS.get(condition.check):
        return claims[not condition.wanted].format(view=_VIEWS[condition.view], name=objective.name)
    subject = {"target": f"The target for {objective.name}", "nu": "ν", "epsilon": "ε"}[condition.check]
    write = partial(figures.amount, objective=objective) if condition.check == "target" else figures.percent
    bounds = (("at least", condition.at_least), ("at most", condition.at_most))
    if condition.at_least is not None and condition.at_least == condition.at_most:
        return f"{subject} is {write(condition.at_least)}"
    return f"{subject} is {figures.listed(f'{side} {write(x)}' for side, x in bounds if x is not None)}"
