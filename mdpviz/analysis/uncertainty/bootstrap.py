"""The Bayesian bootstrap (Rubin, 1981), with one more bad row for each move, as Clopper and Pearson add.

The plain bootstrap knows nothing of a rare failure that the log never saw. So the *cautious* log takes, for
each action's name, the worst row that was logged anywhere, and adds it to each state's use of that action.
A range's bad end comes from the cautious log, and its good end from the plain one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mdpviz.analysis.uncertainty.chains import Chains, is_supported, summing
from mdpviz.analysis.uncertainty.counts import Counts, NoRangeError, counts_of
from solver.arrays import BoolArray, FloatArray, IntArray, starts_from, sum_by
from solver.model import Model
from solver.numbers import quoted

DRAWS, FEWER_DRAWS, FEWER_FROM_STATES, FEWER_FROM_OUTCOMES = 400, 120, 40, 3_000
MOST_STATES, MOST_OUTCOMES = 1_000, 30_000
TAIL = 0.025
# Stands in for an infinite total in a weighted sum.
FAR = 1e100
CHANGED = "The model's numbers were changed, so the log's counts no longer say how sure they are."

# A chance for each move. None is today's policy, whose chances are as uncertain as the rest of the log.
Chances = FloatArray | None


@dataclass(frozen=True, eq=False)
class Log:
    """Weighted versions of one log. `weights` and `rewards` go by version, then by outcome."""

    counts: Counts
    move: IntArray
    successor: IntArray
    weights: FloatArray
    rewards: FloatArray
    spare: FloatArray
    """The weights for each move's added row."""
    shares: FloatArray
    """Today's policy."""

    @staticmethod
    def plain(model: Model) -> "Log":
        """Every row has the weight 1."""
        if (counts := counts_of(model)) is None:
            raise NoRangeError(CHANGED if model.evidence else "The model does not come from a log.")
        for objective in model.objectives:
            if not is_supported(objective):
                raise NoRangeError(f"No range is worked out for the measure of {quoted(objective.name)}.")
        once, spare = (counts.count[None], counts.means[None]), np.ones((1, len(counts.names)))
        return Log(counts, counts.move, counts.successor, *once, spare, counts.today[None])

    @staticmethod
    def drawn(model: Model) -> "Log":
        """Every row has an Exp(1) weight. The seed is fixed, so that a question has one answer."""
        log, rng = Log.plain(model), np.random.default_rng(0)
        counts, size = log.counts, len(log.move)
        if model.n_states > MOST_STATES or size > MOST_OUTCOMES:
            raise NoRangeError(
                f"Ranges are worked out for up to {MOST_STATES:,} states and {MOST_OUTCOMES:,} outcomes. "
                "Use fewer columns or wider bands for the state."
            )
        draws = DRAWS if size < FEWER_FROM_OUTCOMES and model.n_states < FEWER_FROM_STATES else FEWER_DRAWS
        weights = rng.gamma(counts.count, size=(draws, size))
        # Scaled first, so that a reward in millions does not drown one in thousandths.
        units = np.sqrt(np.einsum("oii->oi", counts.scatter))
        safe = np.where(units > 0, units, 1)
        spreads, axes = np.linalg.eigh(counts.scatter / safe[:, :, None] / safe[:, None, :])
        normal = rng.standard_normal((draws, *units.shape)) * np.sqrt(spreads.clip(min=0))
        noise = np.einsum("oij,doj->doi", axes, normal) * units
        rewards = counts.means + noise / np.sqrt(counts.count * (counts.count + 1))[:, None]
        # A mean lies among its rows, so a clock never runs backwards.
        rewards[..., -1] = rewards[..., -1].clip(min=0)
        seen = weights @ summing(counts.move, len(counts.names))
        shares = seen / (seen @ summing(counts.state_of_move, model.n_states))[:, counts.state_of_move]
        return replace(
            log, weights=weights, rewards=rewards, spare=rng.exponential(size=seen.shape), shares=shares
        )

    @cached_property
    def by_move(self) -> FloatArray:
        """Each outcome's chance, given its move."""
        return self.weights / (self.weights @ summing(self.move, len(self.counts.names)))[:, self.move]

    def chains(self, chances: Chances) -> Chains:
        played = self.shares if chances is None else chances[None]
        own = np.flatnonzero(played[0, self.move] > 0)
        move = self.move[own]
        edges = self.counts.state_of_move[move], self.successor[own]
        return Chains(self.counts.model, *edges, played[:, move] * self.by_move[:, own], self.rewards[:, own])

    def value(self, chances: Chances, index: int) -> FloatArray:
        return self.chains(chances).values(index)[:, self.counts.model.initial]

    def values(self, chances: Chances) -> FloatArray:
        """A row for each version of the log, and a column for each objective."""
        model, chains = self.counts.model, self.chains(chances)
        return np.column_stack([chains.values(i)[:, model.initial] for i in range(len(model.objectives))])

    def cautious(self, chances: Chances, weights: FloatArray, only: BoolArray | bool = True) -> "Log":
        """With the rows that are worst for this policy, under weights for more being better.

        They are added to `only` these moves. Negative weights add the best rows, and make a hopeful log.
        """
        counts = self.counts
        corner = counts.worst if weights.sum() > 0 else counts.means
        worth, ahead = prospects(counts.model, chances, weights)
        score = corner @ worth + ahead[counts.successor]
        name_of_move = np.unique(np.array(counts.names, dtype=object), return_inverse=True)[1]
        rows = np.flatnonzero(counts.logged[counts.move])
        rows = rows[np.argsort(score[rows], kind="stable")]
        names, firsts = np.unique(name_of_move[counts.move[rows]], return_index=True)
        moves = np.flatnonzero(counts.logged & only & ~_at_rest(counts))
        worst = rows[firsts][np.searchsorted(names, name_of_move[moves])]
        added = _as_paid_in(counts, moves, corner[worst])
        return replace(
            self,
            move=np.concatenate([self.move, moves]),
            successor=np.concatenate([self.successor, counts.successor[worst]]),
            weights=np.hstack([self.weights, self.spare[:, moves]]),
            rewards=np.hstack([self.rewards, np.broadcast_to(added, (len(self.weights), *added.shape))]),
        )

    def as_model(self, moves: IntArray) -> Model:
        """The first version, in floats. Its actions are these moves, which are in the order of states."""
        model, action_of = self.counts.model, np.full(len(self.counts.names), -1)
        action_of[moves] = np.arange(len(moves))
        own = np.flatnonzero(action_of[self.move] >= 0)
        actions, chances = action_of[self.move[own]], self.by_move[0, own]
        keys, merged = np.unique(actions * model.n_states + self.successor[own], return_inverse=True)
        rewards = sum_by(actions, chances[:, None] * self.rewards[0, own], len(moves))
        clock = max(objective.measure.clock for objective in model.objectives)
        return Model(
            starts_from(np.bincount(self.counts.state_of_move[moves])),
            starts_from(np.bincount(keys // model.n_states)),
            keys % model.n_states,
            sum_by(merged, chances, len(keys)),
            rewards[:, :-1],
            model.initial,
            model.objectives,
            model.state_names,
            [self.counts.names[move] for move in moves.tolist()],
            labels=model.labels,
            clocks={clock: rewards[:, -1]} if clock else {},
        )


def prospects(model: Model, chances: Chances, weights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """As `Chains.prospects`, of the weighted sum on the plain log."""
    chains = model.derived(Log.plain).chains(chances)
    worth, ahead = np.zeros(len(weights) + 1), np.zeros(model.n_states)
    for index in np.flatnonzero(weights).tolist():
        own, weight = chains.prospects(index), weights[index] * model.objectives[index].sign
        worth, ahead = worth + weight * own[0], ahead + weight * own[1]
    return worth, ahead


def _at_rest(counts: Counts) -> BoolArray:
    """The moves of states in which a task is over. A way out of one would make a total infinite."""
    model, source = counts.model, counts.state_of_move[counts.move]
    ends = any(o.measure.may_be_infinite or o.measure.is_chance for o in model.objectives)
    left = np.bincount(source[source != counts.successor], minlength=model.n_states) > 0
    return ends & ~left[counts.state_of_move]


def _as_paid_in(counts: Counts, moves: IntArray, added: FloatArray) -> FloatArray:
    """The rows' rewards. What stands for a label belongs to the move's own state, and so stays its own."""
    model = counts.model
    for index, objective in enumerate(model.objectives):
        if model.reward_structures.stands_for_label(objective):
            added[:, index] = model.labels[objective.source][counts.state_of_move[moves]] * added[:, -1]
    return added


def drawn_values(model: Model, chances: Chances) -> tuple[FloatArray, FloatArray]:
    """On the plain log, and for each objective on the log that is cautious about it."""
    drawn, axes = model.derived(Log.drawn), np.eye(len(model.objectives))
    cautious = [drawn.cautious(chances, axis).value(chances, index) for index, axis in enumerate(axes)]
    return drawn.values(chances), np.column_stack(cautious)


def ends(draws: FloatArray) -> FloatArray:
    """The two rows between which 95% of each column lie. They may be infinite."""
    return np.array(
        [np.quantile(draws, TAIL, 0, method="lower"), np.quantile(draws, 1 - TAIL, 0, method="higher")]
    )
