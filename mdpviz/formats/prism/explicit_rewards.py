"""The reward structures of PRISM's explicit exports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import PureWindowsPath

import numpy as np

from mdpviz.formats.building.names import numbered_apart
from mdpviz.formats.prism.explicit_lines import (
    Choice,
    Choices,
    Part,
    at_line,
    check_count,
    entries,
    read_index,
    read_number,
    sizes_of,
)
from solver.errors import InputError
from solver.model import Model
from solver.model.outcomes import with_outcome_rewards
from solver.model.validation import (
    exact_sum,
)
from solver.numbers import quoted

_ZERO = Fraction(0)


@dataclass
class Paid:
    """What a reward structure pays, by state and choice."""

    means: dict[tuple[int, int], Fraction] = field(default_factory=dict)
    beyond: dict[tuple[int, int], list[Fraction]] = field(default_factory=dict)
    """Where a choice's lines differ, how much more than the mean each pays."""


def reward_structures(parts: list[Part], choices: Choices, has_choices: bool) -> dict[str, Paid]:
    """The state and transition rewards of one structure add up. Unnamed ones are paired by their files."""
    structures: dict[tuple[str, str], Paid] = {}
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
        paid = structures.setdefault((part.reward_name, f"{stem} {seen.count(origin)}"), Paid())
        with part.errors():
            if (states := sizes_of(part)[0]) != len(choices):
                raise InputError(
                    f"The rewards are for {states:,} states, but the model has {len(choices):,}."
                )
            if part.kind == "State rewards":
                _add_state_rewards(part, choices, paid)
            else:
                _add_transition_rewards(part, choices, has_choices, paid)
    names = numbered_apart([name or "reward" for name, _ in structures], "_")
    return dict(zip(names, structures.values(), strict=True))


def _add_state_rewards(part: Part, choices: Choices, paid: Paid) -> None:
    for number, line in part.lines[1:]:
        try:
            if len(words := line.split()) != 2:
                raise InputError(f"expected a state and its reward, not {quoted(line)}.")
            state, reward = read_index(words[0], len(choices)), read_number(words[1])
        except InputError as error:
            raise at_line(number, error) from None
        for index, choice in choices[state].items():
            paid.means[state, index] = paid.means.get((state, index), 0) + reward * choice.duration
    check_count(sizes_of(part)[-1], len(part.lines) - 1, "rewards")


def _add_transition_rewards(part: Part, choices: Choices, has_choices: bool, paid: Paid) -> None:
    listed: dict[tuple[int, int], dict[int, list[tuple[str, Fraction]]]] = {}
    for state, number, target, reward, action in entries(part, len(choices), has_choices):
        if number not in choices[state] or target not in choices[state][number].to:
            raise InputError(
                f"The model has no transition from state {state} by choice {number} to {target}."
            )
        listed.setdefault((state, number), {}).setdefault(target, []).append((action, reward))
    check_count(sizes_of(part)[-1], sum(len(one) for to in listed.values() for one in to.values()), "rewards")
    for (state, number), to in listed.items():
        choice, place = choices[state][number], f"State {state}"
        rewards = [r for target in choice.to for r in _by_line(choice, state, target, to.get(target, []))]
        mean = rewards[0]
        if rewards.count(mean) < len(rewards):
            # Rounded probabilities are rescaled later, and the reward must not shrink with them.
            total = exact_sum(choice.to.values(), place) or 1
            lines = zip(_lines(choice, state), rewards, strict=True)
            mean = exact_sum((chance * reward for (_, chance), reward in lines), place) / total
            paid.beyond[state, number] = [reward - mean for reward in rewards]
        paid.means[state, number] = paid.means.get((state, number), 0) + mean


def _lines(choice: Choice, state: int) -> list[tuple[int, Fraction]]:
    """Each line's next state and probability."""
    lines = []
    for target, chance in choice.to.items():
        if repeated := (choice.repeated or {}).get(target):
            # The lines of a CTMC still have rates, where the choice has probabilities by now.
            total = exact_sum((value for _, value in repeated), f"State {state}") or 1
            lines += [(target, chance * value / total) for _, value in repeated]
        else:
            lines.append((target, chance))
    return lines


def _by_line(choice: Choice, state: int, target: int, rewards: list[tuple[str, Fraction]]) -> list[Fraction]:
    """The reward of each line to the target. Lines go by their actions, or else in order."""
    if len(rewards) == 1 and target not in (choice.repeated or ()):
        return [rewards[0][1]]
    lines = (choice.repeated or {}).get(target, [("", choice.to[target])])
    values, words, by_action = {value for _, value in lines}, dict(lines).keys(), dict(rewards)
    if len(words) == len(lines) and len(by_action) == len(rewards) and by_action.keys() <= words - {""}:
        return [by_action.get(word, _ZERO) for word in words]
    if len(rewards) in (0, len(lines)) or (len(rewards) < len(lines) and len(values) == 1):
        # PRISM leaves out rewards of 0. Among equally likely lines it does not matter whose they were.
        return [reward for _, reward in rewards] + [_ZERO] * (len(lines) - len(rewards))
    raise InputError(
        f"From state {state} to {target} the rewards have {len(rewards)} lines and the transitions "
        f"{len(lines)}, so they cannot be matched. Give each a line, with 0 if it pays nothing."
    )


def with_line_rewards(model: Model, choices: Choices, rewards: Mapping[str, Paid]) -> Model:
    """Where the lines of a choice pay differently, the model keeps what each pays."""
    varying = {key for own in rewards.values() for key in own.beyond}
    if not varying:
        return model
    rows, paid = [], {name: list[Fraction]() for name in rewards}
    for action, key in enumerate((state, number) for state, own in enumerate(choices) for number in own):
        if key in varying:
            lines = _lines(choices[key[0]][key[1]], key[0])
            rows += [(action, *line) for line in lines]
            for name, own in rewards.items():
                mean = own.means.get(key, _ZERO)
                paid[name] += [mean + more for more in own.beyond.get(key, [_ZERO] * len(lines))]
    actions, targets, chances = map(np.array, zip(*rows, strict=True))
    columns = {name: np.array(column, dtype=object) for name, column in paid.items()}
    return with_outcome_rewards(model, actions, targets, chances, columns)
