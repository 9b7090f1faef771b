"""An inductive upper bound for a stochastic shortest path: a V with V ≥ r + P·V for every action.

Computed values miss that by rounding, so a second vector is added: the most that any strategy can collect
of what they miss by, with a margin on every move as room for its own rounding. Where actions tie, a strategy
can put off stopping, and collect margins, for astronomically long. It does so on a *plateau*, where values
are level. So each plateau is merged into one node, on which V is constant and inner moves need no room.
"""

import numpy as np

from solver import graph
from solver.arrays import FloatArray, IntArray, NumberArray, entries_of, owners, starts_from
from solver.chains.floats.arithmetic import DOUBLES, EPSILON, Arithmetic, input_sensitivity
from solver.chains.floats.solving import Costs
from solver.engines.iterative.inductive_bound import SWEEPS, missed_by, raise_values
from solver.engines.iterative.shortest_path import best_policy
from solver.model import Model

# The room per step for the second vector's own rounding, as shares of what the first one misses by.
MARGINS = (1e-4, 1e-9, 1e-12, 0.1)
# Shares of the values' size: what their rounding hides, and the most by which they differ on a plateau.
FINEST, LEVEL = 1e-13, 1e-11


def proven_bound(
    process: graph.Process,
    rewards: FloatArray,
    choices: IntArray,
    values: FloatArray,
    initial: int,
    tolerance: float,
    costs: Costs,
) -> float:
    """At `initial`; infinite if none is found. `choices` earn `values`."""
    if _passes(process, rewards, raised := values.copy(), 3):
        return float(raised[initial])
    enough, stops = (
        values[initial] + max(tolerance, FINEST * abs(values[initial])),
        np.diff(process.outcome_start) == 0,
    )
    # If no move gains, no run gets more than the best stop.
    bound = float(rewards[stops].max()) if (rewards[~stops] <= 0).all() else np.inf
    if bound <= values[initial] + FINEST * abs(values[initial]):
        return bound
    # A wider step cuts long runs shorter, but the bound gives away a few steps.
    sizes, tried = np.abs(values), {process.n_states}
    finest = np.maximum(min(tolerance / 8, LEVEL * sizes.max()), FINEST * sizes / 4)
    for step in finest, np.maximum(finest, LEVEL * sizes), np.maximum(finest, LEVEL * sizes.max()):
        plateau = _plateaus(process, rewards, values, step)
        if (count := int(plateau.max()) + 1) not in tried:
            tried.add(count)
            merged = _merged(process, rewards, choices, values, plateau)
            bound = min(bound, _with_second_vector(*merged, int(plateau[initial]), enough, costs))
        if bound <= enough + 2 * FINEST * sizes[initial]:
            return bound
    return min(bound, _with_second_vector(process, rewards, choices, values, initial, enough, costs))


