"""From a model and a question to the chart and the verdict that any page shows."""

from dataclasses import replace
from fractions import Fraction

from mdpviz.analysis.must_hold import sets_without
from mdpviz.analysis.thresholds import Ruling, rule_on
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.frame import Frame, grid_steps
from mdpviz.study.questions import Ask
from mdpviz.study.study import DEFAULT_GRID
from mdpviz.ui.caches import Handle
from mdpviz.ui.computing import compute, if_ready
from mdpviz.ui.theme import is_dark
from mdpviz.workers import report
from solver.queries import achievable_sets
from solver.queries.achievable_sets import AchievableSets
from solver.queries.question import Both, Question, View


def view_sets(handle: Handle, view: View) -> AchievableSets:
    """What the view shows, whatever the target."""
    sets = compute(handle, achievable_sets.view_sets, "expectation", report, doing="Finding the Pareto curve")
    if view == "expectation":
        return sets
    return compute(handle, achievable_sets.view_sets, view, doing="Solving each end component")


def frame_for(handle: Handle, sets: AchievableSets, question: Question) -> Frame:
    return Frame.around(handle.model.objectives, sets).including(question.target, question.aim)


def chart_of(handle: Handle, question: Question, grid: Fraction | None = None) -> Chart:
    """`grid` is ε as a share of each range."""
    sets = view_sets(handle, question.view)
    if isinstance(question, Both):
        doing = "Working out the guarantee's cost"
        sets = compute(handle, achievable_sets.guaranteed_sets, question.target, doing=doing)
    epsilon = grid_steps(sets, grid) if grid else None
    if sets.gradual:
        step = epsilon or grid_steps(sets, DEFAULT_GRID)
        sets = compute(handle, achievable_sets.solved_sets, step, doing="Solving the grid's points")
    return Chart(sets, frame_for(handle, sets, question), epsilon, question, dark=is_dark())


def with_free_curve(handle: Handle, chart: Chart) -> Chart:
    """With what could be had without the requirements, once that is known."""
    question, doing = chart.question, "Finding the curve without requirements"
    if not (question and handle.model.requirements):
        return chart
    floor = question.target if isinstance(question, Both) else None
    free = if_ready(lambda: compute(handle, sets_without, question.view, floor, doing=doing))
    if free is None:
        return chart
    return replace(chart, free=free, frame=chart.frame.including(*free.expectation.vertices))


def ruling_on(handle: Handle, ask: Ask) -> Ruling:
    """An objective with =? gets its optimum."""
    return compute(handle, rule_on, ask, "best", doing="Checking the target")
