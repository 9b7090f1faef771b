"""One question gets one answer, by whichever door it comes in. The answers were worked out by hand."""

import json
import re
from dataclasses import dataclass, field
from fractions import Fraction as F
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import parse_qs, urlencode

import pytest
from streamlit.testing.v1 import AppTest

import mdpviz
from mdpviz import formats
from mdpviz.analysis.thresholds import rule_on
from mdpviz.cli import main
from mdpviz.library.samples import find_sample, origin_of
from mdpviz.study.link import link_parameters, linked_study
from mdpviz.study.reading import Wanted, open_study, required_ask
from mdpviz.study.workspace import Workspace, read_workspace, write_workspace
from mdpviz.ui.session import Session
from solver.queries.analysis import Analysis
from tests.report.paper.drawn import plotted

HERE = Path(__file__).parent
INPUTS = HERE / "inputs" / "questions"


@dataclass
class Case:
    model: Path
    asked: dict
    achievable: bool
    best: list
    """Of each objective, with the others held."""
    curve: list
    says: str
    """How the command and the page begin."""
    vary: str
    """One of the model's numbers, at the value that it has."""
    holds: bool | None = None
    cut_curve: list | None = None
    labels: list = field(default_factory=list)

    @property
    def study(self):
        return open_study(origin_of(self.model), Wanted(**self.asked), self.labels)

    def flags(self, *, numbers=True):
        words = [f"--label={label}" for label in self.labels]
        for key, value in self.asked.items():
            if isinstance(value, list):
                words += [f"--{key.removesuffix('s')}={own}" for own in value]
            elif numbers or key not in ("target", "nu", "weights", "priority"):
                words.append(f"--{key}={value}")
        return [str(self.model), *words]


COURIER, TANK = INPUTS / "courier.prism", INPUTS / "every-strategy.prism"
SAME_COURIER, SAME_TANK = "ok=0.8:0.8:1", "probability:level=0:open:level=1=0.5:0.5:1"
SAME_STAFF = "reward:k=0:train:spend=100:100:1"
# South costs 1/0.8 + 1 + 0.3·2/0.8 = 3 and arrives with chance 0.3. North costs 7/0.8 and always arrives.
ROUTES, SAFE_ROUTES = [(3, F(3, 10)), (F(35, 4), 1)], [(F(111, 14), F(9, 10)), (F(35, 4), 1)]
STAFF = [(0, 0), (F(13, 5), 500)]
CASES = {
    "an optimum under a threshold": Case(
        COURIER,
        {"props": INPUTS / "courier.props", "property": "capped"},
        *(True, [F(111, 14), 1], ROUTES, "The lowest total fuel is 111/14", SAME_COURIER),
        cut_curve=SAFE_ROUTES,
    ),
    "the best chance on a budget": Case(
        COURIER,
        {"property": 'multi(Pmax=? [F "shop"], R<=3 [C])'},
        *(True, [F(3, 10), 3], [p[::-1] for p in ROUTES], "The highest chance of reaching shop is 0.3"),
        SAME_COURIER,
        cut_curve=[(F(3, 10), 3)],
    ),
    "a threshold that must be beaten": Case(
        COURIER,
        {"property": 'multi(R<3 [C], P>=0.3 [F "shop"])'},
        *(False, [3, F(3, 10)], ROUTES, "Not achievable", SAME_COURIER),
    ),
    "directions and measures by hand": Case(
        COURIER,
        {"objectives": ["fuel:min:total", "there:reach"], "target": "8,0.9"},
        *(True, [F(111, 14), F(209, 230)], ROUTES, "Achievable", SAME_COURIER),
        labels=["there:at=3"],
    ),
    "a threshold on a chain": Case(
        INPUTS / "coin.prism",
        {"property": 'P>=0.9 [F "goal"]'},
        *(False, [F(1, 10)], [(F(1, 10),)], "It does not hold", "p=0.1:0.1:1"),
        holds=False,
    ),
    "a threshold that only some strategies meet": Case(
        TANK,
        {"props": INPUTS / "every-strategy.props"},
        *(True, [1], [(1,)], "It does not hold for every strategy", SAME_TANK),
        holds=False,
    ),
    "a threshold that all strategies meet": Case(
        COURIER,
        {"property": 'R{"fuel"}<=9 [F "over"]'},
        *(True, [3], [(3,)], "It holds for every strategy", SAME_COURIER),
        holds=True,
    ),
    "a total that one strategy makes infinite": Case(
        COURIER,
        {"property": 'R{"fuel"}<=100 [F "shop"]'},
        *(True, [F(35, 4)], [(F(35, 4),)], "It does not hold for every strategy", SAME_COURIER),
        holds=False,
    ),
    "one threshold of two that binds": Case(
        INPUTS / "staffing.prism",
        {"property": 'multi(R{"skill"}>=4 [C], R{"spend"}<=1000 [C])'},
        *(False, [F(13, 5), None], STAFF, "Not achievable", SAME_STAFF),
    ),
    # Waiting first costs 20, and then 0.96·20 + 0.02·400 = 27.2, which counts half.
    "a discount within a step bound": Case(
        INPUTS.parent / "tables" / "cohort.csv",
        {"objectives": ["cost:min:discount=0.5:within=2"], "target": "40"},
        *(True, [F(168, 5)], [(F(168, 5),)], "Achievable", "reward:ill:care:cost=400:400:1"),
    ),
    "single runs": Case(
        COURIER,
        {"objectives": ["shop:reach"], "target": "1", "nu": "0.95"},
        *(True, [1], [(1,)], "Achievable", SAME_COURIER),
    ),
}
TRIP = ["fuel:min:total", "shop:reach"]
REQUIRING = {
    "an optimum under a requirement": Case(
        COURIER,
        {"objectives": TRIP[:1], "require": ['P>=0.9 [F "shop"]']},
        *(True, [F(111, 14)], [(F(111, 14),)], "The lowest total fuel is 111/14", SAME_COURIER),
    ),
    "a target that a sure formula rules out": Case(
        COURIER,
        {
            "objectives": TRIP,
            "target": "8,0.9",
            "formulas": ['safe:!"ditch" U "shop"'],
            "require": ["safe >= 1"],
        },
        *(False, [F(35, 4), None], ROUTES[1:], "Not achievable", SAME_COURIER),
    ),
    "weights under a band": Case(
        COURIER,
        {"objectives": TRIP, "weights": "1,10", "require": ["0.5 <= shop:reach <= 0.9"]},
        *(
            True,
            [*SAFE_ROUTES[0]],
            [(F(65, 14), F(1, 2)), SAFE_ROUTES[0]],
            "The best weighted sum",
            SAME_COURIER,
        ),
    ),
    "a priority": Case(
        COURIER,
        {"objectives": TRIP, "priority": "shop"},
        *(True, [*ROUTES[1]], ROUTES, "The best by priority", SAME_COURIER),
    ),
}
every_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        assert main([*map(str, words)]) == status
        output, errors = capsys.readouterr()
        return errors if status else json.loads(output) if "--json" in words else output

    return run


