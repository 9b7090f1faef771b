"""Asking one question at every value, with or without a strategy that is held fixed."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

from mdpviz.analysis.rules import RuleStrategy, strategy_from_rules
from mdpviz.analysis.strategies import fits, own_strategy
from mdpviz.analysis.thresholds import rule_on, settled
from mdpviz.analysis.what_if.family import Case, Family
from mdpviz.analysis.what_if.parameters import Parameter
from mdpviz.analysis.what_if.sweeps import Held, Span, Step, Sweep, held, outcome
from mdpviz.formats.saved.rules import Rules, read_rules
from mdpviz.formats.saved.strategy import read_strategy, write_strategy
from mdpviz.study.questions import Thresholds
from mdpviz.study.reading import required_ask
from solver.errors import InputError
from solver.numbers import Vector, dot
from solver.queries.achievable_sets import AchievableSets, sets_for
from solver.queries.analysis import Analysis
from solver.queries.judging import all_of, meets_requirements
from solver.queries.witness import Witness
from solver.strategies.evaluation import evaluate
from solver.strategies.strategy import Strategy

Hold = Strategy | Witness | Rules
MOST_CURVES = 5


@dataclass(frozen=True)
class _Fixed:
    play: Callable[[Analysis], Strategy]
    epsilon: Vector | None = None
    advice: str = ""

    def on(self, case: Case) -> Held:
        try:
            model, strategy = case.analysis.model, self.play(case.analysis)
            found = held(evaluate(model, strategy), case.ask, self.epsilon)
            return replace(found, meets=all_of([found.meets, meets_requirements(model, strategy)]))
        except InputError as error:
            return Held(problem=f"{error} {self.advice}".strip())


def held_fixed(present: Analysis, hold: Hold) -> _Fixed:
    """Rules apply to whatever states there are. A strategy carries over by the names of its own."""
    if isinstance(hold, RuleStrategy):
        hold = hold.rules
    if isinstance(hold, Witness):
        return replace(held_fixed(present, hold.rules or hold.strategy), epsilon=hold.epsilon)
    if not isinstance(hold, Strategy):
        rules = [rule for rule, _ in read_rules(present.model, hold)]
        return _Fixed(lambda analysis: strategy_from_rules(analysis, rules))
    saved = write_strategy(present.model, own_strategy(present.model, hold))
    return _Fixed(
        lambda analysis: hold if fits(analysis.model, hold) else read_strategy(analysis.model, saved),
        advice="Rules, unlike a strategy, carry over to other states." * bool(present.model.variables),
    )


def run_sweep(
    family: Family,
    spans: tuple[Span, ...],
    hold: Hold | None = None,
    progress: Callable[[Sweep], object] | None = None,
) -> Sweep:
    present, ask = Analysis(family.study.selected, family.engine), required_ask(family.study)
    thresholds = ask if isinstance(ask, Thresholds) else None
    sweep = Sweep(spans, present.model.objectives, settled(present, ask, "loose"), thresholds=thresholds)
    fixed = None if hold is None else held_fixed(present, hold)
    start: tuple[Vector, ...] = ()
    for point in sweep.points:
        try:
            case = family.case(dict(zip((span.parameter for span in spans), point, strict=True)), start)
            found = outcome(case.analysis, case.question, start if case.analysis.feasible else ())
            start, kept = found.weights, fixed.on(case) if fixed else None
            step = Step(point, found.achievable, found.best, kept, bounds=found.bounds)
            if isinstance(case.ask, Thresholds) and case.ask.optimises and found.achievable:
                step = replace(step, best=case.question.aim, bounds=())
            if isinstance(case.ask, Thresholds) and (case.ask.universal or any(case.ask.strict)):
                ruled = rule_on(case.analysis, case.ask).answer
                step = replace(step, achievable=ruled.achievable, holds=ruled.holds)
        except InputError as error:
            step = Step(point, None, (None,) * len(sweep.objectives), problem=str(error))
        sweep = replace(sweep, steps=(*sweep.steps, step))
        if progress:
            progress(sweep)
    return sweep


def weighted_values(sweep: Sweep) -> list[Fraction | None]:
    """Of a sweep with weights: the best weighted sum at each step, where there is one."""
    assert sweep.thresholds and sweep.thresholds.weights
    signed = [o.sign * weight for o, weight in zip(sweep.objectives, sweep.thresholds.weights, strict=True)]
    return [
        dot(signed, (value or Fraction(0) for value in step.best)) if step.achievable else None
        for step in sweep.steps
    ]


def curves(
    family: Family, parameter: Parameter, values: Sequence[Fraction]
) -> Iterator[tuple[Fraction, AchievableSets]]:
    """What can be had at a few of the values, spread evenly."""
    count = min(len(values), MOST_CURVES)
    for place in range(count):
        value = values[place * (len(values) - 1) // max(count - 1, 1)]
        with suppress(InputError):
            case = family.case({parameter: value})
            yield value, sets_for(case.analysis, case.question)
