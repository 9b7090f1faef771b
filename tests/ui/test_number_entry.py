from fractions import Fraction as F

import pytest

from mdpviz.report.wording.quantities import counted, typed
from mdpviz.ui.editing.conversion import model_of
from mdpviz.ui.editing.draft import blank_draft
from mdpviz.ui.editing.pasting import pasted, with_cells
from mdpviz.ui.editing.problems import problems_of
from mdpviz.ui.number_entry import entered_number, entered_reward
from solver.errors import InputError


@pytest.mark.parametrize(
    ("text", "readings"),
    [("1,500", "1500 or 1.5"), ("-20,000", "-20000 or -20"), ("1/1,000", "1/1000 or 1/1")],
)
def test_a_comma_with_two_readings_is_refused_with_both(text, readings):
    with pytest.raises(InputError, match=f"could mean {readings}\\."):
        entered_number(text, "Cost")


def test_a_comma_with_one_reading_is_read():
    assert [entered_number(text, "") for text in ("0,125", "1,5", "1234,500")] == [0.125, 1.5, 1234.5]
    grouped = ("1,500,000", "1,500.5", "1 200,500", "1.200,500")
    assert [entered_reward(text, "") for text in grouped] == [1_500_000, 1500.5, 1200.5, 1200.5]


def test_the_drawing_asks_unless_the_pasted_rows_tell():
    (problem,) = problems_of(with_cells(blank_draft(), "", 0, [["s", "a", "s", "1", "1,500"]]))
    assert problem.blocking and [fix.edit["value"] for fix in problem.fixes] == ["1500", "1.5"]
    draft = pasted(blank_draft(), "", 0, "s\ta\ts\t1\t1,500\t0,25")
    assert not problems_of(draft) and model_of(draft).rewards.tolist() == [[1.5, 0.25]]


def test_only_a_short_fraction_is_shown_as_one():
    assert [typed(F(22, 13)), typed(F(1300473, 13846), 4), typed(F("0.1234567"))] == [
        "22/13",
        "≈93.92",
        "0.1234567",
    ]


def test_one_of_a_thing_is_singular():
    assert [counted(n, "state") for n in (0, 1, 1200)] == ["0 states", "1 state", "1,200 states"]
