import re
from fractions import Fraction
from pathlib import Path

import pytest

import mdpviz
from mdpviz import InputError, formats
from mdpviz.formats import MissingConstantsError
from mdpviz.formats.origin import Origin
from mdpviz.formats.prism.conditions import needs_its_file, with_labels, without_labels
from mdpviz.formats.prism.properties import ask, ask_property, find_property, read_properties, why_not
from tests.formats.building.test_continuous_time import QUEUE
from tests.formats.prism.language.programs import counter, prism

INPUTS = Path(__file__).parent / "inputs"
MODEL = prism(
    counter(
        "[up] x<3 -> (x'=x+1); [rest] true -> true;",
        rest="""const int N = 2; const bool G = true; formula high = x>=N;
        rewards "fuel" [up] true : 1; endrewards
        rewards "busy" // minimise
          true : x; endrewards
        label "top" = x=3; label "busy" = x=1;""",
    )
)
FILE = """// Questions
const int k = N+1;
const double p;
label "low" = x<k-1; formula odd = mod(x,2)=1
"arrive": Pmax=? [ F<=k "top" ] // the first

"both" : multi(P>=p [ G "low" | odd ],
               R{"fuel"}<=k/2 [ C ]);
P=? [ X "top" ]; Pmax=? [ F x== ]
"""


def members(asked, index=0):
    chosen = asked.model.select(asked.objectives)
    return (
        chosen.labels[chosen.objectives[index].label or chosen.objectives[index].source].nonzero()[0].tolist()
    )


@pytest.mark.parametrize(
    ("text", "objective"),
    [
        ('Pmax=? [F "top"]', "top:max:reach"),
        ('Pmin=?[true U<=N*2 "top"]', "top:min:reach:within=4"),
        ("P<0.5 [F<3 (x=3)]", "(x=3):min:reach:within=2"),
        ("Pmax=? [G<=min(N,1) high & G]", "(high & G):max:always:within=1"),
        ('R{"fuel"}min=? [S]', "fuel:min"),
        ('R{"busy"}=? [LRA]', "busy:min"),
        ("Rmax=? [C]", "fuel:max:total"),
        ("R{2}>=1 [C<=(N+1)]", "busy:max:total:within=3"),
        ('R{"fuel"}min=? [F "top"]', "fuel:min:until=top"),
        ('R{"fuel"}max=? [Cdiscount=0.9]', "fuel:max:discount=0.9"),
        ("Rmax=? [Cdiscount=G ? 0.5 : 0.9]", "fuel:max:discount=0.5"),
        ('LRAmin=? [ "top" ]', "top:min"),
        ("S>=0.1 [x>0 ? high : false]", "(x>0 ? high : false):max"),
        ('Tmin=? [F "top"]', "steps:min:until=top"),
    ],
)
def test_a_property_becomes_an_objective(text, objective):
    assert ask_property(MODEL, text).objectives == (objective,)


@pytest.mark.parametrize(
    ("condition", "states"),
    [('!"top" & high', [2]), ('"busy"', [1]), ('"init" | "deadlock"', [0]), ("x>0 ? high : false", [2, 3])],
)
def test_conditions_see_labels_constants_and_formulas(condition, states):
    assert members(ask_property(MODEL, f"Smax=? [{condition}]")) == states


def test_a_file_has_names_comments_and_declarations():
    arrive, both, following, broken = read_properties(FILE)
    assert (arrive.name, arrive.text) == ("arrive", 'Pmax=? [ F<=k "top" ]')
    assert ask(MODEL, arrive).objectives == ("top:max:reach:within=3",)
    asked = ask(MODEL, both, "p=1/3")
    assert (asked.target, members(asked)) == ((Fraction(1, 3), Fraction(3, 2)), [0, 1, 3])
    assert [goal.kind for goal in following.goals] == ["formula"]
    assert broken.unsupported == "Line 9, column 31: write a single '='."
    with pytest.raises(MissingConstantsError, match=r"p \(double\)"):
        ask(MODEL, both)


