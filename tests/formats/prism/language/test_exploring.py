import subprocess
import sys

import numpy as np
import pytest

from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language import exploring, speculative_search
from solver.errors import LimitError
from tests.formats.models import TESTS
from tests.formats.prism.language.programs import prism


def line(top, guard, second="y"):
    """x counts up, and y follows it if `second` says so."""
    return (
        f"module m x : [0..{top}]; y : [0..{top if 'x' in second else 1}]; [] y=1 & x=0 -> (x'=-1); "
        f"[up] {guard} -> 0.5 : (x'=x+1) & (y'={second}) + 0.5 : (x'=0) & (y'=0); endmodule"
    )


@pytest.mark.parametrize("second", ["y", "x+1"], ids=["dense", "sparse"])
def test_a_long_line_ends_exactly_where_its_decimal_guard_says(second):
    assert 0.1 * 30_002 > 3000.2
    model = prism(line(40_000, "0.1*(x+1) <= 3000.2", second))
    assert np.array_equal(model.state_names.columns["x"], np.arange(30_003))


def test_the_speculative_search_finds_a_sparse_line_in_one_go(monkeypatch):
    found, guess = [], speculative_search.guess_reachable
    monkeypatch.setattr(
        speculative_search, "guess_reachable", lambda *given: found.append(guess(*given)) or found[-1]
    )
    clock = " module clock t : [0..2000000000]; [up] true -> (t'=t+1); [] false -> true; endmodule"
    model = prism("module m x : int; y : int; [up] x<9000 -> (x'=x+1) & (y'=y-mod(x,3)); endmodule" + clock)
    assert (model.n_states, len(found), len(found[0]) > 7000) == (9001, 1, True)


@pytest.mark.parametrize("second", ["y", "x+1"], ids=["dense", "sparse"])
def test_a_fault_at_the_end_of_a_long_line_is_found(second):
    with pytest.raises(LanguageError, match=r"'x=20000,.*sets 'x' to 20001"):
        prism(line(20_000, "true", second))


def test_wrong_guesses_do_not_count_against_the_limits(monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_TRANSITIONS", "1000")
    assert prism(line(5_000, "x!=100 & x<5000")).n_states == 101


def test_an_endless_line_meets_the_limit(monkeypatch):
    monkeypatch.setenv("MDPVIZ_MAX_STATES", "20000")
    with pytest.raises(LimitError, match="more than 20,000 states"):
        prism("module m x : int; [] true -> (x'=x+1); endmodule")


def test_a_speculative_search_that_rounds_wrongly_changes_nothing(monkeypatch):
    monkeypatch.setattr(exploring, "_ROUNDS_BEFORE_SEARCHING", 0)
    assert (
        prism("module m x : int; [] x<500 & 1e30+x != 1e30+100 | x<100 -> (x'=x+1); endmodule").n_states
        == 101
    )
    assert prism("module m x : int; [] x<50 | x<500 & 1e30+x = 1e30 -> (x'=x+1); endmodule").n_states == 51


def test_a_small_model_needs_neither_the_compiler_nor_storm():
    script = (
        "import sys; from mdpviz.formats.prism import language; "
        f"language.read({line(300, 'x<300').encode()!r}, {{}}, None); "
        "assert not {'numba', 'stormpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=TESTS.parent, check=True)
