"""A grid world as a value. x is the column, and y the row from the bottom, so up is y+1."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal

from solver.errors import InputError, LimitError
from solver.numbers import exact_text, quoted

Kind = Literal["floor", "wall", "start", "goal", "hole", "cliff"]
Place = tuple[int, int]
Rewards = tuple[tuple[str, Fraction], ...]

MOVES: dict[str, Place] = {"up": (0, 1), "down": (0, -1), "left": (-1, 0), "right": (1, 0)}
LABELLED_KINDS: tuple[Kind, ...] = ("goal", "hole", "cliff")
# The text has a condition for each run of like cells, and every state evaluates them all.
MOST_CELLS = 10_000


@dataclass(frozen=True)
class Cell:
    """A goal or a hole ends the run, and a cliff sends it back to the start. Arriving pays `rewards`."""

    kind: Kind = "floor"
    own_labels: tuple[str, ...] = ()
    rewards: Rewards = ()

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.kind, *self.own_labels) if self.kind in LABELLED_KINDS else self.own_labels

    @property
    def ends(self) -> bool:
        return self.kind in ("goal", "hole")

    @property
    def has_moves(self) -> bool:
        return self.kind in ("floor", "start")

    def pays(self, reward: str) -> Fraction:
        return dict(self.rewards).get(reward, Fraction(0))


@dataclass(frozen=True)
class Grid:
    """`rows` has the symbols of `legend`, from the top down. Raises InputError if it is no grid world."""

    rows: tuple[tuple[str, ...], ...]
    legend: Mapping[str, Cell] = field(hash=False)
    slip: Fraction = Fraction(0)
    """The chance of going sideways, half of it to each side."""
    step: Rewards = ()
    """What every move pays."""
    discount: Fraction | None = None
    name: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        if self.width * self.height > MOST_CELLS:
            raise LimitError(f"The map has {self.width * self.height:,} cells; the limit is {MOST_CELLS:,}.")
        if not 0 <= self.slip <= 1:
            raise InputError(f"The slip is {exact_text(self.slip)}, but a chance lies between 0 and 1.")
        if self.discount is not None and not 0 < self.discount < 1:
            raise InputError(
                f"The discount is {exact_text(self.discount)}. Give one between 0 and 1, or none for totals."
            )
        if sum(cell.kind == "start" for cell in self.cells.values()) != 1:
            raise InputError("The map needs exactly one start. Mark it with S.")
        if both := sorted(self.labelled.keys() & set(self.reward_names)):
            raise InputError(f"{quoted(both[0])} is both a label and a reward. Rename one of them.")

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def height(self) -> int:
        return len(self.rows)

    @cached_property
    def cells(self) -> dict[Place, Cell]:
        return {
            (x, y): self.legend[symbol]
            for y, row in enumerate(reversed(self.rows))
            for x, symbol in enumerate(row)
        }

    @cached_property
    def walls(self) -> frozenset[Place]:
        return frozenset(place for place, cell in self.cells.items() if cell.kind == "wall")

    @cached_property
    def start(self) -> Place:
        return next(place for place, cell in self.cells.items() if cell.kind == "start")

    @cached_property
    def labelled(self) -> dict[str, frozenset[Place]]:
        """The cells of each label, whether a run can get there or not."""
        found: dict[str, set[Place]] = {}
        for place, cell in self.cells.items():
            for label in cell.labels:
                found.setdefault(label, set()).add(place)
        return {label: frozenset(found[label]) for label in sorted(found)}

    @cached_property
    def reward_names(self) -> tuple[str, ...]:
        """The cells' rewards in alphabetical order, which painting does not disturb, and then the moves'."""
        of_cells = sorted({name for cell in self.cells.values() for name, _ in cell.rewards})
        return tuple(dict.fromkeys([*of_cells, *(name for name, amount in self.step if amount)]))

    def after(self, place: Place, move: str) -> Place:
        """A wall or the edge leaves one where one is."""
        beside = place[0] + MOVES[move][0], place[1] + MOVES[move][1]
        return beside if beside in self.cells and beside not in self.walls else place

    @cached_property
    def reachable(self) -> frozenset[Place]:
        """The same for every slip, since any direction can be had by aiming at it or beside it."""
        found, frontier = {self.start}, [self.start]
        while frontier:
            if self.cells[place := frontier.pop()].has_moves:
                fresh = {self.after(place, move) for move in MOVES} - found
                found |= fresh
                frontier += fresh
        return frozenset(found)

    def at(self, places: Iterable[Place]) -> set[Cell]:
        return {self.cells[place] for place in places}
