"""Downloads of a study's model, with the directions and measures that are on screen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from mdpviz import formats
from mdpviz.report.wording.quantities import listed
from mdpviz.study.study import Study
from mdpviz.ui.computing import run_now
from mdpviz.ui.session import current
from mdpviz.ui.text import md
from mdpviz.ui.widgets import download
from solver.model import Model


def model_downloads(study: Study, stem: str, light: bool, *, keep_all: bool = False) -> None:
    """`keep_all` is whether rewards that are not on screen go into the file by default."""
    asked, study = study, _as_a_file_holds(study)
    model, shown = study.selected, {objective.source for objective in study.chosen}
    if hidden := [o for o in study.model.objectives if o.source not in shown]:
        label = md(f"With {listed(o.name for o in hidden[:4])}{' and more' * (len(hidden) > 4)} too")
        about = "They are not on screen, so a file that has them opens with another curve."
        if st.checkbox(label, keep_all, help=about, key=f"all_rewards_{keep_all}"):
            texts = (*study.objectives, *(objective.text for objective in hidden))
            model = study.source.kept(
                (study.labels, study.formulas, texts), lambda: study.model.select(texts)
            )
    shortfalls = study.source.kept((model_downloads, model), lambda: _shortfalls(model))
    write: Callable[..., bytes] = partial(run_now, light, current().visitor, formats.write, model)
    with st.container(horizontal=True):
        for extension, (refusal, _) in shortfalls.items():
            title = extension[1:].upper()
            download(
                title, stem + extension, partial(write, extension), f"model_{title}", disabled=bool(refusal)
            )
    by_sentence: dict[str, list[str]] = {}
    for extension, (refusal, omitted) in shortfalls.items():
        if sentence := refusal or (omitted and f"Left out: {listed(omitted)}."):
            by_sentence.setdefault(sentence, []).append(extension[1:].upper())
    for sentence, titles in by_sentence.items():
        st.caption(f"**{listed(titles)}.** {md(sentence)}")
    if lost := ["the requirements"] * bool(asked.requirements) + ["the formulas"] * bool(asked.formulas):
        st.caption(f"**Every format.** Left out: {listed(lost)}. A workspace keeps them.")
    st.caption("A model's file has the directions and measures on screen. Only a workspace keeps the target.")


def _as_a_file_holds(study: Study) -> Study:
    """No format has requirements or formulas, and a file that named a formula's chance would not open."""
    if not (study.requirements or study.formulas):
        return study
    kept = tuple(o.text for o in study.chosen if o.source not in study.model.formulas)
    return replace(study, objectives=kept, requirements=(), formulas=())


def _shortfalls(model: Model) -> dict[str, tuple[str, list[str]]]:
    entries = {extension: formats.writer(extension) for extension in formats.WRITABLE}
    return {extension: (entry.refusal(model), entry.omits(model)) for extension, entry in entries.items()}
