from fractions import Fraction

import pytest

from mdpviz import formats
from mdpviz.formats.prism import language
from mdpviz.formats.prism.language import Note
from mdpviz.formats.prism.language.comments import Comments
from solver.model import Objective
from tests.formats.prism.language.programs import counter, prism


@pytest.mark.parametrize(
    ("comment", "sense", "unit"),
    [
        ("min", "min", ""),
        ("Max, unit: jobs per hour", "max", "jobs per hour"),
        ("what a repair costs, less is better, unit: €", "min", "€"),
        ("Minimize.", "min", ""),
        ("more is better", "max", ""),
        ("waiting time, min", None, ""),
        ("min, max and mean", None, ""),
        ("we do not minimise this unit: it is fixed", None, ""),
        ("minimise, maximise", None, ""),
        ("minimse, units: kW", "min", "kW"),
        ("less is beter", "min", ""),
        ("mniimize", "min", ""),
        ("manimise, init: 3", None, ""),
    ],
)
@pytest.mark.parametrize("layout", ['// {}\nrewards "r"\n', 'rewards "r" // {}\n'])
def test_a_comment_gives_a_reward_its_direction_and_unit(comment, sense, unit, layout):
    text = counter("", rest=layout.format(comment) + 'endrewards // minimise\nrewards "other" endrewards')
    assert prism(text).objectives == (Objective("r", sense or "max", unit), Objective("other"))
    assert language.stated_directions(text.encode()) == ({"r"} if sense else set())


def test_a_comment_gives_a_constant_its_unit_and_range():
    text = "// Beds, in all\nconst B; // range: 5..40, unit: beds\nconst double p; // range: 0.1 .. 1/2\n"
    assert language.constant_notes((text + "const c; // range: wide").encode()) == {
        "B": Note(unit="beds", range=(5, 40), about="Beds, in all"),
        "p": Note(range=(Fraction(1, 10), Fraction(1, 2))),
        "c": Note(about="range: wide"),
    }


@pytest.mark.parametrize(
    ("comment", "doubt"),
    [
        ("minimse", "'minimse' is read as 'minimise'."),
        ("max, mesure: total", "'mesure' is read as 'measure'."),
        ("minimise the cost", "'minimise the cost' gives no direction."),
        ("lower is better", "'lower is better' gives no direction."),
        ("manimise", "'manimise' gives no direction."),
        ("minimum", "'minimum' gives no direction."),
        ("minimise, maximise", "The comment says both"),
        ("min, measure: totl", "'measure: totl' is not understood"),
        ("unit=kW", "'unit=kW' is not understood"),
        ("what we would like to minimise, minimise, unit: kW", None),
        ("units sold in a day", None),
    ],
)
def test_a_comment_that_nearly_says_something_is_pointed_out(comment, doubt):
    doubts = Comments(f'mdp\n// {comment}\nrewards "r" endrewards').doubts()
    assert [text.startswith(f"Line 2: {doubt}") for text in doubts] == [True] * bool(doubt)


def test_the_first_comments_name_and_describe_the_model():
    model = prism("\n// title: Lift\n// Goes up.\n// And down.\n\n// Not this.\n" + counter(""))
    assert (model.name, model.description) == ("Lift", "Goes up.\nAnd down.")


def test_an_export_states_its_directions_and_has_no_description():
    data = formats.write(prism(counter("", rest='rewards "a b" endrewards // min')), ".prism")
    assert (language.stated_directions(data), formats.read(data, "a.prism").description) == ({"a b"}, "")
