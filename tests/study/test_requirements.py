"""Requirements in a study, and what the page asks of them. The answers were worked out by hand."""

from fractions import Fraction as F
from pathlib import Path

import pytest

import mdpviz
from mdpviz.analysis.thresholds import rule_on, weight_ranges
from mdpviz.formats.origin import Origin
from mdpviz.library.samples import find_sample, origin_of
from mdpviz.report.wording import requirements as words
from mdpviz.study.document import version_for
from mdpviz.study.edits import following
from mdpviz.study.reading import Wanted, caveats, open_study
from mdpviz.study.requirements import read_requirement, requirement_text
from mdpviz.study.source import Source
from mdpviz.study.workspace import read_workspace
from solver.queries.achievable_sets import sets_for, view_sets
from solver.queries.analysis import Analysis
from solver.queries.conflicts import concessions
from solver.queries.prices import prices, unconstrained
from solver.queries.question import Both, Expectation

TESTS = Path(__file__).parents[1]
PATROL = TESTS / "inputs" / "questions" / "patrol.prism"
TWO = ["energy:min", "watch"]


def patrol(**wanted):
    return open_study(origin_of(PATROL), Wanted(**wanted))


def test_a_propertys_thresholds_become_requirements():
    study = patrol(props=PATROL.with_suffix(".props")).requiring_thresholds()
    assert (study.objectives, len(study.requirements), study.asked) == (("energy:min", "watch:max"), 5, None)
    curve = view_sets(Analysis(study.selected), "expectation").expectation.vertices
    # As much time as may be is spent at the charger, or as little; a gets its 5% and b the rest.
    assert sorted(curve) == [(F(4, 25), F(31, 20)), (F(9, 50), F(7, 4))]


@pytest.mark.parametrize("text", ["charger", "energy:total:within=3", "bad:reach", "watch:per=energy"])
@pytest.mark.parametrize(("low", "high"), [(F(1, 3), None), (None, F(1, 2)), (F(0), F(1))])
def test_a_text_that_is_built_reads_back(text, low, high):
    model = patrol().model
    (objective,) = model.select([text]).objectives
    every_run = objective.measure.is_average
    read = read_requirement(model, requirement_text(objective, low, high, every_run))
    assert (read.objective, read.low, read.high, read.every_run) == (objective, low, high, every_run)


def test_the_price_of_each_requirement_and_the_curve_without_any():
    analysis = Analysis(patrol(objectives=TWO, require=["charger >= 0.25", 'G !"bad"']).selected)
    assert view_sets(unconstrained(analysis), "expectation").expectation.best == (0, 2)
    charging, safety = prices(analysis)
    assert (charging.gain, safety.gain) == ((0, F(1, 2)), (0, 0))
    assert "watch = 2" in words.price(charging, analysis.model.objectives)
    assert prices(analysis, Expectation((F(1, 10), F(1))))[0].gain == (0, 0)


def test_how_far_a_bound_on_every_run_must_give():
    analysis = Analysis(
        patrol(objectives=TWO, require=["every run: a >= 0.7", "every run: b >= 0.5"]).selected
    )
    assert [way.bound for way in concessions(analysis)] == [F(1, 2), F(3, 10)]
    with pytest.raises(mdpviz.InputError, match="together"):
        view_sets(analysis, "expectation")


def test_the_views_of_single_runs_keep_to_the_requirements():
    explorer = mdpviz.Explorer(mdpviz.load(PATROL), TWO, require="every run: charger >= 0.5")
    (piece,) = explorer.satisfaction_curve().pieces
    assert (piece.nu, sorted(piece.vertices)) == (1, [(0, 0), (F(1, 10), 1)])
    assert max(watch for *_, watch in explorer.grid([0.05, 0.5], "satisfaction")) == 1
    # On average, half of the runs may watch b all the time.
    analysis = Analysis(patrol(objectives=TWO, require="charger >= 0.5").selected)
    both = sets_for(analysis, Both((F(1), F(2)), F(1, 2), (F(1), F(0))))
    assert both.guaranteed.best == (0, 1, F(1, 2))


def test_the_weights_for_which_an_optimum_stays():
    study = patrol(objectives=TWO, weights=[20, 1])
    point = rule_on(analysis := Analysis(study.selected), study.ask).answer.question.aim
    assert (point, weight_ranges(analysis, study.ask, point)) == ((0, 0), [(10, None), (0, 2)])
    assert study.asking(Expectation(point)).ask == Expectation(point)


def test_an_edit_keeps_what_still_fits_and_says_what_does_not():
    study = patrol(
        objectives=TWO, require=["charger >= 0.1", "rounds >= 0.5"], formulas={"rounds": 'G F "a"'}
    )
    text = PATROL.read_text().replace('label "charger"', 'label "dock"')
    edited = following(study, Source.read(Origin(text.encode(), "patrol.prism")))
    assert edited.requirements == ("rounds >= 0.5",) and len(edited.selected.requirements) == 1
    assert "charger >= 0.1" in caveats(edited)[0]


def test_only_a_study_that_uses_them_gets_the_new_version():
    assert version_for(patrol(objectives=TWO)) == 1
    for wanted in (
        {"require": "a >= 0.1"},
        {"weights": "1,1"},
        {"priority": "watch"},
        {"formulas": 'f:F "a"'},
    ):
        assert version_for(patrol(objectives=TWO, **wanted)) == 3


def test_a_saved_workspace_with_requirements_opens():
    data = (TESTS / "fixtures" / "workspace-requirements-v3.json").read_bytes()
    study = read_workspace(data, find_sample).study
    assert (study.requirements, study.weights) == (("every run: a >= 0.25", "rounds >= 1"), (3, 1))
    assert rule_on(Analysis(study.selected), study.ask).answer.value == F(23, 20)
