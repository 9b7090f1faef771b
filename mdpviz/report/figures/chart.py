"""Everything that a Pareto chart shows, and the markers that all of its views share."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import gt
from typing import Any

import numpy as np

from mdpviz.report.figures.frame import Frame, Trace
from mdpviz.report.figures.style import Palette, base_layout, palette, plain, translucent
from mdpviz.report.wording import quantities
from solver.numbers import Vector
from solver.pareto.grid import Grid
from solver.queries.achievable_sets import AchievableSets
from solver.queries.answer import Answer
from solver.queries.question import Both, Question, Satisfaction
from solver.queries.signs import Region, Ticks
from solver.strategies.evaluation import Evaluation

Figure = dict[str, Any]
TARGET, CURVE, FREE = "Target", "Pareto curve", "Without requirements"
MOST_ENDINGS = 40


@dataclass(frozen=True, eq=False)
class Marks:
    """Further strategies' values, each with a number inside it if `labels` has any."""

    name: str
    points: Sequence[Vector]
    labels: Sequence[str]
    symbol: str
    stressed: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    sets: AchievableSets
    frame: Frame
    epsilon: Vector | None = None
    question: Question | None = None
    answer: Answer | None = None
    evaluation: Evaluation | None = None
    dark: bool = False
    grid: Grid | None = None
    """Given only when the chart is `crowded`."""
    marks: tuple[Marks, ...] = ()
    free: AchievableSets | None = None
    """The same view without the requirements."""
    weights: Vector | None = None
    """Those by which the aim is the best."""

    @property
    def colours(self) -> Palette:
        return palette(self.dark)

    @property
    def nu(self) -> Fraction:
        """The chance that is asked for, which is 0 under expectation."""
        return self.question.nu if isinstance(self.question, Satisfaction | Both) else Fraction(0)

    @property
    def satisfaction(self) -> bool:
        return isinstance(self.question, Satisfaction)

    @property
    def crowded(self) -> bool:
        """Whether only the grid can be drawn."""
        return self.satisfaction and self.sets.crowded

    @property
    def regions(self) -> list[Region]:
        return self.sets.regions(self.nu)

    @property
    def free_regions(self) -> list[Region]:
        return self.free.regions(self.nu) if self.free else []

    @property
    def aim(self) -> Vector:
        """Slices go through it; without a question, through the least demanding corner."""
        return self.question.aim if self.question else self.frame.worst

    def ticks(self, axes: tuple[int, ...]) -> Ticks:
        """The ε-grid on these axes, with each other objective at its slider's value."""
        assert self.epsilon
        return tuple(
            self.sets.ticks(i, self.frame.worst[i], step) if i in axes else (self.aim[i],)
            for i, step in enumerate(self.epsilon)
        )

    def grid_notes(self) -> list[Trace]:
        """Where the chance changes gradually, an annotation on how finely it is known."""
        steps = self.sets.solved_step
        if self.sets.gradual and self.grid and self.epsilon:
            steps = tuple(self.grid.coarser_by * step for step in self.epsilon)
        if not steps:
            return []
        coarser = ", coarser than ε" if self.epsilon and any(map(gt, steps, self.epsilon)) else ""
        sizes = quantities.listed([*map(quantities.decimal, steps)])
        text = f"Solved in steps of {sizes}{coarser}.<br>In between, the chance may be higher."
        place = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 1, "yanchor": "top", "showarrow": False}
        look = {"font": {"size": 11}, "bgcolor": translucent(self.colours.background, 0.8)}
        return [{"text": text, **place, **look}]

    def describe(self, point: Any) -> str:
        pairs = zip(point, self.frame.objectives, strict=True)
        return "<br>".join(plain(f"{o.name}: {quantities.achievable(value, o)}") for value, o in pairs)

    def target_look(self, solid: bool = False) -> Trace:
        """Shape, colour and word all tell the verdict. `solid` keeps to the symbols that 3-D has."""
        answer, colours = self.answer, self.colours
        verdict = None if answer is None else answer.achievable
        symbol, colour, word = {
            True: ("circle", colours.yes, "yes"),
            False: ("x", colours.no, "no"),
            None: ("diamond", colours.unsure, "" if answer is None else "too close"),
        }[verdict]
        size = (5 if symbol == "x" else 9) if solid else 15
        return {
            "name": TARGET,
            "mode": "markers+text",
            "text": [word],
            "textposition": "top center",
            "textfont": {"color": colour, "size": 14, "weight": 700}
            | ({} if solid else {"shadow": ", ".join([f"0 0 3px {colours.background}"] * 4)}),
            "marker": {
                "symbol": symbol,
                "color": colour,
                "size": size,
                "line": {"color": colours.background, "width": 1.5},
            },
            "hovertext": [f"<b>Your target</b><br>{self.describe(self.aim)}"],
            "hoverinfo": "text",
        }

    def marks_look(self, marks: Marks) -> Trace:
        colours = self.colours
        colour = (
            colours.achieved if marks.symbol == "star" else colours.unsure if marks.stressed else colours.ink
        )
        return {
            "name": marks.name,
            "mode": "markers+text",
            "text": list(marks.labels),
            "textfont": {"color": colours.background, "size": 11, "weight": 700},
            "marker": {
                "symbol": marks.symbol,
                "color": colour,
                "size": 8 if marks.symbol == "circle" else 11 if marks.stressed else 15,
                "line": {"color": colours.background, "width": 1},
            },
            "hovertext": [f"<b>{marks.name}</b><br>{self.describe(point)}" for point in marks.points],
            "hoverinfo": "text",
        }

    def achieved(self) -> tuple[list[Any], Trace]:
        """The strategy's expectation or, under satisfaction, where its runs end up; and their look."""
        assert self.evaluation
        if self.satisfaction:
            ends = endings(self.evaluation)[:MOST_ENDINGS]
            name, points = "Runs end here", [end.payoff for end in ends]
            notes = [f"{quantities.percent(end.chance)} of runs end here" for end in ends]
            sizes = [7 + 6 * float(end.chance) for end in ends]
        else:
            name, notes, sizes = "Strategy", ["The strategy's expectation"], [12]
            exact = self.evaluation.exact
            points = [tuple(value if exact else float(value) for value in self.evaluation.expectation)]
        return points, {
            "name": name,
            "mode": "markers",
            "marker": {
                "symbol": "diamond",
                "color": self.colours.achieved,
                "size": sizes,
                "opacity": 1,
                "line": {"color": self.colours.background, "width": 1},
            },
            "hovertext": [
                f"<b>{note}</b><br>{self.describe(p)}" for note, p in zip(notes, points, strict=True)
            ],
            "hoverinfo": "text",
        }


