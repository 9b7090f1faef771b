"""The numbers of a model that can be varied. They go by name, and so outlast a change of its states."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice
from typing import ClassVar

from solver.errors import InputError
from solver.model import Model, variations
from solver.model.outcomes import stored_rewards, with_entries_of
from solver.numbers import parse_number, quoted

# Names may hold colons, so a text is cut in every way, up to so many.
MOST_READINGS = 200
ARROW = "->"
# An outcome with more different rewards, as in a log, is a spread: its parts are not offered one by one.
MOST_WAYS = 4


@dataclass(frozen=True)
class Constant:
    name: str
    kind: ClassVar[str] = "constant"

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Reward:
    """Where an action's outcomes pay differently, ACTION is their mean and ACTION->NEXT is one of them."""

    state: str
    action: str
    name: str
    kind: ClassVar[str] = "reward"

    def __str__(self) -> str:
        return f"reward:{self.state}:{self.action}:{self.name}"

    @staticmethod
    def at(model: Model, action: int, name: str) -> "Reward":
        return Reward(*_names(model, action), name)

    @staticmethod
    def of_entry(model: Model, action: int, entry: str, name: str) -> "Reward":
        """`entry` is one of `entry_names`."""
        state, word = _names(model, action)
        return Reward(state, f"{word}{ARROW}{entry}", name)

    def entry(self, model: Model) -> int | None:
        """Its entry in `model.outcome_rewards`, if it is the reward of one outcome."""
        return self._found(model)[1]

    def _found(self, model: Model) -> tuple[int, int | None]:
        known: dict[str, tuple[int, int | None]] = {}
        for action in model.actions_of(_among(model.state_names, self.state, "The model has no state")):
            word = model.action_names[action]
            known[word] = action, None
            for name, entry in entry_names(model, action).items():
                known.setdefault(f"{word}{ARROW}{name}", (action, entry))
        _among(list(known), self.action, f"State {quoted(self.state)} has no action")
        return known[self.action]

    def place(self, model: Model) -> tuple[int, int]:
        """The action and the objective."""
        action = self._found(model)[0]
        return action, _among([o.name for o in model.objectives], self.name, "The model has no reward")

    def value(self, model: Model) -> Fraction:
        (action, objective), entry = self.place(model), self.entry(model)
        row = model.numbers(exact=True)[1][action] if entry is None else stored_rewards(model)[entry]
        return parse_number(row[objective], "The reward")


@dataclass(frozen=True)
class Probability:
    """Where entering a state can pay differently, NEXT is the chance of it, and NEXT#2 of the second way."""

    state: str
    action: str
    to: str
    kind: ClassVar[str] = "probability"

    def __str__(self) -> str:
        return f"probability:{self.state}:{self.action}:{self.to}"

    @staticmethod
    def at(model: Model, outcome: int) -> "Probability":
        to = model.state_names[int(model.successors[outcome])]
        return Probability(*_names(model, int(model.action_of_outcome[outcome])), to)

    @staticmethod
    def of_entry(model: Model, action: int, entry: str) -> "Probability":
        """`entry` is one of `entry_names`."""
        return Probability(*_names(model, action), entry)

    def entry(self, model: Model) -> int | None:
        """Its entry in `model.outcome_rewards`, if it is one of several ways to enter a state."""
        action = _action(model, self.state, self.action)
        entry = entry_names(model, action).get(self.to)
        whole = (model.state_names[int(model.successors[o])] for o in model.outcomes_of(action))
        return None if self.to in whole else entry

    def place(self, model: Model) -> int:
        """The outcome."""
        if model.outcome_rewards and (entry := self.entry(model)) is not None:
            return int(model.outcome_rewards.outcome[entry])
        outcomes = model.outcomes_of(_action(model, self.state, self.action))
        names = [model.state_names[int(model.successors[outcome])] for outcome in outcomes]
        return outcomes[_among(names, self.to, f"The action {quoted(self.action)} does not lead to")]

    def value(self, model: Model) -> Fraction:
        chance = model.numbers(exact=True)[0][self.place(model)]
        if model.outcome_rewards and (entry := self.entry(model)) is not None:
            chance = chance * model.outcome_rewards.shares[entry]
        return parse_number(chance, "The probability")


Parameter = Constant | Reward | Probability


