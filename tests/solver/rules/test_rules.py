"""Rules, against threshold policies and brute force. A list is read here by the contract alone."""

import itertools
import random
import runpy
from dataclasses import replace
from fractions import Fraction

import pytest

from mdpviz import Action, Explorer, InputError, NoStrategyError, Objective, build_model
from mdpviz.formats.prism.language.conditions import states_where
from mdpviz.formats.saved.rules import rules_to_document, rules_to_text
from mdpviz.report.wording.rules import sentences
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation, Satisfaction
from solver.queries.rules import rule_lists
from solver.rules.rule import Rule
from tests import families
from tests.oracle import Oracle, chain_classes, mean, random_model


def ward(beds):
    actions = []
    for u, p in itertools.product(range(beds + 1), repeat=2):
        for name, urgent, planned in [("open", 22, 30), ("urgent_only", 22, 0)] * (u + p < beds) + [
            ("full", 0, 0)
        ] * (u + p == beds):
            moves = {(u + 1, p): urgent, (u, p + 1): planned, (u - 1, p): 6 * u, (u, p - 1): 7 * p}
            moves[u, p] = 100 - sum(moves.values())
            to = {f"urgent={a},planned={b}": Fraction(n, 100) for (a, b), n in moves.items() if n}
            actions.append(
                Action(
                    f"urgent={u},planned={p}",
                    name,
                    to,
                    {"admitted": planned, "refused": (name == "full" and 22) or 0},
                )
            )
    return build_model("urgent=0,planned=0", ["admitted", Objective("refused", "min")], actions)


def played(model, rules):
    """Each state's actions with their chances."""
    holds = [states_where(rule["when"], model.variables, model.n_states) for rule in rules]
    for state in range(model.n_states):
        own = {model.action_names[action]: action for action in model.actions_of(state)}
        plays = [r["play"] if isinstance(r["play"], dict) else {r["play"]: 1} for r in rules]
        fitting = (
            play for play, where in zip(plays, holds, strict=True) if where[state] and set(play) <= set(own)
        )
        play = dict.fromkeys(own, 1) if len(own) == 1 else next(fitting)
        yield {own[name]: Fraction(str(chance)) for name, chance in play.items()}


def classes_of(model, rules):
    moves, steps = list(played(model, rules)), []
    for own in moves:
        steps.append({})
        for action, chance in own.items():
            for o in model.outcomes_of(action):
                to = int(model.successors[o])
                steps[-1][to] = steps[-1].get(to, 0) + chance * model.exact.probabilities[o]
    rewards = [sum(chance * model.exact.rewards[a] for a, chance in own.items()) for own in moves]
    return chain_classes(steps.__getitem__, rewards.__getitem__, {model.initial: Fraction(1)})


def listed(*pairs):
    return [{"when": when, "play": play} for when, play in pairs]


def at_least(model, got, asked):
    return all(o.sign * (a - b) >= 0 for o, a, b in zip(model.objectives, got, asked, strict=True))


def inside(model, value, share=Fraction(1, 200)):
    return tuple(x - o.sign * abs(x) * share for x, o in zip(value, model.objectives, strict=True))


THRESHOLDS = [
    *((ward(6), listed((f"urgent+planned<{k}", "open"), ("true", "urgent_only"))) for k in (2, 3, 5)),
    *(
        (families.queue(16), listed((f"state<{a}", "speed0"), (f"state<{b}", "speed1"), ("true", "speed2")))
        for a, b in ((1, 3), (2, 5), (3, 9))
    ),
    *(
        (
            families.inventory(10),
            listed(*((f"state={s}", f"order{top - s}") for s in range(top)), ("true", "order0")),
        )
        for top in (2, 3)
    ),
]


