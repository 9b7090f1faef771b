"""What a visitor has open and has chosen: the things that links, workspaces and scenarios keep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from solver.measures import why_no_satisfaction
from solver.model import Model, Objective
from solver.numbers import Vector
from solver.queries.question import Both, Expectation, Question, Satisfaction, View
from solver.strategies.strategy import Kind, Strategy

DEFAULT_NU = Fraction(9, 10)
# ε as a share of each objective's range. The finest keeps a grid to a size that a browser draws at once.
FINEST_GRID, DEFAULT_GRID, COARSEST_GRID = Fraction(1, 200), Fraction(1, 25), Fraction(1, 5)
MOST_SCENARIOS = 20
ALL_OBJECTIVES_UP_TO = 4


@dataclass(frozen=True, eq=False)
class Origin:
    """An uploaded file, with the answers that were needed to read it."""

    data: bytes
    filename: str
    constants: tuple[tuple[str, str], ...] = ()
    initial: str | None = None


@dataclass(frozen=True, eq=False)
class Source:
    model: Model
    sample: str | None = None
    origin: Origin | None = None
    """Kept for PRISM and its kin, whose constants can be changed and whose files are small."""
    undirected: tuple[str, ...] = ()
    """In a newly opened file, the objectives for which it does not say which way is better."""


@dataclass(frozen=True)
class Controls:
    """Where the page's controls stand, those that the present view hides included.

    `objectives` are as `Objective.text` writes them; there are none while the page still asks for one.
    Without a target, the page picks one once it has the curve.
    """

    objectives: tuple[str, ...]
    view: View = "expectation"
    target: Vector | None = None
    nu: Fraction = DEFAULT_NU
    expect: Vector | None = None
    grid: Fraction = DEFAULT_GRID
    kind: Kind | None = None
    labels: tuple[tuple[str, str], ...] = ()
    """The visitor's own labels, each a name and a condition. Objectives may name them."""

    @staticmethod
    def of(model: Model) -> "Controls":
        """All of the model's objectives, or for want of any, the labels that were added to it."""
        objectives = model.objectives or map(Objective, model.conditions)
        return Controls(
            tuple(objective.text for objective in objectives),
            labels=tuple(model.conditions.items()),
        )

    @staticmethod
    def default(model: Model) -> "Controls":
        every = Controls.of(model)
        few = len(every.objectives) <= ALL_OBJECTIVES_UP_TO
        return every if few else replace(every, objectives=every.objectives[:2])

    @property
    def question(self) -> Question | None:
        if self.target is None:
            return None
        if self.view == "expectation":
            return Expectation(self.target)
        if self.view == "satisfaction":
            return Satisfaction(self.target, self.nu)
        return Both(self.target, self.nu, self.expect or self.target)

    def viewing(self, view: View) -> "Controls":
        """The same numbers in another view."""
        question = self.question
        aim = question.aim if question else None
        target = question.target if question and view == "satisfaction" else aim
        return replace(self, view=view, target=target, expect=aim if view == "both" else None, kind=None)

    def measuring(self, model: Model, objectives: Sequence[Objective]) -> "Controls":
        """With other objectives, and so without a target. Sums are asked about in expectation."""
        chosen = model.select([objective.text for objective in objectives]).objectives
        controls = self.viewing("expectation") if why_no_satisfaction(chosen) else self
        return replace(controls, objectives=tuple(o.text for o in chosen), target=None, expect=None)

    def asking(self, question: Question) -> "Controls":
        return replace(
            self,
            view=question.view,
            target=question.target,
            nu=self.nu if isinstance(question, Expectation) else question.nu,
            expect=question.expect if isinstance(question, Both) else None,
            kind=self.kind if question.view == self.view else None,
        )


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    source: Source
    controls: Controls
    strategy: Strategy | None = None


@dataclass(frozen=True, eq=False)
class Workspace:
    source: Source
    controls: Controls
    scenarios: tuple[Scenario, ...] = ()
