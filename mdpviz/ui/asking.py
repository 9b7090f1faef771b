"""From an Explorer and a question to the chart and the verdict that any page shows."""

from fractions import Fraction

from mdpviz.explorer import Explorer
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.frame import Frame, grid_steps
from mdpviz.ui.caches import ExplorerHandle
from mdpviz.ui.computing import compute
from mdpviz.ui.theme import is_dark
from mdpviz.workers import report
from solver.queries.achievable_sets import AchievableSets
from solver.queries.answer import Advice, Answer
from solver.queries.question import Both, Question, View


def view_sets(handle: ExplorerHandle, view: View) -> AchievableSets:
    """What the view shows, whatever the target."""
    sets = compute(handle, Explorer.achievable_sets, "expectation", report, doing="Finding the Pareto curve")
    if view == "expectation":
        return sets
    return compute(handle, Explorer.achievable_sets, "satisfaction", doing="Solving each end component")


def frame_for(handle: ExplorerHandle, sets: AchievableSets, question: Question) -> Frame:
    return Frame.around(handle.model.objectives, sets).including(question.target, question.aim)


def chart_of(handle: ExplorerHandle, question: Question, grid: Fraction | None = None) -> Chart:
    """`grid` is ε as a share of each range."""
    sets = view_sets(handle, question.view)
    if isinstance(question, Both):
        doing = "Working out the guarantee's cost"
        sets = compute(handle, Explorer.guaranteed_sets, question.target, doing=doing)
    epsilon = grid_steps(sets, grid) if grid else None
    return Chart(sets, frame_for(handle, sets, question), epsilon, question, dark=is_dark())


def answer_to(handle: ExplorerHandle, question: Question) -> Answer:
    return compute(handle, Explorer.check, question, doing="Checking the target")


def advice_on(handle: ExplorerHandle, question: Question) -> Advice:
    return compute(handle, Explorer.advise, question, doing="Looking for a better target")
