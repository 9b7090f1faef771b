"""PRISM's explicit exports: transitions (.tra), with states, labels and rewards beside them or in one file.

The layout is in the appendix "Explicit Model Files" of PRISM's manual.
"""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from pathlib import PureWindowsPath

import numpy as np

from mdpviz.formats.building.measures import in_continuous_time
from mdpviz.formats.building.model_arrays import initial_label, small_enough_for_fractions
from mdpviz.formats.building.model_types import CONTINUOUS_TIME, check_model_type
from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.errors import several_initial_states
from mdpviz.formats.prism.companions import COMPANION_PARTS
from mdpviz.formats.prism.conditions import starting_where
from mdpviz.formats.tables.cells import saved_fraction
from mdpviz.formats.text.files import check_memory_needed, decode, errors_from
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
from solver.numbers import LARGEST, parse_number, quoted

_HEADING = re.compile(r"#\s*(Transitions|States|Labels|State rewards|Transition rewards)(?: \((\w+)\))?")
_REWARD_NAME = re.compile(r'#\s*Reward structure:?\s*(?:"(.*)")?')
_INTERVAL = re.compile(r"\s\[\s*[-+.0-9]")
_BYTES_PER_LINE = 600


@dataclass
class _Part:
    """A file, or a section of a combined one. `file` is blank for the one that was opened."""

    kind: str
    file: str
    model_type: str = ""
    reward_name: str = ""
    lines: list[tuple[int, str]] = field(default_factory=list)

    @contextmanager
    def errors(self) -> Iterator[None]:
        with errors_from(self.file) if self.file else nullcontext():
            if not self.lines:
                raise InputError("The file is empty.")
            yield


@dataclass(slots=True)
class _Choice:
    """In a Markov chain PRISM writes a line for each action, so a next state can be `repeated`.

    For each that is, that has the action and the value of every line.
    """

    word: str
    to: dict[int, Fraction]
    duration: Fraction = Fraction(1)
    repeated: dict[int, list[tuple[str, Fraction]]] | None = None


# For each state its choices, by their numbers.
_Choices = list[dict[int, _Choice]]


def read(data: bytes, companions: Mapping[str, bytes], initial: str | None) -> Model:
    return starting_where(_read(data, companions, initial is None), initial)


def _read(data: bytes, companions: Mapping[str, bytes], needs_start: bool) -> Model:
    """Without `needs_start` the caller picks the initial state, so the files need not have just one."""
    check_memory_needed(_BYTES_PER_LINE * sum(text.count(b"\n") for text in (data, *companions.values())))
    parts = _parts(data, "", "Transitions")
    for name in sorted(companions, key=lambda name: (len(PureWindowsPath(name).stem), name)):
        with errors_from(name):
            kind = COMPANION_PARTS.get(PureWindowsPath(name).suffix.lower())
            if not kind:
                raise InputError(f"Only {', '.join(COMPANION_PARTS)} files go with a .tra file.")
            parts += _parts(companions[name], name, kind)
    transitions, states, labelling = (_only(parts, kind) for kind in ("Transitions", "States", "Labels"))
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
            choices[state][0] = _Choice(ADDED_LOOP, {state: Fraction(1)})
    if rated:
        for state, own in enumerate(choices):
            for choice in own.values():
                _as_jump(choice, state)
    rewards = _rewards([part for part in parts if "rewards" in part.kind], choices, has_choices)
    labels = {label: members for label, members in labels.items() if label != "deadlock" or members.any()}
    labels |= initial_label(starts, len(choices))
    model = _flat(choices, rewards, names, labels, notes).checked()
    if rated:
        durations = [choice.duration for own in choices for choice in own.values()]
        model = in_continuous_time(model, np.array(durations, dtype=object if model.exact else float))
    return replace(model, initial=int(starts[0]) if len(starts) else 0)


