"""The question of this run of the page, and its results, each fetched when it is first needed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from threading import Event
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

from mdpviz.analysis.thresholds import Ruling
from mdpviz.analysis.ways_on import lower_floor, unreachable_goals
from mdpviz.analysis.witnesses import Built, StrategyRequest, build
from mdpviz.report.figures.chart import Chart
from mdpviz.report.figures.frame import grid_steps, spans
from mdpviz.report.wording import uncertainty, verdicts
from mdpviz.report.wording.quantities import modest
from mdpviz.study.questions import Ask, Thresholds
from mdpviz.ui.asking import chart_of, ruling_on, with_free_curve
from mdpviz.ui.caches import Handle
from mdpviz.ui.computing import compute, if_ready, run_now
from mdpviz.ui.explore import first_target, pace
from mdpviz.ui.explore.rule_search import RuleSearch
from mdpviz.ui.remembering import remembered
from mdpviz.ui.runs import wait_for
from mdpviz.ui.session import Session
from mdpviz.ui.text import md
from mdpviz.workers import Shared
from solver.errors import InputError
from solver.model import Model
from solver.numbers import Vector
from solver.queries.achievable_sets import AchievableSets
from solver.queries.answer import Advice, Answer, advise, answer
from solver.queries.question import Both, Question, Satisfaction
from solver.queries.witness import Witness

if TYPE_CHECKING:
    from mdpviz.analysis.uncertainty.recommendation import Recommendation

Result = TypeVar("Result")

REST_SECONDS = 0.5


@dataclass
class _Begun:
    """The last strategy that was asked for or begun. It is shown however long it takes."""

    key: tuple = ()


@dataclass
class _Rested:
    question: Question | None = None


@dataclass(eq=False)
class Results:
    session: Session
    handle: Handle
    ask: Ask
    question: Question
    """What was asked, with the optimum for an objective that has no threshold."""
    scale: Vector
    epsilon: Vector

    @staticmethod
    def of(session: Session, sets: AchievableSets) -> "Results":
        first_target.fill(session, sets)
        handle = session.handle
        ask = session.study.ask
        assert ask
        given = None if isinstance(ask, Thresholds) and ask.optimises else session.study.question
        question = session.answered = given or ruling_on(handle, ask).answer.question
        return Results(session, handle, ask, question, spans(sets), grid_steps(sets, session.study.grid))

    @property
    def model(self) -> Model:
        return self.handle.model

    @property
    def names(self) -> list[str]:
        return [objective.name for objective in self.model.objectives]

    def compute(self, task: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        return compute(self.handle, task, *arguments, **options)

    def later(
        self, task: Callable[..., bytes], *arguments: Any, of_model: bool = False
    ) -> Callable[[], bytes]:
        """For a download, which is made outside the page's run and may wait."""
        handle = self.handle
        held = handle if handle.light else Shared(handle.key, handle)
        return partial(
            run_now,
            handle.light,
            self.session.visitor,
            Handle.run,
            held,
            task,
            arguments,
            of_model,
            about=handle.key,
        )

    @remembered
    def ruling(self) -> Ruling | None:
        """For a property that asks more than a target can."""
        return ruling_on(self.handle, self.ask) if isinstance(self.ask, Thresholds) else None

    @remembered
    def answer(self) -> Answer:
        if self.ruling:
            return verdicts.with_basis(self.ruling.answer, self.model)
        found = self.compute(answer, self.question, doing="Checking the target")
        return verdicts.with_basis(found, self.model)

    @remembered
    def advice(self) -> Advice:
        return self.compute(advise, self.question, doing="Looking for a better target")

    @remembered
    def unreachable_goals(self) -> tuple[int, ...]:
        chances = any(objective.measure.is_chance for objective in self.model.objectives)
        return self.compute(unreachable_goals, doing="Checking the target") if chances else ()

    @remembered
    def lower_floor(self) -> Both | None:
        """The way on from a "no" that the guarantee alone causes."""
        if not isinstance(self.question, Both) or self.answer.achievable is not False or self.advice.nearest:
            return None
        return self.compute(lower_floor, self.question, doing="Looking for a better target")

    @property
    def floor(self) -> Vector | None:
        """What single runs are asked to meet, if anything."""
        return None if self.question.view == "expectation" else self.question.target

    @remembered
    def shown_question(self) -> Question | None:
        """The question whose strategy is shown: the visitor's or, on a "no", the nearest achievable one."""
        question, answer = self.question, self.answer
        if answer.achievable is not False:
            return question if answer.achievable else None
        if nearest := self.advice.nearest:
            return question.aiming(tuple(self.presentable(value, i) for i, value in enumerate(nearest)))
        if isinstance(question, Satisfaction) and self.best_nu:
            return replace(question, nu=self.best_nu)
        return self.lower_floor

    @property
    def shows_nearest(self) -> bool:
        return self.answer.achievable is False and self.shown_question is not None

    @property
    def best_nu(self) -> Fraction | None:
        """The highest chance that can be asked for, on the safe side."""
        best = self.answer.max_probability
        if not best:
            return None
        return best.low if best.low == best.high else best.low * 10**6 // 1 / Fraction(10**6)

    @remembered
    def rule_search(self) -> RuleSearch:
        return RuleSearch(self.session, self.handle, self.shown_question)

    def recommendation(self) -> "Recommendation":
        """For a model from a log. Raises InputError if the question has none."""
        from mdpviz.analysis.uncertainty.recommendation import recommend

        if not self.handle.light:
            # It shares the verdict's worker, and would hold up a moving slider's next verdict.
            self._let_sliders_rest()
        return self.compute(recommend, self.ask, doing="Working out how sure this is", heavy=True)

    @remembered
    def recommended(self) -> Witness | None:
        """A log's recommendation, where it meets the question and no kind of strategy was asked for."""
        if not self.model.evidence or self.session.study.kind or not self.answer.achievable:
            return None
        try:
            return self.recommendation().witness
        except InputError:
            return None

    @property
    def whose(self) -> str:
        """Which of a log's strategies is shown."""
        advised = self.recommended
        return uncertainty.whose(
            bool(advised), bool(advised and advised.evaluation.meets(self.question.aim) is False)
        )

    @property
    def request(self) -> StrategyRequest:
        """Names the one strategy that the verdict, the charts, the rules and the runs show."""
        assert self.shown_question
        if self.recommended:
            return StrategyRequest(self.shown_question, given=self.recommended)
        kind = "rules" if self.rule_search.met else self.session.study.kind
        return StrategyRequest(self.shown_question, kind, self.epsilon)

    @property
    def _work(self) -> tuple:
        return self.handle.key, self.question.view, self.session.study.kind

    @remembered
    def _built(self) -> Built | None:
        """None if there is nothing to build, or if it would be slow and has not been asked for."""
        if self.shown_question is None:
            return None
        request, begun = self.request, self.session.part(_Begun)
        work = self._work
        at_hand = self.handle.light or request.given or self.rule_search.met
        if not (at_hand or begun.key == (work, request) or pace.is_quick(work, self.model)):
            return None
        begun.key = work, request
        built = self.compute(build, request, doing="Building and evaluating the strategy")
        pace.record(work, request, built.seconds)
        return built

    def count_drawing(self, seconds: float) -> None:
        """A strategy is quick only if it is with its map."""
        assert self._built
        pace.record(self._work, self.request, self._built.seconds + seconds)

    @remembered
    def shown_witness(self) -> Witness | None:
        """The strategy for `shown_question`, if there is one yet. The page does not wait for it here."""
        built = if_ready(lambda: self._built)
        return built.witness if built else None

    @property
    def witness(self) -> Witness | None:
        """As `shown_witness`, but only if it meets the visitor's own target."""
        return self.shown_witness if if_ready(lambda: self.answer.achievable) else None

    def required_witness(self) -> Witness | None:
        """For a tab: the strategy for `shown_question`, under a notice if that is not the visitor's own."""
        nearest = self.shown_question
        notices = [self.whose] if nearest and self.model.evidence else []
        if nearest and self.shows_nearest:
            asked = md(verdicts.target(nearest, self.model.objectives))
            notices.insert(0, f"**This is for the nearest achievable target:** {asked}.")
        if notices:
            st.info(" ".join(notices))
        else:
            # What follows keeps its place on the page, and so a chart its zoom.
            st.empty()
        witness = self.witness_or_reason("build_for_tab")
        if witness and not self.handle.light:
            self._let_sliders_rest()
        return witness

    def _let_sliders_rest(self) -> None:
        """A worker's job cannot be interrupted, so it starts only if no further move follows at once."""
        rested = self.session.part(_Rested)
        if rested.question != self.question:
            wait_for(Event().wait, REST_SECONDS)
            rested.question = self.question

    def witness_or_reason(self, button_key: str) -> Witness | None:
        """The strategy for `shown_question`. Without one it says why, and offers what would help."""
        if self.shown_question is None:
            st.info(
                "There is no strategy to show, since none is known to meet "
                "this target. Ask for a little less."
            )
            return None
        built = self._built
        if built is None:
            key = self._work, self.request
            st.caption("Building a strategy takes a while on this model, so it is done only when you ask.")
            ask = partial(setattr, self.session.part(_Begun), "key", key)
            st.button("Build the strategy", key=button_key, type="primary", on_click=ask)
            return None
        if built.refusal:
            st.warning(md(built.refusal))
        elif built.witness and not self.shown_witness:
            # It was finished while the page ran.
            self.shown_witness = built.witness
            self.chart = replace(self.chart, evaluation=built.witness.evaluation)
        return built.witness

    @remembered
    def chart(self) -> Chart:
        return replace(
            with_free_curve(self.handle, chart_of(self.handle, self.question, self.session.study.grid)),
            weights=self.ask.weights if isinstance(self.ask, Thresholds) else None,
            answer=if_ready(lambda: self.answer),
            evaluation=self.shown_witness.evaluation if self.shown_witness else None,
        )

    def go_to(self, question: Question) -> None:
        self.session.show(self.session.study.asking(question))

    def aim_at(self, values: dict[int, Fraction]) -> None:
        """Change some objectives of the aim, as it is when this is called."""
        question = self.session.study.question or self.question
        self.go_to(question.aiming(tuple(values.get(index, old) for index, old in enumerate(question.aim))))

    def presentable(self, value: Fraction, index: int) -> Fraction:
        """An achievable value to go to: as it is if it is exact, else rounded to the safe side."""
        return (
            modest(value, self.model.objectives[index], self.scale[index])
            if self.answer.inexact_because
            else value
        )
