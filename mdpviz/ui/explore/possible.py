"""Marks under the sliders for what can be had while the others hold, and staying on the curve."""

from dataclasses import dataclass
from fractions import Fraction

import streamlit as st

from mdpviz.report.figures.frame import Frame
from mdpviz.report.figures.style import palette
from mdpviz.report.wording import quantities
from mdpviz.report.wording.rounding import DOWN, worse
from mdpviz.ui.computing import if_ready
from mdpviz.ui.explore.results import Results
from mdpviz.ui.session import Session
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import bound
from solver.queries.achievable_sets import AchievableSets
from solver.queries.question import Both, Expectation


@dataclass
class _Staying:
    on: bool = False
    giving: int = -1
    """The objective that gives way; −1 is the last."""
    moved: int | None = None
    """The slider that has moved since the target was last put on the curve; −1 for any other control."""


def note_move(session: Session, index: int = -1) -> None:
    session.part(_Staying).moved = index


def on_the_curve(results: Results, sets: AchievableSets) -> Results:
    """After a slider has moved, the same question with one objective at its best."""
    staying, count = results.session.part(_Staying), len(results.names)
    if not staying.on or staying.moved is None or count < 2:
        return results
    giving = staying.giving % count
    if giving == staying.moved:
        giving = (giving - 1) % count
    best, staying.moved = results.advice.best[giving], None
    if best is None:
        return results
    results.aim_at({giving: results.presentable(best, giving)})
    return Results.of(results.session, sets)


def staying_switch(results: Results) -> None:
    staying, names = results.session.part(_Staying), results.names

    def change(field: str, value: int) -> None:
        setattr(staying, field, value)
        note_move(results.session)

    if len(names) < 2:
        return
    about = "As you move one slider, another gives way, so that the target stays as good as it can be."
    st.toggle("Stay on the curve", help=about, **bound("stay", staying.on, lambda on: change("on", on)))
    if staying.on and len(names) > 2:
        chosen = bound("giving", staying.giving % len(names), lambda index: change("giving", index))
        st.selectbox("Which gives way", range(len(names)), format_func=names.__getitem__, **chosen)


def mark(results: Results, frame: Frame) -> None:
    """Streamlit's slider has no marks, so they are drawn by a style sheet. Only numbers enter it."""
    question, advice, rules = results.question, if_ready(lambda: results.advice), []
    if advice is None:
        return
    anything = question.view == "satisfaction" and results.session.study.nu == 0
    for index, (objective, best) in enumerate(zip(frame.objectives, advice.best, strict=True)):
        key, rising = (
            f"{'expect' if isinstance(question, Both) else 'target'}_{index}",
            objective.sense == "max",
        )
        low, high = frame.limits(index)
        if best is None:
            rules.append(
                _rule(key, 0, int(anything), "all possible" if anything else "none, as the rest stands")
            )
            continue
        share = min(max(float((best - low) / (high - low)), 0), 1)
        words = f"possible {'up' if rising else 'down'} to {quantities.decimal(best, side=worse(objective))}"
        rules.append(_rule(key, 0, share, words) if rising else _rule(key, share, 1, words))
    if not isinstance(question, Expectation) and (chance := _best_chance(results)) is not None:
        rules.append(_rule("nu", 0, float(chance), f"possible up to {quantities.decimal(chance, side=DOWN)}"))
    st.html(f"<style>{''.join(rules)}</style>")


def _best_chance(results: Results) -> Fraction | None:
    question, best = results.question, results.answer.max_probability
    if not isinstance(question, Both):
        return best.low if best else None
    chart = if_ready(lambda: results.chart)
    if chart is None or chart.sets.guaranteed is None:
        return None
    # Each row (−w, −u, c) says that w·expectation + u·chance is at most c.
    facets = chart.sets.guaranteed.float_facets
    slack, price = facets[:, :-2] @ [*map(float, question.expect)] + facets[:, -1], -facets[:, -2]
    if (slack < -1e-12).any():
        return None
    return Fraction(max(0.0, (slack[price > 0] / price[price > 0]).min(initial=1)))


def _rule(key: str, start: float, end: float, words: str) -> str:
    colours, (left, right) = palette(is_dark()), (f"{100 * share:.1f}%" for share in (start, end))
    stops = f"transparent {left}, {colours.yes} {left} {right}, transparent {right}"
    bar = f"linear-gradient(90deg, {stops})"
    return (
        f'.st-key-{key}_slider::after {{ content: "{words}"; display: block; '
        "align-self: stretch; margin: -0.95rem 0.4rem 0; "
        f"padding-top: 4px; font-size: 0.75rem; line-height: 1.2; color: {colours.muted}; "
        "text-align: center; "
        f"background: {bar} top / 100% 4px no-repeat; position: relative; pointer-events: none; }}"
    )
