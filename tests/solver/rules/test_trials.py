import os
import random
from fractions import Fraction

import numpy as np
import pytest

from solver.errors import InfiniteTotalError
from solver.rules import search
from solver.rules.search import Goal, Guide, Search
from solver.rules.trials import Trials
from solver.strategies.evaluation import action_frequencies, evaluate
from solver.strategies.strategy import memoryless
from tests.families import slippery_grid
from tests.solver.strategies.test_pure_points import solvable


@pytest.mark.parametrize("seed", range(int(os.environ.get("MDPVIZ_TEST_MODELS", "14"))))
def test_a_trial_agrees_with_the_full_evaluation_for_every_measure(seed):
    model, rng = solvable(seed, sure=0.6)[0].model.maximising(), random.Random(seed)
    trials = Trials(model)
    for _ in range(6):
        chances = np.zeros(model.n_actions, dtype=object)
        for state in range(model.n_states):
            for action in rng.choices(model.actions_of(state), k=2):
                chances[action] += Fraction(1, 2)
        trial, strategy = trials.of_chances(chances.astype(float)), memoryless(model, chances)
        try:
            expectation = evaluate(model, strategy).expectation
        except InfiniteTotalError:
            assert trial is None
            continue
        assert trial.expectation == pytest.approx(np.array(expectation, dtype=float), abs=1e-12)
        time = np.bincount(model.state_of_action, action_frequencies(model, strategy)[0])
        assert trial.time == pytest.approx(time, abs=1e-4)


def test_on_a_large_model_lists_stop_growing_once_further_rules_bring_the_target_no_nearer(monkeypatch):
    model, lengths = slippery_grid(23), []
    trials, values = Trials(model), np.random.default_rng(0).random((model.n_actions, 1))
    of_rules = trials.of_rules
    monkeypatch.setattr(trials, "of_rules", lambda clauses: lengths.append(len(clauses)) or of_rules(clauses))
    monkeypatch.setattr(search, "FITS_PER_LENGTH", 1)
    hopeless = Goal(lambda trial: -1.0, lambda clauses: False, np.full(2, 99.0), np.ones(2))
    Search(trials, hopeless, 10**3).run([Guide(np.ones(model.n_states), values, np.ones(1))], None)
    assert max(lengths) == search.IDLE_RULES + 1 < search.MOST_CONDITIONAL_RULES
