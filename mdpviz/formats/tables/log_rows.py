"""Each row of a log as a record, before anything is known of the rows before and after it."""

from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from mdpviz.formats.tables.cells import END_ACTION, MISSING, truth
from mdpviz.formats.tables.layout import Layout
from mdpviz.formats.tables.log_cells import LogCells, Texts, floats
from mdpviz.formats.tables.log_states import Names, coded_blocks, states_of
from mdpviz.formats.tables.spool import Block
from mdpviz.formats.tables.times import Clock
from solver.arrays import BoolArray, FloatArray, IntArray
from solver.errors import InputError
from solver.numbers import quoted

# In place of a state's number.
UNKNOWN, ENDED = -1, -2
_MOST_COUNTED = 10**11


class Records:
    """Iterating gives blocks in the file's order. `states` and `actions` are whole once it has ended.

    A record's `key` is its run plus i times its time: NumPy orders complex numbers by one part, then the
    other. `paid` has the rewards as exact text, and `rewards` as floats.
    """

    def __init__(self, layout: Layout, cells: LogCells, reward_columns: tuple[int, ...]) -> None:
        self._layout, self._cells, self._reward_columns = layout, cells, reward_columns
        self.states: list[str] = []
        self.actions = Names()
        self.clock = None
        if "time" in layout.roles:
            every = lambda: chain.from_iterable(texts for texts, _ in self._time_texts())  # noqa: E731
            self.clock = Clock(every, layout.given.setting("dates"))
        width = (len(reward_columns),)
        self._dtype = np.dtype(
            [
                ("key", complex),
                ("wait", float),
                *((name, np.int64) for name in ("row", "weight")),
                *((name, np.int32) for name in ("state", "action", "next")),
                *((name, bool) for name in ("used", "done", "unpaid", "clashing")),
                ("rewards", float, width),
                ("paid", f"S{cells.widest(reward_columns)}", width),
            ]
        )

    def __iter__(self) -> Iterator[Block]:
        roles, cells = self._layout.roles, self._cells
        ids = [*map(cells.names, roles.get("id", ()))]
        runs: Iterator[IntArray | int] = repeat(0)
        if ids:
            runs = (coded.codes for coded in coded_blocks([""] * len(ids), ids))
        states, actions = states_of(self._layout, cells), cells.names(roles["action"][0])
        ends, weights, times = self._done(), self._weights(), self._time_texts()
        paid = [*map(cells.numbers, self._reward_columns)]
        for rows, coded, (texts, codes), done in zip(cells.rows(), states, actions, ends, strict=True):
            block, size, self.states = np.zeros(len(rows), self._dtype), len(rows), coded.names
            final = done & np.array([not text for text in texts])[codes]
            block["row"], block["done"], block["weight"] = rows, done, next(weights)
            block["state"] = coded.codes[:size]
            block["next"] = np.where(done, ENDED, coded.codes[size:] if "next_state" in roles else UNKNOWN)
            block["action"] = self.actions.coded([*texts, END_ACTION], np.where(final, -1, codes)).codes
            for index, numbers in enumerate(map(next, paid)):
                block["paid"][:, index], block["rewards"][:, index] = numbers, floats(numbers)
            block["unpaid"] = np.isnan(block["rewards"]).any(axis=1) & ~final
            block["rewards"] = np.nan_to_num(block["rewards"])
            block["used"] = block["weight"] > 0
            block["key"].real = next(runs)
            block["key"].imag = self._times(next(times), block) if self.clock else rows
            yield block

    def _done(self) -> Iterator[BoolArray]:
        if "done" not in self._layout.roles:
            yield from (np.zeros(len(rows), dtype=bool) for rows in self._cells.rows())
            return
        (column,) = self._layout.roles["done"]
        title = quoted(self._layout.title(column))
        for rows, (texts, codes) in zip(self._cells.rows(), self._cells.names(column), strict=True):
            firsts = zip(texts, rows[np.unique(codes, return_index=True)[1]], strict=True)
            yield np.array([truth(text, f"Row {row}, column {title}") for text, row in firsts])[codes]

    def _weights(self) -> Iterator[IntArray | int]:
        if "count" not in self._layout.roles:
            yield from repeat(1)
        (column,) = self._layout.roles["count"]
        for rows, counts in zip(self._cells.rows(), map(floats, self._cells.numbers(column)), strict=True):
            if (faulty := ~((counts >= 0) & (counts <= _MOST_COUNTED) & (counts == np.floor(counts)))).any():
                raise InputError(
                    f"Row {rows[faulty][0]}, column {quoted(self._layout.title(column))}: "
                    "a count is a whole number from 0 to 10^11."
                )
            yield counts.astype(np.int64)

    def _time_texts(self) -> Iterator[Texts]:
        """A date and a time of day may have a column each."""
        for blocks in zip(*map(self._cells.names, self._layout.roles["time"]), strict=True):
            if len(blocks) == 1:
                yield blocks[0]
                continue
            parts = [
                Names().coded(["" if text.casefold() in MISSING else text for text in texts], codes)
                for texts, codes in blocks
            ]
            coded = Names().joined([""] * len(blocks), parts)
            yield [*(text.replace(",=", " ").removeprefix("=") for text in coded.names), ""], coded.codes

    def _times(self, written: Texts, block: Block) -> FloatArray:
        """NaN for a blank."""
        assert self.clock
        texts, codes = written
        values = self.clock.moments(texts)
        unread = [at for at in np.flatnonzero(np.isnan(values)) if texts[at].casefold() not in MISSING]
        needed = block["used"] & (block["state"] >= 0) & (block["action"] >= 0) & ~block["unpaid"]
        if (faulty := np.isin(codes, unread) & needed).any():
            title = quoted(self._layout.title(self._layout.roles["time"][0]))
            raise InputError(
                f"Row {block['row'][faulty][0]}, column {title}: "
                f"{quoted(texts[codes[faulty][0]])} is no time. Write it like 17 or 2026-01-31."
            )
        return values[codes]
