"""Monte Carlo over a written model's constants: each is drawn evenly from its range, independently."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from mdpviz.analysis.uncertainty.band import Band, directions
from mdpviz.analysis.uncertainty.bootstrap import ends
from mdpviz.analysis.uncertainty.counts import NoRangeError
from mdpviz.analysis.uncertainty.estimates import Range, signs_of
from mdpviz.analysis.what_if.family import Case, Family
from mdpviz.analysis.what_if.parameters import Parameter
from mdpviz.analysis.what_if.sweeping import Hold, held_fixed
from mdpviz.study.reading import required_ask
from solver.arrays import FloatArray
from solver.errors import InputError
from solver.numbers import quoted
from solver.queries.analysis import Analysis
from solver.queries.trade_offs import pareto_curve

DRAWS = 80
STEPS_IN_A_RANGE = 1_000
# Of each objective's scale. The band is far wider.
CURVE_PRECISION = Fraction(1, 2_000)
Ranges = Mapping[Parameter, tuple[Fraction, Fraction]]


@dataclass(frozen=True, eq=False)
class Spread:
    """What a strategy that is held fixed gets, and what can be had, over the draws."""

    draws: int
    value: Range | None
    """None if the strategy could be evaluated in no draw."""
    meets: int
    """The draws in which it is proven to meet the target."""
    achievable: int
    """Those in which some strategy is."""
    band: Band
    unplayable: int
    problem: str
    """Why the strategy could not be evaluated in the first of those."""


def draws_of(family: Family, ranges: Ranges, count: int) -> list[dict[Parameter, Fraction]]:
    """A Latin hypercube, so that few draws cover each range. Whole constants stay whole."""
    rng, draws = np.random.default_rng(0), [dict[Parameter, Fraction]() for _ in range(count)]
    for parameter, (low, high) in ranges.items():
        name, whole = quoted(str(parameter)), family.is_whole(parameter)
        if low > high:
            raise InputError(f"The range of {name} ends before it begins.")
        if whole and (low.denominator, high.denominator) != (1, 1):
            raise InputError(f"{name} is a whole number, so its range must begin and end at one.")
        for draw, share in zip(draws, ((rng.permutation(count) + 0.5) / count).tolist(), strict=True):
            part = Fraction(round(share * STEPS_IN_A_RANGE), STEPS_IN_A_RANGE)
            draw[parameter] = low + (int(share * (high - low + 1)) if whole else part * (high - low))
    return draws


def spread(
    family: Family,
    ranges: Ranges,
    hold: Hold,
    count: int = DRAWS,
    progress: Callable[[float], object] | None = None,
) -> Spread:
    """Raises InputError if some draw gives no model, since leaving it out would bias the rest."""
    present = Analysis(family.study.selected, family.engine)
    fixed, signs = held_fixed(present, hold), signs_of(present.model)
    now = fixed.on(Case.of(present, required_ask(family.study)))
    weights = directions(_corners(present) * signs) * signs
    results, best, achievable = [], [], 0
    for draw in draws_of(family, ranges, count):
        try:
            case = family.case(draw)
            best.append((_corners(case.analysis) @ weights.T).max(axis=0, initial=-np.inf))
        except InputError as error:
            given = ", ".join(f"{parameter} = {float(value):g}" for parameter, value in draw.items())
            raise NoRangeError(f"With {given} there is no answer. {error}") from None
        asked = case.analysis.normalisation.question(case.question)
        achievable += bool(case.analysis.shooter(asked)(asked.aim, case.analysis.scale).achievable)
        results.append(fixed.on(case))
        if progress:
            progress(len(results) / count)
    values = [own.expectation for own in results if own.expectation]
    value = None
    if values and now.expectation:
        value = Range.around(np.array(now.expectation, dtype=float), np.array(values, dtype=float))
    problems, meets = [own.problem for own in results if own.problem], sum(bool(o.meets) for o in results)
    band = Band(weights, *ends(np.array(best)))
    return Spread(count, value, meets, achievable, band, len(problems), next(iter(problems), ""))


def _corners(analysis: Analysis) -> FloatArray:
    vertices = pareto_curve(analysis, analysis.share_of_scale(CURVE_PRECISION), None).vertices
    return np.array(vertices, dtype=float).reshape(-1, len(analysis.scale))
