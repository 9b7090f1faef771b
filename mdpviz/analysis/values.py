"""Which values are asked for, and the table that has them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.step_values import spares_copies, step_values
from solver.queries.values.table import ValueRows, ValueTable, value_table


@dataclass(frozen=True)
class ValuesRequest:
    weights: Vector | None = None
    alone: int | None = None
    """In place of weights: this objective, as if there were no other."""
    memory: str | None = None
    """By default, that of a run which begins in each state."""
    without_requirements: bool = False


def _narrower(analysis: Analysis) -> Callable[[int | None], Analysis]:
    @lru_cache(3)
    def narrowed(alone: int | None) -> Analysis:
        model = replace(analysis.model, requirements=())
        if alone is not None:
            chosen = model.objectives[alone]
            # Its clock may be one of the objectives that go.
            clocks = {name: model.reward_structures.clock(name) for name in [chosen.measure.clock] if name}
            model = model.with_rewards((chosen,), model.numbers(exact=True)[1][:, [alone]])
            model = replace(model, clocks={**model.clocks, **clocks})
        return Analysis(model, analysis.engine_name)

    return narrowed


def requested_values(analysis: Analysis, request: ValuesRequest) -> tuple[ValueTable, ValueRows]:
    model = analysis.model
    fewer = request.alone is not None and len(model.objectives) > 1
    if request.without_requirements if model.requirements else fewer:
        analysis = analysis.part(_narrower)(request.alone)
    table = (step_values if spares_copies(analysis.model) else value_table)(analysis, request.weights)
    return table, table.rows(request.memory)
