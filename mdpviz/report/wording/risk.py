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
    return f"summed rate of {objective.source}" if _adds_rates(objective) else f"total {objective.source}"


def figure(value: float) -> str:
    """With its thousands set off."""
    if not math.isfinite(value):
        return "no end"
    text = quantities.decimal(value)
    return f"{int(text):,}" if text.lstrip("-").isdigit() else text


def unit(objective: Objective) -> str:
    return "" if is_rate(objective.unit) or objective.measure.of_label else objective.unit


def _adds_rates(objective: Objective) -> bool:
    """A sum of rewards such as "per week" is no count of anything, unless a step is a week."""
    return objective.measure.plain and not objective.measure.of_label and is_rate(objective.unit)


def _as_rate(risk: Risk, index: int) -> bool:
    return _adds_rates(risk.objectives[index]) and not risk.period.clock


def _amount(value: float, risk: Risk, index: int) -> str:
    objective = risk.objectives[index]
    if _as_rate(risk, index):
        return quantities.with_unit(figure(value / int(risk.period.length)), objective)
    return f"{figure(value)} {unit(objective)}".strip()


def _share(chance: float) -> str:
    """Sums that are next to impossible are not followed, so a computed 0 need not mean never."""
    return "under 0.01%" if chance < 1e-4 else quantities.percent(chance)


def _one_in(level: Fraction) -> str:
    tail = 1 - level
    if tail.numerator == 1:
        return f"one period in {'twenty' if tail.denominator == 20 else f'{tail.denominator:,}'}"
    return f"{quantities.percent(tail)} of periods"


def headline(risk: Risk, index: int) -> str:
    """Such as: In one period in twenty, total cost is 20,000 or more."""
    spread, objective = risk.spreads[index], risk.objectives[index]
    assert spread
    what = f"the average of {objective.source}" if _as_rate(risk, index) else total(objective)
    edge = _amount(spread.quantile, risk, index)
    if len(spread.values) == 1 and spread.exact:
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

    def stated(name: str) -> str:
        return "about " * (name in spread.intervals) + _amount(getattr(spread, name), risk, index)

    worst = quantities.percent(1 - risk.level)
    said = f"The mean is {stated('mean')}, and the worst {worst} average {stated('tail_mean')}."
    if (budget := risk.budget[index]) is not None:
        side, amount = "over" if objective.sense == "min" else "short of", _amount(float(budget), risk, index)
        said += f" The chance of being {side} the budget of {amount} is {_estimate(spread, 'over_budget')}."
    if _as_rate(risk, index):
        said += (
            f" The other figures, and the budget, add up every step's rate: 1 {objective.unit} "
            f"throughout comes to {figure(float(risk.period.length))}."
        )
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
