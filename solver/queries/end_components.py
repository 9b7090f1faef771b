"""The model's end components as the user sees them, and which of them are good for a target."""

from dataclasses import dataclass

import numpy as np

from solver.numbers import Vector
from solver.pareto.satisfaction import Chance
from solver.queries.achievable_sets import drawn_mecs
from solver.queries.analysis import Analysis
from solver.queries.signs import Region

MOST_REPORTS = 12
NAMED_PER_REPORT = 4


@dataclass(frozen=True, eq=False)
class MecReport:
    """End components with one region. `mecs` are the first few of `count`, numbered as in the graph."""

    region: Region
    mecs: tuple[int, ...]
    count: int
    states: tuple[int, ...]
    chance: Chance
    good: bool | None


def mec_reports(analysis: Analysis, target: Vector) -> tuple[list[MecReport], int]:
    """The good ones first, and how many there are in all."""
    satisfaction, every = analysis.satisfaction, drawn_mecs(analysis)
    surely, possibly = satisfaction.good(analysis.normalisation.vector(target))
    own_mec, reports = analysis.own_mecs.of_state, []
    state_of = analysis.product.state_of
    group = np.where(own_mec[state_of] >= 0, analysis.group_of_copy, -1)
    for equal in sorted(every, key=lambda equal: not equal.groups <= surely)[:MOST_REPORTS]:
        states = np.unique(state_of[np.isin(group, list(equal.groups))])
        mecs = np.unique(own_mec[states]).tolist()
        reports.append(
            MecReport(
                Region(equal.curve.under, analysis.normalisation),
                tuple(mecs[:NAMED_PER_REPORT]),
                len(mecs),
                tuple(states[: NAMED_PER_REPORT + 1].tolist()),
                satisfaction.chance(equal.groups),
                True if equal.groups <= surely else None if equal.groups & possibly else False,
            )
        )
    return reports, len(every)
