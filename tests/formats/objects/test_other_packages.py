"""Models of Gymnasium, MO-Gymnasium, QuantEcon and pymdptoolbox, against those packages' own results."""

from fractions import Fraction

import gymnasium as gym
import mdptoolbox.example
import mdptoolbox.mdp
import mo_gymnasium
import numpy as np
import pytest
import quantecon

from mdpviz import Explorer, InputError, from_arrays, from_gymnasium
from tests.formats.models import actions_by_name

pytestmark = pytest.mark.filterwarnings("ignore:The time limit", "ignore:.*precision lowered")


def best_average(model):
    (point,) = Explorer(model).pareto().vertices
    return float(point[0])


def discounted_value(model, discount, weights=(1,)):
    """Value iteration on the model's arrays."""
    values = np.zeros(model.n_states)
    for _ in range(600):
        ahead = np.add.reduceat(model.probabilities * values[model.successors], model.outcome_start[:-1])
        values = np.maximum.reduceat(model.rewards @ weights + discount * ahead, model.action_start[:-1])
    return values[model.initial]


@pytest.mark.parametrize("initial", [None, 328])
def test_taxi_restarts_as_the_environment_does_wherever_it_starts(initial):
    with pytest.warns(UserWarning, match="time limit of 200 steps"):
        model = from_gymnasium(gym.make("Taxi-v4"), initial=initial)
    # A best episode takes 13.07 steps on average, and pays 21 less its length.
    assert best_average(model) == pytest.approx(7.93 / 13.07)
    assert model.state_names[model.initial] == str(initial or "start")
    assert list(model.variables) == ["state"] + ["start"] * (initial is None)


@pytest.mark.parametrize(
    ("source", "warning"),
    [
        (lambda: gym.make("CliffWalking-v1").unwrapped.P, "each restarts in state '0'"),
        (
            lambda: gym.wrappers.ClipReward(gym.make("CliffWalking-v1"), -1, 1),
            "wrapper ClipReward is left out",
        ),
        (lambda: gym.make("Taxi-v4", fickle_passenger=True).unwrapped, "fickle passenger"),
    ],
)
def test_what_is_guessed_or_left_out_is_warned_of(source, warning):
    with pytest.warns(UserWarning, match=warning):
        (note,) = from_gymnasium(source()).warnings
    assert warning in note


def test_an_episode_that_stops_has_the_usual_discounted_value():
    model = from_gymnasium(gym.make("CliffWalking-v1"), on_done="stop")
    assert model.warnings == () and model.labels["done"].sum() == 1
    # Thirteen steps along the cliff.
    assert discounted_value(model, 0.9) == pytest.approx(-(1 - 0.9**13) / 0.1)


@pytest.mark.parametrize("name", ["deep-sea-treasure-v0", "deep-sea-treasure-mirrored-v0", "fruit-tree-v0"])
def test_a_stepped_environment_has_the_front_that_it_lists(name):
    environment = mo_gymnasium.make(name)
    model = from_gymnasium(environment, on_done="stop")
    front = np.array(environment.unwrapped.pareto_front(gamma=0.95))
    for weights in np.random.default_rng(0).dirichlet(np.ones(front.shape[1]), 8):
        assert discounted_value(model, 0.95, weights) == pytest.approx((front @ weights).max(), abs=1e-5)
    assert list(model.variables) == ["x", "y", "done"]


def test_stepping_sees_changes_to_the_environment_and_leaves_it_alone():
    environment = mo_gymnasium.make("deep-sea-treasure-v0")
    environment.reset()
    environment.step(3)
    bare = environment.unwrapped
    bare.sea_map = np.where(bare.sea_map == 0.7, 0.3, bare.sea_map)
    model = from_gymnasium(environment, objectives=["treasure", "time"], initial=(0, 2))
    assert actions_by_name(model)["(0, 0)", "1"] == ({"(0, 0)": 1}, [Fraction(3, 10), -1])
    assert (model.state_names[model.initial], bare.current_state.tolist()) == ("(0, 2)", [0, 1])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("resource-gathering-v0", "is random"),
        ("breakable-bottles-v0", "is random"),
        ("fishwood-v0", "is random"),
        ("Blackjack-v1", "starts at random"),
        ("mo-mountaincar-v0", "not a few whole numbers"),
        ("water-reservoir-v0", "not Discrete"),
    ],
)
def test_an_environment_that_cannot_be_stepped_is_pointed_to_from_successors(name, cause):
    with pytest.raises(InputError, match=f"{cause}.*from_successors"):
        from_gymnasium(mo_gymnasium.make(name))


