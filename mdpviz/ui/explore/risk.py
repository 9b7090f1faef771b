"""A bad year: each total over a real period, for the proposal, the visitor's rules and pinned scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

import streamlit as st

from mdpviz.analysis.risk import RiskRequest, risk
from mdpviz.analysis.rules import strategy_from_rules
from mdpviz.report.figures.risk import height, risk_chart
from mdpviz.report.wording import risk as words
from mdpviz.ui.caches import Handle
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import compute
from mdpviz.ui.explore.results import Results
from mdpviz.ui.number_entry import entered_number
from mdpviz.ui.text import md
from mdpviz.ui.theme import is_dark
from mdpviz.ui.widgets import bound, text_table
from solver.errors import InputError, LimitError, NoStrategyError
from solver.measures.budget import AtLeast, AtMost
from solver.model import Objective
from solver.model.measure import Measure
from solver.numbers import exact_text
from solver.queries.risk import Period, Risk, clock_name, has_totals
from solver.strategies.strategy import Strategy

TITLE, TAB, PART_KEY = "A bad year", "Runs", "runs_part"
USUAL_STEPS = 52
# With more steps times transitions than this, the work is left to a worker.
QUICK_WORK = 20_000


@dataclass
class _Seen:
    models: set[str] = field(default_factory=set)


def _typed(results: Results) -> dict[str, str]:
    return dict(results.session.study.period)


def _keep(results: Results, key: str, text: str) -> None:
    results.session.choose(period=tuple((_typed(results) | {key: text}).items()))


def offered(results: Results) -> bool:
    return has_totals(results.model)


def link_to_risk(results: Results) -> None:
    """For the verdict's row of buttons, where a promise about single runs holds only in the long run."""

    def lead_there() -> None:
        st.session_state["tab"], st.session_state[PART_KEY] = TAB, TITLE

    averages = any(objective.measure.is_average for objective in results.model.objectives)
    if averages and results.floor and results.answer.achievable:
        label = "That is in the long run. What about a bad year?"
        st.button(label, key="to_risk", on_click=lead_there, type="tertiary", icon=":material/bar_chart:")


def asked_risk(results: Results) -> RiskRequest | None:
    """For the report: what the boxes say, once the visitor has looked at them."""
    seen = _typed(results) or results.model.name in results.session.part(_Seen).models
    try:
        return _request(results) if seen and offered(results) else None
    except InputError:
        return None


def _period_text(results: Results) -> str:
    bounds = [o.measure.within for o in results.model.objectives if o.measure.within]
    return _typed(results).get("length") or str(max(bounds, default=USUAL_STEPS))


def _budget_text(results: Results, objective: Objective) -> str:
    """At first, the budget of another objective that is the chance of this total keeping to it."""
    kind, within = AtMost if objective.sense == "min" else AtLeast, objective.measure.within
    budgets = (
        exact_text(own.measure.budget)
        for own in results.model.objectives
        if isinstance(own.measure, kind) and own.measure.kind == kind.KIND and own.source == objective.source
        if objective.measure == Measure("total", within=within) and own.measure.within == within
    )
    return _typed(results).get(f"budget: {words.total(objective)}", next(budgets, ""))


def _clock(results: Results) -> str:
    return own if (own := _typed(results).get("clock", "")) == clock_name(results.model) else ""


def _request(results: Results) -> RiskRequest:
    def budget(objective: Objective) -> Fraction | None:
        text = _budget_text(results, objective).strip()
        return entered_number(text, f"The budget for {words.total(objective)}") if text else None

    period = Period(entered_number(_period_text(results), "The period"), _clock(results))
    return RiskRequest(
        period, tuple(None if o.measure.is_chance else budget(o) for o in results.model.objectives)
    )


