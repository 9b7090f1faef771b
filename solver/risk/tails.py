"""Value at risk, conditional value at risk and the chance of passing a budget, of a loss.

The quantile q at the level α is the least x with P[loss ≤ x] ≥ α.
The tail mean is q + E[max(loss − q, 0)] / (1 − α) (Rockafellar and Uryasev, 2002).
"""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from solver.arrays import FloatArray
from solver.risk.passes import LatticeDistribution

Interval = tuple[float, float]
# The normal quantile for 95%.
Z = 1.96
# Sums of floats that differ by less than this share are equal.
TIE = 1e-10


@dataclass(frozen=True, eq=False)
class Spread:
    """A total is `values[i]`, which ascend, with the chance `chances[i]`. Estimates have 95% `intervals`."""

    values: FloatArray
    chances: FloatArray
    mean: float
    sd: float
    quantile: float
    tail_mean: float
    over_budget: float | None
    intervals: dict[str, Interval] = field(default_factory=dict)

    @property
    def exact(self) -> bool:
        return not self.intervals

    def negated(self) -> "Spread":
        """Of the gain that this loss stands for. Its tail is the low one."""
        intervals = {
            name: (low, high) if name in ("sd", "over_budget") else (0 - high, 0 - low)
            for name, (low, high) in self.intervals.items()
        }
        figures = 0 - self.mean, self.sd, 0 - self.quantile, 0 - self.tail_mean, self.over_budget
        return Spread(0 - self.values[::-1], self.chances[::-1], *figures, intervals)


def _figures(values: FloatArray, chances: FloatArray, level: Fraction) -> tuple[float, float, float, float]:
    mean, tail = float(chances @ values), float(1 - level)
    above = np.append(np.cumsum(chances[:0:-1])[::-1], 0)
    quantile = float(values[np.argmax(above <= tail * (1 + TIE))])
    excess = float(chances @ np.maximum(values - quantile, 0))
    return (
        mean,
        math.hypot(*(np.sqrt(chances) * (values - mean)).tolist()),
        quantile,
        quantile + excess / tail,
    )


def computed_loss(total: LatticeDistribution, sign: int, level: Fraction, budget: Fraction | None) -> Spread:
    """The loss is `sign` times the total."""
    least, chances = total.least, total.chances
    if sign < 0:
        least, chances = -(least + (len(chances) - 1) * total.unit), chances[::-1]
    places, denominator = np.flatnonzero(chances), least.denominator * total.unit.denominator
    whole = int(least * denominator) + places.astype(object) * int(total.unit * denominator)
    values, over = (whole / denominator).astype(float), None
    if budget is not None:
        within = min(len(chances), max(0, (budget - least) // total.unit + 1))
        over = min(1.0, float(chances[within:].sum())) if within else 1.0
    return Spread(values, chances[places], *_figures(values, chances[places], level), over)


def estimated_loss(losses: FloatArray, level: Fraction, budget: Fraction | None) -> Spread:
    """The quantile's interval is from order statistics and the chance's is Wilson's. The rest are normal."""
    from scipy.special import bdtr

    losses, count = np.sort(losses), len(losses)
    values, counts = np.unique(losses, return_counts=True)
    mean, sd, quantile, tail_mean = _figures(values, counts / count, level)

    def around(middle: float, terms: FloatArray) -> Interval:
        half = Z * float(terms.std(ddof=1)) / math.sqrt(count)
        return middle - half, middle + half

    low, high = np.searchsorted(bdtr(np.arange(count + 1), count, float(level)), [0.025, 0.975]).tolist()
    ranked = np.concatenate([[-np.inf], losses, [np.inf]])
    variance = around(1, ((losses - mean) / (sd or 1)) ** 2)
    intervals = {
        "mean": around(mean, losses),
        "sd": (sd * math.sqrt(max(variance[0], 0)), sd * math.sqrt(variance[1])),
        "quantile": (float(ranked[low]), float(ranked[high + 1])),
        "tail_mean": around(tail_mean, np.maximum(losses - quantile, 0) / float(1 - level)),
    }
    over = None
    if budget is not None:
        over = float((losses > float(budget) + TIE * abs(float(budget))).mean())
        middle = (over + Z**2 / (2 * count)) / (1 + Z**2 / count)
        half = Z * math.sqrt(over * (1 - over) / count + Z**2 / (4 * count**2)) / (1 + Z**2 / count)
        intervals["over_budget"] = max(0.0, min(over, middle - half)), min(1.0, max(over, middle + half))
    return Spread(values, counts / count, mean, sd, quantile, tail_mean, over, intervals)
