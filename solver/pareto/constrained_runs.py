"""Percentile queries, alone or beside an expectation, over the strategies that meet the requirements."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache, partial

import numpy as np

from solver.arrays import IntArray
from solver.engines.interface import Optimum
from solver.errors import InputError, LimitError
from solver.geometry.polytope import axis, moved
from solver.model import Policy
from solver.numbers import Vector
from solver.pareto.approximation import Approximation, Enough, RayInterval, decided
from solver.pareto.constrained import ConstrainedMdp, ConstrainedModel, projected
from solver.pareto.preprocessed import PreprocessedModel
from solver.pareto.satisfaction import (
    CHANCE_TOLERANCE,
    Chance,
    EqualMecs,
    GroupSet,
    IdenticalMecs,
    SatisfactionSolver,
)

NO_LEVELS = (
    "With a requirement on average, the best chance changes gradually with the target, so there is no "
    "satisfaction curve of levels, only a grid."
)
DOUBTFUL = (
    "Floating point cannot tell whether an end component meets what is required of every run. "
    "Loosen that requirement a little, or use the engine 'lp'."
)
# Past so many doublings of the scale, a target asks for nothing at all, or for too much.
MOST_DOUBLINGS, MOST_HALVINGS = 12, 16


class ConstrainedSatisfaction(SatisfactionSolver):
    """Where only the ends are constrained: the MECs that are allowed, each with its region cut."""

    def __init__(self, mdp: ConstrainedMdp) -> None:
        super().__init__(mdp.preprocessed)
        assert mdp.endings
        self._mdp, self._endings = mdp, mdp.endings

    @cached_property
    def groups(self) -> list[IdenticalMecs]:
        if self._mdp.doubtful_ends:
            raise InputError(DOUBTFUL)
        regions, size, groups = self._mdp.regions, self._mdp.demands.size, []
        for index, group in enumerate(regions.components.groups):
            if mecs := [mec for mec in group.mecs if self._endings.allowed_mecs[mec]]:
                part = ConstrainedModel(group.preprocessed, size, partial(regions.free, index))
                groups.append(IdenticalMecs(part, mecs))
        return groups

    @cached_property
    def group_of_mec(self) -> IntArray:
        """−1 where no run may end."""
        group_of_mec = np.full(self.preprocessed.mecs.count, -1)
        for index, group in enumerate(self.groups):
            group_of_mec[group.mecs] = index
        return group_of_mec

    def _reach(self, groups: GroupSet) -> Optimum[Policy]:
        terminal_rewards = np.isin(self.group_of_mec, list(groups))[:, None] * 1.0
        engine = self._endings.preprocessed.engine
        found = engine.optimise_reachability(terminal_rewards, (Fraction(1),), CHANCE_TOLERANCE)
        return self._endings.mended(found)


class CoupledSatisfaction(ConstrainedSatisfaction):
    """A requirement on average ties the MECs together, so each target takes a solve of its own."""

    def __init__(self, mdp: ConstrainedMdp) -> None:
        super().__init__(mdp)
        self._best_chance = lru_cache(4096)(self._solved_chance)

    def equal_mecs(self, curve_of: Callable[[PreprocessedModel], Approximation]) -> list[EqualMecs]:
        raise LimitError(NO_LEVELS)

    def mec_curves(self, curve_of: Callable[[PreprocessedModel], Approximation]) -> list[Approximation]:
        """A target that lies under none of them has no chance."""
        return [equal.curve for equal in super().equal_mecs(curve_of)]

    @cached_property
    def worst(self) -> Vector:
        """No run does worse. Down to here a lower target may gain, by leaving room for the requirements."""
        lows = []
        for part in (group.preprocessed for group in self.groups):
            model, size = part.model, len(part.model.objectives)
            mirrored = model.with_rewards(model.objectives, -model.numbers(exact=part.exact)[1])
            engine = PreprocessedModel(mirrored, part.engine_name).engine
            lows.append(
                [
                    -engine.optimise(axis(i, size), float(own) / 10**6).bound
                    for i, own in enumerate(part.scale)
                ]
            )
        return tuple(map(min, zip(*lows, strict=True)))

    def best_chance(self, target: Vector) -> Chance:
        return self._best_chance(target)

    def _solved_chance(self, target: Vector) -> Chance:
        region = self._mdp.with_floor(target)
        if not region.feasible:
            return Chance(Fraction(0), Fraction(1))
        size = len(region.pool.scale)
        best = region.optimise(axis(size - 1, size), CHANCE_TOLERANCE)
        return Chance(max(best.point[-1], Fraction(0)), min(best.bound, Fraction(1)))

    def shoot(self, nu: Fraction, origin: Vector, direction: Vector, enough: Enough = decided) -> RayInterval:
        """By bisection, since the edge of what can be had is curved."""
        if nu == 0:
            return RayInterval(math.inf, math.inf)
        low: Fraction | float = -math.inf
        high: Fraction | float = math.inf
        unit = min(size / step for size, step in zip(self.preprocessed.scale, direction, strict=True) if step)
        distance, doublings, halvings = Fraction(0), 0, 0
        while doublings <= MOST_DOUBLINGS and halvings <= MOST_HALVINGS:
            chance = self.best_chance(moved(origin, direction, distance))
            if chance.low >= nu:
                low = distance
            elif chance.high < nu:
                high = distance
            else:
                break
            if math.isinf(low) or math.isinf(high):
                distance = unit * 2**doublings * (1 if math.isinf(high) else -1)
                doublings += 1
            else:
                distance, halvings = Fraction(low + high) / 2, halvings + 1
            if enough(_open_above(low, high)):
                break
        return _open_above(low, high)


def _open_above(low: Fraction | float, high: Fraction | float) -> RayInterval:
    """`high` itself is refuted. The region is closed, so its edge lies before, however little."""
    return RayInterval(low, -Fraction(1, 10**300) if high == 0 else high)


class ConstrainedCombined:
    """The pairs of an expectation and a chance of meeting the floor, as `CombinedSolver` has them."""

    def __init__(self, mdp: ConstrainedMdp, floor: Vector) -> None:
        self.region = mdp.with_floor(floor)
        self.refinement = projected(self.region, [*range(len(floor)), len(self.region.pool.scale) - 1])

    def shoot(self, nu: Fraction, origin: Vector, direction: Vector, enough: Enough = decided) -> RayInterval:
        if not self.region.feasible:
            return RayInterval(-math.inf, math.inf)
        return self.refinement.shoot((*origin, nu), (*direction, Fraction(0)), enough)
