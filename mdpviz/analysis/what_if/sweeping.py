"""Asking one question at every value, with or without a strategy that is held fixed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from mdpviz.analysis.what_if.family import Family
from mdpviz.analysis.what_if.parameters import Parameter
from mdpviz.analysis.what_if.sweeps import Held, Span, Step, Sweep, held
from mdpviz.explorer import Explorer
from mdpviz.formats.saved.rules import Rules, read_rules
from solver.errors import InputError
from solver.numbers import Vector
from solver.queries.achievable_sets import AchievableSets
from solver.queries.question import Both, Question
from solver.queries.witness import Witness
from solver.strategies.strategy import Strategy

Hold = Strategy | Witness | Rules
MOST_CURVES = 5


@dataclass(frozen=True)
class _Fixed:
    play: Callable[[Explorer], Strategy]
    epsilon: Vector | None = None
    advice: str = ""

    def on(self, explorer: Explorer, question: Question) -> Held:
        try:
            return held(explorer.evaluate(self.play(explorer)), question, self.epsilon)
        except InputError as error:
            return Held(problem=f"{error} {self.advice}".strip())


def _fixed(present: Explorer, hold: Hold) -> _Fixed:
    """Rules apply to whatever states there are. A strategy carries over by the names of its own."""
    if isinstance(hold, Witness):
        return replace(_fixed(present, hold.rules or hold.strategy), epsilon=hold.epsilon)
    if not isinstance(hold, Strategy):
        rules = [rule for rule, _ in read_rules(present.model, hold)]
        return _Fixed(lambda explorer: explorer.strategy_from_rules(rules))
    saved = present.strategy_to_bytes(hold)
    return _Fixed(
        lambda explorer: hold if explorer.fits(hold) else explorer.strategy_from_bytes(saved),
        advice="Rules, unlike a strategy, carry over to other states." * bool(present.model.variables),
    )


def run_sweep(
    family: Family,
    spans: tuple[Span, ...],
    question: Question,
    hold: Hold | None = None,
    progress: Callable[[Sweep], object] | None = None,
) -> Sweep:
    present = family.explorer({})
    sweep = Sweep(spans, present.model.objectives, question)
    fixed = None if hold is None else _fixed(present, hold)
    start: tuple[Vector, ...] = ()
    for point in sweep.points:
        try:
            values = dict(zip((span.parameter for span in spans), point, strict=True))
            explorer = family.explorer(values, question, start)
            found = explorer.outcome(question, start)
            step = Step(point, found.achievable, found.best, fixed.on(explorer, question) if fixed else None)
            start = found.weights
        except InputError as error:
            step = Step(point, None, (None,) * len(sweep.objectives), problem=str(error))
        sweep = replace(sweep, steps=(*sweep.steps, step))
        if progress:
            progress(sweep)
    return sweep


def curves(
    family: Family, parameter: Parameter, values: Sequence[Fraction], question: Question
) -> Iterator[tuple[Fraction, AchievableSets]]:
    """What can be had at a few of the values, spread evenly."""
    count = min(len(values), MOST_CURVES)
    for place in range(count):
        value = values[place * (len(values) - 1) // max(count - 1, 1)]
        with suppress(InputError):
            explorer = family.explorer({parameter: value}, question)
            both = isinstance(question, Both)
            yield (
                value,
                explorer.guaranteed_sets(question.target)
                if both
                else explorer.achievable_sets(question.view),
            )
