import pickle
from fractions import Fraction

import pytest

from mdpviz import formats
from mdpviz.formats.errors import LanguageError
from solver.errors import InputError, LimitError
from tests.formats.models import actions_by_name, labels_by_name, senses
from tests.formats.prism.language.programs import counter, prism
from tests.fuzzing import fuzz

THIRD = Fraction(1, 3)
QUEUE = """\
mdp // const int N = 9;
const int N;
const double p = 1/3;
const double q = 1 - p;
const bool fast;
module queue
  on : bool init true;
  n : [0..N] init 0;
  [go] n=0 -> p : (n'=1) + q : (n'=N) & (on'=fast);
  [go] n=0 -> (n'=0);
  [] n=1 -> 0 : (n'=N) + 1 : (n'=0);
endmodule
label "one" = n=1;
rewards n=0 : 1/7; [go] true : 2; endrewards
rewards n>0 : 5; endrewards
rewards "empty" endrewards
"""


def test_a_small_prism_model_is_read_exactly_and_in_silence(capfd):
    data = QUEUE.replace("\n", "\r\n").encode("utf-16")
    model = formats.read(data, "queue.nm", constants="N=2, fast=false")
    paid = [Fraction(15, 7), 0, 0]
    assert actions_by_name(model) == {
        ("on=true,n=0", "go.1"): ({"on=true,n=1": THIRD, "on=false,n=2": 2 * THIRD}, paid),
        ("on=true,n=0", "go.2"): ({"on=true,n=0": 1}, paid),
        ("on=true,n=1", "step"): ({"on=true,n=0": 1}, [0, 5, 0]),
        ("on=false,n=2", "stay"): ({"on=false,n=2": 1}, [0, 5, 0]),
    }
    assert [objective.name for objective in model.objectives] == ["reward_1", "reward_2", "empty"]
    assert labels_by_name(model) == {"one": {"on=true,n=1"}, "deadlock": {"on=false,n=2"}}
    assert "'on=false,n=2' has no action" in model.warnings[0]
    assert capfd.readouterr() == ("", "")


def test_missing_constants_are_asked_for_across_processes():
    with pytest.raises(formats.MissingConstantsError) as caught:
        prism(QUEUE)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.constants == {"N": "int", "fast": "bool"}
    assert str(error).startswith("model.prism: These constants need values: N (int), fast (bool).")


def test_constants_are_listed_and_a_defined_one_can_be_overridden():
    listed = formats.Origin(QUEUE.encode(), "a.prism").with_answers(constants={"p": 0.25}).numeric_constants()
    assert listed == {"N": None, "p": Fraction(1, 4), "q": Fraction(3, 4)}


def test_a_markov_chain_without_rewards_offers_its_labels():
    model = prism(counter("[] true -> 0.7 : (x'=0) + 0.2 : (x'=3) + 0.1 : (x'=1);", "dtmc"))
    to = {"x=0": Fraction(7, 10), "x=3": Fraction(1, 5), "x=1": Fraction(1, 10)}
    assert actions_by_name(model) == {(f"x={x}", "step"): (to, [x == 3]) for x in (0, 1, 3)}
    assert (senses(model), model.warnings) == ([("top", "max")], ())


def test_of_several_initial_states_one_is_asked_for():
    text = counter("[] true -> (x'=3);", kind="", rest='init x<2 endinit label "top" = x=3;')
    with pytest.raises(formats.SeveralInitialStatesError, match="2 initial states") as caught:
        prism(text)
    assert sorted(pickle.loads(pickle.dumps(caught.value)).states) == ["x=0", "x=1"]
    model = prism(text, initial="x=1")
    assert model.state_names[model.initial] == "x=1"


def test_irrational_numbers_are_read_as_floats_with_a_warning():
    model = prism(counter("[] true -> true;", rest="rewards true : pow(2, x + 0.5); endrewards"))
    assert (model.exact, model.rewards.tolist()) == (None, [[pytest.approx(2**0.5)]])
    assert "rounded" in model.warnings[0]


def test_a_large_model_comes_as_floats_with_names_made_on_demand():
    model = prism(
        "mdp module m x : [-100..100] init 0; y : [0..200];"
        "[a] x>-100 -> 0.25 : (x'=x-1) + 0.75 : true; [a] y<200 -> (y'=y+1); [b] true -> true; endmodule "
        'rewards "r" [b] true : x*y; endrewards',
        initial="x=-7,y=150",
    )
    model = pickle.loads(pickle.dumps(model))
    assert (model.n_states, model.exact, model.state_names[model.initial]) == (101 * 201, None, "x=-7,y=150")
    assert {model.action_names[a]: model.rewards[a, 0] for a in model.actions_of(model.initial)} == {
        "a.1": 0,
        "a.2": 0,
        "b": -1050,
    }
    assert "x=7,y=150" not in model.state_names
    assert len(pickle.dumps(model.state_names)) < 4 * model.n_states


