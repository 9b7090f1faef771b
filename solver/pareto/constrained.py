"""The constrained MDP: what can be had in the objectives by the strategies that meet the requirements.

The model has a column for each objective, and after those one for each side of a requirement. A sure side
and one for every run say where runs may end. The others are floors for column generation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from solver.engines.interface import Engine, Optimum
from solver.errors import InputError
from solver.model import Policy
from solver.numbers import Vector, dot
from solver.pareto.column_generation import ZERO, AboveFloors, Floors, Pool, Shares
from solver.pareto.endings import Endings
from solver.pareto.preprocessed import PreprocessedModel
from solver.pareto.refinement import Refinement
from solver.pareto.satisfaction import SatisfactionSolver


@dataclass(frozen=True)
class Demands:
    """The floors of the columns past the first `size`, by how they are to be met."""

    size: int
    surely: Floors
    every_run: Floors
    on_average: Floors


@dataclass(frozen=True, eq=False)
class Aim:
    """What runs do in a MEC: a mixture from `region`. `guaranteed` ones meet a target for single runs."""

    region: AboveFloors[Policy]
    shares: Shares
    guaranteed: bool


@dataclass(frozen=True, eq=False)
class Route:
    """Follow the policy until it settles in a MEC, and there take up the aim of that MEC's group."""

    policy: Policy
    aims: dict[int, Aim]


def _rounded_down(value: Fraction) -> Fraction:
    """Short numbers keep the geometry quick. One that is short already may be a vertex's true value."""
    if value.denominator.bit_length() <= 64:
        return value
    near = float(value)
    return Fraction(near if near <= value else math.nextafter(near, -math.inf))


def projected(region: AboveFloors[Any], columns: list[int]) -> Refinement[Shares]:
    """The region as it shows in some of its columns."""
    pool = region.pool

    def oracle(weights: Vector, tolerance: float, _start: Shares | None) -> Optimum[Shares]:
        by_column = dict(zip(columns, weights, strict=True))
        found = region.optimise(tuple(by_column.get(i, ZERO) for i in range(len(pool.scale))), tolerance)
        point = tuple(found.point[index] for index in columns)
        return Optimum(point if pool.exact else tuple(map(_rounded_down, point)), found.bound, found.policy)

    return Refinement(oracle, tuple(pool.scale[index] for index in columns), pool.exact)


class ConstrainedModel(PreprocessedModel):
    """Its curve is that of the first `size` columns over a region, whose points are mixtures' values."""

    def __init__(
        self,
        joint: PreprocessedModel,
        size: int,
        region: Callable[[], AboveFloors[Any]],
        in_floats: Callable[[], PreprocessedModel | None] = lambda: None,
    ) -> None:
        super().__init__(joint.model, joint.engine_name, joint.scale[:size], joint.mecs)
        self.exact, self.inexact_because = joint.exact, joint.inexact_because
        self._region, self._in_floats = region, in_floats

    @cached_property
    def engine(self) -> Engine:
        raise InputError("This cannot be worked out under requirements, which may need a mixed strategy.")

    @cached_property
    def refinement(self) -> Refinement[Any]:
        return projected(self._region(), list(range(len(self.scale))))

    @cached_property
    def sketch(self) -> PreprocessedModel:
        return self._in_floats() or self

    @property
    def worth_a_thread(self) -> bool:
        return False


class MecRegions:
    """Each group of identical MECs, cut by what is required of every run."""

    def __init__(self, joint: PreprocessedModel, floors: Floors) -> None:
        self.components, self._floors = SatisfactionSolver(joint), floors
        self.free = lru_cache(None)(self._free)

    def _free(self, group: int) -> AboveFloors[Policy]:
        part = self.components.groups[group].preprocessed
        first = np.zeros(part.model.n_states, dtype=int)

        def oracle(weights: Vector, tolerance: float, start: Policy | None) -> Optimum[Policy]:
            return part.engine.optimise(weights, tolerance, first if start is None and part.exact else start)

        return AboveFloors(Pool(oracle, part.scale, part.exact), self._floors)

    def above(self, group: int, floor: Vector) -> AboveFloors[Policy]:
        return AboveFloors(self.free(group).pool, {**dict(enumerate(floor)), **self._floors})


class _KeptRegions(MecRegions):
    """Of the MECs that `endings` allows. Each is the region on whose evidence it was allowed."""

    def __init__(self, endings: Endings, whole: MecRegions, floors: Floors) -> None:
        super().__init__(endings.preprocessed, floors)
        self._endings, self._whole = endings, whole

    def _free(self, group: int) -> AboveFloors[Policy]:
        mec = self._endings.mec_of_whole(self.components.groups[group].mecs[0])
        return self._whole.free(int(self._whole.components.group_of_mec[mec]))


