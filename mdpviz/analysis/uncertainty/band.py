"""A confidence band around the Pareto curve, as a range for the best weighted sum in each direction."""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np

from mdpviz.analysis.uncertainty.bootstrap import FAR, Log, ends
from mdpviz.analysis.uncertainty.counts import NoRangeError
from mdpviz.analysis.uncertainty.estimates import Draws, signs_of
from mdpviz.analysis.uncertainty.policies import policy_at
from mdpviz.analysis.uncertainty.recommendation import cautious_analysis, check_scope
from solver.arrays import FloatArray, sum_by
from solver.errors import InfiniteTotalError, NoStrategyError
from solver.queries.analysis import Analysis
from solver.queries.trade_offs import pareto_curve
from solver.queries.weighted import weighted_optimum

# A large model has fewer corners tried, and all in floats, since each policy takes far longer.
MOST_CORNERS, FEWER_CORNERS, LARGE_FROM = 6, 3, 100
# Into how many parts the weights are divided, by number of objectives.
_PARTS = {1: 1, 2: 60, 3: 12, 4: 6}


@dataclass(frozen=True, eq=False)
class Band:
    """For each row w of `weights`, the best w·expectation lies between `inner` and `outer`, with 95%.

    The weights are in the user's signs, so that more is better.
    """

    weights: FloatArray
    inner: FloatArray
    outer: FloatArray


def directions(signed: FloatArray) -> FloatArray:
    """Weights spread evenly, for objectives that range as these points do. More is better in each."""
    count = signed.shape[1]
    sizes = np.maximum(np.ptp(signed, axis=0), 1e-3 * np.abs(signed).max(axis=0))
    picks = combinations_with_replacement(range(count), _PARTS.get(count, 3))
    shares = np.array([np.bincount(own, minlength=count) / len(own) for own in picks])
    return shares / np.where(sizes > 0, sizes, 1)


def band_of(analysis: Analysis) -> Band:
    """Its inner edge is what some policy surely gets, and its outer edge what the curve's own might."""
    model, signs = analysis.model, signs_of(analysis.model)
    check_scope(model)
    if model.requirements:
        raise NoRangeError("Under requirements the curve has no band.")
    tried, precision = MOST_CORNERS, None
    if model.n_states >= LARGE_FROM:
        analysis, tried = Analysis(model, "iterative"), FEWER_CORNERS
        precision = analysis.share_of_scale(Fraction(1, 10_000))
    vertices = pareto_curve(analysis, precision, None).vertices
    signed = np.array(vertices, dtype=float) * signs
    weights, counts = directions(signed), model.derived(Log.plain).counts
    best, chosen = (signed @ weights.T).max(axis=0), (signed @ weights.T).argmax(axis=0)
    corners, policies, hoped = np.unique(chosen), {}, []
    kept, logged = np.arange(model.n_actions), np.argsort(counts.state_of_move, kind="stable")
    for corner in corners[np.unique(np.linspace(0, len(corners) - 1, tried).round().astype(int))]:
        own = weights[chosen == corner].mean(axis=0)
        with suppress(InfiniteTotalError, NoStrategyError):
            plain = policy_at(analysis, vertices[corner])[0]
            policies[plain.tobytes()] = counts.of_actions(plain / 100)
            # The truly best policy may have been unlucky in the log, or play an action that was left out
            # as too rare. So the hopeful optimum over all logged moves is tried too.
            for side, moves in ((1, kept), (-1, logged)):
                other = cautious_analysis(model, plain, side * own, moves)
                found = policy_at(other, weighted_optimum(other, tuple(Fraction(f"{w:.3g}") for w in own)))[0]
                chances = policies[found.tobytes()] = sum_by(moves, found / 100, len(logged))
            hoped.append(model.derived(Log.drawn).cautious(chances, -own).values(chances))
    if not policies:
        raise NoRangeError("No memoryless strategy was found on the curve, so it has no band.")

    def weighted(values: FloatArray) -> FloatArray:
        return (values * signs).clip(-FAR, FAR) @ weights.T

    every = [Draws.of(model, chances) for chances in policies.values()]
    inner = np.max(
        [np.minimum(ends(weighted(d.plain)), ends(weighted(d.cautious)))[0] for d in every], axis=0
    )
    outer = np.max([ends(weighted(own))[1] for own in (*hoped, *(d.plain for d in every))], axis=0)
    # Between the corners that were tried, the curve bulges by so much.
    bulge = (best - np.max([weighted(draws.estimate) for draws in every], axis=0)).clip(min=0)
    return Band(weights * signs, np.minimum(inner, best), np.maximum(outer + bulge, best))
