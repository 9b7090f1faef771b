"""The numbers of a model that can be varied. They go by name, and so outlast a change of its states."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, islice
from typing import ClassVar

from solver.errors import InputError
from solver.model import Model, variations
from solver.numbers import parse_number, quoted

# Names may hold colons, so a text is cut in every way, up to so many.
MOST_READINGS = 200


@dataclass(frozen=True)
class Constant:
    name: str
    kind: ClassVar[str] = "constant"

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Reward:
    state: str
    action: str
    name: str
    kind: ClassVar[str] = "reward"

    def __str__(self) -> str:
        return f"reward:{self.state}:{self.action}:{self.name}"

    @staticmethod
    def at(model: Model, action: int, name: str) -> "Reward":
        return Reward(*_names(model, action), name)

    def place(self, model: Model) -> tuple[int, int]:
        """The action and the objective."""
        action = _action(model, self.state, self.action)
        return action, _among([o.name for o in model.objectives], self.name, "The model has no reward")

    def value(self, model: Model) -> Fraction:
        return parse_number(model.numbers(exact=True)[1][self.place(model)], "The reward")


@dataclass(frozen=True)
class Probability:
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

    def place(self, model: Model) -> int:
        """The outcome."""
        outcomes = model.outcomes_of(_action(model, self.state, self.action))
        names = [model.state_names[int(model.successors[outcome])] for outcome in outcomes]
        return outcomes[_among(names, self.to, f"The action {quoted(self.action)} does not lead to")]

    def value(self, model: Model) -> Fraction:
        return parse_number(model.numbers(exact=True)[0][self.place(model)], "The probability")


Parameter = Constant | Reward | Probability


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
    for entry, value in values.items():
        if isinstance(entry, Reward):
            model = variations.with_reward(model, *entry.place(model), value)
    chances = {e.place(model): value for e, value in values.items() if isinstance(e, Probability)}
    return variations.with_probabilities(model, chances) if chances else model