def floats(vector):
    return [None if value is None else pytest.approx(float(value)) for value in vector]


def assert_answers(study, case):
    ruling = rule_on(Analysis(study.selected), required_ask(study))
    assert (ruling.answer.achievable, ruling.answer.holds) == (case.achievable, case.holds)
    assert list(ruling.advice.best) == case.best


@every_case
def test_every_command(case, run, tmp_path):
    checked = run("check", *case.flags(), "--json")
    assert (checked["achievable"], checked.get("holds")) == (case.achievable, case.holds)
    assert checked["best"] == floats(case.best)
    assert run("check", *case.flags()).startswith(case.says)

    curve = run("pareto", *case.flags(numbers=False), "--json")
    assert [tuple(map(F, vertex)) for vertex in curve["exact"]] == sorted(case.cut_curve or case.curve)

    swept = run("sweep", *case.flags(), "--vary", case.vary, "--json")
    assert (swept["achievable"], swept.get("holds", [None])) == ([case.achievable], [case.holds])
    assert swept["best"] == [floats(case.best)]

    ranked = run("sensitivity", *case.flags(), "--best", curve["objectives"][0], "--json")
    assert [ranked["best"]] == floats(case.best[:1])

    if case.achievable:
        built = run("strategy", *case.flags(), "-o", saved := tmp_path / "s.json", "--json")
        evaluated = run("evaluate", *case.flags(numbers=False), saved, "--json")
        assert evaluated["expectation"] == built["expectation"] and evaluated.get("meets", True)
        if case.cut_curve:
            assert built["expectation"][:1] == floats(case.best[:1])


