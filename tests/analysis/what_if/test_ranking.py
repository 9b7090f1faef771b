import random
from fractions import Fraction

import pytest

import mdpviz
from mdpviz import Action, Explorer, InputError, build_model
from mdpviz.analysis.what_if.parameters import Reward
from mdpviz.analysis.what_if.sensitivity import rates_of
from mdpviz.report.wording import what_if as words
from solver.model import variations
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation

STEP = Fraction(1, 10**9)


def forks(seed):
    """Transient states with loops, which lead to three end components of three states each."""
    rng, actions = random.Random(seed), []
    groups = [[f"{letter}{i}" for i in range(3)] for letter in "tabc"]
    for own in groups:
        pool = own if own[0] != "t0" else [state for group in groups for state in group]
        for state in own:
            for name in "xy":
                weights = {to: rng.randint(1, 97) for to in rng.sample(pool, 3 if pool is own else 4)}
                to = {key: Fraction(weight, sum(weights.values())) for key, weight in weights.items()}
                actions.append(Action(state, name, to, {f"r{i}": rng.randint(1, 997) for i in range(3)}))
    objectives = [mdpviz.Objective("r0"), mdpviz.Objective("r1", "min"), mdpviz.Objective("r2")]
    return build_model("t0", objectives, actions).select(["r0", "r1", "r2"][: 2 + seed % 2])


def inside(model):
    vertices = Explorer(model).pareto().vertices
    return [sum(column) / len(vertices) for column in zip(*vertices, strict=True)]


def difference(model, effect, target, index):
    place, value = effect.parameter.place(model), effect.value + STEP
    if isinstance(effect.parameter, Reward):
        moved = variations.with_reward(model, *place, value)
    else:
        moved = variations.with_probability(model, place, value)
    return float(
        (Explorer(moved).advise(target).best[index] - Explorer(model).advise(target).best[index]) / STEP
    )


@pytest.mark.parametrize("engine", ["auto", "iterative"])
@pytest.mark.parametrize("seed", range(3))
def test_the_formula_agrees_with_differences_among_several_end_components(seed, engine):
    model, index = forks(seed), seed // 2
    target = inside(model)
    assert not rates_of(Analysis(model, engine), Expectation(tuple(target)), index).at_corner
    found = mdpviz.sensitivity(model, f"r{index}", target, engine=engine, most=100)
    transient = [effect for effect in found.effects if effect.parameter.state.startswith("t")]
    assert transient and all(effect.parameter.kind == "probability" for effect in transient)
    for effect in (*found.effects[::8], transient[0]):
        assert effect.rate == pytest.approx(difference(model, effect, target, index), rel=1e-4, abs=1e-6)
    sizes = [abs(effect.per_percent) for effect in found.effects]
    assert sizes == sorted(sizes, reverse=True)


def test_merged_states_get_the_rates_of_the_users_own():
    """The two halves are bisimilar, and the first is visited three times as often."""
    actions = [Action("hub", "go", {"left": "3/4", "right": "1/4"})]
    actions += [Action(side, "back", {"hub": 1}, {"r": 2}) for side in ("left", "right")]
    found = mdpviz.sensitivity(build_model("hub", ["r"], actions), "r", [0], engine="iterative")
    rates = {effect.name: effect.rate for effect in found.effects}
    assert rates == pytest.approx(
        {"reward:left:back:r": 3 / 8, "reward:right:back:r": 1 / 8, "reward:hub:go:r": 1 / 2}
    )


def test_the_wards_ranking_is_short_and_agrees_with_separate_solves():
    found = mdpviz.sensitivity("ward", "operations", [13, 1], most=5)
    by_name = {effect.name: effect for effect in found.effects}

    def best(**constants):
        return Explorer(mdpviz.load("ward", constants=constants)).advise([13, 1]).best[0]

    assert len(found.effects) == 15 and found.effects[0].parameter.kind == "constant"
    assert by_name["beds"].up == pytest.approx(best(beds=25) - best(), rel=1e-4)
    slope = (best(emergency_stay="5.005") - best(emergency_stay="4.995")) * 100
    assert by_name["emergency_stay"].rate == pytest.approx(slope, rel=0.01)
    chance = next(effect for effect in found.effects if effect.parameter.kind == "probability")
    around = mdpviz.sweep(
        "ward", {chance.name: [chance.value - Fraction(1, 500), chance.value + Fraction(1, 500)]}, [13, 1]
    )
    assert chance.rate == pytest.approx((around.best[1][0] - around.best[0][0]) * 250, rel=0.02)


