from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from solver.chains.chain import Chain, policy_chain
from solver.chains.floats.long_run import long_run, occupation
from tests.oracle import mean
from tests.solver.awkward_models import awkward_model, classes_of, ruin, two_wells


def only_chain(model):
    return policy_chain(model, np.zeros(model.n_states, dtype=int), exact=False)


def random_chains():
    for seed in range(120):
        model = awkward_model(seed, most_states=12)
        policy = np.random.default_rng(seed).integers(np.diff(model.action_start))
        yield seed, policy_chain(model, policy, exact=False), classes_of(model, policy)


@pytest.mark.parametrize("method", ["any", "markowitz", "iteration"])
def test_every_figure_of_the_long_run_is_within_its_error(method, force):
    force(method)
    for seed, chain, classes in random_chains():
        found, chances = long_run(chain), {}
        for chance, states, payoff in classes:
            (number,) = set(found.class_of_state[list(states)])
            chances[number] = chance
            for got, true, error in zip(
                found.payoffs[number], payoff, found.payoff_errors[number], strict=True
            ):
                assert abs(Fraction(got) - true) <= error, seed
        missed = sum(
            abs(Fraction(got) - chances.get(number, 0)) for number, got in enumerate(found.probabilities)
        )
        assert missed <= found.probability_error, seed
        for got, true, error in zip(found.expectation, mean(classes), found.expectation_errors, strict=True):
            assert abs(Fraction(got) - true) <= error, seed
        if method != "iteration" or chain.probabilities.min() > 1e-3:
            assert found.probability_error < 1e-9, seed
            assert (found.expectation_errors <= 2e-9 * np.abs(chain.rewards).max(axis=0)).all(), seed


@pytest.mark.parametrize("method", ["any", "markowitz", "iteration"])
def test_the_occupation_conserves_flow_and_earns_the_expectation(method, force):
    force(method)
    for seed, chain, classes in random_chains():
        if method == "iteration" and chain.probabilities.min() < 1e-3:
            continue
        found, step = occupation(chain), np.zeros((chain.n_states, chain.n_states))
        step[np.repeat(np.arange(chain.n_states), np.diff(chain.start)), chain.successors] = (
            chain.probabilities
        )
        assert found.frequency @ step == pytest.approx(found.frequency, abs=1e-12), seed
        assert chain.initial + found.visits @ step == pytest.approx(found.visits + found.entry), seed
        sizes = np.abs(chain.rewards).max(axis=0)
        assert (
            abs(found.frequency @ chain.rewards - np.array(mean(classes), float)) <= 1e-11 * sizes
        ).all(), seed


@pytest.mark.parametrize("half", [200, 1500])
def test_a_stiff_chain_has_its_true_shares_even_when_they_pass_through_1e_500(half):
    chain = only_chain(two_wells(half))
    found = long_run(chain)
    assert abs(found.expectation - [0.25, 0.75]).max() <= found.expectation_errors.max() < 1e-9
    assert occupation(chain).frequency @ chain.rewards == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize("length", [400, 3000])
def test_a_gamble_that_drifts_to_the_middle_ends_evenly(length):
    def chances(place):
        return [Fraction(5 + 2 * int(np.sign(length // 2 - place)), 10)]

    found = long_run(only_chain(ruin(length, chances)))
    assert abs(found.probabilities - 0.5).sum() <= found.probability_error < 1e-9


def test_tens_of_thousands_of_periodic_classes_are_each_evaluated():
    count = 30_000
    states = np.arange(2 * count)
    successors = np.concatenate([states ^ 1, states[::2]])
    start = np.append(np.arange(2 * count + 1), 3 * count)
    rewards = np.append(states, 0.0)[:, None]
    initial = np.append(np.zeros(2 * count), 1)
    found = long_run(
        Chain(start, successors, np.r_[np.ones(2 * count), np.full(count, 1 / count)], rewards, initial)
    )
    assert (abs(found.payoffs[:, 0] - (states[::2] + 0.5)) <= found.payoff_errors[:, 0]).all()
    assert found.payoff_errors.max() < 1e-8
    assert abs(found.expectation[0] - (count - 0.5)) <= found.expectation_errors[0] < 1e-4


def test_a_class_that_is_never_reached_has_no_chance_at_all():
    chain = only_chain(ruin(4, lambda _: [Fraction(1, 3)]))
    found = long_run(replace(chain, initial=np.eye(chain.n_states)[0]))
    assert (found.probabilities.tolist(), found.probability_error) == ([1, 0], 0)
