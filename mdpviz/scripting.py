"""Sweeps and sensitivities for scripts and the command."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from mdpviz import formats
from mdpviz.analysis.what_if.family import Family, no_constant, rebuilt
from mdpviz.analysis.what_if.ranking import MOST_EFFECTS, rank
from mdpviz.analysis.what_if.sensitivity import Sensitivity
from mdpviz.analysis.what_if.spans import Vary, checked, read_vary
from mdpviz.analysis.what_if.sweeping import Hold, run_sweep
from mdpviz.analysis.what_if.sweeps import Span, Sweep
from mdpviz.explorer import Target
from mdpviz.formats.building.constants import Constants, parse_constants
from mdpviz.formats.text.files import FilePath, read_file
from mdpviz.library import samples
from mdpviz.study.questions import Number, Numbers, read_question
from solver.errors import InputError
from solver.model import Model, Objective
from solver.numbers import Vector, parse_number, quoted
from solver.pareto.preprocessed import EngineName

Varied = Model | FilePath | Callable[..., Model]
Objectives = Sequence[str | Objective] | None


def sweep(
    source: Varied,
    vary: Vary,
    target: Target,
    nu: Number | None = None,
    expect: Numbers | None = None,
    *,
    objectives: Objectives = None,
    hold: Hold | None = None,
    engine: EngineName = "auto",
    progress: Callable[[Sweep], object] | None = None,
    **reading: Any,
) -> Sweep:
    """Check the target at each value of one or two numbers.

    `source` is a file or a sample's name, read with the further arguments as `load` would; a function that
    takes `constants` as keywords and returns a model; or a model, which has no constants.
    `vary` is like "beds=10:30:1" or {"beds": [10, 20, 30]}. Besides a constant it may name
    reward:STATE:ACTION:NAME or probability:STATE:ACTION:NEXT.
    `hold` is a strategy, a witness or rules, to be evaluated at each value.
    """
    values = read_vary(vary)
    family = open_family(source, objectives, engine, reading, values)
    question = read_question(family.explorer({}).model, target, nu, expect)
    return run_sweep(family, spans_of(family, values), question, hold, progress)


def sensitivity(
    source: Varied,
    best: str,
    target: Target,
    nu: Number | None = None,
    expect: Numbers | None = None,
    *,
    objectives: Objectives = None,
    most: int = MOST_EFFECTS,
    engine: EngineName = "auto",
    **reading: Any,
) -> Sensitivity:
    """How the best of the objective `best`, with the others held at the target, moves with each number.

    It lists at most so many constants, rewards and probabilities each. `source` is as for `sweep`.
    """
    return sensitivity_of(open_family(source, objectives, engine, reading), best, target, nu, expect, most)


def sensitivity_of(
    family: Family, best: str, target: Target, nu: Number | None, expect: Numbers | None, most: int
) -> Sensitivity:
    model = family.explorer({}).model
    names = [objective.name for objective in model.objectives]
    if best not in names:
        raise InputError(f"{quoted(best)} is not among the objectives: {', '.join(map(quoted, names))}.")
    if not isinstance(most, Integral) or most < 1:
        raise InputError(f"The most effects to list is a whole number from 1 on, not {quoted(most)}.")
    return rank(family, read_question(model, target, nu, expect), names.index(best), most)


def spans_of(family: Family, values: Mapping[str, Vector]) -> tuple[Span, ...]:
    return checked(family, (Span(family.parameter(name), own) for name, own in values.items()))


def open_family(
    source: Varied,
    objectives: Objectives,
    engine: EngineName,
    reading: Mapping[str, Any],
    swept: Mapping[str, Vector] | None = None,
) -> Family:
    """A swept constant that has no value of its own starts at the first one that gives a model."""
    rest = {key: value for key, value in reading.items() if value is not None}
    given: Constants = rest.pop("constants", None)
    names = [name for name in swept or () if ":" not in name]
    if isinstance(source, Model) or callable(source):
        if rest:
            raise InputError(f"{quoted(min(rest))} is for reading a file, and this source is not one.")
        if isinstance(source, Model):
            if given or names:
                raise InputError(
                    f"A built model has no constant {quoted(min(names or parse_constants(given)))}. "
                    "In its place, give the file, the sample's name or a function that builds it."
                )
            return Family(source, objectives, engine=engine)
        fixed = dict(given) if isinstance(given, Mapping) else _typed(parse_constants(given))
        lacking = [name for name in names if name not in fixed]
        opening = partial(_of_function, source)
    else:
        fixed, file = dict(parse_constants(given)), _file(source)
        known = formats.constants_of(*file, constants=fixed) if file else {}
        if file and (unknown := [name for name in names if name not in known]):
            raise no_constant(unknown[0], list(known))
        lacking = [name for name in names if file and known[name] is None]
        opening = partial(_of_file, partial(samples.load, source, **rest), file)
    errors = []
    for start in product(*(_like((swept or {})[name]) for name in lacking)):
        try:
            family = opening(fixed | dict(zip(lacking, start, strict=True)))
            return replace(family, objectives=objectives, engine=engine)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _like(values: Vector) -> Sequence[int | Fraction]:
    return [*map(int, values)] if all(value.denominator == 1 for value in values) else values


def _typed(constants: Mapping[str, Fraction | bool]) -> dict[str, object]:
    return {name: v if isinstance(v, bool) else _like((v,))[0] for name, v in constants.items()}


def _file(source: FilePath) -> tuple[bytes, str] | None:
    """None if there is no such file or sample, which `load` will say."""
    name = os.fspath(source)
    if Path(name).suffix or os.path.isfile(name):  # noqa: PTH113 (Path.is_file raises on a name too long)
        return read_file(source), name
    sample = samples.catalogue().get(name)
    return (read_file(samples.FOLDER / sample.file), sample.file) if sample else None


def _of_file(read: Callable[..., Model], file: tuple[bytes, str] | None, given: dict[str, Any]) -> Family:
    model, found = read(constants=given), formats.constants_of(*file, constants=given) if file else {}
    constants = {name: value for name, value in found.items() if value is not None}
    return Family(model, constants=constants, build=partial(rebuilt, read, given))


def _of_function(function: Callable[..., Model], given: dict[str, Any]) -> Family:
    """A constant that was given as an int stays one. The others are passed as Fractions."""
    constants: dict[str, int | Fraction] = {
        name: int(value) if isinstance(value, Integral) else parse_number(value, f"Constant {quoted(name)}")
        for name, value in given.items()
        if isinstance(value, Real) and not isinstance(value, bool)
    }

    def build(changed: dict[str, Fraction]) -> Model:
        typed = {name: type(constants[name])(value) for name, value in changed.items()}
        model = function(**(given | constants | typed))
        if not isinstance(model, Model):
            raise InputError("The function must return a model, as mdpviz.build_model does.")
        return model

    return Family(build({}), constants=constants, build=build)
