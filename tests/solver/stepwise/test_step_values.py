"""The values of states by backward induction, against those on a copy of the model for each step."""

import numpy as np
import pytest

from solver.errors import InputError
from solver.numbers import parse_number
from solver.queries.analysis import Analysis
from solver.queries.step_values import StepValues
from solver.queries.values.table import ValueTable
from tests.solver.stepwise.both_ways import BOUNDED, random_model


@pytest.mark.parametrize("seed", range(len(BOUNDED)))
def test_values_are_within_their_error_of_the_exact_ones(seed):
    analysis = Analysis(random_model(400 + seed).select(BOUNDED[seed]))
    weights = tuple(parse_number(text, "") for text in ("3", "1/7", "2"))[: len(BOUNDED[seed])]
    ours, theirs = StepValues(analysis, weights), ValueTable(analysis, weights)
    assert ours.first_memory.endswith("step 0")
    for memory in (None, *ours.later_memories):
        found, truth = ours.rows(memory), theirs.rows(memory)
        states, actions = np.isin(found.states, truth.states), np.isin(found.actions, truth.actions)
        assert abs(found.values[states] - truth.values).max() <= ours.error < 1e-11
        assert abs(found.action_values[actions] - truth.action_values).max() <= ours.error
    with pytest.raises(InputError, match="no memory 'step 5'"):
        ours.rows("step 5")
