"""The bisimulation quotient: merges states whose actions have the same rewards and chances of each block."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from solver import graph
from solver.arrays import BoolArray, FloatArray, IntArray, NumberArray, floats_from, starts_from
from solver.kernels import (
    Ints,
    Kernel,
    Longs,
    Reals,
    Table,
    WritableFlags,
    WritableInts,
    WritableLongs,
    WritableReals,
)
from solver.model import ExactNumbers, Model, PickedNames
from solver.reductions import partition
from solver.reductions.reduction import Reduction

# Fractions are hashed by their residues, which add up as they do. Two residues add exactly in a double.
_PRIME = 2**52 - 47


def merge_bisimilar(model: Model) -> Reduction:
    """The quotient, named after each block's first state. Equal actions of a merged state become one.

    Without `model.exact`, equal floats are taken to be equal numbers.
    """
    unchanged = Reduction(model, np.arange(model.n_states), np.arange(model.n_actions))
    weights, rewards, modulus, scale = model.probabilities, model.rewards, np.inf, 1
    if model.exact:
        weights, scale = _whole_weights(model.exact.probabilities)
        rewards, modulus = _codes(model.exact.rewards), np.inf if scale else _PRIME
    rows = model.outcome_start, model.successors
    entering = graph.reverse(*rows, model.n_states)
    labels = partition.label_rows(rewards)
    block, signatures = partition.refine(
        model.action_start, *rows, weights, modulus, labels, *entering, model.state_of_action
    )
    del entering, labels
    if block.max() == model.n_states - 1:
        return unchanged

    block = graph.number_in_order(block, np.ones(model.n_states, dtype=bool))
    states, twin, mapped = _pair_actions(model.action_start, block, signatures)
    if twin.min() < 0:
        return unchanged
    is_kept = twin == np.arange(model.n_actions)
    actions, image = np.flatnonzero(is_kept), (np.cumsum(is_kept) - 1)[twin]
    start, successors, probabilities = partition.lump(*rows, weights, modulus, block, actions)
    if scale:
        lumped = partition.lump(*rows, weights, modulus, block, np.arange(model.n_actions))
        if not _twins_agree(*lumped, rewards, twin, np.full(len(states), -1), np.empty(len(states))):
            return unchanged
    exact = None
    if model.exact and scale:
        sums, which = np.unique(probabilities, return_inverse=True)
        fractions = np.array([Fraction(int(total), scale) for total in sums], dtype=object)
        exact, probabilities = (
            ExactNumbers(fractions[which], model.exact.rewards[actions]),
            probabilities / scale,
        )
    elif model.exact:
        if not (exact := _exact_quotient(model, model.exact, block, twin, actions)):
            return unchanged
        probabilities = floats_from(float, exact.probabilities)
    quotient = replace(
        model,
        action_start=starts_from(np.bincount(block[model.state_of_action[actions]])),
        outcome_start=start,
        successors=successors.copy(),
        probabilities=np.minimum(probabilities, 1),
        rewards=model.rewards[actions],
        initial=int(block[model.initial]),
        state_names=PickedNames(model.state_names, states),
        action_names=PickedNames(model.action_names, actions),
        exact=exact,
        labels={},
    )
    return Reduction(quotient, block, np.where(mapped, image, -1))


def _distinct(numbers: NumberArray) -> tuple[list[Any], IntArray]:
    """The objects that the entries share, and which one each entry is."""
    entries = numbers.ravel()
    identities = np.fromiter(map(id, entries.tolist()), np.uint64, len(entries))
    _, first, which = np.unique(identities, return_index=True, return_inverse=True)
    return entries[first].tolist(), which.reshape(numbers.shape)


def _codes(numbers: NumberArray) -> FloatArray:
    """Floats that are equal just where the Fractions are."""
    (distinct, which), codes = _distinct(numbers), dict[Fraction, int]()
    return np.array([codes.setdefault(number, len(codes)) for number in distinct], dtype=float)[which]


def _whole_weights(chances: NumberArray) -> tuple[FloatArray, int]:
    """Numerators over one denominator, which add up exactly. If that is too large: residues, and 0."""
    (distinct, which), scale = _distinct(chances), 1
    for chance in distinct:
        if (scale := math.lcm(scale, chance.denominator)) > _PRIME:
            inverse = cache(lambda bottom: pow(bottom, _PRIME - 2, _PRIME))
            residues = [each.numerator * inverse(each.denominator) % _PRIME for each in distinct]
            return np.array(residues, dtype=float)[which], 0
    return np.array([each.numerator * (scale // each.denominator) for each in distinct], dtype=float)[
        which
    ], scale


def _pair_actions(
    action_start: IntArray, block: IntArray, signatures: IntArray
) -> tuple[IntArray, IntArray, BoolArray]:
    """Each block's first state; each action's twin there; and whether it is its own state's first such.

    Some twin is -1 unless every state has a match for each action of its block's first state.
    """
    sizes, n_actions = np.bincount(block), len(signatures)
    states, twin, mapped = np.empty(len(sizes), np.int64), np.full(n_actions, -1), np.zeros(n_actions, bool)
    scratch = np.zeros(len(sizes), np.int32), np.full(n_actions, -1, np.int32)
    _find_twins(action_start, block, sizes, signatures, states, twin, mapped, *scratch)
    return states, twin, mapped


@Kernel
def _find_twins(
    action_start: Longs,
    block: Ints,
    sizes: Longs,
    signatures: Longs,
    states: WritableLongs,
    twin: WritableLongs,
    mapped: WritableFlags,
    kinds: WritableInts,
    claimed_by: WritableInts,
) -> None:
    n_blocks = 0
    for state, own in enumerate(block):
        if own == n_blocks:
            states[own] = state
            n_blocks += 1
        first, end = action_start[states[own]], action_start[states[own] + 1]
        found = 0
        for action in range(action_start[state], action_start[state + 1]):
            # A state alone in its block has stale signatures, and keeps all its actions.
            for other in range(action if sizes[own] == 1 else first, end):
                if signatures[other] == signatures[action]:
                    twin[action], mapped[action] = other, claimed_by[other] != state
                    claimed_by[other] = state
                    found += mapped[action]
                    break
        if states[own] == state:
            kinds[own] = found
        elif found != kinds[own]:
            twin[action_start[state]] = -1


@Kernel
def _twins_agree(
    start: Longs,
    blocks: Ints,
    sums: Reals,
    rewards: Table,
    twin: Longs,
    marked_by: WritableLongs,
    chance: WritableReals,
) -> bool:
    for action, other in enumerate(twin):
        if other == action:
            continue
        if start[action + 1] - start[action] != start[other + 1] - start[other]:
            return False
        for column in range(rewards.shape[1]):
            if rewards[action, column] != rewards[other, column]:
                return False
        for entry in range(start[other], start[other + 1]):
            marked_by[blocks[entry]], chance[blocks[entry]] = action, sums[entry]
        for entry in range(start[action], start[action + 1]):
            if marked_by[blocks[entry]] != action or chance[blocks[entry]] != sums[entry]:
                return False
    return True


def _exact_quotient(
    model: Model, exact: ExactNumbers, block: IntArray, twin: IntArray, actions: IntArray
) -> ExactNumbers | None:
    """The numbers of the kept actions, or None if any action differs from its twin."""
    start, targets = model.outcome_start.tolist(), block[model.successors].tolist()
    chances, rewards = exact.probabilities.tolist(), exact.rewards.tolist()
    kept: dict[int, dict[int, Fraction]] = {}
    for action, other in enumerate(twin.tolist()):
        sums: dict[int, Fraction] = {}
        for outcome in range(start[action], start[action + 1]):
            target = targets[outcome]
            sums[target] = sums[target] + chances[outcome] if target in sums else chances[outcome]
        if kept.setdefault(other, sums) != sums or rewards[action] != rewards[other]:
            return None
    lumped = [chance for sums in kept.values() for chance in sums.values()]
    return ExactNumbers(np.array(lumped, dtype=object), exact.rewards[actions])
