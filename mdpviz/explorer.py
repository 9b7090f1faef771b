"""The one way in to the solver, for scripts, the command and the pages alike.

The pages also take the terms of their questions and answers from here.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from mdpviz.analysis.what_if import sensitivity, sweeps
from mdpviz.formats.exports.linear_program import write_program
from mdpviz.formats.saved.strategy import read_strategy, write_strategy
from mdpviz.formats.saved.strategy_table import write_strategy_table
from mdpviz.formats.text.files import FilePath, errors_from, read_file, write_file
from mdpviz.report.wording.notebook import named
from mdpviz.study.questions import (
    Number,
    Numbers,
    read_probability,
    read_question,
    read_tolerance,
    read_vector,
)
from solver.arrays import BoolArray, FloatArray
from solver.errors import InputError
from solver.graph import end_components
from solver.model import Model, Objective
from solver.numbers import Vector, quoted
from solver.pareto.grid import Grid
from solver.pareto.preprocessed import EngineName
from solver.pareto.refinement import Progress
from solver.pareto.satisfaction import Chance
from solver.programs.program import LinearProgram
from solver.programs.solving import Solution
from solver.queries import achievable_sets, answer, trade_offs
from solver.queries.achievable_sets import AchievableSets
from solver.queries.analysis import Analysis
from solver.queries.answer import Advice, Answer
from solver.queries.end_components import MecReport, mec_reports
from solver.queries.horizon import Horizon, long_enough, share_meeting
from solver.queries.pure_points import pure_points
from solver.queries.question import Both, Expectation, Question, Satisfaction, View
from solver.queries.signs import Ticks
from solver.queries.trade_offs import ParetoCurve, SatisfactionCurve
from solver.queries.witness import Witness, find_witness
from solver.reductions.reduction import drop_unreachable
from solver.strategies import simulation
from solver.strategies.evaluation import Evaluation, action_frequencies, evaluate
from solver.strategies.numbering import numbering
from solver.strategies.simulation import Run, Runs
from solver.strategies.strategy import Kind, Strategy, weighted_evenly

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from mdpviz.formats.saved.rules import Rules
    from solver.queries.rules import RuleList

Result = TypeVar("Result")
Target = Numbers | Question
BRIEF_STEPS = 8_000_000
DEFAULT_EPSILON = Fraction(1, 100)


@dataclass(frozen=True)
class Info:
    """Counts are of the part that can be reached from the initial state."""

    states: int
    actions: int
    transitions: int
    mecs: int
    unreachable_states: int
    objectives: tuple[Objective, ...]


def describe(model: Model) -> Info:
    part = drop_unreachable(model).model
    mecs, dropped = end_components(part).count, model.n_states - part.n_states
    return Info(part.n_states, part.n_actions, part.n_transitions, mecs, dropped, model.objectives)


class Explorer:
    """Work is done once and kept, so later questions are quick. Threads may share an Explorer.

    A `target` is in the user's units: a floor for a maximised objective, a ceiling for a minimised one.
    Alone it asks for expectation. With `nu` it asks for satisfaction: that runs meet it with probability ν.
    With `expect` as well it asks for both at once. Numbers may be text such as "3/13"; results are Fractions.
    """

    def __init__(
        self,
        model: Model,
        objectives: Sequence[str | Objective] | None = None,
        *,
        engine: EngineName = "auto",
    ) -> None:
        """`objectives` are `Objective`s, names, NAME:min or NAME:max; the default is all of the model's."""
        if not isinstance(model, Model):
            raise InputError("An Explorer needs a model: get one from mdpviz.load or mdpviz.build_model.")
        if objectives is not None:
            chosen = [objectives] if isinstance(objectives, str | Objective) else objectives
            model = model.select([o.text if isinstance(o, Objective) else str(o) for o in chosen])
        if not model.objectives:
            raise InputError(
                "The model has no rewards. Make a label from a condition on its variables, and choose that "
                "as an objective: --label 'busy:x>0' --objective busy, or `labels=` in mdpviz.load."
            )
        self.model = model
        self._analysis = Analysis(self.model, engine)
        self._lock = threading.RLock()
        self._sets: dict[View, AchievableSets] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts with empty caches."""
        return partial(type(self), engine=self._analysis.engine_name), (self.model,)

    def __repr__(self) -> str:
        return f"<Explorer of {repr(self.model)[1:]}"

    def _ask(self, query: Callable[..., Result], *arguments: Any) -> Result:
        with self._lock:
            return named(query(self._analysis, *arguments), self.model)

    def info(self) -> Info:
        return describe(self.model)

    def check(self, target: Target, nu: Number | None = None, expect: Numbers | None = None) -> Answer:
        """Whether the target can be had, and whether it is Pareto optimal."""
        return self._ask(answer.answer, read_question(self.model, target, nu, expect))

    def advise(self, target: Target, nu: Number | None = None, expect: Numbers | None = None) -> Advice:
        """The nearest achievable target, and how far each objective can go while the others hold."""
        return self._ask(answer.advise, read_question(self.model, target, nu, expect))

    def pareto(self, precision: Numbers | None = None, *, progress: Progress | None = None) -> ParetoCurve:
        """The expectation curve. `precision` is absolute, and 0 asks for the whole exact curve."""
        return self._ask(trade_offs.pareto_curve, self._precision(precision), progress)

    def pure_points(self) -> list[Vector]:
        """The expectations of pure memoryless strategies that no other such strategy beats."""
        return self._ask(pure_points)

    def satisfaction_curve(self, precision: Numbers | None = None) -> SatisfactionCurve:
        """Raises LimitError if it has too many pieces; `grid` then still works."""
        return self._ask(trade_offs.satisfaction_curve, self._precision(precision))

    def grid(
        self, epsilon: Numbers | None = None, view: Literal["expectation", "satisfaction"] = "expectation"
    ) -> list[Vector]:
        """The ε-approximate Pareto curve. Under satisfaction each point starts with its ν."""
        if view not in ("expectation", "satisfaction"):
            raise InputError(f"The view is 'expectation' or 'satisfaction', not {quoted(view)}.")
        given = None if epsilon is None else self._epsilon(epsilon)
        return self._ask(trade_offs.grid_curve, given, view == "satisfaction")

    def strategy(
        self,
        target: Target,
        nu: Number | None = None,
        expect: Numbers | None = None,
        *,
        kind: Kind | None = None,
        epsilon: Numbers | None = None,
    ) -> Witness:
        """A strategy with its evaluation; by default the simplest that works. Raises NoStrategyError."""
        question = read_question(self.model, target, nu, expect)
        if kind == "rules":
            from solver.queries.rules import rules_witness

            return self._ask(rules_witness, question)
        return self._ask(find_witness, question, kind, self._epsilon(epsilon))

    def evaluate(self, strategy: Strategy) -> Evaluation:
        return named(evaluate(self.model, self._own(strategy)), self.model)

    def probability(self, strategy: Strategy, target: Numbers, epsilon: Numbers = 0) -> Chance:
        """The chance that a run of the strategy meets the target, within `epsilon`."""
        goal = read_vector(self.model, target, "The target")
        return self.evaluate(strategy).chance_of(
            goal, read_tolerance(self.model, epsilon, "ε", may_be_zero=True)
        )

    def simulate(
        self, strategy: Strategy | Witness, runs: int = 100, steps: int | None = None, seed: int = 0
    ) -> Runs:
        """Without `steps`, the runs are long enough to settle, or `settled` is False."""
        if isinstance(strategy, Witness):
            played, evaluation = self._own(strategy.strategy), strategy.evaluation
        else:
            played, evaluation = strategy, self.evaluate(strategy)
        return named(simulation.simulate(self.model, played, evaluation, runs, steps, seed), self.model)

    def horizon(
        self,
        strategy: Strategy | Witness,
        target: Numbers,
        nu: Number = 0.9,
        runs: int = 500,
        steps: int | None = None,
        seed: int = 0,
    ) -> Horizon:
        """An estimate of the share of runs that meet the target after each number of steps."""
        goal, wanted = read_vector(self.model, target, "The target"), read_probability(nu)

        def estimate(length: int) -> Horizon:
            return share_meeting(
                self.simulate(strategy, runs, length, seed), self.model.objectives, goal, wanted
            )

        return long_enough(estimate) if steps is None else estimate(steps)

    def save_strategy(self, strategy: Strategy, path: FilePath) -> None:
        write_file(path, self.strategy_to_bytes(strategy))

    def load_strategy(self, path: FilePath) -> Strategy:
        data = read_file(path)
        with errors_from(os.fspath(path)):
            return self.strategy_from_bytes(data)

    def strategy_from_rules(self, rules: Rules) -> Strategy:
        """Lines such as "x+y<15 -> open", or a list of {"when": ..., "play": ...}."""
        from mdpviz.formats.saved.rules import read_rules
        from solver.queries.rules import strategy_of_rules

        return self._ask(
            strategy_of_rules, [(holds, rule.play) for rule, holds in read_rules(self.model, rules)]
        )

    def export_strategy(self, strategy: Strategy, path: FilePath) -> None:
        """A memoryless strategy as CSV. States that it never visits get the action that loses least."""
        write_file(path, self.strategy_table(strategy))

    def export_rules(self, rules: Rules, path: FilePath) -> None:
        """As a Python function."""
        write_file(path, self.rules_to_python(rules))

    def save_program(
        self, path: FilePath, target: Target, nu: Number | None = None, expect: Numbers | None = None
    ) -> None:
        """Write the question's linear program as .lp or .mps; under satisfaction, the reachability one."""
        question = read_question(self.model, target, nu, expect)
        write_file(path, self.program_to_bytes(question, None, os.fspath(path).rpartition(".")[2]))

    def figure(
        self, target: Target | None = None, nu: Number | None = None, expect: Numbers | None = None
    ) -> Figure:
        """The Pareto chart as a plotly figure."""
        from mdpviz.report.figures.standalone import standalone_chart

        question = None if target is None else read_question(self.model, target, nu, expect)
        sets = self.achievable_sets(question.view if question else "expectation")
        if isinstance(question, Both):
            sets = self.guaranteed_sets(question.target)
        return standalone_chart(
            self.model.objectives, sets, self.check(question) if question else None, self.crowded_grid
        )

    # What the pages ask besides. These methods are not part of the public API.

    def achievable_sets(
        self, view: View, so_far: Callable[[AchievableSets], None] | None = None
    ) -> AchievableSets:
        """What a view shows whatever the target. Under both demands that is what satisfaction shows."""
        if view not in self._sets and view == "expectation":
            self._sets[view] = self._ask(achievable_sets.expectation_sets, so_far)
        elif view not in self._sets:
            sets = self._ask(achievable_sets.satisfaction_sets, self.achievable_sets("expectation"))
            self._sets |= {"satisfaction": sets, "both": sets}
        return self._sets[view]

    def guaranteed_sets(self, floor: Vector) -> AchievableSets:
        return self._ask(achievable_sets.guaranteed_sets, self.achievable_sets("both"), floor)

    def crowded_grid(self, ticks: Ticks) -> Grid:
        return self._ask(achievable_sets.crowded_grid, ticks)

    def good_states(self, target: Vector) -> BoolArray:
        return self._ask(Analysis.good_states, target)

    def mec_reports(self, target: Vector) -> tuple[list[MecReport], int]:
        return self._ask(mec_reports, target)

    def needs_memory(self, question: Expectation | Satisfaction) -> bool | None:
        """Any memory under expectation, and infinite memory under satisfaction. None if neither is proved."""
        from solver.queries.memory_needs import needs_infinite_memory, needs_memory

        if isinstance(question, Satisfaction):
            return self._ask(needs_infinite_memory, question)
        return self._ask(needs_memory, question, self._epsilon(None))

    def program(self, question: Question, mec: int | None = None) -> tuple[LinearProgram, Model]:
        """With the model whose numbering it uses. Given a MEC, the program that says whether it is good."""
        return self._ask(Analysis.program, question, mec), self._analysis.programs.model

    def program_to_bytes(self, question: Question, mec: int | None, extension: str) -> bytes:
        return write_program(*self.program(question, mec), extension)

    def program_mecs(self) -> list[str]:
        """The first state of each MEC, as `program` numbers them."""
        model, mecs = self._ask(lambda analysis: (analysis.programs.model, analysis.programs.mecs))
        return [model.state_names[int(model.state_of_action[own[0]])] for own in mecs.actions]

    def solve_program(self, program: LinearProgram) -> Solution | None:
        return self._ask(lambda analysis: analysis.programs.solve(program))

    def memoryless(self, weights: Iterable[tuple[int, Fraction]]) -> Strategy:
        """Play in proportion to these weights of actions, and evenly where none is given."""
        return weighted_evenly(self.model, weights)

    def frequencies(self, strategy: Strategy) -> tuple[FloatArray, BoolArray]:
        return action_frequencies(self.model, self._own(strategy))

    def simulate_briefly(self, witness: Witness, runs: int, steps: int | None, seed: int) -> Runs:
        """Gives up on settling sooner, where a verdict may be waiting for the same core."""
        played = self._own(witness.strategy)
        return simulation.simulate(self.model, played, witness.evaluation, runs, steps, seed, BRIEF_STEPS)

    def one_run(self, strategy: Strategy, steps: int, seed: int) -> Run:
        return simulation.one_run(self.model, self._own(strategy), steps, seed)

    def outcome(self, question: Question, start: Sequence[Vector] = ()) -> sweeps.Outcome:
        return self._ask(sweeps.outcome, question, start)

    def sharp_best(
        self, question: Question, index: int, start: Sequence[Vector] = ()
    ) -> tuple[Fraction, float] | None:
        return self._ask(sensitivity.sharp_best, question, index, start)

    def rates(self, question: Question, index: int) -> sensitivity.Rates | None:
        return self._ask(sensitivity.rates, question, index)

    def rule_lists(self, question: Question) -> list[RuleList]:
        """The best list of rules found of each length, shortest first. Only the last may meet the target."""
        from solver.queries.rules import rule_lists

        return self._ask(rule_lists, question)

    def action_losses(self, question: Question) -> tuple[FloatArray, Vector]:
        from solver.queries.rules import action_losses

        return self._ask(action_losses, question)

    def rules_to_python(self, rules: Rules) -> bytes:
        from mdpviz.formats.saved.rules import read_rules, rules_to_python

        self.strategy_from_rules(rules := [rule for rule, _ in read_rules(self.model, rules)])
        return rules_to_python(self.model, rules)

    def strategy_table(self, strategy: Strategy | str) -> bytes:
        from solver.queries.rules import for_every_state

        strategy = self.strategy_from_rules(strategy) if isinstance(strategy, str) else strategy
        whole = self._ask(for_every_state, self._own(strategy))
        return write_strategy_table(self.model, whole, self.frequencies(strategy)[1])

    def fits(self, strategy: Strategy) -> bool:
        return strategy.made_for == numbering(self.model)

    def strategy_to_bytes(self, strategy: Strategy) -> bytes:
        return write_strategy(self.model, self._own(strategy))

    def strategy_from_bytes(self, data: bytes) -> Strategy:
        return named(read_strategy(self.model, data), self.model)

    def _precision(self, precision: Numbers | None) -> Vector | None:
        return (
            None
            if precision is None
            else read_tolerance(self.model, precision, "The precision", may_be_zero=True)
        )

    def _epsilon(self, epsilon: Numbers | None) -> Vector:
        if epsilon is None:
            return self._analysis.share_of_scale(DEFAULT_EPSILON)
        return read_tolerance(self.model, epsilon, "ε")

    def _own(self, strategy: Strategy) -> Strategy:
        if not isinstance(strategy, Strategy):
            raise InputError("This is not a strategy. A witness holds its own in `.strategy`.")
        if not self.fits(strategy):
            raise InputError("This strategy was made for another model.")
        return strategy
