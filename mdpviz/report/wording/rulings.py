"""The answer to a property, which may ask for an optimum or about every strategy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from mdpviz.report.wording import quantities, verdicts
from mdpviz.report.wording.measures import event, over_runs, quantity
from mdpviz.study.questions import Thresholds
from solver.model import Objective
from solver.numbers import quoted

if TYPE_CHECKING:
    from mdpviz.analysis.thresholds import Ruling, Worst
    from solver.queries.witness import Witness

UNREACHABLE = "The goal cannot be reached."


def tone(ruling: Ruling, unreachable: Sequence[int] = ()) -> bool | None:
    """Whether the answer that leads is a yes. One that gives up a goal is no plain yes."""
    if ruling.worst:
        return ruling.worst.holds
    return None if unreachable and ruling.answer.achievable else ruling.answer.achievable


def _lost_goals(ruling: Ruling, objectives: Sequence[Objective], known: Sequence[int]) -> list[Objective]:
    """Those that are known to have no chance, or else one that the answer's bound shows to have none."""
    proof = ruling.answer.proof
    if not known and proof and proof.bound <= 0 and not proof.chance_weight:
        weighed = [index for index, weight in enumerate(proof.weights) if weight]
        # Under a guarantee a bound holds only for the strategies that keep it.
        known = weighed if len(weighed) == 1 and ruling.answer.question.view == "expectation" else ()
    goals = (objectives[index] for index in known if not ruling.worst)
    return [goal for goal in goals if goal.measure.is_chance and goal.sense == "max"]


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


def _singles_out(thresholds: Thresholds | None) -> bool:
    """Whether weights or a priority choose between several objectives."""
    return bool(thresholds and thresholds.optimises and len(thresholds.values) > 1)


def _by(thresholds: Thresholds) -> str:
    return "if" if thresholds.weights else "putting"


def question(ruling: Ruling, objectives: Sequence[Objective]) -> str:
    from mdpviz.report.wording import must_hold

    thresholds = ruling.thresholds
    if thresholds is None:
        return verdicts.question(ruling.answer.question, objectives)
    asked = demands(thresholds, objectives)
    if _singles_out(thresholds):
        wish = must_hold.wish(thresholds, objectives)
        return f"What is best{asked and f' with {asked}'}, {_by(thresholds)} {wish}?"
    if not thresholds.open:
        return f"{'Does every' if thresholds.universal else 'Can a'} strategy have {asked}?"
    wanted = quantities.listed(quantity(objectives[index]) for index in thresholds.open)
    return f"What is the best {wanted}{asked and f' with {asked}'}?"


def headline(ruling: Ruling, objectives: Sequence[Objective], unreachable: Sequence[int] = ()) -> str:
    """`unreachable` is what `unreachable_goals` found, for a caller that has the model."""
    if _lost_goals(ruling, objectives, unreachable):
        return "Not achievable. " * (ruling.answer.achievable is False) + UNREACHABLE
    if ruling.worst:
        return verdicts.HOLDS[ruling.worst.holds]
    thresholds, answer = ruling.thresholds, ruling.answer
    if _singles_out(thresholds) and answer.achievable:
        return f"The best has {quantities.achievable_amounts(answer.question.aim, objectives)}."
    if not (thresholds and thresholds.open and answer.achievable):
        return verdicts.headline(answer)
    if len(thresholds.open) > 1:
        return "The thresholds can be met."
    objective, best = objectives[thresholds.open[0]], ruling.advice.best[thresholds.open[0]]
    assert best is not None
    most = "highest" if objective.sense == "max" else "lowest"
    return f"The {most} {quantity(objective)} is {quantities.achievable(best, objective)}."


def sentence(
    ruling: Ruling,
    objectives: Sequence[Objective],
    witness: Witness | None = None,
    unreachable: Sequence[int] = (),
) -> str:
    said = _sentence(ruling, objectives, witness)
    if not (goals := _lost_goals(ruling, objectives, unreachable)):
        return said
    events = quantities.listed((event(goal, True) for goal in goals), "or")
    numbered = not (ruling.thresholds and ruling.thresholds.open)
    met = " The target is met only because it does not ask for one." * bool(ruling.answer and numbered)
    lost = f"No strategy gives a run any chance of {events}."
    return f"{lost}{met} {said.removeprefix(lost)}".strip()


def _sentence(ruling: Ruling, objectives: Sequence[Objective], witness: Witness | None) -> str:
    from mdpviz.report.wording import must_hold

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
        some = f"No strategy has {asked}." if asked or not answer.conflict else "The requirements conflict."
    elif _singles_out(thresholds):
        wish = f"{_by(thresholds)} {must_hold.wish(thresholds, objectives)}{asked and f', with {asked}'}"
        some = f"That is {wish}." + (f" {verdicts.sentence(answer, objectives, witness)}" if witness else "")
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
