"""Which variables a map shows, and which cell each state falls in."""

from dataclasses import dataclass
from itertools import combinations
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mdpviz.analysis.frequencies import ActionFrequencies, action_kinds
from mdpviz.report.figures.maps.moves import NO_HEADING, Moves, moves_over
from mdpviz.report.figures.maps.numbered import COLUMN, NUMBER, ROW, numbered_grid
from solver.arrays import BoolArray, FloatArray, IntArray, entries_of
from solver.model import Model

# The most cells along an axis, by the number of axes. Further values share cells.
MOST_CELLS = {1: 120, 2: 42}
# An axis with more values than fit starts on those that hold all but this share of the time.
TIME_OUT_OF_VIEW = 1e-4
_FEWEST_IN_VIEW = 24
_STATES_WEIGHED, _VARIABLES_PAIRED, _VARIABLES_MOVED = 20_000, 16, 3
# A clock can predict the action as well as a position does, but it is the position that explains it.
_STEERING_BONUS = 0.25
_ODD = "other"
_Entry = TypeVar("_Entry")


@dataclass(frozen=True, eq=False)
class Variable:
    """Its values go by their rank, so that numbers, fractions and truth values are all alike."""

    values: NDArray
    odd: str = ""
    """The name of the lowest value, if only odd states such as "start" have it."""

    def __len__(self) -> int:
        return len(self.values)

    def label(self, rank: int) -> str:
        value = self.values[rank].item()
        return (rank == 0 and self.odd) or (f"{value:g}" if isinstance(value, float) else str(value).lower())


@dataclass(frozen=True)
class Axis:
    """The ranks from `first` to `last` of a variable."""

    variable: str
    first: int
    last: int


@dataclass(frozen=True)
class View:
    """The variables that are neither on an axis nor `fixed` at a rank are averaged."""

    axes: tuple[Axis, ...]
    fixed: tuple[tuple[str, int], ...] = ()
    flipped: bool = False
    """Whether the second axis runs downwards, as the rows of a matrix do."""


@dataclass(frozen=True, eq=False)
class MapVariables:
    """What a visitor can choose from, and what suits a strategy best."""

    variables: dict[str, Variable]
    axes: dict[str, Axis]
    telling: tuple[str, ...]
    grid: bool = False
    """Whether the actions move over the telling pair."""

    @property
    def view(self) -> View:
        return View(tuple(self.axes[name] for name in self.telling))


def ranked_variables(model: Model) -> dict[str, tuple[Variable, IntArray]]:
    """The variables that vary, each with its rank in every state."""
    return model.derived(_ranked)


def _ranked(model: Model) -> dict[str, tuple[Variable, IntArray]]:
    found = _own_ranked(model)
    return found | numbered[0] if (numbered := model.derived(_numbered)) else found


