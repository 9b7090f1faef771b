"""Action frequencies of a closed tour in a MEC, which joins places far sooner than a random walk."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import BoolArray, FloatArray
from solver.graph import walk_towards
from solver.model import Model
from solver.strategies.evaluation import action_frequencies
from solver.strategies.strategy import ANY, Moves, Strategy, Updates, certain


def tour_frequencies(mec: Model, stops: Sequence[BoolArray]) -> FloatArray:
    """Of heading for each set of states in turn, per unit of the clock if there is one."""
    anywhere, count = np.ones(mec.n_actions, dtype=bool), len(stops)
    walks = [walk_towards(mec, stop, anywhere) for stop in stops]
    actions = np.concatenate([np.where(walk >= 0, walk, mec.action_start[:-1]) for walk in walks])
    moves = Moves(np.arange(count).repeat(mec.n_states), actions, np.ones(len(actions)))
    stage, enter = np.nonzero(np.array(stops))
    updates = Updates(stage, np.full(len(stage), ANY), enter, (stage + 1) % count, np.ones(len(stage)))
    tour = Strategy("deterministic-update", tuple(map(str, range(count))), certain(0, count), moves, updates)
    frequencies, clock = action_frequencies(mec, tour)[0], mec.clock(exact=False)
    return frequencies if clock is None else frequencies / (frequencies @ clock)
