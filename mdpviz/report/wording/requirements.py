"""What must hold, why it cannot, how a strategy fares against it; and optima by weights or priority."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from mdpviz.report.wording import quantities
from mdpviz.report.wording.measures import quantity
from mdpviz.report.wording.rounding import DOWN, UP
from mdpviz.study.questions import Thresholds
from solver.model import Model, Objective
from solver.queries.conflicts import Concession

if TYPE_CHECKING:
    from solver.queries.answer import Answer
    from solver.queries.judging import Judgement
    from solver.queries.prices import Price

_VERDICTS = {True: "Met", False: "Not met", None: "Within rounding"}
IN_FLOATS = "Each earlier optimum is kept to within its error."


def scope(model: Model) -> str:
    """Empty without requirements."""
    texts = "; ".join(requirement.text for requirement in model.requirements)
    return texts and f"Only strategies that meet the requirements count: {texts}"


def concession(own: Concession) -> str:
    which, side = ("lower", DOWN) if own.sense == "max" else ("upper", UP)
    asked, bound = quantities.number(own.asked), quantities.number(own.bound, side)
    return f"It is enough to move the {which} bound from {asked} to {bound} in: {own.requirement}"


def judgement(own: Judgement) -> str:
    if own.value is None or own.lowest is None or own.highest is None:
        return f"{_VERDICTS[own.met]}: {own.requirement} (the total is infinite)"
    value, lowest, highest = (quantities.decimal(number) for number in (own.value, own.lowest, own.highest))
    splits = f"; only on average, since single runs end between {lowest} and {highest}" * own.splits_runs
    worst = f"; single runs from {lowest} to {highest}" * (own.of_every_run and lowest != highest)
    return f"{_VERDICTS[own.met]}: {own.requirement} (it has {value}{splits}{worst})"


def price(own: Price, objectives: Sequence[Objective]) -> str:
    """What leaving the requirement out would buy."""
    parts = [
        quantities.achievable_amounts([best], [objective])
        for best, gain, objective in zip(own.best, own.gain, objectives, strict=True)
        if best is not None and gain != 0
    ]
    return f"Without it one could have {', or '.join(parts)}." if parts else "Leaving it out buys nothing."


def optimum(answer: Answer, wish: Thresholds, objectives: Sequence[Objective]) -> str:
    """Of an answer to weights or a priority that is a yes."""
    point = quantities.achievable_amounts(answer.question.aim, objectives)
    if answer.value is not None:
        value = (
            quantities.decimal(answer.value, 8, DOWN)
            if answer.inexact_because
            else quantities.number(answer.value)
        )
        return f"The best weighted sum is {value}, with {point}."
    order = ", then ".join(quantity(objectives[index]) for index in wish.priority)
    return f"The best by priority ({order}) has {point}." + f" {IN_FLOATS}" * bool(answer.inexact_because)


def rates(low: Fraction, high: Fraction | None, objective: Objective) -> str:
    """For which weights of one objective the optimum stays."""
    least = quantities.number(low, UP)
    span = f"{least} or more" if high is None else f"from {least} to {quantities.number(high, DOWN)}"
    return f"It stays best while the weight of {quantity(objective)} is {span}."
