"""The weighted-sum oracle: the seam between the engines and everything above them.

An engine works on one model whose objectives are all maximised, and answers one question:
given weights, which pure memoryless policy is best, and how good could any strategy be?
Its objectives are averages and totals, and its MECs are those in which a run may end (see `objectives`).
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, Protocol, TypeVar

from solver.arrays import NumberArray
from solver.model import Policy
from solver.numbers import Vector

PolicyT = TypeVar("PolicyT")


@dataclass(frozen=True, eq=False)
class Optimum(Generic[PolicyT]):
    """Both figures are proven, rounding included.

    From the initial state `policy` gets at least `point` in every objective, and no strategy's
    weighted sum exceeds `bound`. In exact arithmetic the bound is the point's weighted sum.
    """

    point: Vector
    bound: Fraction
    policy: PolicyT


class Engine(Protocol):
    """Weights are nonnegative and not all zero. Calls on one engine never overlap.

    `tolerance` is the gap between bound and weighted point that the caller can live with. An engine
    that cannot get there returns the wider gap that it can prove. `start` is a policy that was best
    for nearby weights.
    """

    def optimise(self, weights: Vector, tolerance: float, start: Policy | None = None) -> Optimum[Policy]:
        """Maximise the weighted expected mean payoffs and totals."""
        ...

    def optimise_reachability(
        self, terminal_rewards: NumberArray, weights: Vector, tolerance: float
    ) -> Optimum[Policy]:
        """Maximise the weighted expected terminal reward of the MEC in which the run ends.

        `terminal_rewards` has a row per MEC and a column per weight. Indicators give reachability.
        """
        ...