def _as_jump(choice: _Choice, state: int) -> None:
    """From rates to probabilities and a mean duration."""
    total = exact_sum(choice.to.values(), f"State {state}")
    if not 1 / LARGEST <= total <= LARGEST:
        raise InputError(f"State {state}: the rates must add up to a number between 1e-100 and 1e100.")
    choice.to, choice.duration = {to: rate / total for to, rate in choice.to.items()}, 1 / total


def _parts(data: bytes, file: str, kind: str) -> list[_Part]:
    parts, reward_name = [_Part(kind, file)], ""
    for number, line in enumerate(map(str.strip, decode(data).splitlines()), 1):
        if not line.startswith("#"):
            if line:
                parts[-1].lines.append((number, line))
        elif named := _REWARD_NAME.fullmatch(line):
            reward_name = named[1] or ""
            if not parts[-1].lines:
                parts[-1].reward_name = reward_name
        elif heading := _HEADING.fullmatch(line):
            if not parts[-1].lines:
                parts.pop()
            parts.append(_Part(heading[1], file, heading[2] or "", reward_name))
    return parts


def _only(parts: list[_Part], kind: str) -> _Part | None:
    found = [part for part in parts if part.kind == kind]
    if len({tuple(line for _, line in part.lines) for part in found}) > 1:
        raise InputError(f"The {kind.lower()} are given twice. Open the files of one model at a time.")
    return found[0] if found else None


@lru_cache(maxsize=10_000)
def _number(text: str) -> Fraction:
    """PRISM prints a third as a float."""
    number = parse_number(text, "the value")
    return saved_fraction(float(number)) if len(text) > 15 and "/" not in text else number


def _index(text: str, count: int, what: str = "state") -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"{quoted(text)} is not the number of a {what}.")
    if int(text) >= count:
        raise InputError(f"there is no {what} {text}: they are numbered from 0 to {count - 1}.")
    return int(text)


def _at_line(number: int, error: InputError) -> InputError:
    return InputError(f"Line {number}: {error}")


def _sizes(part: _Part) -> list[int]:
    number, line = part.lines[0]
    if not re.fullmatch(r"[0-9]{1,18}(\s+[0-9]{1,18}){1,3}", line):
        raise InputError(f"Line {number}: expected the counts of states and entries, not {quoted(line)}.")
    return [int(word) for word in line.split()]


def _check_count(declared: int, found: int, what: str) -> None:
    if declared != found:
        raise InputError(f"The file announces {declared:,} {what}, but has {found:,}. Was it cut off?")


def _entries(part: _Part, states: int, has_choices: bool) -> Iterator[tuple[int, int, int, Fraction, str]]:
    """State, choice, next state, value and action, from a line for each or from PRISM's form in rows."""
    rows_of: dict[int, int] = {}
    for number, line in part.lines[1:]:
        first, *words = line.split()
        try:
            state = _index(first, states)
            if "[" in line and _INTERVAL.search(line):
                raise InputError("the model has intervals in place of numbers, which mdpviz does not read.")
            # In the form in rows, a choice without rewards has a line without entries.
            if len(words) < 2 or ":" in words[0]:
                choice = rows_of[state] = rows_of.get(state, -1) + 1
                action = words.pop() if words and ":" not in words[-1] else ""
                pairs = [word.split(":")[:2] if ":" in word else [word, ""] for word in words]
            elif len(words) - has_choices in (2, 3):
                choice = _index(words.pop(0), limits.TRANSITIONS.value, "choice") if has_choices else 0
                pairs, action = [[words[1], words[0]]], "".join(words[2:])
            else:
                layout = "a state, a choice" if has_choices else "a state"
                raise InputError(f"expected {layout}, a next state and a value, not {quoted(line)}.")
            for value, target in pairs:
                yield state, choice, _index(target, states), _number(value), action
        except InputError as error:
            raise _at_line(number, error) from None


