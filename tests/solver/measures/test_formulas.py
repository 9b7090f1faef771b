import json
import os
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mdpviz
from benchmarks.generators import PATROL as GRID_PATROL
from benchmarks.generators import patrol_grid
from mdpviz import Action, Explorer, Objective, build_model, formats
from mdpviz.formats.prism.formulas import parse_formulas, with_formulas
from mdpviz.formats.prism.properties import ask_property, parse_path
from mdpviz.formats.saved.model_json import model_from_document
from mdpviz.formats.saved.strategy import read_strategy, write_strategy
from mdpviz.report.wording import strategies as wording
from solver.errors import InputError, NoStrategyError
from solver.measures.product import product_of, surely_actions
from solver.queries.analysis import Analysis
from solver.queries.question import Both, Expectation, Satisfaction
from solver.queries.witness import find_witness
from solver.strategies.evaluation import evaluate
from solver.strategies.patrols import without_risk
from solver.strategies.remembering import on_original
from solver.strategies.simulation import one_run, simulate
from solver.strategies.strategy import memoryless, weighted_evenly
from solver.strategies.visits import visits
from tests.oracle import file_chain, file_classes, mean
from tests.random_formulas import ATOMS, chance_on_chain, from_path, random_formula, text_of

TESTS = Path(__file__).parents[2]
CASES = json.loads((TESTS / "cases" / "temporal.json").read_text())
ALONE = [case for case in CASES if case["flags"][0] == "--property" and len(case["flags"]) == 2]
SEEDS = range(int(os.environ.get("MDPVIZ_TEST_MODELS", "12")))
ENGINES = ("auto", "iterative")
EPSILON = Fraction(1, 50)


def labelled(model, **labels):
    members = {name: np.isin(list(model.state_names), states) for name, states in labels.items()}
    return replace(model, labels=members)


def corridor(formula, *objectives):
    """a, hall and b in a row. Resting in the hall earns 1, and at a 1/2."""
    steps = [("a", "hall"), ("hall", "a"), ("hall", "b"), ("b", "hall")]
    actions = [Action(state, f"to {to}", {to: 1}, {}) for state, to in steps]
    actions += [
        Action("hall", "rest", {"hall": 1}, {"pay": 1}),
        Action("a", "rest", {"a": 1}, {"pay": "1/2"}),
    ]
    model = labelled(build_model("hall", [Objective("pay")], actions), a=["a"], b=["b"])
    return with_formulas(model, {"f": formula}).select(objectives)


def random_model(rng):
    names, actions = [f"s{state}" for state in range(rng.randint(3, 5))], []
    for index, state in enumerate(names):
        for name in "xyz"[: rng.randint(1, 3)]:
            pool = names[index:] if rng.random() < 0.4 else names
            weights = {
                to: rng.randint(1, 3) for to in rng.sample(pool, min(len(pool), rng.choice((1, 1, 2))))
            }
            to = {to: Fraction(own, sum(weights.values())) for to, own in weights.items()}
            actions.append(Action(state, name, to, {"r": rng.randint(0, 5)}))
    labels = {atom: rng.sample(names, rng.randint(1, 2)) for atom in ATOMS}
    return labelled(build_model("s0", [Objective("r")], actions), **labels)


def own_figures(model, strategy, trees):
    """The expectation of the saved strategy, worked out without an automaton."""
    saved = write_strategy(model, strategy)
    assert read_strategy(model, saved).memory
    document, number = json.loads(saved), list(model.state_names).index
    step, _, start = file_chain(model, document, model.exact.rewards.__getitem__)

    def labels_of(node):
        return {label for label, members in model.labels.items() if members[number(node[0])]}

    return [
        chance_on_chain(trees[own.source], step, start, labels_of) if own.source in trees else average
        for own, average in zip(model.objectives, mean(file_classes(model, document)), strict=True)
    ]


