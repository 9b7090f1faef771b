"""Every source that says what single outcomes pay is read so, and written so."""

import io
import json
from collections import Counter
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import mdpviz
from mdpviz import formats
from mdpviz.formats.objects.frames import from_log
from solver.errors import InputError
from solver.model.building import branches_of, named_actions
from tests.formats.models import TESTS

PUMP = (TESTS / "fixtures" / "model-v3.json").read_bytes()
ROWS = [
    ("ok", "run", "ok", F(9, 10), 0, 5),
    ("ok", "run", "ok", F(9, 100), 100, 5),
    ("ok", "run", "failed", F(1, 100), 10_000, 0),
    ("ok", "rest", "ok", 1, 1, 0),
    ("failed", "repair", "ok", F(1, 2), 20, 0),
    ("failed", "repair", "failed", F(1, 2), 20, 0),
]


def rows_of(model):
    return sorted(
        (action.state, action.name, to, chance, *reward.values())
        for action in named_actions(model)
        for to, chance, reward in branches_of(action)
    )


def table(*lines, header="state,action,next_state,probability,cost (min)"):
    return formats.read("\n".join([header, *lines]).encode(), "m.csv")


def pump():
    return formats.read(PUMP, "pump.json")


def by_state(entry):
    found = {}
    for state, action, to, chance, *reward in ROWS:
        found.setdefault(state, {}).setdefault(action, []).append(entry(chance, to, reward))
    return found


def test_the_third_version_of_the_model_file_opens_and_is_written_as_it_was():
    model = pump()
    assert (rows_of(model), model.warnings) == (sorted(ROWS), ())
    assert model.exact.rewards.tolist() == [[109, F(99, 20)], [1, 0], [20, 0]]
    written = json.loads(formats.writer("json").write(model))
    assert (written["version"], len(written["actions"][0]["outcomes"])) == (3, 3)
    assert written["actions"][1:] == json.loads(PUMP)["actions"][1:]


@pytest.mark.parametrize("extension", ["json", "csv", "tsv", "xlsx"])
def test_files_keep_them(extension):
    writer = formats.writer(extension)
    again = formats.read(writer.write(pump()), f"m.{extension}")
    assert (rows_of(again), again.fingerprint, writer.omits(pump())) == (sorted(ROWS), pump().fingerprint, [])


def test_prism_says_that_it_holds_only_the_means():
    writer = formats.writer("prism")
    assert writer.omits(pump()) == ["the rewards of single outcomes (each action gets their mean)"]
    assert b"Each action has their\n// mean here" in writer.write(pump())
    again = formats.read(writer.write(pump()), "m.prism")
    assert again.outcome_rewards is None and [109, F(99, 20)] in again.exact.rewards.tolist()


def through_graphml(model):
    nx.write_graphml(mdpviz.to_networkx(model), file := io.BytesIO())
    return mdpviz.from_networkx(nx.read_graphml(io.BytesIO(file.getvalue())))


@pytest.mark.parametrize(
    "make",
    [
        lambda: mdpviz.from_frame(mdpviz.to_frame(pump())),
        lambda: mdpviz.from_networkx(mdpviz.to_networkx(pump())),
        lambda: through_graphml(pump()),
        lambda: mdpviz.from_successors("ok", by_state(lambda p, to, r: (p, to, r)).get),
        lambda: mdpviz.from_gymnasium(by_state(lambda p, to, r: (p, to, r, False))),
    ],
)
def test_pythons_objects_keep_them(make):
    assert rows_of(make()) == sorted(ROWS)


def test_equal_rows_are_one_and_equal_rewards_need_nothing_new():
    model = table("a,go,a,1/4,3", "a,go,a,1/4,3", "a,go,b,1/2,3", "a,go,c,0,99", "b,go,a,1,7")
    assert model.outcome_rewards is None
    assert json.loads(formats.writer("json").write(model))["version"] == 1
    model = table("a,go,a,1/4,3", "a,go,a,1/2,5", "a,go,a,1/4,3", "a,go,a,0,99")
    assert rows_of(model) == [("a", "go", "a", F(1, 2), 3), ("a", "go", "a", F(1, 2), 5)]


def test_rescaled_probabilities_rescale_the_rows():
    assert [row[3:] for row in rows_of(table("a,go,a,0.333,1", "a,go,a,0.666,4"))] == [
        (F(1, 3), 1),
        (F(2, 3), 4),
    ]


def test_a_jump_pays_its_own_reward_beside_what_the_wait_earns():
    model = table("a,go,a,1,8,2", "a,go,a,3,0,2", header="state,action,next_state,rate,fee,rent per time")
    assert [row[3:] for row in rows_of(model)] == [(F(1, 4), 8, F(1, 2)), (F(3, 4), 0, F(1, 2))]


