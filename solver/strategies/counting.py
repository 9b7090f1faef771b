"""Strategies on the product whose variables include what is left of each budget, and the step."""

from dataclasses import replace

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, entries_of, starts_from, sum_by
from solver.chains.long_run import occupation
from solver.measures.product import ObjectiveProduct
from solver.measures.unfolding import ENDED
from solver.strategies.measuring import MonitoredChain, in_parts
from solver.strategies.numbering import numbering
from solver.strategies.product import Product
from solver.strategies.remembering import on_original
from solver.strategies.rows import numbered
from solver.strategies.strategy import Strategy


def with_counters_as_memory(counted: ObjectiveProduct, strategy: Strategy) -> Strategy:
    """On the user's model. It plays as given even where no objective can change any more."""
    everywhere = replace(counted, decided=counted.state_of == ENDED)
    return replace(on_original(everywhere, strategy), made_for=numbering(counted.original))


def counted_frequencies(counted: ObjectiveProduct, strategy: Strategy) -> tuple[FloatArray, BoolArray]:
    """For a strategy on the user's model: each action's share of the steps while a counter matters.

    With them comes whether any run plays it. The actions are the product's.
    """
    played = Product(in_parts(model := counted.original), strategy)
    moves = played.strategy.moves
    monitored = MonitoredChain(model, played, played.chain(played.visited))
    joint, size = monitored.unfolding, counted.model.n_states
    going = joint.state_of != ENDED
    nodes = np.flatnonzero(played.visited)[joint.state_of[going]]
    pairs: list[tuple[IntArray, IntArray]] = [(counted.state_of, nodes % model.n_states)]
    pairs += [(own.values, joint.values[own.monitor][going]) for own in counted.memories if own.monitor]
    numbers = numbered(*map(np.concatenate, pairs))
    state = np.argsort(numbers[:size])[numbers[size:]]

    spent = occupation(replace(monitored.chain, rewards=monitored.chain.rewards[:, :0]))
    counting = [joint.counts(i) for i, own in enumerate(model.objectives) if own.measure.has_counter]
    time = spent.visits.astype(float) * np.logical_or.reduce(counting)
    time = (time / time.sum() if time.any() else spent.frequency.astype(float))[going]

    start = starts_from(np.bincount(played.node_of_move, minlength=played.n_nodes))
    places, counts = entries_of(start, nodes)
    move, state = np.argsort(played.node_of_move, kind="stable")[places], state.repeat(counts)
    action = (
        counted.model.action_start[state] + moves.action[move] - model.action_start[counted.state_of[state]]
    )
    shares = time.repeat(counts) * moves.probability[move].astype(float)
    count = counted.model.n_actions
    return sum_by(action, shares, count), np.bincount(action, minlength=count) > 0
