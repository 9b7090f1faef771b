"""A model's source and all that is asked of it. Whatever answers, saves or shows starts from one."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from mdpviz.formats.prism.conditions import with_labels, without_labels
from mdpviz.formats.prism.formulas import with_formulas
from mdpviz.study.directions import likely_sense
from mdpviz.study.fitting import fitted, is_lexicographic, select_both_ways
from mdpviz.study.measures import telling
from mdpviz.study.questions import Ask, Thresholds, optimising
from mdpviz.study.requirements import of_thresholds, with_requirements
from mdpviz.study.source import Source
from mdpviz.study.targets import Remembered, Suggestion, latest_first
from solver.errors import InputError
from solver.measures import why_no_satisfaction
from solver.model import Model, Objective
from solver.numbers import Vector
from solver.queries.question import Both, Expectation, Question, Satisfaction, View
from solver.strategies.strategy import Kind

DEFAULT_NU = Fraction(9, 10)
# ε as a share of each objective's range. The finest keeps a grid to a size that a browser draws at once.
FINEST_GRID, DEFAULT_GRID, COARSEST_GRID = Fraction(1, 200), Fraction(1, 25), Fraction(1, 5)
ALL_OBJECTIVES_UP_TO = 4
Pairs = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class PropertyFile:
    name: str
    text: str


@dataclass(frozen=True)
class AskedProperty:
    """The property that the objectives came from. It is asked again of a model with other constants."""

    text: str
    declarations: str = ""
    """Its file, if that declares anything."""
    constants: Pairs = ()
    thresholds: Thresholds = field(default=Thresholds(()), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    labels: frozenset[str] = field(default=frozenset(), compare=False)
    """Those that were made for it."""
    formulas: frozenset[str] = field(default=frozenset(), compare=False)
    """Likewise."""


@dataclass(frozen=True)
class Study:
    """It holds what the present view hides, too.

    `objectives` are as `Objective.text` writes them; there are none while the model has nothing to measure.
    Without a `target`, the property's thresholds are asked. With neither, nothing is asked but the curve.
    """

    source: Source
    objectives: tuple[str, ...]
    view: View = "expectation"
    target: Vector | None = None
    nu: Fraction = DEFAULT_NU
    expect: Vector | None = None
    grid: Fraction = DEFAULT_GRID
    kind: Kind | None = None
    labels: Pairs = ()
    """The user's own labels, each a name and a condition. Objectives may name them."""
    asked: AskedProperty | None = None
    properties: PropertyFile | None = None
    rules: str = ""
    """As the user typed them."""
    remembered: tuple[Remembered, ...] = ()
    """What other views and earlier objectives had, the latest first. The question's own numbers win."""
    suggestion: Suggestion | None = field(default=None, compare=False)
    formulas: Pairs = ()
    """Each a name and a path formula. Objectives and requirements may name them."""
    requirements: tuple[str, ...] = ()
    weights: Vector | None = None
    priority: tuple[int, ...] = ()
    """Places among the objectives. In the view of expectation, this or `weights` replaces the target."""
    lapsed: tuple[str, ...] = field(default=(), compare=False)
    """Why edits cost it a formula, a requirement or its weights."""
    guessed: tuple[str, ...] = ()
    """The rewards whose direction the page guessed, until the user has said that it is right."""
    period: Pairs = ()
    """As typed for a period's risk: its `length`, its `clock`, and a `budget: NAME` for each total."""
    ranges: tuple[tuple[str, str, str], ...] = ()
    """Each uncertain constant's name, and its two ends as typed."""

    @staticmethod
    def of(source: Source, objectives: Sequence[str | Objective] | None = None) -> "Study":
        """By default all of the model's objectives, or for want of any, the labels that were added to it."""
        model = source.model
        every = model.objectives or map(Objective, model.conditions)
        study = Study(source, tuple(o.text for o in every), labels=tuple(model.conditions.items()))
        study = replace(study, formulas=tuple(model.formula_texts.items()))
        return study if objectives is None else study.selecting(objectives)

    @staticmethod
    def default(source: Source) -> "Study":
        """What a link or a workspace means if it names no objectives."""
        every = Study.of(source)
        few = len(every.objectives) <= ALL_OBJECTIVES_UP_TO
        return every if few else replace(every, objectives=every.objectives[:2])

    @staticmethod
    def first_look(source: Source) -> "Study":
        """For a file that was just opened in the page: directions are guessed where it gives none."""
        study = Study.default(source)
        if source.origin and (own := source.origin.properties_text()):
            study = replace(study, properties=PropertyFile(source.origin.filename, own))
        if not study.objectives:
            return study
        guessed = [
            replace(o, sense=likely_sense(o.source, o.sense)) if o.source in source.undirected else o
            for o in study.selected.objectives
        ]
        return replace(study.selecting(telling(source.model, guessed)), guessed=source.undirected)

    @property
    def model(self) -> Model:
        """With the user's labels and formulas, and all rewards."""
        model = self.source.kept(self.labels, lambda: relabelled(self.source.model, dict(self.labels)))
        if tuple(model.formula_texts.items()) == self.formulas:
            return model
        return self.source.kept(
            ("formulas", self.labels, self.formulas),
            lambda: with_formulas(replace(model, formulas={}), dict(self.formulas)),
        )

    @property
    def selected(self) -> Model:
        """The model that is solved: its objectives and its requirements are the study's."""
        if not self.requirements:
            return self._measured
        key = self.labels, self.formulas, self.objectives, self.requirements
        return self.source.kept(key, lambda: with_requirements(self._measured, self.model, self.requirements))

    @property
    def _measured(self) -> Model:
        model, texts = self.model, self.objectives
        if not texts:
            return model
        return self.source.kept((self.labels, self.formulas, texts), lambda: select_both_ways(model, texts))

    @property
    def chosen(self) -> tuple[Objective, ...]:
        return self._measured.objectives if self.objectives else ()

    @property
    def question(self) -> Question | None:
        """None unless every objective has a number."""
        target = self.target or (self.asked.thresholds.target if self.asked else None)
        if not target:
            return None
        if self.view == "expectation":
            return Expectation(target)
        if self.view == "satisfaction":
            return Satisfaction(target, self.nu)
        return Both(target, self.nu, self.expect or target)

    @property
    def ask(self) -> Ask | None:
        """The question, or the property's thresholds where they say more than a target can."""
        if self.view == "expectation" and (self.weights or self.priority):
            unset = Thresholds((None,) * len(self.objectives))
            return optimising(self.asked.thresholds if self.asked else unset, self.weights, self.priority)
        if self.asked is None or self.view != "expectation":
            return self.question
        given = self.asked.thresholds
        thresholds = Thresholds(self.target, universal=given.universal) if self.target else given
        return self.question if thresholds.plain or thresholds.curve_only else thresholds

    def selecting(self, objectives: Sequence[str | Objective]) -> "Study":
        """With other objectives, and so without a target or a property."""
        given = [objectives] if isinstance(objectives, str | Objective) else objectives
        chosen = self.model.select([o.text if isinstance(o, Objective) else str(o) for o in given])
        texts = tuple(objective.text for objective in chosen.objectives)
        self.source.kept((self.labels, self.formulas, texts), lambda: chosen)
        return replace(
            self, objectives=texts, target=None, expect=None, asked=None, weights=None, priority=()
        )

    def with_formulas(self, formulas: Mapping[str, str]) -> "Study":
        """With these as well. This and the next three raise InputError for what does not fit."""
        study = replace(self, formulas=tuple((dict(self.formulas) | dict(formulas)).items()))
        _ = study.model
        return study

    def requiring(self, requirements: Sequence[str]) -> "Study":
        """With these requirements and no others."""
        study = replace(self, requirements=tuple(dict.fromkeys(requirements)), lapsed=())
        _ = study.selected if requirements else None
        return study

    def optimising(self, weights: Vector | None = None, priority: tuple[int, ...] = ()) -> "Study":
        """Asks for the best by weights or by priority, in place of a target."""
        study = replace(
            self, view="expectation", target=None, expect=None, weights=weights, priority=priority
        )
        _ = study.ask
        return study

    def requiring_thresholds(self) -> "Study":
        """A property's thresholds as requirements, and its `=?` as the objectives; if it has both."""
        if not (self.asked and (given := self.asked.thresholds).cuts_the_curve):
            return self
        study = self.selecting([self.objectives[index] for index in given.open])
        priority = tuple(given.open.index(i) for i in self.priority or given.priority if i in given.open)
        study = replace(study, priority=priority)
        return study.requiring([*self.requirements, *of_thresholds(self.chosen, given)])

    @property
    def untouched(self) -> bool:
        """Whether no number is the user's own, so that the page may choose others."""
        if self.suggestion:
            return self.suggestion.question == self.question
        return self.asked is None and all(entry.target is None for entry in self._history)

    def suggesting(self, instead: Both | None = None) -> "Study":
        """With its numbers marked as the page's choice, or with the page's trade-off in their place."""
        study, question = self.asking(instead) if instead else self, self.question
        before = question if instead and isinstance(question, Both) else None
        return replace(study, suggestion=Suggestion(study.question, before))

    @property
    def targets(self) -> tuple[Remembered, ...]:
        """Each objective's numbers for every view."""
        known = {entry.objective: entry for entry in self.remembered}
        entries = [known.get(text, Remembered(text)) for text in self.objectives]
        question = self.question
        if isinstance(question, Both):
            apart = question.target != question.expect
            floors = (floor if apart else None for floor in question.target)
            return tuple(map(Remembered, self.objectives, question.expect, floors))
        numbers = self.target or (self.asked.thresholds.values if self.asked else [None] * len(entries))
        return tuple(
            entry if number is None else entry.with_target(self.view, number)
            for entry, number in zip(entries, numbers, strict=True)
        )

    @property
    def _history(self) -> tuple[Remembered, ...]:
        return latest_first(self.targets, self.remembered)

    @property
    def former(self) -> list[Objective]:
        """The objectives that were asked about before and that the model still has, the latest first."""
        found: list[Objective] = []
        for entry in self.remembered:
            with suppress(InputError):
                found += self.model.select([entry.objective]).objectives
        return found

    def _recalling(self, history: tuple[Remembered, ...], view: View, untouched: bool) -> "Study":
        """With the history's numbers. It has no target unless there is one for each objective."""
        study = replace(self, view=view, target=None, expect=None, remembered=history, suggestion=None)
        study = replace(study, kind=self.kind if view == self.view else None)
        known = {entry.objective: entry for entry in history}
        entries = [known.get(text, Remembered(text)) for text in self.objectives]
        target = tuple(number for entry in entries if (number := entry.target_in(view)) is not None)
        if target and len(target) == len(entries):
            expect = tuple(entry.target for entry in entries if entry.target is not None)
            # The question itself holds these, so there is nothing to remember.
            held = [entry for entry in entries if view == "both" or entry.floor is None]
            remembered = tuple(entry for entry in history if entry not in held)
            study = replace(
                study, target=target, expect=expect if view == "both" else None, remembered=remembered
            )
        return study.suggesting() if untouched else study

    def completed(self, numbers: Vector) -> "Study":
        """With these numbers for the objectives that have none."""
        entries = [
            replace(entry, target=number) if entry.target is None else entry
            for entry, number in zip(self.targets, numbers, strict=True)
        ]
        return self._recalling(latest_first(entries, self.remembered), self.view, self.untouched)

    def measuring(self, objectives: Sequence[Objective]) -> "Study":
        """As `selecting`, but each objective keeps its numbers, or gets back those that it had."""
        return self.carried_to(self.selecting(objectives))

    def carried_to(self, other: "Study") -> "Study":
        """The other study, with this one's numbers. Sums are asked about in expectation."""
        view = "expectation" if why_no_satisfaction(other.chosen) else other.view
        return other._recalling(self._history, view, self.untouched)

    def viewing(self, view: View) -> "Study":
        """The same numbers in another view. A floor and an average that differ are both kept."""
        untouched, before = self.untouched, self.suggestion and self.suggestion.instead_of
        study = self.asking(before) if untouched and before else self
        study = study._recalling(study._history, view, untouched)
        given = self.asked.thresholds if self.asked else None
        # A target cannot say that a threshold is strict.
        if view == "expectation" and given and any(given.strict) and study.target == given.target:
            return replace(study, target=None)
        return study

    def asking(self, question: Question) -> "Study":
        return replace(
            self,
            view=question.view,
            target=question.target,
            nu=self.nu if isinstance(question, Expectation) else question.nu,
            expect=question.expect if isinstance(question, Both) else None,
            kind=self.kind if question.view == self.view else None,
            suggestion=None,
            weights=None,
            priority=(),
        )

    def with_property(self, asked: AskedProperty) -> "Study":
        """Its objectives and thresholds replace the study's. Raises InputError if it does not fit."""
        spent = self.asked or AskedProperty("")
        own = replace(
            self,
            labels=tuple(pair for pair in self.labels if pair[0] not in spent.labels),
            formulas=tuple(pair for pair in self.formulas if pair[0] not in spent.formulas),
        )
        found = fitted(own.model, asked.text, asked.declarations, dict(asked.constants))
        labels, formulas = tuple(found.model.conditions.items()), tuple(found.model.formula_texts.items())
        self.source.kept(("formulas", labels, formulas) if formulas else labels, lambda: found.model)
        thresholds = Thresholds.of(found)
        if is_lexicographic(asked.text):
            thresholds = optimising(thresholds, None, tuple(range(len(found.objectives))))
        made: dict[str, Any] = {
            "labels": frozenset(dict(labels).keys() - dict(own.labels).keys()),
            "formulas": frozenset(dict(formulas).keys() - dict(own.formulas).keys()),
        }
        study = replace(self, labels=labels, formulas=formulas, objectives=found.objectives)
        return replace(
            replace(
                study, view="expectation", kind=None, target=None, expect=None, weights=None, priority=()
            ),
            objectives=tuple(objective.text for objective in study.chosen),
            asked=replace(asked, thresholds=thresholds, notes=found.notes, **made),
        )

    def about(self, source: Source) -> "Study":
        """The very same question, of a model with other numbers."""
        study = replace(self, source=source)
        if self.asked is None:
            return study
        again = study.with_property(self.asked)
        return replace(
            study,
            objectives=again.objectives,
            labels=again.labels,
            formulas=again.formulas,
            asked=again.asked,
        )


def relabelled(model: Model, labels: Mapping[str, str]) -> Model:
    """The model with these conditions and no others. They replace any of its labels with the same names."""
    if list(model.conditions.items()) == list(labels.items()):
        return model
    return with_labels(without_labels(model, [*model.conditions, *labels]), labels)
