"""A period's risk in words and as a table."""

import math
from collections.abc import Sequence
from fractions import Fraction

from mdpviz.report.wording import quantities
from solver.measures.parts import is_rate
from solver.model import Objective
from solver.model.named import Table, presented
from solver.queries.risk import Period, Risk
from solver.risk.tails import Spread

FIGURES = ("mean", "sd", "quantile", "tail_mean", "over_budget")
NO_TOTAL = "A chance has no total, so it is left out here"
Contender = tuple[str, Risk, int]
"""A strategy's name, its risk, and the place there of the objective in question."""


def period(length: Period) -> str:
    if not length.clock:
        return quantities.counted(int(length.length), "step")
    return f"{quantities.typed(length.length)} units of {length.clock}"


def total(objective: Objective) -> str:
    """What is added up."""
    measure = objective.measure
    if measure.is_sum:
        return measure.quantity(objective)
    if measure.of_label:
        return f"{measure.clock or 'steps'} in {objective.source}"
    return f"total {objective.source}"


def figure(value: float) -> str:
    """With its thousands set off."""
    if not math.isfinite(value):
        return "no end"
    text = quantities.decimal(value)
    return f"{int(text):,}" if text.lstrip("-").isdigit() else text


def unit(objective: Objective) -> str:
    return "" if is_rate(objective.unit) or objective.measure.of_label else objective.unit


def _amount(value: float, objective: Objective) -> str:
    return f"{figure(value)} {unit(objective)}".strip()


def _share(chance: float) -> str:
    """Sums that are next to impossible are not followed, so a computed 0 need not mean never."""
    return "under 0.01%" if chance < 1e-4 else quantities.percent(chance)


def _one_in(level: Fraction) -> str:
    tail = 1 - level
    if tail.numerator == 1:
        return f"one period in {'twenty' if tail.denominator == 20 else f'{tail.denominator:,}'}"
    return f"{quantities.percent(tail)} of periods"


def missing(objective: Objective) -> str:
    return "over the budget" if objective.sense == "min" else "short of the budget"


def headline(risk: Risk, index: int) -> str:
    """Such as: In one period in twenty, total cost is 20,000 or more."""
    spread, objective = risk.spreads[index], risk.objectives[index]
    assert spread
    what, edge = total(objective), _amount(spread.quantile, objective)
    if len(spread.values) == 1 and spread.exact and not spread.sd:
        return f"In every period, {what} is {edge}."
    about = "" if spread.exact else "an estimated "
    if spread.quantile == spread.values[0 if objective.sense == "min" else -1]:
        share = quantities.percent(risk.level)
        return f"In at least {share} of periods, {what} is {about}{edge}, and no worse."
    worse = "more" if objective.sense == "min" else "less"
    return f"In {_one_in(risk.level)}, {what} is {about}{edge} or {worse}."


def details(risk: Risk, index: int) -> str:
    spread, objective = risk.spreads[index], risk.objectives[index]
    assert spread

    def about(name: str) -> str:
        return "about " * (name in spread.intervals)

    said = (
        f"The mean is {about('mean')}{_amount(spread.mean, objective)}, and the worst "
        f"{quantities.percent(1 - risk.level)} average {about('tail_mean')}"
        f"{_amount(spread.tail_mean, objective)}."
    )
    if (budget := risk.budget[index]) is not None and spread.over_budget is not None:
        chance = _estimate(spread, "over_budget")
        said += (
            f" The chance of being {missing(objective)} of {_amount(float(budget), objective)} is {chance}."
        )
    measure = objective.measure
    if measure.is_average and not (measure.of_label or measure.clock) and is_rate(objective.unit):
        steps = int(risk.period.length)
        rate = quantities.with_unit(quantities.decimal(spread.quantile / steps), objective)
        said += (
            f" Each step adds its rate {objective.unit}, so a total of {figure(spread.quantile)} "
            f"is {rate} over the period."
        ) * (not risk.period.clock)
    return said


def method(contenders: Sequence[Contender]) -> str:
    estimated = [(name, risk) for name, risk, index in contenders if not risk.exact[index]]
    if not estimated:
        return "Computed from the model, without simulation."
    runs = min(risk.runs for _, risk in estimated)
    whose = f" ({quantities.listed(name for name, _ in estimated)})" * (len(estimated) < len(contenders))
    return (
        f"An estimate from {runs:,} simulated runs{whose}, with 95% confidence intervals in brackets. "
        "A loss too rare to turn up in so many runs is not in it."
    )


def _estimate(spread: Spread, name: str) -> str:
    if (value := getattr(spread, name)) is None:
        return "–"
    if name not in spread.intervals:
        return _share(value) if name == "over_budget" else figure(value)
    written = quantities.percent if name == "over_budget" else figure
    return f"{written(value)} ({' to '.join(map(written, spread.intervals[name]))})"


def table(contenders: Sequence[Contender], first: str = "Strategy") -> tuple[list[str], list[list[str]]]:
    """They share their level."""
    level, budgeted = contenders[0][1].level, any(r.budget[i] is not None for _, r, i in contenders)
    worst = quantities.percent(1 - level)
    header = [
        first,
        "Mean",
        "Spread (SD)",
        f"{quantities.percent(level)} point",
        f"Mean of the worst {worst}",
    ]
    rows = [
        [name, *(_estimate(spread, figure) for figure in FIGURES[: 4 + budgeted])]
        for name, risk, index in contenders
        if (spread := risk.spreads[index])
    ]
    return header + ["Misses the budget"] * budgeted, rows


def left_out(objectives: Sequence[Objective]) -> str:
    chances = [o.measure.quantity(o) for o in objectives if o.measure.is_chance]
    return f"{NO_TOTAL}: {quantities.listed(chances)}." if chances else ""


@presented.register
def _risk(risk: Risk) -> tuple[str, Table]:
    own = [(index, spread) for index, spread in enumerate(risk.spreads) if spread]
    rows = [(risk.objectives[i].name, *(getattr(s, name) for name in FIGURES), s.exact) for i, s in own]
    summary = " ".join([f"Over {period(risk.period)}:", *(headline(risk, index) for index, _ in own)])
    return summary, (["objective", *FIGURES, "exact"], rows)
