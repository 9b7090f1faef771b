"""What the table of formats says of each: how it is recognised, read and written, and what it asks."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from mdpviz.formats.omissions import formula_refusal
from mdpviz.formats.reading import Reading
from mdpviz.formats.signatures import FileStart
from solver.errors import InputError
from solver.model import Model

if TYPE_CHECKING:
    from mdpviz.formats.prism.language import Note

Answer = Literal["constants", "initial", "columns", "companions", "filename"]
Signature = Callable[[FileStart], object]


def lazy(function: str, **fixed: object) -> Callable[..., Any]:
    """A function of this package, such as "tables.xlsx.read". Its module is imported when it is called."""
    module, _, name = function.rpartition(".")

    def call(*arguments: object, **named: object) -> Any:
        return getattr(import_module(f"{__package__}.{module}"), name)(*arguments, **named, **fixed)

    return call


@dataclass(frozen=True, eq=False)
class Format:
    name: str
    extensions: tuple[str, ...]
    """The first is the one that is written."""

    certain: Signature | None = None
    """Content that no other kind of file has."""
    likely: Signature | None = None
    """Content that counts for more than another format's extension, but less than a foreign file's."""
    possible: Signature | None = None
    """Content that counts only if the extension says nothing."""

    reader: Callable[..., Model | Reading] | None = None
    """Gets the file's bytes, and the answers of `asks` by name."""
    asks: tuple[Answer, ...] = ()
    binary: bool = False
    guesses_encoding: bool = False
    quick: bool = False
    """Whether a small file is sure to be read at once, and so may be read in the server's process."""
    find_companions: Callable[[Path], dict[str, bytes]] = lambda _: {}
    numeric_constants: Callable[..., dict[str, int | Fraction | None]] = lambda *_, **__: {}
    constant_notes: Callable[[bytes], dict[str, "Note"]] = lambda _: {}
    stated_directions: Callable[[bytes], Collection[str]] | None = None
    """The objectives whose direction the file states. None if all have one, or the reader tells."""
    properties_text: Callable[..., str] = lambda *_, **__: ""

    writer: Callable[[Model], bytes] | None = None
    omits: Callable[[Model], list[str]] = lambda _: []
    """Short phrases for what of a model is lost when it is written and opened again."""
    refusal: Callable[[Model], str] = formula_refusal
    """Why a model cannot be written at all, or "" if it can."""

    @property
    def has_constants(self) -> bool:
        return "constants" in self.asks

    @property
    def takes_companions(self) -> bool:
        return "companions" in self.asks

    @property
    def is_table(self) -> bool:
        return "columns" in self.asks

    def write(self, model: Model) -> bytes:
        if not self.writer:
            raise InputError(f"mdpviz does not write {self.extensions[0]} files.")
        return self.writer(model)
