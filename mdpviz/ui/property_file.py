"""The property file that a visitor has uploaded."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from mdpviz import InputError
from mdpviz.formats.text.files import decode, errors_from

if TYPE_CHECKING:
    from mdpviz.formats.prism.properties import Property


@dataclass
class PropertyFile:
    name: str = ""
    entries: "list[Property]" = field(default_factory=list)
    number: int = 0
    """Counts the files, so that each gets a fresh menu."""
    problem: str = ""
    objectives: tuple[str, ...] = ()
    """Those of the property that was last asked, which `notes`, `labels` and `waiting` are about."""
    notes: tuple[str, ...] = ()
    labels: set[str] = field(default_factory=set)
    waiting: tuple[Fraction | None, ...] = ()

    def open(self, name: str, entries: "list[Property]") -> None:
        self.name, self.entries, self.number, self.problem = name, entries, self.number + 1, ""

    def read(self, name: str, data: bytes) -> None:
        from mdpviz.formats.prism.properties import read_properties

        with errors_from(name):
            if not (entries := read_properties(decode(data))):
                raise InputError("The file has no property.")
        self.open(name, entries)
