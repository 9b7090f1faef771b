"""How it is solved: the textbook's methods on this very model, one step at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from mdpviz.report.panels import textbook as panels
from mdpviz.report.wording import measures
from mdpviz.report.wording import textbook as words
from mdpviz.ui.components.plot import plot
from mdpviz.ui.explore.optimum import wish_of
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import bound, switch, text_table
from solver.numbers import Vector
from solver.queries.textbook.weighted_mdp import of_teaching_size

TITLE = "How it is solved"
SWEEPS, ROUNDS, CURVE = "Value iteration", "Policy iteration", "Making the curve"
WEIGHTED, HEIGHT = -1, 330
# Past this the curve may take seconds, so it goes to a worker.
QUICK_STATES = 30
_METHODS = {
    SWEEPS: ("Sweep", panels.sweeps_outline, panels.sweep_step),
    ROUNDS: ("Round", panels.rounds_outline, panels.round_step),
}


@dataclass
class _Choices:
    handle: str = ""
    objective: int = WEIGHTED
    state: int | None = None
    places: dict[str, float] = field(default_factory=dict)
    """For each method, the step on view. The last is infinity, so it stays the last for other weights."""


def offered(results: Results) -> bool:
    return of_teaching_size(results.model)


def show(results: Results) -> None:
    choices = results.session.part(_Choices)
    if choices.handle != results.handle.key:
        vars(choices).update(vars(_Choices(results.handle.key)))
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        method = switch("Method", [*_METHODS, *[CURVE] * (len(results.names) > 1)], "solving_method")
    if left_out := _left_out(results):
        st.info(left_out)
    if method == CURVE:
        _curve(results, choices, row)
    else:
        _iteration(results, choices, method, row)


def _left_out(results: Results) -> str:
    parts = ["the requirements"] * bool(results.model.requirements)
    parts += ["the chance that you ask of single runs"] * (results.question.view != "expectation")
    if not parts:
        return ""
    return (
        f"**These steps leave out {' and '.join(parts)}.** They find the best expectations of all strategies."
    )


def _weights(results: Results, choices: _Choices) -> Vector:
    wish, objectives = wish_of(results), results.model.objectives
    if len(objectives) == 1:
        return (Fraction(1),)
    names = {WEIGHTED: "The present weights"} if wish and wish.weights else {}
    names |= {index: f"{measures.quantity(own)} alone" for index, own in enumerate(objectives)}
    chosen = choices.objective if choices.objective in names else next(iter(names))
    held = bound(
        f"solving_for_{abs(hash(tuple(names.items())))}", chosen, partial(setattr, choices, "objective")
    )
    help = "To mix objectives, choose Weights under “Ask without a target”."
    st.selectbox("Solve for", list(names), format_func=names.__getitem__, width=180, help=help, **held)
    if wish and wish.weights and chosen == WEIGHTED:
        return wish.weights
    return tuple(Fraction(index == chosen) for index in range(len(objectives)))


def _stepper(choices: _Choices, method: str, noun: str, numbers: Sequence[int]) -> int:
    """Returns the place among the steps."""
    last = len(numbers) - 1

    def place() -> int:
        return int(min(choices.places.get(method, 0), last))

    def go(to: int) -> None:
        choices.places[method] = math.inf if to >= last else max(0, to)

    at_end = place() == last
    with st.container(horizontal=True, vertical_alignment="bottom", key="solving_steps"):
        st.button("Back", "solving_back", on_click=lambda: go(place() - 1), disabled=not place())
        st.button("Next", "solving_next", on_click=lambda: go(place() + 1), disabled=at_end, type="primary")
        st.button("To the end", "solving_end", on_click=partial(go, last), disabled=at_end)
        if last:
            key = f"solving_step_{noun}_{abs(hash(tuple(numbers)))}"
            held = bound(key, numbers[place()], lambda number: go(numbers.index(number)))
            st.select_slider(noun, numbers, format_func="{:,}".format, **held)
    return place()


def _iteration(results: Results, choices: _Choices, method: str, row: DeltaGenerator) -> None:
    (noun, outline_of, step_of), doing = _METHODS[method], f"Running {method.lower()}"
    with row:
        weights = _weights(results, choices)
    outline = results.compute(outline_of, weights, doing=doing)
    names = outline.states
    state = outline.initial if choices.state is None or choices.state not in names else choices.state
    held = bound(
        f"solving_state_{abs(hash(tuple(names.items())))}", state, partial(setattr, choices, "state")
    )
    row.selectbox("State", list(names), format_func=names.__getitem__, width=160, **held)
    place = _stepper(choices, method, noun, outline.steps)
    step = results.compute(step_of, weights, place, state, is_dark(), doing=doing)

    def picked(x: float, y: float) -> None:
        places = step.board.places
        choices.state = min(places, key=lambda own: math.dist(places[own], (x, y)))

    st.markdown(f"**{noun} {outline.steps[place]:,} of {outline.steps[-1]:,}.** {md(step.summary)}")
    left, right = st.columns(2)
    with left:
        view = f"{results.handle.key} {method} {weights} {place} {state}"
        plot(
            step.board.figure, "solving", height=HEIGHT, on_pick=picked, view=view, label="This step's values"
        )
        st.caption(md(" ".join([*step.board.notes, "Click a state to see its update."])))
    with right, st.container(key="typeset"):
        st.latex(outline.rule, width="content")
        for formula in step.update:
            if formula.lead:
                st.caption(md(formula.lead))
            st.latex(formula.latex, width="content")
    objectives = results.model.objectives
    summed = f"The reward is that of {words.weighted_sum(weights, objectives)}. " * (
        sum(map(bool, weights)) > 1
    )
    st.markdown(md(f"{summed}{outline.about} Numbers are shown rounded."))
    text_table(step.header, step.rows)


def _curve(results: Results, choices: _Choices, row: DeltaGenerator) -> None:
    heavy = results.model.n_states > QUICK_STATES or len(results.names) > 2
    compute = partial(results.compute, doing="Making the curve", heavy=heavy)
    with row:
        axes = pick_axes(results.names, "solving_axes")
    count = compute(panels.probe_count)
    place = _stepper(choices, CURVE, "Step", [*range(1, count + 1)])
    step = compute(panels.curve_step, place + 1, axes, is_dark())
    left, right = st.columns([6, 5])
    with left:
        view = f"{results.handle.key} {CURVE} {axes}"
        plot(step.figure, "solving", height=HEIGHT, view=view, label="The curve so far")
        if len(results.names) > 2:
            st.caption(
                "The other objectives may take any value here, so a bound that weighs them has no line."
            )
    with right:
        st.markdown(f"**Step {place + 1:,} of {count:,}.**")
        st.markdown("\n".join(f"- **{heading}.** {md(sentence)}" for heading, sentence in step.parts))
    st.markdown(words.ABOUT_PROBES)
    text_table(step.header, step.rows)
