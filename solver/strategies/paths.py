"""Simulated runs over a period: every step of them, or each run's totals."""

import math
from dataclasses import dataclass

import numpy as np

from solver import limits
from solver.arrays import FloatArray, IntArray
from solver.errors import InputError, LimitError
from solver.model import Model
from solver.strategies.arena import played_on
from solver.strategies.simulation import check_counts, play_runs, walked
from solver.strategies.strategy import Strategy
from solver.strategies.tally import Tally


@dataclass(frozen=True, eq=False, repr=False)
class Paths:
    """Each array has a row for each run and a column for each step.

    The step plays `actions` in `states` with `memory`, enters `next_states` and pays `rewards`, a number for
    each objective. That is the outcome's own reward, before any discount or limit of a measure.
    """

    states: IntArray
    memory: IntArray
    actions: IntArray
    next_states: IntArray
    rewards: FloatArray
    durations: FloatArray | None
    """How long each step took, if the averages are per unit of a clock."""


def sample_paths(model: Model, strategy: Strategy, runs: int, steps: int, seed: int) -> Paths:
    """The runs that `period_totals` sums with the same seed and steps."""
    _check(runs, steps, seed)
    product, arena = played_on(model, strategy)
    product.check()
    tally = Tally(product, arena)
    limits.TRANSITIONS.check(runs * steps, "Written out, the runs have")
    drawn = play_runs(product, tally, runs, np.arange(1, steps + 1), seed)[1]
    edges, paid, count = tally.draws.edge[drawn], tally.rewards[tally.draws.row[drawn]], len(model.objectives)
    return Paths(
        product.source[edges] % model.n_states,
        tally.memory_along(edges),
        product.strategy.moves.action[product.move[edges]],
        product.model.successors[product.outcome[edges]],
        paid[..., :count],
        paid[..., count] if paid.shape[-1] > count else None,
    )


def period_totals(
    model: Model,
    strategy: Strategy,
    runs: int,
    seed: int,
    *,
    steps: int | None = None,
    duration: float | None = None,
) -> FloatArray:
    """A row for each run and a column for each objective, after so many steps or units of the model's clock.

    An average's rewards are summed. Any other measure counts as it does for ever, with its discount, its end
    and its limit on steps, and a chance is 0 or 1. A step that begins within the duration counts in full.
    """
    if (steps is None) == (duration is None):
        raise InputError("A period is a number of steps or a duration.")
    if duration is not None and (model.clock(exact=False) is None or not 0 < duration < math.inf):
        raise InputError("A duration must be a positive number, and the objectives must have a clock.")
    _check(runs, steps, seed)
    product, tally = walked(model, strategy)
    product.check()
    last = np.array([steps or max(1, limits.SIMULATED_STEPS.value // runs)])
    sums, drawn, rows = play_runs(product, tally, runs, last, seed, float(duration or math.inf))
    if duration is not None and (sums[..., -1] < duration).any():
        raise LimitError(
            f"After {int(last[0]):,} steps, the clock of some runs has not reached {float(duration):g}. "
            f"Ask for fewer runs or a shorter period, or raise {limits.SIMULATED_STEPS.setting}."
        )
    figures = tally.figures(sums, tally.draws.edge[drawn], rows, last)[:, 0]
    return np.where(tally.averages, sums[:, 0, : len(model.objectives)], figures)


def _check(runs: int, steps: int | None, seed: int) -> None:
    check_counts(runs, steps, seed)
    limits.SIMULATED_STEPS.check(runs * (steps or 1), "This asks for")
