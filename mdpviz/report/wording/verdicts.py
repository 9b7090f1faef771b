"""Verdicts, their reasons and what to do next."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from mdpviz.report.wording import measures, quantities
from mdpviz.report.wording.measures import over_runs, quantity
from mdpviz.report.wording.quantities import (
    achievable,
    achievable_amounts,
    amount,
    amounts,
    demands,
    listed,
    percent,
    run_demands,
)
from mdpviz.report.wording.rounding import DOWN, UP, worse
from solver.geometry.exchange import Exchange
from solver.measures import vanishing_averages
from solver.model import Model, Objective
from solver.model.named import Named
from solver.numbers import Vector, quoted
from solver.queries.question import Both, Expectation, Question
from solver.queries.trade_offs import ParetoCurve, SatisfactionCurve

if TYPE_CHECKING:
    from solver.queries.answer import Advice, Answer
    from solver.queries.witness import Witness
    from solver.strategies.evaluation import Evaluation

Result = TypeVar("Result", bound=Named)
# In floats, less room than this share of a value is only what rounding to the safe side left.
NEGLIGIBLE = Fraction(1, 10**4)
UNCONFIRMED = "Rounding hides whether the strategy shown meets the target; ask for a little less to be sure."
HOLDS = {
    True: "It holds for every strategy.",
    False: "It does not hold for every strategy.",
    None: "Too close to call whether it holds for every strategy.",
}


def headline(answer: Answer) -> str:
    if answer.achievable is None:
        return "Too close to call."
    if not answer.achievable:
        return "Not achievable."
    return "Achievable, and Pareto optimal." if answer.pareto_optimal else "Achievable."


def expected_demands(target: Vector, objectives: Sequence[Objective]) -> str:
    return demands(target, objectives) + over_runs(objectives)


def _long_run(objectives: Sequence[Objective]) -> str:
    """A promise about a run's averages says nothing of any one period."""
    return " in the long run" * any(objective.measure.is_average for objective in objectives)


def question(asked: Question, objectives: Sequence[Objective]) -> str:
    if isinstance(asked, Expectation):
        return f"Can a strategy have {expected_demands(asked.target, objectives)}?"
    target = run_demands(asked.target, objectives) + _long_run(objectives)
    also = f", and {expected_demands(asked.expect, objectives)}" if isinstance(asked, Both) else ""
    return f"Can a run have {target} with a chance of {percent(asked.nu)}{also}?"


def target(reached: Question, objectives: Sequence[Objective]) -> str:
    """A question that can be met, with its numbers rounded so that it still can."""

    def eased(point: Vector) -> Vector:
        return tuple(
            Fraction(quantities.decimal(value, side=worse(o)))
            for value, o in zip(point, objectives, strict=True)
        )

    average = expected_demands(eased(reached.aim), objectives)
    if isinstance(reached, Expectation):
        return average
    floor = run_demands(eased(reached.target), objectives) + _long_run(objectives)
    runs = f"{floor} with a chance of {percent(reached.nu, DOWN)}"
    return f"{runs}, and {average}" if isinstance(reached, Both) else runs


def sentence(answer: Answer, objectives: Sequence[Objective], witness: Witness | None = None) -> str:
    """The verdict in one sentence. A strategy's figures are its evaluated ones."""
    question, best = answer.question, answer.max_probability
    asked = run_demands(question.target, objectives) + _long_run(objectives)
    aim = expected_demands(question.aim, objectives)
    if answer.achievable is None:
        return f"The target lies within the proven error of the curve, because {answer.inexact_because}."
    if witness and not witness.confirmed:
        return f"{sentence(answer, objectives)} {UNCONFIRMED}"
    if isinstance(question, Expectation):
        if not answer.achievable:
            return f"No strategy has {aim}."
        if witness:
            return f"This strategy {achieves(witness.evaluation, objectives)}."
        return f"Some strategy has {aim}."
    assert best
    wanted = percent(question.nu)
    if best.high < question.nu:
        if best.high == 0:
            return f"No strategy gives a run any chance of {asked}."
        return f"The best chance that a run has {asked} is {quantities.chance(best)}; you ask for {wanted}."
    if not answer.achievable:
        return f"No strategy that keeps the {wanted} guarantee has {aim}."
    if witness is None or witness.probability is None:
        kept = f"A run can have {asked} with a chance of {quantities.chance(best)}"
        if not isinstance(question, Both):
            return f"{kept}."
        return f"{kept}; keeping {wanted} allows {aim}."
    within = ", within ε" if any(witness.epsilon) else ""
    kept = f"With this strategy {quantities.chance(witness.probability)} of runs have {asked}{within}"
    averages = f"; it {achieves(witness.evaluation, objectives)}" if isinstance(question, Both) else ""
    return f"{kept}{averages}."


