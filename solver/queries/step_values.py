"""The values of states and actions under step bounds, by backward induction and without copies."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from solver.arrays import FloatArray, IntArray, entries_of
from solver.chains.floats.arithmetic import EPSILON
from solver.engines.backward.floats import action_values, solve_in_floats
from solver.engines.backward.passes import SLACK
from solver.engines.backward.stages import FiniteHorizon
from solver.errors import InputError
from solver.measures.product import ObjectiveProduct
from solver.measures.stepwise import CHEAP_COPIES, StepwiseProduct, all_bounded, fits_passes, horizon_of
from solver.measures.unfolding import undiscounted, without_step_bounds
from solver.model import Model
from solver.numbers import Vector, quoted
from solver.queries.analysis import Analysis
from solver.queries.values.product import unfolded_everywhere
from solver.queries.values.table import ValueRows, ValueTable
from solver.strategies.snapshots import shown_steps


def spares_copies(model: Model) -> bool:
    """Cheap copies are kept, since they give fractions and every memory."""
    return (
        all_bounded(model) and horizon_of(model) * model.n_transitions > CHEAP_COPIES and fits_passes(model)
    )


class StepValues(ValueTable):
    """A later step is a memory, "step 12", if a run remembers nothing else and no chance is settled."""

    def _unfold(self) -> None:
        self.unfolding, self._product = unfolded_everywhere(undiscounted(without_step_bounds(self.model)))
        self.exact, self._at = False, lru_cache(2)(self._solved)

    def _fill(self, analysis: Analysis) -> None:
        self._at(0)

    @property
    def first_memory(self) -> str:
        return ", ".join(filter(None, (super().first_memory, "step 0")))

    @property
    def _open_steps(self) -> int:
        chances = (own.measure.within or 0 for own in self.model.objectives if own.measure.is_chance)
        return 1 if self.unfolding.remembered else max(1, min(chances, default=horizon_of(self.model)))

    @property
    def later_memories(self) -> tuple[str, ...]:
        return tuple(f"step {step}" for step in shown_steps(self.model, self._open_steps)[1:])

    def rows(self, memory: str | None = None) -> ValueRows:
        word, _, number = ("step 0" if memory is None else memory).partition(" ")
        if word != "step" or not (number.isdecimal() and len(number) < 12 and int(number) < self._open_steps):
            last = self._open_steps - 1
            advice = (
                f"Try 'step 1' to 'step {last}'." if last else "Over so many steps only the first has values."
            )
            raise InputError(f"There is no memory {quoted(memory or '')}. {advice}")
        unfolding, (best, played) = self.unfolding, self._at(int(number))
        nodes = unfolding.roots
        actions = entries_of(self._product.action_start, nodes)[0]
        return ValueRows(
            unfolding.state_of[nodes],
            self._signed(played[best[nodes]]),
            unfolding.action_of[best[nodes]],
            unfolding.action_of[actions],
            self._signed(played[actions]),
            None,
            None,
        )

    def _solved(self, step: int) -> tuple[IntArray, FloatArray]:
        """Each state's best action, and each action's value. `error` grows to cover them."""
        unfolding, model, shares = (
            self.unfolding,
            self._product.maximising(),
            np.array(self._shares, dtype=float),
        )
        measures = (own.measure for own in self.model.objectives)
        left = tuple(replace(own, within=max(0, (own.within or 0) - step)) for own in measures)
        product = ObjectiveProduct(self.model, model, unfolding.state_of, unfolding.action_of)
        problem = FiniteHorizon(model, StepwiseProduct(product, left))
        solved = solve_in_floats(problem, self._shares, None, recorded=False)
        # As on the copies, a later step's values are discounted from that step, and not from the start.
        played = action_values(problem, solved)
        rounding = (SLACK + EPSILON * (np.diff(model.outcome_start).max() + len(shares))) * 2
        size = (np.abs(model.rewards).max(axis=0) + np.abs(solved.next_values).max(axis=0)) @ shares
        self.error = max(self.error, solved.widest_gap * shares.max() + float(rounding * size))
        return solved.policy.first, played @ shares


def _tables(analysis: Analysis) -> Callable[[Vector | None], StepValues]:
    return lru_cache(3)(partial(StepValues, analysis))


def step_values(analysis: Analysis, weights: Vector | None) -> ValueTable:
    return analysis.part(_tables)(weights)
