"""What of a model a written file loses when it is opened again, in phrases for the user."""

from solver.model import Model


def from_table(model: Model) -> list[str]:
    needed = dict.fromkeys(objective.label for objective in model.objectives if objective.label)
    lost = [f"the label '{label}', which a measure needs" for label in needed]
    if model.labels.keys() - needed.keys():
        lost.append("the other labels of states" if needed else "the labels of states")
    return lost + _positions(model)


def from_prism(model: Model) -> list[str]:
    return _positions(model)


def from_drawing(_: Model) -> list[str]:
    return ["the model itself, since a drawing cannot be opened again"]


def _positions(model: Model) -> list[str]:
    return ["the positions of states in the drawing"] if model.positions else []
