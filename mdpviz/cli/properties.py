"""--property and --props: objectives and a target from a PRISM property."""

from argparse import Namespace
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from mdpviz import formats
from mdpviz.cli.output import warn
from mdpviz.explorer import Explorer
from mdpviz.formats.building.constants import parse_constants
from mdpviz.formats.text.files import read_file
from mdpviz.report.wording import quantities
from solver.errors import InputError
from solver.model import Model
from solver.numbers import Vector, quoted
from solver.queries.answer import Advice, Answer


def given(options: Namespace) -> bool:
    return options.property is not None or options.props is not None


def load(options: Namespace, load_model: Callable[..., Model], reading: dict[str, Any]) -> Model:
    """The model with the property's objectives. What else the property says is kept as `options.asked`."""
    from mdpviz.formats.prism.properties import ask, find_property

    if options.objective:
        raise InputError("A property names its own objectives, so leave out --objective.")
    entry = find_property(options.property, options.props)
    if options.property is None:
        warn(f"Asking {quoted(entry.title)}. --property chooses another of the file's properties.")
    constants = parse_constants(reading["constants"])
    own = {name: value for name, value in constants.items() if name in entry.declared}
    in_file = own and Path(options.model).is_file()
    shared = formats.constants_of(read_file(options.model), options.model) if in_file else {}
    rest = {name: value for name, value in constants.items() if name not in own or name in shared}
    options.asked = asked = ask(load_model(options.model, **reading | {"constants": rest}), entry, own)
    for note in asked.notes:
        warn(note)
    return asked.model.select(asked.objectives)


def question(options: Namespace, explorer: Explorer) -> tuple[Any, Any, Any]:
    """The arguments of `Explorer.check`."""
    target = options.target if options.target is not None else _target(options, explorer)
    return target, options.nu, options.expect


def _target(options: Namespace, explorer: Explorer) -> Vector:
    thresholds = options.asked.thresholds if given(options) else ()
    if all(value is None for value in thresholds):
        raise InputError("Give --target, or a --property with thresholds. 'pareto' needs neither.")
    if options.asked.target is not None:
        target = options.asked.target
    elif options.nu:
        raise InputError("With --nu, every objective needs a threshold. Give --target.")
    else:
        target = _filled(explorer, thresholds, optimum=options.command != "check")
    if any(options.asked.strict) and (options.command != "check" or options.nu):
        warn("The property's > and < are asked as ≥ and ≤, so the target may be met only with equality.")
    return target


def _filled(explorer: Explorer, thresholds: tuple[Fraction | None, ...], optimum: bool) -> Vector:
    """An objective with =? is asked for no more than any point of the curve gives; or one, for its best."""
    curve, target = explorer.pareto(), []
    for index, (objective, value) in enumerate(zip(explorer.model.objectives, thresholds, strict=True)):
        if value is None:
            values = [objective.sign * vertex[index] for vertex in curve.vertices]
            # The ends of an approximate curve may be missing.
            slack = 0 if curve.exact else max(values) - min(values) + curve.error[index]
            least = objective.sign * (min(values) - slack)
            value = Fraction(objective.sense == "min") if objective.measure.is_chance else least
        target.append(value)
    unset = [index for index, value in enumerate(thresholds) if value is None]
    if optimum and (best := explorer.advise(target).best[unset[0]]) is not None:
        target[unset[0]] = best
    demands = quantities.demands(tuple(target), explorer.model.objectives)
    warn(f"Not every objective has a threshold, so the target is {demands}.")
    return tuple(target)


def strictly(
    options: Namespace, answer: Answer, advice: Advice, document: dict[str, Any], lines: list[str]
) -> tuple[dict[str, Any], list[str]]:
    """The output of `check`, for thresholds that must be beaten.

    The achievable set is convex, so all can be beaten at once if each can be while the others are met.
    """
    if options.target is not None or options.nu or not answer.achievable:
        return document, lines
    triples = zip(options.asked.strict, advice.best, answer.question.target, strict=True)
    if not any(strict and best in (None, value) for strict, best, value in triples):
        return document, lines
    if answer.inexact_because:
        line = "Too close to call. The thresholds can be met, but the property asks to beat them."
        return document | {"achievable": None, "pareto_optimal": None}, [line]
    line = "Not achievable. The thresholds can be met with equality, but the property asks to beat them."
    return document | {"achievable": False, "pareto_optimal": False}, [line]
