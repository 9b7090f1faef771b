"""What the explorer in one file holds, states and refuses. Its verdicts are tested in the browser."""

import base64
import gzip
import html
import json
import re
from dataclasses import replace
from fractions import Fraction

import pytest

import mdpviz
from mdpviz.analysis.thresholds import rule_on
from mdpviz.formats.saved.strategy import write_strategy
from mdpviz.library.samples import catalogue
from mdpviz.report import exports
from mdpviz.report.document import live
from mdpviz.report.document.subject import Shown, Subject
from mdpviz.report.live import contents, explorer_html
from mdpviz.report.live.document import explorer_part
from mdpviz.report.live.expectation import expectation_contents
from mdpviz.report.live.satisfaction import satisfaction_contents
from mdpviz.study.questions import Thresholds
from solver.errors import InputError
from solver.geometry.polytope import Polytope, moved
from solver.queries.analysis import Analysis
from solver.queries.question import Both, Expectation, Satisfaction
from tests import families, oracle

ONES = (Fraction(1),) * 2


def analysis(name, **options):
    return Analysis(mdpviz.Explorer(catalogue()[name].study.selected, **options).model)


def words(part):
    return html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<[^>]+>", " ", part))


def data(part):
    return json.loads(gzip.decompress(base64.b64decode(re.search('id="explorer-data">([^<]*)', part)[1])))


def classes_of(model, guarantee):
    return oracle.file_classes(model, json.loads(write_strategy(model, guarantee.witness.strategy)))


@pytest.mark.parametrize("seed", [0, 1, 4, 6, 7])
@pytest.mark.parametrize("engine", ["lp", "iterative"])
def test_each_strategy_gets_what_it_is_said_to(seed, engine):
    own = Analysis(model := oracle.random_model(seed), engine)
    signs = own.normalisation

    def reaches(payoff, point):
        return all(a >= b for a, b in zip(signs.vector(payoff), point, strict=True))

    for guarantee in expectation_contents(own, own.scale, None, None).guarantees:
        assert reaches(oracle.mean(classes_of(model, guarantee)), guarantee.point)
    for guarantee in satisfaction_contents(own, own.scale, None, None).guarantees:
        if not guarantee.witness.strategy.rounds:
            classes = classes_of(model, guarantee)
            assert (
                sum(chance for chance, _, payoff in classes if reaches(payoff, guarantee.point))
                >= guarantee.chance
            )


def test_strategies_that_take_turns_end_in_the_same_components():
    """The corner (2, 0) is as sure in `other`, which is no good for the rest of the edge."""
    actions = [mdpviz.Action("start", name, {name: 1}) for name in ("other", "both", "third")]
    for state, rewards in {"other": [(2, 0)], "both": [(2, 0), (0, 2)], "third": [(0, 2)]}.items():
        actions += [mdpviz.Action(state, f"r{x}", {state: 1}, {"x": x, "y": y}) for x, y in rewards]
    own = Analysis(model := mdpviz.build_model("start", ["x", "y"], actions))
    found = satisfaction_contents(own, own.scale, None, None)
    (edge,) = (mixable for mixable in found.mixables if len(mixable.members) == 2)
    for index in edge.members:
        assert "both" in {
            model.action_names[a] for a in found.guarantees[index].witness.strategy.moves.action
        }


def test_a_thinned_curve_owns_up_to_its_gap_and_still_holds_the_target(monkeypatch):
    monkeypatch.setattr(contents, "MOST_STRATEGIES", 4)
    own = Analysis(families.queue(12))
    vertices = own.curve().under.vertices
    thin = expectation_contents(own, own.scale, None, None)
    hull = Polytope.of([guarantee.point for guarantee in thin.guarantees])
    assert len(thin.guarantees) == 4 < len(vertices)
    assert all(hull.holds(moved(vertex, thin.gap, -1)) for vertex in vertices)
    lost = next(vertex for vertex in vertices if not hull.holds(vertex))
    assert lost in [
        guarantee.point for guarantee in expectation_contents(own, own.scale, None, lost).guarantees
    ]
    assert "too close to call. The gap is about jobs = " in words(explorer_part(own, None))


@pytest.mark.parametrize(
    ("own", "question", "view", "reason"),
    [
        (("server",), Both(ONES, Fraction(1), ONES), None, "each floor has a curve of its own"),
        (("junction",), None, None, "expectation with 2 or 3 objectives, and this has 4"),
        (("microgrid",), None, "satisfaction", "satisfaction with 2 objectives, and this has 3"),
        (("server",), Expectation(ONES), "satisfaction", "The question is about expectation"),
        (("server",), None, "curve", "There is no view 'curve'"),
        (("server", "power <= 10"), Satisfaction(ONES, Fraction(1)), None, "With a requirement on average"),
        (("server", "power <= -1"), None, None, "power <= -1"),
    ],
)
def test_what_sliders_cannot_hold_is_refused_with_the_reason(own, question, view, reason):
    with pytest.raises(InputError, match=reason):
        explorer_html(analysis(own[0], require=own[1:] or None), question, view=view)


def test_requirements_and_a_property_are_stated():
    strict = Thresholds((None, Fraction(9)), (False, True))
    part = explorer_part(analysis("server", require="power <= 10"), strict, notes=["A <note>."])
    for said in (
        "power at most 10 W, on average",
        "best jobs with power < 9 W",
        "equality meets",
        "A <note>.",
    ):
        assert said in words(part)
    assert data(part)["start"][1] == "9" and data(part)["required"]


def test_a_formula_is_spelled_out():
    model = catalogue()["robot"].study.model
    explorer = mdpviz.Explorer(model, ["there", "energy:min"], formulas={"there": 'F "door"'})
    assert 'there is the formula F "door"' in words(explorer_part(Analysis(explorer.model), None))


def test_an_estimate_is_never_called_exact():
    said = words(explorer_part(analysis("pumps"), None))
    assert re.search(r"only an estimate from [\d,]+ logged steps", said) and "exact" not in said.lower()
    assert "decided exactly" in words(explorer_part(analysis("server"), None))


def test_the_ward_has_a_map_for_each_strategy_in_under_three_megabytes():
    document = explorer_html(analysis("ward"), None)
    assert len(document.encode()) < 3_000_000
    assert len({json.dumps(own["figure"]) for own in data(document)["strategies"]}) > 90


def test_the_report_has_sliders_or_says_why_not(monkeypatch):
    def section(study):
        own = Analysis(study.selected)
        return live.other_targets(Subject(own, Shown(study, None, rule_on(own, study.ask), None, None))).html

    server = catalogue()["server"].study
    assert data(section(server))["start"] == ["4.2", "11"]
    assert "no sliders. Sliders in a file hold" in section(catalogue()["junction"].study)
    assert data(section(replace(server, target=ONES).viewing("satisfaction")))["satisfaction"]
    monkeypatch.setattr(live, "MOST_TRANSITIONS", 1)
    assert "so large a model" in section(server)


def test_a_download_that_is_refused_tells_why():
    assert b"each floor has a curve" in exports.explorer(
        analysis("server"), Both(ONES, Fraction(1), ONES), ()
    )
