"""The explorer as HTML: a whole document, or a part of another."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from html import escape
from importlib.resources import files
from string import Template
from typing import Literal

from plotly.offline import get_plotlyjs

from mdpviz.analysis.thresholds import rule_on, settled
from mdpviz.report.figures.frame import Frame, spans
from mdpviz.report.live import statements
from mdpviz.report.live.expectation import expectation_contents
from mdpviz.report.live.payload import packed, packed_data, payload
from mdpviz.report.live.satisfaction import satisfaction_contents
from mdpviz.report.wording.quantities import modest, worse_multiple
from mdpviz.study.questions import Ask, Thresholds
from solver.errors import InputError
from solver.numbers import quoted
from solver.pareto.curves import Precision
from solver.queries.achievable_sets import DRAWING_PRECISION, AchievableSets, view_sets
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation, Satisfaction

LiveView = Literal["expectation", "satisfaction"]
OBJECTIVES = {"expectation": (2, 3), "satisfaction": (2,)}
# Each may import from those before it.
SCRIPTS = ("fractions", "data", "mixture", "verdict", "words", "colours", "curve", "runs", "controls", "main")


def explorer_html(
    analysis: Analysis,
    question: Ask | None,
    *,
    view: LiveView | None = None,
    precision: Precision = None,
    notes: Sequence[str] = (),
) -> str:
    """A document with live sliders, which opens offline and asks no host for anything.

    Args:
        analysis: Of the model, with its objectives and requirements.
        question: Where the sliders start. What a property or weights ask is also answered in words.
        view: By default the question's, or else "expectation".
        precision: How finely the curve is found, as for `Analysis.curve`.
        notes: Sentences to show with the question.

    Returns:
        The HTML.

    Raises:
        InputError: With the reason, for a question that sliders cannot hold.
    """
    model = analysis.model
    return Template(_web("page.html")).substitute(
        title=escape(model.name or "Model"),
        description=escape(model.description),
        explorer=explorer_part(analysis, question, view=view, precision=precision, notes=notes),
        plotly=_packed_plotly(),
    )


def explorer_part(
    analysis: Analysis,
    question: Ask | None,
    *,
    view: LiveView | None = None,
    precision: Precision = None,
    notes: Sequence[str] = (),
) -> str:
    """As `explorer_html`, for the body of a document that brings plotly, and at most once in it."""
    chosen = _view(question, view)
    if reason := why_not_live(len(analysis.model.objectives), chosen):
        raise InputError(reason)
    objectives, signs = analysis.model.objectives, analysis.normalisation
    sets = view_sets(analysis, "satisfaction" if chosen == "satisfaction" else "expectation")
    if isinstance(question, Thresholds) and question.curve_only:
        question = None
    frame, span = Frame.around(objectives, sets), spans(sets)
    start = _start(analysis, question) if question else _middle(sets, frame)
    if precision is None and not analysis.preprocessed.exact:
        precision = DRAWING_PRECISION[len(objectives)]
    target = signs.vector(start.target)
    if isinstance(start, Satisfaction):
        contents = satisfaction_contents(analysis, span, precision, Satisfaction(target, start.nu))
    else:
        contents = expectation_contents(analysis, span, precision, target)
    said = statements.conditions(analysis.model)
    if isinstance(question, Thresholds) and not question.plain:
        said += statements.asked(rule_on(analysis, question), objectives)
    return Template(_web("explorer.html")).substitute(
        style=_web("explorer.css"),
        statements="".join(f"<p>{escape(line)}</p>" for line in (*said, *notes)),
        method=escape(statements.method(analysis, contents)),
        data=packed_data(payload(analysis, contents, frame.including(start.target), start)),
        script=_script(),
    )


def why_not_live(objectives: int, view: str) -> str:
    """Empty if the view and the number of objectives suit sliders."""
    if view == "both":
        return (
            "Sliders in a file cannot hold an expectation together with a floor for single runs: "
            "each floor has a curve of its own. Ask for one of the two."
        )
    if objectives not in OBJECTIVES[view]:
        held = " or ".join(map(str, OBJECTIVES[view]))
        return f"Sliders in a file hold {view} with {held} objectives, and this has {objectives}."
    return ""


def _view(question: Ask | None, view: str | None) -> str:
    if view not in (None, "both", *OBJECTIVES):
        raise InputError(f"There is no view {quoted(view)}; choose from {', '.join(OBJECTIVES)}.")
    own = "expectation" if isinstance(question, Thresholds) else question.view if question else None
    if own and view and own not in (view, "both"):
        raise InputError(f"The question is about {own}, so it cannot be shown under {view}.")
    return own or view or "expectation"


def _start(analysis: Analysis, question: Ask) -> Expectation | Satisfaction:
    """Numbers that were asked for stay. Those that were found are eased until they can be typed."""
    if isinstance(question, Expectation | Satisfaction):
        return question
    assert isinstance(question, Thresholds)
    aim, objectives = settled(analysis, question).aim, analysis.model.objectives
    eased = map(modest, aim, objectives, analysis.scale)
    rows = zip(question.values, aim, eased, strict=True)
    return Expectation(tuple(found if found == given else short for given, found, short in rows))


def _middle(sets: AchievableSets, frame: Frame) -> Expectation | Satisfaction:
    """A target that can be had, halfway between the curve's ends."""
    level = sets.levels[0] if sets.levels else None
    vertices = (level.region if level else sets.expectation).vertices
    ends = [max(vertices, key=lambda own: o.sign * own[i]) for i, o in enumerate(frame.objectives)]
    target = tuple(
        worse_multiple(Fraction(sum(end[i] for end in ends), len(ends)), objective, frame.step(i))
        for i, objective in enumerate(frame.objectives)
    )
    if sets.view == "expectation":
        return Expectation(target)
    return Satisfaction(target, Fraction(level.nu * 100 // 1, 100) or level.nu if level else Fraction(1))


def _web(name: str) -> str:
    return (files(__package__) / "web" / name).read_text(encoding="utf-8")


@cache
def _script() -> str:
    """The modules as one, since a lone file cannot import."""
    joined = "\n".join(_web(f"{name}.js") for name in SCRIPTS)
    return re.sub(r'^import \{[^}]*\} from "[^"]*";\n|^export ', "", joined, flags=re.MULTILINE)


@cache
def _packed_plotly() -> str:
    return packed(get_plotlyjs())
