from fractions import Fraction as F

import pytest

from mdpviz import load
from mdpviz.library.samples import FOLDER
from mdpviz.report.wording import must_hold
from mdpviz.study.patterns import PATTERNS, place_text, with_bound
from mdpviz.study.requirements import read_requirement

MODEL = load(FOLDER / "guard.prism")


def test_each_pattern_is_a_formula_that_reads_back_as_its_words():
    places = [place_text(MODEL, "lab"), place_text(MODEL, "x=0")]
    formulas = [pattern.filled(places[: len(pattern.prompts)], 7) for pattern in PATTERNS]
    assert {text: must_hold.requirement(read_requirement(MODEL, text)) for text in formulas} == {
        'G !"lab"': "never lab, surely",
        '!(x=0) U "lab"': "reach lab while avoiding (x=0), surely",
        'G F "lab"': "visit lab again and again, surely",
        'F ("lab" & (F (x=0)))': "lab then (x=0), surely",
        'G ("lab" => (F<=7 (x=0)))': "whenever lab, (x=0) within 7 steps, surely",
        'F G "lab"': "in the end stay in lab, surely",
    }


@pytest.mark.parametrize(
    "formula",
    ['(G F "lab") | (G F "dock")', '(G F "lab") & (X "dock")', 'G F "lab" & "dock"', "G !(x=0) | (y=1)"],
)
def test_what_only_resembles_a_pattern_is_shown_as_it_is(formula):
    assert must_hold.requirement(read_requirement(MODEL, formula)) == f"{formula}, surely"


@pytest.mark.parametrize(
    ("text", "sense", "new"),
    [
        ('G !"stairs"', "max", 'P>=0.25 [G !"stairs"]'),
        ('P<=0.1 [F "lab"]', "min", 'P<=0.25 [F "lab"]'),
        ("lab:reach >= 1", "max", "lab:reach >= 0.25"),
        ("every run: S>=0.5 [x>=1]", "max", "every run: S>=0.25 [x>=1]"),
        ('R{"energy"}<=0.1 [S]', "min", 'R{"energy"}<=0.25 [S]'),
        ("every run: 0.5 <= lab <= 0.6", "max", "every run: 0.25 <= lab <= 0.6"),
    ],
)
def test_a_bound_is_moved_in_the_form_in_which_it_was_written(text, sense, new):
    assert with_bound(read_requirement(MODEL, text), sense, F(1, 4)) == new