@every_case
def test_python(case):
    model, asked = mdpviz.load(case.model, labels=case.labels), case.asked
    if "objectives" in asked:
        explorer, question = mdpviz.Explorer(model, asked["objectives"]), (asked["target"], asked.get("nu"))
        curve = explorer.pareto()
    else:
        found = mdpviz.ask_property(model, asked.get("property"), file=asked.get("props"))
        explorer, question = mdpviz.Explorer(found.model, found.objectives), (found,)
        curve = explorer.pareto(within=found)
    answer = explorer.check(*question)
    assert (answer.achievable, answer.holds) == (case.achievable, case.holds)
    assert list(explorer.advise(*question).best) == case.best
    assert list(curve.vertices) == sorted(case.cut_curve or case.curve)
    (step,) = mdpviz.sweep(case.model, case.vary, labels=case.labels, **asked).steps
    assert (step.achievable, step.holds, list(step.best)) == (case.achievable, case.holds, case.best)


@every_case
def test_the_page(case, monkeypatch):
    monkeypatch.setattr("mdpviz.ui.computing.PATIENCE_SECONDS", 120)
    app = AppTest.from_file(str(HERE.parent / "app.py"), default_timeout=120)
    app.session_state["session"] = session = Session(study := case.study)
    assert not app.run().exception
    yes = case.achievable if case.holds is None else case.holds
    (verdict,) = app.success if yes else app.error
    assert verdict.value.startswith(f"**{case.says}")
    # Beside =?, the page makes thresholds requirements, and asks for the optimum of what is left.
    expected = study.requiring_thresholds()
    assert session.study == (study if expected is study else expected.optimising(priority=(0,)))


@every_case
def test_a_link_and_a_workspace(case):
    study = case.study
    address = urlencode(link_parameters(study), doseq=True)
    assert_answers(linked_study(study.source, parse_qs(address)), case)
    assert_answers(read_workspace(write_workspace(Workspace(study)), find_sample).study, case)


@every_case
def test_each_download_opens_with_the_same_curve_or_says_why_not(case, run, tmp_path):
    opened = 0
    for extension in set(formats.WRITABLE) & set(formats.READABLE):
        words = "convert", *case.flags(numbers=False), (path := tmp_path / f"model{extension}")
        if formats.writer(extension).refusal(case.study.selected):
            assert "label" in run(*words, status=2)
        else:
            assert ("does not hold thresholds" in run(*words)) == ("objectives" not in case.asked)
            assert list(mdpviz.Explorer(mdpviz.load(path)).pareto().vertices) == sorted(case.curve)
            opened += 1
    assert opened >= 2


@pytest.mark.parametrize("case", REQUIRING.values(), ids=REQUIRING)
def test_requirements_weights_and_priorities_come_through_every_door(case, run, tmp_path):
    assert run("check", *case.flags()).startswith(case.says)
    assert run("check", *case.flags(), "--json")["best"] == floats(case.best)
    curve = run("pareto", *case.flags(numbers=False), "--json")
    assert [tuple(map(F, vertex)) for vertex in curve["exact"]] == case.curve
    assert run("sweep", *case.flags(), "--vary", case.vary, "--json")["best"] == [floats(case.best)]
    if case.achievable:
        run("strategy", *case.flags(), "-o", saved := tmp_path / "s.json")
        evaluated = run("evaluate", *case.flags(numbers=False), saved, "--json")
        assert evaluated["expectation"] == floats(case.best) and evaluated.get("meets_requirements", True)

    asked = dict(case.asked)
    (step,) = mdpviz.sweep(case.model, case.vary, **asked).steps
    assert (step.achievable, list(step.best)) == (case.achievable, case.best)
    of_model = {key: asked.pop(key, None) for key in ("objectives", "require", "formulas")}
    explorer = mdpviz.Explorer(mdpviz.load(case.model), **of_model)
    assert (explorer.check(**asked).achievable, list(explorer.pareto().vertices)) == (
        case.achievable,
        case.curve,
    )
    test_a_link_and_a_workspace(case)


def test_a_property_is_asked_anew_at_each_value_of_a_constant(run):
    coin = "sweep", INPUTS / "coin.prism", "--vary", "p=0.1:0.3:0.1", "--json", "--property"
    assert run(*coin, 'P>=0.9 [F "goal"]', "--target", "0.9")["achievable"] == [False] * 3
    # p ≥ 0.4 − p from 0.2 on.
    assert run(*coin, 'P>=0.4-p [F "goal"]')["achievable"] == [False, True, True]


