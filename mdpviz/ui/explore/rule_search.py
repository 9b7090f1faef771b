"""Whether rules are the strategy that the page shows.

A worker does one job at a time, so a search would hold up a moving slider's next verdict. It starts when the
sliders rest, and gives up early unless the rules are on view. Until then the solver's own strategy is shown.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count

import streamlit as st

from mdpviz.analysis.rules import timed_quick_search
from mdpviz.ui.caches import Handle
from mdpviz.ui.computing import compute, crowded, if_ready
from mdpviz.ui.explore import pace
from mdpviz.ui.remembering import remembered
from mdpviz.ui.session import Session
from solver.queries.question import Question
from solver.queries.rules import RuleList, rule_lists

REST_SECONDS = 0.5
MOST_TRANSITIONS_UNASKED = 20_000
DOING = "Looking for simple rules"


@dataclass
class _Sought:
    model: str = ""
    question: Question | None = None
    thoroughly: bool = False


@dataclass(eq=False)
class RuleSearch:
    session: Session
    handle: Handle
    question: Question | None
    """One that can be met."""

    def __post_init__(self) -> None:
        self._sought, self._work = self.session.part(_Sought), (self.handle.key, "rules")
        if self._sought.model != self.handle.key:
            # No slider has moved yet.
            self._seek(self.question if self._unasked else None, thoroughly=False)

    def _seek(self, question: Question | None, thoroughly: bool) -> None:
        vars(self._sought).update(model=self.handle.key, question=question, thoroughly=thoroughly)

    @property
    def _may_lead(self) -> bool:
        return bool(self.question and self.session.study.kind is None and self.handle.model.variables)

    @property
    def _unasked(self) -> bool:
        model = self.handle.model
        small = model.n_transitions <= MOST_TRANSITIONS_UNASKED
        return self._may_lead and small and pace.is_quick(self._work, model)

    @property
    def begun(self) -> bool:
        return self._may_lead and self._sought.question == self.question

    @remembered
    def met(self) -> bool | None:
        """Whether rules were found that meet the target, and so are the strategy. None until it is known."""
        return if_ready(self._met) if self.begun else None

    def _met(self) -> bool:
        if self._sought.thoroughly:
            lists = compute(self.handle, rule_lists, self.question, doing=DOING)
            return bool(lists) and lists[-1].meets
        met, seconds = compute(self.handle, timed_quick_search, self.question, doing=DOING)
        pace.record(self._work, self.question, seconds)
        return met

    def begin_at_rest(self) -> bool:
        """Whether a search is to come. In a crowd it would take the workers from others' verdicts."""
        if coming := self._unasked and not self.begun and not crowded():
            _run_again(self._begin, count())
        return coming

    def _begin(self) -> None:
        if not self.begun:
            self._seek(self.question, thoroughly=False)

    def lists(self, question: Question) -> list[RuleList]:
        """The whole search. If it meets the target, the rest of the page follows."""
        shown = self.met
        lists = compute(self.handle, rule_lists, question, doing=DOING)
        if self._may_lead:
            self._seek(self.question, thoroughly=True)
            if lists and lists[-1].meets and not shown:
                _run_again(self._begin, count())
        return lists


# Not a rerun from within the page's run, which would forget the widgets that it had not yet drawn.
@st.fragment(run_every=REST_SECONDS)
def _run_again(before: Callable[[], None], calls: Iterator[int]) -> None:
    """The first call is the page's own, and the second the timer's."""
    if next(calls):
        before()
        st.rerun()
