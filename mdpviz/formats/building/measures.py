"""How objectives are measured, as the text that every file keeps beside a reward's name.

The text is an objective's options, such as "total" or "per=days", or it marks a reward that is no objective
but a clock. A blank one is the average: per unit of the default clock if there is one, else per step.
"""

from collections.abc import Container, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mdpviz.formats.omissions import formula_refusal
from solver.arrays import NumberArray
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.objective import Measure, parse_as_written
from solver.model.outcomes import stored_rewards, with_entries_of
from solver.model.selection import SHARE_OF_TIME
from solver.numbers import LARGEST, quoted

CLOCK_ONLY, DEFAULT_CLOCK = "clock only", "default clock"
CLOCK_MARKS = (CLOCK_ONLY, DEFAULT_CLOCK)


def is_measure(text: str) -> bool:
    try:
        return text in CLOCK_MARKS or bool(parse_measure("x", text))
    except InputError:
        return False


def parse_measure(name: str, text: str) -> Measure:
    _, sense, measure = parse_as_written(f"{name}:{text}", [name])
    if sense or not measure:
        raise InputError(f"The objective {quoted(name)}: min and max are its sense, not its measure.")
    # One label that is measured in two ways has the options in its objectives' names.
    source = name.removesuffix(f" ({', '.join(measure.options).replace('=', ' ')})")
    return replace(measure, source=source) if measure.of_states and source != name else measure


def without_measures(model: Model) -> tuple[Model, dict[str, str]]:
    """A model of plain rewards, its clocks among them, and the texts that `with_measures` undoes it by."""
    if model.plain and not model.clocks and not model.default_clock:
        return model, {}
    if reason := formula_refusal(model):
        raise InputError(reason)
    rewards = model.numbers(exact=True)[1]
    columns = {objective.name: rewards[:, index] for index, objective in enumerate(model.objectives)}
    objectives = [Objective(o.name, o.sense, o.unit) for o in model.objectives]
    marks, renamed = {}, {}
    used = (model.default_clock, *(o.measure.clock for o in model.objectives), *model.clocks)
    for name in dict.fromkeys(filter(None, used)):
        times, default = model.reward_structures.clock(name), name == model.default_clock
        if default or name not in columns or (columns[name] != times).any():
            free = renamed[name] = _free_name(name, columns)
            columns[free], marks[free] = times, DEFAULT_CLOCK if default else CLOCK_ONLY
            objectives.append(Objective(free))
    texts = {}
    for objective in model.objectives:
        clock = objective.measure.clock
        measure = replace(
            objective.measure, clock=renamed.get(clock, clock), overrides=bool(model.default_clock)
        )
        if measure.options:
            texts[objective.name] = ":".join(measure.options)
    read_measures(texts, columns, model.labels)
    plain = model.with_rewards(tuple(objectives), np.stack(list(columns.values()), axis=1))
    plain = replace(plain, clocks={}, default_clock="", evidence=model.evidence)
    if stored := model.outcome_rewards:
        paid = dict(zip((o.name for o in model.objectives), stored_rewards(model).T, strict=True))
        paid |= {free: stored.paid[name] for name, free in renamed.items() if name in stored.paid}
        plain = with_entries_of(plain, model, paid)
    return plain, texts | marks


def read_measures(
    texts: Mapping[str, str], rewards: Container[str], labels: Container[str]
) -> dict[str, Measure]:
    """The measures that the texts state, checked against the names that the model has."""
    defaults = [name for name, text in texts.items() if text == DEFAULT_CLOCK]
    if len(defaults) > 1:
        raise InputError(f"Both {quoted(defaults[0])} and {quoted(defaults[1])} are the default clock.")
    measures = {n: parse_measure(n, text) for n, text in texts.items() if text and text not in CLOCK_MARKS}
    for name, measure in measures.items():
        label = Objective(name, measure=measure).label
        for wanted, known, kind in ((label, labels, "label"), (measure.clock, rewards, "reward")):
            if wanted and wanted not in known:
                raise InputError(
                    f"The objective {quoted(name)} is measured as {quoted(texts[name])}, "
                    f"but the model has no {kind} {quoted(wanted)}."
                )
    return measures


def with_measures(model: Model, texts: Mapping[str, str]) -> Model:
    """Measure the objectives that `texts` names, and take the clocks out from among them."""
    if not any(texts.values()):
        return model
    measures = read_measures(texts, [objective.name for objective in model.objectives], model.labels)
    default = next((name for name, text in texts.items() if text == DEFAULT_CLOCK), model.default_clock)
    rewards, clocks = model.numbers(exact=True)[1].copy(), dict(model.clocks)
    kept = {}
    for index, objective in enumerate(model.objectives):
        if texts.get(objective.name) in CLOCK_MARKS:
            clocks[objective.name] = rewards[:, index].copy()
            continue
        measure = measures.get(objective.name, Measure(clock=default))
        kept[index] = objective = replace(objective, measure=measure)
        if measure.of_states:
            members = model.labels[objective.label][model.state_of_action]
            rewards[:, index] = np.array([Fraction(0), Fraction(1)], dtype=rewards.dtype)[members.astype(int)]
    measured = model.with_rewards(tuple(kept.values()), rewards[:, list(kept)])
    return replace(
        measured,
        clocks=clocks,
        default_clock=default,
        outcome_rewards=model.outcome_rewards,
        evidence=model.evidence,
    )


def in_continuous_time(model: Model, durations: NumberArray) -> Model:
    """Averages become per unit of time. `durations` has each action's mean, and its rewards allow for it.

    Only the objectives that stand for labels are still 0 or 1 for each step, and are weighted here.
    """
    if len(slow := np.flatnonzero(~(durations <= float(LARGEST)))):
        state = quoted(model.state_names[model.state_of_action[slow[0]]])
        raise InputError(f"State {state} is left at a rate below 1e-100, the smallest there can be.")
    taken = {*model.labels, *(objective.name for objective in model.objectives)}
    name = _free_name("clock" if "time" in taken else "time", taken)
    rewards = model.numbers(exact=True)[1].copy()
    for index, objective in enumerate(model.objectives):
        if objective.unit == SHARE_OF_TIME:
            rewards[:, index] *= durations
    objectives = tuple(replace(objective, measure=Measure(clock=name)) for objective in model.objectives)
    return replace(model.with_rewards(objectives, rewards), clocks={name: durations}, default_clock=name)


def _free_name(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "_"
    return name
