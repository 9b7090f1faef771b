"""What the report and the verdict say besides yes and no."""

import re
from dataclasses import replace
from fractions import Fraction

import pytest

import mdpviz
from mdpviz.analysis.thresholds import rule_on
from mdpviz.analysis.ways_on import lower_floor, unreachable_goals
from mdpviz.library.samples import catalogue, load_sample
from mdpviz.report.document import sections
from mdpviz.report.document.subject import Shown, Subject
from mdpviz.report.wording import rulings
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.model import variations
from solver.queries.analysis import Analysis
from solver.queries.question import Both, Expectation


def written(section, study, sample=None):
    found = section(Subject(Analysis(study.selected), Shown(study, None, None, None, None, sample)))
    return found and " ".join(re.sub("<[^>]+>", " ", found.html).split())


def test_the_report_names_a_changed_constant_and_a_changed_move():
    source = Source.read(catalogue()["ward"].origin.with_answers(constants={"beds": 6}))
    text = written(sections.constants_and_changes, Study.of(source))
    assert "beds is 6, in place of 24." in text and text.count("in place of") == 1
    assert "planned_rate 4 patients per day" in text

    server = catalogue()["server"].source
    assert written(sections.constants_and_changes, Study.of(server)) is None
    changed = variations.with_reward(
        server.model, list(server.model.action_names).index("wake"), 1, Fraction(7)
    )
    text = written(sections.constants_and_changes, Study.of(Source(changed)), server)
    assert text == "Changed from the sample: In asleep, wake has power = 7, in place of 9."


def test_rules_that_cannot_be_read_stay_in_the_report_as_text():
    study = replace(catalogue()["repairs"].study, rules="<script>x</script> -> run")
    text = written(sections.own_policy, study)
    assert text.startswith("&lt;script&gt;x") and "cannot be evaluated. Line 1" in text


# The door is eight squares away.
@pytest.mark.parametrize("steps", [5, 7, 8])
@pytest.mark.parametrize("chance", [0, Fraction(1, 10)])
def test_a_door_that_is_too_far_is_called_unreachable(steps, chance):
    model = load_sample("robot").select([f"door:max:reach:within={steps}", "time:min:total"])
    analysis = Analysis(model)
    ruling = rule_on(analysis, Expectation((Fraction(chance), Fraction(30))))
    assert unreachable_goals(analysis) == ((0,) if steps < 8 else ())
    for known in ((), unreachable_goals(analysis)):
        assert ("cannot be reached" in rulings.headline(ruling, model.objectives, known)) == (steps < 8)


@pytest.mark.parametrize("engine", ["lp", "iterative"])
@pytest.mark.parametrize("name", ["server", "fishery", "running-example"])
def test_a_floor_that_no_run_meets_has_a_way_on(name, engine):
    explorer = mdpviz.Explorer(load_sample(name), engine=engine)
    far = tuple(Fraction(1000 * objective.sign) for objective in explorer.model.objectives)
    way = lower_floor(Analysis(explorer.model, engine), Both(far, Fraction(9, 10), far))
    assert way.nu == Fraction(9, 10) and mdpviz.Explorer(explorer.model).check(way).achievable