def check_witness(analysis, target, trees):
    model = analysis.model
    witness = find_witness(analysis, Expectation(tuple(target)), None, (EPSILON,) * len(target))
    figures = own_figures(model, witness.strategy, trees)
    assert figures == pytest.approx(witness.evaluation.expectation, abs=1e-9)
    for own, got, asked, lost in zip(model.objectives, figures, target, witness.epsilon, strict=True):
        assert own.sign * (got - asked) >= -lost - (0 if witness.evaluation.exact else 1e-9)
        assert not (lost and own.source in trees)
    return witness


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("case", ALONE, ids=lambda case: case["flags"][1])
def test_the_known_curves_are_found_and_each_vertex_has_a_witness(case, engine):
    asked = ask_property(model_from_document(case["model"]), case["flags"][1])
    vertices = Explorer(asked.model, asked.objectives, engine=engine).pareto().vertices
    assert np.array(vertices, dtype=float) == pytest.approx(np.array(case["vertices"]), abs=1e-6)
    model = asked.model.select(asked.objectives)
    trees = {name: from_path(parse_path(text)) for name, text in model.formula_texts.items()}
    for vertex in vertices if len(trees) == len(model.measured_formulas) > 0 else ():
        check_witness(Analysis(model, engine), vertex, trees)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_formulas_have_witnesses_all_along_their_curve(seed):
    rng = random.Random(seed)
    trees = {name: random_formula(rng, rng.randint(2, 4), bounded=False) for name in "fg"[: 1 + seed % 2]}
    model = with_formulas(random_model(rng), {name: text_of(tree) for name, tree in trees.items()})
    model = model.select([*(f"{name}:{rng.choice(('min', 'max'))}" for name in trees), "r"])
    explorer = Explorer(model, engine=ENGINES[seed % 3 == 2])
    vertices = explorer.pareto().vertices
    for target in (*vertices, np.mean(vertices, axis=0)):
        check_witness(Analysis(model, ENGINES[seed % 3 == 2]), target, trees)
    evenly = weighted_evenly(model, [])
    figures = own_figures(model, evenly, trees)
    assert list(evaluate(model, evenly).expectation) == figures
    assert Explorer(model).check(figures)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_and_the_worst_chance_are_storms(seed, tmp_path):
    stormpy = pytest.importorskip("stormpy")
    rng = random.Random(seed)
    model = random_model(rng)
    formats.save(model, path := tmp_path / "m.prism")
    program = stormpy.parse_prism_program(path)
    built = stormpy.build_model(program, options=stormpy.BuilderOptions(build_full=True))
    for _ in range(3):
        text = storm_text(tree := random_formula(rng, rng.randint(2, 5), bounded=False))
        for sense in ("min", "max"):
            (query,) = stormpy.parse_properties(f"P{sense}=? [false U {text}]", program)
            expected = stormpy.model_checking(built, query).get_value(built.initial_states[0])
            ((best,),) = (
                Explorer(with_formulas(model, {"f": text_of(tree)}), [f"f:{sense}"]).pareto().vertices
            )
            assert float(best) == pytest.approx(expected, abs=1e-4), text


def storm_text(tree):
    """Storm has no W, R, => or <=> between path formulas."""
    if isinstance(tree, str):
        return f'"{tree}"'
    operator, _, _, *operands = tree
    p, q = (f"({storm_text(own)})" for own in (operands[0], operands[-1]))
    rewritten = {
        "W": f"(({p} U {q}) | (G {p}))",
        "R": f"(!((!{p}) U (!{q})))",
        "=>": f"((!{p}) | {q})",
        "<=>": f"(({p} & {q}) | ((!{p}) & (!{q})))",
    }
    return rewritten.get(operator, f"({operator} {p})" if len(operands) == 1 else f"({p} {operator} {q})")


PATROL = '(G F "a") & (G F "b")'


@pytest.mark.parametrize("engine", ENGINES)
def test_slack_buys_frequent_visits_and_the_curve_itself_costs_epsilon(engine):
    analysis = Analysis(corridor(PATROL, "f", "pay"), engine)
    trees = {"f": from_path(parse_path(PATROL))}
    waits, lost = [], []
    for pay in (0, Fraction(1, 2), Fraction(9, 10), 1 - Fraction(engine != "auto", 10**9)):
        witness = check_witness(analysis, (Fraction(1), Fraction(pay)), trees)
        found = visits(analysis.model, witness.strategy)
        assert witness.confirmed and [(own.place, own.chance) for own in found] == [("a", 1), ("b", 1)]
        waits.append(max(own.steps_between for own in found))
        lost.append(witness.epsilon[1])
    # A round takes four unpaid steps.
    least = np.array([4, 8, 40, 4 / EPSILON], dtype=float)
    assert (least - 1e-3 <= waits).all() and (waits <= 2.1 * least).all()
    assert lost == [0, 0, 0, EPSILON]


