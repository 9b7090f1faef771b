"""A model's file, with the answers that are needed to read it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from mdpviz.formats.building.constants import constant_texts, parse_constants
from mdpviz.formats.detection import CompanionFileError, PropertyFileError, detect
from mdpviz.formats.format import Format
from mdpviz.formats.prism.conditions import Labels, starting_where, with_labels
from mdpviz.formats.reading import Doubt, Findings, Reading
from mdpviz.formats.registry import READERS
from mdpviz.formats.text.code_pages import CODE_PAGES, guess_code_page
from mdpviz.formats.text.files import FilePath, decode, errors_from, file_name, read_file, unicode_encoding
from solver import limits
from solver.errors import InputError
from solver.model import Model
from solver.model.evidence import Evidence
from solver.numbers import quoted

if TYPE_CHECKING:
    from mdpviz.formats.prism.language import Note
    from mdpviz.formats.tables.given import Columns

Kind = Literal["model", "workspace", "properties", "companion", "unknown"]
WORKSPACE_FORMAT = "mdpviz-workspace"


@dataclass(frozen=True, eq=False)
class Origin:
    """`filename` hints at the format, names the model and starts every error. It is never opened."""

    data: bytes
    filename: str
    constants: tuple[tuple[str, str], ...] = ()
    initial: str | None = None
    columns: Columns = None
    encoding: str | None = None
    companions: tuple[tuple[str, bytes], ...] = ()
    """By name: the files that PRISM exported with a .tra file, or a table's rewards and further matrices."""

    @staticmethod
    def of_path(path: FilePath, **reading: Any) -> Origin:
        """A file on disk, with the companions that lie beside it. `reading` is as for `with_answers`."""
        origin = Origin(read_file(path), file_name(os.fspath(path)).name)
        if isinstance(origin._recognised, str):
            reading = {"companions": origin.format.find_companions(Path(path))} | reading
        return origin.with_answers(**reading)

    @staticmethod
    def of_tables(files: Sequence[Origin]) -> Origin:
        """Of tables that came together, the one with the transitions. The others are its companions."""
        from mdpviz.formats.tables.book import likeliest_main

        contents = {file.filename: file.data for file in files}
        main = likeliest_main(contents)
        return Origin(contents.pop(main), main, companions=tuple(contents.items()))

    def with_tables(self, paths: FilePath | Iterable[FilePath] | None) -> Origin:
        """With further files on disk: tables of rewards, or the matrices of other actions."""
        listed = [paths] if isinstance(paths, str | os.PathLike) else list(paths or ())
        if not listed:
            return self
        if not self.format.is_table:
            raise InputError(f"{self._name}: Files of rewards go with a table, which this is not.")
        more = [(os.fspath(path), read_file(path)) for path in listed]
        return self.with_answers(companions=(*self.companions, *more))

    def with_answers(self, **changes: Any) -> Origin:
        """Constants may be in any form that `load` takes, and companions a mapping. Each replaces the old."""
        if not isinstance(changes.get("constants", ()), tuple):
            with errors_from(self._name):
                changes["constants"] = constant_texts(changes["constants"])
        if isinstance(companions := changes.get("companions", ()), Mapping | None):
            changes["companions"] = tuple((companions or {}).items())
        changed = replace(self, **changes)
        if not changes.keys() & {"data", "filename"}:
            vars(changed)["_recognised"] = self._recognised
        return changed

    @cached_property
    def _recognised(self) -> str | InputError:
        """The format's extension, which can go to another process, or else why there is no format."""
        try:
            with errors_from(self._name):
                return detect(self.data, self._name).extensions[0]
        except InputError as error:
            return copy(error)

    @property
    def _name(self) -> str:
        return file_name(self.filename).name

    @property
    def format(self) -> Format:
        """Raises InputError, which says what the file is, if it is in no format that mdpviz reads."""
        if isinstance(self._recognised, InputError):
            raise copy(self._recognised)
        return READERS[self._recognised]

    @property
    def kind(self) -> Kind:
        # A cheap look, in any of the encodings that JSON is read in.
        markers = (f'"{WORKSPACE_FORMAT}"'.encode(codec) for codec in ("ascii", "utf-16-le"))
        if self.filename.lower().endswith(".json") and any(marker in self.data for marker in markers):
            return "workspace"
        match self._recognised:
            case PropertyFileError():
                return "properties"
            case CompanionFileError():
                return "companion"
            case InputError():
                return "unknown"
        return "model"

    @cached_property
    def guessed_encoding(self) -> str | None:
        """The code page that the file is taken to be in unless one is given, if that has to be guessed."""
        guesses = isinstance(self._recognised, str) and self.format.guesses_encoding
        return guess_code_page(self.data) if guesses and not unicode_encoding(self.data) else None

    def read(self, labels: Labels = None) -> Model:
        """The model, with a further label for each of `labels`."""
        self._check_size()
        entry, guess = self.format, None if self.encoding else self.guessed_encoding
        assert entry.reader
        with errors_from(self._name):
            answers = self._answers()
            found = entry.reader(self._content(), **{name: answers[name] for name in entry.asks})
            reading = found if isinstance(found, Reading) else Reading(found)
            model, vars(self)["_findings"] = reading.model, reading.findings
            if "initial" not in entry.asks:
                model = starting_where(model, self.initial)
            model = with_labels(model, labels)
        if guess:
            note = (
                f"The file is not in UTF-8, so it was read as {CODE_PAGES[guess]}. "
                "If names look wrong, choose another encoding or save it as UTF-8."
            )
            model = replace(model, warnings=(note, *model.warnings))
        return replace(model, name=model.name or file_name(self.filename).stem)

    @cached_property
    def _findings(self) -> Findings:
        """`read` leaves them here, so a file is not read twice."""
        if not self.format.is_table:
            return Findings()
        self.read()
        return self._findings

    def evidence(self) -> Evidence | None:
        """What was counted, if the file is a log or a tally."""
        return self._findings.evidence

    def doubts(self) -> tuple[Doubt, ...]:
        """What the page should ask though the file could be read."""
        return self._findings.doubts

    def numeric_constants(self) -> dict[str, int | Fraction | None]:
        """Each is an int or a Fraction, as its type is, or None if it still has to be given."""
        self._check_size()
        entry = self.format
        with errors_from(self._name):
            return entry.numeric_constants(self._content(), constants=parse_constants(dict(self.constants)))

    def constant_notes(self) -> dict[str, Note]:
        """What the file's comments say of its constants."""
        return self.format.constant_notes(self._content())

    def undirected(self, model: Model) -> tuple[str, ...]:
        """The objectives of which the file does not clearly say which way is better.

        They are maximised, except for a table's "(min)", which may stand for minutes.
        """
        if not self.format.stated_directions:
            return tuple(o.name for o in model.objectives if o.name in self._findings.undirected)
        stated = self.format.stated_directions(self._content())
        return tuple(o.name for o in model.objectives if o.sense == "max" and o.name not in stated)

    def properties_text(self) -> str:
        """The file's own properties in PRISM's syntax, or "" if it has none."""
        entry = self.format
        with errors_from(self._name):
            return entry.properties_text(self._content(), constants=parse_constants(dict(self.constants)))

    def _check_size(self) -> None:
        with errors_from(self._name):
            size = len(self.data) + sum(len(data) for _, data in self.companions)
            limits.FILE_BYTES.check(size, "The file has")

    def _content(self) -> bytes:
        encoding = self.encoding or self.guessed_encoding
        return (
            decode(self.data, encoding=encoding).encode()
            if encoding and not self.format.binary
            else self.data
        )

    def _answers(self) -> dict[str, object]:
        """An answer to a question that the format does not ask is refused."""
        asks, companions = self.format.asks, dict(self.companions)
        constants, columns = parse_constants(dict(self.constants)), None
        if constants and "constants" not in asks:
            raise InputError(
                f"The model has no constant {quoted(min(constants))}: only PRISM and JANI have any."
            )
        if self.columns is not None or "columns" in asks:
            from mdpviz.formats.tables.given import NOT_GIVEN, parse_columns

            if (columns := parse_columns(self.columns)) != NOT_GIVEN and "columns" not in asks:
                raise InputError("Columns were given, but the file is not a table.")
        if companions and "companions" not in asks:
            raise InputError(
                f"{quoted(min(companions))} goes with a .tra file or a table, which this is not."
            )
        answers = {"constants": constants, "initial": self.initial, "columns": columns}
        return answers | {"companions": companions, "filename": self._name}
