"""How large a model the canvas draws. Past this it would be unreadable, and slow to follow the mouse."""

from solver.limits import Limit

DRAWN_STATES = Limit("MAX_DRAWN_STATES", 150, "states")
DRAWN_TRANSITIONS = Limit("MAX_DRAWN_TRANSITIONS", 800, "transitions")
DRAWN_OBJECTIVES = Limit("MAX_DRAWN_OBJECTIVES", 24, "objectives")


def check_size(states: int, transitions: int, objectives: int, subject: str) -> None:
    DRAWN_STATES.check(states, subject)
    DRAWN_TRANSITIONS.check(transitions, subject)
    DRAWN_OBJECTIVES.check(objectives, subject)
