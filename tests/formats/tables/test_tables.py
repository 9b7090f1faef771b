import re
from fractions import Fraction

import pytest

from mdpviz import formats
from solver.errors import InputError
from tests.formats.models import SERVER, SERVER_TABLE, actions_by_name, senses

HEADER = "state;action;next_state;probability;gain\n"
SEMICOLONS = SERVER_TABLE.replace(",", ";")
LINES = SERVER_TABLE.splitlines(keepends=True)

AS_PEOPLE_SAVE_IT = {
    "clean": SERVER_TABLE,
    "semicolons and decimal commas": SEMICOLONS.replace(".", ","),
    "tabs": SERVER_TABLE.replace(",", "\t"),
    "a sep line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": re.sub(r"(\d)\.(\d+)", r'"\1,\2"', SERVER_TABLE),
    "percentages": SERVER_TABLE.replace("0.9", "90%").replace("0.1", "10 %"),
    "a title": "Server, by state, to be checked\n;;;\n" + SEMICOLONS,
    "empty rows": SERVER_TABLE.replace("\n", "\n,,,,,\n\n"),
    "an empty column on each side": "".join(f",{line[:-1]},\n" for line in LINES),
    "stray spaces": SERVER_TABLE.replace(",", " , ").replace("\n", "\xa0\n"),
    "all quoted": re.sub(r"[^,\n]+", r' "\g<0>"', SERVER_TABLE),
    "capitals": "STATE,Action,Next State,PROBABILITY,jobs,power (MIN)\n" + "".join(LINES[1:]),
    "synonyms": "from,action,to,p,jobs (max),power(min)\n" + "".join(LINES[1:]),
    "numbered headers": "idstatefrom,idaction,idstateto,probability,jobs,power (min)\n" + "".join(LINES[1:]),
    "the textbook's letters": 's,a,s′,"P(s\'|s,a)",jobs,power (min)\n' + "".join(LINES[1:]),
    "names written once": SERVER_TABLE.replace("idle,wake,idle", ",,idle").replace("idle,sleep", ",sleep"),
    "aligned with spaces": SERVER_TABLE.replace(" (min)", "(min)").replace(",", "   "),
    "full-width digits": SERVER_TABLE.replace("0.25", "０．２５"),
    "full-width brackets": SERVER_TABLE.replace("(min)", "（min）"),
    "another order": re.sub(r"(?m)^(\w+),(\w+),(.*)$", r"\3,\2,\1", SERVER_TABLE),
    "row numbers": "".join(f"{number or ''},{line}" for number, line in enumerate(LINES)),
    "a repeated header": "".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "blank rewards": SERVER_TABLE.replace(",0,", ",,"),
    "old Mac line ends": SERVER_TABLE.replace("\n", "\r"),
    "Windows line ends": SERVER_TABLE.replace("\n", "\r\n"),
}


