"""Rates, in every format that has them. Chains are solved here with NumPy, apart from the solver."""

import random
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import Explorer, InputError, formats
from tests.formats.prism.language.programs import counter, prism
from tests.formats.prism.language.test_against_storm import number, truth

QUEUE = """ctmc
const int K = 5;
module queue
  n : [0..K];
  [arrive] n<K -> 2 : (n'=n+1);
  [serve] n>0 -> 6 : (n'=n-1);
endmodule
module server
  [serve] true -> 1/2 : true;
endmodule
rewards "length" true : n; endrewards
rewards "served" [serve] true : 1; endrewards
label "full" = n=K;
"""
AUTOMATON = """ma
module m
  x : [0..4];
  [cheap] x=0 -> (x'=1);
  [dear] x=0 -> 1/4 : (x'=1) + 3/4 : (x'=2);
  <> x=0 -> 7 : (x'=4);
  <> x=1 -> 1 : (x'=0);
  <> x=1 -> 3 : (x'=3);
  <> x=2 -> 5 : (x'=0);
  [back] x=3 -> (x'=0);
endmodule
rewards "cost" true : x+1; [dear] true : 10; endrewards
"""


def queue_by_formula(places):
    """M/M/1/K with arrivals at rate 2 and service at rate 3: length, throughput and the chance to be full."""
    weights = [Fraction(2, 3) ** n for n in range(places + 1)]
    shares = [weight / sum(weights) for weight in weights]
    return [sum(n * share for n, share in enumerate(shares)), 3 * (1 - shares[0]), shares[-1]]


def per_unit_of_time(model, policy=0):
    """The renewal-reward quotients of a policy whose chain has one bottom class."""
    actions, chain = model.chosen(policy), np.zeros((model.n_states, model.n_states))
    for state, action in enumerate(actions):
        for outcome in model.outcomes_of(action):
            chain[state, model.successors[outcome]] = model.probabilities[outcome]
    balance = np.vstack([chain.T - np.eye(len(chain)), np.ones(len(chain))])
    visits = np.linalg.lstsq(balance, np.eye(len(balance))[-1])[0]
    return visits @ model.rewards[actions] / (visits @ model.clock(exact=False)[actions])


def test_a_queue_has_the_averages_of_its_closed_form():
    model = prism(QUEUE).select(["length", "served", "full"])
    assert per_unit_of_time(model) == pytest.approx(queue_by_formula(5))
    assert [objective.text for objective in model.objectives][-1] == "full:max:per=time"
    assert list(model.clock(exact=True)) == [Fraction(1, 2), *[Fraction(1, 5)] * 4, Fraction(1, 3)]


def test_a_large_chain_is_read_in_floats():
    model = prism(QUEUE, constants="K=6000")
    assert not model.exact
    assert model.clock(exact=False)[[0, 1, -1]] == pytest.approx([1 / 2, 1 / 5, 1 / 3])
    assert model.rewards[7] == pytest.approx([7 / 5, 3 / 5])


def test_labels_that_stand_in_for_rewards_are_shares_of_time():
    model = prism("\n".join(line for line in QUEUE.splitlines() if "rewards" not in line))
    assert per_unit_of_time(model) == pytest.approx(queue_by_formula(5)[2:])


def test_an_instantaneous_command_takes_no_time_and_hides_the_rates():
    model = prism(AUTOMATON)
    assert list(model.state_names) == ["x=0", "x=1", "x=2", "x=3"]
    assert list(model.clock(exact=True)) == [0, 0, Fraction(1, 4), Fraction(1, 5), 0]
    assert list(model.exact.rewards[:, 0]) == [0, 10, Fraction(2, 4), Fraction(3, 5), 0]


def test_each_command_of_a_ctmdp_is_a_choice():
    model = prism(counter("[slow] true -> 2 : (x'=3-x); [fast] x=0 -> 4 : (x'=3) + 1 : true;", "ctmdp"))
    assert list(model.action_names) == ["slow", "fast", "slow"]
    assert list(model.clock(exact=True)) == [Fraction(1, 2), Fraction(1, 5), Fraction(1, 2)]


def test_a_rate_of_zero_blocks_its_partners_and_a_deadlock_takes_one_unit():
    model = prism(QUEUE.replace("1/2 : true", "0 : true"))
    assert list(model.action_names) == [*["arrive"] * 5, "stay"]
    assert (model.clock(exact=True)[-1], model.exact.rewards[-1, 0]) == (1, 5)


def test_a_reward_called_time_is_not_taken_for_the_clock():
    model = prism(QUEUE.replace('"length"', '"time"'))
    assert model.default_clock == "clock"
    assert per_unit_of_time(model) == pytest.approx(queue_by_formula(5)[:2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (counter("[] true -> x-1 : true;", "ctmc"), "Line 4.*x=0.*a rate that is -1"),
        (counter("[] true -> 1/x : true;", "ctmc"), "a rate that is infinity"),
        (counter("[] true -> x/x : true;", "ctmc"), "a rate that is undefined"),
        (counter("[] true -> 1e-90*1e-90 : true;", "ctmc"), "x=0.*below 1e-100"),
        (counter("<> true -> 2 : true;"), "Line 4.*'ma', not 'mdp'"),
        (counter("[] true -> 2 : true;", "ma"), "sum to 2"),
        (
            counter("[a] true -> true;", "ma", "module n <a> true -> 2 : true; endmodule"),
            "one of them has rates",
        ),
    ],
)
def test_bad_rates_are_refused_with_their_place(text, message):
    with pytest.raises(InputError, match=message):
        prism(text)


