"""Solves weighted sums on a preprocessed model, whose signs are normalised so that all is maximised."""

from __future__ import annotations

from contextlib import suppress
from copy import deepcopy
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from solver import cores
from solver.chains.exact.budget import why_not_exact
from solver.engines.exact.one_state import OneStateEngine
from solver.engines.interface import Engine, Optimum
from solver.errors import LimitError
from solver.geometry.polytope import axis
from solver.graph import EndComponents, Process
from solver.measures.finiteness import final_components
from solver.model import Model, Policy
from solver.numbers import Vector, dot, quoted
from solver.pareto.approximation import Approximation
from solver.pareto.refinement import Oracle, Refinement

if TYPE_CHECKING:
    from solver.programs.program import LinearProgram
    from solver.programs.solving import CompiledProgram, Solution
    from solver.programs.systems import Systems

EngineName = Literal["auto", "lp", "iterative"]
ENGINES: tuple[EngineName, ...] = ("auto", "lp", "iterative")
# A single state with no more actions than this has its region listed outright.
LISTED_ACTIONS = 16
# The weight that keeps the other objectives from being needlessly bad at one's best point.
ASIDE = Fraction(1, 10**4)
# Past this, the memory that a second engine takes matters more than the time that it saves.
MOST_TRANSITIONS_FOR_TWO = 15_000_000
LARGEST_VALUE = 10**300
_SCALE_TOLERANCE = 1e-6
# From this many states on, what need not be exact is quicker in floats.
SKETCH_FROM = 60


def reward_scale(model: Model, mecs: EndComponents) -> Vector:
    """Each objective's range over the actions that can recur, or 1 if that is zero."""
    inside, spans = np.flatnonzero(mecs.of_action >= 0), []
    for index in range(len(model.objectives)):
        column = model.rewards[inside, index]
        if model.exact:
            # Rounding keeps order, so only numbers that round to an extreme can be one.
            ends = model.exact.rewards[inside[(column == column.min()) | (column == column.max())], index]
            values = [Fraction(*ratio) for ratio in {end.as_integer_ratio() for end in ends}]
            spans.append(max(values) - min(values))
        else:
            spans.append(Fraction(f"{np.ptp(column):.12g}"))
    return tuple(span if span > Fraction(1, 10**200) else Fraction(1) for span in spans)


def goal_weights(program: LinearProgram, solution: Solution | None, *keys: str) -> Vector | None:
    """The duals of the target's rows: the weights that the program says are binding."""
    if solution is None:
        return None
    duals = np.concatenate([solution.duals[program.row_mask(key)] for key in keys])
    return tuple(Fraction(f"{dual:.9g}") for dual in duals) if np.isfinite(duals).all() else None