@pytest.mark.parametrize("states", [2, 400])
def test_arrays_keep_them_in_fractions_and_in_floats(states):
    chances, costs = np.full((1, states, states), 1 / states), np.zeros((1, states, states))
    costs[0, 1, 0] = 3 * states
    model = mdpviz.from_arrays(chances, {"cost:min": costs, "flat": np.arange(states)})
    action = list(named_actions(model))[1]
    assert (bool(model.exact), model.outcome_rewards.actions.tolist()) == (states == 2, [1])
    assert [own.reward for own in branches_of(action)[:2]] == [
        {"cost": 3 * states, "flat": 1},
        {"cost": 0, "flat": 1},
    ]
    assert action.reward == {"cost": pytest.approx(3), "flat": 1}


def test_a_drawn_start_scales_them_as_it_does_the_means():
    chances, rewards = np.full((1, 2, 2), 0.5), np.array([[[0, 4], [1, 1]]])
    model = mdpviz.from_arrays(chances, rewards, initial=[0.5, 0.5], discount=0.5)
    assert [row[4] for row in rows_of(model)] == [0, 8, 2, 2, 0, 0]


def test_the_mean_of_many_outcomes_is_rounded_about_once():
    size, random = 1_500, np.random.default_rng(0)
    chances, rewards = np.full((1, size, size), 1 / size), np.full((1, size, size), 0.1)
    rewards[0, :, 0] = first = random.integers(1, 9, size)
    found = mdpviz.from_arrays(chances, rewards).rewards[:, 0]
    right = np.array([float((F(size - 1, 10) + int(own)) / size) for own in first])
    assert (abs(found - right) <= 4 * np.spacing(right)).all()


def test_explicit_exports_keep_each_lines_reward_with_the_states():
    companions = {"m.trew": b"2 2\n0 0 4 x\n0 1 40 z\n", "m.srew": b"2 1\n0 1\n"}
    model = formats.read(b"2 4\n0 0 0.5 x\n0 0 0.25 y\n0 1 0.25 z\n1 0 1 x\n", "m.tra", companions=companions)
    assert [row[2:] for row in rows_of(model)] == [
        ("0", F(1, 4), 1),
        ("0", F(1, 2), 5),
        ("1", F(1, 4), 41),
        ("0", 1, 0),
    ]
    assert model.rewards[0, 0] == 13


def log(costs):
    return from_log(pd.DataFrame({"state": "a", "action": "go", "next_state": "a", "cost": costs}))


def test_a_log_keeps_a_rare_loss_that_does_not_change_the_state():
    model = log([0] * 99 + [10_000])
    assert [row[3:] for row in rows_of(model)] == [(F(1, 100), 10_000), (F(99, 100), 0)]
    assert not any("many different" in note for note in model.warnings)


def test_a_log_pools_many_close_rewards_but_not_an_outlier():
    model = log([*range(99), 10_000])
    assert [row[3:] for row in rows_of(model)] == [(F(1, 100), 10_000), (F(99, 100), 49)]
    assert any("many different rewards" in note for note in model.warnings)
    assert Counter(row[3] for row in rows_of(log(list(range(160))))) == {F(1, 16): 16}


@pytest.mark.parametrize("extension", ["json", "csv"])
def test_a_clock_keeps_its_own_in_a_file(extension):
    header = 'state,action,next_state,probability,"cost (min, per=days)",days (clock only)'
    model = table("a,go,a,1/2,0,1", "a,go,a,1/2,6,3", header=header)
    again = formats.read(formats.writer(extension).write(model), f"m.{extension}")
    assert {name: paid.tolist() for name, paid in again.outcome_rewards.paid.items()} == {
        "cost": [0, 6],
        "days": [1, 3],
    }


def file_with(**action):
    document = {"initial": "a", "objectives": ["r"], "actions": [{"state": "a", "name": "go", **action}]}
    return formats.read(json.dumps(document).encode(), "m.json")


def test_an_actions_reward_is_paid_on_top_of_its_outcomes():
    outcomes = [{"to": "a", "probability": "1/3"}, {"to": "a", "probability": "2/3", "reward": {"r": 3}}]
    assert [row[3:] for row in rows_of(file_with(outcomes=outcomes, reward={"r": 1}))] == [
        (F(1, 3), 1),
        (F(2, 3), 4),
    ]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        ({"outcomes": []}, "Action 1: 'outcomes' is empty"),
        ({"outcomes": [], "to": {"a": 1}}, "both 'to' and 'outcomes'"),
        ({"outcomes": [{"to": "a"}]}, "Action 1, outcome 1.*probability"),
        ({"outcomes": [{"to": "a", "probability": 0.5}]}, "sum to 0.5"),
        ({"outcomes": [{"to": "a", "probability": -1}]}, "negative"),
        ({"outcomes": [{"to": "a", "probability": 1, "reward": {"q": 1}}]}, "'q' is none of the objectives"),
        ({"outcomes": [{"to": "a", "probability": 1, "reward": {"r": "x"}}]}, "outcome 1, reward 'r'"),
    ],
)
def test_faulty_outcomes_are_named(action, message):
    with pytest.raises(InputError, match=message):
        file_with(**action)