@pytest.mark.parametrize(("model", "policy"), THRESHOLDS, ids=range(len(THRESHOLDS)))
def test_a_target_just_inside_a_threshold_policy_gets_as_few_rules(model, policy):
    target = inside(model, mean(classes_of(model, policy)))
    witness = Explorer(model).strategy(target, kind="rules")
    value = mean(classes_of(model, rules_to_document(witness.rules)))
    assert len(witness.rules) <= len(policy) and at_least(model, value, target)
    assert value == witness.evaluation.expectation and witness.strategy.kind == "memoryless"
    assert set(model.state_of_action[witness.strategy.moves.action]) == set(range(model.n_states))


def test_between_two_thresholds_one_rule_tosses_a_coin():
    model = ward(6)
    low, high = (
        mean(classes_of(model, listed((f"urgent+planned<{k}", "open"), ("true", "urgent_only"))))
        for k in (4, 5)
    )
    target = inside(model, [(a + b) / 2 for a, b in zip(low, high, strict=True)], Fraction(1, 1000))
    lists = rule_lists(Analysis(model), Expectation(target))
    assert [(len(own.rules), own.meets) for own in lists] == [(1, False), (2, False), (3, True)]
    assert at_least(model, mean(classes_of(model, rules_to_document(lists[-1].rules))), target)


@pytest.mark.parametrize("seed", range(6))
def test_no_list_of_two_rules_is_missed_on_a_short_queue(seed):
    model = families.queue(6, seed)
    explorer, speeds = Explorer(model), [f"speed{i}" for i in range(3)]
    every = [
        listed((f"state<{k}", a), ("true", b))
        for k in range(1, 6)
        for a, b in itertools.combinations(speeds, 2)
    ]
    for policy in random.Random(seed).sample(every, 3):
        target = inside(model, mean(classes_of(model, policy)))
        assert len(explorer.strategy(target, kind="rules").rules) <= 2


@pytest.mark.parametrize("seed", range(16))
def test_rules_for_a_pure_strategys_value_meet_it_in_either_view(seed):
    plain = random_model(seed)
    model = replace(plain, state_names=[f"s={i}" for i in range(plain.n_states)])
    explorer, oracle = Explorer(model), Oracle(model)
    for target in oracle.vertices()[:2]:
        rules = rules_to_document(explorer.strategy(target, kind="rules").rules)
        assert at_least(model, mean(classes_of(model, rules)), target)
    floor = oracle.flip(next(iter(oracle.mecs.values()))[0])
    rules = rules_to_document(
        explorer.strategy(Satisfaction(floor, nu := oracle.best_chance(floor)), kind="rules").rules
    )
    assert sum(p for p, _, got in classes_of(model, rules) if at_least(model, got, floor)) >= nu


def test_a_target_that_needs_memory_has_no_rules(case):
    with pytest.raises(NoStrategyError, match="No short list"):
        case("needs-memory").strategy([0.4, 0.4], kind="rules")


TYPED = """
// What the ward does today
urgent >= 2*planned+1 => mod(planned, 2)=1 & urgent/3 < 0.5 -> open
!(min(urgent, planned) > 1 | floor(planned/2) = 1) ? urgent^2 > 3 : false -> 1/4:open + 0.75:"urgent_only"
otherwise -> urgent_only
"""


def test_typed_rules_their_python_function_and_their_table_agree_in_every_state(tmp_path):
    model = ward(5)
    explorer = Explorer(model)
    rules = listed(
        ("urgent >= 2*planned+1 => mod(planned, 2)=1 & urgent/3 < 0.5", "open"),
        (
            "!(min(urgent, planned) > 1 | floor(planned/2) = 1) ? urgent^2 > 3 : false",
            {"open": "1/4", "urgent_only": "3/4"},
        ),
        ("true", "urgent_only"),
    )
    strategy = explorer.strategy_from_rules(TYPED)
    assert explorer.evaluate(strategy).expectation == mean(classes_of(model, rules))
    explorer.export_rules(TYPED, tmp_path / "rules.py")
    explorer.export_strategy(strategy, tmp_path / "rules.csv")
    choose, table = runpy.run_path(tmp_path / "rules.py")["choose"], (tmp_path / "rules.csv").read_text()
    random.seed(0)
    for state, own in enumerate(played(model, rules)):
        values = {name: int(column[state]) for name, column in model.variables.items()}
        offered = [model.action_names[action] for action in model.actions_of(state)]
        assert {choose(values, offered) for _ in range(60)} == {model.action_names[action] for action in own}
        for action, chance in own.items():
            assert (
                f",{values['urgent']},{values['planned']},{model.action_names[action]},{float(chance)},"
                in table
            )


