"""How long the long run is, in a sentence."""

from fractions import Fraction

from mdpviz.report.wording.quantities import percent
from solver.queries.horizon import Horizon


def sentence(found: Horizon, nu: Fraction) -> str:
    basis = f"This is an estimate from {found.runs:,} simulated runs."
    if found.enough_from is None:
        return (
            f"After {found.steps[-1]:,} steps about {found.share[-1]:.0%} of runs meet the target, short of "
            f"{percent(nu)}. A target with more room to spare is met sooner. {basis}"
        )
    steps = round(found.enough_from, 2 - len(str(found.enough_from)))
    start = "the first step" if steps == 1 else f"about {steps:,} steps"
    return f"From {start} on, at least {percent(nu)} of runs meet the target. {basis}"
