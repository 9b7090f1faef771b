"""A model in which outcomes that pay differently are distinct, so that monitors and memory can read them.

Such a model breaks the rule that an action's successors are distinct, and so never reaches an engine.
"""

from dataclasses import replace

import numpy as np

from solver.arrays import IntArray, starts_from, sum_by
from solver.graph import Process
from solver.model import ExactNumbers, Model
from solver.model.outcomes import count_entries, outcomes_of


def split(model: Model) -> Model:
    """Its outcomes are the entries of `outcomes_of`. States and actions keep their numbers."""
    return model if count_entries(model) == model.n_transitions else model.derived(_split)


def as_monitored(model: Model) -> Model:
    """Split, if some objective's monitor reads what a step pays."""
    return split(model) if any(own.measure.reads_rewards for own in model.objectives) else model


def _split(model: Model) -> Model:
    outcomes, stored = outcomes_of(model, exact=True), model.outcome_rewards
    assert stored
    chances = outcomes.probabilities.astype(float)
    return replace(
        model,
        outcome_start=outcomes.start,
        successors=outcomes.successors,
        probabilities=chances,
        exact=model.exact and ExactNumbers(outcomes.probabilities, model.exact.rewards),
        outcome_rewards=replace(
            stored,
            outcome=np.flatnonzero(np.isin(outcomes.outcome, stored.outcome)),
            shares=stored.shares / stored.shares,
            outcome_start=outcomes.start,
            probabilities=chances,
        ),
    )


def step_keys(model: Model, actions: IntArray, successors: IntArray) -> IntArray:
    return actions.astype(np.int64) * model.n_states + successors


def with_distinct_successors(process: Process) -> Process:
    """An action's outcomes that enter the same state are added up."""
    lengths, size = np.diff(process.outcome_start), process.n_states
    keys = np.arange(len(lengths)).repeat(lengths) * size + process.successors
    pairs, pair_of_outcome = np.unique(keys, return_inverse=True)
    return Process(
        process.action_start,
        starts_from(np.bincount(pairs // size, minlength=len(lengths))),
        (pairs % size).astype(np.int32),
        sum_by(pair_of_outcome, process.probabilities, len(pairs)),
    )
