"""What of a model a written file loses when it is opened again, in phrases for the user."""

import unicodedata
from collections.abc import Sequence

from solver.model import Model
from solver.numbers import quoted


def needed_labels(model: Model) -> list[str]:
    """The labels without which a measure cannot be taken."""
    return list(dict.fromkeys(objective.label for objective in model.objectives if objective.label))


def formula_refusal(model: Model) -> str:
    """No model file holds a formula, and written as a reward its chance would be read back as 0."""
    for index in model.measured_formulas:
        return (
            f"The objective {quoted(model.objectives[index].name)} is the chance of a formula, which a "
            "model's file cannot hold. Save the model with other objectives."
        )
    return ""


def from_model_file(model: Model) -> list[str]:
    needed = needed_labels(model)
    lost = any(label not in needed and not members.any() for label, members in model.labels.items())
    return ["labels that no state has"] * lost + _formulas(model)


def from_table(model: Model) -> list[str]:
    needed = needed_labels(model)
    lost = [f"the label {quoted(label)}, which a measure needs" for label in needed]
    if any(objective.unit for objective in model.objectives):
        lost.append("units")
    if model.labels.keys() - set(needed):
        lost.append("other labels" if needed else "labels")
    if _has_unicode_twins(model.state_names) or _has_unicode_twins(model.action_names):
        lost.append("the difference between names that differ only in Unicode form")
    return lost + _counts(model) + _formulas(model) + _positions(model)


def from_prism(model: Model) -> list[str]:
    from solver.graph import reachable_states

    lost = [] if reachable_states(model).all() else ["states that no run reaches"]
    if model.outcome_rewards:
        lost.append("the rewards of single outcomes (each action gets their mean)")
    return lost + _counts(model) + _formulas(model) + _positions(model)


def from_drawing(_: Model) -> list[str]:
    return ["the model itself, since a drawing cannot be opened again"]


def _has_unicode_twins(names: Sequence[str]) -> bool:
    # Names that are made on demand come from a program's identifiers, and may be millions.
    distinct = set(names) if isinstance(names, tuple | list) else set()
    return len({unicodedata.normalize("NFC", name) for name in distinct}) < len(distinct)


def _counts(model: Model) -> list[str]:
    return ["counts from the log, on which error bars rest"] if model.evidence else []


def _formulas(model: Model) -> list[str]:
    return ["temporal formulas"] if model.formulas else []


def _positions(model: Model) -> list[str]:
    return ["positions in the drawing"] if model.positions else []
