"""The product of a model with its monitors: what the engines solve.

It has averages and totals only, every state is reachable, and every total is finite.

A chance is the average of a column that is 0 or 1 (times the clock, if there is one), and constant in each
end component. For a formula that takes `copies`, and the column errs only on the bad side: a maximised
formula's is 1 where a run can stay and satisfy it, and a minimised one's is 0 where it can stay and break it.

To decide "with probability 1" on the graph, call `surely_actions(product, indices)` with the indices of
the chances that must be at their best. It is empty exactly if no strategy has them all. Otherwise such
strategies play only those actions, which `product.restricted` keeps, and end where `at_best` is true.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.arrays import BoolArray, IntArray, owners
from solver.errors import InfiniteTotalError, InputError, LimitError
from solver.graph import Process
from solver.measures.advice import check_mix
from solver.measures.finiteness import (
    finite_actions,
    may_recur,
    surely_ending,
    timeless_action,
    unbounded_action,
)
from solver.measures.infinite import refusal
from solver.measures.splitting import as_monitored, with_distinct_successors
from solver.measures.unfolding import (
    ENDED,
    Monitors,
    Unfolding,
    discounted,
    steps_of,
    unfold,
    without_step_bounds,
)
from solver.model import ExactNumbers, Model, Objective
from solver.model.measure import Measure
from solver.model.monitor import Monitor
from solver.model.variables import Valuations, valuations_of
from solver.numbers import quoted
from solver.reductions.reduction import Reduction, drop_unreachable

if TYPE_CHECKING:
    from solver.measures.accepting import Marking


@dataclass(frozen=True, eq=False)
class Memory:
    """One thing that the product remembers: its value in each state, and a value's name."""

    values: IntArray
    name: Callable[[Any], str]
    monitor: Monitor | None = None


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
    automata: Mapping[int, IntArray] = field(default_factory=dict)
    """For each objective that is a formula, by its index, the automaton's state in each state."""

    @property
    def marking(self) -> Marking:
        from solver.measures.accepting import Marking

        return Marking.of(self.original, self.model, self.state_of, self.automata)

    def restricted(self, actions: IntArray) -> ObjectiveProduct:
        """The part with only these actions, as for `Model.restrict`."""
        states = np.flatnonzero(np.bincount(self.model.state_of_action[actions]))
        return self._picking(self.model.restrict(actions), states, actions)

    def _picking(self, model: Model, states: IntArray, actions: IntArray) -> ObjectiveProduct:
        return ObjectiveProduct(
            self.original,
            model,
            self.state_of[states],
            self.action_of[actions],
            tuple(replace(memory, values=memory.values[states]) for memory in self.memories),
            None if self.decided is None else self.decided[states],
            {index: values[states] for index, values in self.automata.items()},
        )

    def _with_copies(self) -> ObjectiveProduct:
        from solver.measures.copies import with_copies

        copies = with_copies(self.model, self.marking, self.original.objectives)
        if not copies.layer_of_state.any():
            return replace(self, model=copies.model)
        found = self._picking(copies.model, copies.states, copies.actions)
        memories = (*found.memories, Memory(copies.layer_of_state, _layer_name))
        entering = Memory(copies.layer_entered, _entry_name)
        model = replace(
            copies.model,
            state_names=NamesOfCopies(self.original.state_names, found.state_of, list(memories)),
            action_names=NamesOfCopies(self.original.action_names, found.action_of, [entering]),
        )
        return replace(found, model=model, memories=memories)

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


def product_of(model: Model, explain: bool = True, counting: bool = True) -> ObjectiveProduct:
    """Refuses objectives that cannot be mixed, a total that is unbounded or infinite, and a stopped clock.

    A search that only skips models with infinite totals saves finding the cause with `explain=False`.
    Without `counting`, step bounds and the discount are left out, as `stepwise` describes.
    """
    if model.plain:
        part = drop_unreachable(model)
        kept = np.flatnonzero(part.state_map >= 0), np.flatnonzero(part.action_map >= 0)
        return ObjectiveProduct(model, part.model, *kept)
    objectives, original = model.objectives, model if counting else without_step_bounds(model)
    unfolding, memories = unfolded(original, counting)
    whole, actions = as_model(model, unfolding, memories, counting), unfolding.action_of
    states: IntArray | slice = slice(None)

    def text(action: int) -> str:
        return action_text(model, int(unfolding.action_of[action]))

    if unbounded_action(whole):
        raise refusal(whole, text)
    if (timeless := timeless_action(whole)) is not None:
        raise InputError(
            f"There is no average per {quoted(_clock_name(model))} with a stopped clock: "
            f"{text(timeless)} can be repeated for ever while no time passes."
        )
    may_be_infinite = any(objective.measure.may_be_infinite for objective in objectives)
    if may_be_infinite and len(finite := finite_actions(whole)) < whole.n_actions:
        if not len(finite):
            raise refusal(whole, text) if explain else InfiniteTotalError("A total is infinite.")
        states = np.flatnonzero(np.bincount(whole.state_of_action[finite]))
        whole, actions = whole.restrict(finite), actions[finite]
    own = tuple(replace(memory, values=memory.values[states]) for memory in memories)
    automata = {index: unfolding.values_for(index)[states] for index in model.measured_formulas}
    decided = unfolding.decided()[states] if memories or automata or actions[-1] == ENDED else None
    product = ObjectiveProduct(original, whole, unfolding.state_of[states], actions, own, decided, automata)
    return product._with_copies() if automata else product


