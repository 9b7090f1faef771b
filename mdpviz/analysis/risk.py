"""A period's risk as a person asks for it, and whole runs as a table."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.study.questions import Number, Numbers, read_vector
from solver.errors import InputError
from solver.measures.splitting import split
from solver.model import Model
from solver.model.outcome_rewards import reward_name
from solver.numbers import parse_number, quoted
from solver.queries.risk import USUAL_LEVEL, Period, Risk, clock_name, risk_of
from solver.strategies.strategy import Strategy

Budgets = tuple[Fraction | None, ...]


@dataclass(frozen=True)
class RiskRequest:
    period: Period
    budget: Budgets
    level: Fraction = USUAL_LEVEL


def risk(
    model: Model, strategy: Strategy, asked: RiskRequest, runs: int | None = None, seed: int = 0
) -> Risk:
    return risk_of(model, strategy, asked.period, asked.level, asked.budget, runs, seed)


def read_request(
    model: Model, steps: Number | None, duration: Number | None, level: Number, budget: Numbers | None
) -> RiskRequest:
    if (steps is None) == (duration is None):
        raise InputError("Give the period either in steps or, with a clock, as a duration.")
    if duration is not None and not clock_name(model):
        raise InputError("A duration needs a clock, as in the objective cost:per=hours. Or give steps.")
    length = parse_number(duration if steps is None else steps, "The period")
    period = Period(length, clock_name(model) if steps is None else "")
    return RiskRequest(period, _budgets(model, budget), parse_number(level, "The level"))


def _budgets(model: Model, given: Any) -> Budgets:
    """One for all, or one each. A name that is left out, a None and a "-" stand for no budget."""
    names = [objective.name for objective in model.objectives]
    if given is None:
        return (None,) * len(names)
    if isinstance(given, Mapping):
        for name in given.keys() - set(names):
            raise InputError(f"The budget names {quoted(name)}, which is not among the objectives.")
        given = [given.get(name) for name in names]
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, list | tuple) else ()
    lacking = [part is None or (isinstance(part, str) and part.strip() == "-") for part in parts]
    if not any(lacking):
        return read_vector(model, given, "The budget", one_for_all=True)
    filled = [0 if none else part for part, none in zip(parts, lacking, strict=True)]
    numbers = zip(read_vector(model, filled, "The budget"), lacking, strict=True)
    return tuple(None if none else number for number, none in numbers)


def paths_table(model: Model, strategy: Strategy, runs: int, steps: int, seed: int) -> bytes:
    """A row for each step of each run, with what that step paid."""
    from solver.strategies.paths import sample_paths

    paths = sample_paths(split(model), strategy, runs, steps, seed)
    columns = {own.source: index for index, own in enumerate(model.objectives) if reward_name(own)}
    paid = {name: paths.rewards[..., index] for name, index in columns.items()}
    if paths.durations is not None:
        paid.setdefault(clock_name(model), paths.durations)
    states, actions = cache(model.state_names.__getitem__), cache(model.action_names.__getitem__)
    cells = zip(*(own.ravel().tolist() for own in (paths.states, paths.actions, *paid.values())), strict=True)
    rows = (
        (row // steps + 1, row % steps + 1, states(state), actions(action), *amounts)
        for row, (state, action, *amounts) in enumerate(cells)
    )
    return table_to_csv(["run", "step", "state", "action", *paid], rows)