def _controls(results: Results) -> None:
    clock = clock_name(results.model)
    results.session.part(_Seen).models.add(results.model.name)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        period = bound("risk_period", _period_text(results), partial(_keep, results, "length"))
        st.text_input("Period" if clock else "Period, in steps", width=140, **period)
        if clock:
            units = {"": "steps", clock: f"units of {clock}"}
            chosen = bound("risk_clock", _clock(results), partial(_keep, results, "clock"))
            st.selectbox("Counted in", list(units), format_func=units.__getitem__, width=170, **chosen)
        for index, objective in enumerate(results.model.objectives):
            if not objective.measure.is_chance:
                what, side = words.total(objective), "at most" if objective.sense == "min" else "at least"
                keep = partial(_keep, results, f"budget: {what}")
                budget = bound(f"risk_budget_{index}", _budget_text(results, objective), keep)
                st.text_input(md(f"Budget: {what} {side}"), placeholder="none", width=260, **budget)


def _risk(handle: Handle, played: Strategy | str, asked: RiskRequest) -> Risk:
    if isinstance(played, str):
        played = compute(handle, strategy_from_rules, played, doing="Reading your rules")
    heavy = bool(asked.period.clock) or asked.period.length * handle.model.n_transitions > QUICK_WORK
    return compute(handle, risk, played, asked, doing="Working out the risk", heavy=heavy, of_model=True)


def _others(results: Results, asked: RiskRequest) -> Iterator[tuple[str, Risk | str]]:
    """Each one's name, with its risk or the reason why it has none."""
    study, budgets = (
        results.session.study,
        dict(zip(_keys(results.model.objectives), asked.budget, strict=True)),
    )
    entries: list[tuple[str, Handle, Strategy | str | None]] = []
    entries += [("Your rules", results.handle, study.rules)] if study.rules else []
    entries += [
        (own.name, Handle.of(own.study), own.study.rules if own.by_rules else own.strategy)
        for own in results.session.scenarios
    ]
    for name, handle, played in entries:
        keys = _keys(handle.model.objectives)
        if played is None or not budgets.keys() & set(keys):
            yield name, "It was pinned without a strategy." if played is None else "It has other objectives."
            continue
        try:
            yield name, _risk(handle, played, replace(asked, budget=tuple(map(budgets.get, keys))))
        except (InputError, LimitError, NoStrategyError) as error:
            yield name, str(error)


def _keys(objectives: tuple[Objective, ...]) -> list[tuple[str, str]]:
    """Objectives are compared if they add up the same thing, and fear the same side."""
    return [(o.text if o.measure.is_chance else words.total(o), o.sense) for o in objectives]


def show(results: Results) -> None:
    witness = results.required_witness()
    if witness is None:
        return
    _controls(results)
    try:
        asked = _request(results)
        proposal = _risk(results.handle, witness.strategy, asked)
    except InputError as error:
        st.error(md(error))
        return
    others, keys = list(_others(results, asked)), _keys(results.model.objectives)
    for index, key in enumerate(keys):
        if proposal.spreads[index]:
            beside = [
                (name, own, _keys(own.objectives).index(key))
                for name, own in others
                if isinstance(own, Risk) and key in _keys(own.objectives)
            ]
            _show_total([("The proposal", proposal, index), *beside], results.handle.key)
    notes = [f"{name} is left out. {own}" for name, own in others if isinstance(own, str)]
    if not others:
        notes.append("Your own rules and pinned scenarios, if you make any, are shown beside the proposal.")
    start = results.model.state_names[results.model.initial]
    st.caption(md(" ".join([f"Each period starts in {start}.", words.left_out(proposal.objectives), *notes])))


def _show_total(contenders: list[words.Contender], model: str) -> None:
    _, proposal, index = contenders[0]
    with st.container(key=f"risk_{index}"):
        st.markdown(f"**{md(words.headline(proposal, index))}** {md(words.details(proposal, index))}")
        left, right = st.columns(2)
        with left:
            plot(
                risk_chart(contenders, is_dark()),
                f"risk_chart_{index}",
                height=height(contenders),
                view=f"{model} {proposal.period} {[(own.mean, own.budget) for _, own, _ in contenders]}",
                label=f"Histogram of {words.total(proposal.objectives[index])}",
            )
        with right:
            text_table(*words.table(contenders))
            st.caption(md(words.method(contenders)))
