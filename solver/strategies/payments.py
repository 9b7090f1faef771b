"""What a step paid, by which a memory update tells apart outcomes with the same action and next state."""

from collections.abc import Sequence

import numpy as np

from solver.arrays import IntArray, entries_of, starts_from
from solver.errors import InputError
from solver.lattice import distinct_amounts
from solver.measures.product import ObjectiveProduct
from solver.measures.splitting import as_monitored, step_keys
from solver.measures.unfolding import Monitors, steps_of
from solver.model import Model
from solver.numbers import quoted
from solver.strategies.rows import firsts, numbered
from solver.strategies.strategy import Payment

UNSAID = -1


def payments_of(model: Model, names: Sequence[str]) -> tuple[list[Payment], IntArray]:
    """The distinct amounts of these rewards, and the place there of each outcome of a split model."""
    stored = model.outcome_rewards
    for name in names:
        if not stored or name not in stored.paid:
            raise InputError(
                f"The strategy's memory depends on what a step paid of {quoted(name)}. That needs it among "
                "the objectives, in a model in which it differs between the outcomes of an action."
            )
    assert stored
    columns = [distinct_amounts(stored.paid[name]) for name in names]
    numbers, places = numbered(*(own for _, own in columns)), np.full(model.n_transitions, UNSAID)
    places[stored.outcome] = numbers
    named = list(zip(names, columns, strict=True))
    return [
        tuple((name, amounts[own[row]]) for name, (amounts, own) in named) for row in firsts(numbers)
    ], places


def paid_on(product: ObjectiveProduct, outcomes: IntArray) -> tuple[IntArray, IntArray, list[Payment]] | None:
    """A row for each payment with which one of these outcomes of the product can come about.

    It gives the outcome's place in `outcomes`, the payment's place or UNSAID, and the payments.
    None if action and next state tell all that the monitors read.
    """
    model, unfolded = as_monitored(product.original), product.model
    if model is product.original or not model.outcome_rewards:
        return None
    read = {own.source for own in model.objectives if own.measure.reads_rewards}
    if not (names := sorted(read & model.outcome_rewards.paid.keys())):
        return None
    payments, payment = payments_of(model, names)
    keys, step = np.unique(step_keys(model, model.action_of_outcome, model.successors), return_inverse=True)
    # One outcome for each payment of each step. Where a step has one payment, it goes without saying.
    distinct = firsts(numbered(step, payment))
    counts = np.bincount(step[distinct])
    payment = np.where(counts[step] > 1, payment, UNSAID)
    action = unfolded.action_of_outcome[outcomes]
    source, target = unfolded.state_of_action[action], unfolded.successors[outcomes]
    wanted = keys.searchsorted(step_keys(model, product.action_of[action], product.state_of[target]))
    places, lengths = entries_of(starts_from(counts), wanted)
    rows, candidates = np.arange(len(outcomes)).repeat(lengths), distinct[places]
    values = {memory.monitor: memory.values for memory in product.memories if memory.monitor}
    fits, time = np.ones(len(rows), dtype=bool), values.get(Monitors(model).counter)
    for monitor in Monitors(model).distinct:
        if monitor in values:
            before, after = values[monitor][source[rows]], values[monitor][target[rows]]
            moved = monitor.after(before, monitor.letters(steps_of(model, candidates)))
            if monitor.deadline is not None:
                moved = np.where(
                    (0 if time is None else time[source[rows]]) < monitor.deadline, moved, before
                )
            fits &= moved == after
    return rows[fits], payment[candidates[fits]], payments
