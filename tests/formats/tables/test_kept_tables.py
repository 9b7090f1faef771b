"""Tables as people keep them. The right values were worked out by hand."""

import io
import pickle
import re
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

import mdpviz
from mdpviz import InputError, formats
from mdpviz.formats import Origin, UnknownColumnsError
from mdpviz.study.directions import likely_sense
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from tests.formats.models import SERVER_TABLE, TESTS, actions_by_name, senses

INPUTS = TESTS / "inputs" / "tables"
PLAN = [(Fraction(52, 7), 1), (8, 2)]
HEADER = "state,action,next_state,probability"


def curve(model, *objectives):
    return sorted(
        map(tuple, mdpviz.Explorer(model.select(objectives) if objectives else model).pareto().vertices)
    )


def advised(origin):
    """The file, with the answer that its error proposes."""
    with pytest.raises(UnknownColumnsError) as raised:
        origin.read()
    return origin.with_answers(
        columns=re.search(r"(?:--columns|[Aa]dd) (\S+=\S*[^\s.])", str(raised.value))[1]
    )


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(cell) if cell[:1].isdigit() else cell or None for cell in line.split(",")])
    book.save(saved := io.BytesIO())
    return Origin(saved.getvalue(), "book.xlsx")


@pytest.mark.parametrize("name", ["own-headers", "second-sheet", "per-cent", "text-column", "row-numbers"])
def test_a_plan_in_a_workbook_gives_its_curve_with_the_guesses_accepted(name):
    origin = Origin.of_path(INPUTS / f"{name}.xlsx")
    source = Source.read(origin if name in ("text-column", "row-numbers") else advised(origin))
    assert (len(source.model.objectives), len(source.undirected)) == (2, 2)
    assert curve(Study.first_look(source).selected) == PLAN


@pytest.mark.parametrize(
    ("name", "options", "objective", "best"),
    [
        ("done-column.csv", {"columns": "done=done"}, "reward:discount=0.9", 8),
        ("terminal-row.csv", {}, "reward:total", 2),
        ("chain-matrix.csv", {}, "dry", "5/6"),
        ("split-transitions.csv", {"rewards": INPUTS / "split-rewards.csv"}, "reward", 2),
        (
            "footer-lines.txt",
            {"columns": "ignore=1,state=2,action=3,next=4,probability=6"},
            "reward:discount=0.5",
            "4/3",
        ),
        ("nested-dict.json", {}, "reward", 3),
        ("nested-dict.json", {}, "reward:discount=0.5", 3),
        ("arrays.npz", {}, "reward:discount=0.5", 3),
        ("logged-steps.csv", {"columns": "fewest=1"}, "r", "9/7"),
    ],
)
def test_a_file_gives_its_best_value(name, options, objective, best):
    assert curve(formats.load(INPUTS / name, **options), objective) == [(Fraction(best),)]


def test_the_advice_for_a_table_with_a_footer_works():
    model = advised(Origin.of_path(INPUTS / "footer-lines.txt")).read()
    assert curve(model, "reward:discount=0.5") == [(Fraction(4, 3),)]
    assert [warning[:17] for warning in model.warnings] == ["Row 6 was skipped", "Row 7 was skipped"]


def test_a_done_column_of_numbers_stays_a_reward_and_is_asked_about():
    origin = Origin.of_path(INPUTS / "done-column.csv")
    assert senses(origin.read()) == [("reward", "max"), ("done", "max")]
    assert "done=6" in origin.read().warnings[0]
    (doubt,) = origin.doubts()
    assert curve(origin.with_answers(columns=doubt.yes).read(), "reward:discount=0.9") == [(8,)]
    denied = origin.with_answers(columns=doubt.no)
    assert (denied.read().warnings, denied.doubts(), len(denied.read().objectives)) == ((), (), 2)


@pytest.mark.parametrize(
    ("titles", "asked"),
    [
        ("Cost,Uptime (min)", ("Cost", "Uptime")),
        ("Cost (minimise),Uptime [min]", ("Uptime",)),
        ("Cost (min),Uptime (max)", ()),
        ('Cost:min,"Uptime (min, total)"', ()),
    ],
)
def test_directions_that_are_not_clearly_stated_are_asked_about(titles, asked):
    origin = Origin(f"{HEADER},{titles}\na,go,a,1,1,0\n".encode(), "t.csv")
    assert origin.undirected(origin.read()) == asked


@pytest.mark.parametrize("extension", [".csv", ".xlsx"])
@pytest.mark.parametrize("objectives", [["jobs"], ["power"], ["jobs", "power"]])
def test_a_table_that_was_saved_is_not_asked_about(objectives, extension):
    model = formats.read(SERVER_TABLE.encode(), "t.csv").select(objectives)
    origin = Origin(formats.write(model, extension), "t" + extension)
    assert (senses(origin.read()), origin.undirected(model)) == (senses(model), ())


def test_a_name_overrules_an_unclear_direction_only_if_it_says_something():
    names = ["Uptime", "Up time", "Time between failures", "Downtime", "repairs", "Lost uptime"]
    assert [likely_sense(name, "min") for name in names] == ["max"] * 3 + ["min"] * 3


@pytest.mark.parametrize(
    "text",
    [
        ",a,p\na,0.9,0.1\np,0.5,0.5\n",
        "Weather\n\n;a;p\na;0,9;0,1\np;0,5;0,5\n",
        "a,p\na,90,10\np,50,50\n",
        "a p\n0.9 0.1\n0.5 0.5\n",
        "0.9\t0.1\n0.5\t0.5\n",
        "FROM,A,P\na,0.9,0.1\np,0.5,0.5\n",
        "from,p,a\na,0.1,0.9\np,0.5,0.5\n",
        ",0,1\n0,0.9,0.1\n1,0.5,0.5\n",
    ],
)
def test_a_square_matrix_is_a_chain_however_it_is_headed(text):
    assert curve(formats.read(text.encode(), "m.csv")) == [(Fraction(5, 6), Fraction(1, 6))]


