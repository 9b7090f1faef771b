import pytest

from mdpviz import formats
from mdpviz.ui.editing.conversion import model_of
from mdpviz.ui.editing.draft import blank_draft
from mdpviz.ui.editing.table import table_of
from solver.errors import InputError, LimitError
from solver.model import Objective
from tests.ui.editing.drafts import edited, named, paste, positions, rows, running_draft, running_model, typed


@pytest.mark.parametrize("extension", ["csv", "tsv"])
def test_a_pasted_table_file_gives_the_same_model_as_the_file(extension):
    draft = paste(blank_draft(), formats.write(running_model(), extension).decode())
    assert model_of(draft).fingerprint == running_model().fingerprint


def test_rows_under_a_header_replace_the_table_and_known_states_hold_still():
    before = running_draft()
    draft = paste(before, "Plan\r\n\r\nTo\tFrom\tProb\tAction\tPower (min)\r\ns1\ts3\t100%\twake\t2,5\r\n")
    assert rows(draft) == ["s3|wake|s1|100%|2,5"]
    model = model_of(draft)
    assert model.objectives == (Objective("Power", "min"),)
    assert model.state_names[model.initial] == "s3"
    assert model.positions == {name: positions(before)[name] for name in ("s1", "s3")}


def test_rows_without_a_header_are_added_and_new_states_get_room():
    before = running_draft()
    draft = paste(before, "s4\tleave\tNA\t1\t3\t4\t5\n\n007\t\t7\n")
    assert rows(draft) == [*rows(before), "s4|leave|NA|1|3|4|5", "007|a7|7"]
    assert [objective.name for objective in draft.objectives] == ["r1", "r2", "r3"]
    assert positions(before).items() < positions(draft).items()
    assert len(set(positions(draft).values())) == 7


def test_a_block_overwrites_cells_from_where_it_is_pasted():
    draft = paste(running_draft(), "0,25\t1,5\t0,5\t2,5\n0,75\t1,5\t0,5\t2,5", row=1, column=3)
    assert rows(draft)[:3] == ["s1|a1|s2", "s1|a2|s2|0,25|1,5|0,5|2,5", "s1|a2|s3|0,75|1,5|0,5|2,5"]


def test_rows_with_different_rewards_keep_them():
    draft = typed("a|go|a|1/4|8|1", "a|go|b|3/4|4|1.0")
    assert rows(draft) == ["a|go|a|1/4|8|1", "a|go|b|3/4|4|1.0"]
    assert model_of(draft).rewards[0].tolist() == [5, 1]


def test_a_row_added_to_an_action_shares_its_rewards_unless_both_have_their_own():
    row = ["a", "go", "b", "", "", "7"]
    assert rows(edited(typed("a|go|a||1"), "add_row", cells=row)) == ["a|go|a||1|7", "a|go|b||1|7"]
    assert rows(edited(typed("a|go|a||1|2"), "add_row", cells=row)) == ["a|go|a||1|2", "a|go|b||1|7"]


def test_a_corrected_typo_leaves_no_stray_state():
    draft = running_draft()
    last = table_of(draft).index[-1]
    draft = edited(draft, "set_target", id=last, value="s33")
    assert "s33" in positions(draft)
    draft = edited(draft, "set_target", id=last, value="s3")
    assert model_of(draft).fingerprint == running_model().fingerprint


def test_an_action_moves_to_another_state_with_all_its_rows():
    draft = running_draft()
    moved = edited(draft, "set_source", id=named(draft, "a4").id, value="s2")
    assert rows(moved)[4:6] == ["s2|a4|s3|0.7||1", "s2|a4|s4|0.3||1"]
    assert named(moved, "a4").id == named(draft, "a4").id


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tgo\tb\n\tgo\tb", "Row 2 of those pasted needs a state"),
        ("a\tgo\ta\t0.5\t1\na\tgo\tb\t0.5", "'r1' is blank in some, but not in the others"),
        ("a\tgo\ta\t1\t1,250", "could mean 1250 or the decimal"),
        ("state\taction\tto\tp\tr\n", "no rows"),
    ],
)
def test_an_ambiguous_paste_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        paste(running_draft(), text)


def test_a_paste_too_large_to_draw_is_refused():
    with pytest.raises(LimitError, match="200 states"):
        typed(*(f"{n}|go|0" for n in range(200)))
