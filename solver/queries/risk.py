"""The risk of a fixed strategy over a period: computed where the rewards allow, and otherwise simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

import numpy as np

from solver import limits
from solver.arrays import FloatArray
from solver.errors import InputError
from solver.model import Model
from solver.model.named import Named
from solver.risk.passes import distribution, moments
from solver.risk.reward_chain import reward_chain
from solver.risk.tails import Spread, computed_loss, estimated_loss
from solver.strategies.arena import played_on
from solver.strategies.strategy import Strategy

USUAL_LEVEL = Fraction(19, 20)
# Left to itself a simulation takes so many steps in all, within these numbers of runs.
SIMULATED_STEPS, FEWEST_RUNS, MOST_RUNS = 50_000_000, 1_000, 20_000
# With fewer runs than this beyond the quantile, its interval has no end and the tail's mean is a guess.
FEWEST_IN_TAIL = 10
Figures = tuple[float | None, ...]


@dataclass(frozen=True)
class Period:
    """So many steps, or so many units of the model's clock."""

    length: Fraction
    clock: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Risk(Named):
    """Each objective's total over a period, in the user's signs. A chance has no total, and gets None.

    The bad side is the high one for a minimised objective, and the low one for a maximised one.

    Args:
        period: How long the runs are.
        level: The chance that a total is no worse than its `quantile`.
        budget: For each objective, the worst total that is still within its budget, if it has one.
        spreads: Each total's `values` with their `chances`, and 95% `intervals` for its estimated figures.
        runs: How many runs the estimates rest on; 0 if there are none.
    """

    period: Period
    level: Fraction
    budget: tuple[Fraction | None, ...]
    spreads: tuple[Spread | None, ...]
    runs: int

    def _each(self, figure: str) -> Figures:
        return tuple(getattr(spread, figure, None) for spread in self.spreads)

    @property
    def mean(self) -> Figures:
        """Each total's expectation."""
        return self._each("mean")

    @property
    def sd(self) -> Figures:
        """Each total's standard deviation."""
        return self._each("sd")

    @property
    def quantile(self) -> Figures:
        """The best value than which a total is no worse with the chance `level`."""
        return self._each("quantile")

    @property
    def tail_mean(self) -> Figures:
        """The mean of the worst 1 − `level` of the totals."""
        return self._each("tail_mean")

    @property
    def over_budget(self) -> Figures:
        """The chance that a total is strictly worse than its budget."""
        return self._each("over_budget")

    @property
    def exact(self) -> tuple[bool | None, ...]:
        """Whether a total's figures were computed, in floats, rather than simulated."""
        return tuple(spread.exact if spread else None for spread in self.spreads)


def has_totals(model: Model) -> bool:
    return not all(objective.measure.is_chance for objective in model.objectives)


def clock_name(model: Model) -> str:
    return max(objective.measure.clock for objective in model.objectives)


def risk_of(
    model: Model,
    strategy: Strategy,
    period: Period,
    level: Fraction = USUAL_LEVEL,
    budget: Sequence[Fraction | None] | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> Risk:
    """A total keeps to its measure: it ends at its label or its step bound, and is discounted."""
    _check(model, period, level, seed)
    (product, arena), budget = played_on(model, strategy), tuple(budget or [None] * len(model.objectives))
    product.check()
    count = _enough_runs(model, period, level) if runs is None else runs

    @cache
    def simulated() -> FloatArray:
        from solver.strategies.paths import period_totals

        if count * (1 - level) < FEWEST_IN_TAIL:
            least = -(-FEWEST_IN_TAIL // (1 - level))
            raise InputError(f"An estimate at this level needs at least {least:,} runs, not {count:,}.")
        if period.clock:
            return period_totals(model, strategy, count, seed, duration=float(period.length))
        return period_totals(model, strategy, count, seed, steps=int(period.length))

    def spread(index: int) -> Spread:
        objective, own = model.objectives[index], budget[index]
        sign, measure, known, loss = -objective.sign, objective.measure, None, None
        most = None if own is None else sign * own
        if not (period.clock or strategy.rounds):
            chain, steps = reward_chain(product, index, arena), int(period.length)
            steps = steps if measure.within is None else min(steps, measure.within)
            if measure.discount is None and (whole := distribution(chain, steps)):
                loss = computed_loss(whole, sign, level, most)
            known = moments(chain, steps, float(1 if measure.discount is None else measure.discount))
        loss = loss or estimated_loss(sign * simulated()[:, index], level, most)
        if known:
            intervals = {name: ends for name, ends in loss.intervals.items() if name not in ("mean", "sd")}
            sure = loss.exact and len(loss.values) == 1
            loss = loss if sure else replace(loss, mean=sign * known[0], sd=known[1], intervals=intervals)
        return loss if sign > 0 else loss.negated()

    spreads = tuple(None if o.measure.is_chance else spread(i) for i, o in enumerate(model.objectives))
    estimated = any(own and not own.exact for own in spreads)
    return Risk(period, level, budget, spreads, count * estimated).about(model)


def _check(model: Model, period: Period, level: Fraction, seed: int) -> None:
    if not has_totals(model):
        raise InputError("A chance has no total over a period. Choose a reward or a label as an objective.")
    if period.clock and period.clock != clock_name(model):
        raise InputError(
            "The objectives are not measured per unit of that clock, so give the period in steps."
        )
    if period.length <= 0 or not (period.clock or period.length.denominator == 1):
        raise InputError(
            f"The period must be {'above 0' if period.clock else 'a whole number of steps, from 1'}."
        )
    if not 0 < level < 1:
        raise InputError("The level must be above 0 and below 1, such as 0.95.")
    if seed < 0:
        raise InputError(f"The seed must be at least 0, not {seed}.")
    limits.SIMULATED_STEPS.check(_steps_in(model, period), "This period has")


def _steps_in(model: Model, period: Period) -> int:
    """For a clock, a guess."""
    times = model.clock(exact=False) if period.clock else None
    usual = np.median(times[times > 0]) if times is not None and times.any() else 1
    return max(1, period.length // Fraction(usual))


def _enough_runs(model: Model, period: Period, level: Fraction) -> int:
    affordable = min(max(SIMULATED_STEPS // _steps_in(model, period), FEWEST_RUNS), MOST_RUNS)
    return max(affordable, -(-FEWEST_IN_TAIL // (1 - level)))
