"""Copies of accepting end components, by which a formula's chance becomes a long-run average.

A run may enter a copy by any of its actions, and cannot leave it. A MEC that satisfies a formula as a whole
needs no copy for it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solver import limits
from solver.arrays import IntArray, entries_of, starts_from
from solver.measures.accepting import AcceptingSearch, Marking, seen_in, wants_it
from solver.measures.finiteness import final_components
from solver.model import ExactNumbers, Model, Objective

_TOO_LARGE = "With a copy of each place where the formulas can be kept for ever, the model has at least"


@dataclass(frozen=True, eq=False)
class Copies:
    """`states` and `actions` say what each one of `model` repeats. It has no names of its own yet.

    Layer 0 is the product itself. The copies of one layer have no state in common.
    """

    model: Model
    states: IntArray
    actions: IntArray
    layer_of_state: IntArray
    layer_entered: IntArray
    """For each action, the layer that it enters from layer 0; else 0."""


def with_copies(product: Model, marking: Marking, objectives: Sequence[Objective]) -> Copies:
    """The formulas' columns are filled in. `objectives` are those of the user's model."""
    mecs, search = final_components(product), AcceptingSearch(product, marking)
    parts = search.inside(mecs)
    copies, part_of_state = _copied(product, parts)
    seen = seen_in(mecs.of_action, search.marks, mecs.count)
    seen = np.vstack([seen, *(search.marks[actions].any(axis=0) for actions in parts)])
    region = np.concatenate([mecs.of_state, mecs.count + part_of_state])[copies.model.state_of_action]
    good = {index: np.append(own.holds(seen), False)[region] for index, own in marking.wanted.items()}
    return replace(copies, model=_with_columns(copies.model, good, objectives))


def _with_columns(model: Model, good: Mapping[int, np.ndarray], objectives: Sequence[Objective]) -> Model:
    rewards, clock = model.numbers(exact=True)[1].copy(), model.clock(exact=True)
    zero, one = (np.array(Fraction(number), dtype=rewards.dtype) for number in (0, 1))
    for index, own in good.items():
        column = np.where(own == wants_it(objectives[index]), one if clock is None else clock, zero)
        rewards[:, index] = 0 - column if objectives[index].measure.negated else column
    return model.with_rewards(model.objectives, rewards)


def _layers(n_states: int, parts: Sequence[IntArray]) -> list[int]:
    taken, layers = list[np.ndarray](), []
    for states in parts:
        layer = next((layer for layer, own in enumerate(taken) if not own[states].any()), len(taken))
        if layer == len(taken):
            taken.append(np.zeros(n_states, dtype=bool))
        taken[layer][states] = True
        layers.append(layer + 1)
    return layers


def _copied(product: Model, parts: Sequence[IntArray]) -> tuple[Copies, IntArray]:
    """Also the part that each new state belongs to."""
    size, count, owner = product.n_states, product.n_actions, product.state_of_action
    if not parts:
        layers = np.zeros(size, dtype=int), np.zeros(count, dtype=int)
        return Copies(product, np.arange(size), np.arange(count), *layers), np.zeros(0, dtype=int)
    repeated = np.concatenate(parts)
    part = np.repeat(np.arange(len(parts)), list(map(len, parts)))
    keys, new_owner = np.unique(part * size + owner[repeated], return_inverse=True)
    limits.STATES.check(size + len(keys), _TOO_LARGE)
    limits.TRANSITIONS.check(
        product.n_transitions + 2 * int(np.diff(product.outcome_start)[repeated].sum()), _TOO_LARGE
    )
    # The product's own actions, those that enter a copy, and those inside one.
    owners = np.concatenate([owner, owner[repeated], size + new_owner])
    order = np.argsort(owners, kind="stable")
    actions = np.concatenate([np.arange(count), repeated, repeated])[order]
    into = np.concatenate([np.full(count, -1), part, part])[order]
    outcomes, lengths = entries_of(product.outcome_start, actions)
    successors, ends_in = product.successors[outcomes], into.repeat(lengths)
    moved = ends_in >= 0
    successors[moved] = size + np.searchsorted(keys, ends_in[moved] * size + successors[moved])
    states = np.concatenate([np.arange(size), keys % size])
    exact = product.exact and ExactNumbers(
        product.exact.probabilities[outcomes], product.exact.rewards[actions]
    )
    model = replace(
        product,
        action_start=starts_from(np.bincount(owners)),
        outcome_start=starts_from(lengths),
        successors=successors,
        probabilities=product.probabilities[outcomes],
        rewards=product.rewards[actions],
        exact=exact,
        labels={label: members[states] for label, members in product.labels.items()},
        clocks={name: times[actions] for name, times in product.clocks.items()},
    )
    layer = np.array([*_layers(size, [owner[own] for own in parts]), 0])
    of_state = np.concatenate([np.zeros(size, dtype=int), layer[keys // size]])
    return Copies(model, states, actions, of_state, layer[into] * (owners[order] < size)), keys // size
