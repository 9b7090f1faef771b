"""A model from an initial state and a function that lists a state's actions."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mdpviz.formats.building.model_arrays import small_enough_for_fractions
from mdpviz.formats.building.ratios import mean_rewards
from mdpviz.formats.objects.naming import distinct_names, name_of, numbered_objectives, objectives_from
from mdpviz.formats.tables.cells import computed_number
from solver import limits
from solver.arrays import NumberArray, owners, starts_from, sum_by
from solver.errors import InputError, LimitError
from solver.model import Model, Objective
from solver.model.building import ADDED_LOOP
from solver.model.outcomes import with_outcome_rewards
from solver.model.validation import FLOAT_NOISE, FlatModel, as_floats, rounded_sums
from solver.numbers import quoted

Successors = Callable[[Any], Mapping[Any, Iterable[Sequence[Any]]]]
_OUTCOME = "(probability, next state, reward)"


def from_successors(
    initial: Hashable,
    successors: Successors,
    *,
    objectives: Sequence[Objective | str] | None = None,
    max_states: int = 1_000_000,
    name: str = "",
) -> Model:
    """The model of all that can be reached from `initial`.

    Each outcome keeps its own reward. A state without actions stays for ever, without reward.

    Args:
        initial: A state is anything hashable. The fields of a frozen dataclass or a named tuple become its
            variables.
        successors: Given a state, maps each of its actions to its outcomes, each (probability, next state,
            reward). A reward is a mapping from objectives' names to numbers, a vector or a number, and 0 if
            left out.
        objectives: Each NAME, NAME:min or Objective; by default every reward that occurs is maximised.
        max_states: How many states to find before giving up.
        name: The model's title.

    Returns:
        The checked model.

    Raises:
        InputError: An outcome or a sum of probabilities is faulty.
        LimitError: The model has more than `max_states` states, or is larger than a limit allows.
    """
    search = _BreadthFirstExploration(max_states)
    search.number_of(initial)
    for state in search.states:
        search.visit(state, successors(state))
    return replace(search.model(objectives), name=name)


@dataclass
class _BreadthFirstExploration:
    """Breadth first: `states` grows while it is visited. The last three lists have an entry per outcome."""

    max_states: int
    states: list[Any] = field(default_factory=list)
    numbers: dict[Any, int] = field(default_factory=dict)
    action_start: list[int] = field(default_factory=lambda: [0])
    action_names: list[str] = field(default_factory=list)
    outcome_start: list[int] = field(default_factory=lambda: [0])
    chances: list[Any] = field(default_factory=list)
    targets: list[int] = field(default_factory=list)
    rewards: list[Any] = field(default_factory=list)

    def number_of(self, state: Any) -> int:
        try:
            number = self.numbers.setdefault(state, len(self.states))
        except TypeError:
            raise InputError(
                f"The state {quoted(state)} is not hashable. Use tuples, or a dataclass with frozen=True."
            ) from None
        if number == len(self.states):
            if number >= self.max_states:
                raise LimitError(
                    f"There are more than {self.max_states:,} states; the last is {quoted(name_of(state))}. "
                    "Bound any variable that grows without end, or raise max_states."
                )
            self.states.append(state)
        return number

    def visit(self, state: Any, actions: Any) -> None:
        if not isinstance(actions, Mapping):
            raise InputError(
                f"State {quoted(name_of(state))}: expected a dictionary from actions to lists of {_OUTCOME}, "
                f"not {type(actions).__name__}."
            )
        actions = actions or {ADDED_LOOP: [(1, state)]}
        for word, outcomes in zip(
            distinct_names(map(name_of, actions), "action"), actions.values(), strict=True
        ):
            self.action_names.append(word)
            for outcome in outcomes if isinstance(outcomes, Iterable) else [outcomes]:
                if not isinstance(outcome, tuple | list) or len(outcome) not in (2, 3):
                    raise InputError(f"{_place(state, word)}: expected a list of {_OUTCOME}.")
                self._add(state, word, *outcome)
            self.outcome_start.append(len(self.targets))
        self.action_start.append(len(self.action_names))
        limits.TRANSITIONS.check(len(self.targets), "The model has at least")

    def _add(self, state: Any, action: str, chance: Any, target: Any, reward: Any = None) -> None:
        if not isinstance(chance, float) and type(chance) is not int:
            chance = computed_number(chance, f"{_place(state, action)}, probability")
        if not chance >= -FLOAT_NOISE:
            raise InputError(f"{_place(state, action)}: {quoted(chance)} is not a probability.")
        # An outcome that cannot happen may well lead out of range, as a departure from an empty queue does.
        if chance > 0:
            self.chances.append(chance)
            self.targets.append(self.number_of(target))
            self.rewards.append(dict(reward) if isinstance(reward, dict) else reward)

    def _place_of(self, outcome: int) -> str:
        action = int(np.searchsorted(self.outcome_start, outcome, side="right")) - 1
        state = int(np.searchsorted(self.action_start, action, side="right")) - 1
        return _place(self.states[state], self.action_names[action])

    def model(self, objectives: Sequence[Objective | str] | None) -> Model:
        chosen = objectives_from(self._found_objectives() if objectives is None else objectives)
        size, count = len(self.states), len(self.action_names)
        exact = small_enough_for_fractions(size, len(self.targets) + count * len(chosen))
        chances = self._numbers(self.chances, "probability", exact)
        action_of = owners(np.array(self.outcome_start))
        kept = chances if exact else as_floats(chances)
        totals = sum_by(action_of, kept, count)
        totals[totals <= 0] = 1
        rewards = np.zeros((count, len(chosen)), dtype=kept.dtype)
        on_outcomes = {}
        for column, (word, values) in enumerate(self._reward_columns(chosen).items()):
            paid = self._numbers(values, f"reward {quoted(word)}", exact)
            on_outcomes[chosen[column].source] = paid if exact else as_floats(paid)
            if exact:
                rewards[:, column] = sum_by(action_of, chances * paid, count) / totals
            else:
                rewards[:, column] = mean_rewards(action_of, chances, paid, count)
        targets = np.array(self.targets, int)
        pairs, merged = np.unique(action_of.astype(np.int64) * size + targets, return_inverse=True)
        model = FlatModel(
            action_start=np.array(self.action_start),
            outcome_start=starts_from(np.bincount(pairs // size, minlength=count)),
            successors=pairs % size,
            probabilities=rounded_sums(merged, kept, len(pairs)),
            rewards=rewards,
            objectives=chosen,
            state_names=distinct_names(map(name_of, self.states), "state"),
            action_names=tuple(self.action_names),
        ).checked()
        return with_outcome_rewards(model, action_of, targets, kept, on_outcomes)

    def _found_objectives(self) -> list[Objective | str]:
        given = [reward for reward in self.rewards if reward is not None]
        named = dict.fromkeys(key for reward in given if isinstance(reward, Mapping) for key in reward)
        if named:
            return [Objective(key) for key in named]
        return [
            *numbered_objectives(
                max((len(_vector(r)) for r in given if not isinstance(r, Mapping)), default=0)
            )
        ]

    def _reward_columns(self, objectives: Sequence[Objective]) -> dict[str, list[Any]]:
        columns = {objective.name: [0] * len(self.rewards) for objective in objectives}
        for outcome, reward in enumerate(self.rewards):
            if reward is None or (isinstance(reward, int | float) and reward == 0):
                continue
            if not isinstance(reward, Mapping):
                if len(vector := _vector(reward)) != len(columns):
                    raise InputError(
                        f"{self._place_of(outcome)}: {len(vector)} rewards for {len(columns)} objectives."
                    )
                reward = dict(zip(columns, vector, strict=True))
            for word, value in reward.items():
                if word not in columns:
                    raise InputError(
                        f"{self._place_of(outcome)}: the reward {quoted(word)} is none of the objectives "
                        f"({', '.join(map(quoted, columns))})."
                    )
                columns[word][outcome] = value
        return columns

    def _numbers(self, values: list[Any], what: str, exact: bool) -> NumberArray:
        """Fractions, unless the model is large and they were all given as floats or ints."""
        if not exact and all(issubclass(kind, int | float) for kind in set(map(type, values))):
            return np.array(values, dtype=float)
        read: dict[Any, Any] = {}
        for outcome, value in enumerate(values):
            if not isinstance(value, Hashable) or value not in read:
                # `queue == 0` is a natural way to write a reward.
                number = int(value) if isinstance(value, bool | np.bool_) else value
                try:
                    read[value] = computed_number(number, what)
                except InputError as error:
                    raise InputError(f"{self._place_of(outcome)}, {error}") from None
        return np.array([read[value] for value in values], dtype=object)


def _vector(reward: Any) -> Sequence[Any]:
    if isinstance(reward, np.ndarray):
        return list(reward.ravel())
    return reward if isinstance(reward, tuple | list) else [reward]


def _place(state: Any, action: str) -> str:
    return f"State {quoted(name_of(state))}, action {quoted(action)}"
