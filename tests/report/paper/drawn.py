"""Reading figures back, and the models that several of the tests draw."""

import re
from html import unescape
from pathlib import Path

from mdpviz import Action, Objective, build_model

QUESTIONS = Path(__file__).parents[2] / "inputs" / "questions"
COURIER = QUESTIONS / "courier.prism"
AWKWARD = r"<b>$x$</b> \input{z} 5% a_b"


def choice(*points, names=None):
    """One state with an action for each point, so that the curve is the points' hull."""
    names = names or "abcd"[: len(points[0])]
    actions = [
        Action("s", f"a{i}", {"s": 1}, dict(zip(names, own, strict=True))) for i, own in enumerate(points)
    ]
    return build_model("s", [*map(Objective, names)], actions)


def named(figure, name):
    (trace,) = [trace for trace in figure.data if trace.name == name]
    return trace


def points(trace):
    return [(x, y) for x, y in zip(trace["x"], trace["y"], strict=True) if x is not None]


def caption(figure):
    return unescape((figure.layout.title.text or "").replace("<br>", " "))


def plotted(source, name):
    """The coordinates of the first plot under this heading in a .tex file, or None if there is none."""
    found = re.search(rf"^% {re.escape(name)}\n\\addplot.*?coordinates {{(.*?)}};", source, re.S | re.M)
    return found and [(float(x), float(y)) for x, y in re.findall(r"\(([-\d.e+]+),([-\d.e+]+)\)", found[1])]
