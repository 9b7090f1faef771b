"""The small print under a figure, without which it would seem to answer another question."""

from collections.abc import Iterable
from textwrap import wrap

from mdpviz.analysis.thresholds import Ruling
from mdpviz.analysis.ways_on import unreachable_goals
from mdpviz.report.figures.chart import Figure
from mdpviz.report.figures.style import palette, plain
from mdpviz.report.wording import quantities, rulings
from solver.model import Model
from solver.queries.analysis import Analysis

FONT_SIZE, LETTER_WIDTH = 11, 5.4
# The narrowest that a notebook's cell is likely to be, in pixels.
CELL_WIDTH = 640


def verdict(analysis: Analysis, ruling: Ruling) -> str:
    objectives, lost = analysis.model.objectives, unreachable_goals(analysis)
    return f"{rulings.question(ruling, objectives)} {rulings.headline(ruling, objectives, lost)}"


def estimate(model: Model) -> str:
    """Empty unless the model is from a log."""
    steps = model.evidence and quantities.counted(model.evidence.used, "logged step")
    return f"The model is only an estimate, from {steps}." if steps else ""


def captioned(figure: Figure, notes: Iterable[str], width: float = CELL_WIDTH) -> Figure:
    """For a figure that is so many pixels wide. The caption is plotly's title, moved to the foot."""
    lines = wrap(" ".join(notes), int((width - 12) / LETTER_WIDTH))
    if not lines:
        return figure
    # At a y of exactly 0, plotly lets the further lines run off the page.
    place = {"xref": "container", "x": 0, "xanchor": "left", "yref": "container", "y": 0.015}
    title = place | {"yanchor": "bottom", "automargin": True, "pad": {"l": 6, "t": 6}}
    title |= {"text": "<br>".join(map(plain, lines)), "font": {"size": FONT_SIZE, "color": palette().muted}}
    return figure | {"layout": figure["layout"] | {"title": title}}