def test_a_table_covers_the_states_that_a_strategy_never_visits(tmp_path):
    explorer = Explorer(families.inventory(10))
    witness = explorer.strategy(explorer.pareto().vertices[1])
    explorer.export_strategy(witness.strategy, tmp_path / "table.csv")
    rows = [line.split(",") for line in (tmp_path / "table.csv").read_text().splitlines()[1:]]
    assert [row[0] for row in rows] == [str(stock) for stock in range(10)]
    assert rows[0][-1] == "yes" and rows[-2][1:] == ["order0", "1.0", "no"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("true -> open\nurgnt<3 -> open", "Line 2: .*unknown variable 'urgnt'.*'urgent'"),
        ("urgent<3 -> opn", "Line 1: the model has no action 'opn'.*'open'"),
        ("urgent<3 -> open", "No rule applies in state 'urgent=3,planned=0'"),
        ("true -> 0.5:open + 0.4:urgent_only", "the chances sum to 0.9"),
        ("urgent<3 open", "CONDITION -> ACTION"),
    ],
)
def test_bad_rules_are_refused_with_their_place(text, cause):
    with pytest.raises(InputError, match=cause):
        Explorer(ward(5)).strategy_from_rules(text)


def test_awkward_action_names_stay_text_in_rules_and_in_python(tmp_path):
    names = ['1/2:a + "b" -> c', "'); raise SystemExit #\n{}"]
    explorer = Explorer(
        build_model("0", ["r"], [Action("0", name, {"0": 1}, {"r": i}) for i, name in enumerate(names)])
    )
    text = rules_to_text([Rule("true", ((names[0], Fraction(1, 3)), (names[1], Fraction(2, 3))))])
    assert explorer.evaluate(explorer.strategy_from_rules(text)).expectation == (Fraction(2, 3),)
    explorer.export_rules(text, tmp_path / "rules.py")
    assert runpy.run_path(tmp_path / "rules.py")["choose"]({}, names) in names


def test_rules_read_as_sentences():
    rules = [Rule("a+b<15 & !busy", (("open", Fraction(1)),)), Rule("true", (("shut", Fraction(1)),))]
    assert sentences(rules) == ["If a + b is below 15 and busy is false, play open.", "Otherwise play shut."]


def test_rules_for_a_task_that_ends_avoid_the_free_wait_that_never_arrives():
    """Three legs, each by road (2 fuel, 2 hours) or by rail (5 fuel, 1 hour; half the fuel on the last)."""
    actions = [Action("leg=3", "park", {"leg=3": 1})]
    for leg in range(3):
        here, there = f"leg={leg}", {f"leg={leg + 1}": 1}
        actions += [Action(here, "wait", {here: 1}), Action(here, "road", there, {"fuel": 2, "hours": 2})]
        actions += [Action(here, "rail", there, {"fuel": 2.5 if leg == 2 else 5, "hours": 1})]
    model = build_model("leg=0", ["fuel", "hours"], actions, labels={"home": ["leg=3"]})
    explorer = Explorer(model, ["fuel:min:until=home", "hours:min:until=home"])
    witness = explorer.strategy([6.5, 5], kind="rules")
    assert witness.evaluation.expectation == (6.5, 5) and len(witness.rules) == 2
