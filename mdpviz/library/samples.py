"""The sample models, and opening a model by path or by a sample's name."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mdpviz.formats.building.constants import Constants
from mdpviz.formats.origin import Origin
from mdpviz.formats.prism.conditions import Labels
from mdpviz.formats.saved.json_document import parse_json
from mdpviz.formats.text.files import FilePath
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

if TYPE_CHECKING:
    from mdpviz.formats.tables.columns import Columns

# Beside this package, where a user's own folder of that name cannot hide it.
FOLDER = Path(__file__).parents[2] / "sample_models"


@dataclass(frozen=True, eq=False)
class Sample:
    """Its model is read when it is first needed."""

    name: str
    title: str
    file: str
    question: dict[str, Any]

    @cached_property
    def source(self) -> Source:
        return replace(Source.read(self.origin), sample=self.name, undirected=())

    @property
    def origin(self) -> Origin:
        return Origin((FOLDER / self.file).read_bytes(), self.file)

    @cached_property
    def study(self) -> Study:
        """With a question that shows what the sample is about."""
        from mdpviz.study.document import study_from_document

        return study_from_document(self.source, self.question)


@cache
def catalogue() -> dict[str, Sample]:
    """By name, in the order of the menu."""
    samples = {}
    for entry in parse_json((FOLDER / "catalogue.json").read_bytes()):
        file, title = entry.pop("file"), entry.pop("title")
        samples[Path(file).stem] = Sample(Path(file).stem, title, file, entry)
    return samples


def sample_source(name: str) -> Source:
    """Only a listed name is ever turned into a path."""
    if name not in catalogue():
        raise InputError(f"There is no sample {quoted(name)}. The samples are {', '.join(catalogue())}.")
    return catalogue()[name].source


def load_sample(name: str) -> Model:
    return sample_source(name).model


def find_sample(name: str) -> Source | None:
    return sample_source(name) if name in catalogue() else None


def sample_behind(source: Source) -> str | None:
    """The sample whose file gives this model, with the source's constants."""
    origin = source.origin
    if origin is None or origin.initial is not None:
        return None
    named = (sample for sample in catalogue().values() if sample.file == origin.filename)
    return next((sample.name for sample in named if sample.origin.data == origin.data), None)


def sample_names() -> list[str]:
    """The names that `load` takes in place of a file, in the order of the page's menu."""
    return list(catalogue())


def load(
    source: FilePath,
    *,
    constants: Constants = None,
    initial: str | None = None,
    labels: Labels = None,
    columns: Columns = None,
    encoding: str | None = None,
    rewards: FilePath | Iterable[FilePath] | None = None,
) -> Model:
    """Read a model from a file, or a sample by its name.

    Args:
        source: The path of a JSON, CSV, TSV, XLSX, PRISM, TRA, JANI, DRN or UMB file, or one of
            `sample_names()`.
        constants: Values for a PRISM or JANI model's constants, as a mapping or like "N=3,p=0.5".
        initial: The state to start in, by its name or by a condition on the state variables.
        labels: Further labels from conditions, as a mapping or as texts like "full:queue>=9".
        columns: Which of a table's columns is which, by header or by position from 1, as a mapping or like
            "state=from,action=2,next=3,probability=4,ignore=5".
        encoding: That of a text file that is not in Unicode, such as "windows-1251".
        rewards: For a table, the paths of further tables with its rewards, or of other actions' matrices.

    Returns:
        Its `warnings` say what was assumed or ignored.

    Raises:
        InputError: If the file cannot be read as a model. The message names the place and the cause.
    """
    origin = origin_of(source, constants=constants, initial=initial, columns=columns, encoding=encoding)
    return origin.with_tables(rewards).read(labels)


def origin_of(source: FilePath, rewards: Iterable[FilePath] | None = None, **answers: Any) -> Origin:
    """A file by its path, or a sample's by its name, with any further tables."""
    name = os.fspath(source)
    if Path(name).suffix or os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name too long)
        return Origin.of_path(source, **answers).with_tables(rewards)
    if name in catalogue():
        return catalogue()[name].origin.with_answers(**answers).with_tables(rewards)
    listed = ", ".join(difflib.get_close_matches(name, catalogue(), n=1) or catalogue())
    raise InputError(f"There is no file or sample {quoted(name)}. Try {listed}.")


def opening_study(source: Source) -> Study:
    """What the page asks first of a model."""
    return catalogue()[source.sample].study if source.sample else Study.first_look(source)
