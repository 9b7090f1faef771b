"""A log's counts as arrays, numbered as a model's states and objectives are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.arrays import BoolArray, FloatArray, IntArray, sum_by
from solver.errors import InputError
from solver.model import Model
from solver.model.evidence import Evidence


class NoRangeError(InputError):
    """No range can be given. The message says why."""


@dataclass(frozen=True, eq=False)
class Counts:
    """A move is an action in a state. The model's actions come first, then those that it leaves out.

    `move` and the arrays after it have a row for each outcome. Rewards have a column for each objective,
    in the user's signs, and a last one for the clock.
    """

    model: Model
    state_of_move: IntArray
    names: list[str]
    logged: BoolArray
    """False for the moves of the added start and end."""
    move: IntArray
    successor: IntArray
    count: FloatArray
    means: FloatArray
    worst: FloatArray
    """No row of the outcome is worse in any objective."""
    scatter: FloatArray

    @cached_property
    def seen(self) -> FloatArray:
        return sum_by(self.move, self.count, len(self.names))

    @cached_property
    def today(self) -> FloatArray:
        """The logged policy: each move's share of its state's rows."""
        return self.seen / np.bincount(self.state_of_move, self.seen)[self.state_of_move]

    def of_actions(self, chances: FloatArray) -> FloatArray:
        """A policy on the model's actions as one on all moves."""
        return np.pad(chances, (0, len(self.names) - len(chances)))


def counts_of(model: Model) -> Counts | None:
    """None unless the model has the very numbers that its evidence gives. An edit may have changed them."""
    return model.derived(_fitting) if model.evidence else None


def _fitting(model: Model) -> Counts | None:
    assert model.evidence
    try:
        counts = _aligned(model, model.evidence)
    except KeyError:
        return None
    own = np.flatnonzero(counts.move < model.n_actions)
    keys = counts.move[own] * model.n_states + counts.successor[own]
    wanted = model.action_of_outcome.astype(np.int64) * model.n_states + model.successors
    if not np.array_equal(np.sort(keys), np.sort(wanted)):
        return None
    shares = counts.count[own] / counts.seen[counts.move[own]]
    rewards = sum_by(counts.move[own], shares[:, None] * counts.means[own, :-1], model.n_actions)
    same_chances = np.allclose(shares[np.argsort(keys)], model.probabilities[np.argsort(wanted)], 1e-9, 0)
    paid = [not objective.measure.is_chance for objective in model.objectives]
    noise = 1e-9 * np.abs(counts.means[:, :-1]).max(axis=0)[paid]
    return (
        counts if same_chances and np.allclose(rewards[:, paid], model.rewards[:, paid], 0, noise) else None
    )


def _aligned(model: Model, evidence: Evidence) -> Counts:
    index = {name: state for state, name in enumerate(model.state_names)}
    moves = {
        pair: action
        for action, pair in enumerate(zip(model.state_of_action.tolist(), model.action_names, strict=True))
    }
    rows = [
        (moves.setdefault((index[state], action), len(moves)), index[entered], count)
        for (state, action, entered), count in zip(evidence.outcomes, evidence.counts.tolist(), strict=True)
    ]
    logged = np.bincount([row[0] for row in rows], minlength=len(moves)) > 0
    for added, entries in ((evidence.start, evidence.starts), (evidence.end, {evidence.end: 1})):
        if added:
            rows += [(model.action_start[index[added]], index[to], count) for to, count in entries.items()]
    move, successor, count = np.array(rows, dtype=np.int64).T
    state_of_move = np.array([state for state, _ in moves], dtype=np.int64)
    columns, masks = _columns(model, evidence)
    mask, more = masks[state_of_move[move]], len(rows) - len(evidence.outcomes)

    def chosen(table: FloatArray) -> FloatArray:
        with_ones = np.pad(np.pad(table, ((0, more), (0, 0))), ((0, 0), (0, 1)), constant_values=1)
        return with_ones[:, columns] * mask

    means, signs = chosen(evidence.means), np.array([*(o.sign for o in model.objectives), 0])
    worst = np.select([signs > 0, signs < 0], [chosen(evidence.least), chosen(evidence.most)], means)
    scatter = np.pad(evidence.scatter, ((0, more), (0, 1), (0, 1)))[:, columns][:, :, columns]
    scatter = scatter * mask[:, :, None] * mask[:, None, :]
    names = [name for _, name in moves]
    return Counts(model, state_of_move, names, logged, move, successor, count * 1.0, means, worst, scatter)


def _columns(model: Model, evidence: Evidence) -> tuple[list[int], FloatArray]:
    """Each objective's and the clock's logged reward, and the states where it counts. After the last is 1."""
    column_of = {name: column for column, name in enumerate((*evidence.rewards, ""))}
    columns, masks = [], np.ones((model.n_states, len(model.objectives) + 1))
    for index, objective in enumerate(model.objectives):
        if model.reward_structures.stands_for_label(objective):
            columns.append(column_of[objective.measure.clock])
            masks[:, index] = model.labels.get(objective.source, False)
        else:
            columns.append(column_of[objective.source])
    clock = max((objective.measure.clock for objective in model.objectives), default="")
    return [*columns, column_of[clock]], masks
