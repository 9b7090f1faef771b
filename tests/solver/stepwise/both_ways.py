"""Small models with step bounds, solved by backward induction and on copies, whatever their size."""

import os
import random
from fractions import Fraction as F

from mdpviz import Action, Explorer, build_model
from mdpviz.explorer import analysis_of
from solver.measures.product import product_of
from solver.measures.stepwise import StepwiseProduct

MODELS = int(os.environ.get("MDPVIZ_TEST_MODELS", "12"))
BOUNDED = [
    ["gain:max:total:within=4", "cost:min:total:within=2"],
    ["goal:max:reach:within=3", "cost:min:total:within=4"],
    ["goal:min:reach:within=2", "safe:max:always:within=4"],
    ["gain:max:discount=2/3:within=4", "cost:min:discount=2/3:within=3"],
    ["gain:max:until=goal:within=4", "safe:min:always:within=1", "cost:max:total:within=3"],
    ["cost:total:within=3:atmost=3", "gain:max:total:within=4"],
    ["goal:max:reach:within=4"],
    ["cost:min:discount=0.7:within=5"],
    ["safe:max:always:within=0", "gain:min:total:within=3", "cost:min:total:within=0"],
]
MIXED = [
    ["cost:min:total:within=3", "gain:max"],
    ["goal:max:reach:within=2", "safe:max:always", "gain:max:total:within=3"],
    ["gain:max:total:within=3", "cost:min:until=goal"],
    ["gain:max:discount=0.9:within=3", "cost:min:discount=0.9"],
    ["safe:max:always:within=2", "gain:min:per=days"],
    ["gain:max:until=goal:within=2", "cost:min:total", "goal:min:reach"],
]


def random_model(seed, sizes=(3, 5)):
    """Its labels can be left, and its last state can rest for free and is the goal's."""
    rng = random.Random(seed)
    size, actions = rng.randint(*sizes), []
    for state in range(size):
        for index in range(2):
            pool = range(size) if rng.random() < 0.7 else range(state, size)
            weights = {t: rng.randint(1, 3) for t in rng.sample(pool, min(len(pool), rng.randint(1, 2)))}
            rests = (state, index) == (size - 1, 0)
            weights = {state: 1} if rests else weights if index else {**weights, state + 1: 1}
            reward = {
                "gain": rng.randint(-3, 4),
                "cost": 0 if rests else rng.choice([0, 1, 3]),
                "days": rng.choice([1, 2, F(1, 3)]),
            }
            to = {f"s{t}": F(w, sum(weights.values())) for t, w in weights.items()}
            actions.append(Action(f"s{state}", f"a{index}", to, reward))
    names = [f"s{state}" for state in range(size)]
    labels = {"goal": {names[-1], rng.choice(names[1:])}, "safe": ["s0", *rng.sample(names[1:], size - 2)]}
    return build_model(
        "s0", ["gain", "cost", "days"], actions, labels={k: sorted(v) for k, v in labels.items()}
    )


def by_induction(model, objectives, **options):
    explorer = Explorer(model, objectives, **options)
    joint = (analysis := analysis_of(explorer)).joint
    analysis.stepwise = StepwiseProduct(
        product_of(joint, counting=False), tuple(o.measure for o in joint.objectives)
    )
    return explorer


def on_copies(model, objectives, **options):
    explorer = Explorer(model, objectives, **options)
    analysis_of(explorer).stepwise = None
    return explorer


def between(vertices):
    """The mean of the curve's vertices, and a point on the segment between the first two."""
    first, second = vertices[0], vertices[min(1, len(vertices) - 1)]
    mean = tuple(sum(column) / len(vertices) for column in zip(*vertices, strict=True))
    return mean, tuple((2 * a + b) / 3 for a, b in zip(first, second, strict=True))
