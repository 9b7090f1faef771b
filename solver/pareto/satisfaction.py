"""Percentile queries (satisfaction): which MECs can meet a target, and the best chance of ending in one."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from solver.arrays import IntArray
from solver.cores import on_both_cores
from solver.engines.interface import Optimum
from solver.geometry.polytope import Distance
from solver.graph import EndComponents
from solver.model import Model, Policy
from solver.numbers import Vector
from solver.pareto.approximation import Approximation, Enough, RayInterval, decided
from solver.pareto.preprocessed import PreprocessedModel

GroupSet = frozenset[int]
CHANCE_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Chance:
    """A probability, between proven bounds. They are equal when it is known exactly."""

    low: Fraction
    high: Fraction


@dataclass(frozen=True, eq=False)
class IdenticalMecs:
    """MECs that are copies of one another, action for action, and so are solved once."""

    preprocessed: PreprocessedModel
    mecs: list[int]


@dataclass(frozen=True, eq=False)
class EqualMecs:
    """MECs with equal polytopes, as indices into the groups of identical ones."""

    curve: Approximation
    groups: GroupSet


def _signature(part: Model) -> tuple:
    clock = part.clock(exact=True)
    arrays = *part.numbers(exact=True), *([] if clock is None else [clock])
    numbers = [tuple(a.flat) if part.exact else a.tobytes() for a in arrays]
    return part.action_start.tobytes(), part.outcome_start.tobytes(), part.successors.tobytes(), *numbers


class SatisfactionSolver:
    def __init__(self, preprocessed: PreprocessedModel) -> None:
        self.preprocessed = preprocessed
        self.reach = lru_cache(max(16, 10**7 // (preprocessed.model.n_states + 1000)))(self._reach)
        self._chances: dict[GroupSet, Chance] = {}

    @cached_property
    def groups(self) -> list[IdenticalMecs]:
        whole = self.preprocessed
        if whole.mecs.count == 1 and (whole.mecs.of_action == 0).all():
            return [IdenticalMecs(whole, [0])]
        groups: dict[tuple, IdenticalMecs] = {}
        for mec, actions in enumerate(whole.mecs.actions):
            part = whole.model.restrict(actions)
            key = _signature(part)
            if key not in groups:
                one = EndComponents(np.zeros(part.n_states, dtype=int), np.zeros(part.n_actions, dtype=int))
                groups[key] = IdenticalMecs(PreprocessedModel(part, whole.engine_name, whole.scale, one), [])
            groups[key].mecs.append(mec)
        return list(groups.values())

    @cached_property
    def group_of_mec(self) -> IntArray:
        group_of_mec = np.zeros(self.preprocessed.mecs.count, dtype=int)
        for index, group in enumerate(self.groups):
            group_of_mec[group.mecs] = index
        return group_of_mec

    def equal_mecs(self, curve_of: Callable[[PreprocessedModel], Approximation]) -> list[EqualMecs]:
        """The groups' whole curves, with equal ones taken together."""
        found: dict[tuple, tuple[Approximation, set[int]]] = {}
        for index, group in enumerate(self.groups):
            curve = curve_of(group.preprocessed)
            found.setdefault((tuple(curve.under.vertices), curve.error), (curve, set()))[1].add(index)
        return [EqualMecs(curve, frozenset(groups)) for curve, groups in found.values()]

    def intervals(self, origin: Vector, direction: Vector, enough: Enough = decided) -> list[RayInterval]:
        def shoot(part: PreprocessedModel) -> RayInterval:
            return part.refinement.shoot(origin, direction, enough)

        parts = [group.preprocessed for group in self.groups]
        large = [part for part in parts if part.worth_a_thread]
        found = dict(zip(large, on_both_cores(shoot, large), strict=True)) if len(large) > 1 else {}
        return [found.get(part) or shoot(part) for part in parts]

    def good(self, target: Vector) -> tuple[GroupSet, GroupSet]:
        """The groups that are surely good for the target, and those that may be."""
        margins = self.intervals(target, self.preprocessed.scale)
        return _at_least((m.low for m in margins), 0), _at_least((m.high for m in margins), 0)

    def best_chance(self, target: Vector) -> Chance:
        """ν*(target)."""
        surely, possibly = self.good(target)
        return Chance(self.chance(surely).low, self.chance(possibly).high)

    def chance(self, groups: GroupSet) -> Chance:
        """The best probability of ending in a MEC of one of these groups."""
        if len(groups) in (0, len(self.groups)):
            return Chance(Fraction(bool(groups)), Fraction(bool(groups)))
        if groups not in self._chances:
            best = self.reach(groups)
            self._chances[groups] = Chance(max(best.point[0], Fraction(0)), min(best.bound, Fraction(1)))
        return self._chances[groups]

    def _reach(self, groups: GroupSet) -> Optimum[Policy]:
        good = np.zeros(len(self.groups))
        good[list(groups)] = 1
        terminal_rewards = good[self.group_of_mec, None]
        return self.preprocessed.engine.optimise_reachability(
            terminal_rewards, (Fraction(1),), CHANCE_TOLERANCE
        )

    def shoot(self, nu: Fraction, origin: Vector, direction: Vector, enough: Enough = decided) -> RayInterval:
        """How far the target can move while the chance of meeting it stays at least ν."""
        if nu == 0:
            return RayInterval(math.inf, math.inf)
        intervals = self.intervals(origin, direction, enough)
        return RayInterval(
            _furthest([interval.low for interval in intervals], lambda groups: self.chance(groups).low >= nu),
            _furthest(
                [interval.high for interval in intervals], lambda groups: self.chance(groups).high >= nu
            ),
        )


def _at_least(distances: Iterable[Distance], threshold: Distance) -> GroupSet:
    return frozenset(index for index, distance in enumerate(distances) if distance >= threshold)


def _furthest(distances: Sequence[Distance], enough: Callable[[GroupSet], bool]) -> Distance:
    """The largest distance at which the groups that get so far are still enough."""
    # Zero is tried on its own first, so that the sign always agrees with the best chance at the origin.
    ahead = enough(_at_least(distances, 0))
    steps = sorted({distance for distance in distances if (distance >= 0) == ahead}, reverse=True)
    return steps[bisect_left(steps, True, hi=len(steps) - 1, key=lambda d: enough(_at_least(distances, d)))]
