"""The sample models, and opening a model by path or by a sample's name."""

import difflib
import os
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from mdpviz import formats
from mdpviz.formats.building.constants import Constants
from mdpviz.formats.prism.conditions import Labels
from mdpviz.formats.saved.json_document import parse_json
from mdpviz.formats.tables.columns import Columns
from mdpviz.formats.text.files import FilePath
from mdpviz.study.document import controls_from_document
from mdpviz.study.study import Controls, Origin, Source
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted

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
        data = (FOLDER / self.file).read_bytes()
        origin = Origin(data, self.file) if formats.has_constants(data, self.file) else None
        return Source(formats.read(data, self.file), self.name, origin)

    @cached_property
    def controls(self) -> Controls:
        """A question that shows what the sample is about."""
        return controls_from_document(self.source.model, self.question)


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


def sample_names() -> list[str]:
    return list(catalogue())


def load(
    source: FilePath,
    *,
    constants: Constants = None,
    initial: str | None = None,
    labels: Labels = None,
    columns: Columns = None,
    encoding: str | None = None,
) -> Model:
    """A model from a file (JSON, CSV, TSV, XLSX, PRISM, TRA, JANI, DRN, UMB), or a sample by its name.

    `constants` gives values to a PRISM or JANI model's constants, as a mapping or like "N=3,p=0.5".
    `initial` is the state to start in, by its name or by a condition on the state variables.
    `labels` adds labels from conditions, as a mapping or as texts like "full:queue>=9".
    `columns` says which of a table's columns is which, by header or by position from 1, as a mapping or like
    "state=from,action=2,next=3,probability=4,ignore=5".
    `encoding` is that of a text file that is not in Unicode, such as "windows-1251".
    """
    name = os.fspath(source)
    if Path(name).suffix or os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name too long)
        reading = partial(formats.load, source)
    elif name in catalogue():
        reading = partial(
            formats.read, (FOLDER / catalogue()[name].file).read_bytes(), catalogue()[name].file
        )
    else:
        listed = ", ".join(difflib.get_close_matches(name, catalogue(), n=1) or catalogue())
        raise InputError(f"There is no file or sample {quoted(name)}. Try {listed}.")
    return reading(constants=constants, initial=initial, labels=labels, columns=columns, encoding=encoding)
