"""The numbered steps that an editor in the browser resends until they are acknowledged."""

from collections.abc import Callable
from dataclasses import dataclass

from mdpviz.ui.editing.document import Fields
from solver.errors import InputError


@dataclass
class Receipts:
    sender: str = ""
    acknowledged: int = 0
    refusal: tuple[int, str] | None = None

    def take_new(self, message: Fields, take: Callable[[Fields], None]) -> None:
        """Each step is taken once. One that raises InputError is refused, and the later ones go on."""
        if message.text("sender") != self.sender:
            self.sender, self.acknowledged, self.refusal = message.text("sender"), 0, None
        for step in message.children("steps"):
            if (number := int(step.number("number"))) > self.acknowledged:
                self.acknowledged = number
                try:
                    take(step)
                except InputError as error:
                    self.refusal = number, str(error)
