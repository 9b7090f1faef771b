import json
from fractions import Fraction
from importlib.util import find_spec

import pytest

from mdpviz import Explorer
from mdpviz.formats import Origin
from mdpviz.formats.prism.properties import ask, read_properties
from solver.errors import InputError


def op(sign, *operands, **more):
    keys = ("exp",) if len(operands) == 1 else ("left", "right")
    return {"op": sign, **dict(zip(keys, operands, strict=False)), **more}


def at_start(values, fun="values"):
    return op("filter", fun=fun, states=op("initial"), values=values)


def climb(properties, kind="mdp", **changes):
    """Each try costs 3 and climbs a rung with chance 1/2. Rent is 1 for each step below the top, T."""
    transient = [("cost", "real", 0), ("rent", "real", 0), ("top", "bool", False)]
    below = op("<", "x", "T")
    tries = [
        {"location": "l", "probability": {"exp": 0.5}, "assignments": [{"ref": "cost", "value": 3}, *more]}
        for more in ([], [{"ref": "x", "value": op("+", "x", 1)}])
    ]
    values = {"top": op("¬", below), "rent": {"op": "ite", "if": below, "then": 1, "else": 0}}
    rungs = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": "T"}
    automaton = {
        "name": "climber",
        "locations": [{"name": "l", "transient-values": [{"ref": k, "value": v} for k, v in values.items()]}],
        "initial-locations": ["l"],
        "edges": [
            {"location": "l", "guard": {"exp": below}, "destinations": tries},
            {"location": "l", "guard": {"exp": op("¬", below)}, "destinations": [{"location": "l"}]},
        ],
    }
    document = {
        "jani-version": 1,
        "name": "climb",
        "type": kind,
        "features": ["functions"],
        "constants": [
            {"name": "T", "type": "int", "value": 2},
            {"name": "K", "type": "int", "value": op("+", "T", 1)},
        ],
        "functions": [
            {
                "name": "past",
                "type": "bool",
                "parameters": [{"name": "n", "type": "int"}],
                "body": op(">", "x", "n"),
            }
        ],
        "variables": [
            {"name": "x", "type": rungs, "initial-value": 0},
            *({"name": n, "type": t, "transient": True, "initial-value": v} for n, t, v in transient),
        ],
        "automata": [automaton],
        "system": {"elements": [{"automaton": "climber"}]},
        "properties": [{"name": name, "expression": expression} for name, expression in properties.items()],
    }
    return Origin(json.dumps(document | changes).encode(), "climb.jani")


def within(condition, **bounds):
    return op("Pmax", op("F", condition, **{"step-bounds": bounds}))


ARRIVE = op("Pmin", op("U", True, "top"))
VALUES = {
    "arrive": (ARRIVE, 1),
    "in three": (within(op("=", "x", "T"), upper="K"), Fraction(1, 2)),
    "in under three": (within("top", lower=0, upper=3, **{"upper-exclusive": True}), Fraction(1, 4)),
    "called": (within(op("call", function="past", args=[op("-", "T", 2)]), upper=2), Fraction(3, 4)),
    "odd": (within(op("=", op("%", op("abs", op("-", "x", 2)), 2), 1), upper=1), Fraction(1, 2)),
    "stay low": (op("Pmax", op("G", op("<", "x", 0.5), **{"step-bounds": {"upper": 3}})), Fraction(1, 8)),
    "cost": (op("Emin", "cost", accumulate=["steps"], reach="top"), 12),
    "rent": (op("Emax", "rent", accumulate=["exit"], reach="top"), 4),
    "steps": (op("Emin", 1, accumulate=["steps"], reach=op("≥", "x", 1)), 2),
    "early cost": (op("Emax", "cost", accumulate=["steps"], **{"step-instant": 2}), 6),
    "share": (op("Smin", "top"), 1),
}


@pytest.mark.skipif(not find_spec("stormpy"), reason="needs stormpy")
def test_each_property_has_the_value_found_by_hand():
    origin = climb({name: at_start(expression, "max") for name, (expression, _) in VALUES.items()})
    model, found = origin.read(), {}
    for entry in read_properties(origin.properties_text()):
        asked = ask(model, entry)
        ((found[entry.name],),) = Explorer(asked.model, asked.objectives).pareto().vertices
    assert found == {name: value for name, (_, value) in VALUES.items()}