def test_the_labels_of_a_question_can_be_made_again_from_the_model_alone():
    asked = ask(MODEL, read_properties(FILE)[1], {"p": 0})
    again = with_labels(MODEL, asked.model.conditions).select(asked.objectives)
    assert again.fingerprint == asked.model.select(asked.objectives).fingerprint
    assert needs_its_file(asked.model)
    assert not needs_its_file(with_labels(MODEL, 'a:x=1 & !"top"'))


def test_a_label_that_an_objective_watches_outlives_its_condition():
    model = with_labels(MODEL, "two:x=2").select(["fuel:until=two"])
    saved = formats.read(formats.write(without_labels(model, ["two"]), "json"), "m.json")
    assert with_labels(saved, model.conditions).fingerprint == model.fingerprint


def test_a_property_is_found_by_name_or_number_or_typed_beside_the_file(tmp_path):
    (file := tmp_path / "m.props").write_text(FILE)
    for text in (None, "arrive", "1", 'Pmax=? [F<=k "top"]'):
        assert ask_property(MODEL, text, file=file).objectives == ("top:max:reach:within=3",)
    assert members(ask_property(MODEL, 'Smax=? ["low"]', file=file)) == [0, 1]
    with pytest.raises(InputError, match="Did you mean 'arrive'"):
        ask_property(MODEL, "arive", file=file)


def test_a_property_overrules_the_models_own_measures():
    asked = ask_property(MODEL.select(["top:reach", "fuel:total"]), 'multi(Smax=? ["top"], Rmin=? [S])')
    assert asked.model.select(asked.objectives).plain


def test_thresholds_and_their_strictness_come_along():
    asked = ask_property(MODEL, 'multi(Pmax=? [F "top"], R{"fuel"}<2 [C])')
    assert (asked.thresholds, asked.strict, asked.target, asked.notes) == ((None, 2), (False, True), None, ())


@pytest.mark.parametrize(
    ("text", "objective", "universal"),
    [
        ('P>=0.5 [F "top"]', "top:max:reach", True),
        ('Pmin>=0.5 [F "top"]', "top:max:reach", True),
        ('Pmax<0.5 [F "top"]', "top:min:reach", True),
        ("Rmax<=3 [C]", "fuel:min:total", True),
        ('Pmax>=0.5 [F "top"]', "top:max:reach", False),
        ('Pmin=? [F "top"]', "top:min:reach", False),
        ('multi(P>=0.5 [F "top"])', "top:max:reach", False),
    ],
)
def test_a_lone_threshold_speaks_of_every_strategy(text, objective, universal):
    asked = ask_property(MODEL, text)
    assert (asked.objectives, asked.universal, asked.notes) == ((objective,), universal, ())


def test_a_property_is_found_in_the_text_of_a_file():
    assert find_property("both", source=FILE).name == "both"
    assert members(ask(MODEL, find_property('Smax=? ["low"]', source=FILE))) == [0, 1]


def test_in_continuous_time_averages_are_per_time_and_time_bounds_are_refused():
    queue = prism(QUEUE)
    asked = ask_property(queue, 'multi(S=? ["full"], R{"served"}=? [S], T=? [F n=K])')
    assert asked.objectives == ("full:max:per=time", "served:max:per=time", "time:max:until=(n=K)")
    for text in ('P=? [F<=2 "full"]', "R=? [C<=2]"):
        with pytest.raises(InputError, match="bounds and discounts are in that time"):
            ask_property(queue, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Tmin=? [high U "top"]', "other than F of a condition"),
        ('Pmax=? [G F "tip"]', "no label 'tip'"),
        ('Pmax=? [F P>0.5 [F "top"]]', "is not supported"),
        ('Pmax=? [F[3,2] "top"]', "allow no step"),
        ('Pmax=? [F{"fuel"}>=2 "top"]', "bound on a reward"),
        ('multi(Pmin>=0.5 [F "top"])', "every strategy"),
        ('filter(max, Pmax=? [F "top"])', "A filter"),
        ("Rmax=? [I=3]", "one instant"),
        ('P>0 [F "top"] & P>0 [F high]', "Joining"),
        ('Pmax=? [F "top"', "column 8: this bracket is not closed"),
        ('Pmax=? [F "tip"]', "no label 'tip'"),
        ("Pmax=? [F y=1]", "unknown variable 'y'"),
        ('R{"feul"}min=? [C]', "Did you mean 'fuel'"),
        ("R{3}min=? [C]", "no reward number 3"),
        ('Pmax=? [F<=0.5 "top"]', "whole number of steps"),
        ('P>=2 [F "top"]', "between 0 and 1"),
        ("const a = b; const b = a; Pmax=? [F x=a]", "in terms of itself"),
        ("", "one property, not 0"),
    ],
)
def test_what_cannot_be_asked_is_named(text, message):
    with pytest.raises(InputError, match=message):
        ask_property(MODEL, text)


