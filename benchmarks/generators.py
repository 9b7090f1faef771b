"""Seeded models of any size in which no two states are bisimilar."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver.arrays import FloatArray, IntArray, starts_from
from solver.model import Model, Objective


def random_sparse(size: int) -> Model:
    """Three actions a state, each with three random successors and two random rewards. It mixes quickly."""
    rng = np.random.default_rng(1)
    successors = rng.integers(size, size=(size, 3, 3))
    successors[:, 0, 0] = (np.arange(size) + 1) % size
    chances = rng.integers(1, 10, size=(size, 3, 3))
    return _model(successors, chances, rng.random((size, 3, 2)), ("first", "second"))


def slippery_grid(size: int) -> Model:
    """A robot slips sideways one time in five. Ore is richest in one corner, sunlight in the opposite one.

    The floor is uneven, so the best places to linger are separate and the chain leaves them very rarely.
    """
    rng = np.random.default_rng(2)
    side = math.isqrt(size)
    row, column = np.divmod(np.arange(side * side), side)
    steps = ((0, 1), (1, 0), (0, -1), (-1, 0))
    beside = np.stack(
        [
            np.clip(row + down, 0, side - 1) * side + np.clip(column + right, 0, side - 1)
            for down, right in steps
        ],
        axis=1,
    )
    successors = beside[:, [[way, (way + 1) % 4, (way - 1) % 4] for way in range(4)]]
    angle = (row + column) / (2 * side - 2) * np.pi / 2
    fields = np.stack([np.cos(angle), np.sin(angle)], axis=1) * rng.uniform(0.8, 1, (side * side, 2))
    rewards = np.repeat(fields[:, None, :], 4, axis=1)
    return _model(successors, np.broadcast_to([8, 1, 1], successors.shape), rewards, ("ore", "sunlight"))


PATROL = '(G F "a") & (G F "b") & (G !"bad")'


def patrol_grid(size: int) -> Model:
    """The slippery grid with a pit in every tenth row and column, and a post in each of the other corners."""
    side = math.isqrt(size)
    row, column = np.divmod(np.arange(side * side), side)
    labels = {
        "a": (row == 0) & (column == side - 1),
        "b": (row == side - 1) & (column == 0),
        "bad": (row % 10 == 5) & (column % 10 == 5),
        "middle": (abs(2 * row - side) < side // 2) & (abs(2 * column - side) < side // 2),
    }
    return replace(slippery_grid(size), labels=labels)


def long_queue(size: int) -> Model:
    """A server picks one of three speeds, and trades a short queue for saved energy. It mixes slowly."""
    length = np.arange(size)
    moves = np.stack([np.minimum(length + 1, size - 1), np.maximum(length - 1, 0), length], axis=1)
    service = np.array([2, 4, 6])
    chances = np.stack([np.full(3, 3), service, 7 - service], axis=1)
    promptness, saving = np.broadcast_arrays(1 / np.sqrt(1 + length[:, None]), 1 - (service / 6) ** 2)
    successors = np.repeat(moves[:, None, :], 3, axis=1)
    rewards = np.stack([promptness, saving], axis=2)
    return _model(successors, np.broadcast_to(chances, successors.shape), rewards, ("promptness", "saving"))


def _model(successors: IntArray, chances: IntArray, rewards: FloatArray, names: tuple[str, ...]) -> Model:
    """From arrays indexed by state, action and outcome. An action's chances are scaled to sum to 1."""
    size, per_state, per_action = successors.shape
    actions = size * per_state
    order = np.argsort(successors, axis=2)
    targets = np.take_along_axis(successors, order, axis=2).reshape(actions, per_action)
    weights = np.take_along_axis(chances, order, axis=2).reshape(actions, per_action)
    distinct = np.diff(targets, axis=1, prepend=-1) != 0
    lengths = distinct.sum(axis=1)
    summed = np.add.reduceat(weights.ravel(), np.flatnonzero(distinct))
    return Model(
        action_start=np.arange(size + 1) * per_state,
        outcome_start=starts_from(lengths),
        successors=targets[distinct],
        probabilities=summed / np.repeat(weights.sum(axis=1), lengths),
        rewards=rewards.reshape(actions, -1),
        initial=0,
        objectives=tuple(map(Objective, names)),
        state_names=[f"s{state}" for state in range(size)],
        action_names=[f"a{index}" for index in range(per_state)] * size,
    )


GENERATORS: dict[str, Callable[[int], Model]] = {
    "random": random_sparse,
    "grid": slippery_grid,
    "queue": long_queue,
}
