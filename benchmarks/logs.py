"""How often the ranges from a log hold the truth: python -m benchmarks.logs [LOGS OF EACH KIND]"""

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from benchmarks.known_models import Known, at_random, deliveries, pumps
from mdpviz.analysis.uncertainty.band import band_of
from mdpviz.analysis.uncertainty.estimates import Range, today_values
from mdpviz.analysis.uncertainty.recommendation import recommend
from mdpviz.formats.origin import Origin
from solver.arrays import FloatArray
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation
from solver.queries.trade_offs import pareto_curve


@dataclass(frozen=True)
class Case:
    name: str
    known: Callable[[int], Known]
    runs: int
    steps: int
    measure: str = "average"
    objectives: int = 1


CASES = [
    Case("Pumps, 3,000 rows, average", lambda _: pumps(), 30, 100),
    Case("Pumps, 500 rows, average", lambda _: pumps(), 5, 100),
    Case("Pumps, 1,000 rows, discount 0.95", lambda _: pumps(), 10, 100, "discount=0.95"),
    Case("Deliveries, 150 runs, total", lambda _: deliveries(), 150, 1000, "total"),
    Case("Random, 1,500 rows, average", at_random, 5, 300),
    Case("Pumps, 3,000 rows, two averages", lambda _: pumps(), 30, 100, objectives=2),
    Case("Deliveries, 150 runs, two totals", lambda _: deliveries(), 150, 1000, "total", 2),
    Case("Random, 1,500 rows, two discounts 0.9", at_random, 5, 300, "discount=0.9", 2),
]
# The band takes several times as long as all else, so it is tried on every so-manieth log.
BAND_EVERY = 4
# The method was shaped on lower seeds.
FIRST_SEED = 1_000
COLUMNS = {
    "value": "Value",
    "today": "Today",
    "saving": "Saving",
    "band": "Band",
    "advised": "Change advised",
    "worse": "Advised, and worse",
    "trial": "Only a trial, and worse",
}


def trial(case: Case, seed: int, with_band: bool) -> dict[str, float]:
    """The target is what the logged policy gets, and a range counts only if it holds every objective."""
    known, size = case.known(seed), case.objectives
    texts = [f"{cost}:min:{case.measure}" for cost in known.costs[:size]]
    model = Origin(known.log(case.runs, case.steps, seed), "log.csv").read().select(texts)
    analysis = Analysis(model)
    found = recommend(analysis, Expectation(tuple(Fraction(f"{own:.6g}") for own in today_values(model))))
    policy = {s: {a: float(p) for a, p in group.play} for group in found.groups for s in group.states}
    true, today = (known.value(own, case.measure)[:size] for own in (policy, known.logged))
    worse = np.dot(found.weights, today - true) < 0
    figures = {
        "value": _holds(found.value, true),
        "today": _holds(found.today, today),
        "saving": _holds(found.saving, today - true),
        "advised": float(found.beats_today),
        "worse": float(found.beats_today and worse),
        "trial": float(not found.beats_today and worse),
    }
    if with_band:
        began = time.process_time()
        band = band_of(Analysis(model))
        figures["seconds"] = time.process_time() - began
        curve = pareto_curve(Analysis(known.model().select(texts), "iterative"), None, None)
        best = (np.array(curve.vertices, dtype=float) @ band.weights.T).max(axis=0)
        figures["band"] = float(((band.inner <= best) & (best <= band.outer)).all())
    return figures


def _holds(found: Range, truth: FloatArray) -> float:
    return float(((found.low <= truth) & (truth <= found.high)).all())


def measure(case: Case, logs: int) -> dict[str, float]:
    """The mean of each figure."""
    trials = [trial(case, seed, seed % BAND_EVERY == 0) for seed in range(FIRST_SEED, FIRST_SEED + logs)]
    return {key: float(np.mean([own[key] for own in trials if key in own])) for key in trials[0]}


def main(logs: int) -> None:
    print(f"{logs} logs of each kind, and the band on {len(range(0, logs, BAND_EVERY))} of them.\n")
    print(
        f"| Logs | {' | '.join(COLUMNS.values())} | Band's seconds |\n" + "| --- " * (len(COLUMNS) + 2) + "|"
    )
    for case in CASES:
        found = measure(case, logs)
        shares = " | ".join(f"{found[key]:.0%}" for key in COLUMNS)
        print(f"| {case.name} | {shares} | {found['seconds']:.2f} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
