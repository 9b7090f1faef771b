"""Requirements as text: `[every run:]` and then a bound, a property with a threshold, or a path formula.

A bound is an objective between numbers, as in `0.1 <= charger <= 0.2` or `fuel:until=home <= 20`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from mdpviz.formats.text.files import errors_from
from mdpviz.study.questions import Thresholds
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.requirement import Requirement
from solver.numbers import exact_text, parse_number, quoted

MOST_REQUIREMENTS = 32
_EVERY_RUN = re.compile(r"\s*(?:on\s+)?every\s+run\s*:", re.IGNORECASE)
_NUMBER = r"[-+]?[0-9.][0-9.eE+\-/]*%?"
_BEFORE = re.compile(rf"({_NUMBER})\s*(<=?|>=?|≤|≥)(.*)", re.DOTALL)
_AFTER = re.compile(rf"(.*)(<=|>=|≤|≥|<|>)\s*({_NUMBER})", re.DOTALL)
_PROPERTY = re.compile(r"multi\s*\(|(?:P|R|S|T|LRA)(?:min|max)?\s*[{<>=\[]")
_STRICT = "A requirement must include its bound: write >= or <=, with a number a little further in."

_Bound = tuple[Model, str, Fraction]


def requirement_text(
    objective: Objective | str, low: Fraction | None, high: Fraction | None, every_run: bool = False
) -> str:
    """What `read_requirement` reads as these bounds on an objective's measure, whatever its direction."""
    if isinstance(objective, Objective):
        objective = _measure_text(objective)
    if low is None and high is None:
        raise InputError(f"A requirement on {quoted(objective)} needs a lower or an upper bound.")
    if high is None:
        assert low is not None
        bounds = f"{objective} >= {exact_text(low)}"
    else:
        bounds = f"{'' if low is None else f'{exact_text(low)} <= '}{objective} <= {exact_text(high)}"
    return "every run: " * every_run + bounds


def of_thresholds(objectives: Sequence[Objective], thresholds: Thresholds) -> tuple[str, ...]:
    """A requirement for each quantity that has thresholds. A floor and a ceiling on one make a band."""
    if any(thresholds.strict):
        raise InputError(_STRICT)
    bounds: dict[str, dict[str, list[Fraction]]] = {}
    for objective, value in zip(objectives, thresholds.values, strict=True):
        if value is not None:
            bounds.setdefault(_measure_text(objective), {"max": [], "min": []})[objective.sense].append(value)
    return tuple(
        requirement_text(text, max(own["max"], default=None), min(own["min"], default=None))
        for text, own in bounds.items()
    )


def _measure_text(objective: Objective) -> str:
    return ":".join((objective.source, *objective.measure.options))


def requirement_texts(given: str | Sequence[str] | None) -> tuple[str, ...]:
    texts = [given] if isinstance(given, str) else given or ()
    if not isinstance(texts, Sequence) or not all(isinstance(text, str) for text in texts):
        raise InputError("""Requirements are texts, such as 'S>=0.1 ["charger"]' or 'G !"bad"'.""")
    if len(texts) > MOST_REQUIREMENTS:
        raise InputError(f"There are {len(texts)} requirements, and {MOST_REQUIREMENTS} are the most.")
    return tuple(dict.fromkeys(text.strip() for text in texts))


def read_requirement(model: Model, text: str) -> Requirement:
    """`model` has all its rewards. Raises InputError, which names the requirement."""
    model, prefix = replace(model, requirements=()) if model.requirements else model, _EVERY_RUN.match(text)
    with errors_from(f"The requirement {quoted(text)}"):
        body = text[prefix.end() if prefix else 0 :].strip()
        bounds = _of_objective(model, body) or _of_property(model, body)
        if len({(m.objectives[0].source, m.objectives[0].measure) for m, _, _ in bounds}) > 1:
            raise InputError("It bounds several quantities. Give each as a requirement of its own.")
        low = max((value for _, sense, value in bounds if sense == "max"), default=None)
        high = min((value for _, sense, value in bounds if sense == "min"), default=None)
        requirement = Requirement(text, bounds[0][0], low, high, bool(prefix))
        _check(requirement)
    return requirement


