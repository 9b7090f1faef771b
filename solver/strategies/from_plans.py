"""From policies of backward induction to a strategy on the user's model that depends on the step."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver.arrays import BoolArray, IntArray
from solver.engines.backward.policy import StepPolicy
from solver.measures.product import ObjectiveProduct
from solver.measures.stepwise import StepwiseProduct
from solver.model import Model
from solver.reductions.reduction import Reduction
from solver.strategies.forward_pass import keep_met_changes
from solver.strategies.lifting import preimages
from solver.strategies.remembering import monitors_as_memory
from solver.strategies.strategy import Moves, Strategy
from solver.strategies.timetable import timed


def timed_mixture(
    stepwise: StepwiseProduct, merging: Reduction, mixture: Sequence[tuple[Fraction, StepPolicy]], exact: bool
) -> Strategy:
    """It draws one of the policies, which are those of the merged product, before the first step."""
    product, parts = stepwise.product, []
    for mode, (_, policy) in enumerate(mixture):
        steps, actions = _as_met(merging.model, policy, stepwise)
        actions, row = preimages(merging.action_map, actions)
        parts.append((np.full(len(row), mode), actions, steps[row]))
    modes, actions, since = map(np.concatenate, zip(*parts, strict=True))
    names = tuple(f"π{mode + 1}" for mode in range(len(mixture))) if len(mixture) > 1 else ("m1",)
    initial, number = np.array([share for share, _ in mixture], dtype=object), object if exact else float
    found = Strategy(
        "finite-memory", names, initial, Moves(modes, actions, np.ones(len(modes), dtype=number))
    )
    nodes = modes * product.model.n_states + product.model.state_of_action[actions]
    if (told := _told_by_state(product)) is not None:
        memory = np.where(told[product.model.state_of_action[actions]], modes, -1)
    else:
        keys = np.unique(modes * product.model.n_actions + actions)
        every = Moves(*np.divmod(keys, product.model.n_actions), np.ones(len(keys), dtype=object))
        found, held = monitors_as_memory(product, replace(found, moves=every))
        memory = held[nodes]
    kept = memory >= 0
    certain = np.full(int(kept.sum()), Fraction(1), dtype=number)
    found = replace(found, moves=Moves(memory[kept], product.action_of[actions[kept]], certain))
    found = timed(found, since[kept])
    if len(found.memory) == 1:
        return replace(found, kind="memoryless")
    return replace(found, kind="finite-memory" if len(mixture) > 1 else "deterministic-update")


def _as_met(model: Model, policy: StepPolicy, stepwise: StepwiseProduct) -> tuple[IntArray, IntArray]:
    """Steps and actions: one for each state from step 0, then only the changes that some run meets."""
    size, horizon, owner = model.n_states, stepwise.horizon, model.state_of_action
    due, (first, playing), reached_at = policy.first.copy(), np.full((2, size), -1), np.full(2 * size, -1)
    reached_at[model.initial], met = 0, np.empty(2 * len(policy.steps), dtype=np.int64)
    graph = owner, model.outcome_start, model.successors
    count = keep_met_changes(
        *graph, policy.steps, policy.actions, horizon, due, first, playing, reached_at, met
    )
    last = policy.actions[policy.steps == horizon]
    due[owner[last]] = last
    afterwards = due[(playing >= 0) & (playing != due) & bool(stepwise.endless)]
    steps, actions = met[: 2 * count].reshape(-1, 2).T
    first = np.where(first >= 0, first, due if stepwise.endless else policy.first)
    return (
        np.concatenate([np.zeros(size, dtype=np.int64), steps, np.full(len(afterwards), horizon)]),
        np.concatenate([first, actions, afterwards]),
    )


def _told_by_state(product: ObjectiveProduct) -> BoolArray | None:
    """A copy of each of the user's states that may speak for all; None if several have something at stake."""
    state_of = product.state_of
    at_stake = np.ones(len(state_of), dtype=bool) if product.decided is None else ~product.decided
    if np.bincount(state_of[at_stake], minlength=1).max() > 1:
        return None
    order = np.argsort(~at_stake, kind="stable")
    told = np.zeros(len(state_of), dtype=bool)
    told[order[np.unique(state_of[order], return_index=True)[1]]] = True
    return told