def table(text, encoding="utf-8"):
    return formats.read(text.encode(encoding), "table.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("variant", AS_PEOPLE_SAVE_IT)
def test_a_table_as_people_save_it_gives_the_same_model(variant, encoding):
    model = table(AS_PEOPLE_SAVE_IT[variant], encoding)
    assert actions_by_name(model) == SERVER
    assert senses(model) == [("jobs", "max"), ("power", "min")]
    assert (model.state_names[model.initial], model.warnings) == ("idle", ())


def test_a_guessed_code_page_is_owned_up_to():
    model = table(SERVER_TABLE.replace("idle", "prêt"), "windows-1252")
    assert model.state_names == ("prêt", "busy")
    assert "Windows-1252" in model.warnings[0]


def test_names_that_look_like_numbers_or_gaps_stay_apart():
    model = table(HEADER + "NA;go;007;1;1\n007;go;7;1;2\n7;go;NA;1;3\n")
    assert model.state_names == ("NA", "007", "7")


def test_both_ways_to_write_an_accent_name_one_state():
    assert table(HEADER + "pr\u00eat;go;pre\u0302t;1;1\n").state_names == ("prêt",)


def test_a_likely_slip_of_the_pen_gives_a_warning():
    model = table("state,action,to,p,min cost\nidle,go,Idle,1,1\n")
    assert model.warnings[0] == "'min cost' is maximised. To minimise it, end its header with (min)."
    assert model.warnings[1].endswith("Is it another spelling of 'idle'?")


def test_an_actions_reward_is_the_weighted_mean_of_its_rows():
    model = table(HEADER + "a;go;a;1/4;8\na;go;b;1/2;2\na;go;a;1/4;0\nb;go;a;1;\n")
    assert actions_by_name(model)["a", "go"] == ({"a": Fraction(1, 2), "b": Fraction(1, 2)}, [3])


@pytest.mark.parametrize(
    ("cell", "other", "value"),
    [
        ("1,250", "0,5", "5/4"),
        ("1.250", "0.5", "5/4"),
        ("1.250", "1", "5/4"),
        ("0,250", "1", "1/4"),
        ("1,250.5", "1", "1250.5"),
        ("1.250,5", "1", "1250.5"),
        ("1,250,000", "1", "1250000"),
        ("1\u202f250", "1", "1250"),
        ("−2,5E-1", "1", "-1/4"),
    ],
)
def test_commas_and_points_are_read_as_the_rest_of_the_table_uses_them(cell, other, value):
    model = table(HEADER + f"a;x;a;1;{cell}\na;y;a;1;{other}\n")
    assert actions_by_name(model)["a", "x"][1] == [Fraction(value)]


@pytest.mark.parametrize(
    "date", ["03-Jan", "01. Mrz", "Mar-04", "1/3/2026", "01.03.26", "2026-01-03 00:00:00"]
)
def test_a_fraction_that_became_a_date_is_called_that(date):
    with pytest.raises(InputError, match=r"Row 3, column 'probability': .* is a date\. A spreadsheet turns"):
        table(HEADER + f"a;go;a;2/3;0\na;go;b;{date};0\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "a;go;a;0,5;1\n\na;go;b;0,5;\n", r"Row 4 \(state 'a', action 'go'\): 'gain' is blank here"),
        (HEADER + "a;go;a;0,5;1\na;go;b;0,3;1\n", r"Row 2 \(state 'a', action 'go'\): .* sum to 0\.8, not 1"),
        (HEADER + "a;go;a;1;1\na;go;a;1;1\n", "sum to 2, not 1. Row 3 has the same next state as row 2"),
        (HEADER + "a;go;a;75;1\na;go;b;25;1\n", "percentages with their sign"),
        (HEADER + "a;go;a;46025;1\n", "turned a fraction into a date"),
        (HEADER + "a;go;a;1;1,250\n", "Row 2, column 'gain': '1,250' could mean 1250 or the decimal 1.250"),
        (HEADER + "a;go;a;1,0;1.250\n", "'1.250' could mean 1250"),
        (HEADER + "a;go;a;-1;1\n", "Row 2: the probability -1 is negative"),
        (HEADER + "a;go;a;1;NaN\n", "Row 2, column 'gain': 'NaN' is not a number"),
        (HEADER + "a;go;a;1;inf\n", "'inf' is not a number"),
        (HEADER + "a;go;a;7/0;1\n", "Row 2, column 'probability': '7/0' divides by zero"),
        (HEADER + "a;go;a;1;1e999999999\n", "Row 2, column 'gain': the exponent"),
        (HEADER + ";go;a;1;1\n", "Row 2: 'state' is blank"),
        (HEADER + "a;go;b;1;1\nb;;a;1;1\n", "Row 3: 'action' is blank"),
        (HEADER + "a;go;a;1;1\n;;;1;1\nb;go;a;1;1\n", "Row 3: 'next_state' is blank"),
        (HEADER + "a;go;a;x;y\n", "Row 2, column 'probability': 'x' is not a number"),
        (HEADER + "a;go;a;0,5;1\na;Go;b;0,5;1\n", "not 1. Row 3 has state 'a', action 'Go': is that another"),
        (HEADER + 'a;"go;a;1;1\nb;go;a;1;1\n', "Row 2: .*A quote may not be closed"),
        (SERVER_TABLE.replace("0.25", "0,25"), "Row 4: '25' stands in column 7, which has no header"),
        (
            SERVER_TABLE.replace("jobs", "Power").replace("power", "Power"),
            "Two objectives are called 'Power'",
        ),
        (SERVER_TABLE.replace("jobs", "State"), "the column 'State' twice"),
        (SERVER_TABLE.replace("probability", "odds"), "no column 'probability'"),
        ("state,action,to,p\na,go,a,1,5\n", "'5' stands in column 5, which has no header"),
        ("".join(LINES[1:]), "The first row, .* does not name the columns"),
        (HEADER, "no rows"),
        ("," * 3_000_000, "Line 1 is too long"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_faulty_or_ambiguous_table_is_refused_with_row_and_cause(text, message):
    with pytest.raises(InputError, match=f"^table.csv: .*{message}"):
        table(text)


def test_a_column_of_notes_and_a_cut_off_last_row_give_warnings():
    model = table("state,action,to,p,note,gain\na,x,a,1,fine,2\na,y,a,1")
    assert senses(model) == [("gain", "max")]
    assert [warning[:24] for warning in model.warnings] == [
        "The column 'note' was ig",
        "Row 3, the last, is shor",
    ]


def test_rows_of_units_and_totals_are_skipped_with_a_warning():
    model = table("".join([LINES[0], ",,,[0-1],1/s,W\n", *LINES[1:], "Total,,,3,6,34.25\n", ",,,3,6,34\n"]))
    assert actions_by_name(model) == SERVER
    assert [warning[:38] for warning in model.warnings] == [
        "Row 2 was skipped, as a row of units.",
        "Row 8 was skipped, as a row of totals.",
        "Row 9 was skipped, as totals or a note",
    ]
