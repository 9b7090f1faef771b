"""A model's constants, and how it differs from the file or the sample that it came from."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from mdpviz.formats.origin import Origin
from mdpviz.report.wording.quantities import percent, typed
from solver.model import Model

MOST_CHANGES = 20


def constants(origin: Origin, original: Origin) -> tuple[list[list[str]], list[str]]:
    """Rows of a name, a value, a unit and any other value in the original; and the changes in sentences."""
    now, own = origin.numeric_constants(), original.with_answers(constants=()).numeric_constants()
    notes, rows, changed = origin.constant_notes(), [], []
    values = dict(origin.constants) | {name: typed(Fraction(v)) for name, v in now.items() if v is not None}
    for name in dict.fromkeys([*now, *values]):
        value, old, before = values.get(name, ""), own.get(name), ""
        if name not in now:
            before = "set for this study"
        elif old is None:
            before = "not given"
        elif old != now[name]:
            before = typed(Fraction(old))
            changed.append(f"{name} is {value}, in place of {before}.")
        rows.append([name, value, notes[name].unit if name in notes else "", before])
    return rows, changed + [f"Runs start in {origin.initial}."] * bool(origin.initial)


def differences(original: Model, model: Model) -> list[str]:
    found = list(islice(_differences(original, model), MOST_CHANGES + 1))
    return found[:MOST_CHANGES] + ["There are more."] * (len(found) > MOST_CHANGES)


def _differences(original: Model, model: Model) -> Iterator[str]:
    start, old_start = (own.state_names[own.initial] for own in (model, original))
    if start != old_start:
        yield f"Runs start in {start}, in place of {old_start}."
    before, after = _moves(original), _moves(model)
    for move in dict.fromkeys([*before, *after]):
        place = f"In {move[0]}, {move[1]}"
        if move not in before or move not in after:
            yield f"{place} is {'new' if move in after else 'gone'}."
            continue
        (old_chances, old_rewards), (chances, rewards) = before[move], after[move]
        for state in dict.fromkeys([*old_chances, *chances]):
            if (old := old_chances.get(state, Fraction(0))) != (new := chances.get(state, Fraction(0))):
                yield f"{place} leads to {state} with a chance of {percent(new)}, in place of {percent(old)}."
        for name, reward in rewards.items():
            if reward != old_rewards.get(name, reward):
                yield f"{place} has {name} = {typed(reward)}, in place of {typed(old_rewards[name])}."


def _moves(model: Model) -> dict[tuple[str, str], tuple[dict[str, Fraction], dict[str, Fraction]]]:
    """By state and action: the chance of each next state, and each reward."""
    (chances, rewards), states = model.numbers(exact=True), list(model.state_names)
    return {
        (states[model.state_of_action[action]], name): (
            {states[model.successors[o]]: Fraction(chances[o]) for o in model.outcomes_of(action)},
            {o.name: Fraction(value) for o, value in zip(model.objectives, rewards[action], strict=True)},
        )
        for action, name in enumerate(model.action_names)
    }
