"""The pure strategies on the Pareto chart: which of them weights cannot find, and their hypervolume."""

from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from mdpviz.report.figures.chart import Marks
from mdpviz.report.wording import pure
from mdpviz.report.wording.quantities import typed
from mdpviz.ui.computing import section
from mdpviz.ui.explore.results import Results
from mdpviz.ui.number_entry import entered_number
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, drawer
from solver.numbers import Vector
from solver.queries.analysis import Analysis
from solver.queries.pure_points import dominated_volume, found_by_weights, pure_points

PURE, HIDDEN = "Pure strategies", "Pure, missed by weights"
# Past this the search may take seconds, so it goes to a worker.
QUICK_STATES = 12


@dataclass
class _Reference:
    """As typed, by the objective's name."""

    texts: dict[str, str] = field(default_factory=dict)


@dataclass
class _Choice:
    """The visitor's own, and the model and kind of strategy that it was made for."""

    on: bool = False
    made_for: tuple = ()


def _subject(results: Results) -> tuple:
    return results.handle.key, results.session.study.kind == "pure"


def _offered(results: Results) -> bool:
    exact = (answer := results.chart.answer) is not None and not answer.inexact_because
    return results.question.view == "expectation" and len(results.names) > 1 and exact


def _is_on(results: Results) -> bool:
    """At first if a pure strategy is asked for, which links, lessons and workspaces can do."""
    choice = results.session.part(_Choice)
    return choice.on if choice.made_for == _subject(results) else results.session.study.kind == "pure"


def toggle(results: Results, label: str, key: str) -> bool:
    """A switch for the pure points, where they can be listed. Returns whether they are shown."""
    if not _offered(results):
        return False
    choice, subject = results.session.part(_Choice), _subject(results)

    def chosen(on: bool) -> None:
        choice.on, choice.made_for = on, subject

    st.toggle(label, **bound(key, _is_on(results), chosen))
    return _is_on(results)


def beside_chart(results: Results) -> bool:
    """The switch is kept off the first screen, until weights or pure strategies come up."""
    subject = _subject(results)
    relevant = results.chart.weights or subject[1] or results.session.part(_Choice).made_for == subject
    return bool(relevant) and toggle(results, "Pure points", "pure_points")


def _classified(analysis: Analysis) -> list[tuple[Vector, bool]]:
    points = pure_points(analysis)
    return list(zip(points, found_by_weights(analysis, points), strict=True))


def _volume(analysis: Analysis, reference: Vector) -> str:
    points, objectives = pure_points(analysis), analysis.model.objectives
    return pure.hypervolume(dominated_volume(objectives, points, reference), points, reference, objectives)


def show(results: Results) -> tuple[Marks, ...]:
    """The words under the chart. Returns what to draw on it."""
    heavy = results.model.n_states > QUICK_STATES
    found = results.compute(_classified, doing="Listing the pure strategies", heavy=heavy)
    st.caption(pure.summary([by_weights for _, by_weights in found]))
    if found:
        drawer("Hypervolume", "hypervolume_drawer", ":material/square_foot:", partial(_hypervolume, results))
    return tuple(
        Marks(name, points, (), symbol, stressed=not wanted)
        for name, symbol, wanted in ((PURE, "circle", True), (HIDDEN, "square", False))
        if (points := [point for point, by_weights in found if by_weights == wanted])
    )


def _hypervolume(results: Results) -> None:
    texts, worst = results.session.part(_Reference).texts, results.chart.frame.worst
    st.caption(
        "The size of all that the pure points beat, counted from a reference point that is worse than "
        "they are. With two objectives it is the area under their staircase."
    )
    entries = []
    with st.container(horizontal=True):
        for index, name in enumerate(results.names):
            label, text = f"Reference for {name}", texts.get(name, typed(worst[index]))
            shown = bound(f"reference_{index}", text, partial(texts.__setitem__, name))
            st.text_input(md(label), width=170, **shown)
            entries.append((text, label))
    with section():
        reference = tuple(entered_number(*entry) for entry in entries)
        heavy = results.model.n_states > QUICK_STATES
        st.markdown(md(results.compute(_volume, reference, doing="Measuring the hypervolume", heavy=heavy)))
