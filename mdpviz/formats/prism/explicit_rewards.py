"""The reward structures of PRISM's explicit exports."""

from fractions import Fraction
from pathlib import PureWindowsPath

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
from solver.model.validation import (
    exact_sum,
)
from solver.numbers import quoted

# What a reward structure pays, by state and choice.
Paid = dict[tuple[int, int], Fraction]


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
        paid = structures.setdefault((part.reward_name, f"{stem} {seen.count(origin)}"), {})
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
            paid[state, index] = paid.get((state, index), 0) + reward * choice.duration
    check_count(sizes_of(part)[-1], len(part.lines) - 1, "rewards")


def _add_transition_rewards(part: Part, choices: Choices, has_choices: bool, paid: Paid) -> None:
    listed: dict[tuple[int, int], dict[int, list[tuple[str, Fraction]]]] = {}
    for state, choice, target, reward, action in entries(part, len(choices), has_choices):
        if choice not in choices[state] or target not in choices[state][choice].to:
            raise InputError(
                f"The model has no transition from state {state} by choice {choice} to {target}."
            )
        listed.setdefault((state, choice), {}).setdefault(target, []).append((action, reward))
    check_count(sizes_of(part)[-1], sum(len(one) for to in listed.values() for one in to.values()), "rewards")
    for (state, choice), to in listed.items():
        shares = [_earned(choices[state][choice], state, target, lines) for target, lines in to.items()]
        # Rounded probabilities are rescaled later, and the reward must not shrink with them.
        total = exact_sum(choices[state][choice].to.values(), f"State {state}") or 1
        paid[state, choice] = paid.get((state, choice), 0) + exact_sum(shares, f"State {state}") / total


def _earned(choice: Choice, state: int, target: int, rewards: list[tuple[str, Fraction]]) -> Fraction:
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
