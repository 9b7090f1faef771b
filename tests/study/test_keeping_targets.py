"""No change of view, measure or model replaces a number that the user gave."""

import random
from dataclasses import replace
from fractions import Fraction as F

import pytest

from mdpviz import Explorer
from mdpviz.explorer import analysis_of
from mdpviz.library.samples import catalogue
from mdpviz.report.figures.frame import Frame
from mdpviz.study.document import study_from_document, study_to_document
from mdpviz.study.edits import following
from mdpviz.study.measures import joined, remeasured, ways_for
from mdpviz.study.study import Study
from mdpviz.ui.explore.first_target import suggest
from solver.queries.achievable_sets import view_sets
from solver.queries.question import Both, Expectation, Satisfaction
from tests.study.test_following_edits import TEXT, source

SERVER, ROBOT = (catalogue()[name].study for name in ("server", "robot"))


def saved(study):
    return study_from_document(study.source, study_to_document(study))


def test_each_view_gets_its_own_numbers_back_even_from_a_saved_study():
    rng, study = random.Random(1), SERVER.asking(Both((F(1), F(2)), F(1, 3), (F(3), F(4))))
    floor, average = (1, 2), (3, 4)
    for step in range(5, 60):
        view = rng.choice(["expectation", "satisfaction", "both"])
        study = saved(study.viewing(view))
        assert (
            study.question
            == {
                "expectation": Expectation(average),
                "satisfaction": Satisfaction(floor, F(1, 3)),
                "both": Both(floor, F(1, 3), average),
            }[view]
        )
        study = replace(study, target=(F(step), study.target[1]))
        floor, average = (floor, study.target) if view == "expectation" else (study.target, average)


def test_one_target_serves_every_view_until_both_sets_two_apart():
    study = replace(SERVER.viewing("both").viewing("satisfaction"), target=(F(1), F(2)))
    assert study.viewing("expectation").target == (1, 2)


def test_only_the_pages_own_numbers_are_untouched_and_its_trade_off_is_taken_back():
    assert not SERVER.untouched and not replace(SERVER.suggesting(), target=(F(1), F(2))).untouched
    moved = SERVER.suggesting().viewing("both").suggesting(Both((F(1), F(2)), F(1, 2), (F(3), F(4))))
    assert moved.untouched and not saved(moved).untouched
    assert moved.viewing("satisfaction").question == Satisfaction((F("4.2"), 11), F(9, 10))


def test_a_discount_is_taken_back_with_every_measure_and_target():
    study = ROBOT
    for way in ("discount", "total"):
        measure = ways_for(study.model, study.chosen[2])[way]
        study = study.measuring(remeasured(study.model, study.chosen, 2, measure, study.former))
        study = saved(study.completed((F(7), F(8), F(9))))
    assert (study.objectives, study.target) == (ROBOT.objectives, (F("0.85"), 16, 36))


def test_turning_removing_and_adding_an_objective_keep_the_others_targets():
    door, time, energy = ROBOT.chosen
    turned = ROBOT.measuring([door, replace(time, sense="max"), energy])
    assert turned.completed((F(0), F(5), F(0))).target == (F("0.85"), 5, 36)
    fewer = ROBOT.measuring([time, energy])
    assert fewer.target == (16, 36)
    assert fewer.measuring(joined(fewer.model, fewer.chosen, "door", fewer.former)).target == (
        16,
        36,
        F("0.85"),
    )


@pytest.mark.parametrize("objectives", [None, ["cost:min", "gain"]])
def test_an_edit_that_adds_a_reward_keeps_the_question(objectives):
    study = Study.of(source(TEXT), objectives).asking(Satisfaction((F(1), F(2)), F(1, 3)))
    edited = following(study, source(TEXT + 'rewards "more" true : 1; endrewards'))
    assert edited.completed((F(7), F(8), F(9))).question == Satisfaction((1, 2, 9), F(1, 3))


def sets_of(study):
    return view_sets(analysis_of(Explorer(study.model, study.objectives)), "expectation")


@pytest.mark.parametrize(("kept", "picked"), [(None, "0.45"), (F(9, 10), "0.05")])
def test_a_picked_number_goes_with_those_that_are_kept(kept, picked):
    """The curve is r1 + r2 = 1, and a pick lies a twentieth inside it."""
    study = catalogue()["needs-memory"].study
    assert 0 <= F(picked) - suggest(study.chosen, sets_of(study), [kept, None])[1] <= F(1, 200)


@pytest.mark.parametrize("door", ["door:max:reach:within=5", "door:min:reach", "door:max:reach"])
def test_a_chance_stays_between_0_and_1(door):
    study = ROBOT.selecting([door, "time:min:total"])
    sets = sets_of(study)
    low, high = Frame.around(study.chosen, sets).including((F(1), F(0)), (F(0), F(0))).limits(0)
    assert (low, high) == (0, 1) and 0 <= suggest(study.chosen, sets, [None, None])[0] <= 1