class ConstrainedMdp:
    """`joint` has all the columns, and knows of no requirement."""

    def __init__(self, joint: PreprocessedModel, demands: Demands) -> None:
        self.joint, self.demands = joint, demands
        self.with_floor = lru_cache(8)(self._with_floor)

    @cached_property
    def _allowed(self) -> tuple[Endings | None, Endings | None]:
        """Where runs may surely end, and where they possibly may."""
        joint, demands = self.joint, self.demands
        inside = np.flatnonzero(joint.mecs.of_action >= 0)
        surely = np.ones(joint.mecs.count, dtype=bool)
        for index, floor in demands.surely.items():
            # A chance's column is its bit times the action's duration, and negated if it is minimised.
            earning = np.bincount(joint.mecs.of_action[inside], joint.model.rewards[inside, index] != 0) > 0
            surely &= earning == bool(floor)
        possibly = surely.copy()
        if demands.every_run:
            regions = self._joint_regions
            for index, group in enumerate(regions.components.groups):
                feasible = regions.free(index).feasible if surely[group.mecs].any() else False
                surely[group.mecs] &= feasible is True
                possibly[group.mecs] &= feasible is not False
        endings = Endings.of(joint, surely)
        return endings, endings if (surely == possibly).all() else Endings.of(joint, possibly)

    @cached_property
    def _joint_regions(self) -> MecRegions:
        return MecRegions(self.joint, self.demands.every_run)

    @property
    def endings(self) -> Endings | None:
        return self._allowed[0]

    @property
    def doubtful_ends(self) -> bool:
        """Whether floats cannot tell of some MEC if it meets what is required of every run."""
        return self._allowed[0] is not self._allowed[1]

    @cached_property
    def feasible(self) -> bool | None:
        if self._allowed[1] is None:
            return False
        if self.endings is None:
            return False if self._hopeful_region().feasible is False else None
        return self.region.feasible

    @cached_property
    def regions(self) -> MecRegions:
        """Of the model that is left, whose MECs are numbered anew."""
        assert self.endings
        return self._regions_of(self.endings)

    def _regions_of(self, endings: Endings) -> MecRegions:
        if endings.preprocessed is self.joint:
            return self._joint_regions
        if floors := self.demands.every_run:
            return _KeptRegions(endings, self._joint_regions, floors)
        return MecRegions(endings.preprocessed, floors)

    @cached_property
    def region(self) -> AboveFloors[Any]:
        """Its policies are Routes if something is required of every run."""
        assert self.endings
        if self.demands.every_run:
            return self.with_floor(None)
        pool = Pool(self.endings.optimise, self.joint.scale, self.joint.exact)
        return AboveFloors(pool, self.demands.on_average)

    def _hopeful_region(self) -> AboveFloors[Route]:
        return self._over_routes(self._hopeful(None), None)

    def _hopeful(self, floor: Vector | None) -> "_Routes":
        possibly = self._allowed[1]
        assert possibly
        return _Routes(possibly, self._regions_of(possibly), floor)

    def _with_floor(self, floor: Vector | None) -> AboveFloors[Route]:
        """With a floor it has one more column, the chance that a run's averages meet that."""
        assert self.endings
        routes = _Routes(self.endings, self.regions, floor)
        return self._over_routes(routes, floor, self._hopeful(floor) if self.doubtful_ends else None)

    def _over_routes(
        self, routes: "_Routes", floor: Vector | None, bounding: "_Routes | None" = None
    ) -> AboveFloors[Route]:
        def oracle(weights: Vector, tolerance: float, _start: Route | None) -> Optimum[Route]:
            found = routes.best(weights, tolerance)
            bound = bounding.best(weights, tolerance).bound if bounding else found.bound
            return Optimum(found.point, bound, found.policy)

        scale = (*self.joint.scale, *[Fraction(1)] * (floor is not None))
        return AboveFloors(Pool(oracle, scale, self.joint.exact), self.demands.on_average)

    @cached_property
    def preprocessed(self) -> ConstrainedModel:
        part = self.endings.preprocessed if self.endings else self.joint
        found = ConstrainedModel(part, self.demands.size, self._feasible_region, self._in_floats)
        found.exact, found.inexact_because = self.joint.exact, self.joint.inexact_because
        return found

    def _feasible_region(self) -> AboveFloors[Any]:
        if not self.feasible:
            raise InputError("No strategy is known to meet the requirements.")
        return self.region

    def _in_floats(self) -> PreprocessedModel | None:
        sketch = ConstrainedMdp(self.joint.sketch, self.demands)
        return sketch.preprocessed if sketch.feasible and not sketch.doubtful_ends else None


class _Routes:
    """The weighted-sum oracle that finds each MEC's best aim, and then the best way to those."""

    def __init__(self, endings: Endings, regions: MecRegions, floor: Vector | None) -> None:
        self.endings, self._components, self._has_floor = endings, regions.components, floor is not None
        groups = np.unique(self._components.group_of_mec[endings.allowed_mecs]).tolist()
        self._choices = {group: [(regions.free(group), False)] for group in groups}
        for group in groups if floor is not None else ():
            if (above := regions.above(group, floor or ())).feasible is not False:
                self._choices[group].insert(0, (above, True))

    def best(self, weights: Vector, tolerance: float) -> Optimum[Route]:
        part = self.endings.preprocessed
        own, bonus = weights[: len(part.scale)], sum(weights[len(part.scale) :], ZERO)
        aims, targets, gap = {}, {}, ZERO
        for group, choices in self._choices.items():
            offers, limits = [], []
            for region, guaranteed in choices:
                found = region.optimise(own, tolerance * 7 / 8)
                limits.append(found.bound + bonus * guaranteed)
                if region.feasible or not guaranteed:
                    point = (*found.point, *[Fraction(guaranteed)] * self._has_floor)
                    offers.append((point, Aim(region, found.policy, guaranteed)))
            targets[group], aims[group] = max(offers, key=lambda offer: dot(weights, offer[0]))
            gap = max(gap, max(limits) - dot(weights, targets[group]))
        sizes = (*part.scale, *[Fraction(1)] * self._has_floor)
        worst = [min(column) - size for *column, size in zip(*targets.values(), sizes, strict=True)]
        rows = [targets.get(group, worst) for group in range(len(self._components.groups))]
        terminal_rewards = np.array(rows, dtype=object)[self._components.group_of_mec]
        terminal_rewards[~self.endings.allowed_mecs] = worst
        way = self.endings.mended(part.engine.optimise_reachability(terminal_rewards, weights, tolerance / 8))
        return Optimum(way.point, way.bound + gap, Route(way.policy, aims))
