"""Words for what pure memoryless strategies achieve."""

from collections.abc import Sequence
from decimal import Context, Decimal
from fractions import Fraction

from mdpviz.report.wording.quantities import counted, typed
from solver.model import Objective
from solver.numbers import Vector


def summary(by_weights: Sequence[bool]) -> str:
    """Markdown, given for each point whether weights can find it."""
    if not by_weights:
        return "No pure strategy meets the requirements."
    hidden = by_weights.count(False)
    lead = f"Pure strategies, with no coin and no memory, have {counted(len(by_weights), 'best point')}."
    if not hidden:
        return f"{lead} For each there are weights by which none of the others scores more."
    squares = "the square" if hidden == 1 else f"the {hidden:,} squares"
    return f"{lead} **Weights cannot find {squares}:** for any positive weights, a dot scores more."


def hypervolume(
    volume: Fraction, points: Sequence[Vector], reference: Vector, objectives: Sequence[Objective]
) -> str:
    # A product of several objectives may be past the range of floats.
    shown = Context(prec=10).divide(Decimal(volume.numerator), Decimal(volume.denominator))
    text = f"{'' if Fraction(shown) == volume else 'about '}{shown:g}"
    idle = sum(
        any(o.sign * (own - least) <= 0 for o, own, least in zip(objectives, point, reference, strict=True))
        for point in points
    )
    note = (
        f" {counted(idle, 'point adds', 'points add')} nothing, being no better than the reference "
        "in some objective."
    )
    corner = ", ".join(f"{o.name} = {typed(value)}" for o, value in zip(objectives, reference, strict=True))
    return f"The hypervolume from {corner} is {text}.{note * bool(idle)}"
