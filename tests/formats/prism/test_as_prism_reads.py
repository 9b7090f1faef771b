"""Files that are easily misread. The values for those in inputs/exports are PRISM 4.10.1's."""

import json
from fractions import Fraction
from pathlib import Path

import pytest

from mdpviz import formats
from mdpviz.cli import main
from solver.errors import InputError

EXPORTS = Path(__file__).parents[2] / "inputs" / "exports"
LOOP = "mdp module m x : bool; [a] true -> {}; endmodule rewards true : {}; endrewards"


@pytest.mark.parametrize(
    ("file", "options", "value"),
    [
        ("twin/shop.tra", [], 5),
        ("rows/m.tra", ["--property", 'R{"cost"}=? [S]'], 5),
        ("clock-first.prism", ["--property", "R{2}max=? [C<=1]"], 7),
        ("clock-first.prism", ["--property", "Rmax=? [C<=1]"], 2),
        ("power.prism", [], 512),
        ("two-starts.pm", ["--initial", "x=0", "--property", 'S=? ["init"]'], 2 / 3),
    ],
)
def test_the_value_is_prisms(file, options, value, capsys):
    assert main(["pareto", str(EXPORTS / file), *options, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["vertices"] == [[pytest.approx(value)]]


@pytest.mark.parametrize(
    ("file", "names"),
    [("neighbours/net.tra", ["r"]), ("neighbours/net2.tra", ["a", "b"]), ("both/m.pexp", [])],
)
def test_an_export_takes_only_its_own_companions(file, names):
    assert [objective.name for objective in formats.load(EXPORTS / file).objectives] == names


def test_a_combined_file_may_be_chosen_together_with_a_copy_of_its_labels():
    whole, labels = ((EXPORTS / "both" / name).read_bytes() for name in ("m.pexp", "m.lab"))
    assert formats.read(whole, "m.pexp", companions={"m.lab": labels}).n_states == 2
    with pytest.raises(InputError, match="given twice"):
        formats.read(whole, "m.pexp", companions={"m.lab": b'0="init"\n1: 0\n'})


def test_rates_without_a_heading_open_once_the_advice_is_followed():
    with pytest.raises(InputError, match=r"add the line '(.*)' at the top") as refusal:
        formats.load(EXPORTS / "slow/m.tra")
    heading = str(refusal.value).split("add the line '")[1].split("'")[0]
    model = formats.read(f"{heading}\n".encode() + (EXPORTS / "slow/m.tra").read_bytes(), "m.tra")
    assert model.clocks["time"].tolist() == [10, Fraction(1, 2)]


def test_the_label_of_several_initial_states_keeps_its_name_in_an_export(tmp_path):
    formats.save(formats.load(EXPORTS / "two-starts.pm", initial="x=1"), tmp_path / "m.prism")
    model = formats.load(tmp_path / "m.prism")
    assert (model.labels["init"].sum(), [objective.name for objective in model.objectives]) == (2, ["init"])


def test_storms_explicit_format_is_named():
    with pytest.raises(InputError, match="Storm's explicit format"):
        formats.load(EXPORTS / "slow/storm.tra")


def repeated_pair(values, rewards, heading=""):
    transitions = f"{heading}\n1 2\n0 0 {values[0]} card\n0 0 {values[1]} cash\n"
    paid = f"1 {len(rewards)}\n" + "".join(f"0 0 {reward}\n" for reward in rewards)
    return formats.read(transitions.encode(), "m.tra", companions={"m.trew": paid.encode()})


@pytest.mark.parametrize(
    ("values", "rewards", "heading", "mean"),
    [
        ((0.25, 0.75), [4, 8], "", 7),
        ((1, 3), [4, 8], "# Transitions (CTMC)", 7),
        ((0.25, 0.75), ["8 cash"], "", 6),
        ((0.25, 0.75), ["8 cash", "4 card"], "", 7),
        ((0.5, 0.5), [8], "", 4),
    ],
)
def test_each_line_of_a_repeated_pair_earns_its_own_reward(values, rewards, heading, mean):
    assert repeated_pair(values, rewards, heading).exact.rewards.tolist() == [[mean]]


@pytest.mark.parametrize("rewards", [[8], [1, 2, 3]])
def test_rewards_that_cannot_be_matched_to_their_lines_are_refused(rewards):
    with pytest.raises(InputError, match=r"m\.trew: From state 0 to 0 .* cannot be matched"):
        repeated_pair((0.25, 0.75), rewards)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (LOOP.format("[0.4,0.6] : (x'=true) + [0.4,0.6] : true", 1), "m.prism"),
        (LOOP.format("0.5 : (x'=true) + [1/2 - 0.1, min(1, 0.6)] : true", 1), "m.prism"),
        ("1 1\n0 0 [0.9,1]\n", "m.tra"),
        ("1 1 1\n0 0 0 [0.9, 1] a\n", "m.tra"),
        ("# Transitions (IMDP)\n1 1 1\n0 0 0 [0.9,1]\n", "m.tra"),
    ],
)
def test_intervals_are_refused_by_name(text, name):
    with pytest.raises(InputError, match="intervals"):
        formats.read(text.encode(), name)


@pytest.mark.parametrize(
    "text",
    [
        LOOP.format("true", "pow(10, 400.5)"),
        LOOP.format("2^100000 : true", 1),
        LOOP.format("true", "c") + " const double c = 2^100000;",
    ],
)
def test_an_overflow_is_not_blamed_on_a_division(text):
    with pytest.raises(InputError, match="Is a power too large"):
        formats.read(text.encode(), "m.prism")


def test_a_number_beyond_floats_has_a_logarithm():
    assert formats.read(LOOP.format("true", "log(10^400, 10)").encode(), "m.prism").rewards[0, 0] == 400


def test_a_discount_that_rounds_to_1_is_told_so():
    with pytest.raises(InputError, match="too close to 1"):
        formats.load(EXPORTS / "power.prism").select(["r:discount=0.99999999999999999999"])