WAIT, CLIMB = ",low,high\nlow,1,0\nhigh,0,1\n", ",low,high\nlow,0.5,0.5\nhigh,0,0\n"
VALUES = "state,value\nlow,0\nhigh,2\n"


def test_matrices_in_files_or_sheets_are_one_action_each():
    files = [
        Origin(text.encode(), f"{name}.csv")
        for name, text in [("view", VALUES), ("wait", WAIT), ("climb", CLIMB)]
    ]
    for origin in (Origin.of_tables(files), workbook(view=VALUES, wait=WAIT, climb=CLIMB)):
        model = origin.read()
        assert set(actions_by_name(model)) == {("low", "wait"), ("low", "climb"), ("high", "wait")}
        assert (senses(model), curve(model)) == ([("view", "max")], [(2,)])


@pytest.mark.parametrize(
    ("text", "climbing"),
    [
        ("state,action,cost\nlow,climb,3\n", 3),
        ("action,cost\nclimb,3\nwait,0\n", 3),
        ("state,action,next,cost\nlow,climb,high,3\n", Fraction(3, 2)),
        ("state,wait,climb\nlow,0,3\nhigh,0,\n", 3),
    ],
)
def test_rewards_go_by_whichever_columns_their_table_has(text, climbing):
    origin = Origin.of_path(INPUTS / "split-transitions.csv", companions={"cost.csv": text.encode()})
    assert [paid for _, paid in actions_by_name(origin.read()).values()] == [[0], [climbing], [0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,r\nlow,1\nHigh,2\n", "another spelling of state 'high'"),
        ("state,r\nlow,1\nlow,2\n", "Row 3: 'low' has a row already"),
        ("state,r\nup,1\n", "None of its rows fits"),
        ("x,y\n1,2\n", "needs a column 'state'"),
    ],
)
def test_rewards_that_do_not_fit_are_refused(text, message):
    with pytest.raises(InputError, match=f"r.csv: .*{message}"):
        Origin.of_path(INPUTS / "split-transitions.csv", companions={"r.csv": text.encode()}).read()


def test_a_sheet_that_may_hold_rewards_is_asked_about():
    origin = workbook(model=f"{HEADER},gain\na,go,a,1,2", more="state,noise\na,7")
    (doubt,) = origin.doubts()
    assert curve(origin.read()) == [(2,)]
    assert curve(origin.with_answers(columns=doubt.yes).read()) == [(2, 7)]
    assert origin.with_answers(columns=doubt.no).read().warnings == ()


def test_the_sheet_and_the_headers_row_can_be_chosen():
    origin = workbook(old=f"{HEADER},gain\na,go,a,1,2", new=f"{HEADER},gain\n{HEADER},loss\na,go,a,1,5")
    model = origin.with_answers(columns="sheet=new,header=2").read()
    assert (senses(model), curve(model)) == ([("loss", "max")], [(5,)])


@pytest.mark.parametrize("rows", ["a,go,a,75,1,1\na,go,b,25,1,1\nb,go,a,100,1,1", "a,go,a,1,1,5 kg"])
def test_the_advice_for_per_cents_and_for_text_works(rows):
    origin = advised(Origin(f"{HEADER},gain,load\n{rows}\n".encode(), "t.csv"))
    assert curve(origin.read(), "gain") == [(1,)]


def test_any_fault_of_a_table_brings_what_the_form_needs():
    with pytest.raises(UnknownColumnsError) as raised:
        workbook(cover="Plan", model=f"{HEADER}\na,go,a,0.5").read()
    question = pickle.loads(pickle.dumps(raised.value))
    assert (question.sheet, question.sheets["cover"]) == ("model", [["Plan"]])
    assert "sum to 0.5" in question.cause


def test_a_state_of_several_columns_has_them_as_variables():
    text = "x,mode,act,x2,mode2,p,gain\n1,on,go,2,off,1,4\n2,off,go,1,on,1,0\n"
    model = formats.read(text.encode(), "t.csv", columns="state=x+mode,next=4+5")
    assert (model.state_names, curve(model)) == (("x=1,mode=on", "x=2,mode=off"), [(2,)])


def test_a_saved_gymnasium_table_may_write_its_states_as_floats():
    model = formats.read(b"[[[[1.0, 1.0, 0.0, false]]], [[[1.0, 1.0, 3.0, false]]]]", "p.json")
    assert (model.state_names, curve(model)) == (("0", "1"), [(3,)])


def test_arrays_with_objects_are_not_loaded():
    np.savez(saved := io.BytesIO(), P=np.array([{}]), R=np.zeros(1))
    with pytest.raises(InputError, match="'P' holds Python objects"):
        formats.read(saved.getvalue(), "m.npz")


@pytest.mark.parametrize("start", [[0.25, 0.75], {"0": "1/4", 1: 0.75}, np.array([0.25, 0.75])])
def test_arrays_take_a_distribution_as_the_start(start):
    arrays = np.eye(2), np.array([4.0, 8.0])
    assert curve(mdpviz.from_arrays(*arrays, initial=start)) == [(7,)]
    assert curve(mdpviz.from_arrays(*arrays, initial=start, discount=0.5)) == [(14,)]


def test_rewards_of_arrays_that_cancel_leave_nothing():
    chances, rewards = np.array([[[0.1, 0.9], [0, 1]]]), np.array([[[2.7, -0.3], [0, 0]]])
    assert mdpviz.from_arrays(chances, rewards).rewards.tolist() == [[0], [0]]
