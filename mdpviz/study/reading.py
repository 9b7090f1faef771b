"""From a command's flags or a function's arguments to a study."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from mdpviz.formats.building.constants import Constants, constant_texts
from mdpviz.formats.origin import Origin
from mdpviz.formats.prism.conditions import Labels
from mdpviz.formats.prism.formulas import Formulas, parse_formulas
from mdpviz.formats.text.files import FilePath, decode, errors_from, read_file
from mdpviz.study.fitting import is_lexicographic
from mdpviz.study.questions import (
    IN_PLACE_OF_A_TARGET,
    Ask,
    Number,
    Numbers,
    Target,
    Thresholds,
    read_ask,
    read_priority,
    read_probability,
    read_question,
    read_vector,
    read_weights,
)
from mdpviz.study.requirements import requirement_texts
from mdpviz.study.source import Source
from mdpviz.study.study import AskedProperty, Pairs, PropertyFile, Study
from solver.errors import InputError
from solver.model import Objective
from solver.numbers import quoted

if TYPE_CHECKING:
    from mdpviz.formats.prism.properties import Property


@dataclass(frozen=True)
class Wanted:
    """All that a caller may say of a question. Whatever is left out takes its default."""

    objectives: Sequence[str | Objective] | None = None
    property: str | None = None
    props: FilePath | None = None
    target: Target | None = None
    nu: Number | None = None
    expect: Numbers | None = None
    require: str | Sequence[str] | None = None
    formulas: Formulas = None
    weights: Numbers | None = None
    priority: str | Sequence[str] | None = None


def open_study(origin: Origin, wanted: Wanted, labels: Labels = None) -> Study:
    """The constants in `origin` may be those of the property file, too."""
    file = property_file(wanted, origin)
    origin, own = without_property_constants(origin, file)
    return study_of(Source.read(origin, labels), wanted, file, own)


def property_file(wanted: Wanted, origin: Origin | None) -> PropertyFile | None:
    """The one that is given, or else the model's own if a property is asked for."""
    if wanted.props is not None:
        data, name = read_file(wanted.props), os.fspath(wanted.props)
        with errors_from(name):
            return PropertyFile(name, decode(data))
    if wanted.property is not None and origin and (text := origin.properties_text()):
        return PropertyFile(origin.filename, text)
    return None


def without_property_constants(origin: Origin, file: PropertyFile | None) -> tuple[Origin, Pairs]:
    """The origin with only the constants that are the model's, and those of the property file."""
    entries = entries_of(file) if file and origin.constants else []
    own = tuple(pair for pair in origin.constants if entries and pair[0] in entries[0].declared)
    if not own:
        return origin, ()
    shared = origin.with_answers(constants=()).numeric_constants()
    rest = tuple(pair for pair in origin.constants if pair not in own or pair[0] in shared)
    return origin.with_answers(constants=rest), own


def study_of(
    source: Source, wanted: Wanted, file: PropertyFile | None = None, constants: Pairs = ()
) -> Study:
    study = Study.of(source).with_formulas(parse_formulas(wanted.formulas))
    if wanted.property is None and file is None:
        study = study if wanted.objectives is None else study.selecting(wanted.objectives)
        # The page falls back on labels, but a caller has to ask for them.
        study = (
            study
            if wanted.objectives is not None or source.model.objectives
            else replace(study, objectives=())
        )
    elif wanted.objectives:
        raise InputError("A property names its own objectives, so leave out --objective.")
    else:
        study = replace(study, properties=file)
        study = with_entry(study, _entry(study, wanted.property), dict(constants))
    study = study.requiring(requirement_texts(wanted.require))
    if wanted.weights is None and wanted.priority is None:
        return with_numbers(study, wanted.target, wanted.nu, wanted.expect)
    if any(given is not None for given in (wanted.target, wanted.nu, wanted.expect)):
        raise InputError(IN_PLACE_OF_A_TARGET)
    return study.optimising(
        None if wanted.weights is None else read_weights(study.selected, wanted.weights),
        () if wanted.priority is None else read_priority(study.selected, wanted.priority),
    )


def entries_of(file: PropertyFile) -> "list[Property]":
    from mdpviz.formats.prism.properties import read_properties

    with errors_from(file.name):
        if not (entries := read_properties(file.text)):
            raise InputError("The file has no property.")
    return entries


def _entry(study: Study, text: str | None) -> "Property":
    from mdpviz.formats.prism.properties import find_property

    file = study.properties
    if file and (text is None or file.text.strip()):
        entries_of(file)  # An error in the file is given with its name.
    return find_property(text, source=file.text if file else "", model=study.model)


def with_entry(study: Study, entry: "Property", constants: Constants = None) -> Study:
    """Asks one of the properties of the study's file, or one that was typed."""
    if entry.unsupported and not is_lexicographic(entry.text):
        raise InputError(f"The property {quoted(entry.title)}: {entry.unsupported}")
    declarations = study.properties.text if study.properties and entry.declared else ""
    text = f'"{entry.name}": {entry.text}' if entry.name else entry.text
    return study.with_property(AskedProperty(text, declarations, constant_texts(constants)))


def with_numbers(study: Study, target: Target | None, nu: Number | None, expect: Numbers | None) -> Study:
    """Without a target, ν and the expectation go with the property's thresholds."""
    if target is not None:
        if isinstance(read_ask(study.selected, target, nu, expect), Thresholds):
            raise InputError("Give the property itself here, as `property=`, so that all of it is asked.")
        return study.asking(read_question(study.selected, target, nu, expect))
    if nu is None and expect is None:
        return study
    if study.question is None:
        raise InputError(
            "Single runs need a number for every objective. Give --target, or a threshold for each."
        )
    if nu is None:
        raise InputError("An expectation on top of the target needs a probability ν for the target.")
    average = None if expect is None else read_vector(study.selected, expect, "The expectation")
    return replace(study, view="both" if average else "satisfaction", nu=read_probability(nu), expect=average)


def required_ask(study: Study) -> Ask:
    """For whatever needs a question. One objective without a target asks for its optimum."""
    if ask := study.ask:
        return ask
    if len(study.objectives) == 1:
        return Thresholds((None,))
    raise InputError(
        "Give --target, --weights, --priority, or a --property with thresholds. 'pareto' needs none."
    )


def caveats(study: Study) -> list[str]:
    """Where what is answered differs from what the property says. They are shown with the answer."""
    if study.asked is None:
        return list(study.lapsed)
    given, runs = study.asked.thresholds, study.view != "expectation"
    replaced = study.target not in (None, given.target) and any(v is not None for v in given.values)
    notes = {
        "The target takes the place of the property's thresholds.": replaced,
        "The property's > and < are asked as ≥ and ≤, so the target may be met only with equality.": (
            any(given.strict) and (runs or study.target is not None)
        ),
        "The target takes the place of the property's order of priority.": (
            bool(given.priority) and study.target is not None
        ),
        "The property is about every strategy. This is about the runs of the best one.": (
            given.universal and runs
        ),
    }
    return [*study.lapsed, *study.asked.notes, *(note for note, applies in notes.items() if applies)]
