"""A lesson's task: checked by the solver, and put in words.

A check says True or False only with a proof in hand, and None otherwise. None never solves a task.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from mdpviz.analysis.thresholds import settled
from mdpviz.analysis.witnesses import DEFAULT_EPSILON, StrategyRequest, witness_for
from mdpviz.library.lesson_file import Condition, Task
from mdpviz.report.figures.frame import grid_steps
from mdpviz.report.wording import measures, must_hold, quantities
from mdpviz.study.reading import required_ask
from mdpviz.study.requirements import read_requirement
from mdpviz.study.study import Study
from solver.model import Model, Objective
from solver.model.requirement import Requirement
from solver.numbers import Vector, quoted
from solver.queries.achievable_sets import sets_for
from solver.queries.analysis import Analysis
from solver.queries.answer import advise, answer
from solver.queries.memory_needs import needs_infinite_memory, needs_memory
from solver.queries.question import Expectation, Question, Satisfaction


@dataclass(frozen=True)
class Attempt:
    """Where a student's controls stand. It leaves the model out, so that it is quick to send to a worker."""

    request: StrategyRequest
    nu: Fraction
    grid: Fraction
    required: frozenset[str] = frozenset()
    """Of the conditions' requirements, those that the student's own include."""
    numbers: tuple[Fraction | None, ...] = ()
    """As typed, one for each that is asked for."""
    weights: Vector | None = None

    @staticmethod
    def of(
        study: Study,
        epsilon: Vector,
        conditions: Sequence[Condition] = (),
        numbers: Sequence[Fraction | None] = (),
        optimum: Question | None = None,
    ) -> "Attempt":
        """`epsilon` is the study's grid step in the objectives' units. `optimum` is what its weights find."""
        question = optimum if study.weights else study.question
        assert question
        asked = (read_requirement(study.model, own.requirement) for own in conditions if own.requirement)
        given = study.selected.requirements
        required = frozenset(own.text for own in asked if any(_includes(other, own) for other in given))
        request = StrategyRequest(question, study.kind, epsilon)
        return Attempt(request, study.nu, study.grid, required, tuple(numbers), study.weights)


def _includes(given: Requirement, asked: Requirement) -> bool:
    """Whether it bounds the same measure at least as tightly, however it is written."""
    tight = all(
        any(
            own.sense == side.sense and own.objective.sign * (own.threshold - side.threshold) >= 0
            for own in given.sides
        )
        for side in asked.sides
    )
    return tight and given.every_run >= asked.every_run and _measured(given) == _measured(asked)


def _measured(requirement: Requirement) -> tuple:
    """Labels and formulas go by their states, not by their names."""
    model, objective = requirement.measured, requirement.objective
    if formula := model.formulas.get(objective.source):
        return formula.tree, formula.members.tobytes()
    states = model.labels[objective.label].tobytes() if objective.label else b""
    return objective.measure.options, states, model.rewards.tobytes()


def check_task(
    analysis: Analysis, conditions: tuple[Condition, ...], attempt: Attempt
) -> tuple[bool | None, ...]:
    """Whether each condition is met."""
    typed = iter(attempt.numbers)
    facts = (
        _within(condition, next(typed, None))
        if condition.check == "number"
        else _fact(analysis, condition, attempt)
        for condition in conditions
    )
    return tuple(
        None if fact is None else fact == condition.wanted
        for fact, condition in zip(facts, conditions, strict=True)
    )


def _fact(analysis: Analysis, condition: Condition, attempt: Attempt) -> bool | None:
    shown = attempt.request.question
    on_average, by_runs = Expectation(shown.aim), Satisfaction(shown.aim, attempt.nu)
    viewed = {None: shown, "expectation": on_average, "satisfaction": by_runs}[condition.view]
    match condition.check:
        case "achievable":
            return answer(analysis, viewed).achievable
        case "pareto-optimal":
            return answer(analysis, viewed).pareto_optimal
        case "needs-memory":
            return needs_memory(analysis, on_average, analysis.share_of_scale(DEFAULT_EPSILON))
        case "needs-infinite-memory":
            return needs_infinite_memory(analysis, by_runs)
        case "gives-up-epsilon":
            found = answer(analysis, shown).achievable
            return found and any(witness_for(analysis, attempt.request).epsilon)
        case "required":
            return condition.requirement in attempt.required
        case "tight":
            return _tight(analysis, on_average, condition.objective)
        case "optimum":
            return bool(attempt.weights) and _within(condition, shown.aim[condition.objective])
    value = {"target": shown.aim[condition.objective], "nu": attempt.nu, "epsilon": attempt.grid}
    return _within(condition, value[condition.check])


