"""From a request to its picture: the curve, or a strategy's map, graph or runs."""

from dataclasses import replace
from html import unescape

import plotly.graph_objects as go

from mdpviz.analysis.runs import simulate
from mdpviz.analysis.thresholds import Ruling, rule_on
from mdpviz.analysis.witnesses import StrategyRequest, build
from mdpviz.report.figures.chart import TARGET, Chart
from mdpviz.report.figures.frame import Frame
from mdpviz.report.figures.maps.strategy_map import Picture
from mdpviz.report.figures.runs import endings_chart, running_averages_chart
from mdpviz.report.panels.graph import graph_figure
from mdpviz.report.panels.maps import has_map, strategy_picture, variables_for_map
from mdpviz.report.paper import caption
from mdpviz.report.paper.curve import curve_picture
from mdpviz.report.paper.model_picture import chosen_view, model_map
from mdpviz.report.paper.request import FigureRequest, places_of
from mdpviz.report.wording import quantities, requirements, rulings, verdicts
from mdpviz.study.questions import Thresholds
from solver.errors import InputError, NoStrategyError
from solver.queries.achievable_sets import view_sets
from solver.queries.analysis import Analysis
from solver.queries.conflicts import require_feasible
from solver.queries.witness import Witness

DEFAULT_RUNS = 100
_OF_THE_TARGET = (TARGET, "Meets the target", "Where the expectation must lie")


def notebook_figure(analysis: Analysis, request: FigureRequest) -> go.Figure:
    if request.size or request.precision:
        raise InputError("A size and a precision are for files. This figure's `update_layout` sets its size.")
    picture = picture_of(analysis, request, printed=False)
    return go.Figure(caption.captioned(picture.figure, picture.notes * request.caption))


def picture_of(analysis: Analysis, request: FigureRequest, printed: bool) -> Picture:
    if request.show == "curve":
        return curve_picture(analysis, request, printed)
    model, ask = analysis.model, request.ask
    if ask is None and len(model.objectives) == 1 and (request.show != "graph" or request.kind):
        ask = Thresholds((None,))
    if ask is None:
        return _without_strategy(analysis, request)
    require_feasible(analysis)
    ruling = rule_on(analysis, ask, "best")
    if not ruling.answer:
        raise NoStrategyError(f"{caption.verdict(analysis, ruling)} So there is no strategy to draw.")
    wanted = StrategyRequest(ruling.answer.question, request.kind, given=request.given)
    built = build(analysis, wanted)
    if built.witness is None:
        raise NoStrategyError(built.refusal)
    if request.show == "map":
        picture = _map(analysis, wanted, request)
    elif request.show == "graph":
        picture = _graph(analysis, wanted)
    else:
        picture = _runs(analysis, request, ruling, built.witness)
    notes = [*_about_the_strategy(analysis, request, ruling, built.witness), *picture.notes]
    return Picture(picture.figure, [note for note in notes if note])


def _without_strategy(analysis: Analysis, request: FigureRequest) -> Picture:
    if request.show not in ("map", "graph") or request.kind:
        raise InputError(
            f"A strategy's {request.show} cannot be drawn without a target, weights or a priority."
        )
    model = analysis.model
    picture = (
        _graph(analysis, None) if request.show == "graph" else model_map(model, request.axes, request.flip)
    )
    unused = "No strategy is drawn, so the requirements play no part." * bool(model.requirements)
    return replace(
        picture, notes=[note for note in (*picture.notes, unused, caption.estimate(model)) if note]
    )


def _about_the_strategy(
    analysis: Analysis, request: FigureRequest, ruling: Ruling, witness: Witness
) -> list[str]:
    model, objectives = analysis.model, analysis.model.objectives
    worded = request.with_target and ruling.thresholds is not None
    gets = verdicts.sentence(ruling.answer, objectives, witness)
    if request.given:
        gets = f"The cautious recommendation {verdicts.achieves(witness.evaluation, objectives)}."
    elif ruling.thresholds and len(ruling.thresholds.open) == len(objectives) and not model.requirements:
        # With nothing to meet, there is nothing for rounding to hide.
        gets = f"This strategy {verdicts.achieves(witness.evaluation, objectives)}."
    return [
        rulings.question(ruling, objectives) * worded,
        rulings.headline(ruling, objectives) * bool(worded and ruling.worst),
        gets,
        verdicts.given_up(witness, objectives),
        requirements.scope(model) and f"{requirements.scope(model)}.",
        caption.estimate(model) and f"{caption.estimate(model)} This takes its counts at face value.",
    ]


def _map(analysis: Analysis, wanted: StrategyRequest, request: FigureRequest) -> Picture:
    """Without variables, the busiest states take the map's place, as in the page."""
    view = None
    if has_map(analysis):
        variables = variables_for_map(analysis, wanted)
        view = chosen_view(variables.axes, request.axes or variables.telling, request.flip)
    elif request.axes or request.flip:
        raise InputError("The model's states have no variables, so its map has no axes to choose or flip.")
    weights = request.ask.weights if isinstance(request.ask, Thresholds) else None
    return strategy_picture(analysis, wanted, view, None, False, weights or None)[0]


def _graph(analysis: Analysis, wanted: StrategyRequest | None) -> Picture:
    """Its key moves into the caption, which has the same place."""
    floor = wanted.question.target if wanted and wanted.question.view != "expectation" else None
    figure = graph_figure(analysis, wanted, floor, None, False, False)
    layout = figure["layout"] | {"margin": dict.fromkeys("lrtb", 0)}
    keys = [key for note in layout.pop("annotations", ()) for key in note["text"].split("<br>")]
    return Picture(figure | {"layout": layout}, [f"({unescape(' · '.join(keys))})"] * bool(keys))


def _runs(analysis: Analysis, request: FigureRequest, ruling: Ruling, witness: Witness) -> Picture:
    model, question = analysis.model, ruling.answer.question
    names = [objective.name for objective in model.objectives]
    shown = places_of(request.axes, names, "objectives") or tuple(range(len(names)))
    if request.show == "endings" and len(request.axes) > 2:
        raise InputError("The endings' axes are the names of one or two objectives.")
    count, seed = DEFAULT_RUNS if request.runs is None else request.runs, request.seed or 0
    runs = simulate(model, witness, count, request.steps, seed)
    sets = view_sets(analysis, "expectation")
    frame = Frame.around(model.objectives, sets).including(question.target)
    chart = Chart(sets, frame, None, question, ruling.answer, witness.evaluation)
    figure = (running_averages_chart if request.show == "runs" else endings_chart)(chart, runs, shown)
    # An optimum is not a target that anybody set.
    if not request.with_target or (ruling.thresholds and ruling.thresholds.open):
        figure["data"] = [trace for trace in figure["data"] if trace["name"] not in _OF_THE_TARGET]
    played = f"{quantities.counted(count, 'simulated run')} of {quantities.counted(runs.steps, 'step')}"
    return Picture(
        figure, [f"From {played}, with seed {seed}.", "They have not settled." * (not runs.settled)]
    )
