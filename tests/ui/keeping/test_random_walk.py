"""Ordinary actions in two tabs. Each leaves its own number, which must stay until its user changes it."""

import random
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

from mdpviz.formats.origin import Origin
from mdpviz.library.lessons import find_lessons
from mdpviz.library.samples import catalogue, find_sample
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.study.workspace import Scenario, free_name, read_workspace, with_scenarios, write_workspace
from mdpviz.ui.keeping.documents import Sources
from mdpviz.ui.keeping.keeper import Course
from mdpviz.ui.models.entry import Stored
from mdpviz.ui.opening import read_upload
from solver.model import variations
from tests.ui.keeping.tabs import Tab

TEXT = """mdp module m x : [0..1]; [a] true -> true; [b] true -> (x'=1); endmodule
rewards "r" [a] true : %s; endrewards rewards "s" [b] true : 1; endrewards"""
SAMPLES = ("server", "fishery", "needs-memory")
# Reading is what takes the time, and the same text gives the same model.
read_once = cache(lambda text: read_upload(Origin(text.encode(), "copy.json")))


def marks(*things):
    return {int(mark) for mark in re.findall(r"(?<![\w.])7\d{5}(?!\d)", " ".join(map(str, things)))}


def in_model(entry):
    draft, text, origin = entry.editor.unfinished, entry.text.unfinished, entry.source.origin
    model = entry.source.model
    drawn = draft and ([s.name for s in draft.states], [a.rewards.values() for a in draft.actions])
    written = text.content if text else origin and origin.data.decode()
    return marks(drawn, written, None if draft or text else (model.rewards.tolist(), [*model.state_names]))


def in_question(study):
    return marks(study.target, study.rules)


def everything(tab):
    """It opens every entry."""
    found = set()
    for item in [*tab.models.own, *SAMPLES]:
        entry = tab.keeper.entry_for(item)
        found |= in_model(entry) | in_question(entry.study) | marks(entry.earlier)
    for scenario in tab.session.scenarios:
        found |= marks(scenario.name)
    return found | marks(tab.session.part(Course).solved)


class Walk:
    def __init__(self, seed):
        self.rng, self.storage, self.number = random.Random(seed), {}, 700_000
        self.tabs = [Tab(self.storage), Tab(self.storage)]
        self.typed, self.files, self.links = set(), [], []

    def mark(self, replacing=()):
        self.number += 1
        self.typed = self.typed - set(replacing) | {self.number}
        return self.number

    def aim(self, tab):
        if tab.session.objectives:
            tab.aim(self.mark(marks(tab.session.study.target)))

    def type_rules(self, tab):
        tab.session.type_rules(f"x > {self.mark(marks(tab.session.study.rules))} -> a")

    def switch_view(self, tab):
        tab.session.switch_view(self.rng.choice(["expectation", "satisfaction"]))

    def open_sample(self, tab):
        tab.choose(self.rng.choice(SAMPLES))

    def open_own(self, tab):
        if titles := list(tab.models.titles):
            tab.choose(self.rng.choice(titles))

    def upload(self, tab):
        tab.models.bring(Study.first_look(Source.read(Origin((TEXT % self.mark()).encode(), "m.prism"))))

    def start_blank(self, tab):
        tab.models.start_blank()
        tab.draw({"kind": "add_state", "x": 0, "y": 0})
        tab.draw({"kind": "set", "id": tab.draft.states[-1].id, "field": "name", "value": f"s {self.mark()}"})

    def draw(self, tab):
        if tab.draft.actions and tab.draft.objectives:
            entry, cell = tab.session.entry, tab.draft.actions[0].rewards.get(tab.draft.objectives[0].id)
            tab.reward(
                f"{self.mark(marks(cell) if entry.mode == 'drawing' else ())}{self.rng.choice(['', ' ?'])}"
            )

    def write(self, tab):
        if tab.session.objectives:
            ending = f"\n// {self.mark()}{self.rng.choice(['', chr(10) + '?'])}"
            tab.write(lambda content: content.removesuffix("?") + ending)

    def keep_change(self, tab):
        if (study := tab.session.study).objectives:
            changed = variations.with_reward(study.source.model, 0, 0, Fraction(self.mark()))
            tab.models.bring(study.about(Source(changed)))

    def pin(self, tab):
        if tab.session.study.ask:
            name = free_name(f"pin {self.mark()}", {s.name for s in tab.session.scenarios})
            tab.session.scenarios += (Scenario(name, tab.session.study),)

    def open_pin(self, tab):
        if tab.session.scenarios:
            tab.models.bring(self.rng.choice(tab.session.scenarios).study)

    def open_workspace(self, tab):
        self.files.append(
            write_workspace(replace(tab.session.workspace, scenarios=tab.session.scenarios[:2]))
        )
        found = read_workspace(self.rng.choice(self.files), find_sample)
        tab.session.scenarios = with_scenarios(tab.session.scenarios, found.scenarios)
        tab.models.bring(found.study)

    def learn(self, tab):
        tab.session.part(Course).solved.add(f"lesson {self.mark()}")
        tab.models.bring(find_lessons().lessons["chance"].start)

    def delete(self, tab):
        if own := tab.models.own:
            entry = tab.keeper.entry_for(self.rng.choice(own))
            tab.models.delete(entry)
            tab.run()
            if self.rng.random() < 0.5:
                tab.models.undo_delete()
            else:
                self.typed -= in_model(entry) | in_question(entry.study) | marks(entry.earlier)

    def change_page(self, tab):
        tab.page = "edit" if tab.page == "explore" else "explore"

    def reload(self, tab):
        self.tabs[self.tabs.index(tab)] = again = tab.reloaded()
        if tab.page == "explore" and tab.session.sample:
            assert again.session.study.ask == tab.session.study.ask

    def follow_link(self, tab):
        self.links.append(tab.link)
        self.tabs[self.tabs.index(tab)] = Tab(self.storage, self.rng.choice(self.links))

    def duplicate(self, tab):
        self.tabs[1 - self.tabs.index(tab)] = tab.reloaded()


ACTIONS = [action for name, action in vars(Walk).items() if name[0] != "_" and name != "mark"]


@pytest.mark.parametrize("seed", range(3))
def test_no_model_and_no_typed_number_is_lost(seed, monkeypatch):
    monkeypatch.setattr(Sources, "workspace", lambda _, text: read_once(text))
    # Only so many displaced questions are kept, which a walk on three samples would outrun.
    monkeypatch.setattr("mdpviz.ui.models.entry.MOST_EARLIER", 1000)
    walk, done = Walk(seed), []
    for _ in range(120):
        tab, action = walk.rng.choice(walk.tabs), walk.rng.choice([*ACTIONS, Walk.aim, Walk.draw, Walk.write])
        if walk.rng.random() < 0.5:
            tab.run()
        done.append((walk.tabs.index(tab), action.__name__))
        action(walk, tab)
        if tab in walk.tabs:
            tab.run(lossy=walk.rng.random() < 0.2)
        later = Tab(dict(walk.storage))
        lost = walk.typed - everything(later)
        assert not lost, f"{lost} after {done[-8:]}"
        assert not later.keeper.notices and not any(isinstance(item, Stored) for item in later.models.items)
    assert len(walk.typed) > 20 and catalogue()["server"].study.target == (Fraction("4.2"), 11)
