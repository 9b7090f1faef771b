"""The normalisation between the user's signs and the solver's, in which more is better in every objective."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from solver.arrays import FloatArray
from solver.geometry.polytope import Polytope
from solver.model import Objective
from solver.numbers import Vector
from solver.queries.question import Question

if TYPE_CHECKING:
    from solver.geometry.exchange import Exchange
    from solver.pareto.pieces import Piece

Ticks = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class SignNormalisation:
    """Negates the minimised objectives. Crossing it twice changes nothing, so one method serves both ways."""

    signs: tuple[int, ...]

    @staticmethod
    def of(objectives: Sequence[Objective]) -> SignNormalisation:
        return SignNormalisation(tuple(objective.sign for objective in objectives))

    def vector(self, vector: Sequence[Fraction]) -> Vector:
        return tuple(sign * value for sign, value in zip(self.signs, vector, strict=True))

    def value(self, index: int, value: Fraction) -> Fraction:
        return self.signs[index] * value

    def ticks(self, ticks: Sequence[Sequence[Fraction]]) -> list[list[Fraction]]:
        return [[sign * tick for tick in own] for sign, own in zip(self.signs, ticks, strict=True)]

    def question(self, question: Question) -> Question:
        return replace(question, target=self.vector(question.target)).aiming(self.vector(question.aim))

    def piece(self, piece: Piece) -> Piece:
        return replace(piece, vertices=tuple(map(self.vector, piece.vertices)))


@dataclass(frozen=True)
class Region:
    """A convex set of achievable targets as the user sees it. `polytope` is the solver's side of it."""

    polytope: Polytope
    normalisation: SignNormalisation

    @cached_property
    def vertices(self) -> list[Vector]:
        return [*map(self.normalisation.vector, self.polytope.vertices)]

    @property
    def best(self) -> Vector:
        """Each objective's best value by itself."""
        return self.normalisation.vector(self.polytope.top)

    @property
    def float_facets(self) -> FloatArray:
        """A row (−w, c) for each facet w·v ≤ c, for drawing."""
        return self.polytope.float_facets * [*self.normalisation.signs, 1]


def exchange_rate(regions: Sequence[Region], aim: Vector, gained: int, paid: int) -> Exchange | None:
    """Along the edge of the regions' union, with the other objectives held at the aim."""
    from solver.geometry.exchange import Exchange, exchange

    if not regions:
        return None
    normalisation = regions[0].normalisation
    found = exchange([region.polytope for region in regions], normalisation.vector(aim), gained, paid)
    return found and Exchange(
        normalisation.vector(found.start), found.rate, normalisation.value(gained, found.until)
    )
