"""What the Runs tab says of a target for single runs, and where the chart opens."""

from fractions import Fraction as F

from mdpviz import Explorer, build_model
from mdpviz.explorer import analysis_of
from mdpviz.report.figures.chart import Chart, endings
from mdpviz.report.figures.focus import focused
from mdpviz.report.figures.frame import Frame
from mdpviz.report.figures.pareto import pareto_chart
from mdpviz.report.wording.runs import ending_meets
from solver.model import Objective
from solver.model.building import Action
from solver.queries.achievable_sets import view_sets
from solver.queries.question import Expectation, Satisfaction
from solver.queries.witness import find_witness


def test_an_ending_is_good_if_it_meets_the_target_in_each_direction():
    actions = [
        Action("s", "toss", {"cheap": F(3, 4), "dear": F(1, 4)}),
        Action("cheap", "stay", {"cheap": 1}, {"cost": 1}),
        Action("dear", "stay", {"dear": 1}, {"cost": 5}),
    ]
    analysis = analysis_of(Explorer(build_model("s", [Objective("cost", "min")], actions)))
    witness = find_witness(analysis, Satisfaction((F(1),), F(3, 4)), None, (F(1, 10),))
    said = [ending_meets(end.classes, witness, (F(1),)) for end in endings(witness.evaluation)]
    assert said == ["✓ yes", "✕ no"]


def test_the_chart_opens_on_the_curve_and_the_target_and_not_on_a_poor_strategy():
    rewards = {"a": (100, 80), "b": (80, 100), "poor": (0, 0)}
    actions = [Action("s", name, {"s": 1}, {"x": x, "y": y}) for name, (x, y) in rewards.items()]
    model = build_model("s", [Objective("x"), Objective("y")], actions)
    sets = view_sets(analysis_of(Explorer(model)), "expectation")
    chart = Chart(sets, Frame.around(model.objectives, sets), question=Expectation((F(85), F(40))))
    layout = focused(pareto_chart(chart), chart, (0, 1))["layout"]
    (left, right), (bottom, top) = layout["xaxis"]["range"], layout["yaxis"]["range"]
    assert 60 < left < 80 and 20 < bottom < 40 and right > 100 and top > 100
