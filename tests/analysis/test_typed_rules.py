"""Rules that a person types or keeps in a file, and the lists that are found for them."""

import json
import re
import runpy
from fractions import Fraction

import pytest

import mdpviz
from mdpviz.analysis.rules import idle_rules
from mdpviz.explorer import analysis_of
from mdpviz.report.wording.rules import sentences
from solver.queries.question import Expectation
from solver.queries.rules import quickly_met, rule_lists


def ward(**reading):
    return mdpviz.Explorer(mdpviz.load("ward", constants={"beds": 6}, **reading))


def admitted(explorer, strategy):
    """The numbers of patients at which it admits."""
    model = explorer.model
    states = [model.state_of_action[a] for a in strategy.moves.action if model.action_names[a] == "admit"]
    return {sum(map(int, re.findall(r"\d+", model.state_names[state]))) for state in states}


@pytest.mark.parametrize(
    "text",
    [
        "emergency+planned < beds-2 -> admit\nOtherwise -> hold",
        "free > 2 -> admit\nELSE -> hold",
        '"tight" | "full" -> hold\notherwise -> admit',
        "!tight & !full -> admit\nOTHERWISE -> hold",
    ],
)
def test_rules_take_constants_formulas_and_labels_and_so_does_their_function(text, tmp_path):
    explorer = ward(labels={"tight": "emergency+planned>=4"})
    assert admitted(explorer, explorer.strategy_from_rules(text)) == {0, 1, 2, 3}
    explorer.export_rules(text, tmp_path / "rules.py")
    choose = runpy.run_path(tmp_path / "rules.py")["choose"]
    played = [choose({"emergency": 1, "planned": n}, ["admit", "hold"]) for n in range(6)]
    assert played == ["admit"] * 3 + ["hold"] * 3


def test_a_file_of_rules_stands_for_a_saved_strategy(tmp_path):
    explorer, path = ward(), tmp_path / "played"
    listed = [{"when": "free>2", "play": "admit"}, {"when": "Otherwise", "play": "hold"}]
    for content in ("// today\nfree>2 -> admit\notherwise -> hold\n", json.dumps(listed)):
        path.write_text(content)
        strategy = explorer.load_strategy(path)
        assert admitted(explorer, strategy) == {0, 1, 2, 3}
    explorer.save_strategy(strategy, path)
    assert admitted(explorer, explorer.load_strategy(path)) == {0, 1, 2, 3}
    for content, message in [
        ("// today\nfre>2 -> admit", "played: Line 2: .*'fre'"),
        ('"ful" -> hold', "played: Line 1: .*no label 'ful'"),
        ("admit always", "played: This is neither"),
    ]:
        path.write_text(content)
        with pytest.raises(mdpviz.InputError, match=message):
            explorer.load_strategy(path)


def test_a_typed_rule_that_an_earlier_one_hides_is_idle():
    idle = idle_rules(analysis_of(ward()), "free>2 -> admit\nfree>3 -> hold\notherwise -> hold")
    assert [rule.when for rule in idle] == ["free>3"]


def test_every_rule_that_is_found_for_the_ward_fires():
    explorer = mdpviz.Explorer(mdpviz.load("ward"))
    analysis, question = analysis_of(explorer), Expectation(explorer.advise([20, 1]).nearest)
    assert not quickly_met(analysis, question)
    states = [{"emergency": e, "planned": p, "true": True} for e in range(24) for p in range(24 - e)]
    for found in rule_lists(analysis, question):
        tests = [re.sub(r"(?<![<>!])=", "==", r.when).replace("&", " and ") for r in found.rules]
        first = {next(at for at, test in enumerate(tests) if eval(test, {}, state)) for state in states}
        assert first == set(range(len(tests)))


def test_a_quick_search_finds_what_the_whole_one_does():
    quick, whole = (analysis_of(mdpviz.Explorer(mdpviz.load("ward"))) for _ in range(2))
    question = Expectation((Fraction(18), Fraction(5, 2)))
    assert quickly_met(quick, question)
    assert rule_lists(quick, question)[-1].rules == rule_lists(whole, question)[-1].rules


def test_always_is_not_said_of_an_action_that_some_states_lack(tmp_path):
    (path := tmp_path / "machine.prism").write_text(
        "mdp module m s:[0..1]; [service] s=0 -> (s'=1); [skip] s=0 -> true; [restart] s=1 -> (s'=0); "
        'endmodule rewards "done" [service] true : 1; endrewards'
    )
    (line,) = sentences(mdpviz.Explorer(mdpviz.load(path)).strategy(["1/2"], kind="rules").rules)
    assert line == "Play service, where it is on offer. Where there is no choice, play restart."
