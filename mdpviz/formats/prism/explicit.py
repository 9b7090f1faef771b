"""PRISM's explicit exports: transitions (.tra), with states, labels and rewards beside them or in one file.

The layout is in the appendix "Explicit Model Files" of PRISM's manual.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import PureWindowsPath

import numpy as np

from mdpviz.formats.building.measures import in_continuous_time
from mdpviz.formats.building.model_arrays import initial_label, small_enough_for_fractions
from mdpviz.formats.building.model_types import CONTINUOUS_TIME, check_model_type
from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.errors import several_initial_states
from mdpviz.formats.prism.companions import COMPANION_PARTS
from mdpviz.formats.prism.conditions import starting_where
from mdpviz.formats.prism.explicit_lines import (
    Choice,
    Choices,
    Part,
    at_line,
    check_count,
    entries,
    only_part,
    parts_of,
    read_index,
    sizes_of,
)
from mdpviz.formats.prism.explicit_rewards import Paid, reward_structures, with_line_rewards
from mdpviz.formats.text.files import check_memory_needed, errors_from
from solver import limits
from solver.arrays import BoolArray, NumberArray, starts_from
from solver.errors import InputError
from solver.model import Model
from solver.model.building import ADDED_LOOP
from solver.model.validation import (
    FLOAT_NOISE,
    RESCALED_WITHIN,
    FlatModel,
    check_name,
    check_reward_count,
    exact_sum,
)
from solver.numbers import LARGEST, quoted

_BYTES_PER_LINE = 600


def read(data: bytes, companions: Mapping[str, bytes], initial: str | None) -> Model:
    return starting_where(_read(data, companions, initial is None), initial)


def _read(data: bytes, companions: Mapping[str, bytes], needs_start: bool) -> Model:
    """Without `needs_start` the caller picks the initial state, so the files need not have just one."""
    check_memory_needed(_BYTES_PER_LINE * sum(text.count(b"\n") for text in (data, *companions.values())))
    parts = parts_of(data, "", "Transitions")
    for name in sorted(companions, key=lambda name: (len(PureWindowsPath(name).stem), name)):
        with errors_from(name):
            kind = COMPANION_PARTS.get(PureWindowsPath(name).suffix.lower())
            if not kind:
                raise InputError(f"Only {', '.join(COMPANION_PARTS)} files go with a .tra file.")
            parts += parts_of(companions[name], name, kind)
    transitions, states, labelling = (only_part(parts, kind) for kind in ("Transitions", "States", "Labels"))
    if not transitions:
        raise InputError("The file has no transitions.")
    with transitions.errors():
        choices, has_choices, rated = _transitions(transitions)
    names = _state_names(states, len(choices)) if states else [*map(str, range(len(choices)))]
    labels = _labels(labelling, len(choices)) if labelling else {}
    starts = np.flatnonzero(labels.pop("init", np.zeros(0)))
    notes = []
    if needs_start and len(starts) > 1:
        raise several_initial_states(names, starts)
    if needs_start and not len(starts):
        notes.append(f"No .lab file names the initial state, so the model starts in {quoted(names[0])}.")
    if stuck := [state for state, own in enumerate(choices) if not own]:
        notes.append(f"States without an action, such as {quoted(names[stuck[0]])}, got a self-loop.")
        for state in stuck:
            choices[state][0] = Choice(ADDED_LOOP, {state: Fraction(1)})
    if rated:
        for state, own in enumerate(choices):
            for choice in own.values():
                _as_jump(choice, state)
    rewards = reward_structures([part for part in parts if "rewards" in part.kind], choices, has_choices)
    labels = {label: members for label, members in labels.items() if label != "deadlock" or members.any()}
    labels |= initial_label(starts, len(choices))
    model = with_line_rewards(_flat(choices, rewards, names, labels, notes).checked(), choices, rewards)
    if rated:
        durations = [choice.duration for own in choices for choice in own.values()]
        model = in_continuous_time(model, np.array(durations, dtype=object if model.exact else float))
    return replace(model, initial=int(starts[0]) if len(starts) else 0)


def _as_jump(choice: Choice, state: int) -> None:
    """From rates to probabilities and a mean duration."""
    total = exact_sum(choice.to.values(), f"State {state}")
    if not 1 / LARGEST <= total <= LARGEST:
        raise InputError(f"State {state}: the rates must add up to a number between 1e-100 and 1e100.")
    choice.to, choice.duration = {to: rate / total for to, rate in choice.to.items()}, 1 / total


def _transitions(part: Part) -> tuple[Choices, bool, bool]:
    """The choices, whether the file numbers them, and whether it has rates."""
    sizes = sizes_of(part)
    kind = check_model_type(part.model_type or {2: "dtmc", 3: "mdp", 4: "pomdp"}[len(sizes)])
    if kind == "ma":
        raise InputError("A Markov automaton is read from its PRISM, JANI or DRN file, not from a .tra file.")
    rated = kind in CONTINUOUS_TIME
    limits.STATES.check(sizes[0], "The model has")
    limits.TRANSITIONS.check(sizes[-1], "The model has")
    check_memory_needed(_BYTES_PER_LINE * sizes[0])
    if not sizes[0]:
        raise InputError("The model has no states.")
    has_choices, count = len(sizes) == 3, 0
    choices: Choices = [{} for _ in range(sizes[0])]
    actions: dict[int, str] = {}
    last_state = -1
    for state, number, target, chance, action in entries(part, sizes[0], has_choices):
        count += 1
        if state != last_state:
            actions, last_state = {}, state
        if number not in choices[state]:
            check_name(word := (has_choices and action) or "step", "An action")
            choices[state][number] = Choice(word, {})
        if chance < 0:
            raise InputError(f"State {state}: the probability {float(chance):g} is negative.")
        choice = choices[state][number]
        if target in choice.to:
            choice.repeated = choice.repeated or {}
            lines = choice.repeated.setdefault(target, [(actions.get(target, ""), choice.to[target])])
            lines.append((action, chance))
            chance += choice.to[target]
        choice.to[target], actions[target] = chance, action
    check_count(sizes[-1], count, "transitions")
    if not part.model_type and not has_choices:
        _check_not_rates(choices)
    return choices, has_choices, rated


def _check_not_rates(choices: Choices) -> None:
    """No released PRISM writes the heading that tells a CTMC from a DTMC."""
    for state, own in enumerate(choices):
        for choice in own.values():
            total = math.fsum(map(float, choice.to.values()))
            if abs(total - 1) > float(RESCALED_WITHIN) + FLOAT_NOISE:
                raise InputError(
                    f"State {state}: the values sum to {total:.10g}, not 1. If they are the rates of a CTMC, "
                    "add the line '# Transitions (CTMC)' at the top of the file, and open it again."
                )


def _state_names(part: Part, count: int) -> list[str]:
    with part.errors():
        variables = [name.strip() for name in part.lines[0][1].strip("()").split(",")]
        names = {}
        for number, line in part.lines[1:]:
            state, _, rest = line.partition(":")
            values = [value.strip() for value in rest.strip(" ()").split(",")]
            try:
                if len(values) != len(variables) or not all(values):
                    raise InputError(f"expected a value for each of the {len(variables)} variables.")
                names[read_index(state.strip(), count)] = ",".join(map("{}={}".format, variables, values))
            except InputError as error:
                raise at_line(number, error) from None
        if (distinct := len(set(names.values()))) != count:
            raise InputError(f"The file has {distinct:,} different states, but the model has {count:,}.")
        check_name("".join(names.values()), "A state")
        return [names[state] for state in range(count)]


def _labels(part: Part, count: int) -> dict[str, BoolArray]:
    with part.errors():
        declared = dict(re.findall(r'(?<![0-9])([0-9]+)="([^"]+)"', part.lines[0][1]))
        if not declared:
            raise InputError(f'Line {part.lines[0][0]}: expected the labels, as in 0="init" 1="deadlock".')
        check_reward_count(count, len(declared))
        check_name("".join(declared.values()), "A label")
        labels = {label: np.zeros(count, dtype=bool) for label in declared.values()}
        for number, line in part.lines[1:]:
            state, _, codes = line.partition(":")
            try:
                index = read_index(state.strip(), count)
                for code in codes.split():
                    if code not in declared:
                        raise InputError(f"there is no label {quoted(code)}.")
                    labels[declared[code]][index] = True
            except InputError as error:
                raise at_line(number, error) from None
        return labels


def _flat(
    choices: Choices,
    rewards: dict[str, Paid],
    names: list[str],
    labels: dict[str, BoolArray],
    notes: list[str],
) -> FlatModel:
    keys = [(state, choice) for state, own in enumerate(choices) for choice in own]
    check_reward_count(len(keys), len(rewards))
    rows = [choice.to for own in choices for choice in own.values()]
    chances = [chance for to in rows for chance in to.values()]
    exact = small_enough_for_fractions(len(choices), len(chances) + len(keys) * len(rewards))

    def array(numbers: list[Fraction]) -> NumberArray:
        return np.array(numbers, dtype=object if exact else float)

    zero = Fraction(0)
    paid = array([structure.means.get(key, zero) for key in keys for structure in rewards.values()])
    return FlatModel(
        action_start=starts_from(np.array([len(own) for own in choices])),
        outcome_start=starts_from(np.array([len(to) for to in rows])),
        successors=np.array([target for to in rows for target in to]),
        probabilities=array(chances),
        rewards=paid.reshape(len(keys), len(rewards)),
        objectives=list(rewards),
        state_names=tuple(names),
        action_names=tuple(
            name for own in choices for name in numbered_apart([c.word for c in own.values()])
        ),
        labels=labels,
        warnings=notes,
    )
