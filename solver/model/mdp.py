"""The Markov decision process: immutable and sparse, with its names beside the arrays.

Each action belongs to one state and has a distribution over next states and a reward per objective.
State s owns actions `action_start[s]:action_start[s + 1]`, and action a owns outcomes
`outcome_start[a]:outcome_start[a + 1]`.
"""

import hashlib
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, singledispatch
from typing import Any, TypeVar

import numpy as np

from solver.arrays import (
    BoolArray,
    FloatArray,
    IntArray,
    NumberArray,
    entries_of,
    floats_from,
    mapped,
    owners,
    starts_from,
)
from solver.model.evidence import Evidence
from solver.model.formula import Formula
from solver.model.measure import FORMULA
from solver.model.objective import Objective
from solver.model.outcome_rewards import OutcomeRewards
from solver.model.selection import RewardStructures
from solver.model.variables import Column, Valuations, valuations_of

# A pure memoryless strategy: for each state, which of its own actions it plays (0 is the first).
Policy = IntArray
_Derived = TypeVar("_Derived")


@dataclass(frozen=True, eq=False)
class ExactNumbers:
    """A model's numbers as arrays of Fractions."""

    probabilities: NumberArray
    rewards: NumberArray


class PickedNames(Sequence[str]):
    """Some names of a longer list, looked up only when shown."""

    def __init__(self, names: Sequence[str], picked: IntArray) -> None:
        self._names, self._picked = names, picked

    def __len__(self) -> int:
        return len(self._picked)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return PickedNames(self._names, self._picked[index])
        return self._names[int(self._picked[index])]

    @property
    def valuations(self) -> Valuations:
        return valuations_of(self._names).of_states(self._picked)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A finite Markov decision process with named rewards. `build_model` and the readers make checked ones.

    Every state has an action; an action's outcomes are distinct, positive and sum to 1.

    Args:
        action_start: Where each state's actions begin, and last their number.
        outcome_start: Where each action's outcomes begin, and last their number.
        successors: The state that each outcome enters.
        probabilities: The chance of each outcome.
        rewards: A row for each action and a column for each objective.
        initial: The number of the state in which runs begin.
        objectives: There may be none yet: `select` makes objectives of labels.
        state_names: A name for each state.
        action_names: A name for each action.
        exact: The numbers as Fractions. Without them, each float is taken to be within a few units in the
            last place of the truth.
        name: The model's title.
        description: A text about it.
        positions: Where to draw states, by name.
        labels: For each label, whether each state has it.
        warnings: What its reader had to mend or assume.
        conditions: For each label that was added by a condition on the variables, that condition.
        clocks: Rewards that `per=` can name though they are no objectives: one per action,
            Fractions if `exact`.
        default_clock: The clock by which a label's share of time is measured unless another is asked for.
        requirements: What a strategy must meet, whatever it does for the objectives.
        formulas: Temporal formulas by name. `select` makes an objective of a formula's chance.
        outcome_rewards: What single outcomes pay, where `rewards` has their mean. It is dropped if the other
            numbers are no longer those that it was made for. `solver.model.outcomes` reads it.
        evidence: The counts of the log that the model was estimated from, while its numbers are the log's.
    """

    action_start: IntArray
    outcome_start: IntArray
    successors: IntArray
    probabilities: FloatArray
    rewards: FloatArray
    initial: int
    objectives: tuple[Objective, ...]
    state_names: Sequence[str]
    action_names: Sequence[str]
    exact: ExactNumbers | None = None
    name: str = ""
    description: str = ""
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    labels: Mapping[str, BoolArray] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    conditions: Mapping[str, str] = field(default_factory=dict)
    clocks: Mapping[str, NumberArray] = field(default_factory=dict)
    default_clock: str = ""
    requirements: tuple[Any, ...] = ()
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    outcome_rewards: OutcomeRewards | None = None
    evidence: Evidence | None = None

    def __post_init__(self) -> None:
        # One type per array, so that compiled loops are compiled once.
        for name, dtype in _ARRAY_TYPES.items():
            array = np.ascontiguousarray(getattr(self, name), dtype=dtype)
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        if self.exact:
            self.exact.probabilities.flags.writeable = self.exact.rewards.flags.writeable = False
        if self.outcome_rewards:
            object.__setattr__(self, "outcome_rewards", self.outcome_rewards.holding_for(self))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("valuations", "_derived")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __repr__(self) -> str:
        objectives = ", ".join(objective.name for objective in self.objectives) or "no objective"
        return f"<Model {self.name!r}: {self.n_states} states, {self.n_actions} actions; {objectives}>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any] | None:
        return pictured(self)

    @property
    def n_states(self) -> int:
        return len(self.action_start) - 1

    @property
    def n_actions(self) -> int:
        return len(self.outcome_start) - 1

    @property
    def n_transitions(self) -> int:
        return len(self.successors)

    @cached_property
    def state_of_action(self) -> IntArray:
        return owners(self.action_start)

    @cached_property
    def action_of_outcome(self) -> IntArray:
        return owners(self.outcome_start)

    @cached_property
    def valuations(self) -> Valuations:
        return valuations_of(self.state_names)

    @cached_property
    def _derived(self) -> dict[Any, Any]:
        return {}

    def derived(self, compute: Callable[["Model"], _Derived]) -> _Derived:
        """`compute(model)`, kept for as long as the model lives: a cached property for the layers above."""
        if compute not in self._derived:
            self._derived[compute] = compute(self)
        found: _Derived = self._derived[compute]
        return found

    @property
    def variables(self) -> Mapping[str, Column]:
        """Each state variable's value in every state: int64, float64 or bool. Empty if there are none."""
        return self.valuations.columns

    @cached_property
    def fingerprint(self) -> str:
        """Equal for models with the same structure, numbers, senses and measures, whatever their names."""
        digest = hashlib.sha256(repr((self.initial, [o.sense for o in self.objectives])).encode())
        for name in _ARRAY_TYPES:
            array = getattr(self, name)
            digest.update(repr(array.shape).encode() + array.tobytes())
        if self.exact:
            for number in (*self.exact.probabilities, *self.exact.rewards.flat):
                digest.update(b"%x/%x " % (number.numerator, number.denominator))
        for index, objective in enumerate(self.objectives):
            if not (measure := objective.measure).plain:
                digest.update(repr((index, *measure.nameless)).encode())
                if objective.label in self.labels:
                    digest.update(b"label" + self.labels[objective.label].tobytes())
                if measure.kind == FORMULA and objective.source in self.formulas:
                    digest.update(self.formulas[objective.source].digest)
                if measure.clock:
                    clock = self.reward_structures.clock(measure.clock)
                    digest.update(repr(clock.tolist()).encode() if self.exact else clock.tobytes())
        if self.outcome_rewards:
            digest.update(self.outcome_rewards.digest(self))
        if self.requirements:
            digest.update(repr(self.requirements).encode())
            for name, formula in self.formulas.items():
                digest.update(name.encode() + formula.digest)
        return digest.hexdigest()

    @property
    def formula_texts(self) -> dict[str, str]:
        """Each formula as it was typed, by its name."""
        return {name: formula.text for name, formula in self.formulas.items()}

    @property
    def measured_formulas(self) -> list[int]:
        """Which objectives are the chance of a formula."""
        return [index for index, own in enumerate(self.objectives) if own.measure.kind == FORMULA]

    @property
    def plain(self) -> bool:
        """Whether every objective is an average per step."""
        return all(objective.measure.plain for objective in self.objectives)

    @property
    def sums(self) -> BoolArray:
        """Which objectives are totals, discounted or not."""
        return np.array([objective.measure.is_sum for objective in self.objectives], dtype=bool)

    def clock(self, exact: bool) -> NumberArray | None:
        """How long each action takes, if the averages are per unit of a clock. As for `numbers`."""
        name = next((o.measure.clock for o in self.objectives if o.measure.clock), None)
        return (
            None if name is None else self.reward_structures.clock(name).astype(self.numbers(exact)[1].dtype)
        )

    @property
    def reward_structures(self) -> RewardStructures:
        rewards, owner = self.numbers(exact=True)[1], self.state_of_action
        return RewardStructures(
            self.objectives,
            rewards,
            self.labels,
            owner,
            self.clocks,
            self.default_clock,
            tuple(self.formulas),
        )

    def actions_of(self, state: int) -> range:
        return range(self.action_start[state], self.action_start[state + 1])

    def outcomes_of(self, action: int) -> range:
        return range(self.outcome_start[action], self.outcome_start[action + 1])

    def chosen(self, policy: Policy) -> IntArray:
        """The action that the policy plays in each state."""
        return self.action_start[:-1] + policy

    def numbers(self, exact: bool) -> tuple[NumberArray, NumberArray]:
        """Probabilities and rewards: Fractions if they are wanted and known, else floats."""
        source = self.exact if exact and self.exact else self
        return source.probabilities, source.rewards

    def select(self, objectives: Sequence[str]) -> "Model":
        """Choose the objectives among the model's rewards, labels and formulas.

        Args:
            objectives: Each as NAME[:min|:max][:OPTION]…; a label alone is the share of time in it. The
                options are average, total, until=LABEL, reach, always, within=N, discount=G and per=CLOCK.
                A formula stands for its chance, and takes no option.

        Returns:
            The same process with these objectives, in this order.

        Raises:
            InputError: If there is none, a name is unknown, options do not go together, or one comes twice.
        """
        chosen, rewards, clocks = self.reward_structures.select(objectives)
        return replace(
            self.with_rewards(chosen, rewards),
            clocks=clocks,
            outcome_rewards=self.outcome_rewards,
            evidence=self.evidence,
        )

    def with_rewards(self, objectives: tuple[Objective, ...], rewards: NumberArray) -> "Model":
        """The same structure with other rewards, which are Fractions if the model's numbers are.

        A reward that keeps its name and its values keeps what its outcomes pay.
        """
        exact = ExactNumbers(self.exact.probabilities, rewards) if self.exact else None
        floats = floats_from(float, rewards) if exact else rewards.astype(float)
        unchanged = self.evidence and all(
            any(
                own.source == new.source and np.array_equal(old, column)
                for own, old in zip(self.objectives, self.rewards.T, strict=True)
            )
            for new, column in zip(objectives, floats.T, strict=True)
        )
        evidence = self.evidence if unchanged else None
        return replace(self, objectives=objectives, rewards=floats, exact=exact, evidence=evidence)

    def maximising(self) -> "Model":
        """Minimised objectives negated, so that more is better in all of them."""
        if all(objective.sense == "max" for objective in self.objectives):
            return self
        rewards, minimised = self.numbers(exact=True)[1].copy(), [o.sign < 0 for o in self.objectives]
        costs = rewards[:, minimised]
        rewards[:, minimised] = mapped(operator.neg, costs) if self.exact else -costs
        objectives = tuple(
            replace(o, sense="max", measure=replace(o.measure, negated=True)) if o.sign < 0 else o
            for o in self.objectives
        )
        return self.with_rewards(objectives, rewards)

    def restrict(self, actions: IntArray) -> "Model":
        """The part with only these actions (ascending), which must not lead out of their own states.

        It starts in its first state if it does not hold the initial one.
        """
        states, counts = np.unique(self.state_of_action[actions], return_counts=True)
        outcomes, lengths = entries_of(self.outcome_start, actions)
        exact = self.exact and ExactNumbers(self.exact.probabilities[outcomes], self.exact.rewards[actions])
        if 8 * len(states) < self.n_states:
            successors: IntArray = np.searchsorted(states, self.successors[outcomes])
        else:
            renumbered = np.zeros(self.n_states, dtype=np.int32)
            renumbered[states] = np.arange(len(states))
            successors = renumbered[self.successors[outcomes]]
        start, stored = starts_from(lengths), self.outcome_rewards
        return replace(
            self,
            action_start=starts_from(counts),
            outcome_start=start,
            successors=successors,
            probabilities=self.probabilities[outcomes],
            rewards=self.rewards[actions],
            initial=int(np.argmax(states == self.initial)),
            state_names=PickedNames(self.state_names, states),
            action_names=PickedNames(self.action_names, actions),
            exact=exact,
            labels={label: members[states] for label, members in self.labels.items()},
            clocks={name: times[actions] for name, times in self.clocks.items()},
            formulas={name: formula.of_states(states) for name, formula in self.formulas.items()},
            outcome_rewards=stored and stored.restricted(actions, outcomes, start),
            evidence=None,
        )


_ARRAY_TYPES = {
    "action_start": np.int64,
    "outcome_start": np.int64,
    "successors": np.int32,
    "probabilities": np.float64,
    "rewards": np.float64,
}


@singledispatch
def pictured(model: Any) -> dict[str, Any] | None:
    """What a notebook shows, by MIME type. Drawing is not the solver's: whoever can registers a model."""
    return None
