"""The answer to a property, which may ask for an optimum or about every strategy."""

import math
from collections.abc import Sequence
from fractions import Fraction

from mdpviz.analysis.thresholds import Ruling, Worst
from mdpviz.report.wording import quantities, verdicts
from mdpviz.report.wording.measures import over_runs, quantity
from mdpviz.study.questions import Thresholds
from solver.model import Objective
from solver.numbers import quoted
from solver.queries.witness import Witness


def tone(ruling: Ruling) -> bool | None:
    """Whether the answer that leads is a yes."""
    return ruling.worst.holds if ruling.worst else ruling.answer.achievable


def demands(thresholds: Thresholds, objectives: Sequence[Objective]) -> str:
    """Of the objectives that have a threshold."""
    parts = []
    for value, strict, objective in zip(thresholds.values, thresholds.strict, objectives, strict=True):
        if value is not None:
            text = quantities.demands((value,), [objective])
            before, sign, after = text.rpartition(" ≥ " if objective.sense == "max" else " ≤ ")
            beaten = sign.replace("≥", ">").replace("≤", "<")
            parts.append(f"{before}{beaten if strict else sign}{after}")
    asked = [o for value, o in zip(thresholds.values, objectives, strict=True) if value is not None]
    return quantities.listed(parts) + over_runs(asked) if parts else ""


def question(ruling: Ruling, objectives: Sequence[Objective]) -> str:
    thresholds = ruling.thresholds
    if thresholds is None:
        return verdicts.question(ruling.answer.question, objectives)
    asked = demands(thresholds, objectives)
    if not thresholds.open:
        return f"{'Does every' if thresholds.universal else 'Can a'} strategy have {asked}?"
    wanted = quantities.listed(quantity(objectives[index]) for index in thresholds.open)
    return f"What is the best {wanted}{asked and f' with {asked}'}?"


def headline(ruling: Ruling, objectives: Sequence[Objective]) -> str:
    if ruling.worst:
        return verdicts.HOLDS[ruling.worst.holds]
    thresholds, answer = ruling.thresholds, ruling.answer
    if not (thresholds and thresholds.open and answer.achievable):
        return verdicts.headline(answer)
    if len(thresholds.open) > 1:
        return "The thresholds can be met."
    objective, best = objectives[thresholds.open[0]], ruling.advice.best[thresholds.open[0]]
    assert best is not None
    most = "highest" if objective.sense == "max" else "lowest"
    return f"The {most} {quantity(objective)} is {quantities.achievable(best, objective)}."


def sentence(ruling: Ruling, objectives: Sequence[Objective], witness: Witness | None = None) -> str:
    thresholds, answer = ruling.thresholds, ruling.answer
    if thresholds is None:
        return verdicts.sentence(answer, objectives, witness)
    asked = demands(thresholds, objectives)
    if ruling.only_with_equality:
        how = "" if answer.achievable is None else " with equality"
        some = f"The thresholds can be met{how}, but the property asks to beat them."
    elif answer.achievable is None:
        some = verdicts.sentence(answer, objectives)
    elif not answer.achievable:
        some = f"No strategy has {asked}."
    elif not thresholds.open:
        some = f"Some strategy has {asked}."
    else:
        several = " The objectives with =? trade off against each other." * (len(thresholds.open) > 1)
        shown = f" {verdicts.sentence(answer, objectives, witness)}" if witness else ""
        some = f"{asked and f'That is with {asked}.'}{several}{shown}".strip()
    if ruling.worst is None:
        return some
    worst = worst_strategy(ruling.worst, objectives[0])
    return f"{worst} So all have {asked}." if ruling.worst.holds else f"{worst} {some}"


def worst_strategy(worst: Worst, objective: Objective) -> str:
    if worst.misses:
        assert worst.value is not None
        chance = quantities.percent(Fraction(worst.value))
        return (
            f"The worst strategy reaches {quoted(worst.misses)} with a chance of only {chance}, "
            f"so its {quantity(objective)} is infinite."
        )
    if worst.value is None or math.isinf(worst.value):
        return worst.because
    return f"The worst strategy has {quantities.amounts([worst.value], [objective])}."
