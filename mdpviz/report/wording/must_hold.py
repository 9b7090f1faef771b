"""Requirements, weights and priorities in plain words, for the page and the report."""

from collections.abc import Sequence
from fractions import Fraction

from mdpviz.report.wording import measures, quantities
from mdpviz.report.wording.rounding import DOWN, NEAREST, UP
from mdpviz.study.patterns import formula_in_words, formula_of
from mdpviz.study.questions import Thresholds
from solver.model import Model, Objective
from solver.model.requirement import Requirement
from solver.numbers import Vector
from solver.queries.judging import Judgement

_VERDICTS = {True: "Met", False: "Not met", None: "Too close to call"}


def is_share(objective: Objective) -> bool:
    return objective.measure.of_label and objective.measure.is_average


def subject(objective: Objective) -> str:
    shares_steps = is_share(objective) and objective.measure.plain
    return f"time in {objective.source}" if shares_steps else measures.quantity(objective)


def value(number: Fraction | float, objective: Objective, side: int = NEAREST) -> str:
    if objective.measure.is_chance or is_share(objective):
        return quantities.percent(number, side)
    return quantities.amount(number, objective, side)


def requirement(own: Requirement) -> str:
    objective, formula = own.objective, formula_of(own)
    low, high = (None if bound is None else value(bound, objective) for bound in (own.low, own.high))
    bounds = f"between {low} and {high}" if low and high else f"at least {low}" if low else f"at most {high}"
    if formula:
        chance = "surely" if own.low == 1 else f"with a chance of {bounds}"
        return f"{formula_in_words(formula)}, {chance}"
    how = "" if objective.measure.is_chance else ", on every run" if own.every_run else ", on average"
    return f"{subject(objective)} {bounds}{how}"


def in_force(model: Model) -> str:
    return "; ".join(map(requirement, model.requirements))


def judgement(own: Requirement, found: Judgement) -> str:
    head, objective = f"{_VERDICTS[found.met]}: {requirement(own)}.", own.objective
    if found.value is None or found.lowest is None or found.highest is None:
        return f"{head} The total is infinite."
    lowest, highest = (value(float(number), objective) for number in (found.lowest, found.highest))
    if (found.of_every_run or found.splits_runs) and lowest != highest:
        return f"{head} Single runs have from {lowest} to {highest}."
    if found.met and any(side.sure for side in own.sides):
        return head
    return f"{head} It has {value(float(found.value), objective)}."


def split(objective: Objective, lowest: Fraction | float, highest: Fraction | float) -> str:
    least, most = (value(float(number), objective) for number in (lowest, highest))
    return f"{subject(objective)} is {least} on some runs and {most} on others"


def currency(weights: Vector) -> int:
    """The objective in which the others' worth is told: the last that counts."""
    return max(index for index, weight in enumerate(weights) if weight)


def wish(asked: Thresholds, objectives: Sequence[Objective]) -> str:
    """Weights as "one unit of a is worth 3 of b", or the order of priority."""
    names = [subject(objective) for objective in objectives]
    if len(names) == 1:
        return f"the best {names[0]}"
    if not asked.weights:
        order = dict.fromkeys([*asked.priority, *range(len(names))])
        return "first " + ", then ".join(names[index] for index in order)
    unit = currency(asked.weights)
    return quantities.listed(
        f"one unit of {name} is worth {quantities.typed(weight / asked.weights[unit], 4)} of {names[unit]}"
        for index, (name, weight) in enumerate(zip(names, asked.weights, strict=True))
        if index != unit
    )


def staying_best(
    weights: Vector, ranges: Sequence[tuple[Fraction, Fraction | None]], objectives: Sequence[Objective]
) -> str:
    unit, parts = currency(weights), []
    for index, (low, high) in enumerate(ranges):
        if index != unit:
            least = quantities.decimal(low / weights[unit], side=UP)
            most = None if high is None else quantities.decimal(high / weights[unit], side=DOWN)
            span = f"from {least} to {most}" if most else f"{least} or more"
            parts.append(f"one unit of {subject(objectives[index])} is worth {span}")
    held = ", each with the other rates held" * (len(parts) > 1)
    rates = f"{quantities.listed(parts, 'or')} of {subject(objectives[unit])}"
    return f"This strategy stays best while {rates}{held}."
