import copy
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mdpviz import formats
from mdpviz.formats.objects import (
    from_arrays,
    from_frame,
    from_gymnasium,
    from_networkx,
    to_frame,
    to_networkx,
)
from solver.errors import InputError
from tests.formats.models import SERVER, SERVER_FILE, actions_by_name, senses

THIRD, HALF = Fraction(1, 3), Fraction(1, 2)
# The server as arrays over (state, action), where a state lacks the actions with -inf.
Q = np.array([[[1 - 0.9, 0.9], [1, 0], [0, 0]], [[0, 0], [0, 0], [1 / 3, 1 - 1 / 3]]])
JOBS = np.array([[0, 0, -np.inf], [-np.inf, -np.inf, 3]])
POWER = np.array([[5, 0.25, 0], [0, 0, 12]])
REWARDS = {"jobs": JOBS, "power:min": POWER}
NAMES = {"states": ["idle", "busy"], "actions": ["wake", "sleep", "work"]}
P = Q.transpose(1, 0, 2)


@pytest.mark.parametrize(
    "transitions",
    [Q, Q.tolist(), sparse.coo_array(Q), P, [sparse.csr_matrix(matrix) for matrix in P]],
    ids=["quantecon", "lists", "sparse quantecon", "pymdptoolbox", "sparse pymdptoolbox"],
)
def test_arrays_in_each_layout_give_the_exact_model(transitions):
    model = from_arrays(transitions, REWARDS, initial="busy", **NAMES)
    assert (actions_by_name(model), model.warnings, model.initial) == (SERVER, (), 1)
    assert senses(model) == [("jobs", "max"), ("power", "min")]


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
def test_quantecons_pairs_may_come_in_any_order(matrix):
    states, actions = [1, 0, 0], [2, 1, 0]
    rewards = {name: values[states, actions] for name, values in REWARDS.items()}
    model = from_arrays(
        matrix(Q[states, actions]), rewards, state_indices=states, action_indices=actions, **NAMES
    )
    assert actions_by_name(model) == SERVER


def test_rewards_may_be_per_state_or_per_transition():
    transitions = np.array([[[0.25, 0.75], [0, 1]]])
    per_transition = np.array([[[4, 8], [np.nan, 2]]])
    rewards = {"a": [1, 5], "b": per_transition, "c": [sparse.csr_array(per_transition[0])]}
    assert from_arrays(transitions, rewards).rewards.tolist() == [[1, 7, 7], [5, 2, 2]]


def test_a_square_array_needs_its_layout_named():
    square = np.array([[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    with pytest.raises(InputError, match="layout cannot be told"):
        from_arrays(square, [0, 1])
    assert from_arrays(square, [0, 1], layout="pymdptoolbox").successors.tolist() == [0, 1, 0, 1]
    assert from_arrays(square, [0, 1], layout="quantecon").successors.tolist() == [0, 0, 1, 1]


def test_single_precision_rows_that_nearly_sum_to_one_pass_without_a_warning():
    model = from_arrays(np.full((1, 3, 3), 1 / 3, dtype=np.float32), np.full(3, 0.1, dtype=np.float32))
    assert actions_by_name(model)["0", "0"] == (dict.fromkeys("012", THIRD), [Fraction(1, 10)])
    assert model.warnings == ()


def test_a_large_sparse_model_stays_in_floats():
    size = 50_000
    model = from_arrays([sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size)], np.arange(size))
    assert (model.n_states, model.exact, model.state_names[-1], model.successors[-1]) == (
        size,
        None,
        "49999",
        0,
    )


@pytest.mark.parametrize(
    ("transitions", "rewards", "message"),
    [
        (Q / 2, POWER, "State '0', action '0': the probabilities sum to 0.5, not 1"),
        (-Q, JOBS, "State '0', action '0', probability of '0': .* is negative"),
        (Q * np.nan, JOBS, "'nan' is not a probability"),
        (Q, JOBS * [[np.nan], [1]], "State '0', action '0', reward 'reward': 'nan' is not a number"),
        (Q, [0, -np.inf], "State '1' has no action"),
        (Q, POWER.T, r"must have the shape \(2,\), \(2, 3\)"),
        (Q[0], POWER, "needs state_indices"),
        ([[1], [1, 2]], POWER, "rectangular array"),
    ],
)
def test_faulty_arrays_are_refused_with_the_place(transitions, rewards, message):
    with pytest.raises(InputError, match=message):
        from_arrays(transitions, rewards)


def test_floats_in_frames_and_graphs_come_back_as_the_fractions_they_were():
    model = formats.load(SERVER_FILE)
    frame, graph = to_frame(model), to_networkx(model)
    assert frame["probability"].tolist() == [0.9, 0.1, 1, 2 / 3, 1 / 3]
    assert graph.edges["busy", "idle", "work"]["reward"] == {"jobs": 3.0, "power": 12.0}
    assert actions_by_name(from_frame(frame.set_index(["state", "action"]))) == SERVER
    assert actions_by_name(from_networkx(graph)) == SERVER


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_graphml_xml])
def test_a_graph_comes_back_whole_from_graphml(exact, write, tmp_path):
    details = {"labels": {'<"hot">': np.array([False, True])}, "positions": {"idle": (1.5, 2)}, "initial": 1}
    model = replace(formats.load(SERVER_FILE), **details)
    graph = copy.deepcopy(to_networkx(model, exact=exact).copy())
    assert graph.nodes["busy"]["labels"] == ['<"hot">']
    write(graph, tmp_path / "server.graphml")
    back = from_networkx(nx.read_graphml(tmp_path / "server.graphml"))
    assert (actions_by_name(back), back.objectives, back.initial) == (SERVER, model.objectives, 1)
    assert (back.labels['<"hot">'].tolist(), back.positions) == ([False, True], model.positions)