def test_a_patrol_names_its_stages_and_its_runs_count_as_fulfilled():
    model = corridor(PATROL, "f")
    witness = Explorer(model).strategy([1])
    assert witness.strategy.memory == ("heading for a", "has been to a, heading for b")
    run = one_run(model, witness.strategy, 4, seed=0)
    assert [model.state_names[state] for state in run.states] == ["hall", "a", "hall", "b", "hall"]
    assert run.memory.tolist() == [0, 1, 1, 0, 0] and run.assured[0].all()
    runs = simulate(model, witness.strategy, witness.evaluation, 5, None, seed=0)
    assert runs.settled and runs.averages.tolist() == [[1]] * 5


def test_simulated_runs_satisfy_a_formula_as_often_as_evaluation_says():
    model = corridor('(!"b" U "a") & (G F "b")', "f")
    evaluation = evaluate(model, evenly := weighted_evenly(model, []))
    runs = simulate(model, evenly, evaluation, 2000, None, seed=1)
    assert evaluation.expectation == (Fraction(1, 2),)
    assert runs.settled and runs.averages.mean() == pytest.approx(0.5, abs=0.04)
    assert set(one_run(model, evenly, 30, seed=0).stages[0]) - {"heading for a"}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("formula", [PATROL, '(F G !"b") & (G F "a")'])
def test_every_view_has_a_witness_that_keeps_the_formula(formula, engine):
    model, floor = corridor(formula, "f", "pay"), (Fraction(1), Fraction(3, 4))
    for question in (
        Satisfaction(floor, Fraction(1)),
        Both(floor, Fraction(1, 2), (Fraction(1), Fraction(4, 5))),
    ):
        witness = find_witness(Analysis(model, engine), question, None, (EPSILON, EPSILON))
        chance, pay = own_figures(model, witness.strategy, {"f": from_path(parse_path(formula))})
        assert (witness.confirmed, witness.epsilon, chance) == (True, (0, 0), 1) and pay >= question.aim[1]
    assert Explorer(model, engine=engine).check([1, "0.75"], "0.9")


def test_memoryless_and_pure_strategies_must_make_the_visits_too():
    explorer = Explorer(corridor(PATROL, "f", "pay"))
    strategy = explorer.strategy([1, "1/2"], kind="memoryless").strategy
    chance, pay = own_figures(explorer.model, strategy, {"f": from_path(parse_path(PATROL))})
    assert len(strategy.memory) == 1 and chance == 1 and pay >= Fraction(1, 2)
    with pytest.raises(NoStrategyError, match="No pure"):
        explorer.strategy([1, 0], kind="pure")
    assert Explorer(corridor('G F "a"', "f", "pay")).pure_points() == [(0, 1), (1, Fraction(1, 2))]


@pytest.mark.parametrize("engine", ENGINES)
def test_formulas_mix_with_totals_and_clocks(engine):
    # Staying near a is free, so only the formula that needs b for ever conflicts with a finite total of b.
    for formula, curve in ((PATROL, [(0, 0)]), ('(F "b") & (G F "a")', [(0, 0), (1, 1)])):
        found = Explorer(corridor(formula, "f", "b:min:total"), engine=engine).pareto().vertices
        assert np.array(found, dtype=float) == pytest.approx(np.array(curve), abs=1e-6)
    model = corridor('F G "a"', "pay", "f")
    model = replace(model, clocks={"time": np.full(model.n_actions, Fraction(2))}).select(
        ["f", "pay:per=time"]
    )
    explorer = Explorer(model, engine=engine)
    assert np.array(explorer.pareto().vertices, dtype=float) == pytest.approx(
        np.array([(0, 0.5), (1, 0.25)]), abs=1e-6
    )
    assert explorer.strategy(["0.5", "0.3"]).evaluation.meets((Fraction(1, 2), Fraction(3, 10)))