def _transitions(part: _Part) -> tuple[_Choices, bool, bool]:
    """The choices, whether the file numbers them, and whether it has rates."""
    sizes = _sizes(part)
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
    choices: _Choices = [{} for _ in range(sizes[0])]
    actions: dict[int, str] = {}
    last_state = -1
    for state, number, target, chance, action in _entries(part, sizes[0], has_choices):
        count += 1
        if state != last_state:
            actions, last_state = {}, state
        if number not in choices[state]:
            check_name(word := (has_choices and action) or "step", "An action")
            choices[state][number] = _Choice(word, {})
        if chance < 0:
            raise InputError(f"State {state}: the probability {float(chance):g} is negative.")
        choice = choices[state][number]
        if target in choice.to:
            choice.repeated = choice.repeated or {}
            lines = choice.repeated.setdefault(target, [(actions.get(target, ""), choice.to[target])])
            lines.append((action, chance))
            chance += choice.to[target]
        choice.to[target], actions[target] = chance, action
    _check_count(sizes[-1], count, "transitions")
    if not part.model_type and not has_choices:
        _check_not_rates(choices)
    return choices, has_choices, rated


def _check_not_rates(choices: _Choices) -> None:
    """No released PRISM writes the heading that tells a CTMC from a DTMC."""
    for state, own in enumerate(choices):
        for choice in own.values():
            total = math.fsum(map(float, choice.to.values()))
            if abs(total - 1) > float(RESCALED_WITHIN) + FLOAT_NOISE:
                raise InputError(
                    f"State {state}: the values sum to {total:.10g}, not 1. If they are the rates of a CTMC, "
                    "add the line '# Transitions (CTMC)' at the top of the file, and open it again."
                )


def _state_names(part: _Part, count: int) -> list[str]:
    with part.errors():
        variables = [name.strip() for name in part.lines[0][1].strip("()").split(",")]
        names = {}
        for number, line in part.lines[1:]:
            state, _, rest = line.partition(":")
            values = [value.strip() for value in rest.strip(" ()").split(",")]
            try:
                if len(values) != len(variables) or not all(values):
                    raise InputError(f"expected a value for each of the {len(variables)} variables.")
                names[_index(state.strip(), count)] = ",".join(map("{}={}".format, variables, values))
            except InputError as error:
                raise _at_line(number, error) from None
        if (distinct := len(set(names.values()))) != count:
            raise InputError(f"The file has {distinct:,} different states, but the model has {count:,}.")
        check_name("".join(names.values()), "A state")
        return [names[state] for state in range(count)]


def _labels(part: _Part, count: int) -> dict[str, BoolArray]:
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
                index = _index(state.strip(), count)
                for code in codes.split():
                    if code not in declared:
                        raise InputError(f"there is no label {quoted(code)}.")
                    labels[declared[code]][index] = True
            except InputError as error:
                raise _at_line(number, error) from None
        return labels


# What a reward structure pays, by state and choice.
_Paid = dict[tuple[int, int], Fraction]


def _rewards(parts: list[_Part], choices: _Choices, has_choices: bool) -> dict[str, _Paid]:
    """The state and transition rewards of one structure add up. Unnamed ones are paired by their files."""
    structures: dict[tuple[str, str], _Paid] = {}
    seen: list[tuple[str, str, str]] = []
    named = {PureWindowsPath(p.file).stem: p for p in parts if p.file and p.reward_name}
    for part in parts:
        # In the form in rows, PRISM heads only the .srew file with the name.
        twin = named.get(PureWindowsPath(part.file).stem)
        if twin and twin.kind != part.kind and not part.reward_name:
            part.reward_name = twin.reward_name
        stem = "" if part.reward_name else PureWindowsPath(part.file).stem
        seen.append(origin := (part.reward_name, stem, part.kind))
        if seen.count(origin) > 1 and (part.reward_name or stem):
            raise InputError(
                f"The {part.kind.lower()} of {quoted(part.reward_name or stem)} are given twice."
            )
        paid = structures.setdefault((part.reward_name, f"{stem} {seen.count(origin)}"), {})
        with part.errors():
            if (states := _sizes(part)[0]) != len(choices):
                raise InputError(
                    f"The rewards are for {states:,} states, but the model has {len(choices):,}."
                )
            if part.kind == "State rewards":
                _add_state_rewards(part, choices, paid)
            else:
                _add_transition_rewards(part, choices, has_choices, paid)
    names = numbered_apart([name or "reward" for name, _ in structures], "_")
    return dict(zip(names, structures.values(), strict=True))