def unfolded(
    model: Model, discounting: bool = True, roots: IntArray | None = None
) -> tuple[Unfolding, list[Memory]]:
    """From the `roots`, or else from the initial state."""
    check_measures(model)
    seen = as_monitored(model)
    process, monitors = Process.of(seen)._replace(probabilities=seen.numbers(True)[0]), Monitors(seen)
    letters = monitors.letters(steps_of(seen, np.arange(seen.n_transitions))) if monitors.distinct else {}
    roots = np.array([model.initial]) if roots is None else roots
    try:
        unfolding = unfold(process, roots, monitors, np.arange(model.n_states), letters)
    except LimitError as error:
        size = model.n_states * math.prod(monitor.size for monitor in monitors.distinct)
        advice = (monitor.advice(size // monitor.size) for monitor in monitors.distinct)
        raise LimitError(f"{error} {next(filter(None, advice), '')}".strip()) from None
    if seen is not model:
        unfolding = replace(unfolding, process=with_distinct_successors(unfolding.process))
    unfolding = discounted(unfolding, model.objectives[0].measure.discount if discounting else None)
    return unfolding, [Memory(unfolding.values[own], own.name, own) for own in unfolding.remembered]


def counts_something(model: Model) -> bool:
    """Whether it has a budget or a deadline, and no formula, whose product would have copies of actions."""
    return not model.measured_formulas and any(own.measure.has_counter for own in model.objectives)


def counted_product(model: Model) -> ObjectiveProduct | None:
    """With every action of each state, and with its counters among the variables of its states."""
    if not counts_something(model):
        return None
    unfolding, memories = unfolded(model)
    whole = as_model(model, unfolding, memories)
    return ObjectiveProduct(
        model, whole, unfolding.state_of, unfolding.action_of, tuple(memories), unfolding.decided()
    )


def at_best(product: ObjectiveProduct, chances: Iterable[int]) -> BoolArray:
    """The actions that may recur with each of these objectives at 1, or at 0 if it is minimised."""
    from solver.measures.accepting import wants_it

    model = product.model
    clock, good = model.clock(exact=True), may_recur(model)
    for index in chances:
        best = (1 if clock is None else clock) if wants_it(product.original.objectives[index]) else 0
        good &= model.numbers(exact=True)[1][:, index] == best
    return good


def surely_actions(product: ObjectiveProduct, chances: Iterable[int]) -> IntArray:
    """The actions, ascending, of the strategies under which these chances are all at their best."""
    return surely_ending(product.model, at_best(product, chances))


def _layer_name(layer: int) -> str:
    return ("not settled", "settled")[layer] if layer < 2 else f"settled in way {layer}"


def _entry_name(layer: int) -> str:
    return f"then {_layer_name(layer)}" if layer else ""


def check_measures(model: Model) -> None:
    check_mix(model.objectives)
    for objective in model.objectives:
        if objective.label and objective.label not in model.labels:
            raise InputError(f"The model has no label {quoted(objective.label)}.")
    for index in model.measured_formulas:
        if (name := model.objectives[index].source) not in model.formulas:
            raise InputError(f"The model has no formula {quoted(name)}.")
    if (clock := model.clock(exact=True)) is not None and (clock < 0).any():
        action = action_text(model, int(np.argmax(clock < 0)))
        raise InputError(f"The clock {quoted(_clock_name(model))} is negative for {action}.")


def action_text(model: Model, action: int) -> str:
    state = model.state_names[int(model.state_of_action[action])]
    return f"action {quoted(model.action_names[action])} in state {quoted(state)}"


def _clock_name(model: Model) -> str:
    return max(objective.measure.clock for objective in model.objectives)


def as_model(model: Model, unfolding: Unfolding, memories: list[Memory], counting: bool = True) -> Model:
    process, actions = unfolding.process, unfolding.action_of
    owner, rewards, clock = owners(process.action_start), model.numbers(True)[1], model.clock(exact=True)
    steps = np.full(len(actions), Fraction(1), dtype=rewards.dtype)
    columns, objectives, labels = [], list[Objective](), {}
    for index, objective in enumerate(model.objectives):
        measure, values, counts = objective.measure, unfolding.values_for(index), unfolding.counts(index)
        left_out = not counting and (measure.within is not None or measure.discount is not None)
        durations = steps if clock is None or left_out else clock[actions]
        column = measure.product_rewards(rewards[actions, index], values[owner], counts[owner], durations)
        if measure.goal:
            labels[measure.goal] = ~counts
        columns.append(0 - column if measure.is_chance and measure.negated else column)
        own = Measure(clock=_clock_name(model)) if left_out else measure.on_product(_clock_name(model))
        objectives.append(replace(objective, measure=own))
    table = np.stack(columns, axis=1)
    return Model(
        *process[:3],
        process.probabilities.astype(float, copy=False),
        table.astype(float, copy=False),
        int(unfolding.roots[0]),
        tuple(objectives),
        NamesOfCopies(model.state_names, unfolding.state_of, memories),
        NamesOfCopies(model.action_names, actions, []),
        model.exact and ExactNumbers(process.probabilities, table),
        model.name,
        labels=labels,
        clocks={} if clock is None else {_clock_name(model): clock[actions]},
    )


class NamesOfCopies(Sequence[str]):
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

    @property
    def valuations(self) -> Valuations:
        """The original's variables, then the counters. There may be many copies of an odd state."""
        columns = {name: own[self._origin] for name, own in valuations_of(self._names).columns.items()}
        for memory in self._memories:
            if variable := memory.monitor and memory.monitor.variable(memory.values):
                name = re.sub(r"\W+|^(?=\d)", "_", variable.name)
                while name in columns:
                    name += "_"
                columns[name] = variable.values
        return Valuations(columns)
