"""Simulated runs, beside the exact figures."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from mdpviz.analysis.runs import simulate, simulate_briefly
from mdpviz.formats.tables.spreadsheet import table_to_csv
from mdpviz.report.figures.chart import endings
from mdpviz.report.figures.runs import SPREAD, endings_chart, has_arrivals, running_averages_chart
from mdpviz.report.wording import measures, quantities
from mdpviz.report.wording import runs as wording
from mdpviz.ui.components.plot import plot
from mdpviz.ui.computing import crowded, section
from mdpviz.ui.explore.pickers import pick_axes
from mdpviz.ui.explore.results import Results
from mdpviz.ui.text import md
from mdpviz.ui.widgets import bound, download, drawer, text_table
from solver.queries.witness import Witness
from solver.strategies.simulation import Runs

HEIGHT, PANEL_HEIGHT = 330, 110
LISTED_ENDINGS = 8
# More steps than this, over all runs, are left to a worker.
QUICK_STEPS = 10_000_000
_HORIZONS = {0: "Until they settle", **{10**power: f"{10**power:,}" for power in range(2, 8)}}


@dataclass
class _Settings:
    count: int = 100
    steps: int = 0
    seed: int = 0


def show(results: Results) -> None:
    witness = results.required_witness()
    if witness is None:
        return
    settings = results.session.part(_Settings)
    count, steps, seed = settings.count, settings.steps, settings.seed
    charts, notes = st.container(), st.container()
    play = simulate if results.handle.light and not crowded() else simulate_briefly
    heavy = count * steps > QUICK_STEPS
    runs = None
    with charts, section():
        runs = results.compute(
            play, witness, count, steps or None, seed, doing="Simulating", heavy=heavy, of_model=True
        )
        if floor := results.floor:
            st.markdown(md(wording.runs_meeting(runs, witness, floor)))
        _draw(results, runs)
        with notes:
            if not runs.settled:
                st.info(
                    f"These runs have not settled after {quantities.counted(runs.steps, 'step')}. "
                    "The figures beside them are their limits."
                )
            _beside_exact(results, witness, runs)
    drawer(
        "Number and length of runs",
        "runs_drawer",
        ":material/casino:",
        partial(_controls, results, settings, runs),
    )


def _controls(results: Results, settings: _Settings, runs: Runs | None) -> None:
    def setting(name: str) -> dict[str, Any]:
        return bound(f"runs_{name}", getattr(settings, name), partial(setattr, settings, name))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox("Runs", [20, 100, 500, 1000], width=110, **setting("count"))
        st.selectbox(
            "Steps", list(_HORIZONS), format_func=_HORIZONS.__getitem__, width=180, **setting("steps")
        )
        st.number_input("Seed", 0, 10**9, width=130, **setting("seed"))
        if runs:
            download(
                "Runs (CSV)",
                "runs.csv",
                partial(table_to_csv, results.names, runs.averages.tolist()),
                "runs_csv",
            )


def _draw(results: Results, runs: Runs) -> None:
    left, right = st.columns([6, 5])
    view = f"{results.handle.key} {runs.steps}"
    objectives = results.model.objectives
    height = HEIGHT + PANEL_HEIGHT * max(0, len(objectives) + has_arrivals(objectives, runs) - 2)
    with left:
        st.markdown(f"**Each run's {measures.figures(objectives).removesuffix('s')} so far**")
        plot(
            running_averages_chart(results.chart, runs, range(len(objectives))),
            "averages",
            height=height,
            view=view,
            label=f"Running {measures.figures(objectives)}",
        )
    with right:
        st.markdown(
            f"**Where {len(runs.averages):,} runs ended up after {quantities.counted(runs.steps, 'step')}**"
        )
        shown = pick_axes(results.names, "runs_axes")
        plot(
            endings_chart(results.chart, runs, shown),
            "endings",
            height=HEIGHT,
            view=f"{view} {shown} {results.question} {runs.averages.sum()}",
            label="Where runs ended up",
        )


def _beside_exact(results: Results, witness: Witness, runs: Runs) -> None:
    evaluation = witness.evaluation

    def row(name: str, chance: str, exact: tuple, own: np.ndarray) -> list[str]:
        simulated = [*map(quantities.decimal, own.mean(axis=0))] if len(own) else ["–"] * len(exact)
        share = quantities.percent(len(own) / len(runs.averages))
        return [
            name,
            chance,
            share,
            *(cell for pair in zip(map(quantities.number, exact), simulated, strict=True) for cell in pair),
        ]

    objectives = results.model.objectives
    sums = [index for index, objective in enumerate(objectives) if objective.measure.is_sum]
    # Runs that end in the same place differ in their sums, so their figures do not tell the endings apart.
    ends = [] if sums else endings(evaluation)
    rows = [
        row(
            f"Ending {number}",
            quantities.percent(end.chance),
            end.payoff,
            runs.averages[np.isin(runs.nearest_class, end.classes)],
        )
        for number, end in enumerate(ends[:LISTED_ENDINGS] if len(ends) > 1 else [], 1)
    ]
    rows.append(row("All runs", "100%", evaluation.expectation, runs.averages))
    good = []
    if floor := results.floor:
        good = ["meets the target"]
        for cells, end in zip(rows[:-1], ends, strict=False):
            cells.insert(1, wording.ending_meets(end.classes, witness, floor))
        rows[-1].insert(1, quantities.chance(evaluation.chance_of(floor)))
    source = "estimated" if results.model.evidence else "exact" if evaluation.exact else "computed"
    text_table(
        [
            "",
            *good,
            *(
                f"{name}, {how}"
                for name in ["share", *map(measures.quantity, objectives)]
                for how in (source, "simulated")
            ),
        ],
        rows,
    )
    if sums:
        spreads = (
            f"{measures.quantity(objectives[index])} from {quantities.decimal(low)} "
            f"to {quantities.amount(high, objectives[index])}"
            for index in sums
            for low, high in [np.quantile(runs.averages[:, index], SPREAD)]
        )
        st.caption(md(f"Single runs differ. Nine in ten have {'; '.join(spreads)}."))
    if len(ends) > LISTED_ENDINGS:
        st.caption(f"These are the likeliest of {len(ends):,} endings.")
