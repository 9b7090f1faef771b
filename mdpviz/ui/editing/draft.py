"""The draft: a model that may be half-finished. Its numbers are text, exactly as typed.

Parts refer to each other by id, so a rename breaks nothing, and the canvas can speak of a part
that the server has not heard of yet.
"""

import itertools
import secrets
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from mdpviz.formats.tables.cells import cell_number
from mdpviz.ui.editing.size import check_size
from solver.errors import InputError
from solver.model import Sense
from solver.model.validation import check_name, exact_sum
from solver.numbers import quoted


@dataclass(frozen=True)
class DraftObjective:
    id: str
    name: str
    sense: Sense = "max"
    unit: str = ""
    measure: str = ""
    """As in `formats.measures`, so a clock is listed among the objectives."""


@dataclass(frozen=True)
class DraftState:
    id: str
    name: str
    x: float = 0.0
    y: float = 0.0
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class DraftOutcome:
    id: str
    to: str
    probability: str = ""
    """Blank for an even share of what the typed probabilities leave."""
    rewards: Mapping[str, str] = field(default_factory=dict)
    """Like an action's, and in their place if it pays `by_outcome`."""

    @property
    def effect(self) -> Hashable:
        """Equal for outcomes that differ only in their probability."""
        paid = ((key, text if (n := number_in(text)) is None else n) for key, text in self.rewards.items())
        return self.to, frozenset((key, value) for key, value in paid if value)


@dataclass(frozen=True)
class DraftAction:
    id: str
    name: str
    state: str
    outcomes: tuple[DraftOutcome, ...]
    rewards: Mapping[str, str] = field(default_factory=dict)
    """By objective id. A missing or blank reward is 0."""
    by_outcome: bool = False
    """Each outcome has its own rewards, and the action has none."""

    def rewards_of(self, outcome: DraftOutcome) -> Mapping[str, str]:
        return outcome.rewards if self.by_outcome else self.rewards

    @property
    def payers(self) -> tuple["DraftAction | DraftOutcome", ...]:
        """The parts that hold its rewards."""
        return self.outcomes if self.by_outcome else (self,)

    @cached_property
    def chances(self) -> tuple[Fraction | None, ...]:
        """Each outcome's probability; None where it is unreadable, or depends on one that is."""
        typed = {o.id: number_in(o.probability) for o in self.outcomes if o.probability}
        blank = len(self.outcomes) - len(typed)
        left = 1 - exact_sum(filter(None, typed.values()), f"Action {quoted(self.name)}")
        share = max(left, Fraction(0)) / blank if blank and None not in typed.values() else None
        return tuple(typed.get(outcome.id, share) for outcome in self.outcomes)


Part = DraftObjective | DraftState | DraftAction | DraftOutcome


@dataclass(frozen=True)
class Draft:
    """Whatever else is unfinished, ids and names are unique, and every reference leads somewhere."""

    objectives: tuple[DraftObjective, ...]
    states: tuple[DraftState, ...] = ()
    actions: tuple[DraftAction, ...] = ()
    initial: str = ""
    """Blank only while there is no state."""
    name: str = ""
    description: str = ""
    labels: tuple[str, ...] = ()
    """Every label, in order, also those that no state has."""

    @cached_property
    def parts(self) -> dict[str, Part]:
        return {part.id: part for part in self._all_parts()}

    def _all_parts(self) -> list[Part]:
        outcomes = [outcome for action in self.actions for outcome in action.outcomes]
        return [*self.objectives, *self.states, *self.actions, *outcomes]

    def name_of(self, part_id: str) -> str:
        return getattr(self.parts[part_id], "name", "")

    def actions_of(self, state: str) -> list[DraftAction]:
        return [action for action in self.actions if action.state == state]

    def updated(self, part: Part) -> "Draft":
        """With this part in place of the one that has its id."""

        def swapped(parts: tuple) -> tuple:
            return tuple(part if old.id == part.id else old for old in parts)

        if isinstance(part, DraftObjective):
            return replace(self, objectives=swapped(self.objectives))
        if isinstance(part, DraftState):
            return replace(self, states=swapped(self.states))
        if isinstance(part, DraftAction):
            return replace(self, actions=swapped(self.actions))
        owner = self.action_of(part)
        return self.updated(replace(owner, outcomes=swapped(owner.outcomes)))

    def action_of(self, outcome: DraftOutcome) -> DraftAction:
        return next(action for action in self.actions if outcome.id in [o.id for o in action.outcomes])

    def checked(self) -> "Draft":
        """This draft, if it keeps the promises above and is small enough to draw."""
        transitions = sum(len(action.outcomes) for action in self.actions)
        check_size(len(self.states), transitions, len(self.objectives), "The drawing would have")
        if len(self.parts) < len(self._all_parts()):
            raise InputError("Two parts of the drawing have the same id.")
        _check_names((state.name for state in self.states), "a state", "There is already")
        _check_names((objective.name for objective in self.objectives), "an objective", "There is already")
        _check_names(self.labels, "a label", "There is already")
        states = {state.id for state in self.states}
        if self.initial not in (states or {""}):
            raise InputError("The initial state is not a state of the drawing.")
        for action in self.actions:
            if not action.chances or not {action.state, *(o.to for o in action.outcomes)} <= states:
                raise InputError(f"The action {quoted(action.name)} must lead from a state to a state.")
            paid = {objective for payer in action.payers for objective in payer.rewards}
            if not paid <= {objective.id for objective in self.objectives}:
                raise InputError(f"The action {quoted(action.name)} has a reward for no objective.")
        for state in self.states:
            names = (action.name for action in self.actions_of(state.id))
            _check_names(names, "an action", f"The state {quoted(state.name)} already has")
            if not set(state.labels) <= set(self.labels):
                raise InputError(
                    f"The state {quoted(state.name)} has a label that the drawing does not list."
                )
        return self


def _check_names(names: Iterable[str], kind: str, already: str) -> None:
    for name, count in Counter(names).items():
        check_name(name, kind.capitalize())
        if count > 1:
            raise InputError(f"{already} {kind} called {quoted(name)}.")


def blank_draft() -> Draft:
    objectives = (DraftObjective(new_id(), "r1"), DraftObjective(new_id(), "r2"))
    return Draft(objectives, name="My model")


def new_id() -> str:
    return f"i{secrets.token_hex(6)}"


def unused_name(prefix: str, taken: Iterable[str]) -> str:
    """The first of s1, s2, ... that is free."""
    used = set(taken)
    return next(name for number in itertools.count(1) if (name := f"{prefix}{number}") not in used)


def number_in(text: str) -> Fraction | None:
    try:
        return cell_number(text, "")
    except InputError:
        return None
