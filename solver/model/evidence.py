"""The sufficient statistics of a log: what error bars need, in memory that grows with the model."""

from collections.abc import Mapping
from dataclasses import dataclass

from solver.arrays import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False, repr=False)
class Evidence:
    """How often each outcome (state, action, next state) was seen, and what it paid.

    Everything goes by name, so it holds whichever objectives are selected. The arrays have a row for each
    outcome, those of rare actions included, and the rewards' have a column for each of `rewards`.

    Args:
        outcomes: The names of each outcome's state, action and next state.
        counts: How often it was seen.
        kept: Whether the model has its action. If not, the action was seen too seldom.
        rewards: The names of the rewards.
        means: The mean of its rows.
        least: The least of its rows, reward by reward.
        most: The greatest. Under any weights, no row is worse than the bad corner of `least` and `most`.
        scatter: For each outcome a matrix: the sum over its rows of (r - mean)(r - mean)ᵀ. With an Exp(1)
            weight on each of n rows, their sum is Gamma(n), and independently of that their weighted mean
            has the covariance scatter / (n (n + 1)).
        starts: How many runs began in each state.
        rows: The rows that were read. In a tally, the steps that they count.
        left_out: How many of them the model does not rest on, by cause.
        fewest: Actions that were seen less often are left out, except for each state's commonest.
        tallied: Whether the rows were counts, which do not show how rewards vary within an outcome.
        start: The state that was added to draw the start, or "". It has no outcomes here.
        end: The state that was added for after an episode's end, or "". It has no outcomes here.
    """

    outcomes: tuple[tuple[str, str, str], ...]
    counts: IntArray
    kept: BoolArray
    rewards: tuple[str, ...]
    means: FloatArray
    least: FloatArray
    most: FloatArray
    scatter: FloatArray
    starts: Mapping[str, int]
    rows: int
    left_out: Mapping[str, int]
    fewest: int
    tallied: bool = False
    start: str = ""
    end: str = ""

    def __repr__(self) -> str:
        return f"<Evidence: {self.used:,} of {self.rows:,} rows, {len(self.outcomes):,} outcomes>"

    @property
    def used(self) -> int:
        """The rows that the model rests on."""
        return int(self.counts[self.kept].sum())

    @property
    def seen(self) -> dict[str, dict[str, int]]:
        """The logged policy: by state, how often each action was taken there, rare ones included."""
        seen: dict[str, dict[str, int]] = {}
        for (state, action, _), count in zip(self.outcomes, self.counts.tolist(), strict=True):
            own = seen.setdefault(state, {})
            own[action] = own.get(action, 0) + count
        return seen
