"""A small Streamlit script that shows the components, one scene at a time."""

import sys
from types import SimpleNamespace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from mdpviz.report.figures.style import base_layout, plain
from mdpviz.ui import shell
from mdpviz.ui.components.plot import DragTarget, plot
from mdpviz.ui.components.run_player import run_player
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from solver.errors import InputError
from tests.browser.awkward import AWKWARD_TEXTS
from tests.report.figures.graph_models import case


def move_target(x, y):
    st.session_state["x"], st.session_state["y"] = x, y


def triangle(x, y):
    """The region x + y <= 1. The range follows the target, which must not undo a zoom."""
    region = {"x": np.array([0.0, 1, 0]), "y": [0, 0, 1], "fill": "toself", "name": "region"}
    target = {"x": [x], "y": [y], "name": "target", "mode": "markers", "marker": {"size": 14}}
    axes = {"xaxis": {"range": [0, 1.5 + x / 10]}, "yaxis": {"range": [0, 1.5]}}
    return {"data": [region, target], "layout": base_layout(is_dark()) | axes}


def picking():
    st.session_state.setdefault("x", 0.25)
    st.session_state.setdefault("y", 0.25)
    x, y = st.sidebar.number_input("x", key="x"), st.sidebar.number_input("y", key="y")
    view = str(st.sidebar.checkbox("Other view"))
    drag = DragTarget("target", [[(1, 1, 1)], [(-1, 0, -1.3), (0, 1, 0.2)]])
    first, second = st.tabs(["First", "Second"])
    with first:
        plot(triangle(x, y), "flat", height=420, on_pick=move_target, drag=drag, view=view, label="Triangle")
    with second:
        plot(triangle(x, y), "tabbed", height=300)


def solid():
    height = st.number_input("z", value=1.0)
    points = go.Scatter3d(x=np.arange(3.0), y=[0, 1, 0], z=[0, 0, height], name="points")
    plot(go.Figure(points, base_layout(is_dark())), "solid", height=420)


def texts():
    with st.container(key="bodies"):
        for text in AWKWARD_TEXTS:
            st.markdown(md(text))
    with st.container(key="labels"):
        for text in AWKWARD_TEXTS:
            st.button(md(text))
    data = [
        {"x": [row], "y": [row], "name": plain(text), "hovertemplate": f"{plain(text)}<extra></extra>"}
        for row, text in enumerate(AWKWARD_TEXTS)
    ]
    plot({"data": data, "layout": base_layout()}, "texts", height=600)


def playing():
    """The running example: s1 to s3, and then 100 times round s3, s4."""
    run = SimpleNamespace(
        states=np.array([0, *[2, 3] * 100, 2]),
        actions=np.array([1, *[3, 5] * 100]),
        memory=np.array([0, *[1] * 201]),
        memory_names=["on the way", "<b>settled</b>"],
        rewards=None,
        durations=None,
    )
    axes = (0, None) if st.checkbox("One objective") else (0, 1)
    run_player(case("running-example"), run, triangle(0.25, 0.25), axes, "player")


def navigating():
    def explore():
        st.button("Go", on_click=shell.go_to, args=["learn"])

    def learn():
        raise InputError("No state **a**.")

    for page in (explore, learn):
        sys.modules[f"mdpviz.ui.{page.__name__}"] = SimpleNamespace(page=page)
    shell.show()


st.set_page_config(page_icon="📈", layout="wide")
scenes = {scene.__name__: scene for scene in (picking, solid, texts, playing, navigating)}
scenes[st.query_params.get("scene", "navigating")]()
