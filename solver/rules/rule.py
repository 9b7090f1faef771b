"""Decision lists: the first rule applies whose condition holds and whose actions a state has."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

from solver.arrays import BoolArray, IntArray, NumberArray
from solver.chains.exact.budget import small_enough
from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted
from solver.strategies.numbering import numbering
from solver.strategies.strategy import Strategy, memoryless

Play = tuple[tuple[str, Fraction], ...]


@dataclass(frozen=True)
class Rule:
    when: str
    """A condition in PRISM's syntax."""
    play: Play
    """Actions by name, with chances that are positive and sum to 1."""
    elsewhere: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """On the last rule of a list that was found: the other actions, where they are a state's only one."""


class Menus:
    """A model's actions by name. Only the states in `choosing` have more than one."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.choosing = np.flatnonzero(np.diff(model.action_start) > 1)
        codes: dict[str, int] = {}
        every = np.fromiter(
            (codes.setdefault(n, len(codes)) for n in model.action_names), int, model.n_actions
        )
        self.known = list(codes)
        lone = np.delete(model.action_start[:-1], self.choosing)
        self.forced = [self.known[code] for code in np.unique(every[lone])]
        self._position = np.full(model.n_states, -1)
        self._position[self.choosing] = np.arange(len(self.choosing))
        offered = np.flatnonzero(self._position[model.state_of_action] >= 0)
        offered = offered[np.argsort(every[offered], kind="stable")]
        groups = np.split(offered, np.flatnonzero(np.diff(every[offered])) + 1) if len(offered) else []
        self.actions: dict[str, IntArray] = {self.known[every[group[0]]]: group for group in groups}

    def action(self, name: str) -> IntArray:
        """For each choosing state, its action of this name, or −1."""
        found, own = np.full(len(self.choosing), -1), self.actions.get(name, np.zeros(0, dtype=int))
        found[self._position[self.model.state_of_action[own]]] = own
        return found

    def applied(self, rules: Iterable[tuple[BoolArray, Play]], exact: bool) -> tuple[NumberArray, IntArray]:
        """Each action's chance, and each choosing state's rule or −1. Conditions are over `choosing`."""
        chances = np.zeros(self.model.n_actions, dtype=object if exact else float)
        chances[self.model.action_start[:-1][self._position < 0]] = Fraction(1)
        rule_of = np.full(len(self.choosing), -1)
        for number, (holds, play) in enumerate(rules):
            actions = np.stack([self.action(name) for name, _ in play])
            applies = holds & (rule_of < 0) & (actions >= 0).all(axis=0)
            rule_of[applies] = number
            for own, (_, chance) in zip(actions, play, strict=True):
                chances[own[applies]] = chance
        return chances, rule_of

    def strategy(self, rules: Iterable[tuple[BoolArray, Play]], floats: bool = False) -> Strategy:
        """With a move for every state, since a real system can find itself anywhere."""
        model = self.model
        chances, rule_of = self.applied(rules, small_enough(model.n_states) and not floats)
        if len(left := self.choosing[rule_of < 0]):
            offered = ", ".join(
                quoted(model.action_names[action]) for action in model.actions_of(left[0])[:8]
            )
            others = f" and {len(left) - 1:,} more" if len(left) > 1 else ""
            raise InputError(
                f"No rule applies in state {quoted(model.state_names[left[0]])}{others}. "
                f"Its actions are {offered}: end with a rule that always plays one of them."
            )
        return replace(memoryless(model, chances), made_for=numbering(model))
