"""The right Pareto chart for a number of objectives, and one made in a single call for a notebook."""

from dataclasses import replace

import plotly.graph_objects as go

from mdpviz.figures.frame import Frame, grid_steps
from mdpviz.figures.number_line import number_line
from mdpviz.figures.parallel import parallel_chart
from mdpviz.figures.pareto import pareto_chart
from mdpviz.figures.picture import Figure, Picture
from mdpviz.figures.solid import surface_chart
from mdpviz.scenario import DEFAULT_GRID
from solver.analysis import Analysis
from solver.answer import answer
from solver.question import Question
from solver.scene import crowded_grid, scene_for


def flat_chart(picture: Picture, axes: tuple[int, ...] = (0, 1)) -> Figure:
    return number_line(picture) if len(picture.aim) == 1 else pareto_chart(picture, (axes[0], axes[1]))


def whole_chart(picture: Picture) -> Figure:
    """One that shows every objective."""
    count = len(picture.aim)
    return (
        flat_chart(picture)
        if count <= 2
        else surface_chart(picture)
        if count == 3
        else parallel_chart(picture)
    )


def standalone_chart(analysis: Analysis, question: Question | None) -> go.Figure:
    scene = scene_for(analysis, question)
    frame = Frame.around(analysis.model.objectives, scene).including(*([question.aim] if question else []))
    picture = Picture(
        scene,
        frame,
        grid_steps(scene, DEFAULT_GRID),
        question,
        answer(analysis, question) if question else None,
    )
    if picture.satisfaction and scene.steps is None and len(frame.low) == 2:
        picture = replace(picture, grid=crowded_grid(analysis, picture.ticks((0, 1))))
    return go.Figure(whole_chart(picture))
