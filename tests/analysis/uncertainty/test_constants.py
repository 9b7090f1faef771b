from fractions import Fraction as F

import pytest

from mdpviz.analysis.uncertainty.constants import draws_of, spread
from mdpviz.analysis.what_if.family import Family
from mdpviz.analysis.what_if.parameters import Constant
from mdpviz.formats.origin import Origin
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError
from solver.queries.question import Expectation

# Playing `own` costs the price, and `rent` costs 7.
MODEL = b"""mdp
const double price = 5;
const int days = 2;
const double p = 1;
module m  x: [0..1];  [own] true -> p:(x'=0) + 1-p:(x'=1);  [rent] true -> true;  endmodule
rewards "cost"  [own] true: price;  [rent] true: 7;  endrewards
"""
FAMILY = Family.of(Study.of(Source.read(Origin(MODEL, "m.prism")), ["cost:min"]).asking(Expectation((F(8),))))


def test_an_uncertain_price_gives_the_chance_the_range_and_the_band_of_arithmetic():
    found = spread(FAMILY, {Constant("price"): (F(0), F(10))}, "true -> own", 40)
    assert (found.meets, found.achievable, found.unplayable) == (32, 40, 0)
    assert (*found.value.low, *found.value.expectation, *found.value.high) == pytest.approx(
        (0.25, 5, 9.75), abs=0.15
    )
    (weight,) = found.band.weights[0]
    assert (found.band.inner[0] / weight, found.band.outer[0] / weight) == pytest.approx((7, 0.25), abs=0.15)


def test_a_whole_constant_takes_each_of_its_values_equally_often():
    days = Constant("days")
    assert sorted(draw[days] for draw in draws_of(FAMILY, {days: (F(1), F(3))}, 6)) == [1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("name", "low", "high", "said"),
    [
        ("price", 2, 1, "ends before"),
        ("days", F(1, 2), 3, "whole number"),
        ("p", 1, 2, r"With p = 1\.\d+ there"),
    ],
)
def test_a_range_that_cannot_be_used_is_refused(name, low, high, said):
    with pytest.raises(InputError, match=said):
        spread(FAMILY, {Constant(name): (F(low), F(high))}, "true -> own", 4)
