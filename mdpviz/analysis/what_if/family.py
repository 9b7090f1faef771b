"""A model together with the way to build it again from other numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import Any

from mdpviz import formats
from mdpviz.analysis.what_if.parameters import Constant, Parameter, Reward, read_entry, with_entries
from mdpviz.explorer import Explorer
from mdpviz.formats.prism import language
from mdpviz.formats.prism.language import Note
from mdpviz.study.study import Origin, Source
from solver.chains.exact.budget import why_not_exact
from solver.errors import InputError
from solver.model import Model, Objective
from solver.numbers import Vector, quoted
from solver.pareto.curves import SKETCH_FROM
from solver.pareto.preprocessed import EngineName
from solver.queries.question import Question

Values = Mapping[Parameter, Fraction]


@dataclass(frozen=True, eq=False)
class Family:
    """`model` is as it was read, before `objectives` are chosen. `build` takes the constants that change."""

    model: Model
    objectives: Sequence[str | Objective] | None = None
    constants: Mapping[str, int | Fraction] = field(default_factory=dict)
    build: Callable[[dict[str, Fraction]], Model] | None = None
    notes: Mapping[str, Note] = field(default_factory=dict)
    engine: EngineName = "auto"

    def parameter(self, text: str) -> Parameter:
        if ":" in text:
            return read_entry(self.model, text)
        if text not in self.constants:
            raise no_constant(text, list(self.constants))
        return Constant(text)

    def value(self, parameter: Parameter) -> Fraction:
        if isinstance(parameter, Constant):
            return Fraction(self.constants[parameter.name])
        return parameter.value(self.model)

    def is_whole(self, parameter: Parameter) -> bool:
        return isinstance(parameter, Constant) and isinstance(self.constants[parameter.name], int)

    def unit(self, parameter: Parameter) -> str:
        if isinstance(parameter, Reward):
            return next(o.unit for o in self.model.objectives if o.name == parameter.name)
        unit = self.notes.get(str(parameter), Note()).unit
        return "" if unit == str(parameter) else unit

    def member(self, values: Values) -> Model:
        changed = {p.name: value for p, value in values.items() if isinstance(p, Constant)}
        return with_entries(self.build(changed) if changed and self.build else self.model, values)

    def explorer(
        self, values: Values, question: Question | None = None, start: Sequence[Vector] = ()
    ) -> Explorer:
        """For a question, floats are tried first wherever they are quicker than fractions."""
        model = self.member(values)
        if question and self.engine == "auto" and model.n_states >= SKETCH_FROM and not why_not_exact(model):
            quick = Explorer(model, self.objectives, engine="iterative")
            if quick.outcome(question, start).clear:
                return quick
        return Explorer(model, self.objectives, engine=self.engine)


def no_constant(name: str, known: list[str]) -> InputError:
    has = f"It has {', '.join(known)[:2000]}." if known else "It has none."
    return InputError(
        f"The model has no numeric constant {quoted(name)}. {has} A single number is named like "
        "reward:STATE:ACTION:NAME or probability:STATE:ACTION:NEXT."
    )


def rebuilt(read: Callable[..., Model], given: Mapping[str, Any], changed: Mapping[str, Fraction]) -> Model:
    return read(constants={**given, **changed})


def constants_in(origin: Origin) -> tuple[dict[str, int | Fraction], dict[str, Note]]:
    """The numeric constants that have a value, and what the file's comments say of them."""
    found = formats.constants_of(origin.data, origin.filename, constants=dict(origin.constants))
    prism = formats.format_of(origin.data, origin.filename) == "prism"
    notes = language.constant_notes(origin.data) if prism else {}
    return {name: value for name, value in found.items() if value is not None}, notes


def family_of(
    source: Source,
    objectives: Sequence[str],
    constants: Mapping[str, int | Fraction],
    notes: Mapping[str, Note],
) -> Family:
    """Of what a visitor has open. The last two arguments are from `constants_in`."""
    origin = source.origin
    if origin is None:
        return Family(source.model, objectives)
    labels = dict(source.model.conditions)
    read = partial(formats.read, origin.data, origin.filename, initial=origin.initial, labels=labels)
    return Family(source.model, objectives, constants, partial(rebuilt, read, dict(origin.constants)), notes)