def entry_names(model: Model, action: int) -> dict[str, int]:
    """The action's entries in `model.outcome_rewards` by next state, numbered where that comes again."""
    if not (stored := model.outcome_rewards):
        return {}
    entries = variations.stored_entries(model, action)
    states = [model.state_names[state] for state in model.successors[stored.outcome[entries]].tolist()]
    counts, seen, names = Counter(states), Counter[str](), {}
    for state, entry in zip(states, entries.tolist(), strict=True):
        seen[state] += 1
        name = state if counts[state] == 1 else f"{state}#{seen[state]}"
        while name in names or (name != state and name in counts):
            name += "′"
        names[name] = entry
    return names


def _is_spread(model: Model, action: int) -> bool:
    if not (stored := model.outcome_rewards):
        return False
    ways = Counter(stored.outcome[variations.stored_entries(model, action)].tolist())
    return max(ways.values(), default=0) > MOST_WAYS


def varies(model: Model, action: int, name: str) -> bool:
    """Whether the action's outcomes differ in the objective's reward."""
    stored = model.outcome_rewards
    paid = stored.paid.get(next(o.source for o in model.objectives if o.name == name)) if stored else None
    return paid is not None and len(set(paid[variations.stored_entries(model, action)].tolist())) > 1


def rewards_of(model: Model, action: int, name: str) -> list[Reward]:
    """The action's reward, or that of each of its outcomes if they differ in it."""
    if not varies(model, action, name) or _is_spread(model, action):
        return [Reward.at(model, action, name)]
    return [Reward.of_entry(model, action, entry, name) for entry in entry_names(model, action)]


def probabilities_of(model: Model, action: int) -> list[Probability]:
    """Those that can be changed: of entering each state, and of each of a few ways to enter the same."""
    wholes = [Probability.at(model, outcome) for outcome in model.outcomes_of(action)]
    names = () if _is_spread(model, action) else entry_names(model, action)
    ways = [way for name in names if (way := Probability.of_entry(model, action, name)) not in wholes]
    return ways if len(wholes) == 1 else wholes + ways


def _names(model: Model, action: int) -> tuple[str, str]:
    return model.state_names[int(model.state_of_action[action])], model.action_names[action]


def _among(names: Sequence[str], name: str, lack: str) -> int:
    try:
        return names.index(name)
    except ValueError:
        choices = f" Try {', '.join(map(quoted, names[:8]))}." if names else ""
        raise InputError(f"{lack} {quoted(name)}.{choices}") from None


def _action(model: Model, state: str, name: str) -> int:
    actions = model.actions_of(_among(model.state_names, state, "The model has no state"))
    names = [model.action_names[action] for action in actions]
    return actions[_among(names, name, f"State {quoted(state)} has no action")]


def read_entry(model: Model, text: str) -> Reward | Probability:
    """From reward:STATE:ACTION:NAME or probability:STATE:ACTION:NEXT."""
    kind, *parts = text.split(":")
    if kind not in (Reward.kind, Probability.kind) or len(parts) < 3:
        raise InputError(
            f"{quoted(text)} is not a constant's name, reward:STATE:ACTION:NAME "
            "or probability:STATE:ACTION:NEXT."
        )
    make = Reward if kind == Reward.kind else Probability
    first, *others = (make(*names) for names in islice(_in_three(parts), MOST_READINGS))
    for entry in others:
        with suppress(InputError):
            entry.place(model)
            return entry
    first.place(model)
    return first


def _in_three(parts: list[str]) -> Iterator[tuple[str, str, str]]:
    for first, second in combinations(range(1, len(parts)), 2):
        yield ":".join(parts[:first]), ":".join(parts[first:second]), ":".join(parts[second:])


def with_entries(model: Model, values: Mapping[Parameter, Fraction]) -> Model:
    """With these rewards and probabilities. Constants are for whoever builds the model."""
    rewards = {e: value for e, value in values.items() if isinstance(e, Reward)}
    chances = {e: value for e, value in values.items() if isinstance(e, Probability)}
    # All are looked up first, since a change may merge entries or drop them.
    of_actions = {e.place(model): value for e, value in rewards.items() if e.entry(model) is None}
    wholes = {e.place(model): value for e, value in chances.items() if e.entry(model) is None}
    parts = {entry: value for e, value in chances.items() if (entry := e.entry(model)) is not None}
    paid = {
        (entry, e.place(model)[1]): v for e, v in rewards.items() if (entry := e.entry(model)) is not None
    }
    for (action, objective), value in of_actions.items():
        model = variations.with_reward(model, action, objective, value)
    if paid:
        model = variations.with_entry_rewards(model, paid)
    if chances:
        return variations.with_probabilities(model, wholes, parts)
    # Outcomes that now pay the same are merged, as they would be in a saved copy.
    return with_entries_of(model, model, model.outcome_rewards.paid) if model.outcome_rewards else model
