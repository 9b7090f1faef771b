"""From what a person types to a checked question."""

from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsFloat, Union

from solver.errors import InputError
from solver.model import Model
from solver.numbers import Vector, parse_number, quoted
from solver.queries.question import Both, Expectation, Question, Satisfaction

if TYPE_CHECKING:
    from mdpviz.formats.prism.properties import Asked

Number = str | SupportsFloat
# A list of numbers, a dict or Series by objective, or text such as "0.1,18/13" or "0,1; 1,4".
Numbers = Number | Iterable[Number]


@dataclass(frozen=True)
class Thresholds:
    """What a property asks of the expectation. An objective with `=?` has None, and asks for its optimum."""

    values: tuple[Fraction | None, ...]
    strict: tuple[bool, ...] = ()
    """Which of them must be beaten, not only met. By default none."""
    universal: bool = False
    """Whether it is asked of every strategy, as PRISM does of a lone threshold."""
    weights: Vector | None = None
    """Of the points that meet the thresholds, ask for the one with the best weighted sum."""
    priority: tuple[int, ...] = ()
    """Or for the best in the first of these objectives, then in the next."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "strict", self.strict or (False,) * len(self.values))

    @staticmethod
    def of(asked: "Asked") -> "Thresholds":
        return Thresholds(asked.thresholds, asked.strict, asked.universal)

    @property
    def open(self) -> tuple[int, ...]:
        return tuple(index for index, value in enumerate(self.values) if value is None)

    @property
    def target(self) -> Vector | None:
        """None unless every objective has a threshold."""
        return None if self.open else tuple(value for value in self.values if value is not None)

    @property
    def plain(self) -> bool:
        """Whether a target says the same."""
        return not (self.open or any(self.strict) or self.universal or self.optimises)

    @property
    def optimises(self) -> bool:
        """Whether weights or priorities single out a point."""
        return bool(self.weights or self.priority)

    @property
    def curve_only(self) -> bool:
        return len(self.open) == len(self.values) > 1 and not self.optimises

    @property
    def cuts_the_curve(self) -> bool:
        return 0 < len(self.open) < len(self.values)

    def met_by(self, point: Vector, signs: Iterable[int]) -> bool:
        return all(
            wanted is None or sign * value > sign * wanted or (value == wanted and not strict)
            for sign, wanted, strict, value in zip(signs, self.values, self.strict, point, strict=True)
        )


IN_PLACE_OF_A_TARGET = "Weights and priorities take the place of a target, and are about expectations."
Ask = Question | Thresholds
Target = Union[Numbers, Ask, "Asked"]


def _split(given: Numbers, names: list[str], what: str) -> list[object]:
    if isinstance(given, str):
        return list(given.removesuffix(";").split(";") if ";" in given else given.split(","))
    if isinstance(given, AbstractSet):
        raise InputError(f"{what} is a set, which has no order. Give a list, or a dict by objective.")
    # A dict or a Series goes by name. A Series without names is a list.
    by_name = dict(given.items()) if hasattr(given, "items") else {}
    if isinstance(given, Mapping) or any(isinstance(key, str) for key in by_name):
        if missing := [name for name in names if name not in by_name]:
            has = ", ".join(map(quoted, list(by_name)[:12])) or "nothing"
            raise InputError(f"{what} has no number for {quoted(missing[0])}; it names {has}.")
        return [by_name[name] for name in names]
    return list(given) if isinstance(given, Iterable) else [given]


def read_vector(model: Model, given: Numbers, what: str, *, one_for_all: bool = False) -> Vector:
    """One number per objective. `what` starts an error's sentence: "The target"."""
    names = [objective.name for objective in model.objectives]
    parts = _split(given, names, what)
    if one_for_all and len(parts) == 1:
        parts *= len(names)
    if len(parts) != len(names):
        raise InputError(
            f"{what} needs one number for each objective ({', '.join(map(quoted, names))}), "
            f"but has {len(parts)}."
        )
    return tuple(
        parse_number(part, f"{what} for {quoted(name)}") for part, name in zip(parts, names, strict=True)
    )


def read_tolerance(model: Model, given: Numbers, what: str, *, may_be_zero: bool = False) -> Vector:
    vector = read_vector(model, given, what, one_for_all=True)
    if min(vector) < 0 or (min(vector) == 0 and not may_be_zero):
        raise InputError(f"{what} must {'not be negative' if may_be_zero else 'be above 0'}.")
    return vector


