import json
from decimal import Decimal
from fractions import Fraction

import pytest

from mdpviz import formats
from mdpviz.formats.saved.json_document import dump_json, json_number, parse_json
from solver.errors import InputError, LimitError
from solver.model import Objective
from tests.formats.models import SERVER, SERVER_FILE, actions_by_name, labels_by_name

TEXT = SERVER_FILE.read_text()


def edited(old, new):
    assert old in TEXT
    return formats.read(TEXT.replace(old, new, 1).encode(), "server.json")


def test_a_version_1_file_is_read_in_full_and_written_back_the_same():
    model = formats.load(SERVER_FILE)
    assert actions_by_name(model) == SERVER
    assert model.objectives == (Objective("jobs", "max", "jobs per step"), Objective("power", "min", "W"))
    assert (model.name, model.positions["busy"], model.warnings) == ("Server", (120.5, -40), ())
    assert labels_by_name(model) == {"quiet": {"idle"}}
    assert formats.write(model, ".json").decode() == TEXT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_from_windows_is_read(encoding):
    assert actions_by_name(formats.read(TEXT.replace("\n", "\r\n").encode(encoding), "a.json")) == SERVER


def test_decimals_mean_exactly_what_is_typed():
    assert parse_json(b"[0.1000000000000000000001, 3]") == [Decimal("0.1000000000000000000001"), 3]
    numbers = [Fraction(1, 10), Fraction(1, 3), Fraction(4), Fraction(10**17 + 1), 0.1]
    assert [json_number(number) for number in numbers] == [0.1, "1/3", 4, "100000000000000001", 0.1]
    assert json.loads(dump_json({"a": [Fraction(1, 3), Decimal("0.5")]})) == {"a": ["1/3", 0.5]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1,\n "b": {"a": 2}, "a": 3}', "Line 2, column 17: the key 'a' appears twice"),
        ('{"a": "NaN",\n"b": NaN}', "Line 2, column 6: 'NaN' is not a finite number"),
        ("[-Infinity]", "Line 1, column 2: '-Infinity' is not a finite number"),
        ("[1e999999999]", "Line 1, column 2: '1e999999999' is out of range"),
        ("[1e99999999999999999999999]", "out of range"),
        ("9" * 5000, "out of range"),
        ("[" * 100_000, "Line 1, column 51: the document is nested more than 50 deep"),
        ("[" * 51 + "]" * 51, "nested more than 50 deep"),
        ('["\\ud83d\\ude42", "\\ud83d"]', "Line 1, column 18: .*lone surrogate"),
        ('{"a": [1, 2', "Line 1, column 12: the file ends too early"),
        ('{"a": 1/3}', "a fraction needs quotes"),
        ("[1,]", "no comma before a closing bracket"),
        ("{'a': 1}", "straight double quotes"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_json_is_refused_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        parse_json(text.encode())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.9", "0.7", "State 'idle', action 'wake': the probabilities sum to 0.8, not 1"),
        ("0.9", "-0.9", "action 'wake', probability of 'busy': -0.9 is negative"),
        ("0.9", '"7/0"', "action 'wake', probability of 'busy': '7/0' divides by zero"),
        ('"power": 5', '"power": "1e999999999"', "reward 'power': the exponent .* is out of range"),
        ('"power": 5', '"powr": 5', "the reward 'powr' is none of the objectives"),
        ('"sleep"', '"wake"', "two actions of this name"),
        ('"sleep"', '" "', "State 'idle': an action has an empty name"),
        ('"name": "power"', '"name": "jobs"', "Two objectives are called 'jobs'"),
        ('"version": 1', '"version": 4', "version 4 of the format.*up to version 3"),
        ("mdpviz-model", "mdpviz-strategy", "The format is 'mdpviz-strategy'"),
        ('"initial"', '"inital"', "the key 'initial' is missing. Is 'inital' meant"),
        ('{"idle": 1}', '["idle"]', "Action 2, 'to': expected an object .* but found a list"),
        ("[0, 0]", "[0]", "State 'idle', 'position': expected two numbers"),
    ],
)
def test_a_faulty_model_is_refused_with_its_place(old, new, message):
    with pytest.raises(InputError, match=f"^server.json: .*{message}"):
        edited(old, new)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('"reward"', '"rewards"', "Action 1: the unknown key 'rewards' was ignored. Did you mean 'reward'?"),
        (
            "0.9",
            "0.895",
            "State 'idle', action 'wake': the probabilities sum to 0.995, so they were rescaled.",
        ),
        ('{"idle": 1}', '{"off": 1}', "State 'off' has no action, so it got a self-loop without reward."),
    ],
)
def test_what_can_be_mended_gives_a_warning(old, new, warning):
    model = edited(old, new)
    assert model.warnings == (warning,)
    assert all(sum(to.values()) == 1 for to, _ in actions_by_name(model).values())


def wide_model(objectives, to):
    actions = [{"state": "a", "name": "go", "to": to}]
    return json.dumps({"initial": "a", "objectives": objectives, "actions": actions}).encode()


def test_a_short_file_cannot_ask_for_a_huge_table_of_rewards():
    names = [f"n{number}" for number in range(6000)]
    with pytest.raises(LimitError, match="6,000 objectives or labels for 6,001"):
        formats.read(wide_model(names, dict.fromkeys(names, "1/6000")), "a.json")


def test_fractions_whose_sum_would_take_for_ever_are_refused():
    to = {f"n{number}": f"1/{10**200 + number}" for number in range(3000)}
    with pytest.raises(InputError, match="too many digits"):
        formats.read(wide_model(["r"], to), "a.json")


def test_a_flood_of_warnings_is_cut_short():
    model = formats.read(wide_model(["r"], {f"n{number}": "1/500" for number in range(500)}), "a.json")
    assert len(model.warnings) == 21


@pytest.mark.parametrize(
    ("twin", "difference"), [("Prêt", "letter case"), ("prêt ", "spaces"), ("pre\u0302t", "Unicode form")]
)
def test_states_that_look_like_one_give_a_warning(twin, difference):
    def read(chance):
        actions = [{"state": state, "name": "go", "to": {"prêt": chance}} for state in ("prêt", twin)]
        document = {"initial": "prêt", "objectives": [], "actions": actions}
        return formats.read(json.dumps(document).encode(), "m.json")

    (warning,) = read(1).warnings
    assert difference in warning
    with pytest.raises(InputError, match=f"sum to 0.5, not 1. Is state '{twin}', action 'go' another"):
        read(0.5)