def test_probability_one_is_decided_on_the_graph():
    def can(*objectives):
        model = with_formulas(corridor(PATROL, "f"), {"g": 'F G "a"'}).select(objectives)
        return len(surely_actions(product_of(model), range(len(objectives)))) > 0

    assert can("f") and can("g") and can("f", "g:min") and can("f:min", "g") and not can("f", "g")


def test_the_couriers_path_formulas_are_answered():
    model = mdpviz.load(TESTS / "inputs" / "questions" / "courier.prism")
    for name, best in (("avoid", Fraction(7, 10)), ("settle", 1), ("often", 1)):
        asked = ask_property(model, name, file=TESTS / "inputs" / "questions" / "courier.props")
        assert Explorer(asked.model, asked.objectives).pareto().vertices == ((best,),)


@pytest.mark.parametrize(
    ("path", "chance"),
    [
        ('F[k,k+1] "b"', 1),
        ('F=2 "b"', 0),
        ('"b" W<=k X "a"', 1),
        ('(F<k "a") & (F<=k "b")', 1),
        ('(F<k "a") & (F<k "b")', 0),
    ],
)
def test_a_property_files_constants_bound_a_formula(path, chance, tmp_path):
    (file := tmp_path / "m.props").write_text(f"const int k;\nPmax=? [{path}]")
    model = corridor(PATROL, "pay")
    model = model.restrict(np.flatnonzero(np.array(list(model.action_names)) != "rest"))
    asked = ask_property(model, file=file, constants="k=3")
    assert Explorer(asked.model, asked.objectives).pareto().vertices == ((chance,),)


@pytest.mark.parametrize(
    ("formulas", "objective", "message"),
    [
        ({"g": 'G F "c"'}, "g", "formula 'g'.*no label 'c'"),
        ({"g": 'G ("a" U'}, "g", "formula 'g'.*column"),
        ({"g": 'F{"pay"}<=2 "a"'}, "g", "formula 'g'.*bound on a reward"),
        ({"g": 'F<=1/2 "a"'}, "g", "formula 'g'.*whole number"),
        ({"a": 'F "a"'}, "a", "already has"),
        ({}, "f:total", "only min or max"),
    ],
)
def test_a_faulty_formula_is_named(formulas, objective, message):
    with pytest.raises(InputError, match=message):
        with_formulas(corridor(PATROL, "pay"), formulas).select([objective])


def test_formulas_are_named_as_labels_are_and_tell_models_apart():
    assert parse_formulas(['p: G F "a"', 'F "x:y"']) == {"p": 'G F "a"', 'F "x:y"': 'F "x:y"'}
    one, other = corridor('G F "a"', "f"), corridor('F G "a"', "f")
    assert one.formula_texts == {"f": 'G F "a"'} and one.fingerprint != other.fingerprint


def test_a_sure_patrol_on_a_slippery_grid_is_confirmed_in_floats():
    model = with_formulas(patrol_grid(400), {"f": GRID_PATROL}).select(["f", "ore"])
    witness = Explorer(model).strategy([1, "0.8"])
    assert witness.confirmed and not witness.evaluation.exact and not any(witness.epsilon)
    assert (witness.evaluation.expectation[0], witness.evaluation.error[0]) == (1, 0)
    states = one_run(model, witness.strategy, 200_000, seed=0).states
    assert not model.labels["bad"][states].any()
    found = visits(model, witness.strategy)
    assert [visit.place for visit in found] == ["a", "b"]
    for visit in found:
        assert visit.steps_between == pytest.approx(1 / model.labels[visit.place][states].mean(), rel=0.2)


def test_a_small_risk_is_taken_out_of_a_strategy():
    model = corridor('(G !"b") & (G F "a")', "f")
    product = product_of(model)
    weights = np.where(np.array(list(product.model.action_names)) == "to b", 1e-12, 1.0)
    risky = memoryless(product.model, weights)
    assert evaluate(model, on_original(product, risky)).expectation == (0,)
    assert evaluate(model, on_original(product, without_risk(product, risky, [0]))).expectation == (1,)


def test_visits_and_stages_are_told_in_words():
    model = corridor(PATROL, "f")
    strategy = Explorer(model).strategy([1]).strategy
    assert wording.visit_sentences(visits(model, strategy)) == [
        f"For f, it visits {place} once in 4 steps on average." for place in "ab"
    ]
    assert "heading for" in wording.idea(strategy)
