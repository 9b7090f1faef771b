import pickle
from fractions import Fraction

import pytest

import mdpviz
from mdpviz import formats
from solver.errors import InputError
from tests.formats.models import SERVER, SERVER_TABLE, TESTS, actions_by_name, senses

TABLES = TESTS / "fixtures" / "tables"
BODY = SERVER_TABLE.split("\n", 1)[1]
GERMAN = "von,Aktion,nach,Anteil,jobs,power (min)\n" + BODY
POSITIONS = "state=1,action=2,next=3,probability=4"
WIDE = (
    "state,action,{},{},jobs,power (min)\nidle,wake,0.1,0.9,0,5\n,sleep,1,,0,0.25\nbusy,work,1/3,2/3,3,12\n"
)


def table(text, **options):
    return formats.read(text.encode(), "table.csv", **options)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("other-headers.csv", 2),
        ("wide-table.csv", 1),
        ("thirds-resaved.xlsx", "1/3"),
        ("merged-cell.xlsx", 5),
    ],
)
def test_tables_from_other_programs_give_the_average_worked_out_by_hand(name, best):
    explorer = mdpviz.Explorer(mdpviz.load(TABLES / name))
    assert [list(vertex) for vertex in explorer.pareto().vertices] == [[Fraction(best)]]


@pytest.mark.parametrize(
    "titles", [("idle", "busy"), ("p_idle", "p_busy"), ("P(Idle)", "P(Busy)"), ("to idle", "to busy")]
)
def test_a_table_may_have_a_column_for_each_next_state(titles):
    model = table(WIDE.format(*titles))
    assert (actions_by_name(model), model.warnings) == (SERVER, ())


def test_a_next_state_without_rows_is_known_by_its_prefix():
    model = table("state,action,p_up,p_down,gain\nup,run,0.9,0.1,2\n")
    assert (model.state_names, senses(model)) == (("up", "down"), [("gain", "max")])


@pytest.mark.parametrize(
    "columns",
    [
        POSITIONS,
        "state=von, action=aktion, next=3, p=Anteil",
        {"state": "von", "action": 2, "next_state": "nach", "probability": 4},
    ],
)
@pytest.mark.parametrize("title", ["", "A server\n\n"])
def test_columns_are_given_by_header_or_position(columns, title):
    model = table(title + GERMAN, columns=columns)
    assert (actions_by_name(model), senses(model)) == (SERVER, [("jobs", "max"), ("power", "min")])


def test_only_the_columns_that_are_not_known_need_to_be_given():
    assert actions_by_name(table(SERVER_TABLE.replace("probability", "odds"), columns="p=odds")) == SERVER
    wide = WIDE.format("idle", "busy").replace("state,action", "wo,was")
    assert actions_by_name(table(wide, columns="state=1,action=2")) == SERVER


@pytest.mark.parametrize("separator", [",", ";", "\t", "  "])
def test_a_table_without_a_header_keeps_its_first_row(separator):
    model = table(BODY.replace(",", separator), columns=POSITIONS)
    assert (actions_by_name(model), senses(model)) == (SERVER, [("reward_1", "max"), ("reward_2", "max")])


def test_a_column_can_be_left_out():
    assert senses(table(GERMAN, columns=POSITIONS + ",ignore=jobs")) == [("power", "min")]


def test_unknown_headers_are_a_question_that_shows_the_first_rows():
    with pytest.raises(formats.UnknownColumnsError, match="It has 'von', 'Aktion', 'nach'") as raised:
        table("A server\n" + GERMAN)
    question = pickle.loads(pickle.dumps(raised.value))
    assert question.rows == [line.split(",") for line in GERMAN.splitlines()]
    assert "no header" not in str(question)


def test_states_called_like_columns_make_no_header():
    with pytest.raises(formats.UnknownColumnsError, match="does not name the columns"):
        table("s,a,s,1,5\ns,b,s,1,3\n")


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        (GERMAN, "state=1,action=1,next=3,p=4", "two meanings"),
        (GERMAN, "state=1,action=2,next=3,p=9", "6 columns, so 'probability' cannot be column 9"),
        (GERMAN, "state=0", "counted from 1"),
        (GERMAN, "stat=1", "'stat' does not fit"),
        (GERMAN, "state=vom,action=2,next=3,p=4", "no column 'vom'"),
        (GERMAN, "state=1,action=2", "no column 'next_state' or 'probability'"),
        (BODY, "state=1,action=2", "does not name the columns"),
        (BODY.replace("0.9", "0.9x"), POSITIONS, "Row 1, column 'probability'"),
    ],
)
def test_columns_that_do_not_fit_are_refused(text, columns, message):
    with pytest.raises(InputError, match=message):
        table(text, columns=columns)


def test_a_table_without_rewards_opens_and_says_so_if_a_column_was_ignored():
    plain = table("state,action,to,p\na,go,a,1\n")
    assert (plain.objectives, plain.warnings) == ((), ())
    assert "has no objective" in table("state,action,to,p,note\na,go,a,1,5\n").warnings[-1]
