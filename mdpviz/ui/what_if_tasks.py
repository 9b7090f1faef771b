"""What the page asks of a worker. Each reports how far it has got."""

import time
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from mdpviz.analysis.what_if.family import Family
from mdpviz.analysis.what_if.parameters import (
    Constant,
    Parameter,
    probabilities_of,
    rewards_of,
)
from mdpviz.analysis.what_if.ranking import rank
from mdpviz.analysis.what_if.sensitivity import Sensitivity
from mdpviz.analysis.what_if.sweeping import Hold, curves, run_sweep
from mdpviz.analysis.what_if.sweeps import Span, Sweep
from mdpviz.report.wording.what_if import label
from mdpviz.workers import report
from solver.queries.achievable_sets import SECONDS_BETWEEN_REPORTS, AchievableSets

Curves = list[tuple[Fraction, AchievableSets]]
LISTED = 1_000


def swept(family: Family, spans: tuple[Span, ...], hold: Hold | None) -> Sweep:
    reported = 0.0

    def progress(sweep: Sweep) -> None:
        nonlocal reported
        if time.monotonic() - reported >= SECONDS_BETWEEN_REPORTS:
            reported = time.monotonic()
            report(sweep)

    return run_sweep(family, spans, hold, progress)


def family_of_curves(family: Family, parameter: Parameter, values: list[Fraction]) -> Curves:
    found: Curves = []
    for curve in curves(family, parameter, values):
        found.append(curve)
        report(found)
    return found


def ranked(family: Family, index: int) -> Sensitivity:
    return rank(family, index, progress=report)


def menu(family: Family) -> dict[str, str]:
    """The label of each constant and of the first rewards and probabilities, by its name for `vary`."""
    model = family.model

    def entries() -> Iterator[Parameter]:
        for action in range(model.n_actions):
            for objective in model.objectives:
                yield from rewards_of(model, action, objective.name)
            yield from probabilities_of(model, action)

    return {str(one): label(one) for one in (*map(Constant, family.constants), *islice(entries(), LISTED))}
