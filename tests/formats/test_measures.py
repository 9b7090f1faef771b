"""An objective's measure survives each writer, or the writer refuses by name."""

import json
from pathlib import Path

import pytest

from mdpviz import InputError, formats, from_frame, from_networkx, to_frame, to_networkx
from mdpviz.ui.editing.conversion import draft_of, model_of
from mdpviz.ui.editing.document import from_document, to_document
from mdpviz.ui.editing.problems import problems_of
from tests.formats.building.test_continuous_time import QUEUE
from tests.formats.prism.language.programs import counter, prism

FIXTURE = Path(__file__).parents[1] / "fixtures" / "model-v2.json"
WITHOUT_LABELS = [
    ["cost:min:per=days", "at work:per=days"],
    ["cost:total:within=3", "cost:max:average", "cost:min"],
    ["cost:discount=1/3", "days:discount=1/3"],
    ["days:total", "cost"],
]
WITH_LABELS = [["cost:until=at work:within=4", "at work:reach", "at work:always:within=2"]]


def meaning(model):
    """What the solver is given, by state and action."""
    measures = [
        (o.name, o.sense, o.measure.kind, o.measure.within, o.measure.discount) for o in model.objectives
    ]
    watched = [model.labels[o.label].tolist() for o in model.objectives if o.label]
    clocks = [
        o.measure.clock and list(model.reward_structures.clock(o.measure.clock)) for o in model.objectives
    ]
    default = model.default_clock and list(model.reward_structures.clock(model.default_clock))
    return measures, watched, clocks, default, model.exact.rewards.tolist()


def through(model, way):
    if way == "frame":
        return from_frame(to_frame(model, exact=True))
    if way == "graph":
        return from_networkx(to_networkx(model, exact=True))
    if way == "canvas":
        return model_of(from_document(json.loads(json.dumps(to_document(draft_of(model))))))
    return formats.read(formats.write(model, way), f"m.{way}")


def test_version_2_states_measures_and_clocks():
    model = formats.load(FIXTURE)
    assert [o.text for o in model.objectives] == ["cost:min:per=days", "repairs:min:until=at work"]
    assert (model.default_clock, list(model.clocks["days"])) == ("days", [2, 5, 1])


@pytest.mark.parametrize("way", ["json", "prism", "csv", "xlsx", "frame", "graph", "canvas"])
@pytest.mark.parametrize("objectives", WITHOUT_LABELS + WITH_LABELS)
def test_measures_survive_or_are_refused_by_name(way, objectives):
    model = formats.load(FIXTURE).select(objectives)
    if objectives in WITH_LABELS and way in ("csv", "xlsx", "frame"):
        with pytest.raises(InputError, match="'cost' needs the label 'at work'"):
            through(model, way)
        return
    back = through(model, way)
    assert meaning(back) == meaning(model)
    assert meaning(back.select([o.text for o in back.objectives]))[1:] == meaning(model)[1:]


@pytest.mark.parametrize("way", ["json", "prism", "csv", "canvas"])
def test_a_chain_with_rates_stays_in_continuous_time(way):
    assert meaning(through(prism(QUEUE), way)) == meaning(prism(QUEUE))


def test_only_a_model_with_measures_is_written_as_version_2():
    plain = prism(counter("[] true -> true;"))
    versions = [json.loads(formats.write(m, "json"))["version"] for m in (plain, plain.select(["top:reach"]))]
    assert versions == [1, 2]
    assert to_document(draft_of(plain))["version"] == 1


def test_a_comment_states_a_measure_and_other_words_are_prose():
    rewards = 'rewards "a" // minimise, measure: until=top\ntrue : 1; endrewards\nlabel "top" = x=3;\n'
    model = prism(
        counter("[] true -> true;", rest=f'{rewards}rewards "b" // measure: kg\ntrue : 1; endrewards')
    )
    assert [o.text for o in model.objectives] == ["a:min:until=top", "b:max"]


def test_a_header_that_only_looks_measured_is_a_name():
    model = formats.read(b"state,action,next,p,cost (total),x (clock only) (max)\na,go,a,1,1,1", "m.csv")
    assert [o.text for o in through(model, "csv").objectives] == ["cost (total):max", "x (clock only):max"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("until=at work", "until=home", "'repairs'.*no label 'home'"),
        ("until=at work", "per=weeks", "'repairs'.*no reward 'weeks'"),
        ("until=at work", "sum", "'sum' is no option"),
        ("until=at work", "default clock", "Both 'repairs' and 'days'"),
    ],
)
def test_a_bad_measure_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        formats.read(FIXTURE.read_text().replace(old, new).encode(), "m.json")


def test_a_drawing_that_loses_a_measured_label_has_a_problem():
    document = json.dumps(to_document(draft_of(formats.load(FIXTURE)))).replace('["at work"]', "[]")
    (problem,) = problems_of(from_document(json.loads(document)))
    assert problem.blocking
    assert "no label 'at work'" in problem.message