class PreprocessedModel:
    """The model is a product, as `objectives` makes them. An end component is given the whole's `scale`."""

    exact_solve: float = 0
    """The work of one solve in fractions, where the model's size does not tell it."""

    def __init__(
        self, model: Model, engine: EngineName, scale: Vector | None = None, mecs: EndComponents | None = None
    ) -> None:
        self.model, self.engine_name = model, engine
        self.mecs = mecs or final_components(model)
        self.inexact_because = (
            "the iterative engine was chosen" if engine == "iterative" else why_not_exact(model)
        )
        self.exact = not self.inexact_because
        self.uses_programs = self.exact or engine == "lp"
        self.curves: dict[Vector | Fraction | None, Approximation] = {}
        """Whole curves, by the precision that was asked for."""
        self.scale = scale or (reward_scale(model, self.mecs) if model.plain else self._solved_scale())

    def _solved_scale(self) -> Vector:
        """Rewards say little of how large a total or a ratio is, so each objective's best point is found."""
        model, clock = self.model, self.model.clock(exact=False)
        largest = np.abs(model.rewards).max(axis=0) / np.where(
            model.sums, 1, 1 if clock is None else clock.max()
        )
        units = [Fraction(size or 1) for size in largest]
        start, points = np.zeros(model.n_states, dtype=int), []
        for index in range(len(units)):
            weights = tuple(
                (w + ASIDE) / unit for w, unit in zip(axis(index, len(units)), units, strict=True)
            )
            found = self._optimum_for_scale(weights, start)
            start = found.policy
            points.append(found.point)
        sizes = [max(0, *column) - min(0, *column) for column in zip(*points, strict=True)]
        for objective, size in zip(model.objectives, sizes, strict=True):
            if size > LARGEST_VALUE:
                raise LimitError(
                    f"The value of {quoted(objective.name)} is finite, but too large: past 1e300."
                )
        # Totals are solved to the last digits, and averages only to the tolerance. Less than that is noise.
        return tuple(
            Fraction(f"{float(size if size > unit / (10**9 if is_sum else 10**5) else unit):.2g}")
            or Fraction(1)
            for size, unit, is_sum in zip(sizes, units, model.sums, strict=True)
        )

    def _optimum_for_scale(self, weights: Vector, start: Policy) -> Optimum[Policy]:
        """Only two digits are kept, so floats will do wherever they prove that close."""
        if self.exact and self.engine_name != "lp" and self.model.n_states >= SKETCH_FROM:
            with suppress(LimitError):
                found = self._iterative_engine().optimise(weights, _SCALE_TOLERANCE, start)
                if found.bound - dot(weights, found.point) <= _SCALE_TOLERANCE:
                    return found
        return self.engine.optimise(weights, _SCALE_TOLERANCE, start)

    @property
    def _one_state(self) -> bool:
        return self.exact and self.model.n_states == 1 and self.model.plain

    @cached_property
    def engine(self) -> Engine:
        if self._one_state:
            return OneStateEngine(self.model)
        if not self.uses_programs:
            return self._iterative_engine()
        from solver.engines.exact.engine import LinearEngine

        return LinearEngine(self.model, self.mecs, None if self.exact else self._iterative_engine())

    def _iterative_engine(self) -> Engine:
        from solver.engines.iterative.engine import IterativeEngine
        from solver.engines.iterative.totals import TotalsEngine

        return (IterativeEngine if self.model.plain else TotalsEngine)(self.model, self.mecs)

    @cached_property
    def refinement(self) -> Refinement[Policy]:
        advised = self.uses_programs and self.model.n_states > 1
        shared = self.worth_a_thread and len(self.model.successors) <= MOST_TRANSITIONS_FOR_TWO
        found = Refinement(
            # The exact engine is not made for a curve that is only sketched in floats.
            lambda *question: self.engine.optimise(*question),
            self.scale,
            self.exact,
            self._advise if advised else None,
            self._copy_oracle if shared else None,
        )
        if self._one_state and self.model.n_actions <= LISTED_ACTIONS:
            rewards = self.model.numbers(exact=True)[1]
            found.know([*map(tuple, rewards)], list(np.arange(len(rewards))[:, None]))
        return found

    @property
    def worth_a_thread(self) -> bool:
        return not self.uses_programs and len(self.model.successors) >= cores.WORTH_A_THREAD

    def _copy_oracle(self) -> Oracle[Policy]:
        """The engine with all that it has learnt. The model is only read, so it is shared."""
        shared = self.model, self.mecs, *Process.of(self.model)
        return deepcopy(self.engine, {id(part): part for part in shared}).optimise

    @cached_property
    def sketch(self) -> PreprocessedModel:
        """The same in floats."""
        return PreprocessedModel(self.model, "iterative", self.scale, self.mecs)

    @cached_property
    def systems(self) -> Systems:
        from solver.programs.systems import Systems

        return Systems(self.model, self.mecs, np.array(self.scale, dtype=float))

    @cached_property
    def _system_l(self) -> CompiledProgram:
        from solver.programs.solving import CompiledProgram

        return CompiledProgram(self.systems.expectation(np.zeros(len(self.scale))))

    def _advise(self, target: Vector) -> Vector | None:
        program = self._system_l.program
        right = program.right.copy()
        right[program.row_mask("goal")] = target
        return goal_weights(program, self._system_l.solve(right=right), "goal")
