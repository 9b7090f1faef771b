"""Menus for an objective, a state or an action. Each starts afresh when its options change."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from mdpviz.ui.text import md
from solver.model import Model

LISTED_STATES = 2_000


def pick(label: str, key: str, names: dict[int, str], compact: bool = False) -> int:
    look: dict[str, Any] = {"label_visibility": "collapsed", "width": 130} if compact else {}
    with st.container(key=key, width=look.get("width", "stretch")):
        identity = abs(hash(tuple(names.items())))
        return st.selectbox(
            label, list(names), format_func=names.__getitem__, key=f"{key}_{identity}", **look
        )


def pick_objective(names: Sequence[str], label: str, key: str, *, but: int | None = None) -> int:
    return pick(label, key, {index: name for index, name in enumerate(names) if index != but})


def pick_axes(names: Sequence[str], key: str) -> tuple[int, ...]:
    """All objectives if there are at most two, else a pair."""
    if len(names) <= 2:
        return tuple(range(len(names)))
    with st.container(horizontal=True, wrap=False, width=275):
        x = pick_objective(names, "Across", f"{key}_x")
        return x, pick_objective(names, "Up", f"{key}_y", but=x)


def pick_state(model: Model, key: str, *, compact: bool = False) -> int:
    if model.n_states <= LISTED_STATES:
        return pick("State", key, dict(enumerate(model.state_names)), compact)
    label = f"State number, 0 to {model.n_states - 1:,}"
    state = st.number_input(
        label,
        0,
        model.n_states - 1,
        model.initial,
        key=f"{key}_{model.n_states}",
        label_visibility="collapsed" if compact else "visible",
        width=140 if compact else "stretch",
    )
    if not compact:
        st.caption(md(model.state_names[state]))
    return state
