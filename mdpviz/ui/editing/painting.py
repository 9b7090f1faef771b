"""A grid world being painted. Its model's text is all that is kept: the picture is read from there."""

import uuid
from dataclasses import dataclass, field, replace
from typing import Any

from mdpviz.formats.grid import Cell, Grid, is_as_painted, program_text
from mdpviz.formats.grid.legend import UNNAMED, rewards_text
from mdpviz.formats.grid.picture import picture_lines
from mdpviz.formats.grid.program import read_picture
from mdpviz.formats.grid.world import Rewards
from mdpviz.ui.editing import strokes
from mdpviz.ui.editing.document import Fields
from mdpviz.ui.editing.history import History
from mdpviz.ui.editing.receipts import Receipts
from solver.errors import InputError
from solver.numbers import exact_text, parse_number

EXAMPLE = """
    . . . . .
    . . # . .
    . . . . .
    S H H H G
    slip: 0.2
"""


@dataclass
class Painting:
    shown: bool | None = None
    """Whether the painter stands in for the text box. None leaves that to the text."""
    pictured: Grid | None = None
    """The grid in the text's comment, whether or not the rest of the text is what it gives."""
    obstacle: str = ""
    """Why a text with a picture is not painted."""
    history: History[Grid] | None = None
    receipts: Receipts = field(default_factory=Receipts)
    _followed: tuple[str, str | None] | None = None
    _edition: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def ready(self) -> bool:
        return self.pictured is not None and not self.obstacle

    def follow(self, content: str, slip: str | None = None) -> None:
        """Take up the text as it stands. `slip` is a value that was given outside it."""
        if self._followed == (content, slip):
            return
        self._followed, self.pictured, self.obstacle = (content, slip), None, ""
        try:
            if grid := read_picture(content):
                strokes.check_size(grid)
                self.pictured = replace(grid, slip=parse_number(slip, "The slip")) if slip else grid
        except InputError as error:
            self.obstacle = f"The picture in this model's text cannot be painted. {error}"
        if self.pictured and not is_as_painted(content):
            self.obstacle = (
                "This model's text was changed by hand, and is no longer what its picture gives. Painting "
                "writes the text anew, so it would lose those changes."
            )
        elif self.pictured:
            self.history = self.history or History(self.pictured)
            self.history.record(self.pictured)

    def receive(self, outbox: Any) -> str | None:
        """The new text, if the painter's steps have changed the grid."""
        message, history = Fields(outbox, "The painter's message"), self.history
        if message.text("edition") != self._edition or history is None:
            return None
        before = history.draft

        def take(step: Fields) -> None:
            if not self.ready:
                raise InputError("The text has changed meanwhile, so the last stroke was not made.")
            for edit in step.children("edits"):
                match edit.text("kind"):
                    case "undo":
                        history.undo()
                    case "redo":
                        history.redo()
                    case _:
                        history.record(strokes.apply(history.draft, edit), step.text("burst"))

        self.receipts.take_new(message, take)
        if history.draft == before:
            return None
        content = program_text(history.draft)
        self._followed, self.pictured = (content, None), history.draft
        return content

    def view(self) -> dict[str, Any]:
        """All that the painter shows, as JSON."""
        assert self.history
        grid = self.history.draft
        return {
            "edition": self._edition,
            "rows": grid.rows,
            "legend": {symbol: _cell_view(cell) for symbol, cell in grid.legend.items()},
            "settings": {
                "width": str(grid.width),
                "height": str(grid.height),
                "slip": exact_text(grid.slip),
                "step": _as_typed(grid.step),
                "discount": exact_text(grid.discount) if grid.discount else "",
            },
            "longestSide": strokes.LONGEST_SIDE,
            "text": "\n".join(picture_lines(grid)),
            "canUndo": bool(self.history.past),
            "canRedo": bool(self.history.future),
            **vars(self.receipts),
        }


def _cell_view(cell: Cell) -> dict[str, str]:
    return {"kind": cell.kind, "labels": ", ".join(cell.own_labels), "pays": _as_typed(cell.rewards)}


def _as_typed(rewards: Rewards) -> str:
    return rewards_text(rewards).removeprefix(f"{UNNAMED}=")
