"""The painter's steps, and the text that they write."""

import json
from fractions import Fraction

import pytest

from mdpviz import Explorer
from mdpviz.formats.grid import from_grid, grid_of_text, parse_grid, program_text
from mdpviz.formats.origin import Origin
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from mdpviz.ui.editing.source_text import Text
from mdpviz.ui.models.entry import Entry
from tests.test_docs import ROOT, blocks


class Easel:
    def __init__(self, source):
        self.entry, self.count = Entry.of(Study.first_look(source)), 0
        self.entry.text.follow(self.entry)
        self.entry.text.follow_picture()
        self.painting = self.entry.text.painting
        self.edition = self.painting.view()["edition"] if self.painting.ready else ""

    @classmethod
    def of(cls, picture, constants=()):
        text = Text(program_text(parse_grid(picture)), constants=constants)
        return cls(Source.read(text.origin))

    def send(self, kind, **members):
        self.count += 1
        step = {"number": self.count, "burst": "", "edits": [{"kind": kind, **members}]}
        self.last = {"edition": self.edition, "sender": "a", "steps": [step]}
        self.entry.text.paint(self.last, self.entry)

    def paint(self, places, kind, labels="", pays=""):
        brush = {"kind": kind, "labels": labels, "pays": pays}
        self.send("paint", places=[{"x": x, "y": y} for x, y in places], brush=brush)

    @property
    def grid(self):
        return grid_of_text(self.entry.text.text.content)

    @property
    def rows(self):
        return ["".join(row) for row in self.grid.rows]


def test_strokes_write_the_text_and_undo_in_turn():
    easel = Easel.of("SFF\nFFG")
    first = easel.entry.text.text
    easel.paint([(0, 1), (1, 1), (9, 9), (-1, 0)], "wall")
    easel.paint([(0, 0)], "floor", "mud", "-2")
    easel.paint([(2, 1), (1, 0)], "start")
    easel.paint([(2, 1)], "goal", pays="gold=5")
    assert easel.rows == ["F#a", "mSG"]
    assert easel.grid.cells[2, 1].rewards == (("gold", 5),)
    assert json.loads(json.dumps(easel.painting.view()))["legend"]["m"]["pays"] == "-2"
    easel.send("undo")
    easel.entry.text.paint(easel.last, easel.entry)
    assert easel.rows == ["F#F", "mSG"]
    for kind in ("undo", "undo", "redo", "undo", "undo"):
        easel.send(kind)
    assert easel.entry.text.text == first


def test_resizing_keeps_each_cells_place_and_the_start():
    easel = Easel.of("..S\n.G#")
    easel.send("height", text="3")
    assert easel.rows == ["...", "..S", ".G#"]
    easel.send("width", text="2")
    assert easel.rows == ["..", ".S", ".G"]


def test_a_bare_map_keeps_the_settings_and_a_whole_one_replaces_them():
    easel = Easel.of("SG\nslip: 0.2\nstep: -1")
    easel.send("paste", text='desc = ["S.", "HG"]')
    assert (easel.rows, easel.grid.slip, easel.grid.step) == (["S.", "HG"], Fraction(1, 5), (("reward", -1),))
    for text in ("GS\nslip: 0.5", program_text(parse_grid("G.S\nslip: 0.5"))):
        easel.send("paste", text=text)
        assert (easel.grid.slip, easel.grid.step) == (0.5, ())
    assert easel.rows == ["G.S"]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda easel: easel.paint([(0, 0)], "wall"), "That is the start"),
        (lambda easel: easel.paint([(1, 0)], "floor", "deep mud"), "'deep mud' is no name"),
        (lambda easel: easel.paint([(1, 0)], "floor", "goal"), "only one of floor, goal"),
        (lambda easel: easel.paint([(1, 0)], "floor", "5"), "'5' is no name"),
        (lambda easel: easel.paint([(1, 0)], "goal", pays="gold"), "'gold' is no reward"),
        (lambda easel: easel.send("slip", text="2"), "between 0 and 1"),
        (lambda easel: easel.send("width", text="41"), "from 1 to 40"),
        (lambda easel: easel.send("height", text=""), "The height"),
        (lambda easel: easel.send("paste", text="S" + "." * 40), "41 by 1"),
        (lambda easel: easel.send("paste", text="S,\n,: wall"), "Line 2: ',' is no symbol"),
    ],
)
def test_a_faulty_step_is_refused_and_changes_nothing(act, message):
    act(easel := Easel.of("S.G"))
    assert message in easel.painting.view()["refusal"][1]
    assert easel.entry.text.unread is None


def test_a_late_stroke_does_not_overwrite_an_edit_by_hand():
    easel = Easel.of("S.G")
    source_text = easel.entry.text
    edited = source_text.text.content.replace("moving : 1", "moving : 2")
    source_text.receive({"edition": source_text.view()["edition"], "content": edited}, easel.entry)
    easel.paint([(1, 0)], "wall")
    assert source_text.text.content == edited
    assert "changed by hand" in easel.painting.obstacle


def test_a_stroke_for_another_grid_is_ignored():
    easel = Easel.of("S.G")
    easel.edition = "another"
    easel.paint([(1, 0)], "wall")
    assert easel.rows == ["S.G"]


def test_a_slip_that_was_given_outside_the_text_is_the_one_painted():
    easel = Easel.of("S.G", (("slip", "0.3"),))
    assert easel.painting.view()["settings"]["slip"] == "0.3"
    easel.paint([(1, 0)], "hole")
    assert (easel.grid.slip, easel.entry.text.text.constants) == (Fraction(3, 10), ())


def test_a_grid_from_python_can_be_painted():
    easel = Easel(Source(from_grid("S.G", name="Mine")))
    easel.paint([(1, 0)], "cliff")
    assert (easel.rows, easel.grid.name) == (["SCG"], "Mine")


def test_the_question_follows_what_is_painted():
    easel = Easel.of("S..G")
    entry, usual = easel.entry, ("goal:max:reach", "steps:min:total")
    for place, brush, objectives in (
        ((3, 0), ("goal", "", "5"), ("reward:max:total", "steps:min:total")),
        ((1, 0), ("floor", "", "1"), ("reward:max:discount=0.95", "steps:min:discount=0.95")),
        ((3, 0), ("goal",), tuple(f"{o}:discount=0.95" for o in ("arrival:max", "reward:max", "steps:min"))),
        ((1, 0), ("wall",), ("goal:max:reach",)),
        ((1, 0), ("floor",), usual),
    ):
        easel.paint([place], *brush)
        entry.text.accept(text := entry.text.unread, Source.read(text.origin), entry)
        assert entry.study.objectives == objectives


def test_the_manuals_grids_have_their_values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/editing.md", "python")[0], found := {})
    assert sorted(Explorer(found["sea"]).pure_points()) == [(1, 1), (6, 3), (8, 5)]
    assert Easel(Source.read(Origin.of_path("lake.prism"))).rows == ["SFFF", "FHFH", "FFFH", "HFFG"]


def test_a_grid_that_an_earlier_release_wrote_can_still_be_painted():
    assert Easel(Source.read(Origin.of_path(ROOT / "tests/fixtures/grid-1.prism"))).painting.ready
