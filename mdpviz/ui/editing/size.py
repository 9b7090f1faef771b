"""Whether a model is small enough for the canvas."""

from solver.errors import LimitError
from solver.limits import DRAWN_OBJECTIVES, DRAWN_STATES, DRAWN_TRANSITIONS
from solver.model import Model
from solver.model.outcomes import count_entries


def check_size(states: int, transitions: int, objectives: int, subject: str) -> None:
    DRAWN_STATES.check(states, subject)
    DRAWN_TRANSITIONS.check(transitions, subject)
    DRAWN_OBJECTIVES.check(objectives, subject)


def can_be_drawn(model: Model) -> bool:
    try:
        check_size(model.n_states, count_entries(model), len(model.objectives), "It has")
    except LimitError:
        return False
    return True
