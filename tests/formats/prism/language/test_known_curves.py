"""Small files that Storm misreads or refuses, with the curves that PRISM's semantics give."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import mdpviz
from mdpviz.formats.prism.language.conditions import states_where

INPUTS = Path(__file__).parent / "inputs"
HALF = Fraction(1, 2)
CURVES = {
    "career.prism": [(1, 3), (5, 0)],
    "checkerboard.prism": [(1,)],
    "implication.prism": [(1,)],
    "decimal-guard.prism": [(3,)],
    "negated-comparison.prism": [(2,)],
    "iff.prism": [(HALF,)],
    "constant-order.prism": [(3,)],
    "variable-called-ma.prism": [(HALF,)],
    "prism-as-text.txt": [(HALF,)],
}


def vertices(model):
    return sorted(map(tuple, mdpviz.Explorer(model).pareto().vertices))


@pytest.mark.parametrize("name", CURVES)
def test_a_file_has_the_curve_that_prism_gives(name):
    assert vertices(mdpviz.load(INPUTS / name)) == CURVES[name]


def test_a_file_without_rewards_gets_its_objective_from_a_condition():
    model = mdpviz.load(INPUTS / "no-rewards.prism")
    assert model.objectives == ()
    working = states_where("busy=true", model.state_names.columns, model.n_states)
    assert vertices(replace(model, labels={"working": working}).select(["working"])) == [(HALF,)]