@pytest.mark.parametrize(
    ("commands", "rest", "place", "cause"),
    [
        (
            "[go] true -> 0.5 : (x'=1) + 0.4 : true;",
            "",
            (4, 3),
            r"'x=0', the command \[go\] .* sum to 0.9, not 1",
        ),
        ("[] true -> 1.5 : (x'=1) + -0.5 : true;", "", (4, 3), "a probability that is -0.5"),
        ("[] true -> x/x : true;", "", (4, 3), "a probability that is undefined"),
        ("[] true -> (x'=x+1);", "", (4, 15), "'x=3', .* module 'm' sets 'x' to 4, outside its range 0..3"),
        ("[] true -> (x'=0.5);", "", (4, 15), "sets 'x' to 0.5, not a whole number"),
        ("[] mod(1,x)=0 -> true;", "", (4, 3), "undefined guard"),
        ("[] true -> (x'=1) & (x'=2);", "", (4, 24), "two variables of one update"),
        ("[] true -> (x'=true);", "", (4, 18), "the new value of 'x' must be a number"),
        ("[] true -> (x=1);", "", (4, 19), r"an update is written with a prime"),
        ("[] true -> (X'=1);", "", (4, 15), "'X' is not a variable. Did you mean 'x'"),
        ("[] x -> true;", "", (4, 6), "a guard must be true or false"),
        ("[] true -> true", "", (4, 18), "';' is missing"),
        ("y : [0..3] init 4;", "", (4, 19), "'y' is 4, outside its range"),
        ("y : [0..x];", "", (4, 11), "unknown constant 'x'"),
        ("y : [3..0];", "", (4, 3), "is empty"),
        ("x : bool;", "", (4, 3), "called 'x'; the other is in line 3"),
        ("[] true -> 1e999999999 : true;", "", (4, 14), "the exponent of '1e999999999'"),
        ("", "rewards true : 1/x; endrewards", (6, 9), "'x=0', the reward is infinite"),
        ("[go] true -> true;", "rewards [goo] true : 1; endrewards", (6, 15), "Did you mean 'go'"),
        ("", 'rewards "a" endrewards rewards "a" endrewards', (6, 24), "two reward structures"),
        ("", 'label "a" = x/x=1;', (6, 7), "'x=0', the label 'a' is undefined"),
        ("", "module n [] true -> (x'=1); endmodule", (6, 22), "belongs to module 'm'"),
        ("", "module n = m [y=z] endmodule", (6, 8), "'x' must be renamed too"),
        ("", "module n = k [x=z] endmodule", (6, 8), "no module 'k'"),
        ("", "const a = b; const b = a;", (6, 11), "'b' is defined in terms of itself"),
        ("", "const a = 0.5;", (6, 11), "const double"),
        ("", "formula f = typo;", (6, 13), "unknown variable 'typo'"),
        ("", "init x>3 endinit", (6, 6), "no state meets"),
        ("", "pta", (6, 1), r"timed automaton \(PTA\)"),
        ("", "smg", (6, 1), "stochastic game"),
        ("", "reward true : 1; endrewards", (6, 1), "Did you mean 'rewards'"),
        ("", "const a = " + "(" * 5000, (6, 1011), "nested"),
        (
            "[a] true -> (g'=1);",
            "global g : [0..1]; module n [a] true -> (g'=0); endmodule",
            (6, 29),
            "assigns to 'g', as does a command",
        ),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_broken_model_is_refused_with_the_place_and_the_cause(commands, rest, place, cause):
    line, column = place
    with pytest.raises(
        LanguageError, match=f"^model.prism: Line {line}, column {column}: .*{cause}"
    ) as caught:
        prism(counter(commands, rest=rest))
    assert (caught.value.line, caught.value.column) == place


@pytest.mark.parametrize(
    ("constants", "message"),
    [
        ("N=2.5", "Constant 'N': expected a whole number"),
        ("fast=1", "Constant 'fast': expected true or false"),
        ("M=2", "no constant 'M'. It has N, p, q, fast"),
        ("N", "given like N=3"),
    ],
)
def test_unfit_constants_are_refused(constants, message):
    with pytest.raises(InputError, match=message):
        prism(QUEUE, constants=constants)


def test_a_fault_in_an_unreachable_state_or_a_branch_never_taken_is_no_error():
    model = prism(counter("[] x=0 -> 0 : (x'=9) + 1 : true; [] x=1 -> 0.5 : (x'=9);"))
    assert list(model.state_names) == ["x=0"]


def test_a_markov_chain_chooses_uniformly_among_its_commands():
    commands = "[b] x=0 -> (x'=2); [a] x=0 -> (x'=1); [] x=0 -> (x'=1);"
    model = prism(counter(commands, "dtmc", "rewards [a] true : 3; [] true : 30; x=0 : 100; endrewards"))
    assert actions_by_name(model)["x=0", "a,b"] == ({"x=1": 2 * THIRD, "x=2": THIRD}, [111])


def test_a_deadlock_is_neither_an_objective_nor_a_warning_if_it_earns_nothing():
    model = prism(counter("[] x=0 -> (x'=1);", rest=""))
    assert (model.rewards.shape, model.warnings, labels_by_name(model)) == ((2, 0), (), {"deadlock": {"x=1"}})


def test_renaming_reaches_into_formulas_and_can_be_renamed_again():
    model = prism(
        "const A=1; const B=2; formula room = x<A; module m x : [0..2]; [] room -> (x'=x+1); endmodule "
        "module o = n [y=z] endmodule module n = m [x=y, A=B] endmodule"
    )
    assert labels_by_name(model) == {"deadlock": {"x=1,z=2,y=2"}}


def test_a_quotient_of_ints_is_cut_as_in_storm_with_a_warning():
    model = prism("module m x : [-9..7/2] init -3; [] true -> (x'=x/2); endmodule")
    assert list(model.state_names) == ["x=-3", "x=-1", "x=0"]
    assert "cut to 3" in model.warnings[0] and "sets 'x' to -1.5" in model.warnings[1]


def test_old_keywords_and_unbounded_ints_are_read():
    model = prism(
        "probabilistic rate r = 2; prob p = 1/r; module m n : int; [] n>-1 -> p:(n'=n-1) + p:true; endmodule"
    )
    assert actions_by_name(model)["n=0", "step"][0] == {"n=0": Fraction(1, 2), "n=-1": Fraction(1, 2)}


def test_the_initial_state_may_be_any_condition_that_one_reachable_state_meets():
    text = counter("[] x<2 -> (x'=x+1);", rest="const TOP = 2; formula high = x>=TOP;")
    assert [
        prism(text, initial=condition).initial for condition in ("high", "x > 0 & x < TOP", "x>0, x<2")
    ] == [2, 1, 1]
    with pytest.raises(formats.SeveralInitialStatesError, match="2 states meet 'x>0'"):
        prism(text, initial="x>0")
    for wrong in ("x=3", "x=1,y=2", "start"):
        with pytest.raises(InputError, match="is not a state of the model"):
            prism(text, initial=wrong)


def test_initial_states_are_found_among_too_many_valuations_to_try():
    variables = "".join(f"{name} : [0..1000000000];" for name in "xyz")
    with pytest.raises(formats.SeveralInitialStatesError) as caught:
        prism(f"module m {variables} endmodule init x=5 & y=x+1 & z=0 | x+y+z=3000000000 endinit")
    assert caught.value.states == ("x=5,y=6,z=0", "x=1000000000,y=1000000000,z=1000000000")


@pytest.mark.parametrize(
    ("setting", "value"),
    [("MAX_STATES", 10_000), ("MAX_TRANSITIONS", 10_000), ("MAX_SECONDS", 0), ("MAX_WORKER_MEGABYTES", 20)],
)
def test_each_limit_stops_a_model_with_a_trillion_states(setting, value, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_STATES", "1e13")
    monkeypatch.setenv(f"MDPVIZ_{setting}", str(value))
    with pytest.raises(LimitError, match=f"{value:,}.*MDPVIZ_{setting}"):
        prism(
            "module a x : [1..10000]; [] x<10000 -> (x'=x+1); endmodule "
            "module b = a [x=y] endmodule module c = a [x=z] endmodule"
        )


def test_a_short_file_cannot_ask_for_endless_work():
    copies = "".join(f"module m{k} = m [x=x{k}] endmodule " for k in range(70))
    with pytest.raises(LimitError, match="One state of the model has"):
        prism(counter("[a] true -> 0.5 : (x'=1) + 0.5 : true;", rest=copies))
    squares = "".join(f"const a{k + 1} = a{k} * a{k};" for k in range(70))
    with pytest.raises(LanguageError, match="too many digits"):
        prism(counter("", rest=f"const a0 = 3; {squares}"))


def test_a_damaged_file_is_read_or_refused_but_never_crashes(monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_STATES", "2000")
    text = QUEUE.replace("N;", "N = 2;").replace("fast;", "fast = false;")
    text += """global g : [0..2]; formula f = g>0 ? mod(n,g) : floor(log(4,2)^n); // min, unit: s, range: 1..2
    module twin = queue [on=up, n=m, p=q, q=p] endmodule
    module other [go] f<2 => !up -> (g'=min(g+1,2)); endmodule"""
    assert fuzz(lambda data: formats.read(data, "a.prism"), text.encode(), rounds=400)