def table(text, **options):
    return formats.read(text.encode(), "model.csv", **options)


def test_a_table_of_rates_pays_per_time_or_per_jump_as_its_headers_say():
    rows = [f"{n},wait,{n + 1},2,{n},0" for n in range(5)] + [
        f"{n},wait,{n - 1},3,{n},1" for n in range(1, 6)
    ]
    model = table("\n".join(["state,action,next,rate,length per time (min),served", *rows]))
    assert per_unit_of_time(model) == pytest.approx(queue_by_formula(5)[:2])
    assert "Paid once, when a row's jump happens: 'served'." in model.warnings[0]


def test_beside_probabilities_a_rate_is_a_reward():
    for text in ("state,action,next,rate,p\na,go,a,7,1", "state,action,a,rate\na,go,1,7"):
        model = table(text)
        assert (model.plain, model.objectives[0].name, model.rewards[0, 0]) == (True, "rate", 7)


def test_any_column_can_be_given_as_the_rates():
    model = table("state,action,next,speed,r\na,go,b,4,1", columns="rate=speed")
    assert list(model.clock(exact=True)) == [Fraction(1, 4), 1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,go,b,2,1\na,go,a,-2,1", "Row 3: the rate -2 is negative"),
        ("a,go,b,0,1", "Row 2.*all rates are 0"),
        ("a,go,b,1,1\na,go,a,1,2", "Row 3: 'cost/h' .* same as in row 2"),
    ],
)
def test_bad_rows_of_rates_are_named(rows, message):
    with pytest.raises(InputError, match=message):
        table(f"state,action,next,rate,cost/h\n{rows}")


def test_an_exported_ctmc_has_rates():
    companions = {"m.srew": b"2 1\n1 1\n", "m.trew": b"2 1\n0 1 2\n"}
    model = formats.read(b"# Transitions (CTMC)\n2 2\n0 1 1\n1 0 4\n", "m.tra", companions=companions)
    assert per_unit_of_time(model) == pytest.approx([1 / 5 + 4 / 5 * 2])


def built_by_storm(text, folder):
    stormpy = pytest.importorskip("stormpy")
    (folder / "a.prism").write_text(text)
    program = stormpy.parse_prism_program(folder / "a.prism", prism_compatibility=True, simplify=False)
    return stormpy.build_model(program, options=stormpy.BuilderOptions(build_full=True))


@pytest.mark.parametrize("seed", range(12))
def test_random_chains_have_the_rates_and_rewards_that_storm_builds(seed, tmp_path):
    rng, names = random.Random(seed), ["x", "y"]
    lines = ["ctmc const int K=2; global flag : bool;"]
    for own in names:
        lines += [f"module m{own} {own} : [0..2];", f"[] true -> 1/4 : ({own}'=mod({own}+1,3));"]
        for action in ("", "a", "a", "b"):
            rate, value = f"max(1,{number(rng, names)})/2", f"max(0,min(2,{number(rng, names)}))"
            lines.append(f"[{action}] {truth(rng, names)} -> {rate} : ({own}'={value}) + 3 : true;")
        lines.append("endmodule")
    text = "\n".join([*lines, 'rewards "r" true : x+1; [a] true : y+2; [] x=1 : 5; endrewards'])
    built, model = built_by_storm(text, tmp_path), prism(text)
    times, paid = model.clock(exact=False), built.reward_models["r"]
    assert 1 / times == pytest.approx(list(built.exit_rates))
    rates = model.probabilities / times[model.action_of_outcome]
    assert rates == pytest.approx([entry.value for entry in built.transition_matrix])
    expected = np.array(paid.state_rewards) * times + np.array(paid.state_action_rewards)
    assert model.rewards[:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("ending", ["drn", "umb"])
def test_storms_own_files_keep_their_rates(ending, tmp_path):
    io = pytest.importorskip("stormpy.io")
    export, path = getattr(io, f"export_to_{ending}"), tmp_path / f"m.{ending}"
    export(built_by_storm(QUEUE, tmp_path), path)
    model = formats.load(path).select(["length", "served", "full"])
    assert per_unit_of_time(model) == pytest.approx(queue_by_formula(5))
    export(built_by_storm(AUTOMATON.replace("x=0 -> 7 : (x'=4)", "x=0 -> 7 : (x'=3)"), tmp_path), path)
    model = formats.load(path)
    dear = np.eye(model.n_states, dtype=int)[0] * list(model.action_names).index("dear")
    assert per_unit_of_time(model, dear) == pytest.approx([(10 + 2 / 16 + 9 / 20) / (1 / 16 + 3 / 20)])


def test_the_explorer_gives_a_queues_closed_forms_exactly():
    queue = prism(QUEUE)
    assert list(Explorer(queue, ["length", "served", "full"]).pareto().vertices[0]) == queue_by_formula(5)
    # From n, the next place is reached after t(n) = 1/2 + 3/2·t(n-1), which is (3/2)^(n+1) - 1.
    filling = sum(Fraction(3, 2) ** (n + 1) - 1 for n in range(5))
    assert Explorer(queue, ["time:min:until=full", "full:reach"]).pareto().vertices == ((filling, 1),)


def test_an_automatons_strategy_chooses_between_costs_per_unit_of_time():
    ends = [Explorer(prism(AUTOMATON), [f"cost:{sense}"]).pareto().vertices[0][0] for sense in ("min", "max")]
    assert ends == [2, (10 + Fraction(2, 16) + Fraction(9, 20)) / (Fraction(1, 16) + Fraction(3, 20))]