def _add_state_rewards(part: _Part, choices: _Choices, paid: _Paid) -> None:
    for number, line in part.lines[1:]:
        try:
            if len(words := line.split()) != 2:
                raise InputError(f"expected a state and its reward, not {quoted(line)}.")
            state, reward = _index(words[0], len(choices)), _number(words[1])
        except InputError as error:
            raise _at_line(number, error) from None
        for index, choice in choices[state].items():
            paid[state, index] = paid.get((state, index), 0) + reward * choice.duration
    _check_count(_sizes(part)[-1], len(part.lines) - 1, "rewards")


def _add_transition_rewards(part: _Part, choices: _Choices, has_choices: bool, paid: _Paid) -> None:
    listed: dict[tuple[int, int], dict[int, list[tuple[str, Fraction]]]] = {}
    for state, choice, target, reward, action in _entries(part, len(choices), has_choices):
        if choice not in choices[state] or target not in choices[state][choice].to:
            raise InputError(
                f"The model has no transition from state {state} by choice {choice} to {target}."
            )
        listed.setdefault((state, choice), {}).setdefault(target, []).append((action, reward))
    _check_count(_sizes(part)[-1], sum(len(one) for to in listed.values() for one in to.values()), "rewards")
    for (state, choice), to in listed.items():
        shares = [_earned(choices[state][choice], state, target, lines) for target, lines in to.items()]
        # Rounded probabilities are rescaled later, and the reward must not shrink with them.
        total = exact_sum(choices[state][choice].to.values(), f"State {state}") or 1
        paid[state, choice] = paid.get((state, choice), 0) + exact_sum(shares, f"State {state}") / total


def _earned(choice: _Choice, state: int, target: int, rewards: list[tuple[str, Fraction]]) -> Fraction:
    """Each reward times the probability of its own line. Lines go by their actions, or else in order."""
    if len(rewards) == 1 and target not in (choice.repeated or ()):
        return rewards[0][1] * choice.to[target]
    lines = (choice.repeated or {}).get(target, [("", choice.to[target])])
    values, by_action = [value for _, value in lines], dict(lines)
    words = {action for action, _ in rewards}
    if len(by_action) == len(lines) and len(words) == len(rewards) and words <= by_action.keys() - {""}:
        weights = [by_action[action] for action, _ in rewards]
    elif len(rewards) == len(lines) or (len(rewards) < len(lines) and len(set(values)) == 1):
        # PRISM leaves out rewards of 0. Among equally likely lines it does not matter whose they were.
        weights = values[: len(rewards)]
    else:
        raise InputError(
            f"From state {state} to {target} the rewards have {len(rewards)} lines and the transitions "
            f"{len(lines)}, so they cannot be matched. Give each a line, with 0 if it pays nothing."
        )
    place = f"State {state}"
    earned = exact_sum((weight * reward for weight, (_, reward) in zip(weights, rewards, strict=True)), place)
    # The lines of a CTMC still have rates, where the choice has probabilities by now.
    return earned * choice.to[target] / (exact_sum(values, place) or 1)


def _flat(
    choices: _Choices,
    rewards: dict[str, _Paid],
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
    paid = array([structure.get(key, zero) for key in keys for structure in rewards.values()])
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
