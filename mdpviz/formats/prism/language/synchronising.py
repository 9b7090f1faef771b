"""Parallel composition: an action takes a command from each part of its group, an outcome a branch of each.

The live branches of a batch are listed by state, group, part and command. For each, `depth` says how much it
shares with the one before it.
"""

from typing import NamedTuple

import numpy as np

from mdpviz.formats.prism.language.evaluation import Array
from mdpviz.formats.prism.language.state_table import Keys, WritableKeys
from solver.arrays import BoolArray, IntArray
from solver.kernels import Flags, Kernel, Longs, WritableLongs

NEW_GROUP, NEW_PART, NEW_COMMAND, NEW_BRANCH = range(4)


class Composed(NamedTuple):
    """Outcome i has the product of the weights of the live branches `factors[factor_start[i]:…]`."""

    first_branches: IntArray
    outcome_counts: IntArray
    targets: Array
    factor_start: IntArray
    factors: IntArray


@Kernel
def survey(states: Longs, branches: Longs, places: Keys, depth: WritableLongs) -> tuple[float, float]:
    """Fill in `depth`, from each branch's group, part and command. Counts the outcomes and their factors."""
    outcomes = factors = 0.0
    ways, parts, first = 1.0, 0, 0
    for live in range(1, len(states) + 1):
        shared = NEW_GROUP
        if live < len(states) and states[live] == states[live - 1]:
            for level in range(3):
                shared += places[branches[live], level] == places[branches[live - 1], level]
        depth[live] = shared
        if shared <= NEW_PART:
            ways, parts, first = ways * (live - first), parts + 1, live
        if shared == NEW_GROUP:
            outcomes, factors, ways, parts = outcomes + ways, factors + ways * parts, 1.0, 0
    return outcomes, factors


def composed(
    depth: IntArray, sources: Array, steps: Array, weighted: BoolArray, outcomes: int, factors: int
) -> Composed:
    """A live branch adds its `steps` to the key of its source. Unless it is `weighted`, its weight is 1."""
    actions, starts = np.empty((2, outcomes), np.int64), np.empty(outcomes, np.int64)
    targets, listed = np.empty((outcomes, steps.shape[1]), np.int64), np.empty(factors, np.int64)
    scratch = np.empty((3, len(depth)), np.int64)
    n_actions, n_factors = _compose(
        depth, sources, steps, weighted, *actions, targets, starts, listed, *scratch
    )
    return Composed(
        actions[0, :n_actions], actions[1, :n_actions].copy(), targets, starts, listed[:n_factors]
    )


@Kernel
def _compose(
    depth: Longs,
    sources: Keys,
    steps: Keys,
    weighted: Flags,
    first_branches: WritableLongs,
    outcome_counts: WritableLongs,
    targets: WritableKeys,
    factor_start: WritableLongs,
    factors: WritableLongs,
    part_start: WritableLongs,
    command_start: WritableLongs,
    picks: WritableLongs,
) -> tuple[int, int]:
    """An odometer over each part's commands drives one over their branches. The last part varies fastest."""
    n_actions = n_outcomes = n_factors = n_parts = 0
    for live in range(len(weighted)):
        if depth[live] <= NEW_PART:
            part_start[n_parts] = command_start[n_parts] = picks[n_parts] = live
            n_parts += 1
        if depth[live + 1] != NEW_GROUP:
            continue
        part, first_outcome = 0, n_outcomes
        while part >= 0:
            factor_start[n_outcomes] = n_factors
            for word in range(targets.shape[1]):
                targets[n_outcomes, word] = sources[live, word]
            for each in range(n_parts):
                for word in range(targets.shape[1]):
                    targets[n_outcomes, word] += steps[picks[each], word]
                if weighted[picks[each]] or (each == n_parts - 1 and factor_start[n_outcomes] == n_factors):
                    factors[n_factors] = picks[each]
                    n_factors += 1
            n_outcomes += 1
            part = n_parts - 1
            while part >= 0 and depth[picks[part] + 1] != NEW_BRANCH:
                part -= 1
            if part >= 0:
                picks[part] += 1
                for each in range(part + 1, n_parts):
                    picks[each] = command_start[each]
                continue
            first_branches[n_actions], outcome_counts[n_actions] = part_start[0], n_outcomes - first_outcome
            n_actions, first_outcome, part = n_actions + 1, n_outcomes, n_parts - 1
            while part >= 0 and depth[picks[part] + 1] != NEW_COMMAND:
                part -= 1
            for each in range(n_parts):
                if each >= part:
                    command_start[each] = picks[each] + 1 if each == part else part_start[each]
                picks[each] = command_start[each]
        n_parts = 0
    return n_actions, n_factors


survey.steps = lambda states, **_: len(states)
_compose.steps = lambda factors, **_: len(factors)
