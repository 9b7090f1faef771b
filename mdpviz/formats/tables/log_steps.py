"""From the rows of a log to its steps. What cannot be used is counted by cause, and no gap is bridged."""

from dataclasses import dataclass, field

import numpy as np

from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.tables.cells import END_ACTION, MISSING, truth
from mdpviz.formats.tables.columns import UnsettledError
from mdpviz.formats.tables.layout import Layout
from mdpviz.formats.tables.log_cells import LogCells
from mdpviz.formats.tables.log_states import Coded, distinct, joined, states_of
from mdpviz.formats.tables.times import moments
from solver.arrays import BoolArray, FloatArray, IntArray
from solver.errors import InputError
from solver.numbers import quoted

BLANK = "with a blank cell"
REPEATED = "that repeat another row"
CLASHING = "that differ from another row of the same id and time"
LAST = "at the end of a run, where the next state is not known"
GAP = "before a gap in time"
NEXT_UNKNOWN = "whose next state is blank or unclear"
# Months differ in length, and clocks change, but a missing row doubles the wait.
_GAP_FROM = 1.5
_MOST_COUNTED = 10**11


@dataclass
class Steps:
    """An entry for each row, in the file's order. The last of `states` is for after an episode's end."""

    states: list[str]
    actions: list[str]
    state: IntArray
    action: IntArray
    next_state: IntArray
    weights: IntArray
    rewards: FloatArray
    used: BoolArray
    firsts: IntArray = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The rows at which runs start."""
    left_out: dict[str, int] = field(default_factory=dict)

    def leave_out(self, rows: BoolArray | IntArray, cause: str) -> None:
        if count := int(self.weights[rows][self.used[rows]].sum()):
            self.left_out[cause] = self.left_out.get(cause, 0) + count
        self.used[rows] = False


def steps_of(layout: Layout, cells: LogCells, reward_columns: tuple[int, ...]) -> Steps:
    roles, size = layout.roles, len(cells.rows)
    if "count" in roles and "next_state" not in roles:
        raise InputError("A table of counts needs a column for the next state.")
    states, done = states_of(layout, cells), _done(layout, cells)
    texts, codes = cells.names[roles["action"][0]].coded()
    final = done & np.array([not text for text in texts])[codes]
    actions = distinct([*texts, END_ACTION], np.where(final, len(texts), codes))
    rewards = np.array([cells.numbers[at].floats() for at in reward_columns]).reshape(-1, size).T
    unpaid = np.isnan(rewards).any(axis=1) & ~final
    steps = Steps(
        [*states.names, numbered_apart([*states.names, "done"])[-1]],
        actions.names,
        states.codes[:size],
        actions.codes,
        np.where(done, len(states.names), states.codes[size:] if "next_state" in roles else -1),
        _weights(layout, cells),
        np.nan_to_num(rewards),
        np.ones(size, dtype=bool),
    )
    steps.used &= steps.weights > 0
    steps.leave_out((steps.state < 0) | (steps.action < 0), BLANK)
    if not layout.given.setting("blanks"):
        if 4 * steps.weights[unpaid & steps.used].sum() > max(steps.weights[steps.used].sum(), 8):
            raise UnsettledError(
                f"{unpaid.sum():,} of {size:,} rows have a blank reward, as has row {cells.rows[unpaid][0]}. "
                "Leaving out so many would distort the model.",
                "If a blank means 0, add blanks=0 to --columns. Otherwise leave out the column or the rows.",
            )
        steps.leave_out(unpaid, BLANK)
    _follow_runs(layout, cells, steps, done)
    steps.leave_out(steps.next_state < 0, BLANK)
    return steps


def _done(layout: Layout, cells: LogCells) -> BoolArray:
    if "done" not in layout.roles:
        return np.zeros(len(cells.rows), dtype=bool)
    (column,) = layout.roles["done"]
    texts, codes = cells.names[column].coded()
    rows = cells.rows[np.unique(codes, return_index=True)[1]]
    title = quoted(layout.title(column))
    return np.array([truth(t, f"Row {n}, column {title}") for t, n in zip(texts, rows, strict=True)])[codes]


def _weights(layout: Layout, cells: LogCells) -> IntArray:
    if "count" not in layout.roles:
        return np.ones(len(cells.rows), dtype=np.int64)
    (column,) = layout.roles["count"]
    counts = cells.numbers[column].floats()
    if (faulty := ~((counts >= 0) & (counts <= _MOST_COUNTED) & (counts == np.floor(counts)))).any():
        raise InputError(
            f"Row {cells.rows[faulty][0]}, column {quoted(layout.title(column))}: "
            "a count is a whole number from 0 to 10^11."
        )
    return counts.astype(np.int64)


def _column(cells: LogCells, columns: tuple[int, ...]) -> list[Coded]:
    return [distinct(*cells.names[at].coded()) for at in columns]


def _times(layout: Layout, cells: LogCells, needed: BoolArray) -> tuple[FloatArray, bool]:
    """NaN for a blank. A date and a time of day may have a column each."""
    columns = layout.roles["time"]
    coded = joined([""] * len(columns), _column(cells, columns))
    texts = [t.replace(",=", " ").removeprefix("=") for t in coded.names] if len(columns) > 1 else coded.names
    values, dated = moments([*texts, ""], layout.given.setting("dates"))
    unread = [at for at in np.flatnonzero(np.isnan(values[:-1])) if texts[at].casefold() not in MISSING]
    if (faulty := np.isin(coded.codes, unread) & needed).any():
        raise InputError(
            f"Row {cells.rows[faulty][0]}, column {quoted(layout.title(columns[0]))}: "
            f"{quoted(texts[coded.codes[faulty][0]])} is no time. Write it like 17 or 2026-01-31."
        )
    return values[coded.codes], dated


def _follow_runs(layout: Layout, cells: LogCells, steps: Steps, done: BoolArray) -> None:
    """Put each run's rows in order, to find where it starts and, unless the log says, each next state."""
    roles, size = layout.roles, len(cells.rows)
    stated = "next_state" in roles
    runs: IntArray = np.zeros(size, dtype=np.int64)
    if "id" in roles:
        runs = joined([""] * len(roles["id"]), _column(cells, roles["id"])).codes
    times, dated = (
        _times(layout, cells, steps.used) if "time" in roles else (np.arange(size, dtype=np.float64), False)
    )
    placed = (runs >= 0) & ~np.isnan(times)
    if not stated:
        steps.leave_out(~placed, BLANK)
    order = np.lexsort((times, runs))
    order = order[placed[order]]

    def as_before(*columns: IntArray | FloatArray) -> BoolArray:
        same = np.arange(len(order)) > 0
        for column in columns:
            same[1:] &= column[order[1:]] == column[order[:-1]]
        return same

    # Without an id, two rows of one time that state their next states may belong to two runs.
    if "count" not in roles and ("id" in roles or not stated):
        repeated = as_before(runs, times, steps.state, steps.action, steps.next_state, *steps.rewards.T)
        steps.leave_out(order[repeated], REPEATED)
        order = order[~repeated]
    continued = as_before(runs)
    steps.firsts = order[~continued | (np.roll(done[order], 1) & ("count" not in roles))]
    if stated and "id" not in roles and as_before(times).any():
        # Several runs share one clock.
        steps.firsts = order[times[order] == times[order[0]]]
    if stated or not len(order):
        return
    clashing = as_before(runs, times)
    clashing |= np.roll(clashing, -1)
    if 2 * clashing.sum() > len(order):
        first, second = cells.rows[order[clashing][:2]]
        raise UnsettledError(
            f"Most rows share their time with another of the same run, as rows {first} and {second} do.",
            "Name the column that tells the runs apart with id= in --columns.",
        )
    steps.leave_out(order[clashing], CLASHING)
    going_on, last = ~done[order], ~np.roll(continued, -1)
    steps.leave_out(order[going_on & last], LAST)
    waits = np.roll(times[order], -1) - times[order]
    if "time" in roles:
        longest = _longest_step(layout, waits[going_on & ~last & (waits > 0)], dated)
        steps.leave_out(order[going_on & (waits > longest)], GAP)
    else:
        layout.warnings.append("The log has no time, so each run's rows were taken in the file's order.")
    following = np.roll(np.where(clashing, -1, steps.state[order]), -1)
    steps.leave_out(order[going_on & (following < 0)], NEXT_UNKNOWN)
    steps.next_state[order[going_on]] = following[going_on]


def _longest_step(layout: Layout, waits: FloatArray, dated: bool) -> float:
    if not len(waits):
        return np.inf
    lengths, counts = np.unique(waits.round(9), return_counts=True)
    common = lengths[4 * counts >= len(waits)]
    usual = float(common[0] if len(common) else np.median(waits))
    given = layout.given.setting("gap")
    longest = np.inf if given == "any" else float(given) + 1e-9 if given else _GAP_FROM * usual
    step = f"A step usually takes {usual:.4g}{' day' * dated}{'s' * (dated and usual != 1)}."
    if gaps := int((waits > longest).sum()):
        layout.warnings.append(
            f"{step} Waits of more than {longest:.4g} are gaps, and were not bridged: {gaps:,} in all. "
            "gap= in the columns sets the longest step."
        )
    if uneven := int(
        ((waits <= longest) & ((waits > _GAP_FROM * usual) | (waits < usual / _GAP_FROM))).sum()
    ):
        layout.warnings.append(
            f"{step} Much shorter or longer waits count as one step too: {uneven:,} in all."
        )
    return longest
