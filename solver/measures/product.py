"""The model that the engines solve: averages and totals only, every state reachable, every total finite.

| Objective | On the product |
| --- | --- |
| reach, always | the average of a bit, times the clock if there is one |
| total, until, within | a total whose reward is 0 once the bit is set or the counter has run out |
| discount | a total, where each step may end the run |
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from solver.arrays import BoolArray, IntArray, NumberArray, owners
from solver.errors import InputError
from solver.graph import Process
from solver.measures.advice import check_mix
from solver.measures.finiteness import finite_actions, timeless_action, unbounded_action
from solver.measures.unfolding import ENDED, Event, Unfolding, discounted, unfold
from solver.model import ExactNumbers, Measure, Model, Objective
from solver.numbers import quoted
from solver.reductions.reduction import Reduction, drop_unreachable


@dataclass(frozen=True, eq=False)
class Memory:
    """One thing that the product remembers: its value in each state, and a value's name."""

    values: IntArray
    name: Callable[[Any], str]


@dataclass(frozen=True, eq=False)
class ObjectiveProduct:
    """`state_of` and `action_of` give what each state and action is in `original`, or ENDED."""

    original: Model
    model: Model
    state_of: IntArray
    action_of: IntArray
    memories: tuple[Memory, ...] = ()
    decided: BoolArray | None = None
    """The states from which no objective can change; None if the product is just a part of the model."""

    def first_copies(self) -> Reduction:
        """Each original state as its first copy. Where the product remembers nothing, it has no other."""
        maps = []
        for origin, size in (
            (self.state_of, self.original.n_states),
            (self.action_of, self.original.n_actions),
        ):
            # The spare last entry takes ENDED.
            first = np.full(size + 1, -1)
            first[origin[::-1]] = np.arange(len(origin))[::-1]
            maps.append(first[:-1])
        return Reduction(self.model, *maps)


def product_of(model: Model) -> ObjectiveProduct:
    """Refuses objectives that cannot be mixed, a total that is unbounded or infinite, and a stopped clock."""
    if model.plain:
        part = drop_unreachable(model)
        kept = np.flatnonzero(part.state_map >= 0), np.flatnonzero(part.action_map >= 0)
        return ObjectiveProduct(model, part.model, *kept)
    check_measures(model)
    objectives, process = model.objectives, Process.of(model)._replace(probabilities=model.numbers(True)[0])
    unfolding = unfold(process, np.array([model.initial]), objectives, model.labels)
    unfolding = discounted(unfolding, objectives[0].measure.discount)
    memories = [
        Memory(unfolding.happened[event].astype(np.int8), event.name) for event in unfolding.remembered
    ]
    if unfolding.time.any():
        memories.append(Memory(unfolding.time, partial(_step_name, int(unfolding.time.max()))))
    whole = _as_model(model, unfolding, memories)
    _refuse_endless(model, whole, unfolding.action_of)
    states: IntArray | slice = slice(None)
    actions = unfolding.action_of
    may_be_infinite = any(o.measure.kind == "total" and o.measure.within is None for o in objectives)
    if may_be_infinite and len(finite := finite_actions(whole)) < whole.n_actions:
        states = np.flatnonzero(np.bincount(whole.state_of_action[finite]))
        whole, actions = whole.restrict(finite), actions[finite]
    own = tuple(Memory(memory.values[states], memory.name) for memory in memories)
    decided = unfolding.decided(objectives)[states] if memories or actions[-1] == ENDED else None
    return ObjectiveProduct(model, whole, unfolding.state_of[states], actions, own, decided)


def check_measures(model: Model) -> None:
    check_mix(model.objectives)
    for objective in model.objectives:
        if objective.label and objective.label not in model.labels:
            raise InputError(f"The model has no label {quoted(objective.label)}.")
    if (clock := model.clock(exact=True)) is not None and (clock < 0).any():
        action = action_text(model, int(np.argmax(clock < 0)))
        raise InputError(f"The clock {quoted(_clock_name(model))} is negative for {action}.")


def action_text(model: Model, action: int) -> str:
    state = model.state_names[int(model.state_of_action[action])]
    return f"action {quoted(model.action_names[action])} in state {quoted(state)}"


def chance_sign(model: Model, objective: int) -> int:
    """A chance's rewards mark its label with 1, or with −1 once `Model.maximising` has negated them."""
    return -1 if model.rewards[:, objective].min() < 0 else 1


def _clock_name(model: Model) -> str:
    return max(objective.measure.clock for objective in model.objectives)


def _step_name(last: int, step: int) -> str:
    return f"step {step}" + " or later" * (step == last)


def _refuse_endless(model: Model, whole: Model, action_of: IntArray) -> None:
    if found := unbounded_action(whole):
        raise InputError(
            f"The total of {quoted(model.objectives[found[1]].name)} may be unbounded: "
            f"{action_text(model, int(action_of[found[0]]))} improves it, and can be repeated for ever."
        )
    if (action := timeless_action(whole)) is not None:
        raise InputError(
            f"There is no average per {quoted(_clock_name(model))} with a stopped clock: "
            f"{action_text(model, int(action_of[action]))} can be repeated for ever while no time passes."
        )


def _as_model(model: Model, unfolding: Unfolding, memories: list[Memory]) -> Model:
    process, actions = unfolding.process, unfolding.action_of
    owner, rewards, clock = owners(process.action_start), model.numbers(True)[1], model.clock(exact=True)
    zero, one = np.array([Fraction(0), Fraction(1)], dtype=rewards.dtype)
    columns, objectives, labels = [], list[Objective](), {}
    for index, objective in enumerate(model.objectives):
        if objective.measure.is_chance:
            earned = (one if clock is None else clock[actions]) * chance_sign(model, index)
            column: NumberArray = np.where(unfolding.holds(objective)[owner], earned, zero)
        else:
            column = np.where(unfolding.counts(objective)[owner], rewards[actions, index], zero)
        until = objective.measure.until if objective.measure.within is None else ""
        if until:
            labels[until] = unfolding.happened[Event.of(objective)]
        measure = Measure("total", until) if objective.measure.is_sum else Measure(clock=_clock_name(model))
        columns.append(column)
        objectives.append(replace(objective, measure=measure))
    table = np.stack(columns, axis=1)
    return Model(
        *process[:3],
        process.probabilities.astype(float, copy=False),
        table.astype(float, copy=False),
        int(unfolding.roots[0]),
        tuple(objectives),
        _Names(model.state_names, unfolding.state_of, memories),
        _Names(model.action_names, actions, []),
        model.exact and ExactNumbers(process.probabilities, table),
        model.name,
        labels=labels,
        clocks={} if clock is None else {_clock_name(model): clock[actions]},
    )


class _Names(Sequence[str]):
    """Spelled out only when shown."""

    def __init__(self, names: Sequence[str], origin: IntArray, memories: list[Memory]) -> None:
        self._names, self._origin, self._memories = names, origin, memories

    def __len__(self) -> int:
        return len(self._origin)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[one] for one in range(len(self))[index]]
        if self._origin[index] == ENDED:
            return "(ended)"
        held = ", ".join(memory.name(int(memory.values[index])) for memory in self._memories)
        return self._names[int(self._origin[index])] + f" [{held}]" * bool(held)