def expected(evaluation: Evaluation, objectives: Sequence[Objective]) -> str:
    return amounts(
        evaluation.expectation if evaluation.exact else map(float, evaluation.expectation), objectives
    )


def achieves(evaluation: Evaluation, objectives: Sequence[Objective]) -> str:
    """Follows "This strategy"."""
    if measures.all_averages(objectives):
        return f"averages {expected(evaluation, objectives)}"
    return f"has {expected(evaluation, objectives)}{over_runs(objectives)}"


def vanishing(names: Sequence[str]) -> str:
    """Of rewards that are earned in no end component."""
    are, their = (
        ("is", "its average per step is") if len(names) == 1 else ("are", "their averages per step are")
    )
    return f"{listed(map(quoted, names))} {are} earned only for a while, so {their} 0 whatever one does."


def vanishing_warnings(model: Model) -> list[str]:
    """For the command: nothing, or what is wrong with the model's objectives and what to ask instead."""
    lost = [model.objectives[index] for index in vanishing_averages(model)]
    # Maximising may be only the default, so it is not put in the user's mouth.
    texts = (o.source + ":min" * (o.sense == "min") + ":total" for o in lost)
    flags = " ".join(f"--objective {shlex.quote(text)}" for text in texts)
    return [f"{vanishing([o.name for o in lost])} For the sum over a run, use {flags}"] if lost else []


def accuracy(curve: ParetoCurve | SatisfactionCurve, objectives: Sequence[Objective]) -> str:
    proven = (
        "Exact" if curve.exact else f"Proven to within {quantities.error_amounts(curve.error, objectives)}"
    )
    return f"{proven}{_basis(curve)}."


def with_basis(result: Result, model: Model) -> Result:
    """The same result, whose words then say if its model is an estimate."""
    if model.evidence:
        vars(result)["logged_steps"] = model.evidence.used
    return result


def _basis(result: Named) -> str:
    if not (steps := vars(result).get("logged_steps")):
        return ""
    return f", but for a model that is only an estimate from {quantities.counted(steps, 'logged step')}"


def margin(answer: Answer, advice: Advice, objectives: Sequence[Objective]) -> str:
    """How far inside or outside the target is; empty if there is nothing to say.

    On a "no" it names only the thresholds that bind.
    """
    if not answer.margin or not any(answer.margin) or answer.achievable is None:
        return ""
    if answer.achievable:
        return f"There is room to improve {_by(answer.margin, objectives, DOWN)}."
    pairs = zip(advice.nearest or (), answer.question.aim, strict=False)
    short = tuple(near - aim for near, aim in pairs)
    return f"It is enough to relax {_by(short, objectives, UP)}." if any(short) else ""


def _by(sizes: Vector, objectives: Sequence[Objective], side: int) -> str:
    return listed(
        f"{quantity(o)} by {quantities.with_unit(quantities.decimal(abs(size), side=side), o)}"
        for size, o in zip(sizes, objectives, strict=True)
        if size
    )


