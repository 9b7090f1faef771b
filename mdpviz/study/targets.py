"""The numbers that a study keeps beside its question, and whose they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from solver.queries.question import Both, Question, View

MOST_REMEMBERED = 32


@dataclass(frozen=True)
class Remembered:
    """An objective that was asked about, with its numbers if it had any."""

    objective: str
    """As `Objective.text` writes it."""
    target: Fraction | None = None
    floor: Fraction | None = None
    """For single runs, once the view Both has set it apart. Until then `target` serves every view."""

    def target_in(self, view: View) -> Fraction | None:
        return self.target if view == "expectation" or self.floor is None else self.floor

    def with_target(self, view: View, number: Fraction) -> "Remembered":
        is_floor = view != "expectation" and self.floor is not None
        return replace(self, floor=number) if is_floor else replace(self, target=number)


@dataclass(frozen=True)
class Suggestion:
    """A question whose numbers the page chose. It lapses as soon as the study asks another."""

    question: Question | None
    instead_of: Both | None = None
    """What it was before the page moved it to a trade-off."""


def latest_first(new: Sequence[Remembered], old: Sequence[Remembered]) -> tuple[Remembered, ...]:
    renewed = {entry.objective for entry in new}
    return (*new, *(entry for entry in old if entry.objective not in renewed))[:MOST_REMEMBERED]
