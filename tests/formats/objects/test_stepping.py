import random
from types import SimpleNamespace

import numpy as np
import pytest

from mdpviz import from_gymnasium
from solver.errors import InputError

SHARED = np.random.default_rng(0)


def shared_draw():
    return SHARED.random()


class Ledge:
    """A step falls off with a chance that no trial would show."""

    action_space = SimpleNamespace(n=1, shape=())

    def __init__(self, make, draw):
        self.make, self.draw = make, draw

    def reset(self, seed=None):
        self.rng = self.make()
        return 0, {}

    def step(self, action):
        return int(self.chance() < 1e-12), 1, False, False, {}

    def chance(self):
        return self.draw(self.rng)


class LedgeWithAGlobal(Ledge):
    def chance(self):
        return shared_draw()


@pytest.mark.parametrize(
    "environment",
    [
        Ledge(np.random.default_rng, lambda rng: rng.random()),
        Ledge(np.random.RandomState, lambda rng: rng.rand()),
        Ledge(random.Random, lambda rng: rng.random()),
        Ledge(random.SystemRandom, lambda rng: rng.random()),
        Ledge(
            lambda: {"wind": [SimpleNamespace(rng=random.Random())]}, lambda rng: rng["wind"][0].rng.random()
        ),
        Ledge(lambda: np.random.default_rng().random, lambda draw: draw()),
        Ledge(list, lambda _: np.random.rand()),
        Ledge(list, lambda _: SHARED.random()),
        LedgeWithAGlobal(list, None),
    ],
)
def test_an_environment_that_draws_from_any_generator_is_refused(environment):
    with pytest.raises(InputError, match="random"):
        from_gymnasium(environment)


def test_a_generator_that_no_step_draws_from_does_no_harm():
    assert from_gymnasium(Ledge(np.random.default_rng, lambda _: 1)).rewards.tolist() == [[1]]
