"""The strategy of a formula: how often its visits happen, and a picture for each stage."""

from dataclasses import dataclass, replace
from typing import Any

from mdpviz.analysis.stages import stages_of
from mdpviz.analysis.witnesses import StrategyRequest, requested_frequencies
from mdpviz.report.figures.maps.busiest import BusiestStates
from mdpviz.report.figures.maps.strategy_map import StrategyMap
from mdpviz.report.figures.maps.view import View
from mdpviz.report.wording.strategies import visit_sentences
from mdpviz.study.patterns import formula_in_words, formula_of
from solver.model import Model
from solver.queries.analysis import Analysis
from solver.strategies.strategy import Strategy
from solver.strategies.visits import visits


@dataclass(frozen=True, eq=False)
class StagePicture:
    name: str
    share: float
    figure: dict[str, Any]


def visit_lines(model: Model, strategy: Strategy) -> list[str]:
    """For the formulas among the objectives and among the requirements."""
    if strategy.rounds:
        return []
    found = [(visit.formula, visit) for visit in visits(model, strategy)]
    for requirement in model.requirements:
        formula = formula_of(requirement)
        found += [(formula or visit.formula, visit) for visit in visits(requirement.measured, strategy)]
    return visit_sentences(replace(visit, formula=f"“{formula_in_words(text)}”") for text, visit in found)


def requested_visit_lines(analysis: Analysis, request: StrategyRequest) -> list[str]:
    return visit_lines(analysis.model, requested_frequencies(analysis, request).strategy)


def stage_pictures(
    analysis: Analysis, request: StrategyRequest, memories: range, view: View | None, dark: bool
) -> list[StagePicture]:
    """Maps, or without a view each stage's busiest states."""
    strategy, pictures = requested_frequencies(analysis, request).strategy, []
    for stage in stages_of(analysis.model, strategy, memories):
        drawing = (
            StrategyMap(stage.frequencies, view, dark) if view else BusiestStates(stage.frequencies, dark)
        )
        pictures.append(StagePicture(stage.name, stage.share, drawing.picture().figure))
    return pictures
