"""Whether a model is small enough for the canvas."""

from solver.limits import DRAWN_OBJECTIVES, DRAWN_STATES, DRAWN_TRANSITIONS


def check_size(states: int, transitions: int, objectives: int, subject: str) -> None:
    DRAWN_STATES.check(states, subject)
    DRAWN_TRANSITIONS.check(transitions, subject)
    DRAWN_OBJECTIVES.check(objectives, subject)
