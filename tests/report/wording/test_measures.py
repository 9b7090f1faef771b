"""Sentences say how each objective is measured."""

from fractions import Fraction as F
from pathlib import Path

import pytest

from mdpviz import Explorer, load
from mdpviz.report.wording import measures, verdicts
from solver.queries.question import Satisfaction

VAN = Path(__file__).parents[2] / "fixtures/van.prism"


@pytest.mark.parametrize(
    ("sample", "text", "title"),
    [
        ("robot", "time", "time (min)"),
        ("robot", "time:total:within=1", "total time within 1 step (min)"),
        ("robot", "energy:until=door", "energy until door (Wh)"),
        ("robot", "door:reach:within=12", "chance of reaching door within 12 steps"),
        ("robot", "door:always", "chance of never leaving door"),
        ("robot", "canal:total", "total time in canal (steps)"),
        ("repairs", "bills:per=days", "bills per day"),
        ("repairs", "bills:per=parts", "bills per unit of parts"),
        ("repairs", "breakdown:per=days", "share of days in breakdown"),
        ("robot", "energy:per=time", "energy per unit of time (Wh)"),
        ("server", "jobs:per=power", "jobs per unit of power"),
        ("server", "jobs:discount=0.9", "jobs discounted by 0.9"),
    ],
)
def test_a_title_has_the_measure_and_only_a_unit_that_fits_it(sample, text, title):
    assert measures.title(*load(sample).select([text]).objectives) == title


def test_a_total_is_never_called_an_average_per_step():
    explorer = Explorer(load(VAN), ["hours:min:total", "fuel:min:total"])
    witness = explorer.strategy([2, 4])
    assert "It has total hours = 2 and total fuel = 4, on average over runs." in repr(witness)
    assert "No strategy has total hours ≤ 1 and total fuel ≤ 4, on average" in repr(explorer.check([1, 4]))
    assert repr(explorer.simulate(witness)).startswith("Totals of 100 runs")


def test_a_single_run_visits_a_label_or_does_not():
    objectives = load("robot").select(["door:reach", "canal:min:reach:within=3"]).objectives
    assert verdicts.question(Satisfaction((F(1, 2), F(0)), F(1, 2)), objectives) == (
        "Can a run have a visit to door and no visit to canal within 3 steps with a chance of 50%?"
    )
    assert "a visit to door (1 if so, else 0) ≥ 0 " in verdicts.question(Satisfaction((0, 0), 1), objectives)


def test_the_command_is_warned_of_averages_that_are_always_0_and_told_what_to_ask():
    (warning,) = verdicts.vanishing_warnings(load(VAN).select(["hours:min", "fuel:min:total"]))
    assert warning.startswith("'hours' is earned only") and warning.endswith(
        "use --objective hours:min:total"
    )
    assert verdicts.vanishing_warnings(load("server")) == []
    assert "'time' and 'energy' are earned" in verdicts.vanishing_warnings(load("robot"))[0]
