"""What is found out about a strategy on a log, in the user's units and signs."""

from dataclasses import dataclass

import numpy as np

from mdpviz.analysis.uncertainty.bootstrap import Chances, Log, drawn_values, ends, prospects
from mdpviz.analysis.uncertainty.chains import summing
from mdpviz.study.questions import Ask, Thresholds
from solver.arrays import BoolArray, FloatArray
from solver.model import Model

# A move that was seen less often is pointed out.
THIN = 50
MORE_STEPS, MOST_NEEDS, LEAST_NARROWING = 100, 3, 0.01


@dataclass(frozen=True)
class Range:
    """For each objective an estimate, and the numbers between which the truth lies with 95% confidence."""

    expectation: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]

    @staticmethod
    def around(expectation: FloatArray, *draws: FloatArray) -> "Range":
        """It holds the middle 95% of each of the draws."""
        every = np.vstack([expectation, *map(ends, draws)]) + 0.0
        return Range(*(tuple(row.tolist()) for row in (every[0], every.min(axis=0), every.max(axis=0))))

    def __getitem__(self, objectives: slice) -> "Range":
        return Range(self.expectation[objectives], self.low[objectives], self.high[objectives])


@dataclass(frozen=True)
class Seen:
    """How often an action was logged in a state."""

    state: str
    action: str
    seen: int


@dataclass(frozen=True)
class Need:
    """By what share the range would shrink after `MORE_STEPS` more steps of this move."""

    move: Seen
    narrowing: float


@dataclass(frozen=True, eq=False)
class Draws:
    """A policy's values: on the log as it is, and on its plain and its cautious weighted versions."""

    estimate: FloatArray
    plain: FloatArray
    cautious: FloatArray

    @staticmethod
    def of(model: Model, chances: Chances = None) -> "Draws":
        return Draws(model.derived(Log.plain).values(chances)[0], *drawn_values(model, chances))

    @property
    def range(self) -> Range:
        return Range.around(self.estimate, self.plain, self.cautious)


def savings(model: Model, chances: FloatArray) -> Draws:
    """How much better than today's policy this one is, with both on the same weights.

    Bad rows for today's own moves would flatter the saving, so only moves that are played more get one.
    """
    plain, drawn, signs = model.derived(Log.plain), model.derived(Log.drawn), signs_of(model)

    def gain(log: Log, index: int) -> FloatArray:
        own, today = log.value(chances, index), log.value(None, index)
        with np.errstate(invalid="ignore"):
            found = signs[index] * (own - today)
        # A difference within rounding is none.
        return np.where(np.isinf(own), -np.inf, np.where(np.abs(found) <= 1e-6 * np.abs(own), 0, found))

    more, axes = chances > plain.counts.today, np.eye(len(signs))
    logs = [plain] * len(axes), [drawn] * len(axes), [drawn.cautious(chances, axis, more) for axis in axes]
    estimate, *draws = (np.column_stack([gain(log, i) for i, log in enumerate(own)]) for own in logs)
    return Draws(estimate[0], *draws)


def today_values(model: Model) -> tuple[float, ...]:
    """What the logged policy gets, rare actions included. A total may be infinite."""
    return tuple(model.derived(Log.plain).values(None)[0].tolist())


def signs_of(model: Model) -> FloatArray:
    return np.array([objective.sign for objective in model.objectives], dtype=float)


def floors_of(model: Model, ask: Ask) -> FloatArray:
    """What the expectation must reach once more is better in everything; -inf where nothing is asked."""
    wanted = ask.values if isinstance(ask, Thresholds) else ask.aim
    pairs = zip(wanted, model.objectives, strict=True)
    return np.array([-np.inf if value is None else o.sign * float(value) for value, o in pairs])


def meeting(model: Model, values: FloatArray, floors: FloatArray) -> BoolArray:
    return np.all(values * signs_of(model) >= floors - 1e-6 * np.abs(floors), axis=-1)


def chance_of_meeting(model: Model, draws: Draws, floors: FloatArray) -> tuple[float, float]:
    """The lower, then the higher, of the cautious and the plain figure."""
    low, high = sorted(float(meeting(model, own, floors).mean()) for own in (draws.cautious, draws.plain))
    return low, high


def thin_moves(model: Model, used: BoolArray) -> tuple[Seen, ...]:
    """Those of the actions that were seldom seen, the rarest first."""
    counts, size = model.derived(Log.plain).counts, model.n_actions
    thin = np.flatnonzero(used & counts.logged[:size] & (counts.seen[:size] < THIN))
    return tuple(_seen(model, move) for move in thin[np.argsort(counts.seen[thin], kind="stable")].tolist())


def _seen(model: Model, move: int) -> Seen:
    counts = model.derived(Log.plain).counts
    return Seen(
        model.state_names[int(counts.state_of_move[move])], counts.names[move], int(counts.seen[move])
    )


def needs(model: Model, chances: FloatArray, weights: FloatArray) -> tuple[Need, ...]:
    """Moves are drawn independently, so each one's share of the variance is a squared correlation."""
    log = model.derived(Log.drawn).cautious(chances, weights)
    counts, (worth, ahead) = log.counts, prospects(model, chances, weights)
    total = log.values(chances)[:, weights > 0] @ (weights * signs_of(model))[weights > 0]
    if not np.isfinite(total).all() or np.ptp(total) <= 1e-6 * np.abs(total).max():
        return ()
    steps = log.rewards @ worth + (ahead - ahead[model.initial])[log.successor]
    by_move = (log.by_move * steps) @ summing(log.move, len(counts.names))
    varies = (chances > 0) & counts.logged & (np.ptp(by_move, axis=0) > 1e-9 * np.abs(by_move).max(axis=0))
    moves, total = np.flatnonzero(varies), (total - total.mean()) / total.std()
    share = (
        total @ (by_move[:, moves] - by_move[:, moves].mean(axis=0)) / by_move[:, moves].std(axis=0)
    ) ** 2
    # So much correlation comes by chance.
    share = (share / len(total) ** 2 - 4 / len(total)).clip(0, 1)
    narrowing = 1 - np.sqrt(1 - share * MORE_STEPS / (counts.seen[moves] + MORE_STEPS))
    best = [at for at in np.argsort(-narrowing)[:MOST_NEEDS] if narrowing[at] >= LEAST_NARROWING]
    return tuple(Need(_seen(model, moves[at]), float(narrowing[at])) for at in best)
