import json
import subprocess
import sys
from fractions import Fraction

import pytest

from mdpviz import save
from mdpviz.cli import main
from tests import families
from tests.conftest import CASES

RUNNING = str(CASES / "running-example.json")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Gives the exit status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return main(words), *capsys.readouterr()

    return run


@pytest.fixture
def ask(run):
    def ask(*words):
        status, output, _ = run(*words, "--json")
        assert status == 0
        return json.loads(output)

    return ask


def test_info_counts_the_running_example(ask):
    info = ask("info", RUNNING)
    assert [info[key] for key in ("states", "actions", "transitions", "mecs")] == [4, 6, 8, 2]
    assert info["objectives"][1] == {"name": "r2", "sense": "max", "unit": ""}


def test_check_answers_all_three_questions(ask):
    on = ask("check", RUNNING, "--target=3/26,18/13")
    assert (on["achievable"], on["pareto_optimal"]) == (True, True)
    likely = ask("check", "running-example", "--target", "3/13,10/13", "--nu", "0.6")
    assert (likely["achievable"], likely["max_probability"]) == (False, 0.5)
    both = ask("check", RUNNING, "--target=0,2", "--nu=3/4", "--expect=3/52,22/13")
    assert (both["achievable"], both["pareto_optimal"]) == (True, True)
    assert ask("check", RUNNING, "--target", "-1,2")["pareto_optimal"] is False
    assert ask("check", RUNNING, "--target=3/52,22/13", "--engine=iterative")["achievable"] is None


def test_objectives_and_the_initial_state_can_be_chosen(ask):
    assert ask("pareto", RUNNING, "--objective", "r2:min")["exact"] == [["1"]]
    assert ask("pareto", RUNNING, "--initial", "s3")["exact"] == [["3/13", "10/13"]]


def test_pareto_prints_vertices_pieces_and_grids(ask, tmp_path):
    curve = ask("pareto", RUNNING, "--csv", "curve.csv")
    assert curve["vertices"] == [[0, 2], [0.11538461538461538, 1.3846153846153846]] and curve["exact"] == [
        ["0", "2"],
        ["3/26", "18/13"],
    ]
    assert curve["error"] == [0, 0] and set(curve["seconds"]) == {"load", "solve"}
    assert (tmp_path / "curve.csv").read_text().splitlines()[:2] == ["r1,r2", "0.0,2.0"]
    rough = ask("pareto", RUNNING, "--engine", "iterative", "--precision", "1e-4")
    assert max(rough["error"]) <= 1e-4 and "exact" not in rough
    piece = ask("pareto", "half-open", "--view", "satisfaction")["pieces"][1]
    assert (piece["nu"], piece["vertices"], piece["excluded"]) == (
        0.5,
        [[0, 1], [0.23076923076923075, 0.7692307692307692]],
        [[0]],
    )
    assert ask("pareto", "needs-memory", "--grid", "1/2")["points"] == [[0, 1], [0.5, 0.5], [1, 0]]
    assert ask("pareto", "needs-memory", "--grid", "1/2,1", "--view", "satisfaction")["points"] == [
        [1, 0, 1],
        [1, 1, 0],
    ]


