"""Widgets that show a value which the session owns, and hand a change back through a callback."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import pandas as pd
import streamlit as st

from mdpviz.report.wording.quantities import DIGITS, typed
from mdpviz.ui.edits import on_edit
from mdpviz.ui.number_entry import entered_number
from mdpviz.ui.session import current
from mdpviz.ui.text import md
from solver.errors import InputError

LISTED_ROWS = 14
_PAGE, _TOLD = "page_of_widgets", "widgets_told"


@dataclass
class _Box:
    number: Fraction
    edition: int = 0
    entries: int = 0
    refusal: str = ""


@dataclass
class _Boxes:
    by_key: dict[str, _Box] = field(default_factory=dict)


def on_page(name: str) -> None:
    """Another page's widget of the same key is a new one to the browser, which has to be told its value."""
    if st.session_state.get(_PAGE) != name:
        st.session_state[_PAGE], st.session_state[_TOLD] = name, set()


def bound(key: str, value: Any, on_change: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments for a widget to show the value. Setting it needlessly would undo a move in flight."""
    told = st.session_state.setdefault(_TOLD, set())
    if key not in told or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
        told.add(key)
    return {"key": key, "on_change": on_edit(key, on_change)}


def number_slider(
    label: str,
    key: str,
    value: Fraction,
    limits: tuple[Fraction, Fraction],
    step: Fraction,
    on_change: Callable[[Fraction], None],
    *,
    strict: bool = False,
    proportion: bool = False,
    help: str | None = None,
) -> None:
    """A slider with a box for 0.25, 0,25 or 1/4.

    Unless `strict`, the box may go past the limits, though for a `proportion` not past 0 or 1.
    """
    (low, high), source = limits, current().source
    box = current().part(_Boxes).by_key.setdefault(key, _Box(value))

    def report(number: Fraction) -> None:
        # The message that opens another model can also repeat this one's numbers.
        if current().source is source:
            on_change(number)

    def slid(position: float) -> None:
        report(min(high, max(low, round(Fraction(position) / step) * step)))

    def entered(text: str) -> None:
        try:
            number = entered_number(text, label)
            least, most = limits if strict else (Fraction(0), Fraction(1))
            if (strict or proportion) and not least <= number <= most:
                raise InputError(f"{label}: {typed(number)} is not between {typed(least)} and {typed(most)}.")
            box.number, box.entries = number, box.entries + 1
            report(number)
        except InputError as error:
            box.refusal = str(error)

    row = st.container(horizontal=True, vertical_alignment="bottom", wrap=False)
    shown = float(min(high, max(low, value)))
    # The browser is told a position once. If it misses that, it repeats the old one, which would count as a
    # move and undo the typed number. So a typed number gets a new slider.
    position = bound(f"{key}_position_{box.entries}", shown, slid)
    row.container(key=f"{key}_slider", gap=None).slider(
        md(label), float(low), float(high), shown, step=float(step), format="%.4g", help=help, **position
    )
    # Each message from the browser repeats the box's text. One that left before the box was updated would
    # count as typed, and undo the slider's move. So a number from elsewhere gets a new box, as a model does.
    if box.number != value:
        box.number, box.edition = value, box.edition + 1
    identity = abs(hash((label, step, box.edition)))
    # Enough digits to tell the slider's positions apart.
    text = typed(value, max(DIGITS, len(str(abs(value) // step))))
    row.container(key=f"{key}_box", width=80).text_input(
        md(f"{label}, typed"),
        text,
        label_visibility="collapsed",
        **bound(f"{key}_text_{identity}", text, entered),
    )
    if box.refusal:
        st.error(md(box.refusal))
        box.refusal = ""


def switch(label: str, options: Sequence[str], key: str) -> str:
    """One of a few views. It falls back to the first when the chosen one is no longer offered."""
    if len(options) == 1:
        return options[0]
    if st.session_state.get(key) not in options:
        st.session_state[key] = options[0]
    chosen = st.segmented_control(
        label, options, key=key, required=True, label_visibility="collapsed", persist_state="session"
    )
    return chosen or options[0]


def drawer(label: str, key: str, icon: str, show: Callable[[], None]) -> None:
    """An expander that is empty while closed, since every widget on the page slows every slider move."""
    with st.expander(label, icon=icon, key=key, on_change="rerun") as expander:
        if expander.open:
            show()


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A short table is plain HTML, which screen readers can read; a long one scrolls."""
    if len(rows) <= LISTED_ROWS:
        cells = [[md(cell) for cell in row] for row in rows]
        # Equal headers would be refused, so each gets its own number of empty spans.
        columns = [md(title) + ":red[]" * list(header[:i]).count(title) for i, title in enumerate(header)]
        st.table(pd.DataFrame(cells, columns=columns), hide_index=True, border="horizontal")
    else:
        names = {str(index): title for index, title in enumerate(header)}
        st.dataframe(pd.DataFrame(rows, columns=list(names)), column_config=names, hide_index=True)


def download(label: str, filename: str, make: Callable[[], bytes], key: str, **options: Any) -> None:
    """The file is made only when the button is pressed."""
    plain = "".join(sign if sign.isalnum() or sign in "-." else "-" for sign in filename[-80:]).lstrip("-.")
    st.download_button(label, make, plain, key=key, on_click="ignore", icon=":material/download:", **options)
