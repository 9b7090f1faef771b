"""All that is worked out once for a model and a choice of objectives.

Vectors here are maximised in every objective, unless they are said to be the user's.
It speaks of the strategies that meet the model's requirements, and of no others.
An Analysis fills its caches as it goes, so a thread holds its `lock` while it uses it.

Under step bounds, expectations may be `stepwise`. `preprocessed` then has Plans for policies, and a model
without the copy for each step that `product` and `merging` have. In `copied` all three have those copies.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from solver import limits
from solver.arrays import BoolArray, IntArray
from solver.errors import InputError, LimitError
from solver.graph import EndComponents, end_components, reachable_states
from solver.measures import why_no_satisfaction
from solver.measures.product import ObjectiveProduct, check_measures, product_of
from solver.measures.stepwise import StepwiseProduct, stepwise_product
from solver.model import Model
from solver.model.requirement import sides_of, with_requirement_columns
from solver.numbers import Vector, quoted
from solver.pareto.approximation import Approximation, RayInterval
from solver.pareto.curves import Precision, whole_curve
from solver.pareto.preprocessed import ENGINES, EngineName, PreprocessedModel
from solver.pareto.refinement import Progress
from solver.pareto.satisfaction import SatisfactionSolver
from solver.programs.program import LinearProgram
from solver.queries.question import Both, Expectation, Question, Satisfaction, View
from solver.queries.signs import SignNormalisation
from solver.reductions.reduction import Reduction

if TYPE_CHECKING:
    from solver.pareto.constrained import ConstrainedMdp, Demands
    from solver.pareto.constrained_runs import CoupledSatisfaction
    from solver.pareto.stepwise import ConstrainedStepwise, StepwiseModel
    from solver.pareto.verdict import Shoot
    from solver.queries.programs import Programs

Part = TypeVar("Part")


class Analysis:
    def __init__(self, model: Model, engine: EngineName = "auto", *, limited: bool = True) -> None:
        from solver.pareto.levels import staircase

        if engine not in ENGINES:
            raise InputError(f"There is no engine {quoted(engine)}; choose from {', '.join(ENGINES)}.")
        if limited:
            limits.OBJECTIVES.check(len(model.objectives), "Choose fewer objectives: this asks for")
        self.joint = with_requirement_columns(model)
        """With a column for each side of a requirement. The product is its product."""
        check_measures(self.joint)
        if any(requirement.every_run for requirement in model.requirements):
            _refuse_sums(self.joint, "What is required of every run")
        self.lock, self._parts = threading.RLock(), dict[Callable[..., Any], Any]()
        self.model, self.engine_name, self.normalisation = (
            model,
            engine,
            SignNormalisation.of(model.objectives),
        )
        self.combined = lru_cache(8)(self._combined)
        self.equal_mecs = lru_cache(4)(
            lambda p: self.satisfaction.equal_mecs(partial(whole_curve, precision=p))
        )
        self.staircase = lru_cache(4)(lambda p: staircase(self.equal_mecs(p), self.satisfaction.chance))

    def part(self, make: Callable[[Analysis], Part]) -> Part:
        """What a query keeps of its work on this model. It is made on first use."""
        if make not in self._parts:
            self._parts[make] = make(self)
        return self._parts[make]

    @cached_property
    def stepwise(self) -> StepwiseProduct | None:
        """The product without a step counter, if expectations are found on it by backward induction.

        What follows the last step may be bounded only loosely. Copies are then used, if they fit.
        """
        sides = sides_of(self.model)
        endless = [side for side in sides if side.objective.measure.within is None]
        if self.engine_name == "lp" or any(side.sure or side.requirement.every_run for side in endless):
            return None
        found = stepwise_product(self.joint)
        if not (found and found.endless) or found.copies_exceed(limits.STATES.value):
            return found
        trial = Analysis(self.joint, self.engine_name, limited=False)
        vars(trial).update(stepwise=found)
        with suppress(LimitError):
            if trial._stepwise_model.sharp:
                vars(self).update(
                    stepwise_merging=trial.stepwise_merging, _stepwise_model=trial._stepwise_model
                )
                return found
        return None

    @cached_property
    def copied(self) -> Analysis:
        """The same question, with a copy of the model for each step up to a step bound."""
        if not self.stepwise:
            return self
        other = Analysis(self.model, self.engine_name, limited=False)
        vars(other).update(stepwise=None, product=self.product)
        return other

    @property
    def solved_product(self) -> ObjectiveProduct:
        """The product on which expectations are found."""
        return self.stepwise.product if self.stepwise else self.product

    @property
    def solved_transitions(self) -> int:
        """How many one solve or evaluation passes, with each step counted."""
        steps = self.stepwise.horizon if self.stepwise else 1
        return steps * self.solved_product.model.n_transitions

    def solving(self, view: View) -> Analysis:
        """The one whose `preprocessed` answers this view."""
        return self if view == "expectation" else self.copied

    @cached_property
    def product(self) -> ObjectiveProduct:
        """In the user's signs."""
        if self.stepwise and self.stepwise.copies_exceed(limits.STATES.value):
            raise LimitError(
                f"This needs a copy of the model for each of {self.stepwise.horizon:,} steps, "
                f"and those have more than {limits.STATES.value:,} states. "
                f"The setting {limits.STATES.setting} raises that limit. "
                "Curves, verdicts and the simplest strategy for an expectation need no copies."
            )
        return product_of(self.joint)

    @cached_property
    def merging(self) -> Reduction:
        """From the product to its quotient, less what a sure requirement rules out."""
        endings = self.constrained.endings if self.model.requirements else None
        return self._quotient.then(endings.restriction) if endings else self._quotient

    @cached_property
    def _quotient(self) -> Reduction:
        return self._merged(self.product)

    @cached_property
    def stepwise_merging(self) -> Reduction:
        assert self.stepwise
        return self._merged(self.stepwise.product)

    def _merged(self, product: ObjectiveProduct) -> Reduction:
        """Teaching-size ones are not merged, so that their end components stay the user's."""
        model = product.model.maximising()
        small = model.n_states <= limits.EXACT_STATES.value
        if self.engine_name == "lp" or (self.engine_name == "auto" and small):
            return Reduction(model, np.arange(model.n_states), np.arange(model.n_actions))
        from solver.measures.merging import merged

        return merged(model)

    @cached_property
    def reduction(self) -> Reduction:
        """From the user's model to the one that is solved; a state with several copies goes to its first."""
        if self.stepwise:
            return self.stepwise.product.first_copies().then(self.stepwise_merging)
        return self.product.first_copies().then(self.merging)

    @cached_property
    def preprocessed(self) -> PreprocessedModel:
        if self.model.requirements:
            return self._required.preprocessed
        return (
            self._stepwise_model if self.stepwise else PreprocessedModel(self.merging.model, self.engine_name)
        )

    @cached_property
    def _stepwise_model(self) -> StepwiseModel:
        from solver.engines.backward.stages import FiniteHorizon
        from solver.pareto.stepwise import StepwiseModel

        assert self.stepwise
        return StepwiseModel(FiniteHorizon(self.stepwise_merging.model, self.stepwise), self.engine_name)

    @property
    def _required(self) -> ConstrainedMdp | ConstrainedStepwise:
        return self.constrained_stepwise if self.stepwise else self.constrained

    @cached_property
    def constrained_stepwise(self) -> ConstrainedStepwise:
        from solver.pareto.stepwise import ConstrainedStepwise

        return ConstrainedStepwise(self._stepwise_model, self._demands)

    @cached_property
    def constrained(self) -> ConstrainedMdp:
        from solver.pareto.constrained import ConstrainedMdp

        if self.stepwise:
            return self.copied.constrained
        return ConstrainedMdp(PreprocessedModel(self._quotient.model, self.engine_name), self._demands)

    @property
    def _demands(self) -> Demands:
        from solver.pareto.constrained import Demands

        size = len(self.model.objectives)
        surely, every_run, on_average = floors = [dict[int, Fraction]() for _ in range(3)]
        for index, side in enumerate(sides_of(self.model), size):
            own = surely if side.sure else every_run if side.requirement.every_run else on_average
            if not side.trivial:
                own[index] = side.objective.sign * side.threshold
        return Demands(size, *floors)

    @cached_property
    def extended(self) -> Analysis:
        """With the requirements as further objectives, and so not binding. It shares the product."""
        if not self.model.requirements:
            return self
        other = Analysis(self.joint, self.engine_name, limited=False)
        shared = ("stepwise_merging",) if self.stepwise else ("product", "_quotient")
        vars(other).update({name: getattr(self, name) for name in ("stepwise", *shared)})
        vars(other).update(preprocessed=self._required.joint)
        return other

    @property
    def feasible(self) -> bool | None:
        """Whether some strategy meets the requirements. None is too close to call."""
        return self._required.feasible if self.model.requirements else True

    def _require_feasible(self) -> None:
        if not self.feasible:
            raise InputError("No strategy is known to meet the requirements.")

    @property
    def scale(self) -> Vector:
        return self.preprocessed.scale

    @cached_property
    def components(self) -> SatisfactionSolver:
        """The MECs one by one, which witnesses of expectation need too."""
        from solver.pareto.constrained_runs import ConstrainedSatisfaction, CoupledSatisfaction

        if self.stepwise:
            return self.copied.components
        if not self.model.requirements:
            return SatisfactionSolver(self.preprocessed)
        self._require_feasible()
        mdp = self.constrained
        return (CoupledSatisfaction if mdp.demands.on_average else ConstrainedSatisfaction)(mdp)

    @property
    def gradual(self) -> CoupledSatisfaction | None:
        """The solver for single runs, if their best chance changes gradually with the target."""
        from solver.pareto.constrained_runs import CoupledSatisfaction

        return self.satisfaction if isinstance(self.satisfaction, CoupledSatisfaction) else None

    def _combined(self, floor: Vector) -> Any:
        from solver.pareto.combined import CombinedSolver
        from solver.pareto.constrained_runs import ConstrainedCombined

        satisfaction = self.satisfaction
        if self.model.requirements:
            return ConstrainedCombined(self.constrained, floor)
        return CombinedSolver(satisfaction, floor)

    @property
    def satisfaction(self) -> SatisfactionSolver:
        self._require_satisfaction()
        return self.components

    def _require_satisfaction(self) -> None:
        if reason := why_no_satisfaction(self.model.objectives):
            raise InputError(reason)
        _refuse_sums(self.joint, "A probability for single runs")

    @cached_property
    def group_of_copy(self) -> IntArray:
        """For each state of the product, the group of identical MECs that it belongs to, or −1."""
        mec = np.append(self.copied.preprocessed.mecs.of_state, -1)[self.copied.merging.state_map]
        return np.where(mec < 0, -1, self.satisfaction.group_of_mec[mec])

    @cached_property
    def own_mecs(self) -> EndComponents:
        """The reachable MECs of the user's model, which merging may have joined."""
        return end_components(self.model, reachable_states(self.model)[self.model.state_of_action])

    def good_states(self, target: Vector) -> BoolArray:
        """Which of the user's states lie in a MEC that is surely good for the user's target."""
        good = self.product.state_of[self._good_copies(target)]
        return np.bincount(good, minlength=self.model.n_states) > 0

    def _good_copies(self, target: Vector) -> BoolArray:
        return np.isin(self.group_of_copy, list(self.satisfaction.good(self.normalisation.vector(target))[0]))

    @cached_property
    def programs(self) -> Programs:
        from solver.queries.programs import Programs

        scale = self._required.joint.scale if self.model.requirements else self.scale
        return Programs(self.product.model, scale, sides_of(self.model))

    def program(self, question: Question, mec: int | None) -> LinearProgram:
        """For a question in the user's signs."""
        if mec is not None or not isinstance(question, Expectation):
            self._require_satisfaction()
        if mec is not None:
            return self.programs.within_mec(mec, question.target)
        if isinstance(question, Satisfaction) and not self.model.requirements:
            return self.programs.reachability(self._good_copies(question.target))
        return self.programs.with_margin(question)

    def shooter(self, question: Question) -> Shoot:
        """How far the aim of a maximised question can move."""
        if not self.feasible:
            return lambda *_: RayInterval(-math.inf, -math.inf if self.feasible is False else math.inf)
        match question:
            case Expectation():
                return self.preprocessed.refinement.shoot
            case Satisfaction():
                return partial(self.satisfaction.shoot, question.nu)
            case Both():
                return partial(self.combined(question.target).shoot, question.nu)

    def curve(self, precision: Precision = None, progress: Progress | None = None) -> Approximation:
        """The expectation curve. Without a precision it is exact where that is affordable."""
        self._require_feasible()
        return whole_curve(self.preprocessed, precision, progress)

    def share_of_scale(self, share: Fraction) -> Vector:
        return tuple(share * size for size in self.scale)


def _refuse_sums(joint: Model, what: str) -> None:
    for objective in joint.objectives:
        if objective.measure.is_sum:
            raise InputError(f"{what} cannot stand beside a sum, such as {quoted(objective.source)}.")
