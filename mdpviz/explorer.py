"""The public way to ask questions of one model. It reads what a person types, and holds the Analysis."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from mdpviz.formats.prism.formulas import Formulas
from mdpviz.formats.text.files import FilePath, write_file
from mdpviz.report.wording.verdicts import with_basis
from mdpviz.study.questions import (
    Number,
    Numbers,
    Target,
    Thresholds,
    read_ask,
    read_probability,
    read_tolerance,
    read_vector,
    read_weights,
    read_wish,
)
from mdpviz.study.reading import Wanted, study_of
from mdpviz.study.source import Source
from solver.errors import InputError
from solver.graph import end_components
from solver.model import Model, Objective
from solver.model.named import Named, Table, presented
from solver.numbers import Vector, quoted
from solver.pareto.preprocessed import EngineName
from solver.pareto.refinement import Progress
from solver.pareto.satisfaction import Chance
from solver.queries import trade_offs
from solver.queries.analysis import Analysis
from solver.queries.trade_offs import ParetoCurve, SatisfactionCurve
from solver.reductions.reduction import drop_unreachable

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from mdpviz.analysis.uncertainty.recommendation import Recommendation
    from mdpviz.formats.saved.rules import Rules
    from mdpviz.report.paper.live import LiveExplorer
    from mdpviz.report.values import Values
    from solver.queries.answer import Advice, Answer
    from solver.queries.horizon import Horizon
    from solver.queries.judging import Judgement
    from solver.queries.risk import Risk
    from solver.queries.witness import Witness
    from solver.strategies.evaluation import Evaluation
    from solver.strategies.simulation import Runs
    from solver.strategies.strategy import Kind, Strategy

Result = TypeVar("Result")


@presented.register(Named)
def _present_first(result: Named) -> tuple[str, Table] | None:
    """The words for all results take long to import, so that waits until one is printed."""
    from mdpviz.report.wording import notebook  # noqa: F401 (it teaches results to print)

    own = presented.dispatch(type(result))
    return None if own is _present_first else own(result)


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


def analysis_of(explorer: Explorer) -> Analysis:
    return explorer._analysis


class Explorer:
    """Answers questions about one model. Work is done once and kept, and threads may share an Explorer.

    Numbers may be text such as "3/13", and a vector a list, or a dict or Series by objective. Results are
    Fractions, in your own units and signs. Every method raises InputError for an argument that it cannot use.

    Args:
        model: From `load`, `build_model` or one of the `from_` functions.
        objectives: `Objective`s, or texts such as "cost:min:total". The default is all of the model's.
        engine: "auto" is exact up to 200 states, "lp" always, and "iterative" works in floats with proven
            bounds.
        require: What must hold, as texts such as 'G !"bad"', 'S>=0.1 ["a"]' or "every run: 0.1 <= a <= 0.2".
            Every answer is then about the strategies that meet them all.
        formulas: Path formulas by name, whose chances `objectives` and `require` may name.
    """

    def __init__(
        self,
        model: Model,
        objectives: Sequence[str | Objective] | None = None,
        *,
        engine: EngineName = "auto",
        require: str | Sequence[str] | None = None,
        formulas: Formulas = None,
    ) -> None:
        if not isinstance(model, Model):
            raise InputError("An Explorer needs a model: get one from mdpviz.load or mdpviz.build_model.")
        wanted = Wanted(objectives, require=require, formulas=formulas)
        self.model = (
            model if objectives is require is formulas is None else study_of(Source(model), wanted).selected
        )
        if not self.model.objectives:
            raise InputError(
                "The model has no rewards. Make a label from a condition on its variables, and choose that "
                "as an objective: --label 'busy:x>0' --objective busy, or `labels=` in mdpviz.load."
                if self.model.variables or self.model.labels
                else "The model has no rewards. Add one in its file. A table's may be in another table: "
                "--rewards FILE, or `rewards=` in mdpviz.load."
            )
        self._analysis = Analysis(self.model, engine)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts with empty caches."""
        return partial(type(self), engine=self._analysis.engine_name), (self.model,)

    def __repr__(self) -> str:
        return f"<Explorer of {repr(self.model)[1:]}"

    def info(self) -> Info:
        """Count the reachable states, actions, transitions and maximal end components."""
        return describe(self.model)

    def check(
        self,
        target: Target | None = None,
        nu: Number | None = None,
        expect: Numbers | None = None,
        *,
        weights: Numbers | None = None,
        priority: str | Sequence[str] | None = None,
    ) -> Answer:
        """Say whether a target can be had, and whether it is Pareto optimal.

        Args:
            target: A floor for each maximised objective, and a ceiling for each minimised one. Alone it asks
                for the expectation. It may also be what `ask_property` returned.
            nu: Ask instead that single runs meet the target with this probability.
            expect: With `nu`: ask for this expectation as well.
            weights: In place of a target: the best weighted sum, each objective in its good direction.
            priority: In place of a target: names of objectives, for the best of the first, then of the next.

        Returns:
            `achievable` is None if it is too close to call. For a property's lone threshold, `holds` says
            whether every strategy meets it. With weights or a priority, `question.target` is the optimum,
            and `value` its weighted sum. `conflict` lists requirements that cannot be met together.
        """
        from mdpviz.analysis.thresholds import rule_on
        from solver.queries import answer

        ask = read_wish(self.model, target, nu, expect, weights, priority)
        if isinstance(ask, Thresholds):
            return self._ask(lambda analysis: rule_on(analysis, ask).answer)
        return self._ask(answer.answer, ask)

    def advise(self, target: Target, nu: Number | None = None, expect: Numbers | None = None) -> Advice:
        """Say where to go from a target.

        Args:
            target, nu, expect: As for `check`.

        Returns:
            On a "no", the `nearest` achievable target; and each objective's `best` while the others hold.
        """
        from mdpviz.analysis.thresholds import settled
        from solver.queries import answer

        ask = read_ask(self.model, target, nu, expect)
        return self._ask(answer.advise, self._ask(settled, ask, "least"))

    def pareto(
        self,
        precision: Numbers | None = None,
        *,
        progress: Progress | None = None,
        within: Target | None = None,
    ) -> ParetoCurve:
        """Find the Pareto curve of the expectations.

        Args:
            precision: The absolute error allowed: one number, or one per objective. 0 asks for the whole
                exact curve.
            progress: Called with the approximation so far, after each weighted solve.
            within: What `ask_property` returned. If it has both thresholds and `=?`, only the part of the
                curve that meets the thresholds is given.

        Returns:
            Its `vertices` are achievable, and no strategy beats their mixtures by more than `error`.
        """
        cut = None if within is None else read_ask(self.model, within, None, None)
        if isinstance(cut, Thresholds) and cut.cuts_the_curve:
            from mdpviz.analysis.thresholds import curve_within

            return self._ask(curve_within, cut, self._precision(precision), progress)
        return self._ask(trade_offs.pareto_curve, self._precision(precision), progress)

    def pure_points(self) -> list[Vector]:
        """List the expectations of pure memoryless strategies that no other such strategy beats.

        Raises:
            LimitError: If there are too many to search.
        """
        from solver.queries.pure_points import pure_points

        return self._ask(pure_points)

    def pure_hypervolume(self, reference: Numbers) -> Fraction:
        """Measure all that is better than the reference and no better than one of the `pure_points`.

        Args:
            reference: A number for each objective, in its own units and sign. A point adds to the volume
                only if it is better than this in every objective.

        Returns:
            The exact volume: an area for two objectives.

        Raises:
            InputError: If the reference is not one number for each objective.
            LimitError: As for `pure_points`.
        """
        from solver.queries.pure_points import dominated_volume

        corner = read_vector(self.model, reference, "The reference point")
        return dominated_volume(self.model.objectives, self.pure_points(), corner)

    def satisfaction_curve(self, precision: Numbers | None = None) -> SatisfactionCurve:
        """Find the Pareto-optimal pairs of a probability and a target for single runs.

        Args:
            precision: As for `pareto`.

        Returns:
            Its convex `pieces`, each with its probability.

        Raises:
            LimitError: If it has too many pieces. `grid` then still works.
        """
        return self._ask(trade_offs.satisfaction_curve, self._precision(precision))

    def grid(
        self, epsilon: Numbers | None = None, view: Literal["expectation", "satisfaction"] = "expectation"
    ) -> list[Vector]:
        """Find the ε-approximate Pareto curve.

        Args:
            epsilon: The grid's step: one number, or one per objective. The default is 1% of the curve's
                extent.
            view: Whether it is about expectations or single runs.

        Returns:
            Its points. Under satisfaction each starts with its ν.
        """
        if view not in ("expectation", "satisfaction"):
            raise InputError(f"The view is 'expectation' or 'satisfaction', not {quoted(view)}.")
        return self._ask(trade_offs.grid_curve, self._epsilon(epsilon), view == "satisfaction")

    def strategy(
        self,
        target: Target | None = None,
        nu: Number | None = None,
        expect: Numbers | None = None,
        *,
        kind: Kind | None = None,
        epsilon: Numbers | None = None,
        weights: Numbers | None = None,
        priority: str | Sequence[str] | None = None,
    ) -> Witness:
        """Build a strategy that meets a target, and evaluate it.

        Args:
            target, nu, expect, weights, priority: As for `check`. An objective with `=?`, or a lone one
                without a target, gets the best that the thresholds allow.
            kind: Such as "memoryless", "pure" or "rules". The default is the simplest that works.
            epsilon: What a strategy with finite memory may give up. The default is 1% of each objective's
                range.

        Returns:
            The `strategy`, with its `evaluation`.

        Raises:
            NoStrategyError: If there is none of that kind, or none was found.
        """
        from mdpviz.analysis.thresholds import settled
        from mdpviz.analysis.witnesses import StrategyRequest, witness_for

        question = self._ask(settled, read_wish(self.model, target, nu, expect, weights, priority))
        request = StrategyRequest(question, kind, self._epsilon(epsilon))
        return self._ask(witness_for, request)

    def evaluate(self, strategy: Strategy) -> Evaluation:
        """Work out what a strategy achieves.

        Args:
            strategy: One that was built or loaded for this model.

        Returns:
            Its `expectation` with a proven `error`, and the `probabilities` and `payoffs` of its endings.
        """
        from mdpviz.analysis.strategies import own_strategy
        from solver.strategies.evaluation import evaluate

        return evaluate(self.model, own_strategy(self.model, strategy))

    def judge(self, strategy: Strategy) -> tuple[Judgement, ...]:
        """Say of each requirement whether `strategy` has `met` it, and its `value` there."""
        from mdpviz.analysis.strategies import own_strategy
        from solver.queries.judging import judgements

        return judgements(self.model, own_strategy(self.model, strategy))

    def probability(self, strategy: Strategy, target: Numbers, epsilon: Numbers = 0) -> Chance:
        """Work out the chance that a run of a strategy meets a target.

        Args:
            strategy: As for `evaluate`.
            target: One number per objective.
            epsilon: By how much a run may fall short.

        Returns:
            Proven bounds `low` and `high`, which are equal when it is exact.
        """
        goal = read_vector(self.model, target, "The target")
        slack = read_tolerance(self.model, epsilon, "ε", may_be_zero=True)
        return self.evaluate(strategy).chance_of(goal, slack)

    def simulate(
        self, strategy: Strategy | Witness, runs: int = 100, steps: int | None = None, seed: int = 0
    ) -> Runs:
        """Play runs of a strategy.

        Args:
            strategy: A strategy, or a witness.
            runs, steps: How many runs, and how long. By default they are long enough to settle, or `settled`
                is False.
            seed: The same seed gives the same runs.

        Returns:
            Each run's `averages`, and their `history`.
        """
        from mdpviz.analysis import runs as simulation

        return simulation.simulate(self.model, self._played(strategy), runs, steps, seed)

    def horizon(
        self,
        strategy: Strategy | Witness,
        target: Numbers,
        nu: Number = 0.9,
        runs: int = 500,
        steps: int | None = None,
        seed: int = 0,
    ) -> Horizon:
        """Estimate the share of runs that meet a target after each number of steps.

        Args:
            strategy, runs, steps, seed: As for `simulate`. By default the runs go on until the share has been
                enough.
            target: One number per objective.
            nu: The share that is enough.

        Returns:
            The `share` at each of `steps`, with an interval, and the step that it is `enough_from`.
        """
        from mdpviz.analysis import runs as simulation

        goal, wanted = read_vector(self.model, target, "The target"), read_probability(nu)
        return simulation.horizon(self.model, self._played(strategy), goal, wanted, runs, steps, seed)

    def risk(
        self,
        strategy: Strategy | Witness,
        steps: int | None = None,
        level: Number = 0.95,
        budget: Numbers | None = None,
        *,
        duration: Number | None = None,
        runs: int | None = None,
        seed: int = 0,
    ) -> Risk:
        """Work out how each objective's total over a period is spread.

        Args:
            strategy: A strategy, or a witness.
            steps, duration: The period: in steps, or in units of the objectives' clock.
            level: The chance that a total is no worse than its quantile.
            budget: One number, or one per objective. None, or a name left out, is no budget.
            runs, seed: For what has to be simulated.

        Returns:
            By objective: `mean`, `sd`, `quantile`, `tail_mean`, `over_budget`, and whether they are `exact`.
        """
        from mdpviz.analysis.risk import read_request, risk
        from mdpviz.report.wording import risk as _  # noqa: F401 (it teaches the result to print)

        asked = read_request(self.model, steps, duration, level, budget)
        return risk(self.model, self._own(strategy), asked, runs, seed)

    def values(self, weights: Numbers | None = None, *, memory: str | None = None) -> Values:
        """Work out the optimal value of every reachable state, and of each of its actions.

        Args:
            weights: Needed for several objectives. The values are then of the weighted sum, in which a
                minimised objective is subtracted. A lone objective without them keeps its own sign.
            memory: One of the result's `memories`, for the values later in a run. By default each value is
                that of a run which begins in the state.

        Returns:
            By name: `values`, `actions` and `best`; for averages `bias` too; with `error` and `notes`.

        Raises:
            InputError: There are requirements, or a total may be unbounded from the initial state.
        """
        from mdpviz.analysis.values import ValuesRequest
        from mdpviz.report.values import values_of

        shares = None if weights is None else read_weights(self.model, weights)
        return self._ask(values_of, ValuesRequest(shares, memory=memory))

    def export_paths(
        self, strategy: Strategy | Witness, path: FilePath, runs: int = 100, steps: int = 100, seed: int = 0
    ) -> None:
        """Write the runs that `simulate` plays with these arguments to `path` as CSV, a row for each step."""
        from mdpviz.analysis.risk import paths_table

        write_file(path, paths_table(self.model, self._own(strategy), runs, steps, seed))

    def save_strategy(self, strategy: Strategy, path: FilePath) -> None:
        """Write `strategy` to `path` as JSON, in the model's own names."""
        from mdpviz.analysis.strategies import own_strategy
        from mdpviz.formats.saved.strategy import write_strategy

        write_file(path, write_strategy(self.model, own_strategy(self.model, strategy)))

    def load_strategy(self, path: FilePath) -> Strategy:
        """Read the strategy file or the file of rules at `path`. Raises InputError if it does not fit."""
        from mdpviz.analysis.rules import load_played

        return self._ask(load_played, path)

    def strategy_from_rules(self, rules: Rules) -> Strategy:
        """Make a memoryless strategy of rules.

        Args:
            rules: Lines such as "x+y<15 -> open", or a list of {"when": ..., "play": ...}. In each state the
                first applies whose condition holds and whose action the state has.
        """
        from mdpviz.analysis.rules import strategy_from_rules

        return self._ask(strategy_from_rules, rules)

    def export_strategy(self, strategy: Strategy, path: FilePath) -> None:
        """Write a memoryless `strategy` to `path` as CSV. Unvisited states get the least harmful move."""
        from mdpviz.analysis.rules import table_of_states
        from mdpviz.analysis.strategies import own_strategy

        played = strategy if isinstance(strategy, str) else own_strategy(self.model, strategy)
        write_file(path, self._ask(table_of_states, played))

    def export_rules(self, rules: Rules, path: FilePath) -> None:
        """Write `rules`, given as for `strategy_from_rules`, to `path` as a Python function."""
        from mdpviz.analysis.rules import python_function

        write_file(path, self._ask(python_function, rules))

    def save_program(
        self, path: FilePath, target: Target, nu: Number | None = None, expect: Numbers | None = None
    ) -> None:
        """Write a question's linear program; under satisfaction, the reachability one.

        Args:
            path: It ends in .lp or .mps.
            target, nu, expect: As for `check`.
        """
        from mdpviz.analysis.thresholds import settled
        from mdpviz.formats.exports.linear_program import write_program

        question = self._ask(settled, read_ask(self.model, target, nu, expect), "least")
        program, extension = self._ask(Analysis.program, question, None), os.fspath(path).rpartition(".")[2]
        write_file(path, write_program(program, self._analysis.programs.model, extension))

    def recommend(
        self,
        target: Target | None = None,
        *,
        weights: Numbers | None = None,
        priority: str | Sequence[str] | None = None,
    ) -> Recommendation:
        """For a model from a log: the cautious strategy, beside today's policy, with 95% ranges.

        Args:
            target, weights, priority: As for `check`. One objective needs none of them.

        Returns:
            Its `strategy` and `rules`; `value`, `today` and `saving`, each with `expectation`, `low` and
            `high`; `beats_today`; the `chance` that the target is met; `thin` moves; and `needs` for data.
            `required` has each requirement's range and chance.

        Raises:
            InputError: If the model is not from a log, or has formulas, budgets or sure requirements.
        """
        from mdpviz.analysis.uncertainty.recommendation import recommend
        from mdpviz.report.wording import uncertainty

        uncertainty.register()
        return self._ask(recommend, read_wish(self.model, target, None, None, weights, priority))

    def figure(
        self,
        target: Target | None = None,
        nu: Number | None = None,
        expect: Numbers | None = None,
        *,
        show: Literal["curve", "map", "graph", "runs", "endings"] = "curve",
        **options: Any,
    ) -> Figure:
        """Draw the Pareto chart, or the map, the graph or the runs of a strategy for the target.

        Args:
            target, nu, expect: As for `check`. Without a target, the curve, map or graph is drawn alone.
            show: "runs" has their figures over time, and "endings" their last ones.
            options: `weights` and `priority`, as for `check`; the curve's `view` and ε-`grid`; `axes`, the
                names of objectives or of a map's variables; `flip` for a map; the strategy's `kind`;
                `runs`, `steps` and `seed`, as for `simulate`; and `caption=False` for no small print.

        Returns:
            A plotly.graph_objects.Figure.

        Raises:
            NoStrategyError: If it needs a strategy, and there is none.
        """
        from mdpviz.report.paper.drawing import notebook_figure
        from mdpviz.report.paper.request import read_request as read_figure

        return self._ask(notebook_figure, read_figure(self.model, target, nu, expect, show=show, **options))

    def save_figure(
        self,
        path: FilePath,
        target: Target | None = None,
        nu: Number | None = None,
        expect: Numbers | None = None,
        **options: Any,
    ) -> list[str]:
        """Write a figure for a paper, or the explorer in one file.

        Args:
            path: It ends in .svg, .pdf or .png, which need the extra `figures`; in .tex; or in .html.
            target, nu, expect, options: As for `figure`, with a `size` in cm; for .html, as for `live`.

        Returns:
            The sentences of its caption.
        """
        from mdpviz.report.paper.files import save_figure
        from mdpviz.report.paper.request import read_request as read_figure

        return self._ask(save_figure, read_figure(self.model, target, nu, expect, **options), path)

    def live(
        self,
        target: Target | None = None,
        nu: Number | None = None,
        expect: Numbers | None = None,
        **options: Any,
    ) -> LiveExplorer:
        """Make the explorer in one file, whose sliders work in a notebook's cell.

        Args:
            target, nu, expect: Where the sliders start.
            options: `weights` or `priority` in place of a target, the `view`, and the curve's `precision`.

        Returns:
            What a notebook shows. Its `html` is the file's text.
        """
        from mdpviz.report.paper.live import live_explorer
        from mdpviz.report.paper.request import read_request as read_figure

        return self._ask(live_explorer, read_figure(self.model, target, nu, expect, **options))

    def _ask(self, query: Callable[..., Result], *arguments: Any) -> Result:
        with self._analysis.lock:
            found = query(self._analysis, *arguments)
        return with_basis(found, self.model) if isinstance(found, Named) else found

    def _played(self, strategy: Strategy | Witness) -> Strategy | Witness:
        self._own(strategy)
        return strategy

    def _own(self, strategy: Strategy | Witness) -> Strategy:
        from mdpviz.analysis.strategies import own_strategy
        from solver.queries.witness import Witness

        return own_strategy(self.model, strategy.strategy if isinstance(strategy, Witness) else strategy)

    def _precision(self, precision: Numbers | None) -> Vector | None:
        if precision is None:
            return None
        return read_tolerance(self.model, precision, "The precision", may_be_zero=True)

    def _epsilon(self, epsilon: Numbers | None) -> Vector | None:
        return None if epsilon is None else read_tolerance(self.model, epsilon, "ε")
