"""Whether simulated runs, and the places where runs end, meet a target for single runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mdpviz.report.wording.quantities import chance, counted
from solver.numbers import Vector
from solver.queries.witness import Witness
from solver.strategies.simulation import Runs

# A run's average is a float, which may miss a target that the run meets exactly.
ROUNDING = 1e-12


def runs_meeting(runs: Runs, witness: Witness, target: Vector) -> str:
    evaluation, asked = witness.evaluation, np.array(target, dtype=float)
    met = ((runs.averages - asked) * evaluation.signs >= -ROUNDING * abs(asked)).all(axis=1)
    exact, relaxed = (evaluation.chance_of(target, give) for give in (None, witness.epsilon))
    within = f", and {chance(relaxed)} come within ε of it" if relaxed != exact else ""
    return (
        f"{met.sum():,} of {counted(len(met), 'simulated run')} met your target after "
        f"{counted(runs.steps, 'step')}. In the long run {chance(exact)} of all runs meet it{within}."
    )


def ending_meets(classes: Sequence[int], witness: Witness, target: Vector) -> str:
    """Of the bottom classes that make up one ending."""
    whole, own = witness.evaluation, list(classes)
    errors = np.broadcast_to(whole.payoff_errors, whole.payoffs.shape)
    ending = replace(
        whole, probabilities=whole.probabilities[own], payoffs=whole.payoffs[own], payoff_errors=errors[own]
    )
    strictly = ending.chance_of(target)
    if strictly.low:
        return "✓ yes"
    if ending.chance_of(target, witness.epsilon).low:
        return "within ε"
    return "too close to call" if strictly.high else "✕ no"
