"""Results as a notebook shows them: each gains a readable `repr`, an HTML form and `to_frame()`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import fields
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar, cast

from mdpviz.report.wording import measures, quantities, rules, strategies, verdicts
from mdpviz.report.wording.rounding import DOWN, achievable_floats, float_towards, floats_towards, worse
from solver.model import Model, Objective
from solver.queries.answer import Advice, Answer
from solver.queries.trade_offs import ParetoCurve, SatisfactionCurve
from solver.queries.witness import Witness
from solver.strategies.evaluation import Evaluation
from solver.strategies.simulation import Runs
from solver.strategies.strategy import Strategy

if TYPE_CHECKING:
    from pandas import DataFrame

Result = TypeVar("Result")
Table = tuple[list[str], Iterable[Sequence[Any]]]
SHOWN_ROWS = 20


class _Named:
    """Adds no field, so a result compares and converts as it did. A copy by `replace` loses its names."""

    _objectives: tuple[Objective, ...] = ()

    def _summary(self) -> str:
        raise NotImplementedError

    def _table(self) -> Table:
        raise NotImplementedError

    @property
    def _names(self) -> list[str]:
        return [objective.name for objective in self._objectives]

    def to_frame(self) -> "DataFrame":
        """In floats, rounded so that what is achievable stays so."""
        return self._frame(None)

    def _frame(self, most: int | None) -> "DataFrame":
        import pandas as pd

        header, rows = self._table()
        return pd.DataFrame(list(islice(rows, most)), columns=header)

    def _first_rows(self) -> tuple["DataFrame", str]:
        frame = self._frame(SHOWN_ROWS + 1)
        return frame[:SHOWN_ROWS], "... to_frame() has all rows." * (len(frame) > SHOWN_ROWS)

    def __repr__(self) -> str:
        if not self._objectives:
            return super().__repr__()
        frame, more = self._first_rows()
        return f"{self._summary()}\n{frame.to_string(index=False)}\n{more}".rstrip()

    def _repr_html_(self) -> str | None:
        if not self._objectives:
            return None
        frame, more = self._first_rows()
        content = f"<p>{escape(self._summary())}</p>{frame.to_html(index=False)}{more}"
        # These classes keep MathJax from reading a name with dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


class NamedAnswer(_Named, Answer):
    def __bool__(self) -> bool:
        """True only for a "yes"."""
        return self.achievable is True

    def _summary(self) -> str:
        return f"{verdicts.headline(self)} {verdicts.sentence(self, self._objectives)}"

    def _table(self) -> Table:
        margins = floats_towards(self.margin, DOWN) if self.margin else [math.nan] * len(self._names)
        rows = zip(self._objectives, self.question.aim, margins, strict=True)
        return ["objective", "sense", "asked", "margin"], [(o.name, o.sense, float(v), m) for o, v, m in rows]


class NamedAdvice(_Named, Advice):
    def _summary(self) -> str:
        return "The nearest achievable target, and each objective's best while the others hold."

    def _table(self) -> Table:
        parts = zip(self._objectives, self.nearest or [None] * len(self.best), self.best, strict=True)
        return ["objective", "nearest", "best"], [
            (o.name, *(None if value is None else float_towards(value, worse(o)) for value in values))
            for o, *values in parts
        ]


class NamedParetoCurve(_Named, ParetoCurve):
    def _summary(self) -> str:
        return f"Pareto curve, {len(self.vertices):,} vertices. {verdicts.accuracy(self, self._objectives)}"

    def _table(self) -> Table:
        return self._names, [achievable_floats(vertex, self._objectives) for vertex in self.vertices]


class NamedSatisfactionCurve(_Named, SatisfactionCurve):
    def _summary(self) -> str:
        return f"Satisfaction curve, {len(self.pieces):,} pieces. {verdicts.accuracy(self, self._objectives)}"

    def _table(self) -> Table:
        return ["piece", "ν", *self._names, "included"], [
            (number, *achievable_floats((piece.nu, *vertex), self._objectives), (i,) not in piece.excluded)
            for number, piece in enumerate(self.pieces, 1)
            for i, vertex in enumerate(piece.vertices)
        ]


class NamedEvaluation(_Named, Evaluation):
    def _summary(self) -> str:
        over = "" if measures.all_averages(self._objectives) else " over runs"
        return f"On average{over}: {verdicts.expected(self, self._objectives)}."

    def _table(self) -> Table:
        classes = zip(self.probabilities.astype(float), self.payoffs.astype(float), strict=True)
        return ["share of runs", *self._names], [(chance, *payoff) for chance, payoff in classes]


class NamedRuns(_Named, Runs):
    def _summary(self) -> str:
        figures = measures.figures(self._objectives).capitalize()
        return f"{figures} of {len(self.averages):,} runs after {self.steps:,} steps."

    def _table(self) -> Table:
        return self._names, self.averages.tolist()


class NamedStrategy(_Named, Strategy):
    _model: Model

    def _summary(self) -> str:
        return f"{strategies.title(self)}. {strategies.idea(self)}"

    def _table(self) -> Table:
        model, moves = self._model, self.moves
        rows = zip(moves.memory.tolist(), moves.action.tolist(), moves.probability.astype(float), strict=True)
        return ["memory", "state", "action", "probability"], (
            (self.memory[m], model.state_names[int(model.state_of_action[a])], model.action_names[a], chance)
            for m, a, chance in rows
        )

    def __getstate__(self) -> dict[str, Any]:
        """The model stays behind, since it may be far larger than the strategy."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


class NamedWitness(_Named, Witness):
    def _summary(self) -> str:
        parts = [
            *(rules.sentences(self.rules) if self.rules else [f"{strategies.title(self.strategy)}."]),
            f"It {verdicts.achieves(self.evaluation, self._objectives)}.",
            f"{quantities.chance(self.probability)} of runs meet the target." if self.probability else "",
            verdicts.given_up(self, self._objectives),
            "" if self.confirmed else verdicts.UNCONFIRMED,
        ]
        return " ".join(filter(None, parts))

    def _table(self) -> Table:
        strategy = self.strategy
        if isinstance(strategy, NamedStrategy) and strategy._objectives:
            return strategy._table()
        return ["action number", "probability"], [
            *zip(strategy.moves.action, strategy.moves.probability, strict=True)
        ]


_NAMED: dict[type, type] = {own.__bases__[1]: own for own in _Named.__subclasses__()}


def named(result: Result, model: Model) -> Result:
    """The same result, and those inside it, with the model's names. Anything else is returned as it is."""
    if type(result) not in _NAMED:
        return result
    copy: Any = object.__new__(_NAMED[type(result)])
    vars(copy).update({key: named(value, model) for key, value in vars(result).items()})
    vars(copy)["_objectives"] = model.objectives
    if isinstance(copy, NamedStrategy):
        vars(copy)["_model"] = model
    return cast(Result, copy)