def test_a_frame_may_number_its_states_and_its_errors_count_like_iloc():
    frame = pd.DataFrame({"from": [0, 1], "action": "go", "to": [1.0, 0.0], "p": 1, "gain": [2, None]})
    assert actions_by_name(from_frame(frame)) == {("0", "go"): ({"1": 1}, [2]), ("1", "go"): ({"0": 1}, [0])}
    with pytest.raises(InputError, match="Row 1: 'to' is blank"):
        from_frame(frame.assign(to=[1, None]))


def test_in_a_plain_graph_each_edge_is_a_choice():
    graph = nx.Graph([(1, 2, {"time": 3, "fun": 1, "colour": "red"})])
    assert senses(from_networkx(graph)) == [("time", "max"), ("fun", "max")]
    model = from_networkx(graph, objectives=["time:min"], initial=2)
    assert actions_by_name(model) == {("1", "to 2"): ({"2": 1}, [3]), ("2", "to 1"): ({"1": 1}, [3])}
    assert (senses(model), model.initial) == ([("time", "min")], 1)
    with pytest.raises(InputError, match="No edge has the reward 'tme'"):
        from_networkx(graph, objectives=["tme"])
    with pytest.raises(InputError, match="Two states are called '1'"):
        from_networkx(nx.DiGraph([(1, "1")]))


LAKE = {
    0: {
        0: [
            ((1 - 1 / 3) / 2, 0, 0.0, False),
            (1 / 3, 0, 0.0, False),
            ((1 - 1 / 3) / 2, np.int64(1), 6.0, True),
        ]
    },
    1: {0: [(1.0, 1, 0, True)]},
}


@pytest.mark.parametrize(
    ("on_done", "to"),
    [
        ("restart", {"0": 1}),
        ("stop", {"0": 2 * THIRD, "done": THIRD}),
        ("continue", {"0": 2 * THIRD, "1": THIRD}),
    ],
)
def test_the_end_of_an_episode_is_followed_by_what_was_asked_for(on_done, to):
    model = from_gymnasium(SimpleNamespace(P=LAKE, initial_state_distrib=[1, 0]), on_done=on_done)
    assert (actions_by_name(model)["0", "0"], model.warnings) == ((to, [2]), ())


def test_an_environment_brings_its_initial_distribution_and_vector_rewards():
    table = [[[(1.0, 1, np.array([1.0, -2.0]), False)]], [[(1.0, 1, (0, 3), True)]]]
    environment = SimpleNamespace(unwrapped=SimpleNamespace(P=table, initial_state_distrib=np.full(2, 0.5)))
    model = from_gymnasium(environment, objectives=["gold", "fuel:min"])
    assert model.state_names[model.initial] == "start"
    assert actions_by_name(model) == {
        ("start", "reset"): ({"0": HALF, "1": HALF}, [0, 0]),
        ("0", "0"): ({"1": 1}, [1, -2]),
        ("1", "0"): ({"0": HALF, "1": HALF}, [0, 3]),
    }
    with pytest.raises(InputError, match=r"P\[0\]\[0\]: 2 rewards for 1 objectives"):
        from_gymnasium(environment, objectives=["gold"])
