"""The Pareto chart of a request, with what a reader must know of it."""

from dataclasses import replace
from fractions import Fraction

from mdpviz.analysis.thresholds import Ruling, curve_within, rule_on
from mdpviz.report.figures.chart import TARGET, Chart, Figure, line
from mdpviz.report.figures.focus import focused
from mdpviz.report.figures.frame import Frame, Plane, Trace, grid_steps
from mdpviz.report.figures.maps.strategy_map import Picture
from mdpviz.report.figures.pareto import pareto_chart
from mdpviz.report.figures.standalone import flat_chart, whole_chart
from mdpviz.report.figures.uncertainty import holding, marked, with_band
from mdpviz.report.paper import caption
from mdpviz.report.paper.levels import level_areas
from mdpviz.report.paper.request import FigureRequest, places_of
from mdpviz.report.wording import quantities, requirements, rulings, verdicts
from mdpviz.report.wording.measures import quantity
from mdpviz.report.wording.rounding import UP
from mdpviz.study.questions import Thresholds
from mdpviz.study.study import DEFAULT_GRID
from solver.errors import InputError
from solver.geometry.polytope import Polytope
from solver.queries import achievable_sets
from solver.queries.analysis import Analysis
from solver.queries.conflicts import require_feasible
from solver.queries.question import Both, Expectation, Question, Satisfaction

MOST_GRID_STEPS = 400
_OF_THE_TARGET = (TARGET, "To the walls", "No strategy passes")


def curve_picture(analysis: Analysis, request: FigureRequest, printed: bool) -> Picture:
    """On a screen the chart has the page's ε-grid. In print it has one only if that is asked for."""
    require_feasible(analysis)
    model, ask = analysis.model, request.ask
    # Several objectives with =? ask for a curve, on which no point is the target.
    cut = ask if isinstance(ask, Thresholds) and len(ask.open) > 1 and not ask.optimises else None
    ruling = rule_on(analysis, ask, "least" if cut else "best") if ask else None
    aimed = ruling is not None and request.with_target and not cut
    chart = _chart(analysis, request, ruling, aimed)
    axes = _axes(chart, request, cut)
    chart = _with_grid(analysis, chart, request, axes, printed)
    if cut and not axes:
        chart = _meeting(analysis, chart, cut)
    figure, estimated = _drawn(analysis, chart, axes, printed)
    traces = [trace for trace in figure["data"] if aimed or trace["name"] not in _OF_THE_TARGET]
    if ask is None and request.nu is None:
        traces = [trace for trace in traces if " for ν = " not in trace["name"]]
    if printed and chart.satisfaction and len(axes) == 2 and not chart.epsilon:
        traces = [*level_areas(chart, Plane.through(chart.frame, (axes[0], axes[1]), chart.aim)), *traces]
    if isinstance(ask, Thresholds) and ask.open and request.with_target and len(axes) == 2:
        traces += _threshold_lines(chart, ask, axes)
    notes = [
        # A plain target's marker tells its verdict.
        caption.verdict(analysis, ruling) if aimed and ruling and _needs_words(ruling, axes, chart) else "",
        f"Asked: {rulings.demands(cut, model.objectives)}." if cut else "",
        rulings.headline(ruling, model.objectives) if cut and ruling and not ruling.answer else "",
        *_about_the_view(chart, request, axes),
        requirements.scope(model) and f"{requirements.scope(model)}.",
        *estimated,
    ]
    return Picture(figure | {"data": traces}, [note for note in notes if note])


def _needs_words(ruling: Ruling, axes: tuple[int, ...], chart: Chart) -> bool:
    return ruling.thresholds is not None or (not axes and len(chart.aim) > 2)


def _chart(analysis: Analysis, request: FigureRequest, ruling: Ruling | None, aimed: bool) -> Chart:
    objectives = analysis.model.objectives
    question: Question | None = ruling.answer.question if ruling else None
    if question is None and request.view == "satisfaction":
        sets = achievable_sets.sets_for(analysis, Satisfaction((Fraction(0),) * len(objectives), Fraction(1)))
        frame = Frame.around(objectives, sets)
        least = min((level.nu for level in sets.levels if level.nu), default=Fraction(1))
        return Chart(
            sets, frame, None, Satisfaction(frame.worst, least if request.nu is None else request.nu)
        )
    sets = achievable_sets.sets_for(analysis, question)
    frame = Frame.around(objectives, sets)
    if not (ruling and question):
        return Chart(sets, frame)
    if not aimed:
        # A slice goes through the aim, so only that of more than two objectives has to be kept.
        kept = question if len(objectives) > 2 else question.aiming(frame.worst)
        return Chart(sets, frame.including(kept.target, kept.aim), None, kept)
    # The marker tells the answer that leads, which for a lone threshold is about every strategy.
    answer = replace(ruling.answer, achievable=ruling.worst.holds) if ruling.worst else ruling.answer
    weights = ruling.thresholds.weights if ruling.thresholds and answer.achievable else None
    return Chart(
        sets, frame.including(question.target, question.aim), None, question, answer, weights=weights
    )