def test_at_a_corner_the_two_sides_differ():
    """The curve is (0, 4), (3, 3), (4, 0). At b = 3, more b in the middle buys 1/3 of a, and less costs 3."""
    pays = {"left": (0, 4), "middle": (3, 3), "right": (4, 0)}
    model = build_model(
        "s", ["a", "b"], [Action("s", n, {"s": 1}, {"a": a, "b": b}) for n, (a, b) in pays.items()]
    )
    found = mdpviz.sensitivity(model, "a", [0, 3])
    effect = found.effects[0]
    assert effect.name == "reward:s:middle:b"
    assert (effect.up, effect.down) == pytest.approx((1 / 3, 3), rel=1e-3)
    assert words.effect(found, effect).endswith("raises a by 0.33%; 1% less lowers a by 3%.")


def test_under_satisfaction_a_leap_is_called_one():
    """Betting gives 10 with just the chance that is asked for. With any less, only the safe 1 is left."""
    loops = [
        Action(name, "stay", {name: 1}, {"r": pay}) for name, pay in (("won", 10), ("lost", 0), ("home", 1))
    ]
    first = [Action("s", "bet", {"won": "3/4", "lost": "1/4"}), Action("s", "safe", {"home": 1})]
    found = mdpviz.sensitivity(build_model("s", ["r"], first + loops), "r", [0], nu=0.75)
    assert [words.effect(found, effect) for effect in found.effects] == [
        "Any more on the chance that 'bet' in 's' leads to 'lost' lowers r by 90%; 1% less changes nothing.",
        "1% more on the r of 'stay' in 'won' raises r by 1%.",
    ]


def test_without_a_best_value_there_is_nothing_to_rank():
    with pytest.raises(InputError, match="already asks for too much"):
        mdpviz.sensitivity("server", "jobs", [0, -5])
    with pytest.raises(InputError, match="'job' is not among the objectives"):
        mdpviz.sensitivity("server", "job", [0, 11])


@pytest.mark.parametrize(
    ("objective", "best", "by_pay", "by_leaving"),
    [
        ("pay:until=done", 12, 4, -48),  # pay / p
        ("pay:discount=0.5", 4.8, 1.6, -3.84),  # pay / (1 − (1 − p) / 2)
    ],
)
def test_sums_are_ranked_by_differences_and_swept(objective, best, by_pay, by_leaving):
    actions = [Action("s", "work", {"s": "3/4", "end": "1/4"}, {"pay": 3}), Action("end", "rest", {"end": 1})]
    model = build_model("s", ["pay"], actions, labels={"done": ["end"]})
    found = mdpviz.sensitivity(model, "pay", [0], objectives=[objective])
    expected = {"reward:s:work:pay": by_pay, "probability:s:work:end": by_leaving}
    assert {effect.name: effect.rate for effect in found.effects} == pytest.approx(expected, rel=1e-5)
    held = Explorer(model, [objective]).strategy([0])
    sweep = mdpviz.sweep(model, "reward:s:work:pay=3:6:3", [1.5 * best], objectives=[objective], hold=held)
    assert [step.best[0] for step in sweep.steps] == pytest.approx([best, 2 * best])
    assert sweep.achievable == [step.held.meets for step in sweep.steps] == [False, True]


def test_a_clocks_own_numbers_are_ranked():
    model = build_model("s", ["pay", "hours"], [Action("s", "work", {"s": 1}, {"pay": 6, "hours": 2})])
    found = mdpviz.sensitivity(model, "pay", [0], objectives=["pay:per=hours"])
    expected = {"reward:s:work:pay": 1 / 2, "reward:s:work:hours": -6 / 4}
    assert {effect.name: effect.rate for effect in found.effects} == pytest.approx(expected, rel=1e-5)
