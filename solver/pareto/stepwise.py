"""Weighted sums, curves and requirements where step bounds are solved by backward induction."""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from solver.engines.backward.engine import BackwardEngine
from solver.engines.backward.exact import ExactInduction, why_not_in_fractions
from solver.engines.backward.policy import Plan
from solver.engines.backward.stages import FiniteHorizon
from solver.engines.backward.tail import Tail
from solver.engines.interface import Engine
from solver.errors import InputError
from solver.graph import EndComponents, end_components
from solver.model import Model
from solver.model.measure import Measure
from solver.numbers import Vector, dot
from solver.pareto.column_generation import AboveFloors, Pool
from solver.pareto.constrained import ConstrainedModel, Demands
from solver.pareto.preprocessed import EngineName, PreprocessedModel

# So many multiplications of whole numbers make a unit of a curve's work.
MULTIPLICATIONS_PER_UNIT = 8
# As a share of the scale.
WIDEST_GAP = 1e-7


class StepwiseModel(PreprocessedModel):
    """Its policies are Plans. Its `model` has the right size, but only its own engine can solve it."""

    def __init__(self, problem: FiniteHorizon, engine: EngineName, scale: Vector | None = None) -> None:
        totals = tuple(replace(own, measure=Measure("total")) for own in problem.model.objectives)
        self.problem, self.engine_name = problem, engine
        self.model = replace(problem.model, objectives=totals)
        self.inexact_because = (
            "the iterative engine was chosen" if engine == "iterative" else why_not_in_fractions(problem)
        )
        self.exact, self.uses_programs, self.curves = not self.inexact_because, False, {}
        self.exact_solve = ExactInduction(problem).work / MULTIPLICATIONS_PER_UNIT if self.exact else 0
        self.scale = scale or self._solved_scale()

    @cached_property
    def mecs(self) -> EndComponents:  # type: ignore[override]
        return end_components(self.model)

    @cached_property
    def engine(self) -> Any:
        tail = Tail(self.problem, self._tail_engine) if self.problem.stepwise.endless else None
        return BackwardEngine(self.problem, self.exact, tail)

    @property
    def sharp(self) -> bool:
        """Whether a first solve leaves a gap that no curve would show."""
        weights = tuple(1 / (len(self.scale) * size) for size in self.scale)
        found = self.engine.optimise(weights, WIDEST_GAP / 10)
        return bool(found.bound - dot(weights, found.point) <= WIDEST_GAP)

    def _tail_engine(self, model: Model) -> Engine:
        return PreprocessedModel(model, self.engine_name, (Fraction(1),) * len(model.objectives)).engine

    @property
    def worth_a_thread(self) -> bool:
        return False

    @cached_property
    def sketch(self) -> "StepwiseModel":
        return StepwiseModel(self.problem, "iterative", self.scale)


class ConstrainedStepwise:
    """As `ConstrainedMdp`. A sure side forbids states at its step bound, and the others are floors."""

    def __init__(self, joint: StepwiseModel, demands: Demands) -> None:
        self.joint, self.demands = joint, demands
        self._allowed = StepwiseModel(
            replace(joint.problem, surely=demands.surely), joint.engine_name, joint.scale
        )

    @cached_property
    def feasible(self) -> bool | None:
        return self._allowed.engine.feasible and self.region.feasible

    @cached_property
    def region(self) -> AboveFloors[Plan]:
        joint = self.joint
        return AboveFloors(
            Pool(self._allowed.engine.optimise, joint.scale, joint.exact), self.demands.on_average
        )

    @cached_property
    def preprocessed(self) -> ConstrainedModel:
        found = ConstrainedModel(self.joint, self.demands.size, self._feasible_region, self._in_floats)
        found.exact_solve = self.joint.exact_solve
        return found

    def _feasible_region(self) -> AboveFloors[Plan]:
        if not self.feasible:
            raise InputError("No strategy is known to meet the requirements.")
        return self.region

    def _in_floats(self) -> PreprocessedModel | None:
        sketch = ConstrainedStepwise(self.joint.sketch, self.demands)
        return sketch.preprocessed if sketch.feasible else None
