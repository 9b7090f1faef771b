"""End components of a product: where runs may stay for ever, so that totals are finite and clocks run.

The models here are products: they have only averages, and totals whose `until` label cannot be left.
"""

from dataclasses import replace

import numpy as np

from solver.arrays import BoolArray, IntArray, starts_from
from solver.errors import InfiniteTotalError as InfiniteTotalError
from solver.graph import EndComponents, end_components
from solver.model import Model


def may_recur(model: Model, objectives: list[int] | None = None) -> BoolArray:
    """The actions that add to no total, in states that have arrived wherever they must."""
    allowed = np.ones(model.n_actions, dtype=bool)
    for index in np.flatnonzero(model.sums).tolist() if objectives is None else objectives:
        allowed &= ~earns(model, index) & arrived(model, index)
    return allowed


def arrived(model: Model, objective: int) -> BoolArray:
    """The actions of the states in which the objective's goal is reached; all, if it has none."""
    goal = model.objectives[objective].measure.goal
    return model.labels[goal][model.state_of_action] if goal else np.ones(model.n_actions, dtype=bool)


def earns(model: Model, objective: int) -> BoolArray:
    return model.numbers(exact=True)[1][:, objective].astype(bool)


def final_components(model: Model, allowed: BoolArray | None = None) -> EndComponents:
    """The MECs in which a run may end: without totals, all of them."""
    if model.sums.any():
        allowed = may_recur(model) if allowed is None else allowed & may_recur(model)
    return end_components(model, allowed)


def unbounded_action(model: Model) -> tuple[int, int] | None:
    """An action that can be repeated for ever and improves a total, with that objective."""
    rewards, recurs = model.numbers(exact=True)[1], None
    for index in np.flatnonzero(model.sums).tolist():
        gains = rewards[:, index] > 0 if model.objectives[index].sign > 0 else rewards[:, index] < 0
        if gains.any():
            recurs = end_components(model).of_action >= 0 if recurs is None else recurs
            if (gains & recurs).any():
                return int(np.argmax(gains & recurs)), index
    return None


def timeless_action(model: Model) -> int | None:
    """An action of an end component in which the clock stands still."""
    clock = model.clock(exact=True)
    if clock is None or clock.all():
        return None
    stopped = end_components(model, clock == 0).of_action >= 0
    return int(np.argmax(stopped)) if stopped.any() else None


def finite_actions(model: Model) -> IntArray:
    """Those that some strategy with finite totals plays."""
    return surely_ending(model, may_recur(model))


def surely_ending(model: Model, recurring: BoolArray) -> IntArray:
    """If runs start again whenever they could stay for good, these are the actions of the start's MEC."""
    may_end = end_components(model, recurring).of_state >= 0
    places = model.action_start[1:][may_end]
    original = np.insert(np.arange(model.n_actions), places, -1)
    restarting = replace(
        model,
        action_start=starts_from(np.diff(model.action_start) + may_end),
        outcome_start=starts_from(np.insert(np.diff(model.outcome_start), places, 1)),
        successors=np.insert(model.successors, model.outcome_start[places], model.initial),
        probabilities=np.insert(model.probabilities, model.outcome_start[places], 1),
    )
    mecs = end_components(restarting)
    own = original[(mecs.of_action >= 0) & (mecs.of_action == mecs.of_state[model.initial])]
    return own[own >= 0] if (own < 0).any() else own[:0]
