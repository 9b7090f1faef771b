"""Expectation under a percentile constraint: what goes with a given chance of staying above a floor.

A run that ends in a MEC is either guaranteed, with averages above the floor, or free. So (expectation,
chance) ranges over a convex region in one more dimension, whose best points are weighted reachability.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from solver.engines.interface import Optimum
from solver.geometry.polytope import Polytope, moved
from solver.model import Policy
from solver.numbers import Vector
from solver.pareto.approximation import Enough, RayInterval, decided
from solver.pareto.mec_targets import ListedTargets, SoughtTargets
from solver.pareto.preprocessed import goal_weights
from solver.pareto.refinement import Refinement
from solver.pareto.satisfaction import CHANCE_TOLERANCE, SatisfactionSolver
from solver.programs.solving import CompiledProgram


@dataclass(frozen=True, eq=False)
class TargetedPolicy:
    """Follow `policy`, then aim for `targets[group]`: averages, followed by 1 if guaranteed and 0 if free."""

    policy: Policy
    targets: list[Vector]


class CombinedSolver:
    """Given a region `drawn` for each group of MECs, it takes those for the truth, and proves no bounds."""

    def __init__(
        self, satisfaction: SatisfactionSolver, floor: Vector, drawn: Sequence[Polytope] | None = None
    ) -> None:
        self.satisfaction, self.floor = satisfaction, floor
        preprocessed = satisfaction.preprocessed
        # The floor is decided first, so that what follows agrees with the plain verdict.
        self._margins = satisfaction.intervals(floor, preprocessed.scale)
        self._targets: list[ListedTargets | SoughtTargets] = []
        for index, group in enumerate(satisfaction.groups):
            own = group.preprocessed.refinement
            if own.complete or drawn:
                region = drawn[index].spanning(own.under.vertices) if drawn else own.under
                self._targets.append(ListedTargets(region, floor))
            else:
                self._targets.append(SoughtTargets(own, floor, self._margins[index]))
        self.refinement: Refinement[TargetedPolicy] = Refinement(
            self._best,
            (*preprocessed.scale, Fraction(1)),
            preprocessed.exact,
            self._advise if preprocessed.uses_programs else None,
        )

    def shoot(self, nu: Fraction, origin: Vector, direction: Vector, enough: Enough = decided) -> RayInterval:
        """How far the expectation can move while the chance stays at least ν."""
        heading = (*direction, Fraction(0))
        interval = self.refinement.shoot((*origin, nu), heading, enough)
        if self.refinement.exact or enough(interval):
            return interval
        # Where floats cannot decide the guarantee, what rules out a slightly easier one rules it out too.
        easier = self._easier or self
        surely = self.satisfaction.best_chance(easier.floor).low - 10 * Fraction(CHANCE_TOLERANCE)
        other = easier.refinement.shoot((*origin, min(nu, surely)), heading, enough)
        return replace(other, low=interval.low) if other.high < interval.high else interval

    @cached_property
    def _easier(self) -> "CombinedSolver | None":
        """For a floor low enough that each MEC which may meet this one surely does."""
        short = [margin.low for margin in self._margins if margin.achievable is None]
        if not short:
            return None
        scale = self.satisfaction.preprocessed.scale
        return CombinedSolver(self.satisfaction, moved(self.floor, scale, 2 * min(short)))

    def _best(
        self, weights: Vector, tolerance: float, _start: TargetedPolicy | None
    ) -> Optimum[TargetedPolicy]:
        choices = [own.best(weights, Fraction(tolerance)) for own in self._targets]
        targets = [choice.target for choice in choices]
        found, gap = self._reach(targets, weights, tolerance), max(c.limit - c.value for c in choices)
        if gap <= 2 * tolerance:
            limit = found.bound + gap
        else:
            limit = self._reach([(choice.limit,) for choice in choices], (Fraction(1),), tolerance).bound
        return Optimum(found.point, limit, TargetedPolicy(found.policy, targets))

    def _reach(self, targets: Sequence[Vector], weights: Vector, tolerance: float) -> Optimum[Policy]:
        terminal_rewards = np.array(targets, dtype=object)[self.satisfaction.group_of_mec]
        return self.satisfaction.preprocessed.engine.optimise_reachability(
            terminal_rewards, weights, tolerance
        )

    def _advise(self, target: Vector) -> Vector | None:
        floor, expect = np.array(self.floor, dtype=float), np.array(target[:-1], dtype=float)
        program = self.satisfaction.preprocessed.systems.combined(floor, float(target[-1]), expect)
        return goal_weights(program, CompiledProgram(program).solve(), "goal", "chance")
