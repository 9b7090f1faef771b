"""The Markov reward chain of one objective under a strategy, with a reward on each edge."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import FloatArray, IntArray, NumberArray, entries_of, starts_from
from solver.graph import reachable
from solver.measures.unfolding import steps_of
from solver.model.outcomes import outcomes_of
from solver.strategies.arena import Arena, Changes
from solver.strategies.product import Product

_ONE_MOVE = Changes(np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.ones(1))


@dataclass(frozen=True, eq=False)
class RewardChain:
    """Edges are sorted by their source, and every state is reachable. Two edges may join the same states.

    An edge's probability is multiplied by the chance of its `move`, which `changes` with the step.
    """

    source: IntArray
    target: IntArray
    probabilities: FloatArray
    rewards: NumberArray
    initial: FloatArray
    move: IntArray
    changes: Changes

    @property
    def n_states(self) -> int:
        return len(self.initial)

    def probabilities_backwards(self, steps: int) -> Iterator[FloatArray]:
        """The edges' at each step before this one, the latest first."""
        at, places, chances = self.changes
        order, before = np.argsort(places, kind="stable"), np.zeros(len(places))
        before[order[1:]] = np.where(np.diff(places[order]) == 0, chances[order[:-1]], 0)
        weights, made = np.zeros(int(places.max()) + 1), int(at.searchsorted(steps))
        weights[places[:made]] = chances[:made]
        now = self.probabilities * weights[self.move]
        for step in reversed(range(steps)):
            yield now
            if step and at[made - 1] == step:
                undone = slice(first := int(at.searchsorted(step)), made)
                weights[places[undone][::-1]], made = before[undone][::-1], first
                now = self.probabilities * weights[self.move]


def reward_chain(product: Product, index: int, arena: Arena | None = None) -> RewardChain:
    """A step pays 0 once the objective is decided. Its step bound and its discount are left to the caller."""
    model, outcomes = product.model, outcomes_of(product.model, exact=True)
    edges = np.flatnonzero(product.visited[product.source])
    first_entry = starts_from(np.bincount(outcomes.outcome, minlength=model.n_transitions))
    entries, counts = entries_of(first_entry, product.outcome[edges])
    edges = edges.repeat(counts)
    shares = outcomes.probabilities[entries].astype(float) / model.probabilities[product.outcome[edges]]
    initial = np.zeros(product.n_nodes)
    initial[product.roots] = product.strategy.initial[product.strategy.initial > 0]
    chain = RewardChain(
        product.source[edges],
        product.target[edges],
        product.probabilities(edges, exact=False) * shares,
        outcomes.rewards[entries, index],
        initial,
        product.move[edges] if arena else np.zeros(len(edges), dtype=np.int64),
        arena.changes._replace(chances=arena.changes.chances.astype(float)) if arena else _ONE_MOVE,
    )
    measure = replace(model.objectives[index].measure, within=None)
    if monitor := measure.monitor(model, index):
        letters = monitor.letters(steps_of(model, product.outcome[edges])).astype(np.int64)
        first = int(monitor.start(np.array([model.initial]))[0])
        after = monitor.table(int(letters.max()) + 1)[:, letters]
        chain = _layered(chain, first, after, measure.undecided(np.arange(monitor.size)))
    return _reachable_part(chain)


def _layered(chain: RewardChain, first: int, after: IntArray, pays: NumberArray) -> RewardChain:
    """A copy of the chain for each value of a monitor, which edge e moves from v to `after[v, e]`."""
    size, layers = chain.n_states, np.arange(len(after))[:, None]
    return RewardChain(
        (layers * size + chain.source).ravel(),
        (after * size + chain.target).ravel(),
        np.tile(chain.probabilities, len(after)),
        np.where(pays[:, None], chain.rewards, 0).ravel(),
        ((layers == first) * chain.initial).ravel(),
        np.tile(chain.move, len(after)),
        chain.changes,
    )


def _reachable_part(chain: RewardChain) -> RewardChain:
    start = starts_from(np.bincount(chain.source, minlength=chain.n_states))
    kept = reachable(start, chain.target, np.flatnonzero(chain.initial))
    number, edges = np.cumsum(kept) - 1, kept[chain.source]
    return RewardChain(
        number[chain.source[edges]],
        number[chain.target[edges]],
        chain.probabilities[edges],
        chain.rewards[edges],
        chain.initial[kept],
        chain.move[edges],
        chain.changes,
    )
