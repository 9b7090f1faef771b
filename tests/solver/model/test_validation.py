"""Names and arrays end in the same checks."""

from fractions import Fraction

import numpy as np
import pytest

from solver.errors import InputError
from solver.model.building import Action, build_model
from solver.model.validation import FlatModel


def by_names(first, second):
    return build_model("a", [], [Action("a", "go", {"a": first, "b": second}), Action("b", "go", {"b": 1})])


def by_arrays(first, second):
    chances = np.array([first, second, Fraction(1)], dtype=object)
    structure = np.array([0, 1, 2]), np.array([0, 2, 3]), np.array([0, 1, 1])
    return FlatModel(*structure, chances, np.zeros((2, 0), object), [], ("a", "b"), ("go", "go")).checked()


@pytest.mark.parametrize("build", [by_names, by_arrays])
def test_a_sum_is_rescaled_up_to_exactly_one_percent(build):
    model = build(Fraction(1, 2), Fraction(51, 100))
    assert model.exact.probabilities.tolist() == [Fraction(50, 101), Fraction(51, 101), 1]
    assert model.warnings == (
        "State 'a', action 'go': the probabilities sum to 1.01, so they were rescaled.",
    )
    with pytest.raises(InputError, match=r"State 'a', action 'go': the probabilities sum to 1\.01, not 1"):
        build(Fraction(1, 2), Fraction(51, 100) + Fraction(1, 10**15))


@pytest.mark.parametrize("build", [by_names, by_arrays])
@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (Fraction(-1), Fraction(2), r", probability of 'a': '?-1'? is negative"),
        (Fraction(1), Fraction(1, 10**301), r", probability of 'b': .* is too small"),
        (Fraction(3**30_000 // 2, 3**30_000), Fraction(5**20_000 // 2, 5**20_000), r": .* too many digits"),
    ],
    ids=["negative", "tiny", "long"],
)
def test_a_faulty_probability_is_refused_at_its_place(build, first, second, cause):
    with pytest.raises(InputError, match=f"^State 'a', action 'go'{cause}"):
        build(first, second)
