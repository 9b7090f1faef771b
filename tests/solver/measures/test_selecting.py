from dataclasses import asdict, replace
from fractions import Fraction

import numpy as np
import pytest

from mdpviz import Action, InputError, Objective, build_model
from solver.measures import check_mix, vanishing_averages, why_no_satisfaction
from solver.model import Measure

SHOP = build_model(
    "home",
    [Objective("fuel", "min", "l"), "hours", "a:b"],
    [
        Action("home", "drive", {"shop": 1}, {"fuel": 3, "hours": 2}),
        Action("shop", "park", {"shop": 1}, {"hours": 5}),
    ],
    labels={"there": ["shop"], "x:y": ["home"]},
)
TEXTS = [
    "fuel:min",
    "a:b:max:total",
    "fuel:max:total:within=3",
    "fuel:min:until=x:y",
    "fuel:min:until=there:within=2",
    "fuel:min:discount=0.95",
    "fuel:min:discount=1/3",
    "fuel:min:per=hours",
    "there:max:per=hours",
    "there:min:reach",
    "there:max:always:within=0",
]


@pytest.mark.parametrize("text", TEXTS)
def test_an_objective_gives_back_its_text_and_can_be_chosen_again(text):
    once = SHOP.select([text])
    assert once.objectives[0].text == text
    for again in (once.select([text]), once.select([once.objectives[0].name])):
        assert (again.objectives, again.fingerprint) == (once.objectives, once.fingerprint)


def test_fingerprints_tell_measures_apart():
    assert len({SHOP.select([text]).fingerprint for text in TEXTS}) == len(TEXTS)


def test_a_reward_measured_in_two_ways_gets_two_names():
    both = SHOP.select(["fuel:total:within=3", "fuel"])
    assert [o.name for o in both.objectives] == ["fuel (total, within 3)", "fuel"]
    assert both.select([o.text for o in both.objectives]).objectives == both.objectives
    assert asdict(both.objectives[1]) == {"name": "fuel", "sense": "min", "unit": "l"}


def test_a_reader_can_supply_a_clock_that_is_no_objective():
    timed = replace(
        SHOP,
        objectives=tuple(replace(o, measure=Measure(clock="time")) for o in SHOP.objectives),
        clocks={"time": np.array([Fraction(1, 2), Fraction(4)])},
        default_clock="time",
    )
    chosen = timed.select(["fuel", "there", "hours:average"])
    texts = [o.text for o in chosen.objectives]
    assert texts == ["fuel:min:per=time", "there:max:per=time", "hours:max:average"]
    assert chosen.rewards[:, 1].tolist() == [0, 4]
    assert timed.select(texts).objectives == chosen.objectives


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["fuel:totl"], "'totl' is no option"),
        (["fule:total"], "no objective 'fule'. Try 'fuel'"),
        (["fuel:reach"], "no label 'fuel'"),
        (["fuel:until=ther"], "no label 'ther'. Try 'there'"),
        (["fuel:per=days"], "no reward 'days'"),
        (["fuel:within=3"], "goes with total"),
        (["fuel:total:within=1.5"], "whole number"),
        (["fuel:discount=1"], "below 1"),
        (["fuel:total:per=hours"], "per does not go with total"),
        (["fuel:min:max"], "both min and max"),
        (["fuel:total", "fuel:max:total"], "chosen twice"),
        (["fuel:discount=0.9", "hours:discount=0.8"], "'hours' must be discounted too"),
        (["fuel:per=hours", "there"], "the average 'there' must be too"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(texts, words):
    with pytest.raises(InputError, match=words):
        check_mix(SHOP.select(texts).objectives)


def test_an_average_vanishes_when_no_end_component_earns_it():
    assert vanishing_averages(SHOP) == (0,)
    assert vanishing_averages(SHOP.select(["fuel:total"])) == ()


def test_satisfaction_applies_to_all_but_sums():
    assert not why_no_satisfaction(SHOP.select(["fuel:per=hours", "there:reach"]).objectives)
    assert "'fuel' is a sum" in why_no_satisfaction(SHOP.select(["hours", "fuel:total"]).objectives)
