"""Plain words for the steps of value iteration, policy iteration and the making of the curve."""

from collections.abc import Sequence
from fractions import Fraction

from mdpviz.report.wording import measures
from mdpviz.report.wording.quantities import amount, amounts, counted, decimal, listed, number
from mdpviz.report.wording.rounding import DOWN, UP
from solver.model import Objective
from solver.numbers import Vector
from solver.queries.textbook.value_iteration import ValueIteration
from solver.queries.textbook.weighted_mdp import WeightedMdp

DIGITS = 6


def weighted_sum(weights: Vector, objectives: Sequence[Objective]) -> str:
    """ "2 × jobs − 0.5 × power"."""
    terms = (
        f"{'+' if own.sign > 0 else '−'} {f'{decimal(weight)} × ' * (weight != 1)}{measures.quantity(own)}"
        for weight, own in zip(weights, objectives, strict=True)
        if weight
    )
    return " ".join(terms).removeprefix("+ ")


def _problem(mdp: WeightedMdp) -> list[str]:
    objectives = mdp.product.original.objectives
    pairs = list(zip(objectives, mdp.weights, strict=True))
    averaged = any(own.measure.is_average and weight for own, weight in pairs)
    notes = {
        "A chance is a reward of 1 for staying for good where it holds.": not mdp.of_gain
        and any(own.measure.is_chance and weight for own, weight in pairs),
        "Beside a total, an average is paid once, for staying for good: it is the best gain of that end "
        "component, which is solved first.": averaged and not mdp.of_gain,
        "Only strategies that keep every total finite count, also those without weight.": any(
            own.measure.may_be_infinite and not weight for own, weight in pairs
        ),
        "A state also holds, in brackets, what the run must remember.": bool(mdp.product.memories),
    }
    return [note for note, applies in notes.items() if applies]


def about_sweeps(iteration: ValueIteration) -> str:
    bellman, mdp = iteration.bellman, iteration.bellman.mdp
    lead = "A sweep updates every state once, from the values of the sweep before."
    notes = {
        "The values grow for ever, and their growth tends to the gain g, the long-run average.": mdp.of_gain,
        "Here the plain method's growth swings from sweep to sweep, as on a periodic chain. So each sweep "
        "goes only a share θ of the way, which leaves the gain as it is.": bellman.halved,
        f"A sweep covers {number(bellman.time)} on the clock, and θ is that over the action's own time.": (
            mdp.times != 1
        ).any(),
        "In places a run can circle for nothing, which could hold the plain method at a wrong value. So the "
        "states of such a part share its best way out.": (bellman.shared >= 0).any(),
    }
    return " ".join([lead, *(note for note, applies in notes.items() if applies), *_problem(mdp)])


def about_rounds(mdp: WeightedMdp) -> str:
    lead = "A round solves a policy's equations exactly, and then lets each state switch to a better action."
    if mdp.of_gain:
        lead += " The gain g is the long-run average. The bias h is what starting in a state adds to that."
    elif not mdp.discount:
        lead += " The first policy is one under which every run comes to an end."
    return " ".join([lead, *_problem(mdp)])


def after_sweep(place: int, iteration: ValueIteration, sign: int, answer: Fraction) -> str:
    sweep, mdp = iteration.sweeps[place], iteration.bellman.mdp
    what = "growth" if mdp.of_gain else "value"
    have = f"The initial state's {what} is {decimal(sign * sweep.estimates[mdp.model.initial] + 0, DIGITS)}"
    solver = f"The solver's answer is {_answer(sign * answer)}."
    if place < len(iteration.sweeps) - 1:
        return f"{have}. {solver}" if place or not mdp.of_gain else solver
    if iteration.settled:
        return f"{have}, and every state is within a millionth of the values' size of its optimum. {solver}"
    return f"{have}. The run was stopped here, before every state had reached its optimum. {solver}"


def after_round(value: Fraction, switches: int, answer: Fraction) -> str:
    have = f"From the initial state this policy gets {_answer(value)}."
    if switches:
        return f"{have} A better action is found in {counted(switches, 'state')}."
    same = "exactly the solver's answer" if value == answer else f"not the solver's answer, {_answer(answer)}"
    return f"{have} No state can do better, so it is optimal. That is {same}."


def _answer(value: Fraction) -> str:
    return text if "≈" in (text := number(value)) else decimal(value, DIGITS)


ABOUT_PROBES = (
    "Weights turn the objectives into one, which policy iteration solves. That gives a point that can be "
    "had, and a bound that no strategy passes. The next weights stand at right angles to an edge between the "
    "points, until every edge is a bound."
)


def after_probe(
    weights: Vector, point: Vector, bound: Fraction, new: bool, objectives: Sequence[Objective]
) -> list[tuple[str, str]]:
    """A heading and a sentence each. The point is in the user's signs."""
    known = "It lies outside all that was known." if new else "That is nothing new, so this edge is final."
    aim = f"Make {weighted_sum(weights, objectives)} as large as can be."
    limit = f"No strategy's weighted sum is above {number(bound, UP)}."
    if 1 in weights:
        own = objectives[weights.index(Fraction(1))]
        size, side = ("large", "above") if own.sign > 0 else ("small", "below")
        aim = f"All on {measures.quantity(own)}: make it as {size} as can be."
        limit = f"No strategy gets it {side} {amount(own.sign * bound, own, UP if own.sign > 0 else DOWN)}."
    return [
        ("Weights", aim),
        ("Point", f"A best policy has {amounts(point, objectives)}. {known}"),
        ("Bound", limit),
    ]


def gap_left(gap: Vector | None, stopped: bool, objectives: Sequence[Objective]) -> str:
    if gap is None:
        return "It is still open, since some objective has no bound of its own yet."
    if not any(gap):
        return "None is left: this is the solver's curve, exactly."
    sizes = listed(
        f"{amount(size, own, UP)} in {measures.quantity(own)}"
        for size, own in zip(gap, objectives, strict=True)
    )
    return f"The true curve is at most {sizes} past the known one." + " The run was stopped here." * stopped
