"""Checks of a choice of objectives that need no solving: what mixes, and which averages vanish."""

from collections.abc import Sequence

from solver.errors import InputError
from solver.graph import end_components, reachable_states
from solver.measures.unfolding import Monitors
from solver.model import Model, Objective
from solver.numbers import quoted


def vanishing_averages(model: Model) -> tuple[int, ...]:
    """The plain averages of rewards that are earned, but in no end component: 0 whatever one does."""
    plain = [index for index, objective in enumerate(model.objectives) if objective.measure.plain]
    if not plain:
        return ()
    reachable = reachable_states(model)[model.state_of_action]
    earned, recurs = model.numbers(exact=True)[1] != 0, end_components(model, reachable).of_action >= 0
    return tuple(i for i in plain if earned[reachable, i].any() and not earned[recurs, i].any())


def has_monitors(model: Model) -> bool:
    """Whether some objective depends on what a run has done before."""
    return bool(Monitors(model).distinct)


def why_no_satisfaction(objectives: Sequence[Objective]) -> str:
    """Empty if satisfaction, and both at once, can be asked of these objectives; else a sentence."""
    for objective in objectives:
        if objective.measure.is_sum:
            return (
                f"A probability can be asked only of averages and chances, and {quoted(objective.name)} "
                "is a sum, of which only the expectation is worked out."
            )
    return ""


def check_mix(objectives: Sequence[Objective]) -> None:
    """Refuse objectives that have no product in common."""
    for one in objectives:
        for other in objectives:
            if conflict := one.measure.conflict(one, other):
                raise InputError(conflict)
