"""For a model from a log: the sentence that leads the verdict, and today's policy and the band on the chart.

Their work is done in a worker, and is waited for only once the rest of the page has gone out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import streamlit as st

from mdpviz import InputError
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.uncertainty import holding, marked
from mdpviz.report.wording import uncertainty as words
from mdpviz.ui.computing import if_ready, when_stopped
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md

if TYPE_CHECKING:
    from mdpviz.analysis.uncertainty.band import Band
    from mdpviz.analysis.uncertainty.recommendation import Recommendation

LONGEST_RULES = 240
_ICON = ":material/query_stats:"


@dataclass
class _Lead:
    """Where the sentence goes in this run of the page, and what it said last."""

    slot: Any = None
    about: str = ""
    text: str = ""


def band(results: Results) -> "Band":
    from mdpviz.analysis.uncertainty.band import band_of

    return results.compute(band_of, doing="Finding the curve's band", heavy=True)


def _today(results: Results) -> tuple[float, ...]:
    from mdpviz.analysis.uncertainty.estimates import today_values

    return results.compute(today_values, doing="Evaluating today's policy", of_model=True)


def on_chart(results: Results, chart: Chart) -> tuple[Chart, "Band | None"]:
    """Both are about expectations over all strategies."""
    if not results.model.evidence or chart.satisfaction:
        return chart, None
    found = None if chart.sets.guaranteed else if_ready(lambda: band(results))
    chart = marked(chart, if_ready(lambda: _today(results)))
    # Where it is the strategy that is shown, it has the strategy's own mark.
    if (advised := if_ready(results.recommendation)) and not if_ready(lambda: results.recommended):
        chart = marked(chart, advised.value.expectation, words.title(advised), "star")
    return holding(chart, found), found


def reserve(results: Results) -> None:
    """Above the verdict. The last sentence stays, greyed, so that the charts below keep their place."""
    lead = results.session.part(_Lead)
    lead.slot = None
    if results.model.evidence:
        lead.slot = st.container(border=True, key="how_sure").empty()
        waiting = "The model is an estimate from a log. Working out how sure this is…"
        lead.slot.markdown(lead.text if lead.about == results.handle.key else f"{_ICON} {waiting}")


def fill(results: Results) -> None:
    lead = results.session.part(_Lead)
    slot, lead.slot = lead.slot, None
    if not slot or not results.model.evidence:
        return

    def refuse(why: str) -> None:
        slot.markdown(f":material/warning: {md(words.no_range(why))}")
        lead.about = ""

    found = if_ready(lambda: _unless_refused(results, refuse))
    if found:
        rules = " ".join(words.rules(found))
        play = md(rules) if len(rules) <= LONGEST_RULES else "Its rules are under What if, How sure is it?"
        said = f"**{md(words.headline(found))}** {md(words.caveats(found))}".strip()
        lines = [f"{_ICON} {said}", f"**{words.title(found)}:** {play}"]
        slot.markdown("  \n".join(lines))
        lead.about, lead.text = results.handle.key, "  \n".join(f":gray[{line}]" for line in lines)


def _unless_refused(results: Results, refuse: Callable[[str], None]) -> "Recommendation | None":
    try:
        with when_stopped(refuse):
            return results.recommendation()
    except InputError as error:
        refuse(str(error))
        return None
