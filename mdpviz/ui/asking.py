"""From a subject and a question to the scene, verdict and strategy that any page shows."""

from fractions import Fraction

from mdpviz.figures.frame import Frame, grid_steps
from mdpviz.figures.picture import Picture
from mdpviz.service import tasks
from mdpviz.service.subject import Subject
from mdpviz.ui.computing import compute
from mdpviz.ui.theme import is_dark
from solver import scene as scenes
from solver.answer import Advice, Answer, advice_with, answer_with
from solver.question import Question, View
from solver.scene import Scene


def view_scene(subject: Subject, view: View) -> Scene:
    """What the view shows, whatever the target."""
    scene = compute(subject, tasks.expectation_scene, doing="Finding the Pareto curve")
    if view == "expectation":
        return scene
    return compute(subject, scenes.satisfaction_scene, doing="Solving each end component")


def question_scene(subject: Subject, question: Question) -> Scene:
    scene = view_scene(subject, question.view)
    if question.expect is None:
        return scene
    return compute(
        subject, scenes.guaranteed_scene, scene, question.target, doing="Working out the guarantee's cost"
    )


def frame_for(subject: Subject, scene: Scene, question: Question) -> Frame:
    return Frame.around(subject.model.objectives, scene).including(question.target, question.aim)


def picture_of(subject: Subject, question: Question, grid: Fraction | None = None) -> Picture:
    """`grid` is ε as a share of each range."""
    scene = question_scene(subject, question)
    return Picture(
        scene,
        frame_for(subject, scene, question),
        grid_steps(scene, grid) if grid else None,
        question,
        dark=is_dark(),
    )


def verdict_of(subject: Subject, question: Question) -> tuple[Answer, Advice]:
    """On a large model the curve that is already here decides, unless the target is within its error."""
    if question.nu is None and (scene := view_scene(subject, "expectation")).inexact_because:
        curve, model = scene.curve, subject.model
        answer = answer_with(curve.shoot, model, curve.scale, question, None, scene.inexact_because)
        if answer.achievable is not None:
            return answer, advice_with(curve.shoot, model, curve.scale, question)
    return compute(subject, tasks.verdict, question, doing="Checking the target")
