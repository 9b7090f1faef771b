"""How an objective is measured, in plain words."""

from collections.abc import Sequence

from solver.model import Objective


def quantity(objective: Objective) -> str:
    """What its number is: "fuel" for an average per step, else "total fuel", "cost per day" and so on."""
    return objective.measure.quantity(objective)


def unit(objective: Objective) -> str:
    """What follows its number. A chance has nothing, and a rate fits neither a sum nor another clock."""
    return objective.measure.unit(objective)


def title(objective: Objective) -> str:
    """For an axis or a slider."""
    return f"{quantity(objective)} ({unit(objective)})" if unit(objective) else quantity(objective)


def event(objective: Objective, happens: bool) -> str:
    """What a single run has where the objective is a chance, and so is 1 or 0 for the run."""
    return objective.measure.event(objective, happens)


def all_averages(objectives: Sequence[Objective]) -> bool:
    return all(objective.measure.is_average for objective in objectives)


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
