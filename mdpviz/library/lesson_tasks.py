"""A lesson's task: checked by the solver, and put in words.

A check says True or False only with a proof in hand, and None otherwise. None never solves a task.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from mdpviz.analysis.witnesses import DEFAULT_EPSILON, StrategyRequest, witness_for
from mdpviz.library.lesson_file import Condition
from mdpviz.report.wording import measures, must_hold, quantities
from mdpviz.study.requirements import read_requirement
from mdpviz.study.study import Study
from solver.model import Model, Objective
from solver.model.requirement import Requirement
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.answer import advise, answer
from solver.queries.memory_needs import needs_infinite_memory, needs_memory
from solver.queries.question import Expectation, Satisfaction


@dataclass(frozen=True)
class Attempt:
    """Where a student's controls stand. It leaves the model out, so that it is quick to send to a worker."""

    request: StrategyRequest
    nu: Fraction
    grid: Fraction
    required: frozenset[str] = frozenset()
    """Of the conditions' requirements, those that the student's own include."""

    @staticmethod
    def of(study: Study, epsilon: Vector, conditions: Sequence[Condition] = ()) -> "Attempt":
        """`epsilon` is the study's grid step in the objectives' units."""
        assert study.question
        asked = (read_requirement(study.model, own.requirement) for own in conditions if own.requirement)
        given = study.selected.requirements
        required = frozenset(own.text for own in asked if any(_includes(other, own) for other in given))
        return Attempt(StrategyRequest(study.question, study.kind, epsilon), study.nu, study.grid, required)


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
    facts = (_fact(analysis, condition, attempt) for condition in conditions)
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
    value = {"target": shown.aim[condition.objective], "nu": attempt.nu, "epsilon": attempt.grid}
    low, number, high = condition.at_least, value[condition.check], condition.at_most
    return (low is None or number >= low) and (high is None or number <= high)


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
    if text := condition.requirement:
        words = must_hold.requirement(read_requirement(model, text)) if model else text
        return f"You {'require' if condition.wanted else 'do not require'}: {words}"
    objective = objectives[condition.objective]
    if claims := _CLAIMS.get(condition.check):
        return claims[not condition.wanted].format(
            view=_VIEWS[condition.view], name=measures.quantity(objective)
        )
    subject = {"target": f"The target for {measures.quantity(objective)}", "nu": "ν", "epsilon": "ε"}[
        condition.check
    ]
    write = (
        partial(quantities.amount, objective=objective) if condition.check == "target" else quantities.percent
    )
    bounds = (("at least", condition.at_least), ("at most", condition.at_most))
    if condition.at_least is not None and condition.at_least == condition.at_most:
        return f"{subject} is {write(condition.at_least)}"
    return f"{subject} is {quantities.listed(f'{side} {write(x)}' for side, x in bounds if x is not None)}"
