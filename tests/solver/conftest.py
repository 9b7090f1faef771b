import pytest

from solver import cores
from solver.chains.floats import arithmetic, elimination, solving
from solver.engines.iterative import gain, stopping


@pytest.fixture
def force(monkeypatch):
    """Leaves the engine only one way of solving."""

    def only(method):
        if method in ("iteration", "elimination"):
            monkeypatch.setattr(arithmetic, "DECIMAL_TRANSITIONS", -1)
        if method == "markowitz":
            monkeypatch.setattr(elimination, "SWEPT_UP_TO", 0)
        if method == "iteration":
            monkeypatch.setattr(solving, "factorise", lambda *_: None)
            monkeypatch.setattr(solving, "MOST_PASSES", 100)
            monkeypatch.setattr(cores, "WORTH_A_THREAD", 500)
        if method == "decimals":
            monkeypatch.setattr(gain._PolicyIteration, "run", _hopeless_in_doubles(gain._PolicyIteration.run))
            monkeypatch.setattr(
                stopping, "inductive_upper_bound", _unproven_in_doubles(stopping.inductive_upper_bound)
            )

    return only


def _hopeless_in_doubles(run):
    def replacement(search):
        if search._arithmetic is arithmetic.DOUBLES:
            return gain.Gains(search.bias[:1] + 1, 1.0, search._actions, search.bias)
        return run(search)

    return replacement


def _unproven_in_doubles(inductive_upper_bound):
    return lambda *arguments: (
        float("inf") if arguments[-1] is arithmetic.DOUBLES else inductive_upper_bound(*arguments)
    )
