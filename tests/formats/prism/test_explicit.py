from fractions import Fraction

import pytest

from mdpviz import formats
from solver.errors import InputError
from tests.formats.models import actions_by_name, labels_by_name, senses
from tests.fuzzing import fuzz, mutate_bytes

EXPORT = {
    "m.tra": "2 3 5\n0 0 0 0.3333333333333333 work\n0 0 1 0.6666666666666666 work\n"
    "1 0 0 0.9\n1 0 1 0.1\n1 1 1 1\n",
    "m.sta": "(n,busy)\n0:(1,true)\n1:(0,false)\n",
    "m.lab": '0="init" 1="deadlock" 2="quiet"\n1: 0 2\n',
    "m1.srew": '# Reward structure "power"\n# State rewards\n2 1\n0 12\n',
    "m1.trew": '# Reward structure "power"\n# Transition rewards\n2 3 2\n0 0 1 3\n1 0 0 10\n',
    "m2.srew": "2 1\n0 3\n",
}
BUSY, IDLE = "n=1,busy=true", "n=0,busy=false"
MODEL = {
    (BUSY, "work"): ({BUSY: Fraction(1, 3), IDLE: Fraction(2, 3)}, [14, 3]),
    (IDLE, "step.1"): ({BUSY: Fraction(9, 10), IDLE: Fraction(1, 10)}, [9, 0]),
    (IDLE, "step.2"): ({IDLE: 1}, [0, 0]),
}
COMBINED = (
    f"# Transitions (MDP)\n{EXPORT['m.tra']}\n# States\n{EXPORT['m.sta']}\n# Labels\n{EXPORT['m.lab']}\n"
    f"{EXPORT['m1.srew']}{EXPORT['m1.trew']}# Reward structure\n# State rewards\n{EXPORT['m2.srew']}"
)


def read(changes, **options):
    files = {name: text.encode() for name, text in (EXPORT | changes).items()}
    return formats.read(files.pop("m.tra"), "m.tra", companions=files, **options)


def test_an_export_is_loaded_with_the_files_beside_it_and_no_others(tmp_path):
    for name, text in (EXPORT | {"m3.tra": "", "m3.srew": "9 0", "other.lab": ""}).items():
        (tmp_path / name).write_text(text)
    model = formats.load(tmp_path / "m.tra")
    assert (actions_by_name(model), senses(model)) == (MODEL, [("power", "max"), ("reward", "max")])
    assert (model.state_names[model.initial], labels_by_name(model)) == (IDLE, {"quiet": {IDLE}})
    with pytest.raises(InputError, match=r"only the labels .* Open its \.tra file"):
        formats.load(tmp_path / "m.lab")


def test_one_file_may_hold_all_parts_and_a_line_a_whole_choice():
    assert actions_by_name(formats.read(COMBINED.encode(), "m.pexp")) == MODEL
    assert actions_by_name(read({"m.tra": "2 3 5\n0 1/3:0 2/3:1 work\n1 0.9:0 0.1:1\n1 1:1\n"})) == MODEL


def test_rewards_in_rows_have_a_line_for_a_choice_that_earns_nothing():
    rows = '# Reward structure "power"\n# Transition rewards\n2 3 1\n0 work\n1\n1 7:1\n'
    rewards = [paid[0] for _, paid in actions_by_name(read({"m1.trew": rows})).values()]
    assert rewards == [12, 0, 7]


def test_a_chain_on_its_own_opens_and_says_where_it_starts():
    model = formats.read(b"2 2\n0 1 1\n1 0 1\n", "chain.txt")
    assert actions_by_name(model) == {("0", "step"): ({"1": 1}, []), ("1", "step"): ({"0": 1}, [])}
    assert "starts in '0'" in model.warnings[0]


def test_one_of_several_initial_states_is_picked_by_a_condition():
    both = {"m.lab": '0="init"\n0: 0\n1: 0\n'}
    with pytest.raises(formats.SeveralInitialStatesError):
        read(both)
    model = read(both, initial="n<1", labels=["working:busy"])
    assert (model.state_names[model.initial], labels_by_name(model)) == (
        IDLE,
        {"init": {BUSY, IDLE}, "working": {BUSY}},
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"m.tra": EXPORT["m.tra"].removesuffix("1 1 1 1\n")}, "announces 5 transitions, but has 4"),
        ({"m.tra": EXPORT["m.tra"].replace("1 1 1 1", "1 1 2 1")}, "Line 6: there is no state 2"),
        ({"m.tra": EXPORT["m.tra"].replace("0.9", "0.5")}, "action 'step.1': .* sum to 0.6"),
        ({"m.tra": "# Transitions (POMDP)\n2 2\n0 1 1\n1 0 1\n"}, "partially observable"),
        ({"m.tra": "2 2 2 1\n0 0 1 1 0\n"}, "POMDP"),
        ({"m.sta": "(n)\n0:(1)\n"}, "m.sta: .* 1 different states, but the model has 2"),
        ({"m2.srew": "3 1\n0 3\n"}, "m2.srew: The rewards are for 3 states"),
        ({"m1.trew": "2 3 1\n1 1 0 3\n"}, "m1.trew: The model has no transition from state 1"),
    ],
)
def test_a_faulty_export_is_refused_with_file_and_cause(changes, message):
    with pytest.raises(InputError, match=message):
        read(changes)


def test_a_damaged_export_gives_an_input_error_or_a_sound_model():
    for model in fuzz(lambda data: formats.read(data, "m.pexp"), COMBINED.encode(), 500, mutate_bytes):
        assert all(sum(to.values()) == 1 for to, _ in actions_by_name(model).values())
