"""Conditions on a model's state variables, in PRISM's syntax: they make labels and pick initial states."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np

from mdpviz.formats.building.names import NumberedNames, ProgramText, ValuationNames
from mdpviz.formats.text.files import errors_from
from solver.arrays import BoolArray
from solver.errors import InputError
from solver.model import Model
from solver.model.building import starting_in
from solver.model.validation import check_name, check_reward_count
from solver.numbers import quoted

Labels = Mapping[str, str] | Iterable[str] | str | None
_OPERATOR = re.compile(r"[=<>!&|]")


def states_satisfying(model: Model, condition: str) -> BoolArray:
    """An odd state such as "done" has no values: `x < 3` leaves it out, and `x < 3 | done` takes it in.

    It counts if the condition speaks of odd states, and holds for it with any regular state's values.
    """
    # The parser takes a while to import, and most models are opened without a condition.
    from mdpviz.formats.prism.language.conditions import names_in, states_where

    odd, program = model.valuations.odd_states, _program(model)
    if not model.variables and '"' not in condition and condition.strip() not in ("true", "false"):
        raise InputError(
            "The model has no state variables. They come from state names such as x=2,busy=true, (3, 4) or 7."
        )
    names = names_in(condition)
    labels = {name: _members(model, name.strip('"')) for name in sorted(names) if name.startswith('"')}
    variables = {**model.variables, **labels}
    if not odd or names <= labels.keys():
        return states_where(condition, variables, model.n_states, program)
    regular = np.delete(np.arange(model.n_states), list(odd.values()))
    columns = {name: values[regular] for name, values in variables.items()}
    members = np.zeros(model.n_states, dtype=bool)
    members[regular] = states_where(condition, columns, len(regular))
    if labels or odd.keys() & names:
        for flag, state in odd.items():
            own = {name: np.full(len(regular), variables[name][state]) for name in (flag, *labels)}
            members[state] = states_where(condition, columns | own, len(regular)).all()
    return members


def _members(model: Model, label: str) -> BoolArray:
    """As in PRISM, "init" and "deadlock" are always there."""
    if label in model.labels:
        return model.labels[label]
    if label in ("init", "deadlock"):
        return (np.arange(model.n_states) == model.initial) & (label == "init")
    known = f"It has {', '.join(map(quoted, list(model.labels)[:12]))}." if model.labels else "It has none."
    raise InputError(f"The model has no label {quoted(label)}. {known}")


def _program(model: Model) -> ProgramText | None:
    names = model.state_names
    return names.program if isinstance(names, ValuationNames | NumberedNames) else None


def numbered_rewards(model: Model) -> list[str]:
    """What R{1}, R{2} and so on mean: every reward structure of the file, clocks too.

    Without a PRISM file the clocks come last, as in an export. The time that rates imply is no structure.
    """
    if program := _program(model):
        return list(program.rewards)
    own = [o.source for o in model.objectives if not model.reward_structures.stands_for_label(o)]
    clocks = [] if list(model.clocks) == [model.default_clock] else model.clocks
    return list(dict.fromkeys([*own, *clocks]))


def number_in(model: Model, text: str) -> Fraction:
    """The value of an expression, which may use the constants of the model's PRISM file."""
    from mdpviz.formats.prism.language.conditions import value_of

    return value_of(text, _program(model))


def needs_its_file(model: Model) -> bool:
    """Whether a condition uses a constant or a formula, which only the model's PRISM file knows."""
    if not model.conditions or not _program(model):
        return False
    from mdpviz.formats.prism.language.conditions import names_in

    used = {name for text in model.conditions.values() for name in names_in(text) if name[0] != '"'}
    return not used <= model.variables.keys()


def parse_labels(labels: Labels) -> dict[str, str]:
    """Each name with its condition. A text is NAME:CONDITION, or a condition that is its own name."""
    if isinstance(labels, Mapping):
        pairs = list(labels.items())
    else:
        pairs = [_named(str(text)) for text in ([labels] if isinstance(labels, str) else labels or ())]
    conditions: dict[str, str] = {}
    for name, condition in pairs:
        check_name(name, "A label")
        if not isinstance(condition, str) or not condition.strip():
            raise InputError(f"The label {quoted(name)} needs a condition, as text such as 'x >= 2'.")
        if name != condition and (":" in name or "?" in name):
            raise InputError(f"The label {quoted(name)} cannot have ':' or '?' in its name.")
        if conditions.setdefault(name, condition) != condition:
            raise InputError(f"Two labels are called {quoted(name)}.")
    return conditions


def _named(text: str) -> tuple[str, str]:
    name, colon, condition = text.partition(":")
    # After a question mark, a colon belongs to the condition: `busy ? x > 1 : x > 2`.
    return (name.strip(), condition.strip()) if colon and "?" not in name else (text.strip(), text.strip())


def label_text(name: str, condition: str) -> str:
    """What `parse_labels` reads back."""
    return name if name == condition else f"{name}:{condition}"


def with_labels(model: Model, labels: Labels) -> Model:
    """The model with a further label for each condition. `Model.select` makes an objective of a label."""
    conditions = parse_labels(labels)
    if not conditions:
        return model
    check_reward_count(model.n_states, len(model.labels) + len(conditions))
    for name, condition in conditions.items():
        with errors_from(f"{'Condition' if name == condition else 'Label'} {quoted(name)}"):
            members = states_satisfying(model, condition)
        kept = name in _watched(model) and np.array_equal(model.labels.get(name, ()), members)
        if not kept and (name in model.labels or any(o.name == name for o in model.objectives)):
            raise InputError(f"The model already has a label or an objective called {quoted(name)}.")
        model = replace(
            model, labels={**model.labels, name: members}, conditions={**model.conditions, name: condition}
        )
    return model


def _watched(model: Model) -> set[str]:
    return {objective.label for objective in model.objectives}


def without_labels(model: Model, names: Iterable[str]) -> Model:
    """A label that the model's own objectives watch for loses only its condition."""
    dropped = model.labels.keys() & set(names)
    if not dropped:
        return model
    gone = dropped - _watched(model)
    return replace(
        model,
        labels={name: members for name, members in model.labels.items() if name not in gone},
        conditions={name: text for name, text in model.conditions.items() if name not in dropped},
    )


def starting_where(model: Model, initial: str | None) -> Model:
    """`initial` is a state's name, or else a condition that picks out one state. None changes nothing."""
    try:
        return starting_in(model, initial)
    except InputError:
        text = str(initial).strip()
        if not model.variables or not (_OPERATOR.search(text) or text in model.variables):
            raise
    with errors_from(f"The initial state {quoted(text)} is not a state of the model. Read as a condition"):
        # A state's name has commas where a condition has "&", so `y=1, x=2` is taken for one too.
        picked = np.flatnonzero(states_satisfying(model, text if "(" in text else text.replace(",", "&")))
    if len(picked) == 1:
        return replace(model, initial=int(picked[0]))
    if not len(picked):
        raise InputError(
            f"The initial state {quoted(text)} is not a state of the model: as a condition it picks out "
            f"0 states. One state is {quoted(model.state_names[model.initial])}."
        )
    examples = " and ".join(quoted(model.state_names[state]) for state in picked[:2].tolist())
    raise InputError(
        f"The condition {quoted(text)} picks out {len(picked):,} states, among them {examples}. "
        "For the initial state it must pick out one."
    )
