"""Requirements that cannot be met together: an irreducible infeasible subset, by the deletion filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from solver.errors import InputError
from solver.model import Sense
from solver.model.requirement import Requirement, Side
from solver.numbers import quoted
from solver.queries.analysis import Analysis
from solver.queries.question import Satisfaction


@dataclass(frozen=True)
class Concession:
    """With the rest of a conflict held, a floor ("max") or a ceiling ("min") can be met at `bound`."""

    requirement: str
    sense: Sense
    asked: Fraction
    bound: Fraction


def with_only(analysis: Analysis, requirements: Sequence[Requirement]) -> Analysis:
    """The same objectives under other requirements."""
    return Analysis(replace(analysis.model, requirements=tuple(requirements)), analysis.engine_name)


def _conflict(analysis: Analysis) -> list[Requirement]:
    kept = list(analysis.model.requirements) if analysis.feasible is False else []
    for requirement in list(kept):
        rest = [other for other in kept if other is not requirement]
        if rest and with_only(analysis, rest).feasible is False:
            kept = rest
    return kept


def conflict(analysis: Analysis) -> tuple[str, ...]:
    """Requirements that cannot all be met, though no fewer are shown to fail. Empty if there are none."""
    return tuple(requirement.text for requirement in analysis.part(_conflict))


def concessions(analysis: Analysis) -> list[Concession]:
    """Each is enough by itself to settle the conflict. Requirements outside it may raise another."""
    members, found = analysis.part(_conflict), []
    for side in (side for requirement in members for side in requirement.sides):
        others = [other for other in members if other is not side.requirement]
        bound = _best_of(analysis, side, others)
        if bound is not None and side.objective.sign * (side.threshold - bound) > 0:
            found.append(Concession(side.requirement.text, side.sense, side.threshold, bound))
    return found


def _best_of(analysis: Analysis, side: Side, others: list[Requirement]) -> Fraction | None:
    """The other side of a band is held too."""
    requirement, sign = side.requirement, side.objective.sign
    rest = replace(requirement, low=None) if side.sense == "max" else replace(requirement, high=None)
    held = (*others, *[rest] * bool(rest.sides))
    own = Analysis(
        replace(requirement.measured, objectives=(side.objective,), requirements=held), analysis.engine_name
    )
    if not own.feasible:
        return None
    if not requirement.every_run:
        return sign * own.curve().under.top[0]
    asked = Satisfaction((sign * side.threshold,), Fraction(1))
    room = own.shooter(asked)(asked.aim, (Fraction(1),), lambda found: found.low == found.high).low
    return side.threshold + sign * room if isinstance(room, Fraction) else None


def why_unmet(analysis: Analysis) -> str:
    """Empty if the requirements are shown to be met."""
    if analysis.feasible:
        return ""
    if not (texts := [*map(quoted, conflict(analysis))]):
        return (
            "It is too close to call whether the requirements can be met, because "
            f"{analysis.preprocessed.inexact_because}. Loosen one a little."
        )
    if len(texts) == 1:
        return f"No strategy meets the requirement {texts[0]}."
    return f"No strategy meets these requirements together: {', '.join(texts[:-1])} and {texts[-1]}."


def require_feasible(analysis: Analysis) -> None:
    """For what has no answer unless the requirements can be met."""
    if reason := why_unmet(analysis):
        raise InputError(reason)
