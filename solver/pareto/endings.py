"""Almost-sure reachability of the MECs in which runs may end, for what is required of almost every run.

Only the actions from which such an end can still be had are kept. Other MECs remain among them, and
averages there are set below all others: no optimum stays, and a policy that does is mended at no loss.
"""

from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from solver.arrays import BoolArray, IntArray, NumberArray
from solver.chains.chain import policy_chain
from solver.chains.floats.arithmetic import INPUT_ERROR
from solver.engines.interface import Optimum
from solver.graph import EndComponents, bottom_classes, number_in_order, reachable, reverse, walk_towards
from solver.measures.finiteness import final_components, surely_ending
from solver.model import Model, Policy
from solver.numbers import Vector
from solver.pareto.preprocessed import PreprocessedModel
from solver.reductions.reduction import Reduction


class Endings:
    """`recurring` marks the actions of the MECs of `whole` in which a run may end. `kept` is not empty."""

    def __init__(self, whole: PreprocessedModel, recurring: BoolArray, kept: IntArray) -> None:
        self._whole, self._kept, self.recurring = whole, kept, recurring[kept]

    @staticmethod
    def of(whole: PreprocessedModel, allowed_mecs: BoolArray) -> "Endings | None":
        """None if no strategy surely ends in those MECs."""
        model, recurring = whole.model, np.append(allowed_mecs, False)[whole.mecs.of_action]
        kept = np.arange(model.n_actions) if allowed_mecs.all() else surely_ending(model, recurring)
        return Endings(whole, recurring, kept) if len(kept) else None

    @cached_property
    def restriction(self) -> Reduction:
        model, kept = self._whole.model, self._kept
        actions = np.zeros(model.n_actions, dtype=bool)
        actions[kept] = True
        states = np.bincount(model.state_of_action[kept], minlength=model.n_states) > 0
        maps = (np.where(own, np.cumsum(own) - 1, -1) for own in (states, actions))
        return Reduction(model if actions.all() else model.restrict(kept), *maps)

    @cached_property
    def preprocessed(self) -> PreprocessedModel:
        whole, model = self._whole, self.restriction.model
        if (self.recurring == (whole.mecs.of_action >= 0)[self._kept]).all() and model is whole.model:
            return whole
        mecs = final_components(model)
        forbidden = (mecs.of_action >= 0) & ~self.recurring
        if model.sums.any():
            # No average is low enough to outweigh a total, but these engines end only where they are told.
            of_state = number_in_order(mecs.of_state, self._ending_states)
            mecs = EndComponents(of_state, np.where(self.recurring, of_state[model.state_of_action], -1))
        elif forbidden.any():
            model = model.with_rewards(model.objectives, self._penalised(model, forbidden))
        found = PreprocessedModel(model, whole.engine_name, whole.scale, mecs)
        if whole.exact:
            # Its answers are taken as exact, so a penalty's longer fractions must not tip it into floats.
            found.exact, found.uses_programs, found.inexact_because = True, True, ""
        return found

    def mec_of_whole(self, mec: int) -> int:
        """An allowed MEC is the same in both, action for action."""
        return int(self._whole.mecs.of_action[self._kept[self.preprocessed.mecs.actions[mec][0]]])

    @cached_property
    def allowed_mecs(self) -> BoolArray:
        mecs = self.preprocessed.mecs
        return np.bincount(mecs.of_action[self.recurring], minlength=mecs.count) > 0

    @cached_property
    def _ending_states(self) -> BoolArray:
        model = self.restriction.model
        return np.bincount(model.state_of_action[self.recurring], minlength=model.n_states) > 0

    def _penalised(self, model: Model, forbidden: BoolArray) -> NumberArray:
        rewards, clock = model.numbers(exact=True)[1].copy(), model.clock(exact=True)
        lows = model.rewards[self.recurring].min(axis=0)
        if clock is not None:
            # An action may earn while no time passes, so only a solve bounds the worst average.
            lows = -self._greatest_averages(model.with_rewards(model.objectives, -rewards))
        # The floats may lie above the true rewards by more than the scale, if those are large and close.
        pairs = zip(lows - 2 * INPUT_ERROR * np.abs(lows), self._whole.scale, strict=True)
        row = np.array([(round(Fraction(low) / size) - 1) * size for low, size in pairs], dtype=rewards.dtype)
        rewards[forbidden] = row if clock is None else clock[forbidden, None] * row
        return rewards

    def _greatest_averages(self, model: Model) -> NumberArray:
        """In any one MEC that is allowed."""
        mecs, size, greatest = final_components(model, self.recurring), len(model.objectives), []
        for actions in mecs.actions:
            engine = PreprocessedModel(model.restrict(actions), "iterative", self._whole.scale).engine
            units = (tuple(Fraction(i == j) for i in range(size)) for j in range(size))
            greatest.append([float(engine.optimise(unit, 1e-3).bound) for unit in units])
        return np.max(greatest, axis=0)

    def optimise(self, weights: Vector, tolerance: float, start: Policy | None = None) -> Optimum[Policy]:
        return self.mended(self.preprocessed.engine.optimise(weights, tolerance, start))

    def mended(self, found: Optimum[Policy]) -> Optimum[Policy]:
        """Within its tolerance a policy may stay where it must not. Those runs go on to a better end."""
        if self.allowed_mecs.all():
            return found
        model, policy = self.preprocessed.model, found.policy
        chain = policy_chain(model, policy, exact=False)
        ends = (bottom_classes(chain.start, chain.successors) >= 0) & self._ending_states
        fine = reachable(*reverse(chain.start, chain.successors, model.n_states), np.flatnonzero(ends))
        if fine.all():
            return found
        return replace(found, policy=np.where(fine, policy, self._homeward))

    @cached_property
    def _homeward(self) -> Policy:
        model = self.preprocessed.model
        chosen = walk_towards(model, self._ending_states, np.ones(model.n_actions, dtype=bool))
        staying = np.flatnonzero(self.recurring)
        chosen[model.state_of_action[staying]] = staying
        return chosen - model.action_start[:-1]
