import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from solver.chains.floats import elimination
from solver.chains.floats.arithmetic import DOUBLES
from solver.chains.floats.elimination import factorise
from solver.chains.floats.linear_system import ChainMatrix


@pytest.fixture(autouse=True)
def any_size(monkeypatch):
    monkeypatch.setattr(elimination, "BAND_FROM", 0)
    monkeypatch.setattr(elimination, "SWEPT_UP_TO", 0)


def strips(size, reach, count=1, seed=0):
    """Separate strips, shuffled together. A state has four moves, of which some may be to the same state."""
    rng = np.random.default_rng(seed)
    steps = rng.integers(1, reach + 1, (size * count, 4)) * rng.choice([-1, 1], (size * count, 4))
    strip, place = np.divmod(np.arange(size * count)[:, None], size)
    targets = strip * size + np.where(
        (place + steps < 0) | (place + steps >= size), place - steps, place + steps
    )
    name = rng.permutation(size * count)
    columns = name[targets][np.argsort(name)].ravel().astype(np.int32)
    exits = rng.random(size * count) * 1e-3
    return ChainMatrix(4 * np.arange(size * count + 1), columns, rng.random(len(columns)) / 5, exits)


@pytest.mark.parametrize("count", [1, 3])
def test_a_band_solves_the_system_and_its_transpose(count):
    matrix = strips(150, 5, count)
    moves = csr_array(
        (matrix.values.copy(), matrix.columns.copy(), matrix.start.copy()), shape=(150 * count,) * 2
    )
    system = (diags_array(moves.sum(axis=1) + matrix.exit_probability) - moves).tocsc()
    factors, right = factorise(matrix, DOUBLES, 10**8, True), np.random.default_rng(1).random(150 * count)
    assert factors.banded
    assert factors.solve(right) == pytest.approx(spsolve(system, right), rel=1e-9)
    assert factors.solve(right, transposed=True) == pytest.approx(spsolve(system.T, right), rel=1e-9)


def test_a_band_keeps_its_relative_error_on_a_climb_of_1e60_steps():
    """With chances 1/4 up and 1/2 down, the climb from rung k takes 4·(2^(k+1) − 1) steps."""
    rungs = 200
    columns = np.array([1] + [rung + step for rung in range(1, rungs) for step in (-1, 1)], dtype=np.int32)
    start = np.r_[0, 1 + 2 * np.arange(rungs), len(columns)]
    matrix = ChainMatrix(start, columns, np.r_[0.25, [0.5, 0.25] * (rungs - 1)], np.r_[np.zeros(rungs), 1])
    factors = factorise(matrix, DOUBLES, 10**8, True)
    truth = sum(4 * (2 ** (rung + 1) - 1) for rung in range(rungs))
    assert factors.banded
    assert abs(factors.solve(np.r_[np.ones(rungs), 0])[0] / truth - 1) <= factors.relative_error() < 1e-10


def test_a_band_is_used_only_where_it_is_narrow_and_the_cheapest_states_first_fill_in(monkeypatch):
    assert not factorise(strips(300, 1), DOUBLES, 10**8).banded
    assert factorise(strips(300, 20), DOUBLES, 10**8).banded
    assert factorise(strips(300, 20), DOUBLES, 10**4) is None
    monkeypatch.setattr("solver.chains.floats.band.WIDEST", 5)
    assert not factorise(strips(300, 20), DOUBLES, 10**8).banded
