"""What a question's answer is at each value of one or two of the model's numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby, product

from mdpviz.analysis.what_if.parameters import Parameter
from mdpviz.study.questions import Ask, Thresholds
from solver.geometry.polytope import Distance, normalised
from solver.model import Objective
from solver.numbers import Vector, dot
from solver.pareto.approximation import RayInterval
from solver.pareto.verdict import SHOWN_ERROR, room
from solver.queries.analysis import Analysis
from solver.queries.question import Expectation, Question, Satisfaction
from solver.strategies.evaluation import Evaluation

# Weights that lean this much towards each objective in turn find vertices on every side of a facet.
LEAN = Fraction(51, 50)
# A best is loose if its bound is further off than the first share of itself and the second of its scale.
LOOSE, NEGLIGIBLE = 100 * SHOWN_ERROR, Fraction(1, 10**9)


@dataclass(frozen=True)
class Span:
    """A number and the values to try, in rising order."""

    parameter: Parameter
    values: tuple[Fraction, ...]


@dataclass(frozen=True)
class Held:
    """How a fixed strategy fares. `meets` is None if rounding hides it, or with a `problem`."""

    meets: bool | None = None
    expectation: Vector | None = None
    """Proven: the strategy gets at least this."""
    problem: str = ""


@dataclass(frozen=True)
class Step:
    """`at` has a value for each span. `achievable` is None if too close to call, or with a `problem`."""

    at: Vector
    achievable: bool | None
    best: tuple[Fraction | None, ...]
    """Each objective's best value while the others hold their targets; None if they cannot."""
    held: Held | None = None
    problem: str = ""
    """Why there is no model, or no answer, at these values."""
    holds: bool | None = None
    """For a property's lone threshold, whether every strategy meets it."""
    bounds: tuple[Distance | None, ...] = ()
    """Where rounding leaves a best open, the value that no strategy beats; else None. It may be infinite.

    The best is then only what is proven to be had, and None if it is too close to call whether anything is.
    """

    def bound(self, index: int) -> Distance | None:
        return self.bounds[index] if self.bounds else None


@dataclass(frozen=True)
class Sweep:
    """With two spans the second changes fastest. An unfinished sweep has only its first steps."""

    spans: tuple[Span, ...]
    objectives: tuple[Objective, ...]
    question: Question
    steps: tuple[Step, ...] = ()
    thresholds: Thresholds | None = None
    """What a property asked, where that is more than `question` can say."""

    @property
    def universal(self) -> bool:
        return bool(self.thresholds and self.thresholds.universal)

    @property
    def has_target(self) -> bool:
        """False if only the best is asked for. `question` is then the best of the model as it is."""
        return not self.thresholds or len(self.thresholds.open) < len(self.thresholds.values)

    @property
    def points(self) -> list[Vector]:
        return list(product(*(span.values for span in self.spans)))

    @property
    def values(self) -> list[Fraction | Vector]:
        """A number for each step, or a pair."""
        return [step.at if len(step.at) > 1 else step.at[0] for step in self.steps]

    @property
    def achievable(self) -> list[bool | None]:
        return [step.achievable for step in self.steps]

    @property
    def best(self) -> list[tuple[Fraction | None, ...]]:
        return [step.best for step in self.steps]

    @property
    def loose(self) -> bool:
        """Whether rounding leaves some best open."""
        return any(bound is not None for step in self.steps for bound in step.bounds)


def stretches(flags: list[bool]) -> list[tuple[int, int]]:
    """The first and last position of each run of True."""
    runs = ([*run] for flag, run in groupby(range(len(flags)), flags.__getitem__) if flag)
    return [(run[0], run[-1]) for run in runs]


@dataclass(frozen=True)
class Outcome:
    """The verdict and each objective's best, as `answer` and `advise` give them."""

    achievable: bool | None
    best: tuple[Fraction | None, ...]
    bounds: tuple[Distance | None, ...]
    """As in `Step`."""
    weights: tuple[Vector, ...]
    """Of the facets that bound the bests. A model with nearby numbers has facets near them."""

    @property
    def clear(self) -> bool:
        """Whether fractions could add nothing but digits."""
        return self.achievable is not None and all(bound is None for bound in self.bounds)


def is_loose(room: RayInterval, aim: Fraction, scale: Fraction) -> bool:
    """Whether the best that lies so far from the aim is unknown in the digits that are shown."""
    if math.inf in (abs(room.low), abs(room.high)):
        return room.low != room.high
    return room.high - room.low > max(LOOSE * abs(aim + Fraction(room.low)), NEGLIGIBLE * scale)


def start_from(analysis: Analysis, start: Sequence[Vector]) -> None:
    """Solve first for a similar model's `weights`. In fractions the linear program gives a better start."""
    if start and not analysis.preprocessed.exact:
        refinement = analysis.preprocessed.refinement
        refinement.begin(precision := refinement.ray_precisions[0])
        for weights, index in product(start, range(len(precision))):
            leaning = tuple(w * LEAN if i == index else w for i, w in enumerate(weights))
            if weights[index]:
                refinement.support(leaning, dot(leaning, precision))


def outcome(analysis: Analysis, question: Question, start: Sequence[Vector] = ()) -> Outcome:
    start_from(analysis, start)
    normalisation, scale = analysis.normalisation, analysis.scale
    asked, convex = normalisation.question(question), isinstance(question, Expectation)
    shoot, aim = analysis.shooter(asked), asked.aim
    rooms = room(shoot, aim)
    achievable = shoot(aim, scale).achievable
    best = tuple(
        None if abs(own.low) == math.inf else normalisation.value(index, aim[index] + Fraction(own.low))
        for index, own in enumerate(rooms)
    )
    bounds = tuple(
        normalisation.signs[index] * (aim[index] + own.high)
        if is_loose(own, aim[index], scale[index])
        else None
        for index, own in enumerate(rooms)
    )
    planes = (own.bound for own in rooms if convex and own.bound)
    return Outcome(achievable, best, bounds, tuple({normalised(plane, scale)[0]: None for plane in planes}))


def held(evaluation: Evaluation, question: Ask, epsilon: Vector | None) -> Held:
    """`epsilon` is what the strategy was allowed to give up when it was made."""
    slack = epsilon or (Fraction(0),) * len(evaluation.signs)

    def worsened(vector: Vector, by: Vector) -> Vector:
        return tuple(v - sign * b for v, sign, b in zip(vector, evaluation.signs, by, strict=True))

    proven = worsened(evaluation.expectation, evaluation.error)
    if isinstance(question, Thresholds):
        hoped = worsened(evaluation.expectation, tuple(-error for error in evaluation.error))
        surely, perhaps = (question.met_by(point, evaluation.signs) for point in (proven, hoped))
        return Held(surely if surely == perhaps else None, proven)
    checks = []
    if not isinstance(question, Satisfaction):
        checks.append(evaluation.meets(worsened(question.aim, slack)))
    if not isinstance(question, Expectation):
        chance = evaluation.chance_of(question.target, slack)
        checks.append(True if chance.low >= question.nu else False if chance.high < question.nu else None)
    meets = False if False in checks else None if None in checks else True
    return Held(meets, proven)
