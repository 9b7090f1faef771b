"""An objective: what is measured, how, and in which direction; and its text, NAME[:min|:max][:OPTION]…"""

from collections.abc import Container, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from solver.errors import InputError
from solver.model.measure import Measure as Measure
from solver.model.measure import Setting, registered
from solver.numbers import parse_number, quoted

Sense = Literal["max", "min"]
MeasureKind = str

# Stands for `Measure()` as a default, since the measures cannot be loaded before this module is.
PER_STEP = object.__new__(Measure)


@dataclass(frozen=True, eq=False)
class Objective:
    """A reward or a label, the direction in which it is better, and how it is measured.

    Args:
        name: The name of the reward or label.
        sense: "max" if more is better, "min" if less is.
        unit: Shown after its numbers, such as "kWh".
        measure: How a run becomes a number; by default the long-run average per step. `Model.select`
            sets it from a text such as "fuel:min:until=home".
    """

    name: str
    sense: Sense = "max"
    unit: str = ""
    _: KW_ONLY
    if TYPE_CHECKING:
        measure: Measure = PER_STEP
    else:
        # Kept out of `dataclasses.asdict`, whose three keys programs and saved graphs rely on.
        measure: InitVar[Measure] = PER_STEP

        def __post_init__(self, measure: Measure) -> None:
            object.__setattr__(self, "measure", Measure() if measure is PER_STEP else measure)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Objective) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash((self.name, self.sense, self.unit, self.measure))

    @property
    def sign(self) -> int:
        return 1 if self.sense == "max" else -1

    @property
    def source(self) -> str:
        """The reward or label that is measured."""
        return self.measure.source or self.name

    @property
    def label(self) -> str:
        """The label that its monitor reads, if any."""
        return self.measure.label(self.source)

    @property
    def text(self) -> str:
        """What `Model.select` reads as this objective."""
        return ":".join((self.source, self.sense, *self.measure.options))

    def __repr__(self) -> str:
        measure = "" if self.measure.plain else f", measure={self.measure!r}"
        return f"Objective(name={self.name!r}, sense={self.sense!r}, unit={self.unit!r}{measure})"


def parse_objective(text: str, known: Container[str] = ()) -> tuple[str, Sense | None, Measure | None]:
    """As `parse_as_written`, with the sense that the measure has unless one is given."""
    name, sense, measure = parse_as_written(text, known)
    return name, sense or (measure.usual_sense if measure else None), measure


def parse_as_written(text: str, known: Container[str] = ()) -> tuple[str, Sense | None, Measure | None]:
    """The name, and the sense and measure if they are given. A name that is `known` may hold colons."""
    parts = text.split(":")
    cuts = range(len(parts), 0, -1)
    cut = next((cut for cut in cuts if ":".join(parts[:cut]) in known), None)
    if cut is None:
        cut = next((cut for cut in reversed(cuts) if cut == len(parts) or _is_option(parts[cut])), 1)
    place, words = f"The objective {quoted(text)}", list[str]()
    for part in parts[cut:]:
        if _is_option(part):
            words.append(part)
        elif words and _takes_a_name(words[-1]):
            words[-1] += f":{part}"
        else:
            raise InputError(
                f"{place}: {quoted(part)} is no option. There are {_listed(_all_options(), 'and')}."
            )
    options = {key: value for key, _, value in (word.partition("=") for word in words)}
    if len(options) < len(words) or {"min", "max"} <= set(options):
        raise InputError(f"{place} gives an option twice, or both min and max.")
    sense: Sense | None = "min" if "min" in options else "max" if "max" in options else None
    options.pop(sense or "", None)
    name = ":".join(parts[:cut])
    for own in registered():
        name, options = own.respelled(name, options, place)
    return name, sense, _measure(options, place) if options else None


def _settings() -> dict[str, Setting]:
    return {setting.word: setting for own in registered() for setting in own.SETTINGS}


def _spelled(word: str) -> str:
    setting = _settings().get(word)
    return f"{word}={setting.placeholder}" if setting else word


def _all_options() -> list[str]:
    keywords = [word for own in reversed(registered()) for word in own.KEYWORDS]
    return list(dict.fromkeys(["min", "max", *keywords, *_settings()]))


def _listed(words: Sequence[str], joint: str) -> str:
    *others, last = map(_spelled, words)
    return f"{', '.join(others)} {joint} {last}" if others else last


def _is_option(word: str) -> bool:
    key, equals, _ = word.partition("=")
    return key in _all_options() and bool(equals) == (key in _settings())


def _takes_a_name(word: str) -> bool:
    setting = _settings().get(word.partition("=")[0])
    return setting is not None and setting.form in ("label", "clock")


def _measure(options: dict[str, str], place: str) -> Measure:
    keywords = {word: own for own in registered() for word in own.KEYWORDS}
    main, settings = next((word for word in keywords if word in options), None), _settings()
    if main is None:
        stray = next(iter(options))
        fitting = [w for w, own in keywords.items() if stray in own.KEYWORDS[w] and not own.reads_rewards]
        fitting.sort(key=lambda word: (keywords[word].is_chance, word in settings))
        raise InputError(f"{place}: {_spelled(stray)} goes with {_listed(fitting, 'or')}.")
    own = keywords[main]
    for key, value in options.items():
        if key != main and key not in own.KEYWORDS[main]:
            raise InputError(f"{place}: {key} does not go with {main}.")
        if key in settings and not value:
            raise InputError(f"{place}: {key}= needs a value.")
    return own(
        own.KIND, **{s.field: _value(s, options[s.word], place) for s in own.SETTINGS if s.word in options}
    )


def _value(setting: Setting, text: str, place: str) -> Any:
    if _takes_a_name(setting.word):
        return text
    number = parse_number(text, place)
    if fault := setting.fault(number):
        raise InputError(f"{place}: {fault}")
    return int(number) if setting.form == "steps" else number


def named_apart(objectives: Sequence[Objective]) -> tuple[Objective, ...]:
    """Where one reward or label is measured in several ways, all but its plain average get a longer name."""
    named: dict[str, Objective] = {}
    titles = [objective.measure.title(objective.source) for objective in objectives]
    for objective in objectives:
        measure = objective.measure
        name = measure.title(objective.source)
        if titles.count(name) > 1 and not measure.plain and measure.options:
            name = f"{objective.source} ({', '.join(measure.options).replace('=', ' ')})"
        if name in named:
            raise InputError(f"The objective {quoted(name)} is chosen twice.")
        source = "" if name == objective.source else objective.source
        named[name] = replace(objective, name=name, measure=replace(measure, source=source))
    return tuple(named.values())