def test_given_constants_replace_the_files():
    origin = climb({"p": at_start(within("top", upper="K"))}).with_answers(constants="T=5")
    assert origin.properties_text() == 'const int T = 5;\nconst int K = T + 1;\n"p": Pmax=? [F<=K "top"];\n'


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (op("≥", ARRIVE, 1), 'Pmin>=1 [F "top"]'),
        (op(">", 0.25, ARRIVE), 'Pmin<0.25 [F "top"]'),
        (op("=", ARRIVE, 0), 'Pmin<=0 [F "top"]'),
        (
            op("Multi", type="tradeoff", properties=[{"exp": ARRIVE, "opt": "min"}, op("Smax", "top")]),
            'multi(Pmin=? [F "top"], LRAmax=? ["top"])',
        ),
        (op("Smax", "rent"), 'R{"rent"}max=? [S]'),
        (op("Emax", "cost", accumulate=["steps", "exit"]), 'R{"cost"}max=? [C]'),
        (op("Pmax", op("W", op("⇒", "top", op("≠", "x", -1)), False)), 'Pmax=? [G "top" => (x != (-1))]'),
    ],
)
def test_thresholds_and_rewards_are_spelled_as_in_prism(expression, text):
    assert climb({"p": at_start(expression)}).properties_text() == f'"p": {text};\n'


@pytest.mark.parametrize(
    "expression",
    [
        op("Pmax", op("U", op("<", "x", 1), "top")),
        op("Pmax", op("F", op("G", "top"))),
        within("top", lower=1, upper=2),
    ],
)
def test_other_paths_are_asked_as_formulas(expression):
    (entry,) = read_properties(climb({"p": at_start(expression)}).properties_text())
    assert [goal.kind for goal in entry.goals] == ["formula"]


BUDGET = {"reward-bounds": [{"exp": "cost", "accumulate": ["steps"], "bounds": {"upper": 6}}]}


def test_a_bound_on_a_reward_becomes_a_budget():
    origin = climb({"p": at_start(op("Pmax", op("F", "top", **BUDGET)))})
    (entry,) = read_properties(origin.properties_text())
    assert entry.goals and 'F{"cost"}<=6' in entry.text.replace(" ", "").replace("(", "").replace(")", "")


@pytest.mark.parametrize(
    ("expression", "name"),
    [
        (at_start(op("Emax", "rent", **{"step-instant": 2})), "one instant"),
        (at_start(op("∀", op("F", "top"))), "on all paths"),
        (op("filter", fun="min", states="top", values=ARRIVE), "filter"),
        (at_start(ARRIVE, "count"), "filter"),
    ],
)
def test_what_prism_can_say_and_mdpviz_cannot_answer_is_named(expression, name):
    (entry,) = read_properties(climb({"p": expression}).properties_text())
    assert (entry.name, entry.goals) == ("p", ())
    assert name in entry.unsupported


@pytest.mark.parametrize(
    ("expression", "kind", "cause"),
    [
        (op("Emax", "x", accumulate=["steps"], reach="top"), "mdp", "A sum of 'x', which is no reward"),
        (op("Emax", 2, accumulate=["steps"], reach="top"), "mdp", "A sum of an expression"),
        (op("Emax", "rent", accumulate=["steps"], reach="top"), "mdp", "otherwise than by exit"),
        (op("Emax", "cost", accumulate=["time"], reach="top"), "ma", "otherwise than by steps"),
        (op("Emax", 1, accumulate=["steps"], reach="top"), "ma", "A sum of an expression"),
        (op("Emax", "cost", reach="top"), "mdp", "accumulates nothing"),
        (op("Smax", "x"), "mdp", "average of a number"),
        (within("top", upper=2), "ma", "A step bound in a model that counts time"),
        (op("=", ARRIVE, 0.5), "mdp", "An equation"),
        (op("Pmax", op("F", op(">", "cost", 1))), "mdp", "A condition on 'cost'"),
        (op("Pmax", op("F", op("aa", "x", index=0))), "mdp", "The operator 'aa'"),
        (op("Pmax"), "mdp", "not valid JANI"),
    ],
)
def test_what_prism_cannot_say_is_listed_and_never_answered_as_something_else(expression, kind, cause):
    first, second = read_properties(
        climb({'a "b"\n': at_start(expression), "c": ARRIVE}, kind).properties_text()
    )
    assert (first.name, first.goals, bool(first.unsupported), bool(second.goals)) == ("a 'b'", (), True, True)
    assert cause in first.text


def test_the_best_of_several_initial_states_is_not_taken_for_the_chosen_one():
    best = at_start(op("Pmax", op("F", "x")), "max")
    origin = climb({"p": best}, variables=[{"name": "x", "type": "bool"}])
    assert origin.properties_text() == '"p": filter(max, Pmax=? [F x], "init");\n'


def test_a_file_without_properties_has_none_and_a_damaged_one_says_so():
    assert climb({}).properties_text() == ""
    with pytest.raises(InputError, match=r"climb\.jani: .*not valid JANI"):
        Origin(climb({}).data[:-9], "climb.jani").properties_text()
