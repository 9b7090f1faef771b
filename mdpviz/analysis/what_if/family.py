"""A model together with the way to build it again from other numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from mdpviz.analysis.thresholds import settled
from mdpviz.analysis.what_if.parameters import Constant, Parameter, Reward, read_entry, with_entries
from mdpviz.analysis.what_if.sweeps import outcome
from mdpviz.formats.origin import Origin
from mdpviz.formats.prism.language import Note
from mdpviz.study.questions import Ask, Thresholds
from mdpviz.study.reading import required_ask
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.chains.exact.budget import why_not_exact
from solver.errors import InputError
from solver.model import Model
from solver.numbers import Vector, quoted
from solver.pareto.curves import SKETCH_FROM
from solver.pareto.preprocessed import EngineName
from solver.queries.analysis import Analysis
from solver.queries.question import Question

Values = Mapping[Parameter, Fraction]


@dataclass(frozen=True, eq=False)
class Case:
    """One member of a family, ready to be solved."""

    analysis: Analysis
    ask: Ask
    question: Question

    @staticmethod
    def of(analysis: Analysis, ask: Ask) -> "Case":
        return Case(analysis, ask, settled(analysis, ask, "loose"))


@dataclass(frozen=True, eq=False)
class Family:
    """`build` takes the constants that change. Without it, the study's file is read again."""

    study: Study
    constants: Mapping[str, int | Fraction] = field(default_factory=dict)
    notes: Mapping[str, Note] = field(default_factory=dict)
    build: Callable[[dict[str, Fraction]], Model] | None = None
    engine: EngineName = "auto"

    @staticmethod
    def of(study: Study, engine: EngineName = "auto") -> "Family":
        return Family(study, *constants_in(study.source.origin), engine=engine)

    @property
    def model(self) -> Model:
        """As it was read, before the objectives are chosen."""
        return self.study.model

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

    def member(self, values: Values) -> Study:
        if not values:
            return self.study
        changed = {p.name: value for p, value in values.items() if isinstance(p, Constant)}
        model = self._built(changed) if changed else self.study.source.model
        return self.study.about(Source(with_entries(model, values)))

    def _built(self, changed: dict[str, Fraction]) -> Model:
        if self.build:
            return self.build(changed)
        origin = self.study.source.origin
        assert origin
        return origin.with_answers(constants=dict(origin.constants) | changed).read()

    def case(self, values: Values, start: Sequence[Vector] = ()) -> Case:
        """Floats are tried first wherever they are quicker than fractions."""
        study = self.member(values)
        model, ask = study.selected, required_ask(study)
        # Only fractions can tell a threshold that is beaten from one that is just met.
        delicate = isinstance(ask, Thresholds) and (any(ask.strict) or ask.universal)
        if self.engine == "auto" and model.n_states >= SKETCH_FROM and not (delicate or why_not_exact(model)):
            quick = Case.of(Analysis(model, "iterative"), ask)
            if outcome(quick.analysis, quick.question, start if quick.analysis.feasible else ()).clear:
                return quick
        return Case.of(Analysis(model, self.engine), ask)


def no_constant(name: str, known: list[str]) -> InputError:
    has = f"It has {', '.join(known)[:2000]}." if known else "It has none."
    return InputError(
        f"The model has no numeric constant {quoted(name)}. {has} A single number is named like "
        "reward:STATE:ACTION:NAME or probability:STATE:ACTION:NEXT."
    )


def constants_in(origin: Origin | None) -> tuple[dict[str, int | Fraction], dict[str, Note]]:
    """The numeric constants that have a value, and what the file's comments say of them."""
    if origin is None:
        return {}, {}
    found = origin.numeric_constants()
    return {name: value for name, value in found.items() if value is not None}, origin.constant_notes()
