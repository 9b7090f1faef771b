"""Sweeps and sensitivities for scripts and the command."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import product
from numbers import Integral, Real
from typing import Any

from mdpviz.analysis.what_if.family import Family, no_constant
from mdpviz.analysis.what_if.ranking import MOST_EFFECTS, rank
from mdpviz.analysis.what_if.sensitivity import Sensitivity
from mdpviz.analysis.what_if.spans import Vary, checked, read_vary
from mdpviz.analysis.what_if.sweeping import Hold, run_sweep
from mdpviz.analysis.what_if.sweeps import Span, Sweep
from mdpviz.formats.building.constants import Constants, parse_constants
from mdpviz.formats.origin import Origin
from mdpviz.formats.prism.conditions import Labels
from mdpviz.formats.prism.formulas import Formulas
from mdpviz.formats.text.files import FilePath
from mdpviz.library import samples
from mdpviz.study.questions import Number, Numbers, Target, Thresholds
from mdpviz.study.reading import Wanted, open_study, property_file, study_of, without_property_constants
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError
from solver.model import Model, Objective
from solver.numbers import Vector, parse_number, quoted
from solver.pareto.preprocessed import EngineName

Varied = Model | FilePath | Callable[..., Model]
Objectives = Sequence[str | Objective] | None


def sweep(
    source: Varied,
    vary: Vary,
    target: Target | None = None,
    nu: Number | None = None,
    expect: Numbers | None = None,
    *,
    objectives: Objectives = None,
    hold: Hold | None = None,
    engine: EngineName = "auto",
    progress: Callable[[Sweep], object] | None = None,
    property: str | None = None,
    props: FilePath | None = None,
    require: str | Sequence[str] | None = None,
    formulas: Formulas = None,
    weights: Numbers | None = None,
    priority: str | Sequence[str] | None = None,
    **reading: Any,
) -> Sweep:
    """Check a target at each value of one or two of a model's numbers.

    Args:
        source: A file or a sample's name; a function that takes `constants` as keywords and returns a model;
            or a model, which has no constants.
        vary: Like "beds=10:30:1" or {"beds": [10, 20, 30]}. Besides a constant it may name
            reward:STATE:ACTION:NAME or probability:STATE:ACTION:NEXT.
        weights, priority: As for `Explorer.check`. `best` is then the optimum at each value.
        target, nu, expect: As for `Explorer.check`. Without a target, the property's thresholds are asked.
        objectives, engine, require, formulas: As for `Explorer`.
        hold: A strategy, a witness or rules, to be evaluated at each value.
        progress: Called with the sweep so far, after each value.
        property, props: A PRISM property in place of `objectives`, and its file. It is asked anew at each
            value.
        **reading: The further arguments of `load`.

    Returns:
        The `values`, and for each whether the target is `achievable` and each objective's `best`.

    Raises:
        InputError: If the question is not clear. A value that gives no model is a step with a `problem`.
    """
    wanted = Wanted(objectives, property, props, target, nu, expect, require, formulas, weights, priority)
    values = read_vary(vary)
    family = open_family(source, wanted, engine, reading, values)
    return run_sweep(family, spans_of(family, values), hold, progress)


def sensitivity(
    source: Varied,
    best: str,
    target: Target | None = None,
    nu: Number | None = None,
    expect: Numbers | None = None,
    *,
    objectives: Objectives = None,
    most: int = MOST_EFFECTS,
    engine: EngineName = "auto",
    property: str | None = None,
    props: FilePath | None = None,
    require: str | Sequence[str] | None = None,
    formulas: Formulas = None,
    **reading: Any,
) -> Sensitivity:
    """Rank a model's numbers by how they move the best of one objective, with the others held at a target.

    Args:
        best: The name of that objective.
        most: How many constants, rewards and probabilities to list, of each.
        source, target, nu, expect, objectives, engine, property, props, **reading: As for `sweep`.
        require, formulas: As for `Explorer`.

    Returns:
        The `best` value, and the `effects`, largest first.

    Raises:
        InputError: If the rest of the target cannot be met.
    """
    wanted = Wanted(objectives, property, props, target, nu, expect, require, formulas)
    return sensitivity_of(open_family(source, wanted, engine, reading), best, most)


def sensitivity_of(family: Family, best: str, most: int) -> Sensitivity:
    names = [objective.name for objective in family.study.chosen]
    if best not in names:
        raise InputError(f"{quoted(best)} is not among the objectives: {', '.join(map(quoted, names))}.")
    if isinstance(ask := family.study.ask, Thresholds) and ask.optimises:
        raise InputError("A ranking is about one objective with the others held, so it takes no priority.")
    if not isinstance(most, Integral) or most < 1:
        raise InputError(f"The most effects to list is a whole number from 1 on, not {quoted(most)}.")
    return rank(family, names.index(best), most)


def spans_of(family: Family, values: Mapping[str, Vector]) -> tuple[Span, ...]:
    return checked(family, (Span(family.parameter(name), own) for name, own in values.items()))


def open_family(
    source: Varied,
    wanted: Wanted,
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
            return Family(_study_of(source, wanted), engine=engine)
        fixed = dict(given) if isinstance(given, Mapping) else _typed(parse_constants(given))
        lacking = [name for name in names if name not in fixed]
        opening = partial(_of_function, source, wanted)
    else:
        labels = rest.pop("labels", None)
        origin = samples.origin_of(source, constants=given, **rest)
        plain = without_property_constants(origin, property_file(wanted, origin))[0]
        fixed, known = dict(origin.constants), plain.numeric_constants()
        if unknown := [name for name in names if name not in known]:
            raise no_constant(unknown[0], list(known))
        lacking = [name for name in names if known[name] is None]
        opening = partial(_of_file, origin, wanted, labels)
    errors = []
    for start in product(*(_like((swept or {})[name]) for name in lacking)):
        try:
            family = opening(fixed | dict(zip(lacking, start, strict=True)))
            return replace(family, engine=engine)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _like(values: Vector) -> Sequence[int | Fraction]:
    return [*map(int, values)] if all(value.denominator == 1 for value in values) else values


def _typed(constants: Mapping[str, Fraction | bool]) -> dict[str, object]:
    return {name: v if isinstance(v, bool) else _like((v,))[0] for name, v in constants.items()}


def _study_of(model: Model, wanted: Wanted) -> Study:
    return study_of(Source(model), wanted, property_file(wanted, None))


def _of_file(origin: Origin, wanted: Wanted, labels: Labels, given: dict[str, Any]) -> Family:
    return Family.of(open_study(origin.with_answers(constants=given), wanted, labels))


def _of_function(function: Callable[..., Model], wanted: Wanted, given: dict[str, Any]) -> Family:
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

    return Family(_study_of(build({}), wanted), constants, build=build)
