"""What the page and the report ask about requirements, each in one piece of work."""

from contextlib import suppress
from dataclasses import dataclass

from mdpviz.analysis.witnesses import StrategyRequest, build
from solver.errors import InputError
from solver.numbers import Vector
from solver.queries.achievable_sets import AchievableSets, guaranteed_sets, view_sets
from solver.queries.analysis import Analysis
from solver.queries.conflicts import Concession, concessions, conflict, why_unmet
from solver.queries.judging import Judgement, judgements
from solver.queries.prices import unconstrained
from solver.queries.question import View


@dataclass(frozen=True)
class Unmet:
    """Requirements that are not shown to be met. `conflict` is empty if that is too close to call."""

    reason: str
    conflict: tuple[str, ...]
    concessions: tuple[Concession, ...]


def unmet(analysis: Analysis) -> Unmet | None:
    if analysis.feasible:
        return None
    ways: list[Concession] = []
    # A requirement's own measure may have no finite best. The conflict stands all the same.
    with suppress(InputError):
        ways = concessions(analysis)
    return Unmet(why_unmet(analysis), conflict(analysis), tuple(ways))


def sets_without(analysis: Analysis, view: View, floor: Vector | None) -> AchievableSets | None:
    """What the view shows without the requirements. None if only they keep a total finite."""
    try:
        free = unconstrained(analysis)
        return guaranteed_sets(free, floor) if floor else view_sets(free, view)
    except InputError:
        return None


def requested_judgements(analysis: Analysis, request: StrategyRequest) -> tuple[Judgement, ...]:
    witness = build(analysis, request).witness
    return judgements(analysis.model, witness.strategy) if witness else ()