def figure(traces: list[Trace], dark: bool, **layout: Any) -> Figure:
    legend = {"font": {"size": 12}, "itemwidth": 30, "traceorder": "normal"}
    return {"data": traces, "layout": base_layout(dark) | {"legend": legend, "showlegend": True} | layout}


def line(name: str, colour: str, width: float = 2, dash: str = "solid", **rest: Any) -> Trace:
    style = {"color": colour, "width": width, "dash": dash}
    return {"type": "scatter", "name": name, "mode": "lines", "line": style, "hoverinfo": "skip", **rest}


@dataclass(frozen=True)
class Ending:
    """Bottom classes that have the same averages."""

    chance: Fraction | float
    payoff: tuple[Any, ...]
    classes: tuple[int, ...]


def endings(evaluation: Evaluation) -> list[Ending]:
    """The likeliest first."""
    keys = evaluation.payoffs if evaluation.exact else evaluation.payoffs.astype(np.float32)
    groups: dict[tuple, list[int]] = {}
    for index, key in enumerate(keys.tolist()):
        groups.setdefault(tuple(key), []).append(index)
    found = [
        Ending(
            sum(evaluation.probabilities[own].tolist()),
            tuple(evaluation.payoffs[own[0]].tolist()),
            tuple(own),
        )
        for own in groups.values()
    ]
    return sorted(found, key=lambda outcome: -outcome.chance)