def read_probability(given: object, what: str = "The probability ν") -> Fraction:
    chance = parse_number(given, what)
    if not 0 <= chance <= 1:
        raise InputError(f"{what} must be between 0 and 1, not {float(chance):g}.")
    return chance


def read_weights(model: Model, given: Numbers) -> Vector:
    weights = read_vector(model, given, "The list of weights")
    if min(weights) < 0 or not any(weights):
        raise InputError(
            "Weights must not be negative, nor all 0. Each objective counts in its own good direction."
        )
    return weights


def read_priority(model: Model, given: str | Sequence[str]) -> tuple[int, ...]:
    """The objectives' places. A name that holds a comma may be given alone, or in a list."""
    names = [objective.name for objective in model.objectives]
    if isinstance(given, str):
        given = [given] if given in names else [part.strip() for part in given.split(",")]
    if not isinstance(given, Sequence) or not given:
        raise InputError("The priority is a list of the objectives' names, the most important first.")
    for place, name in enumerate(given):
        if name not in names:
            listed = ", ".join(map(quoted, names))
            raise InputError(
                f"The priority names {quoted(name)}, which is not among the objectives: {listed}."
            )
        if name in given[:place]:
            raise InputError(f"The priority names {quoted(name)} twice.")
    return tuple(map(names.index, given))


def optimising(thresholds: Thresholds, weights: Vector | None, priority: tuple[int, ...]) -> Thresholds:
    """The best by weights or by priority, of what meets the thresholds."""
    if weights and (priority or thresholds.priority):
        raise InputError("Give weights or a priority, not both.")
    if any(thresholds.strict) or thresholds.universal:
        raise InputError(
            "Weights and priorities do not go with a property's > or <, nor with a lone threshold, "
            "which speaks of every strategy."
        )
    return replace(thresholds, weights=weights, priority=priority or thresholds.priority)


def read_wish(
    model: Model,
    target: Target | None,
    nu: Number | None,
    expect: Numbers | None,
    weights: Numbers | None,
    priority: str | Sequence[str] | None,
) -> Ask:
    """As `read_ask`, where weights, a priority or a lone objective may stand in for the target."""
    nothing = Thresholds((None,) * len(model.objectives))
    if weights is None and priority is None:
        if target is None and (len(model.objectives) > 1 or nu is not None):
            raise InputError("Give a target. For expectations, weights or a priority will do too.")
        return read_ask(model, nothing if target is None else target, nu, expect)
    given = nothing if target is None else _thresholds_in(target)
    if given is None or nu is not None or expect is not None or len(given.values) != len(nothing.values):
        raise InputError(IN_PLACE_OF_A_TARGET)
    return optimising(
        given,
        None if weights is None else read_weights(model, weights),
        () if priority is None else read_priority(model, priority),
    )


def read_ask(model: Model, target: Target, nu: Number | None, expect: Numbers | None) -> Ask:
    """As `read_question`, but a property's thresholds stay whole."""
    thresholds = _thresholds_in(target)
    if thresholds and not thresholds.plain and nu is None and expect is None:
        if len(thresholds.values) != len(model.objectives):
            raise InputError(
                "The property has other objectives. Ask it of Explorer(asked.model, asked.objectives)."
            )
        return thresholds
    return read_question(model, target, nu, expect)


def _thresholds_in(target: Any) -> Thresholds | None:
    if isinstance(target, Thresholds):
        return target
    return (
        Thresholds.of(target) if hasattr(type(target), "target") and hasattr(target, "thresholds") else None
    )


def read_question(model: Model, target: Any, nu: Number | None, expect: Numbers | None) -> Question:
    """The one place where the arguments that are given decide the view. `target` is a Target."""
    if isinstance(target, Question):
        return target
    if (thresholds := _thresholds_in(target)) and (target := thresholds.target) is None:
        raise InputError("Here every objective needs a threshold. Give a target.")
    if expect is not None and nu is None:
        raise InputError("An expectation on top of the target needs a probability ν for the target.")
    vector = read_vector(model, target, "The target")
    if nu is None:
        return Expectation(vector)
    if expect is None:
        return Satisfaction(vector, read_probability(nu))
    return Both(vector, read_probability(nu), read_vector(model, expect, "The expectation"))