def test_too_many_pieces_give_the_grid_and_a_warning(run, monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_CURVE_PIECES", "1")
    status, output, warning = run("pareto", "half-open", "--view", "satisfaction", "--json")
    assert status == 0 and [1, 0, 2] in json.loads(output)["points"] and "ε-grid" in warning


def test_a_strategy_is_saved_then_evaluated_and_simulated(ask):
    model, target = "needs-infinite-memory", "--target=1/2,1/2"
    made = ask("strategy", model, target, "--nu=1", "--epsilon=0.05", "-o", "s.json")
    assert (made["epsilon"], made["probability"]) == (0.05, 1)
    assert ask("evaluate", model, "s.json", target)["probability"] == 0
    again = ask("evaluate", model, "s.json", target, "--epsilon=0.05")
    assert (again["expectation"], again["probability"]) == (made["expectation"], 1)
    averages = ask("simulate", model, "s.json", "--runs=3", "--steps=1e6", "--seed=1")["averages"]
    assert averages == [pytest.approx(made["expectation"], abs=0.02)] * 3
    exact = ask("strategy", model, target, "--nu=1", "--kind=infinite-memory")
    assert exact["epsilon"] == 0 and [*map(Fraction, exact["expectation_exact"])] == [0.5, 0.5]


def test_a_converted_model_has_the_same_curve(ask):
    ask("convert", "server", "server.xlsx")
    assert ask("pareto", "server.xlsx")["exact"] == ask("pareto", "server")["exact"]


@pytest.mark.parametrize(
    ("words", "text"),
    [
        (["info", "server"], "4 states, 9 actions"),
        (["check", "needs-memory", "--target=0.6,0.7"], "No strategy gets r1 + r2 above 1; you ask for 1.3."),
        (["check", "needs-memory", "--target=0.25,0.5"], "r2 can rise to 0.75 (0.25 more)"),
        (
            ["check", "server", "--objective=power", "--target=0.5"],
            "No strategy gets power below 1; you ask for 0.5.",
        ),
        (["pareto", "half-open", "--view=satisfaction"], "without (0, 1)"),
        (["strategy", "needs-memory", "--target=1/2,1/2"], "on entering s2: switch to m2"),
    ],
)
def test_plain_output_is_for_reading(run, words, text):
    assert text in run(*words)[1]


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["strategy", "needs-memory", "--target=1,1"], 1, "No strategy meets"),
        (["strategy", "needs-memory", "--target=1/2,1/2", "--kind=memoryless"], 1, "No memoryless"),
        (["info", "sever"], 2, "Try server"),
        (["info", "missing.json"], 2, "missing.json"),
        (["check", "server", "--target=1"], 2, "one number for each objective"),
        (["check", "server", "--target=1,nan"], 2, "'nan' is not a number"),
        (["check", "server", "--target=1,1e999999999"], 2, "exponent"),
        (["check", "server", "--target=1,1", "--nu=2"], 2, "between 0 and 1"),
        (["check", "server", "--target=1,1", "--expect=1,1"], 2, "needs a probability"),
        (["pareto", "server", "--objective=job"], 2, "Try 'jobs'"),
        (["pareto", "server", "--grid=0"], 2, "above 0"),
        (["evaluate", "server", RUNNING], 2, "'mdpviz-strategy' is needed"),
        (["app", "missing.json"], 2, "missing.json"),
        (["pareto", "server", "--grid=0.00001"], 3, "MDPVIZ_MAX_GRID_CELLS"),
    ],
)
def test_a_mistake_gets_its_status_and_its_cause(run, words, status, cause):
    code, output, error = run(*words)
    assert (code, output) == (status, "") and cause in error


def test_too_many_steps_and_too_many_objectives_are_past_a_limit(run, tmp_path):
    run("strategy", "server", "--target=1,20", "-o", "s.json")
    assert run("simulate", "server", "s.json", "--runs=1000", "--steps=1e7")[0] == 3
    (tmp_path / "wide.csv").write_text(
        "state,action,next_state,probability,a,b,c,d,e,f,g,h,i\ns,x,s,1" + ",1" * 9
    )
    assert run("pareto", "wide.csv")[0] == 3 and run("info", "wide.csv")[0] == 0


def test_a_name_cannot_steer_the_terminal(run, tmp_path):
    model = {
        "initial": "s",
        "objectives": [{"name": "\x1b[2J"}],
        "actions": [{"state": "s", "name": "a", "to": {"s": 1}}],
    }
    (tmp_path / "m.json").write_text(json.dumps(model))
    output = "".join(run("pareto", "m.json")[1:] + run("pareto", "server", "--objective=\x1b[2J")[1:])
    assert "\x1b" not in output and "\\x1b[2J" in output


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import mdpviz", "cvxpy numba streamlit pandas plotly stormpy"),
        (
            "import mdpviz.cli.arguments as a; a.build_parser().format_help()",
            "cvxpy numba streamlit pandas numpy",
        ),
        ("import mdpviz; mdpviz.Explorer(mdpviz.load('server')).figure([4, 9])", "streamlit numba"),
        ("import mdpviz; mdpviz.Explorer(mdpviz.load('ward')).pareto()", "flint scipy cvxpy pandas plotly"),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(code, unwanted):
    probe = f"{code}; import sys; print(sorted(set(sys.modules) & set({unwanted.split()})))"
    assert (
        subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True, check=True).stdout
        == "[]\n"
    )