def _axes(chart: Chart, request: FigureRequest, cut: Thresholds | None) -> tuple[int, ...]:
    """The objectives of a flat chart. There are none for one that shows three or more."""
    names = [objective.name for objective in chart.frame.objectives]
    flat = min(len(names), 2)
    if request.axes:
        if len(request.axes) != flat:
            raise InputError(f"The curve's axes are the names of {quantities.counted(flat, 'objective')}.")
        return places_of(request.axes, names, "objectives")
    if cut and len(cut.open) == 2:
        return cut.open
    every_chance = request.view == "satisfaction" and request.nu is None
    return tuple(range(flat)) if len(names) <= 2 or chart.crowded or every_chance or request.grid else ()


def _with_grid(
    analysis: Analysis, chart: Chart, request: FigureRequest, axes: tuple[int, ...], printed: bool
) -> Chart:
    frame, epsilon = chart.frame, request.grid
    for index in axes if epsilon else ():
        if epsilon and frame.high[index] - frame.low[index] > MOST_GRID_STEPS * epsilon[index]:
            least = quantities.decimal((frame.high[index] - frame.low[index]) / MOST_GRID_STEPS, 2, UP)
            name = quantity(frame.objectives[index])
            raise InputError(f"So fine a grid cannot be seen. For {name}, ε must be at least {least}.")
    if epsilon and chart.sets.gradual:
        chart = replace(chart, sets=achievable_sets.solved_sets(analysis, epsilon))
    if chart.crowded or not printed:
        epsilon = epsilon or grid_steps(chart.sets, DEFAULT_GRID)
    chart = replace(chart, epsilon=epsilon)
    if chart.crowded and len(axes) == 2:
        return replace(chart, grid=achievable_sets.crowded_grid(analysis, chart.ticks(axes)))
    return chart


def _meeting(analysis: Analysis, chart: Chart, thresholds: Thresholds) -> Chart:
    """With only the part of the curve that meets the thresholds."""
    sets, vertices = chart.sets, curve_within(analysis, thresholds, None, None).vertices
    if not vertices:
        raise InputError("No point of the curve is shown to meet the property's thresholds.")
    under = Polytope.of([*map(sets.normalisation.vector, vertices)])
    return replace(chart, sets=replace(sets, curve=replace(sets.curve, under=under)))


def _drawn(
    analysis: Analysis, chart: Chart, axes: tuple[int, ...], printed: bool
) -> tuple[Figure, list[str]]:
    """For a model from a log, with the band and today's policy, or with the reason that they are missing."""
    model, band, notes = analysis.model, None, [caption.estimate(analysis.model)]
    if model.evidence:
        from mdpviz.analysis.uncertainty.band import band_of
        from mdpviz.analysis.uncertainty.estimates import today_values

        try:
            if not chart.satisfaction:
                chart = marked(chart, today_values(model))
            if chart.satisfaction or chart.sets.guaranteed:
                notes.append("Its error is not shown, since no band is worked out for single runs.")
            elif not axes:
                notes.append("Its error is not shown; a chart on two axes has the band.")
            else:
                chart = holding(chart, band := band_of(analysis))
        except InputError as error:
            notes.append(f"Its error is not shown. {error}")
    if not axes:
        return whole_chart(chart), notes
    if len(axes) == 1:
        return with_band(flat_chart(chart, axes), chart, band, axes), notes
    figure = pareto_chart(chart, (axes[0], axes[1]))
    if printed:
        # The view is round the curve alone unless the question has a point in it.
        aimless = chart.answer is None and isinstance(chart.question, Expectation)
        figure = focused(figure, replace(chart, question=None) if aimless else chart, axes)
    return with_band(figure, chart, band, axes), notes


def _threshold_lines(chart: Chart, thresholds: Thresholds, axes: tuple[int, ...]) -> list[Trace]:
    traces = []
    for own, other, letters in ((axes[0], axes[1], "xy"), (axes[1], axes[0], "yx")):
        if (value := thresholds.values[own]) is not None:
            ends = [float(value)] * 2, [*map(float, chart.frame.limits(other))]
            points = dict(zip(letters, ends, strict=True))
            traces.append(line("Threshold", chart.colours.unsure, 1.8, "dashdot", **points))
    return traces


def _about_the_view(chart: Chart, request: FigureRequest, axes: tuple[int, ...]) -> list[str]:
    objectives, question, notes = chart.frame.objectives, chart.question, []
    if isinstance(question, Both):
        floor, chance = quantities.run_demands(question.target, objectives), quantities.percent(question.nu)
        notes.append(f"Expectations of strategies whose runs have {floor} with a chance of {chance}.")
    elif chart.satisfaction and not axes:
        notes.append(f"What a run can have with a chance of {quantities.percent(chart.nu)}.")
    if not (axes or chart.nu) and (error := chart.sets.curve.error) and any(error):
        # A flat chart draws the bound, wherever it can be told from the curve.
        notes.append(f"Proven to within {quantities.error_amounts(error, objectives)}.")
    if axes and (held := [index for index in range(len(objectives)) if index not in axes]):
        values, own = tuple(chart.aim[index] for index in held), [objectives[index] for index in held]
        demands = quantities.run_demands if chart.satisfaction else verdicts.expected_demands
        notes.append(f"The slice at {demands(values, own)}.")
    return notes