def bound_in_decimals(
    process: graph.Process,
    rewards: FloatArray,
    choices: IntArray,
    initial: int,
    arithmetic: Arithmetic,
    costs: Costs,
) -> float:
    """Half of the digits go to a margin on every move, so runs may take as many digits of steps.

    Decimals take the floats at their word. A policy's value is Σ visits·r, and its true visits are within
    `input_sensitivity` of the floats', so each reward is raised by that share of its size.
    """
    assert arithmetic.digits
    own = arithmetic.array(rewards + input_sensitivity(process.n_states + 1) * np.abs(rewards))
    process = process._replace(probabilities=arithmetic.array(process.probabilities))
    margin = (abs(own[choices]).max() + arithmetic.number(DOUBLES.tiny)).scaleb(-arithmetic.digits // 2)
    _, values = best_policy(process, own + margin, choices, costs, margin / 8, arithmetic)
    if not _passes(process, own, values, 3, arithmetic):
        return np.inf
    return float(np.nextafter(float(values[initial]), np.inf))


def _passes(
    process: graph.Process,
    rewards: NumberArray,
    vector: NumberArray,
    sweeps: int,
    arithmetic: Arithmetic = DOUBLES,
) -> bool:
    return raise_values(*process, rewards, vector, arithmetic.unit, arithmetic.tiny, sweeps)


def _with_second_vector(
    process: graph.Process,
    rewards: FloatArray,
    choices: IntArray,
    values: FloatArray,
    initial: int,
    enough: float,
    costs: Costs,
) -> float:
    missed, bound = missed_by(process, rewards, values), np.inf
    for share in MARGINS:
        margin = share * max(missed.max(), EPSILON * abs(values[initial]), 1e-280)
        _, extra = best_policy(process, missed + margin, choices, costs, margin / 8)
        if _passes(process, missed, extra, 5 * SWEEPS):
            before, bound = bound, min(bound, float(np.nextafter(values[initial] + extra[initial], np.inf)))
            # If another margin changes little, it is not the margins that have added up.
            if bound <= enough or bound - values[initial] > (before - values[initial]) / 2:
                break
    return bound


def _plateaus(process: graph.Process, rewards: FloatArray, values: FloatArray, step: FloatArray) -> IntArray:
    """Each state's plateau: the strong components of the free moves that change the value by under a step."""
    owner, action = owners(process.action_start), owners(process.outcome_start)
    free, source = (rewards <= 0) & (rewards >= -step[owner]), owner[action]
    level = free[action] & (np.abs(values[process.successors] - values[source]) <= step[source])
    start = starts_from(np.bincount(source[level], minlength=process.n_states))
    node = graph.strong_components(start, process.successors[level]).astype(np.int32)
    if node.max() + 1 == process.n_states:
        return node
    # A run that can jump within a plateau may have new free cycles, which would collect margins for ever.
    merged, kept = _quotient(process, rewards, node)
    skeleton = Model(*merged, np.zeros((len(kept), 0)), 0, (), (), ())
    cycles = graph.end_components(skeleton, free[kept] & (np.diff(merged.outcome_start) > 0))
    alone = cycles.of_state < 0
    return np.where(alone, cycles.count - 1 + np.cumsum(alone), cycles.of_state).astype(np.int32)[node]


def _quotient(process: graph.Process, rewards: FloatArray, node: IntArray) -> tuple[graph.Process, IntArray]:
    """The process with the states of each `node` as one, and the actions that it keeps.

    Only those that stay in their node and gain nothing are dropped, and a constant V holds for them. So a
    bound for the quotient is one for the process.
    """
    owner, action = node[owners(process.action_start)], owners(process.outcome_start)
    leaves = np.bincount(action, node[process.successors] != owner[action], len(rewards)) > 0
    kept = np.flatnonzero(leaves | (np.diff(process.outcome_start) == 0) | (rewards > 0))
    kept = kept[np.argsort(owner[kept], kind="stable")]
    outcomes, lengths = entries_of(process.outcome_start, kept)
    starts = starts_from(np.bincount(owner[kept], minlength=node.max() + 1)), starts_from(lengths)
    return graph.Process(*starts, node[process.successors[outcomes]], process.probabilities[outcomes]), kept


def _merged(
    process: graph.Process, rewards: FloatArray, choices: IntArray, values: FloatArray, node: IntArray
) -> tuple[graph.Process, FloatArray, IntArray, FloatArray]:
    """The same four for the quotient."""
    merged, kept = _quotient(process, rewards, node)
    size, owner = merged.n_states, owners(merged.action_start)
    chosen, own, top = np.zeros(len(rewards), dtype=bool), np.full(size, -1), np.full(size, -np.inf)
    chosen[choices] = True
    stopping = np.flatnonzero(chosen[kept] & (np.diff(merged.outcome_start) == 0))
    own[owner[stopping]] = stopping
    np.maximum.at(top, node, values)
    return merged, rewards[kept], graph.Backwards(merged).walk(own >= 0, chosen[kept], own), top
