"""Emerson-Lei acceptance: a Boolean condition on which marks a run sees infinitely often."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

import numpy as np

from solver.arrays import BoolArray


class Acceptance(NamedTuple):
    """ "inf" asks that the mark is seen infinitely often, and "fin" that it is not."""

    operator: Literal["inf", "fin", "&", "|"]
    operands: tuple["Acceptance", ...] = ()
    mark: int = 0

    def holds(self, seen: BoolArray, possible: BoolArray | None = None) -> BoolArray:
        """For each row of marks. With `possible`, whichever further ones of those are seen as well."""
        if self.operator == "inf":
            return seen[..., self.mark]
        if self.operator == "fin":
            return ~(seen if possible is None else possible)[..., self.mark]
        found = np.full(seen.shape[:-1], self.operator == "&")
        for own in self.operands:
            holds = own.holds(seen, possible)
            found = found & holds if self.operator == "&" else found | holds
        return found

    def with_leaves(self, replacement: Callable[["Acceptance"], "Acceptance"]) -> "Acceptance":
        if self.operator in ("inf", "fin"):
            return replacement(self)
        return joined(self.operator, (own.with_leaves(replacement) for own in self.operands))

    def shifted(self, offset: int) -> "Acceptance":
        return self.with_leaves(lambda leaf: leaf._replace(mark=leaf.mark + offset))

    def complement(self) -> "Acceptance":
        return Acceptance(_DUAL[self.operator], tuple(own.complement() for own in self.operands), self.mark)

    def among(self, possible: BoolArray) -> "Acceptance":
        """Simplified for runs that see no other marks."""
        return self.with_leaves(
            lambda leaf: leaf if possible[leaf.mark] else ALWAYS if leaf.operator == "fin" else NEVER
        )

    def finite_marks(self) -> list[int]:
        """Those that it would have a run stop seeing; first the ones that the run must."""
        if self.operator == "fin":
            return [self.mark]
        leaves_first = sorted(self.operands, key=lambda own: bool(own.operands))
        return [mark for own in leaves_first for mark in own.finite_marks()]

    def needed(self, seen: BoolArray) -> list[int]:
        """A minimal set of the marks of an accepted run that is enough, whichever others of them are seen."""
        kept = seen.copy()
        for mark in np.flatnonzero(seen)[::-1]:
            kept[mark] = False
            kept[mark] = not self.holds(kept, seen)
        return np.flatnonzero(kept).tolist()


_DUAL: dict[str, Literal["inf", "fin", "&", "|"]] = {"inf": "fin", "fin": "inf", "&": "|", "|": "&"}
ALWAYS, NEVER = Acceptance("&"), Acceptance("|")


def joined(operator: Literal["&", "|"], operands: Iterable[Acceptance]) -> Acceptance:
    flat = [part for own in operands for part in (own.operands if own.operator == operator else (own,))]
    if (decisive := NEVER if operator == "&" else ALWAYS) in flat:
        return decisive
    distinct = tuple(dict.fromkeys(flat))
    return distinct[0] if len(distinct) == 1 else Acceptance(operator, distinct)