def _numbered(model: Model) -> tuple[dict[str, tuple[Variable, IntArray]], Moves] | None:
    """The columns and rows of a grid whose states are numbers. Its first row is drawn at the top."""
    if not (grid := numbered_grid(model)):
        return None
    numbers, odd = model.variables[NUMBER], _own_ranked(model)[NUMBER][0].odd
    found: dict[str, tuple[Variable, IntArray]] = {}
    is_odd = (numbers == numbers.min()) & bool(odd)
    for name, places, sign in ((COLUMN, numbers % grid.width, 1), (ROW, numbers // grid.width, -1)):
        keys = np.where(is_odd, -numbers.max() - 1, sign * places)
        values, ranks = np.unique(keys, return_inverse=True)
        found[name] = (
            Variable(np.where(values < -numbers.max(), -1, sign * values), odd),
            ranks.astype(np.int32),
        )
    moves = moves_over(model, found[COLUMN][1], found[ROW][1], np.isin(numbers, grid.restarts))
    return (found, moves) if moves else None


def _own_ranked(model: Model) -> dict[str, tuple[Variable, IntArray]]:
    odd = model.valuations.odd_states
    found: dict[str, tuple[Variable, IntArray]] = {}
    odd_name = model.state_names[next(iter(odd.values()))] if len(odd) == 1 else _ODD * bool(odd)
    for name, column in model.variables.items():
        values, ranks = np.unique(column, return_inverse=True)
        if len(values) > 1 and name not in odd:
            found[name] = Variable(values, odd_name * (column.dtype != bool)), ranks.astype(np.int32)
    return found


def is_numbered_grid(model: Model) -> bool:
    return model.derived(_numbered) is not None


def whole_axis(model: Model, name: str) -> Axis:
    """A numbered grid's leave out the line of a state such as "done", which is no part of the world."""
    variable = ranked_variables(model)[name][0]
    return Axis(
        name, int(bool(variable.odd) and name in (COLUMN, ROW) and is_numbered_grid(model)), len(variable) - 1
    )


def grid_variables(model: Model) -> tuple[str, ...]:
    """The two variables that the actions move over, in the model's order; none if it is no grid world."""
    found = model.derived(_grid)
    return found[0] if found else ()


def moves_in(model: Model, view: View) -> Moves | None:
    """Each action's way across and up, if the view's axes are those of the grid."""
    found, shown = model.derived(_grid), tuple(axis.variable for axis in view.axes)
    if not found or set(shown) != set(found[0]):
        return None
    return found[1] if shown == found[0] else found[1].swapped()


def _grid(model: Model) -> tuple[tuple[str, ...], Moves] | None:
    if numbered := model.derived(_numbered):
        return (COLUMN, ROW), numbered[1]
    ranked = ranked_variables(model)
    actions = np.flatnonzero((np.diff(model.action_start) > 1)[model.state_of_action])
    if len(ranked) < 2 or not len(actions):
        return None
    actions = np.random.default_rng(0).permutation(actions)[:_STATES_WEIGHED]
    steered = {
        name: _steers(model, ranks, actions).mean()
        for name, (variable, ranks) in ranked.items()
        if variable.values.dtype != bool
    }
    best = sorted(steered, key=steered.__getitem__, reverse=True)[:_VARIABLES_MOVED]
    for first, second in combinations([name for name in best if steered[name] > 0], 2):
        across, up = (name for name in ranked if name in (first, second))
        moves = moves_over(model, ranked[across][1], ranked[up][1])
        # Two processes that take turns, each counting up, are no world to walk in: that needs a way back.
        if moves and (len(ranked) == 2 or len(set(np.unique(moves.codes).tolist()) - {NO_HEADING}) > 2):
            return (across, up), moves
    return None


def map_variables(frequencies: ActionFrequencies) -> MapVariables:
    ranked, grid = ranked_variables(frequencies.model), grid_variables(frequencies.model)
    axes = {
        name: _busy_part(name, np.bincount(ranks, frequencies.time)) for name, (_, ranks) in ranked.items()
    }
    axes |= {name: whole_axis(frequencies.model, name) for name in grid}
    telling = grid or (tuple(ranked) if len(ranked) <= 2 else _telling_pair(frequencies))
    return MapVariables({name: own for name, (own, _) in ranked.items()}, axes, telling, bool(grid))


def _busy_part(name: str, time: NDArray) -> Axis:
    """With room on both sides, since other targets move the runs."""
    count, shares = len(time), np.cumsum(time) / time.sum()
    if count > MOST_CELLS[2]:
        first, last = np.searchsorted(shares, [TIME_OUT_OF_VIEW / 2, 1 - TIME_OUT_OF_VIEW / 2]).tolist()
        room = max((last - first) // 2, _FEWEST_IN_VIEW - (last - first))
        # Where runs end in one value, what matters is the way there.
        if last > first:
            return Axis(name, max(0, first - room), min(count - 1, last + room))
    return Axis(name, 0, count - 1)


def _telling_pair(frequencies: ActionFrequencies) -> tuple[str, ...]:
    """The pair from which the action is best guessed (by Gini's index), in the states that offer a choice."""
    model, ranked = frequencies.model, ranked_variables(frequencies.model)
    owner = model.state_of_action
    played = frequencies.visited[owner] & (frequencies.chances > 0)
    chosen = played & (np.diff(model.action_start) > 1)[owner]
    actions = np.flatnonzero(chosen if chosen.any() else played)
    weights = frequencies.chances[actions] * (frequencies.time[owner[actions]] + 0.1 / len(actions))
    if len(actions) > _STATES_WEIGHED:
        actions = np.random.default_rng(0).choice(actions, _STATES_WEIGHED, p=weights / weights.sum())
        weights = np.ones(len(actions))
    kinds = np.unique(action_kinds(model)[1][actions], return_inverse=True)[1]
    most, count = MOST_CELLS[2], kinds.max() + 1
    places = {
        name: ranks[owner[actions]].astype(np.int64) * min(most, len(variable)) // len(variable)
        for name, (variable, ranks) in ranked.items()
    }

    steered = {name: weights @ _steers(model, ranks, actions) for name, (_, ranks) in ranked.items()}

    def score(*names: str) -> float:
        cells = sum(places[name] * most**index for index, name in enumerate(names))
        pairs, pair_of = np.unique(cells * count + kinds, return_inverse=True)
        joint, totals = np.bincount(pair_of, weights), np.bincount(cells, weights)
        purity = (joint**2 / totals[pairs // count]).sum() / weights.sum()
        bonus = _STEERING_BONUS * sum(steered[name] for name in names) / weights.sum()
        # Among equals, the pair that spreads the states out.
        return purity + bonus - 1e-3 * ((totals / weights.sum()) ** 2).sum()

    best = sorted(ranked, key=score, reverse=True)[:_VARIABLES_PAIRED]
    return max(combinations([name for name in ranked if name in best], 2), key=lambda pair: score(*pair))


def _steers(model: Model, ranks: IntArray, actions: IntArray) -> BoolArray:
    """Whether the variable moves otherwise after each of these actions than after its state's next one."""
    owners = model.state_of_action[actions]
    rivals = np.where(actions + 1 < model.action_start[owners + 1], actions + 1, model.action_start[owners])

    def mean_rank_after(chosen: IntArray) -> FloatArray:
        outcomes, counts = entries_of(model.outcome_start, chosen)
        terms = model.probabilities[outcomes] * ranks[model.successors[outcomes]]
        return np.add.reduceat(terms, np.cumsum(counts) - counts)

    return abs(mean_rank_after(actions) - mean_rank_after(rivals)) > 1e-6


class Cells:
    """Cell number `row * columns + column` is the unit square around (column, row)."""

    def __init__(self, model: Model, view: View, most: int | None = None) -> None:
        ranked = ranked_variables(model)
        self.most = most or MOST_CELLS[len(view.axes)]
        self.widths: list[int] = []
        inside = np.ones(model.n_states, dtype=bool)
        for name, rank in view.fixed:
            inside &= ranked[name][1] == rank
        self.labels: list[list[str]] = []
        self.ticks: list[list[str]] = []
        cell, stride = np.zeros(model.n_states, dtype=np.int64), 1
        for axis in view.axes:
            variable, ranks = ranked[axis.variable]
            width = -(-(axis.last - axis.first + 1) // self.most)
            self.widths.append(width)
            starts = range(axis.first, axis.last + 1, width)
            ends = [(variable.label(s), variable.label(min(s + width - 1, axis.last))) for s in starts]
            self.labels.append([low if low == high else f"{low} to {high}" for low, high in ends])
            self.ticks.append([low for low, _ in ends])
            inside &= (ranks >= axis.first) & (ranks <= axis.last)
            cell += (ranks - axis.first) // width * stride
            stride *= len(starts)
        self.view, self.count, self.columns = view, stride, len(self.labels[0])
        self.rows = self.count // self.columns
        self.of_state = np.where(inside, cell, -1)
        self.states = np.flatnonzero(inside)

    @property
    def in_blocks(self) -> bool:
        """Whether several values of an axis share a cell."""
        return max(self.widths) > 1

    def sum(self, of_states: NDArray) -> FloatArray:
        return np.bincount(self.of_state[self.states], of_states[self.states], self.count).astype(float)

    def in_rows(self, of_cells: list[_Entry]) -> list[list[_Entry]]:
        return [of_cells[start : start + self.columns] for start in range(0, self.count, self.columns)]

    def name(self, cell: int) -> str:
        places = zip(self.view.axes, self.labels, (cell % self.columns, cell // self.columns), strict=False)
        return ", ".join(f"{axis.variable}={labels[place]}" for axis, labels, place in places)