def with_requirements(selected: Model, model: Model, texts: Sequence[str]) -> Model:
    """`selected` has the objectives, and `model` all that the texts may speak of."""
    if not texts:
        return selected
    required = (read_requirement(model, text) for text in texts)
    return replace(selected, requirements=(*selected.requirements, *required))


def _check(requirement: Requirement) -> None:
    measure, low, high = requirement.objective.measure, requirement.low, requirement.high
    if low is not None and high is not None and low > high:
        raise InputError(f"Its lower bound, {float(low):g}, is above its upper one, {float(high):g}.")
    if measure.is_chance and not all(0 <= side.threshold <= 1 for side in requirement.sides):
        raise InputError("A chance's bound is between 0 and 1.")
    if requirement.every_run and not measure.is_average:
        advice = "Ask for a chance of 1." if measure.is_chance else "A sum is bounded only in expectation."
        raise InputError(f"'every run:' goes before a long-run average or a share of time. {advice}")


def _of_objective(model: Model, body: str) -> list[_Bound]:
    """Empty if it is not of this form."""
    found = []
    if before := _BEFORE.fullmatch(body):
        body = before[3].strip()
        found.append((before[2], before[2][0] in "<≤", before[1]))
    if not _names_an_objective(model, body, before is not None) and (after := _AFTER.fullmatch(body)):
        body = after[1].strip()
        found.append((after[2], after[2][0] in ">≥", after[3]))
    if not found or not (_is_known(model, body) or re.fullmatch(r"\w+(:.*)?", body)):
        return []
    if any(relation in ("<", ">") for relation, _, _ in found):
        raise InputError(_STRICT)
    measured = model.select([body])
    return [(measured, "max" if floor else "min", parse_number(n, "Its bound")) for _, floor, n in found]


def _is_known(model: Model, text: str) -> bool:
    names = {*model.labels, *model.clocks, *model.formulas}
    names |= {name for objective in model.objectives for name in (objective.name, objective.source)}
    return any(":".join(text.split(":")[:cut]) in names for cut in range(1, text.count(":") + 2))


def _names_an_objective(model: Model, text: str, has_bound: bool) -> bool:
    """An option may itself end like a bound, so with one bound before it the whole text is tried first."""
    if not has_bound:
        return False
    try:
        model.select([text])
    except InputError:
        return False
    return True


def _of_property(model: Model, body: str) -> list[_Bound]:
    from mdpviz.formats.prism.properties import Condition, ask, find_property, parse_path

    if not _PROPERTY.match(body):
        if isinstance(parse_path(body), Condition):
            raise InputError(
                "It says nothing of time. Put G before it for 'always' or F for 'some time', "
                "or give a bound, as in S>=0.1 [...]."
            )
        body = f"P>=1 [{body}]"
    entry, bounds = find_property(body), list[_Bound]()
    for goals in (entry.goals[place : place + 1] for place in range(len(entry.goals) or 1)):
        try:
            asked = ask(model, replace(entry, goals=goals))
        except InputError as error:
            raise InputError(str(error).removeprefix(f"The property {quoted(entry.title)}: ")) from None
        if (threshold := asked.thresholds[0]) is None:
            raise InputError("It needs a threshold in place of =?.")
        if asked.strict[0]:
            raise InputError(_STRICT)
        if goals[0].universal and re.search(r"(min|max)\s*[<>]", body.partition("[")[0]):
            raise InputError("It speaks of every strategy. Leave out the min or max.")
        measured = (model := asked.model).select(asked.objectives)
        bounds.append((measured, measured.objectives[0].sense, threshold))
    return bounds
