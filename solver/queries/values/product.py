"""The product of a model with its monitors, for runs that may begin in any reachable state."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from solver.arrays import BoolArray, IntArray, NumberArray, starts_from
from solver.graph import end_components, reachable, reachable_states, reverse
from solver.measures.accepting import Marking
from solver.measures.copies import with_copies
from solver.measures.finiteness import finite_actions
from solver.measures.product import as_model, unfolded
from solver.measures.unfolding import Unfolding
from solver.model import ExactNumbers, Model, PickedNames


@dataclass(frozen=True, eq=False)
class Part:
    """What the engines can solve. `states` and `actions` say what each of its own is in the whole product."""

    model: Model
    states: IntArray
    actions: IntArray


def unfolded_everywhere(model: Model) -> tuple[Unfolding, Model]:
    """Its roots are the reachable states, in order. As a model it has only averages and totals."""
    unfolding, memories = unfolded(model, roots=np.flatnonzero(reachable_states(model)))
    return unfolding, as_model(model, unfolding, memories)


def _nameless(*counts: int) -> tuple[Sequence[str], Sequence[str]]:
    states, actions = (PickedNames([""], np.zeros(count, dtype=np.int8)) for count in counts)
    return states, actions


def maybe_unbounded(product: Model) -> BoolArray:
    """The states that can reach a cycle on which a total improves."""
    signs = np.array([objective.sign for objective in product.objectives])[product.sums]
    improves = (product.numbers(exact=True)[1][:, product.sums] * signs > 0).any(axis=1)
    if not improves.any():
        return np.zeros(product.n_states, dtype=bool)
    cycling = product.state_of_action[improves & (end_components(product).of_action >= 0)]
    start = product.outcome_start[product.action_start]
    return reachable(*reverse(start, product.successors, product.n_states), cycling)


def finite_part(original: Model, unfolding: Unfolding, product: Model, states: BoolArray) -> Part | None:
    """Of these states, which no action leaves: those where all totals can be kept finite, if there are any.

    Formulas get their copies here, after the part's own states.
    """
    actions: IntArray = np.flatnonzero(states[product.state_of_action])
    if any(objective.measure.may_be_infinite for objective in original.objectives):
        choosing = with_entrance(product, np.flatnonzero(states), chosen=True)
        actions = finite_actions(choosing)
        actions = actions[actions < product.n_actions]
    if not len(actions):
        return None
    part = product if len(actions) == product.n_actions else product.restrict(actions)
    kept = np.unique(product.state_of_action[actions])
    if not original.measured_formulas:
        return Part(part, kept, actions)
    automata = {index: unfolding.values_for(index)[kept] for index in original.measured_formulas}
    marking = Marking.of(original, part, unfolding.state_of[kept], automata)
    copies = with_copies(part, marking, original.objectives)
    return Part(copies.model, kept[copies.states], actions[copies.actions])


def with_entrance(model: Model, states: IntArray, chosen: bool = False) -> Model:
    """With a new start, which earns nothing and leads to one of the states: `chosen`, or all equally likely.

    A draw among many takes two steps, since the rounding of an action grows with its outcomes.
    """
    count, size = len(states), model.n_states
    probabilities, rewards = model.numbers(exact=True)
    number = Fraction if model.exact else float
    if chosen:
        n_actions, n_outcomes = np.array([count]), np.ones(count, dtype=int)
        successors, chances = states, [number(1)] * count
    else:
        groups = [len(group) for group in np.array_split(states, 1 if count < 2000 else int(count**0.5))]
        n_actions, n_outcomes = np.ones(len(groups) + 1, dtype=int), np.array([*groups, len(groups)])
        successors = np.concatenate([states, size + np.arange(len(groups))])
        chances = [chance for group in groups for chance in [number(1) / group] * group]
        chances += [number(group) / count for group in groups]

    def padded(column: NumberArray, filling: int, rows: int = len(n_outcomes)) -> NumberArray:
        return np.concatenate([column, np.full((rows, *column.shape[1:]), number(filling), column.dtype)])

    added, n_states = np.array(chances, dtype=probabilities.dtype), size + len(n_actions)
    return Model(
        starts_from(np.concatenate([np.diff(model.action_start), n_actions])),
        starts_from(np.concatenate([np.diff(model.outcome_start), n_outcomes])),
        np.concatenate([model.successors, successors]),
        np.concatenate([model.probabilities, added.astype(float)]),
        padded(model.rewards, 0),
        n_states - 1,
        model.objectives,
        *_nameless(n_states, model.n_actions + len(n_outcomes)),
        model.exact and ExactNumbers(np.concatenate([probabilities, added]), padded(rewards, 0)),
        labels={name: padded(members, 0, len(n_actions)) for name, members in model.labels.items()},
        clocks={name: padded(times, 1) for name, times in model.clocks.items()},
    )
