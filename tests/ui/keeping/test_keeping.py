import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from urllib.parse import parse_qs, urlencode

import pytest

from mdpviz.library.samples import catalogue, find_sample, sample_names
from mdpviz.study import link
from mdpviz.study.source import Source
from mdpviz.study.study import PropertyFile, Study
from mdpviz.study.workspace import Scenario, Workspace, read_workspace, with_scenarios, write_workspace
from tests.ui.keeping.tabs import Tab

FIXTURES = Path(__file__).parents[2] / "fixtures"


def with_own_model(storage, reward="77"):
    tab = Tab(storage)
    tab.reward(reward)
    tab.aim(3)
    tab.run()
    return tab


def first_rewards(tab):
    return sorted(tab.keeper.entry_for(item).source.model.rewards[0, 0] for item in tab.models.own)


def test_a_slider_move_is_kept_without_sending_the_model_again():
    tab = with_own_model(storage := {})
    tab.aim("1/7")
    tab.run()
    assert tab.sent < 1000 < max(map(len, storage.values()))
    assert Tab(storage).session.study.target == (Fraction(1, 7),) * 2


def test_tabs_that_change_one_model_keep_both_and_otherwise_one():
    first = with_own_model(storage := {})
    second = first.reloaded()
    first.reward("1")
    first.run()
    second.run()
    assert first_rewards(Tab(dict(storage))) == [1] and second.session.model.rewards[0, 0] == 77
    second.reward("2")
    second.run()
    assert first_rewards(Tab(storage)) == [1, 2] and "Both are kept" in second.keeper.notices[0]


def test_a_link_is_answered_only_on_its_own_model():
    sender, other = with_own_model({}), with_own_model(elsewhere := {}, "5")
    refused = Tab(elsewhere, sender.link)
    assert "another browser" in refused.keeper.notices[0] and refused.session.sample
    other.models.bring(read_workspace(write_workspace(sender.session.workspace), find_sample).study)
    other.choose("fishery")
    sender.aim(4)
    sender.run()
    answered = Tab(elsewhere, sender.link).session
    assert (answered.model.rewards[0, 0], answered.study.target) == (77, (4, 4))


def test_a_sample_with_changed_constants_opens_from_its_link_alone():
    tab, ward = Tab({}), catalogue()["ward"]
    name, value = next((n, v) for n, v in ward.origin.numeric_constants().items() if isinstance(v, int))
    changed = Source.read(ward.origin.with_answers(constants={name: value - 1}))
    tab.models.bring(ward.study.about(changed))
    tab.run()
    other = Tab({}, tab.link)
    assert other.session.model.fingerprint == changed.model.fingerprint != ward.source.model.fingerprint
    assert other.session.study.target == (13, 1) and len(other.reloaded().models.own) == 1


def test_a_link_carries_any_part_of_the_question_or_says_what_it_left_out(monkeypatch):
    study = replace(catalogue()["robot"].study, rules='x > 1 -> "é"\n  otherwise -> a')
    tab = Tab({}, parse_qs(urlencode(link.link_parameters(study), doseq=True)))
    assert tab.session.study == study and tab.link["v"] == ["3"]
    tab.session.choose(properties=PropertyFile("long.props", "// so long\n" * 1000))
    tab.run()
    assert "no room for its property file" in Tab({}, tab.link).keeper.notices[0]
    assert tab.reloaded().session.study == tab.session.study

    monkeypatch.setattr(link, "study_to_document", lambda _: {"new": [{"a": Fraction(1, 3)}, 2]})
    monkeypatch.setattr(link, "study_from_document", lambda _, document: document)
    assert link.linked_study(study.source, link.link_parameters(study))["new"] == [{"a": "1/3"}, 2]


def test_a_link_does_not_cost_the_question_that_was_typed():
    tab = Tab(storage := {})
    tab.aim(3)
    tab.run()
    linked = Tab(storage, parse_qs("sample=server&target=1,1"))
    linked.aim(2)
    linked.session.entry.bring_back()
    assert linked.session.study.target == (3, 3)


@pytest.mark.parametrize("name", sample_names())
def test_a_sample_comes_back_from_a_workspace_as_that_sample(name):
    study = catalogue()[name].study
    if study.source.origin:
        variable = next(iter(study.model.variables))
        study = replace(study, labels=(("mine", f"{variable} = {variable}"),))
    assert read_workspace(write_workspace(Workspace(study)), find_sample).study.source is study.source


def test_a_workspace_replaces_and_drops_no_pin():
    server, fishery = (catalogue()[name].study for name in ("server", "fishery"))
    mine = tuple(Scenario(str(number), server) for number in range(20))
    both = with_scenarios(mine, [Scenario("0", server), Scenario("1", fishery)])
    saved = write_workspace(Workspace(server, both))
    assert [s.name for s in read_workspace(saved, find_sample).scenarios] == [*map(str, range(20)), "1 (2)"]
    assert both[:20] == mine and json.loads(saved)["version"] == 3


def test_what_the_first_release_left_comes_through_once():
    storage = {"mdpviz": (FIXTURES / "browser-v1.json").read_text(encoding="utf-8")}
    first = Tab(storage, parse_qs("model=own&target=1/3,1"))
    assert (first.session.model.rewards.max(), first.session.study.target) == (25, (Fraction(1, 3), 1))
    later = Tab(storage)
    entries = [later.keeper.entry_for(item) for item in later.models.own]
    assert "mdpviz" not in storage and len(entries) == 3
    assert [s.study.target[0] for s in later.session.scenarios] == [Fraction("4.2"), Fraction(1, 3)]
    (draft,) = (entry.editor.unfinished for entry in entries if entry.editor.unfinished)
    assert [state.name for state in draft.states] == ["idle", "busy"]
    (text,) = (entry.text.unfinished for entry in entries if entry.text.unfinished)
    assert text.content.endswith("// unfinished\nrewards")


def test_the_first_releases_earlier_text_becomes_a_model_too():
    earlier = {"content": "mdp // set aside", "filename": "old.prism", "constants": [], "initial": ""}
    tab = Tab(
        {"mdpviz": json.dumps({"manuscript": json.dumps({"earlier": earlier, "mode": "text"})})}
    ).reloaded()
    tab.choose("old.prism (earlier text)")
    assert tab.session.entry.text.text.content == "mdp // set aside"


def test_the_servers_own_model_keeps_its_question_and_is_listed_once():
    start = Study.of(Source(catalogue()["fishery"].source.model))
    tab = Tab(storage := {}, start=start)
    tab.aim(5)
    tab.run()
    again = Tab(storage, start=start)
    assert again.session.study.target == (5, 5) and len(again.models.own) == 1


def test_a_damaged_record_is_reported_and_left_alone():
    storage = {"mdpviz/record/a": "{", "mdpviz/record/b": '{"version": 9}', "mdpviz": "[]"}
    tab = with_own_model(kept := dict(storage))
    assert len(tab.keeper.notices) == 3 and storage.items() <= kept.items()
