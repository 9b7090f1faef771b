"""The summary and table from which each result prints and makes its frame. Importing this registers them."""

import math

from mdpviz.report.wording import measures, quantities, rules, strategies, verdicts
from mdpviz.report.wording.quantities import counted
from mdpviz.report.wording.rounding import DOWN, achievable_floats, float_towards, floats_towards, worse
from solver.model.named import Named, Table, presented
from solver.queries.answer import Advice, Answer
from solver.queries.trade_offs import ParetoCurve, SatisfactionCurve
from solver.queries.witness import Witness
from solver.strategies.evaluation import Evaluation
from solver.strategies.simulation import Runs
from solver.strategies.strategy import Strategy


def _names(result: Named) -> list[str]:
    return [objective.name for objective in result.objectives]


def _conflict(texts: tuple[str, ...]) -> str:
    return f"No strategy meets all of: {'; '.join(texts)}"


@presented.register
def _answer(answer: Answer) -> tuple[str, Table]:
    objectives = answer.objectives
    margins = floats_towards(answer.margin, DOWN) if answer.margin else [math.nan] * len(objectives)
    parts = zip(objectives, answer.question.aim, margins, strict=True)
    rows = [(o.name, o.sense, float(value), margin) for o, value, margin in parts]
    header = ["objective", "sense", "asked", "margin"]
    every = "" if answer.holds is None else f"{verdicts.HOLDS[answer.holds]} "
    if answer.conflict:
        return f"{verdicts.headline(answer)} {_conflict(answer.conflict)}", (header, rows)
    value = "" if answer.value is None else f" The weighted sum is {quantities.number(answer.value, DOWN)}."
    summary = f"{every}{verdicts.headline(answer)} {verdicts.sentence(answer, objectives)}{value}"
    return summary, (header, rows)


@presented.register
def _advice(advice: Advice) -> tuple[str, Table]:
    parts = zip(advice.objectives, advice.nearest or [None] * len(advice.best), advice.best, strict=True)
    rows = [
        (o.name, *(None if value is None else float_towards(value, worse(o)) for value in values))
        for o, *values in parts
    ]
    summary = "The nearest achievable target, and each objective's best while the others hold."
    return summary, (["objective", "nearest", "best"], rows)


@presented.register
def _pareto_curve(curve: ParetoCurve) -> tuple[str, Table]:
    size = counted(len(curve.vertices), "vertex", "vertices")
    summary = f"Pareto curve, {size}. {verdicts.accuracy(curve, curve.objectives)}"
    summary = _conflict(curve.conflict) if curve.conflict else summary
    return summary, (_names(curve), [achievable_floats(v, curve.objectives) for v in curve.vertices])


@presented.register
def _satisfaction_curve(curve: SatisfactionCurve) -> tuple[str, Table]:
    rows = [
        (number, *achievable_floats((piece.nu, *vertex), curve.objectives), (i,) not in piece.excluded)
        for number, piece in enumerate(curve.pieces, 1)
        for i, vertex in enumerate(piece.vertices)
    ]
    accuracy = verdicts.accuracy(curve, curve.objectives)
    header = ["piece", "ν", *_names(curve), "included"]
    return f"Satisfaction curve, {counted(len(curve.pieces), 'piece')}. {accuracy}", (header, rows)


@presented.register
def _evaluation(evaluation: Evaluation) -> tuple[str, Table]:
    objectives = evaluation.objectives
    over = "" if measures.all_averages(objectives) else " over runs"
    classes = zip(evaluation.probabilities.astype(float), evaluation.payoffs.astype(float), strict=True)
    table = ["share of runs", *_names(evaluation)], [(chance, *payoff) for chance, payoff in classes]
    return f"On average{over}: {verdicts.expected(evaluation, objectives)}.", table


@presented.register
def _runs(runs: Runs) -> tuple[str, Table]:
    figures = measures.figures(runs.objectives).capitalize()
    summary = f"{figures} of {counted(len(runs.averages), 'run')} after {counted(runs.steps, 'step')}."
    return summary, (_names(runs), runs.averages.tolist())


@presented.register
def _strategy(strategy: Strategy) -> tuple[str, Table]:
    model, moves = strategy.model, strategy.moves
    summary, chances = (
        f"{strategies.title(strategy)}. {strategies.idea(strategy)}",
        moves.probability.astype(float),
    )
    if model is None:
        return summary, (["action number", "probability"], zip(moves.action, chances, strict=True))
    rows = (
        (strategy.memory[m], model.state_names[int(model.state_of_action[a])], model.action_names[a], chance)
        for m, a, chance in zip(moves.memory.tolist(), moves.action.tolist(), chances, strict=True)
    )
    return summary, (["memory", "state", "action", "probability"], rows)


@presented.register
def _witness(witness: Witness) -> tuple[str, Table]:
    parts = [
        *(rules.sentences(witness.rules) if witness.rules else [f"{strategies.title(witness.strategy)}."]),
        f"It {verdicts.achieves(witness.evaluation, witness.objectives)}.",
        f"{quantities.chance(witness.probability)} of runs meet the target." if witness.probability else "",
        verdicts.given_up(witness, witness.objectives),
        "" if witness.confirmed else verdicts.UNCONFIRMED,
    ]
    return " ".join(filter(None, parts)), _strategy(witness.strategy)[1]
