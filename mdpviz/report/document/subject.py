"""What a report is about."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from mdpviz.analysis.thresholds import Ruling
from mdpviz.analysis.witnesses import StrategyRequest, build
from mdpviz.report.figures.chart import Chart
from mdpviz.study.source import Source
from mdpviz.study.study import Study
from solver.errors import InputError
from solver.model import Model
from solver.queries.analysis import Analysis
from solver.queries.question import Question
from solver.queries.rules import RuleList, rule_lists
from solver.queries.witness import Witness

if TYPE_CHECKING:
    from mdpviz.analysis.uncertainty.recommendation import Recommendation

# On a larger model a search for rules could outlast the time that a download may take.
MOST_TRANSITIONS_SEARCHED = 200_000


@dataclass(frozen=True, eq=False)
class Shown:
    """What the page has worked out. It can go to a worker."""

    study: Study
    chart: Chart
    ruling: Ruling
    question: Question | None
    """The one whose strategy is shown: the study's or, on a "no", the nearest achievable one."""
    witness: Witness | None
    sample: Source | None = None
    """The sample that the model is an edit of."""


@dataclass(frozen=True, eq=False)
class Subject:
    analysis: Analysis
    shown: Shown

    @property
    def model(self) -> Model:
        return self.analysis.model

    @property
    def refused(self) -> bool:
        return self.shown.ruling.answer.achievable is False

    @cached_property
    def recommendation(self) -> "Recommendation | InputError":
        """Or why there is none."""
        from mdpviz.analysis.uncertainty.recommendation import recommend

        try:
            return recommend(self.analysis, self.shown.study.ask or self.shown.ruling.answer.question)
        except InputError as error:
            return error

    @property
    def advised(self) -> "Recommendation | None":
        """A log's recommendation is the report's one strategy, unless a kind was asked for."""
        found = self.recommendation if self.model.evidence and self.shown.study.kind is None else None
        return None if isinstance(found, InputError) else found

    @cached_property
    def rules(self) -> RuleList | None:
        """The best list found for the shown question."""
        if self.advised:
            return None
        question, model = self.shown.question, self.model
        found = self.shown.witness and self.shown.witness.rules
        if not (question and model.variables and (found or model.n_transitions <= MOST_TRANSITIONS_SEARCHED)):
            return None
        return next(reversed(rule_lists(self.analysis, question)), None)

    @cached_property
    def witness(self) -> Witness | None:
        """The report's one strategy. As in the page, rules that meet the target come before other kinds."""
        if self.advised:
            return None if self.refused else self.advised.witness
        if self.shown.question and self.rules and self.rules.meets and self.shown.study.kind is None:
            return build(self.analysis, StrategyRequest(self.shown.question, "rules")).witness
        return self.shown.witness