@pytest.mark.parametrize(
    ("words", "expected"),
    [(["pareto", "--help"], b"epsilon-approximate"), (["check", RUNNING, "--target=1,1"], b"r1 >= 1")],
)
def test_symbols_are_spelled_out_where_the_terminal_lacks_them(words, expected, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    output = subprocess.check_output([sys.executable, "-m", "mdpviz", *words], cwd=CASES.parents[1])
    assert expected in output and b"\\u" not in output


def test_rules_and_pure_strategies_come_with_their_files_and_statuses(ask, run, tmp_path):
    """Two loops pay (1, 0) and (0, 1), so only a coin or memory gets anything in between."""
    assert ask("pareto", "needs-memory", "--pure")["points"] == [[0, 1], [1, 0]]
    assert run("strategy", "needs-memory", "--target=0.4,0.4", "--kind=pure")[0] == 1
    save(families.queue(8), "queue.json")
    found = ask("strategy", "queue.json", "--target=99,99", "--kind=rules", "-o", "s.json", "--export=s.py")
    assert [rule["when"] for rule in found["rules"]] == ["true"]
    assert f"return {found['rules'][0]['play']!r}" in (tmp_path / "s.py").read_text()
    assert ask("evaluate", "queue.json", "s.json")["expectation"] == found["expectation"]
    assert len(json.loads((tmp_path / "s.json").read_text())["moves"]) == 8
    ask("strategy", "queue.json", "--target=99,99", "--kind=pure", "--export=s.csv")
    assert len((tmp_path / "s.csv").read_text().splitlines()) == 9
    assert run("strategy", "queue.json", "--target=99,99", "--export=s.py")[0] == 2


def test_a_sweep_gives_what_check_gives_at_each_value(ask, tmp_path):
    (tmp_path / "rules.txt").write_text("emergency+planned<21 -> admit\notherwise -> hold")
    question = "ward", "--target", "13,1"
    swept = ask("sweep", *question, "--vary", "beds=21:25:4", "--hold-rules", "rules.txt", "--csv", "out.csv")
    assert swept["values"] == [21, 25] and swept["achievable"] == [False, True]
    assert [held["meets"] for held in swept["held"]] == [False, True]
    assert swept["best"][1] == pytest.approx(ask("check", *question, "--const", "beds=25")["best"], rel=1e-5)
    assert (tmp_path / "out.csv").read_text().splitlines()[2].startswith("25,yes,")


def test_a_sweep_holds_a_saved_strategy_and_fails_only_if_no_value_has_a_model(run):
    question, vary = (RUNNING, "--target", "3/26,18/13"), "--vary=probability:s1:a2:s2="
    run("strategy", *question, "-o", "mine.json")
    status, output, _ = run("sweep", *question, f"{vary}0.5:1.5:0.5", "--hold", "mine.json")
    assert status == 0 and "the strategy meets the target when the probability is 0.5." in output
    status, _, errors = run("sweep", *question, f"{vary}2:3:1")
    assert status == 2 and "between 0 and 1" in errors


def test_sensitivity_lists_the_largest_effect_first(ask):
    """With r2 free, r1 is 3/26 times its one reward."""
    found = ask("sensitivity", RUNNING, "--target", "0,0", "--best", "r1")
    sizes = [abs(effect["per_percent"]) for effect in found["effects"]]
    assert sizes == sorted(sizes, reverse=True) and found["best"] == pytest.approx(3 / 26)
    reward = next(effect for effect in found["effects"] if effect["kind"] == "reward")
    assert (reward["rate"], reward["elasticity"]) == pytest.approx((3 / 26, 1))


def test_rules_that_are_held_carry_over_to_other_constants(tmp_path, capsys):
    (rules := tmp_path / "rules.txt").write_text("otherwise -> admit")
    words = ["sweep", "ward", "--target", "1,9", "--vary", "beds=8:9:1", "--json"]
    held = []
    for flag in ("--hold", "--hold-rules"):
        assert main([*words, flag, str(rules)]) == 0
        held.append(json.loads(capsys.readouterr().out)["held"])
    assert held[0] == held[1] and not any(step["problem"] for step in held[0])
