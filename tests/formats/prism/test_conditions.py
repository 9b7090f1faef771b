import pytest

from mdpviz import Action, Explorer, InputError, build_model
from mdpviz.formats.prism.conditions import starting_where, with_labels


def ring(*states):
    steps = zip(states, [*states[1:], states[0]], strict=True)
    return build_model(states[0], ["pay"], [Action(here, "on", {there: 1}) for here, there in steps])


GRID = ring("x=0,busy=false", "x=1,busy=false", "x=1,busy=true", "x=2,busy=true")


def members(model, label):
    return [name for name, inside in zip(model.state_names, model.labels[label], strict=True) if inside]


@pytest.mark.parametrize("labels", [{"late": "x>=1"}, ["late:x>=1"], " late : x>=1"])
def test_a_condition_makes_a_label_whose_objective_is_its_share_of_time(labels):
    explorer = Explorer(with_labels(GRID, labels), ["late"])
    assert explorer.check(["3/4"]).achievable and not explorer.check(["0.751"]).achievable


def test_a_condition_without_a_name_is_its_own_even_with_a_colon_in_it():
    condition = "busy ? x=2 : x=0"
    model = with_labels(GRID, [condition, f"ends:{condition}"])
    assert members(model, condition) == members(model, "ends") == ["x=0,busy=false", "x=2,busy=true"]
    assert model.select([f"{condition}:min"]).objectives[0].sense == "min"
    assert with_labels(GRID, None) is GRID


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("state < 2", ["0", "1"]),
        ("state >= 0", ["0", "1", "2"]),
        ("1 / (state + 1) < 0.4", ["2"]),
        ("state = 0 | done", ["0", "done"]),
        ("!done", ["start", "0", "1", "2"]),
    ],
)
def test_an_odd_state_meets_only_a_condition_that_speaks_of_it(condition, expected):
    assert members(with_labels(ring("start", "0", "1", "2", "done"), {"it": condition}), "it") == expected


@pytest.mark.parametrize(
    ("model", "labels", "cause"),
    [
        (GRID, ["it:y>1"], "Label 'it': .*'y'"),
        (GRID, ["x+1"], r"Condition 'x\+1': "),
        (GRID, ["it:"], "needs a condition"),
        (GRID, [":x>1"], "empty name"),
        (GRID, ["pay:x>1"], "already has a label or an objective called 'pay'"),
        (GRID, ["it:x>1", "it:x>0"], "Two labels are called 'it'"),
        (GRID, {"a:b": "x>1"}, "cannot have ':'"),
        (ring("idle", "busy"), ["it:x>1"], "no state variables"),
    ],
)
def test_a_bad_label_is_refused_with_its_cause(model, labels, cause):
    with pytest.raises(InputError, match=cause):
        with_labels(model, labels)


@pytest.mark.parametrize("initial", ["x=1,busy=true", "busy=true, x=1", "busy & x<2", "min(x, 5)=1 & busy"])
def test_the_initial_state_is_a_name_or_a_condition_that_picks_one(initial):
    assert starting_where(GRID, initial).initial == 2


@pytest.mark.parametrize(
    ("initial", "cause"),
    [
        ("x=1", "picks out 2 states"),
        ("x>2", "picks out 0 states"),
        ("z=1", "'z'"),
        ("home", "not a state.*Try"),
    ],
)
def test_an_initial_condition_that_picks_no_single_state_is_refused(initial, cause):
    with pytest.raises(InputError, match=cause):
        starting_where(GRID, initial)
