"""The making of the curve: the solver's own refinement by weights, with every weighted sum kept."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.engines.interface import Optimum
from solver.geometry.polytope import Polytope, below, corners, first_hit, halfspace, moved
from solver.model import Policy
from solver.numbers import Vector
from solver.pareto.refinement import OverBudgetError, Refinement
from solver.queries.analysis import Analysis
from solver.queries.textbook.weighted_mdp import unconstrained

# With more objectives a curve has many more facets, and each costs more to draw.
MOST_FLAT_PROBES, MOST_SOLID_PROBES = 400, 120
# Where there is no bound yet, the outer approximation is cut off so many scales past the points.
FAR = 1000


@dataclass(frozen=True)
class Probe:
    """For weights that sum to 1: a best policy's point, and the weighted sum that no strategy passes."""

    weights: Vector
    point: Vector
    bound: Fraction


@dataclass(frozen=True)
class Sandwich:
    """All objectives are maximised."""

    probes: tuple[Probe, ...]
    scale: Vector
    complete: bool

    def under(self, count: int) -> Polytope:
        """What the first so many probes show to be achievable."""
        return Polytope.of([probe.point for probe in self.probes[:count]])

    def outer_corners(self, count: int) -> list[Vector]:
        """Of what they have not ruled out."""
        planes = [halfspace(probe.weights, probe.bound) for probe in self.probes[:count]]
        return corners(below(moved(self.under(count).top, self.scale, FAR), planes))

    def gap(self, count: int, outer_corners: Sequence[Vector]) -> Vector | None:
        """No strategy beats the known mixtures by more than this. None while an objective has no bound."""
        if sum(max(probe.weights) == 1 for probe in self.probes[:count]) < len(self.scale):
            return None
        facets = self.under(count).facets
        share = max(-first_hit(facets, corner, self.scale)[0] for corner in outer_corners)
        return tuple(Fraction(share) * size for size in self.scale)


def sandwich(analysis: Analysis) -> Sandwich:
    """For `Analysis.part`."""
    solved, probes = analysis.part(unconstrained).preprocessed, list[Probe]()
    most = MOST_FLAT_PROBES if len(solved.scale) <= 2 else MOST_SOLID_PROBES

    def oracle(weights: Vector, tolerance: float, start: Policy | None) -> Optimum[Policy]:
        if len(probes) >= most:
            raise OverBudgetError
        start = np.zeros(solved.model.n_states, dtype=int) if start is None else start
        found, total = solved.engine.optimise(weights, tolerance, start), sum(weights)
        probes.append(Probe(tuple(weight / total for weight in weights), found.point, found.bound / total))
        return found

    refinement: Refinement[Policy] = Refinement(oracle, solved.scale, exact=True)
    with suppress(OverBudgetError):
        refinement.curve(refinement.ray_precisions[-1])
    return Sandwich(tuple(probes), solved.scale, refinement.complete is not None)