def test_a_damaged_file_gives_input_errors_only():
    refused = 0
    for cut in range(len(FILE)):
        for text in (FILE[:cut], FILE[:cut] + FILE[cut + 1 :]):
            try:
                ask(MODEL, read_properties(text + '\n;Pmax=? [F "low"]')[0])
            except InputError:
                refused += 1
    assert 0 < refused < 2 * len(FILE)


def test_a_property_file_is_known_by_its_ending_or_its_content():
    assert Origin(b"// empty", "a.props").kind == "properties"
    assert Origin(FILE.encode(), "a.txt").kind == "properties"
    assert Origin(QUEUE.encode(), "a.props").kind == "model"


def test_each_of_the_couriers_properties_is_supported_or_named():
    model = mdpviz.load(INPUTS / "courier.prism")
    reasons = {p.name: why_not(model, p) for p in read_properties((INPUTS / "courier.props").read_text())}
    assert reasons == {
        "avoid": "",
        "settle": "",
        "often": "",
        "instant": "I (the reward at one instant) is not supported.",
        "per_state": "A filter is not supported.",
        "from": "A filter in braces, which asks from other states than the initial one, is not supported.",
        "complement": "Arithmetic on a property's value, with '-', is not supported.",
        "given": "A conditional probability or reward (||) is not supported.",
        "capped": "",
    }


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('P>=k [F<=k-20 "top"]', "^$"),
        ('multi(Pmax=? [F<=k "top"], Pmax=? [F<=k+1 "top"])', "^$"),
        ("multi(R{1}max=? [Cdiscount=g], R{2}min=? [Cdiscount=0.9])", "^$"),
        ("Pmax=? [F x>1/(k-3)]", "^$"),
        ("Pmax=? [F y=k]", "unknown variable 'y'"),
        ('Pmax=? [F<=k+m "top"]', "unknown constant 'm'"),
        ('R{"feul"}min=? [C<=k]', "no reward 'feul'"),
        ("multi(R{1}max=? [Cdiscount=g], R{2}min=? [S])", "must be discounted too"),
        ('multi(R{"busy"}max=? [C], Pmax=? [F "top"])', "unbounded|infinite"),
    ],
)
def test_why_not_knows_what_would_fail_whatever_the_open_constants(text, reason):
    assert re.search(reason, why_not(MODEL, read_properties(f"const k; const double g; {text}")[0]))


def test_the_default_property_is_the_first_that_fits_the_model(tmp_path):
    (file := tmp_path / "m.props").write_text('P=? [X "tip"]\nPmax=? [F "tip"]\nPmin=? [F "top"]')
    assert ask_property(MODEL, file=file).objectives == ("top:min:reach",)


def test_steps_are_counted_under_a_name_of_their_own_and_under_the_old_one():
    def least(model, objectives):
        explorer = mdpviz.Explorer(model, objectives)
        return explorer.model.objectives[0].name, explorer.pareto().vertices[0][0]

    for model, name in ((MODEL, "steps"), (with_labels(MODEL, "steps:x=1"), "steps_2")):
        asked = ask_property(ask_property(model, "T=? [F high]").model, 'Tmin=? [F "top"]')
        assert least(asked.model, asked.objectives) == (name, 3)
    assert least(with_labels(MODEL, "(true):true"), ["(true):min:until=top"]) == ("(true)", 3)
