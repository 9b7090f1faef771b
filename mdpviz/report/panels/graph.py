"""The model's graph, with a strategy's use of it and the end components that are good for a floor."""

from typing import Any

from mdpviz.analysis.frequencies import ActionFrequencies
from mdpviz.analysis.witnesses import StrategyRequest, requested_frequencies
from mdpviz.report.figures.graph import Usage, mec_overview, model_graph
from mdpviz.report.figures.graph_parts import decomposition
from solver.numbers import Vector
from solver.queries.analysis import Analysis


def has_overview(analysis: Analysis) -> bool:
    """One end component would be a lone blob."""
    return decomposition(analysis.model).mecs.count > 1


def graph_figure(
    analysis: Analysis,
    played: StrategyRequest | ActionFrequencies | None,
    floor: Vector | None,
    focus: int | str | None,
    overview: bool,
    dark: bool,
) -> dict[str, Any]:
    frequencies = requested_frequencies(analysis, played) if isinstance(played, StrategyRequest) else played
    usage = Usage(frequencies.frequency, frequencies.used) if frequencies else None
    good = analysis.good_states(floor) if floor else None
    if overview:
        return mec_overview(analysis.model, usage=usage, good=good, dark=dark).to_dict()
    return model_graph(analysis.model, usage=usage, good=good, focus=focus, dark=dark).to_dict()
