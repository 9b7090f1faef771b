import pickle

import numpy as np
import pytest

from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language.conditions import states_where

VARIABLES = {
    "x": np.array([-3, 0, 3, 100], dtype=np.int8),
    "load": np.array([0.1, 0.3, 2.5, np.inf]),
    "busy": np.array([True, False, True, False]),
}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("true", "1111"),
        ("x>=0 & !busy", "0101"),
        ("!x=3", "1101"),
        ("busy = !busy", "0000"),
        ("busy <=> x!=0", "1110"),
        ("busy => x>0 => false", "1101"),
        ("x*x*x = 1000000", "0001"),
        ("x*1e30 + 1 > x*1e30", "1111"),
        ("x*0.1 <= 0.3", "1110"),
        ("3*load = 0.3 | load > 1e99", "1001"),
        ("mod(x,3)=0", "1110"),
        ("x % 2 = 1", "1010"),
        ("x/2 = 1.5", "0010"),
        ("6/x = -2", "1000"),
        ("min(1, 6/x) = 1", "0110"),
        ("x/x=1 & x!=0", "1011"),
        ("(x=0 ? 0 : x<0 ? -1 : x/x) = 1", "0011"),
        ("floor(x/2)=-2 & ceil(x/2)=-1 & round(x/2)=-1", "1000"),
        ("pow(2,x) = 1/8 | 2^x = 1267650600228229401496703205376", "1001"),
        ("floor(log(1000,10)) = x & pow(9,0.5) = x", "0010"),
        ("func(max,x,1,2) = 2 & min(0) = 0", "1100"),
        ("1+2*3-4-1 = 2 & 8/4/2 = 1 & 2^3^2 = 512 & -2^2 = 4", "1111"),
        ("exactlyOneOf(busy, x>0)", "1001"),
        pytest.param("+".join(["x"] * 3000) + "=9000", "0010", id="long sum"),
    ],
)
def test_a_condition_means_what_it_does_in_prism(text, expected):
    assert states_where(text, VARIABLES, 4).tolist() == [digit == "1" for digit in expected]


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("x>0 & bussy", 7, "unknown variable 'bussy'. Did you mean 'busy'"),
        ("x+1", 1, "must be true or false"),
        ("x+busy>1", 3, "'busy' is true or false"),
        ("x==1", 3, "write a single '='"),
        ("(x>1", 5, r"expected '\)', but found the end"),
        ("", 1, "expected a value"),
        ("x>1 $", 5, "found '\\$'"),
        ("flor(x)=1", 1, "Did you mean 'floor'"),
        ("mod(x)=1", 1, "takes two arguments"),
        ("x/x=1", 1, "divide by zero"),
        ("x>1e999999", 3, "exponent"),
    ],
)
def test_a_faulty_condition_is_refused_with_its_column_and_cause(text, column, cause):
    with pytest.raises(LanguageError, match=f"^Column {column}: .*{cause}") as caught:
        states_where(text, VARIABLES, 4)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.line, copy.column, str(copy)) == (1, column, str(caught.value))