def test_a_curve_keeps_to_all_five_thresholds(run):
    found = run("pareto", INPUTS / "patrol.prism", "--props", INPUTS / "patrol.props", "--json")
    floors = [F(1, 10), F(8, 10), F(5, 100), F(5, 100), 1]
    assert found["exact"]
    assert all(
        F(got) >= floor for point in found["exact"] for got, floor in zip(point[2:], floors, strict=True)
    )


def test_a_curve_in_floats_is_cut_too_and_thresholds_out_of_reach_leave_none(run):
    words = "pareto", COURIER, "--json", "--property"
    found = run(*words, 'multi(Rmin=? [C], P>=0.9 [F "shop"])', "--engine", "iterative")
    assert found["vertices"] == [pytest.approx([*map(float, point)], abs=1e-5) for point in SAFE_ROUTES]
    nothing = run(*words, 'multi(Pmax=? [F "shop"], R<=2 [C])')
    assert (nothing["vertices"], nothing["achievable"]) == ([], False)


def test_the_strategy_that_breaks_a_threshold_is_offered(run):
    text = run("check", TANK, "--props", INPUTS / "every-strategy.props")
    assert "This strategy breaks it" in text and "open" in text and "drain" not in text.split("level=2")[0]


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ('P>=1 [F "over"]', True),
        ('P<=0 [F "ditch"]', False),
        ("P>=1 [G at<5]", True),
        ("P<=0 [G at<3]", True),
    ],
)
def test_certainty_for_every_strategy_is_decided_in_floats_too(run, text, holds):
    assert run("check", COURIER, "--property", text, "--engine", "iterative", "--json")["holds"] is holds


def test_advice_names_only_the_threshold_that_binds(run):
    lines = run("check", *CASES["one threshold of two that binds"].flags()).splitlines()
    assert "It is enough to relax total skill by 1.4." in lines


def test_a_lone_objective_without_a_target_gets_its_optimum(run):
    found = run("strategy", COURIER, "--property", 'R{"fuel"}max=? [F "over"]', "--json")
    assert found["expectation"] == [8.75]


def test_a_lone_infinite_total_is_an_answer(run):
    words = "pareto", INPUTS / "stuck-chain.prism", "--property", "R=? [F at=1]"
    assert "is infinite" in (text := run(*words)) and "0.9" in text
    assert run(*words, "--json")["infinite"] == "inf"


@pytest.mark.skipif(not find_spec("stormpy"), reason="needs stormpy")
def test_a_jani_file_offers_its_own_properties(run):
    assert run("pareto", INPUTS / "own-properties.jani", "--property", "arrive", "--json")["vertices"] == [
        [1]
    ]


@pytest.mark.parametrize(
    "flags",
    [
        ("--view", "satisfaction", "--property", 'multi(Pmax=? [F "shop"], P<=0.1 [F "ditch"])'),
        ("--grid", "0.1", "--precision", "0.01"),
    ],
)
def test_a_flag_that_cannot_be_honoured_is_refused(run, flags):
    assert "takes no" in run("pareto", COURIER, *flags, status=2)


@pytest.mark.parametrize("case", [*CASES.values(), *REQUIRING.values()], ids=[*CASES, *REQUIRING])
def test_a_figure_has_the_curve_the_verdict_and_what_was_asked(case, run, tmp_path):
    said = run("figure", *case.flags(), "-o", path := tmp_path / "figure.tex", "--json")["caption"]
    source, yes = path.read_text(), case.achievable if case.holds is None else case.holds
    aimed = bool(case.asked.keys() - {"objectives", "require"})
    assert re.findall(r"{(yes|no|too close)};", source) == ["yes" if yes else "no"] * aimed
    drawn = sorted(point[: len(case.best)] for point in plotted(source, "Pareto curve"))
    assert drawn == [tuple(floats(point)) for point in sorted(case.curve)]
    assert all(text in " ".join(said) for text in case.asked.get("require", ()))
    if aimed and "target" not in case.asked and case.achievable and case.holds is None:
        assert [*plotted(source, "Target")[0][:1]] == floats(case.best[:1])
    run("figure", *case.flags(), "--show", "graph", "-o", tmp_path / "graph.tex", status=not case.achievable)

    study = case.study
    mdpviz.Explorer(study.selected).save_figure(twin := tmp_path / "twin.tex", study.ask)
    assert plotted(twin.read_text(), "Pareto curve") == plotted(source, "Pareto curve")