def _within(condition: Condition, number: Fraction | None) -> bool:
    low, high = condition.at_least, condition.at_most
    return number is not None and (low is None or number >= low) and (high is None or number <= high)


def fault_of_solution(task: Task) -> str:
    """Why the task's own solution does not solve it, or "" if it does or there is none."""
    if not (study := task.solution):
        return ""
    analysis = Analysis(study.selected)
    # The page's own ε takes the whole curve to find, and only one check depends on it.
    as_shown = any(condition.check == "gives-up-epsilon" for condition in task.conditions)
    epsilon = grid_steps(sets_for(analysis, study.question), study.grid) if as_shown else analysis.scale
    optimum = settled(analysis, required_ask(study)) if study.weights else None
    attempt = Attempt.of(study, epsilon, task.conditions, task.numbers, optimum)
    for number, met in enumerate(check_task(analysis, task.conditions, attempt), 1):
        if not met:
            fails = "does not meet" if met is False else "cannot be proven to meet"
            words = describe(task.conditions[number - 1], study.chosen, study.model)
            return f"[task], 'solution': it {fails} condition {number}, {quoted(words)}."
    return ""


def _tight(analysis: Analysis, question: Expectation, index: int) -> bool | None:
    """Whether the objective's row of L is an equality in every solution that has the widest margin."""
    found = answer(analysis, question)
    if found.inexact_because or found.margin is None:
        return None
    parts = zip(question.target, analysis.model.objectives, found.margin, strict=True)
    widest = [value + objective.sign * margin for value, objective, margin in parts]
    return advise(analysis, Expectation(tuple(widest))).best[index] == widest[index]


_CLAIMS = {
    "achievable": ("The target is achievable{view}", "The target is not achievable{view}"),
    "pareto-optimal": ("The target is Pareto optimal{view}", "The target is not Pareto optimal{view}"),
    "needs-memory": ("Meeting it on average takes memory", "Memory makes no difference on average"),
    "needs-infinite-memory": ("Meeting it exactly takes infinite memory", "Infinite memory is not needed"),
    "gives-up-epsilon": ("The strategy shown gives up ε", "No ε is given up"),
    "tight": ("The row of {name} is tight", "The row of {name} has room to spare"),
}
_VIEWS = {None: "", "expectation": " on average", "satisfaction": " with chance ν"}


def describe(condition: Condition, objectives: Sequence[Objective], model: Model | None = None) -> str:
    """The condition as a line of a checklist. With the model, a requirement is put in words."""
    if condition.label:
        return f"Your number is right: {condition.label}"
    if text := condition.requirement:
        words = must_hold.requirement(read_requirement(model, text)) if model else text
        return f"You {'require' if condition.wanted else 'do not require'}: {words}"
    objective = objectives[condition.objective]
    if claims := _CLAIMS.get(condition.check):
        return claims[not condition.wanted].format(
            view=_VIEWS[condition.view], name=measures.quantity(objective)
        )
    name, shares = measures.quantity(objective), {"nu": "ν", "epsilon": "ε"}
    subjects = {"target": f"The target for {name}", "optimum": f"At the best for your weights, {name}"}
    subject = (subjects | shares)[condition.check]
    write = (
        quantities.percent if condition.check in shares else partial(quantities.amount, objective=objective)
    )
    bounds = (("at least", condition.at_least), ("at most", condition.at_most))
    if condition.at_least is not None and condition.at_least == condition.at_most:
        return f"{subject} is {write(condition.at_least)}"
    return f"{subject} is {quantities.listed(f'{side} {write(x)}' for side, x in bounds if x is not None)}"
