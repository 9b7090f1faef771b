"""How an objective is measured, in plain words."""

from collections.abc import Sequence

from solver.model import Objective
from solver.numbers import exact_text

_SPANS = ("second", "minute", "hour", "day", "week", "month", "year")


def _per(clock: str) -> str:
    one = clock.removesuffix("s")
    return f"per {one}" if one in _SPANS else f"per unit of {clock}"


def _steps(count: int) -> str:
    return f"{count:,} step{'s' * (count != 1)}"


def _limit(objective: Objective) -> str:
    within = objective.measure.within
    return "" if within is None else f" within {_steps(within)}"


def _is_rate(unit: str) -> bool:
    return bool({"per", "share"} & set(unit.split())) or "/" in unit or "%" in unit


def _unit_has_clock(objective: Objective) -> bool:
    """In continuous time, a unit such as "per hour" is already that of the average."""
    return objective.measure.clock == "time" and _is_rate(objective.unit)


def quantity(objective: Objective) -> str:
    """What its number is: "fuel" for an average per step, else "total fuel", "cost per day" and so on."""
    measure, name = objective.measure, objective.source
    if measure.is_chance:
        verb = "reaching" if measure.kind == "reach" else "never leaving"
        return f"chance of {verb} {name}{_limit(objective)}"
    if measure.kind == "average":
        if not measure.clock or _unit_has_clock(objective):
            return objective.name
        return f"share of {measure.clock} in {name}" if measure.of_label else f"{name} {_per(measure.clock)}"
    summed = f"time in {name}" if measure.of_label else name
    if measure.discount is not None:
        return f"{summed} discounted by {exact_text(measure.discount)}"
    return f"{f'{summed} until {measure.until}' if measure.until else f'total {summed}'}{_limit(objective)}"


def unit(objective: Objective) -> str:
    """What follows its number. A chance has nothing, and a rate fits neither a sum nor another clock."""
    measure = objective.measure
    rescaled = measure.is_sum or (measure.clock and not _unit_has_clock(objective))
    return "" if measure.is_chance or (rescaled and _is_rate(objective.unit)) else objective.unit


def title(objective: Objective) -> str:
    """For an axis or a slider."""
    return f"{quantity(objective)} ({unit(objective)})" if unit(objective) else quantity(objective)


def event(objective: Objective, happens: bool) -> str:
    """What a single run has where the objective is a chance, and so is 1 or 0 for the run."""
    if objective.measure.kind == "reach":
        return f"{'a' if happens else 'no'} visit to {objective.source}{_limit(objective)}"
    return f"{'no' if happens else 'a'} step outside {objective.source}{_limit(objective)}"


def all_averages(objectives: Sequence[Objective]) -> bool:
    return all(objective.measure.kind == "average" for objective in objectives)


def over_runs(objectives: Sequence[Objective]) -> str:
    """Ends a sentence about expectations. A chance is already taken over all runs."""
    if all_averages(objectives):
        return " on average"
    return "" if all(o.measure.is_chance for o in objectives) else ", on average over runs"


def figures(objectives: Sequence[Objective]) -> str:
    """What a run's numbers are, together."""
    if all_averages(objectives):
        return "averages"
    return "totals" if all(objective.measure.is_sum for objective in objectives) else "results"
