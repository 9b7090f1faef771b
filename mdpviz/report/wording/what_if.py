"""Sweeps and sensitivities in words. Nothing is claimed for a value that was not tried."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from mdpviz.analysis.what_if.parameters import Constant, Parameter, Reward
from mdpviz.analysis.what_if.sensitivity import Effect, Sensitivity
from mdpviz.analysis.what_if.sweeps import Step, Sweep, stretches
from mdpviz.report.wording import quantities
from mdpviz.report.wording.quantities import decimal, typed
from mdpviz.report.wording.rounding import worse
from solver.model import Objective
from solver.numbers import Vector

MOST_STRETCHES = 6


def name(parameter: Parameter) -> str:
    if isinstance(parameter, Constant):
        return parameter.name
    if isinstance(parameter, Reward):
        return f"the {parameter.name} of '{parameter.action}' in '{parameter.state}'"
    if parameter.to == parameter.state:
        return f"the chance that '{parameter.action}' stays in '{parameter.state}'"
    return f"the chance that '{parameter.action}' in '{parameter.state}' leads to '{parameter.to}'"


def short_name(parameter: Parameter) -> str:
    """For a sentence that follows its full name."""
    return parameter.name if isinstance(parameter, Constant) else f"the {parameter.kind}"


def label(parameter: Parameter) -> str:
    """For a menu or an axis."""
    if isinstance(parameter, Constant):
        return parameter.name
    if isinstance(parameter, Reward):
        return f"{parameter.state}, {parameter.action}: {parameter.name}"
    to = "staying" if parameter.to == parameter.state else parameter.to
    return f"{parameter.state}, {parameter.action}: chance of {to}"


def verdict(step: Step) -> str:
    return "no model" if step.problem else _yes_or_no(step.achievable)


def holds(step: Step) -> str:
    return "no model" if step.problem else _yes_or_no(step.holds)


def held_verdict(step: Step) -> str:
    return "" if not step.held else "does not fit" if step.held.problem else _yes_or_no(step.held.meets)


def _yes_or_no(answer: bool | None) -> str:
    return {True: "yes", False: "no", None: "too close to call"}[answer]


def place(sweep: Sweep, at: Vector) -> str:
    pairs = zip(sweep.spans, at, strict=True)
    return " and ".join(f"{short_name(span.parameter)} is {typed(value)}" for span, value in pairs)


def _where(sweep: Sweep, holds: Callable[[Step], object]) -> str:
    """Such as "when beds is 12 or less, or 20 to 25"; empty if nowhere."""
    flags = [bool(holds(step)) for step in sweep.steps]
    if not any(flags):
        return ""
    if len(sweep.spans) > 1:
        return f"at {sum(flags):,} of the {len(flags):,} pairs"
    values, last = sweep.spans[0].values, len(sweep.spans[0].values) - 1

    def stretch(first: int, final: int) -> str:
        low, high = typed(values[first]), typed(values[final])
        if first == final:
            return low
        if (first == 0) == (final == last):
            return f"{low} to {high}"
        return f"{high} or less" if first == 0 else f"{low} or more"

    found = [stretch(*ends) for ends in stretches(flags)]
    more = [f"in {len(found) - MOST_STRETCHES} more stretches"] * (len(found) > MOST_STRETCHES)
    return f"when {short_name(sweep.spans[0].parameter)} is {', or '.join(found[:MOST_STRETCHES] + more)}"


def _claim(sweep: Sweep, holds: Callable[[Step], object], start: str, nowhere: str) -> str:
    if all(map(holds, sweep.steps)):
        return f"{start} at every value tried."
    where = _where(sweep, holds)
    return f"{start} {where}." if where else nowhere


def break_even(sweep: Sweep) -> str:
    if not sweep.has_target and all(sweep.achievable):
        return "No target is set, so this is the best at each value tried."
    nowhere = "Not achievable" if all(s.achievable is False for s in sweep.steps) else "Not shown achievable"
    some = _claim(sweep, lambda step: step.achievable, "Achievable", f"{nowhere} at any value tried.")
    if not sweep.universal:
        return some
    never = "does not hold" if all(s.holds is False for s in sweep.steps) else "is not shown to hold"
    every = _claim(
        sweep,
        lambda step: step.holds,
        "It holds for every strategy",
        f"It {never} for every strategy at any value tried.",
    )
    return f"{every} For the best strategy: {some[0].lower()}{some[1:]}"


def survival(sweep: Sweep, subject: str, plural: bool) -> str:
    """Of what was held fixed."""
    start, ending = f"Held fixed, {subject}", "" if plural else "s"
    tried = [step.held for step in sweep.steps if step.held and not step.held.problem]
    if not tried:
        return f"{start} cannot be evaluated at any value tried."
    if not sweep.has_target and all(step.held and step.held.meets for step in sweep.steps):
        return (
            f"{start} {'have' if plural else 'has'} no target to meet. Compare with the best at each value."
        )
    sure = all(held.meets is False for held in tried)
    nowhere = (
        f"{'miss' if plural else 'misses'} the target wherever {'they' if plural else 'it'} can be evaluated"
    )
    doubtful = f"{'are' if plural else 'is'} not shown to meet the target at any value tried"
    return _claim(
        sweep,
        lambda step: step.held and step.held.meets,
        f"{start} meet{ending} the target",
        f"{start} {nowhere if sure else doubtful}.",
    )


def _is_loose(index: int, step: Step) -> bool:
    return step.bound(index) is not None


def best(step: Step, index: int, objective: Objective) -> str:
    """For a table. A loose one runs from what can be had to what no strategy beats."""
    value, bound = step.best[index], step.bound(index)
    if value is None:
        return "-" if bound is None else _yes_or_no(None)
    had = decimal(value, side=worse(objective))
    if bound is None:
        return had
    if not isinstance(bound, Fraction):
        return f"{had} or better"
    return f"{had} to {decimal(bound, side=-worse(objective))}"


def remarks(sweep: Sweep) -> list[str]:
    """Where there is no verdict, and why."""
    lines = []
    if where := _where(sweep, lambda step: step.achievable is None and not step.problem):
        lines.append(f"It is too close to call {where}.")
    for index, objective in enumerate(sweep.objectives):
        if where := _where(sweep, partial(_is_loose, index)):
            lines.append(
                f"Rounding leaves the best {objective.name} open {where}: it may be better than shown."
            )
    if where := _where(sweep, lambda step: step.held and step.held.meets is None and not step.held.problem):
        lines.append(f"For what is held fixed it is too close to call {where}.")
    causes: list[tuple[str, Callable[[Step], str]]] = [
        ("There is no answer", lambda step: step.problem),
        ("What is held fixed does not fit the model", lambda step: step.held.problem if step.held else ""),
    ]
    for start, problem in causes:
        if first := next(filter(problem, sweep.steps), None):
            lines.append(f"{start} {_where(sweep, problem)}. When {place(sweep, first.at)}: {problem(first)}")
    return lines


def tried(sweep: Sweep) -> str:
    spans = quantities.listed(
        f"{len(s.values):,} value{'s' * (len(s.values) != 1)} of {name(s.parameter)}, "
        f"from {typed(s.values[0])} to {typed(s.values[-1])}"
        for s in sweep.spans
    )
    return f"Tried {spans}. Values between and beyond them may differ."


def best_value(objectives: Sequence[Objective], aim: Vector, index: int, best: Fraction) -> str:
    others = [other for other in range(len(objectives)) if other != index]
    objective = objectives[index]
    reach = f"can be as {'high' if objective.sense == 'max' else 'low'} as"
    text = f"{objective.name} {reach} {quantities.achievable(best, objective)}."
    if not others:
        return text
    return (
        f"With {quantities.demands(tuple(aim[i] for i in others), [objectives[i] for i in others])}, {text}"
    )


def effect(found: Sensitivity, one: Effect) -> str:
    """Such as "1% more on mu raises admitted by 0.8%"."""
    subject, value = name(one.parameter), one.value

    def outcome(side: int) -> str:
        """Side 0 is above the value, and side 1 below."""
        rate = (one.up, one.down)[side]
        if one.undecided[side]:
            return "is too close to call"
        if not rate:
            return "leaves no answer" if rate is None else "changes nothing"
        relative = not one.whole and (value or one.jumps[side])
        change = (1, -1)[side] * rate * (float(abs(value) or 1) / 100 if relative else 1)
        size = (
            f"{decimal(abs(100 * change / float(found.best)), 2)}%"
            if relative and found.best
            else quantities.with_unit(decimal(abs(change), 2), found.objective)
        )
        return f"{'raises' if change > 0 else 'lowers'} {found.objective.name} by {size}"

    if one.whole:
        return f"Taking {subject} from {value} to {value + 1} {outcome(0)}; to {value - 1}, it {outcome(1)}."
    above, below = ("any" if jumps else "1%" if value else "each unit" for jumps in one.jumps)
    text = f"{above.capitalize()} more on {subject}{'' if value else ', now 0,'} {outcome(0)}"
    outcome_is_shared = one.up == one.down and one.undecided[0] == one.undecided[1]
    return f"{text}." if outcome_is_shared else f"{text}; {below} less {outcome(1)}."


def untried(found: Sensitivity) -> str:
    if not found.untried:
        return ""
    return (
        "For this question each number needs solves of its own, so only those likeliest to matter "
        f"were tried, and {found.untried:,} were not."
    )
