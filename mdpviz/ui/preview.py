"""A small Pareto chart of a model, without a target."""

from mdpviz.figures.frame import Frame
from mdpviz.figures.picture import Picture
from mdpviz.figures.standalone import whole_chart
from mdpviz.scenario import Choices
from mdpviz.service.subject import subject_of
from mdpviz.ui.asking import view_scene
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import section
from mdpviz.ui.theme import is_dark
from solver.model import Model


def curve_preview(model: Model, key: str) -> None:
    with section():
        subject = subject_of(model, Choices.default(model).objectives)
        scene = view_scene(subject, "expectation")
        figure = whole_chart(Picture(scene, Frame.around(subject.model.objectives, scene), dark=is_dark()))
        figure["layout"] |= {"showlegend": False, "font": {"size": 11}, "margin": {"t": 8}}
        plot(figure, key, height=240, view=subject.key, label="Pareto chart of the drawing")
