"""From the rows of a log to its steps. What cannot be used is counted by cause, and no gap is bridged."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.tables.columns import UnsettledError
from mdpviz.formats.tables.layout import Layout
from mdpviz.formats.tables.log_cells import LogCells
from mdpviz.formats.tables.log_rows import ENDED, UNKNOWN, Records
from mdpviz.formats.tables.spool import Block, Slot, Sorter, Spool, sample
from solver.arrays import BoolArray, FloatArray
from solver.errors import InputError

BLANK = "with a blank cell"
REPEATED = "that repeat another row"
CLASHING = "that differ from another row of the same id and time"
LAST = "at the end of a run, where the next state is not known"
GAP = "before a gap in time"
NEXT_UNKNOWN = "whose next state is blank or unclear"
# Months differ in length, and clocks change, but a missing row doubles the wait.
_GAP_FROM = 1.5
_WAITS_FOR_THE_USUAL = 100_000


class Steps:
    """Iterating gives blocks of the records that can be used. The last of `states` is for after an end."""

    def __init__(
        self, layout: Layout, cells: LogCells, reward_columns: tuple[int, ...], store: Spool
    ) -> None:
        if "count" in layout.roles and "next_state" not in layout.roles:
            raise InputError("A table of counts needs a column for the next state.")
        self._layout, self._size, self._store = layout, cells.size, store
        self._stated = "next_state" in layout.roles
        self._slots: list[Slot] = []
        self.rows = 0
        """In a tally, the steps that they count."""
        self.left_out = Counter[str]()
        self.starts = Counter[int]()
        """How many runs began in each state."""
        records = Records(layout, cells, reward_columns)
        self._follow_runs(self._in_order(records))
        self.states = [*records.states, numbered_apart([*records.states, "done"])[-1]]
        self.actions = records.actions.names
        self._settle(bool(records.clock and records.clock.dated))

    def __iter__(self) -> Iterator[Block]:
        return (self._store.get(slot) for slot in self._slots if slot.size)

    def _leave_out(self, block: Block, rows: BoolArray, cause: str) -> None:
        if count := int(block["weight"][rows & block["used"]].sum()):
            self.left_out[cause] += count
        block["used"] &= ~rows

    def _in_order(self, records: Records) -> Sorter:
        """By run and time. A row that has neither, but states its next state, is a step already."""
        sorter, blank_is_zero = Sorter(self._store), self._layout.given.setting("blanks")
        filled = unpaid = unpaid_rows = first_unpaid = 0
        for block in records:
            self.rows += int(block["weight"].sum())
            self._leave_out(block, (block["state"] < 0) | (block["action"] < 0), BLANK)
            filled += int(block["weight"][block["used"]].sum())
            if not blank_is_zero and (rows := block["unpaid"]).any():
                unpaid += int(block["weight"][rows & block["used"]].sum())
                first_unpaid = first_unpaid if unpaid_rows else block["row"][rows][0]
                unpaid_rows += int(rows.sum())
                self._leave_out(block, rows, BLANK)
            placed = (block["key"].real >= 0) & ~np.isnan(block["key"].imag)
            if self._stated:
                self._slots.append(self._store.put(block[~placed]))
            else:
                self._leave_out(block, ~placed, BLANK)
            sorter.add(block[placed])
        if 4 * unpaid > max(filled, 8):
            raise UnsettledError(
                f"{unpaid_rows:,} of {self._size:,} rows have a blank reward, as has row {first_unpaid}. "
                "Leaving out so many would distort the model.",
                "If a blank means 0, add blanks=0 to --columns. Otherwise leave out the column or the rows.",
            )
        return sorter

    def _follow_runs(self, blocks: Sorter) -> None:
        """Find where each run starts and, unless the log says, each next state and the wait for it."""
        roles, held, earliest, clashing, size = self._layout.roles, None, None, 0, 0
        examples: list[int] = []
        for block in map(self._without_repeats, blocks):
            shared = _as_before(block, "key")
            block["clashing"] = shared | np.roll(shared, -1)
            clashing, size = clashing + int(block["clashing"].sum()), size + len(block)
            examples = examples or block["row"][block["clashing"]][:2].tolist()
            if held is None:
                earliest = Counter(block["state"][block["key"] == block["key"][0]].tolist())
                self.starts[int(block["state"][0])] += 1
            else:
                block = np.concatenate([held, block])
            # The last row waits for the next block, which has the row after it.
            now, then, held = block[:-1], block[1:], block[-1:].copy()
            last = now["key"].real != then["key"].real
            self.starts.update(then["state"][last | (now["done"] & ("count" not in roles))].tolist())
            self._link(now, then, last)
        if held is not None:
            self._link(held, held, np.array([True]))
        if self._stated and "id" not in roles and clashing and earliest:
            # Several runs share one clock.
            self.starts = earliest
        if not self._stated and 2 * clashing > size:
            raise UnsettledError(
                "Most rows share their time with another of the same run, "
                f"as rows {examples[0]} and {examples[1]} do.",
                "Name the column that tells the runs apart with id= in --columns.",
            )
        if not self._stated and size and "time" not in roles:
            self._layout.warnings.append(
                "The log has no time, so each run's rows were taken in the file's order."
            )

    def _without_repeats(self, block: Block) -> Block:
        # Without an id, two rows of one time that state their next states may belong to two runs.
        if "count" in self._layout.roles or ("id" not in self._layout.roles and self._stated):
            return block
        repeated = _as_before(block, "key", "state", "action", "next", "rewards")
        self._leave_out(block, repeated, REPEATED)
        return block[~repeated] if repeated.any() else block

    def _link(self, now: Block, then: Block, last: BoolArray) -> None:
        if not self._stated:
            self._leave_out(now, now["clashing"], CLASHING)
            self._leave_out(now, last & ~now["done"], LAST)
            now["wait"] = np.where(last | now["done"], 0, then["key"].imag - now["key"].imag)
            now["next"] = np.where(now["done"], ENDED, np.where(then["clashing"], UNKNOWN, then["state"]))
        self._slots.append(self._store.put(now))

    def _settle(self, dated: bool) -> None:
        """What is a gap can be told only once all waits are known."""
        longest = self._longest_step(dated) if "time" in self._layout.roles else np.inf
        slots = []
        for block in self:
            self._leave_out(block, block["wait"] > longest, GAP)
            self._leave_out(block, block["next"] == UNKNOWN, BLANK if self._stated else NEXT_UNKNOWN)
            block["next"][block["next"] == ENDED] = len(self.states) - 1
            slots.append(self._store.put(block[block["used"]]))
        self._slots = slots

    def _waits(self) -> Iterator[FloatArray]:
        return (block["wait"][block["wait"] > 0] for block in self)

    def _longest_step(self, dated: bool) -> float:
        some = np.concatenate([[], *(sample(w, _WAITS_FOR_THE_USUAL / self._size) for w in self._waits())])
        if not len(some):
            return np.inf
        lengths, counts = np.unique(some.round(9), return_counts=True)
        common = lengths[4 * counts >= len(some)]
        usual = float(common[0] if len(common) else np.median(some))
        given, gaps, uneven = self._layout.given.setting("gap"), 0, 0
        longest = np.inf if given == "any" else float(given) + 1e-9 if given else _GAP_FROM * usual
        for waits in self._waits():
            odd = (waits > _GAP_FROM * usual) | (waits < usual / _GAP_FROM)
            gaps, uneven = gaps + int((waits > longest).sum()), uneven + int((odd & (waits <= longest)).sum())
        step = f"A step usually takes {usual:.4g}{' day' * dated}{'s' * (dated and usual != 1)}."
        if gaps:
            self._layout.warnings.append(
                f"{step} Waits of more than {longest:.4g} are gaps, and were not bridged: {gaps:,} in all. "
                "gap= in the columns sets the longest step."
            )
        if uneven:
            self._layout.warnings.append(
                f"{step} Much shorter or longer waits count as one step too: {uneven:,} in all."
            )
        return longest


def _as_before(block: Block, *fields: str) -> BoolArray:
    same = np.arange(len(block)) > 0
    for field in fields:
        equal = block[field][1:] == block[field][:-1]
        same[1:] &= equal if equal.ndim == 1 else equal.all(axis=1)
    return same
