"""Change one thing in the model, and see the new curve over the old."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction

import streamlit as st
from cachetools import LRUCache, cached

from mdpviz.analysis.what_if.parameters import (
    Parameter,
    entry_names,
    probabilities_of,
    rewards_of,
    varies,
    with_entries,
)
from mdpviz.formats.origin import Origin
from mdpviz.report.figures.overlay import Layer, overlay_chart, target_on
from mdpviz.report.wording import rulings
from mdpviz.report.wording.quantities import round_step
from mdpviz.study.source import Source
from mdpviz.ui.asking import chart_of, ruling_on
from mdpviz.ui.caches import Handle
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import section
from mdpviz.ui.explore.pickers import pick, pick_axes, pick_objective, pick_state
from mdpviz.ui.explore.results import Results
from mdpviz.ui.explore.what_if.varying import family
from mdpviz.ui.opening import opened
from mdpviz.ui.text import md
from mdpviz.ui.widgets import number_slider
from solver.model import Model, variations
from solver.numbers import exact_text

REWARD, PROBABILITY, FORBID, CONSTANT = "A reward", "A probability", "Forbid an action", "A constant"


@dataclass
class _Trial:
    """The slider's value, and the last changed model, so that it is not made again on every run."""

    about: tuple = ()
    value: Fraction = Fraction(0)
    made: LRUCache = field(default_factory=lambda: LRUCache(1))


def show(results: Results) -> None:
    source, changed = results.session.source, None
    left, right = st.columns([5, 6])
    with left, section():
        kinds = [CONSTANT] * bool(source.origin) + [REWARD, PROBABILITY, FORBID]
        kind = st.radio("Change", kinds, horizontal=True, key="change_kind", label_visibility="collapsed")
        changed = (
            _constant(results, source.origin)
            if source.origin and kind == CONSTANT
            else _in_action(results, kind)
        )
    if changed is None:
        return
    with right, section():
        present = results.session.study
        study = changed.kept(present, lambda: present.about(changed))
        handle = Handle.of(study)
        ruling = ruling_on(handle, study.ask or results.ask)
        answer, objectives = ruling.answer, results.model.objectives
        before, after = results.chart, chart_of(handle, answer.question)
        axes = pick_axes(results.names, "change_axes")
        layers = [
            Layer(name, p.frame, axes, p.regions, p.aim)
            for name, p in (("Changed", after), ("As it is", before))
        ]
        figure = overlay_chart(layers, before.dark, [target_on(replace(after, answer=answer), axes)])
        plot(
            figure,
            "changed",
            height=380,
            view=f"{results.handle.key} {axes}",
            label="The changed curve over the old",
        )
        with left, st.container(key="changed_verdict"):
            headline = rulings.headline(ruling, objectives)
            st.markdown(
                f"**After the change: {md(headline[0].lower() + headline[1:])}** "
                f"{md(rulings.sentence(ruling, objectives))}"
            )
            if changed is not source and [r.vertices for r in before.regions] == [
                r.vertices for r in after.regions
            ]:
                st.caption("This change leaves the curve as it is.")
            st.button(
                "Keep this change",
                on_click=results.session.models.bring,
                args=(study, f"{results.session.entry.name.removesuffix(' (changed)')} (changed)"),
                help="It becomes a new one of your models.",
                disabled=changed is source,
            )


def _slider(
    results: Results,
    label: str,
    about: tuple,
    now: Fraction,
    limits: tuple[Fraction, Fraction],
    step: Fraction,
    strict: bool = False,
) -> Fraction:
    trial = results.session.part(_Trial)
    if trial.about != (about := (results.session.source, *about)):
        trial.about, trial.value = about, now
    limits = min(limits[0], trial.value), max(limits[1], trial.value)
    number_slider(
        label,
        "change",
        trial.value,
        limits,
        step,
        lambda value: setattr(trial, "value", value),
        strict=strict,
    )
    return trial.value


def _around(now: Fraction, reach: Fraction) -> tuple[tuple[Fraction, Fraction], Fraction]:
    step = round_step(reach / 50)
    return ((now - reach) // step * step, (now + reach) // step * step), step


def _in_action(results: Results, kind: str) -> Source | None:
    source = results.session.source
    model, trial = source.model, results.session.part(_Trial)

    @cached(trial.made, lambda *change: (source, *change))
    def made(change: str, vary: Callable[..., Model], *arguments: object) -> Source:
        return Source(vary(model, *arguments), changes=(*source.differences, change))

    columns = st.columns(2 if kind == FORBID else 3)
    with columns[0]:
        state = pick_state(model, "change_state")
    with columns[1]:
        action = pick("Action", "change_action", {a: model.action_names[a] for a in model.actions_of(state)})
    move = f"{model.action_names[action]} in {model.state_names[state]}"
    if kind == FORBID:
        return made(f"without {move}", variations.without_action, action)
    if kind == REWARD:
        with columns[2]:
            index = pick_objective(
                [objective.name for objective in model.objectives], "Reward", "change_reward"
            )
        name = model.objectives[index].name
        reward, *others = own = rewards_of(model, action, name)
        if others:
            entries = dict(enumerate(entry_names(model, action)))
            reward = own[chosen := pick("When it leads to", "change_paying", entries)]
            move += f", leading to {entries[chosen]},"
        elif varies(model, action, name):
            st.caption("This is the mean of many different rewards, which all move by the same amount.")
        now = reward.value(model)
        sizes = [Fraction(float(abs(model.rewards[:, index]).max())), *(abs(one.value(model)) for one in own)]
        value = _slider(results, "New reward", (reward,), now, *_around(now, max(sizes) or Fraction(1)))
        change = f"{name} of {move} is {exact_text(value)}, not {exact_text(now)}"
        return source if value == now else made(change, _with_entry, reward, value)
    if not (chances := probabilities_of(model, action)):
        st.info("This action has only one outcome, so its probability is always 1. Choose another.")
        return None
    with columns[2]:
        chance = chances[pick("Next state", "change_outcome", {n: own.to for n, own in enumerate(chances)})]
    now = chance.value(model)
    value = _slider(
        results,
        "New probability",
        (chance,),
        now,
        (Fraction(0), Fraction(1)),
        Fraction(1, 100),
        strict=True,
    )
    st.caption("The action's other outcomes keep their proportions.")
    change = f"{move} leads to {chance.to} with chance {exact_text(value)}, not {exact_text(now)}"
    return source if value == now else made(change, _with_entry, chance, value)


def _with_entry(model: Model, entry: Parameter, value: Fraction) -> Model:
    return with_entries(model, {entry: value})


def _constant(results: Results, origin: Origin) -> Source | None:
    constants = family(results).constants
    if not constants:
        st.info("This file has no numeric constants.")
        return None
    name = list(constants)[pick("Constant", "change_constant", dict(enumerate(constants)))]
    now = Fraction(constants[name])
    limits, step = _around(now, abs(now) or Fraction(1))
    if isinstance(constants[name], int):
        limits, step = (min(now, Fraction(0)), 2 * abs(now) + 2), Fraction(1)
    value = _slider(results, f"New value of {name}", (name,), now, limits, step)
    if value == now:
        return results.session.source
    given = dict(origin.constants) | {name: exact_text(value)}
    found = opened(origin.with_answers(constants=tuple(given.items())), "Building the changed model")
    assert isinstance(found, Source)
    return found