def improvements(answer: Answer, advice: Advice, objectives: Sequence[Objective]) -> dict[int, str]:
    """For each objective that can still improve, by how much."""
    found = {}
    for index, (objective, best) in enumerate(zip(objectives, advice.best, strict=True)):
        if best is not None and (room := objective.sign * (best - answer.question.aim[index])) > 0:
            if answer.inexact_because and room < abs(best) * NEGLIGIBLE:
                continue
            verb, side = ("rise", "more") if objective.sense == "max" else ("fall", "less")
            by = quantities.decimal(room, side=DOWN)
            found[index] = f"{quantity(objective)} can {verb} to {achievable(best, objective)} ({by} {side})"
    return found


def proof(answer: Answer, objectives: Sequence[Objective]) -> str:
    """ "No strategy gets 3·jobs − power above 7.2; you ask for 7.9." Empty if no single bound decides."""
    if answer.proof is None:
        return ""
    names = [*(o.name if quantity(o) == o.name else f"({quantity(o)})" for o in objectives), "chance"]
    weights = [*answer.proof.weights, answer.proof.chance_weight]
    unit = min(abs(weight) for weight in weights if weight)
    if max(weights) <= 0:
        unit = -unit
    terms = sorted(
        ((w / unit, name) for w, name in zip(weights, names, strict=True) if w), key=lambda t: t[0] < 0
    )
    formula = " ".join(f"{'+' if w > 0 else '−'} {_coefficient(abs(w))}{name}" for w, name in terms)
    bound, asked = _told_apart(answer.proof.bound / unit, answer.proof.asked / unit, UP if unit > 0 else DOWN)
    side = "above" if unit > 0 else "below"
    return f"No strategy gets {formula.removeprefix('+ ')} {side} {bound}; you ask for {asked}."


def _coefficient(weight: Fraction) -> str:
    if weight == 1:
        return ""
    text = quantities.typed(weight) if quantities.is_short(weight) else quantities.decimal(weight)
    return f"({text})·" if "/" in text else f"{text}·"


def _told_apart(bound: Fraction, asked: Fraction, side: int) -> tuple[str, str]:
    """The bound is rounded to the side on which it still holds."""
    shown, other = Fraction(quantities.decimal(bound, side=side)), Fraction(quantities.decimal(asked))
    if bound == asked or (shown - other) * (bound - asked) > 0:
        return quantities.number(bound, side), quantities.number(asked)
    more = "more" if asked > bound else "less"
    return quantities.number(bound, side), f"{quantities.decimal(abs(asked - bound))} {more} than that"


def precision_note(answer: Answer) -> str:
    if not answer.inexact_because:
        return f"Computed exactly, in fractions{_basis(answer)}."
    because = f"because {answer.inexact_because}{_basis(answer)}"
    return f"Computed in floating point with proven error bounds, {because}."


def given_up(witness: Witness, objectives: Sequence[Objective]) -> str:
    if not any(witness.epsilon):
        return ""
    parts = (
        f"{amount(give, o, UP)} of {quantity(o)}" for give, o in zip(witness.epsilon, objectives, strict=True)
    )
    return f"It gives up at most ε: {listed(parts)}."


def exchange_rate(exchange: Exchange, objectives: Sequence[Objective], gained: int, paid: int) -> str:
    """ "From jobs = 4.2 and power = 8 W, raising jobs by 1 costs 2.3 W in power, up to 5.1"."""
    gain, price = objectives[gained], objectives[paid]
    start = achievable_amounts([exchange.start[i] for i in (gained, paid)], [gain, price])
    if exchange.rate is None:
        return f"At {start}, no sacrifice of {quantity(price)} improves {quantity(gain)}."
    moving, until = ("raising", "up to") if gain.sense == "max" else ("lowering", "down to")
    cost = (
        f"{amount(exchange.rate, price)} in {quantity(price)}"
        if exchange.rate
        else f"nothing in {quantity(price)}"
    )
    limit = achievable(exchange.until, gain)
    return f"From {start}, {moving} {quantity(gain)} by {amount(1, gain)} costs {cost}, {until} {limit}."