def test_an_observation_that_hides_the_state_is_noticed():
    class EveryThird(gym.Env):
        action_space = gym.spaces.Discrete(1)

        def reset(self, seed=None):
            self.time = 0
            return 0, {}

        def step(self, action):
            self.time += 1
            return 0, int(self.time % 3 == 0), False, False, {}

    with pytest.raises(InputError, match="observation '0' does not decide"):
        from_gymnasium(EveryThird())


def test_tauchens_chain_is_read_without_its_underflowing_tails():
    chain = quantecon.tauchen(25, 0.99, 0.1)
    squares = chain.state_values**2
    for transitions in (chain, chain.P, chain.P[None]):
        model = from_arrays(transitions, squares)
        assert "below 1e-300" in model.warnings[0]
    assert best_average(model) == pytest.approx(chain.stationary_distributions[0] @ squares, rel=1e-4)


@pytest.mark.parametrize("sparse", [False, True])
def test_pymdptoolboxs_object_array_of_matrices_is_read(sparse):
    matrices, rewards = mdptoolbox.example.forest(S=5, is_sparse=sparse)
    transitions = np.empty(2, dtype=object)
    transitions[0], transitions[1] = matrices
    solved = mdptoolbox.mdp.PolicyIteration(*mdptoolbox.example.forest(S=5), 0.9)
    solved.run()
    assert discounted_value(from_arrays(transitions, rewards), 0.9) == pytest.approx(solved.V[0])


def test_an_action_is_missing_by_a_row_of_zeros_or_an_infinite_cost():
    rewards = np.array([[5, 10, 0], [-1, -np.inf, -np.inf]])
    chances = np.array([[[0.5, 0.5], [0, 1], [1, 0]], [[0, 1], [0.5, 0.5], [0.5, 0.5]]])
    expected = quantecon.markov.DiscreteDP(rewards, chances, 0.9).solve().v[1]
    by_cost = from_arrays(chances, {"cost:min": -rewards}, initial=1)
    by_zeros = from_arrays(chances * np.isfinite(rewards)[..., None], rewards.clip(-1), initial=1)
    assert by_cost.n_actions == by_zeros.n_actions == 4 and "2 in all" in by_zeros.warnings[0]
    assert discounted_value(by_cost, 0.9, (-1,)) == pytest.approx(expected)
    assert discounted_value(by_zeros, 0.9) == pytest.approx(expected)
    with pytest.raises(InputError, match=r"pass them as \{'reward:min'"):
        from_arrays(chances, -rewards)


def best_value(model):
    (point,) = Explorer(model).pareto().vertices
    return float(point[0])


def test_the_forest_and_a_discrete_dp_have_their_packages_discounted_values():
    transitions, rewards = mdptoolbox.example.forest(S=6)
    solved = mdptoolbox.mdp.PolicyIteration(transitions, rewards, 0.9)
    solved.run()
    assert best_value(from_arrays(transitions, rewards, discount=0.9)) == pytest.approx(solved.V[0])
    program = quantecon.markov.random_discrete_dp(7, 3, beta=0.95, random_state=1)
    model = from_arrays(program.Q, program.R, initial=4, discount=program.beta)
    assert best_value(model) == pytest.approx(program.solve("policy_iteration").v[4])


def test_a_random_start_does_not_shrink_the_discounted_return():
    taxi = gym.make("Taxi-v4").unwrapped
    values = np.zeros(len(taxi.P))
    for _ in range(40):
        values = np.array(
            [
                max(sum(p * (r + 0.9 * values[t] * (not done)) for p, t, r, done in a) for a in own.values())
                for own in taxi.P.values()
            ]
        )
    assert best_value(from_gymnasium(taxi, discount=0.9)) == pytest.approx(
        taxi.initial_state_distrib @ values
    )


@pytest.mark.parametrize("discount", [0.99, 1])
def test_the_deep_sea_curve_passes_through_the_ten_listed_points(discount):
    environment = mo_gymnasium.make("deep-sea-treasure-v0")
    explorer = Explorer(from_gymnasium(environment, discount=discount))
    listed = environment.unwrapped.pareto_front(discount)
    assert len(listed) == 10
    for point in listed:
        assert explorer.check(point - 1e-4).achievable and explorer.check(point + 1e-4).achievable is False
