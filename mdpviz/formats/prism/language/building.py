"""Model construction: from a parsed program to its states, actions, rewards and labels."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from mdpviz.formats.building.measures import in_continuous_time
from mdpviz.formats.building.model_arrays import (
    DEADLOCK,
    initial_label,
    label_objectives,
    small_enough_for_fractions,
)
from mdpviz.formats.building.names import (
    UNNAMED_ACTION,
    CodedActionNames,
    NumberedNames,
    ProgramText,
    ValuationNames,
)
from mdpviz.formats.errors import LanguageError
from mdpviz.formats.prism.language.arithmetic import Arithmetic, Truth
from mdpviz.formats.prism.language.budget import Budget
from mdpviz.formats.prism.language.commands import Commands, Finding
from mdpviz.formats.prism.language.competing_commands import CompetingCommands
from mdpviz.formats.prism.language.declarations import Declarations, check_distinct
from mdpviz.formats.prism.language.evaluation import Array, Evaluator
from mdpviz.formats.prism.language.exploring import explore, in_fractions
from mdpviz.formats.prism.language.expression_dag import ZERO
from mdpviz.formats.prism.language.initial_states import initial_keys
from mdpviz.formats.prism.language.packing import Packing
from mdpviz.formats.prism.language.rewards import Rewards
from mdpviz.formats.prism.language.successors import STUCK, Batch, Successors
from solver.arrays import BoolArray, NumberArray, is_exact, owners, starts_from
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.building import ADDED_LOOP
from solver.model.validation import MAX_WARNINGS, FlatModel, check_name, check_reward_count, rounded_sums
from solver.numbers import LARGEST, quoted

_ROUNDED = "The model has roots, logarithms or very long powers, so its numbers are rounded."


class Built(NamedTuple):
    """The model's first `starts` states are the initial ones. `columns` are the inputs of the DAG."""

    model: Model
    starts: int
    columns: list[Array]


def build(declarations: Declarations, text: ProgramText, budget: Budget) -> Built:
    dag, packing = declarations.arithmetic.gate, Packing(declarations.variables.values())
    commands = Commands(declarations, budget)
    successors = Successors(dag, commands, packing)
    rewards, conditions = Rewards(declarations, successors), _label_conditions(declarations)
    initial = initial_keys(declarations, packing, budget)

    space = explore(successors, initial, budget)
    columns = packing.values(space.keys)
    states = _States(declarations.arithmetic, columns, _state_names(packing, columns, text), budget)
    if space.rows.faulty.any():
        raise states.error(commands.faults, int(space.rows.faulty.argmax()))
    warnings = [*declarations.warnings, *states.warnings(commands.doubts)]
    exact = small_enough_for_fractions(len(space.keys), 0)
    exact = exact and small_enough_for_fractions(len(space.keys), len(_merged(space.rows).targets))
    if exact and (rewards.rounded or any(branch.weight.rounded for branch in successors.branches)):
        exact = False
        warnings.append(_ROUNDED)
    space = in_fractions(successors, space) if exact else space
    rows = space.rows

    labels = states.labels(conditions)
    competing, durations = _competing_commands(declarations.program.kind, rows, commands, states)
    earned = rewards.earned(space, columns, states.names, competing, budget)
    words = successors.actions
    loops = np.flatnonzero(rows.codes == words.index(STUCK))
    stuck = starts_from(rows.action_counts).searchsorted(loops)
    if competing:
        rows, words = competing.merged(rows, words)
        loops = competing.firsts.searchsorted(loops)
    warnings += _deadlock_warnings(stuck[(earned[loops] != 0).any(axis=1)], states.names)
    action_start = starts_from(rows.action_counts)
    objectives = [Objective(name) for name in rewards.names]
    if not objectives:
        objectives, earned = label_objectives(labels, owners(action_start), exact)
    if len(stuck) and DEADLOCK not in labels:
        labels[DEADLOCK] = np.bincount(stuck, minlength=len(space.keys)) > 0
    rows = _merged(rows)
    words = [ADDED_LOOP if word == STUCK else word or UNNAMED_ACTION for word in words]
    labels |= initial_label(np.arange(len(initial)), len(space.keys))
    flat = FlatModel(
        action_start=action_start,
        outcome_start=starts_from(rows.outcome_counts),
        successors=rows.targets,
        probabilities=rows.weights,
        rewards=earned,
        objectives=objectives,
        state_names=states.names,
        action_names=CodedActionNames(words, rows.codes.astype(np.min_scalar_type(len(words))), action_start),
        labels=labels,
        warnings=warnings,
    )
    model = flat.checked()
    if competing and durations is not None:
        model = in_continuous_time(model, durations[competing.firsts])
    return Built(model, len(initial), columns)


def _competing_commands(
    kind: str, rows: Batch, commands: Commands, states: "_States"
) -> tuple[CompetingCommands | None, NumberArray | None]:
    """Where chance picks the command and, in continuous time, how long each action takes."""
    if kind == "mdp":
        return None, None
    if kind == "dtmc":
        every = np.ones(len(rows.faulty), dtype=bool)
        return CompetingCommands.of(rows, every, ~every), None
    rated = ~states.where([commands.instant])[0]
    if len(extreme := np.flatnonzero(~((rows.weights > 0) & (rows.weights <= float(LARGEST))))):
        state = owners(starts_from(rows.action_counts))[owners(starts_from(rows.outcome_counts))[extreme[0]]]
        raise InputError(f"State {quoted(states.names[state])} has a rate or a chance that is out of range.")
    competing = CompetingCommands.of(rows, rated & (kind != "ctmdp"), rated)
    return competing, rated.repeat(rows.action_counts).astype(int) / competing.totals


class _Label(NamedTuple):
    truth: Truth
    undefined: Finding


def _label_conditions(declarations: Declarations) -> dict[str, _Label]:
    scope, labels = declarations.scope(), {}
    check_distinct(((label.name, label.place) for label in declarations.program.labels), "labels")
    for _, name, place, value in declarations.program.labels:
        if name == "init":
            raise place.error("the label 'init' is built in. Choose another name.")
        check_name(name, f"The label in line {place.line}")
        if value:
            truth, subject = scope.truth(value, "a label"), f"the label {quoted(name)}"
            labels[name] = _Label(truth, Finding(truth.undefined, place, subject, lambda _: "is undefined"))
    return dict(sorted(labels.items()))


class _States:
    """Questions about all reachable states."""

    def __init__(
        self, arithmetic: Arithmetic, columns: list[Array], names: Sequence[str], budget: Budget
    ) -> None:
        self._dag, self._columns, self.names, self._budget = arithmetic.gate, columns, names, budget
        self._why_undefined = arithmetic.why_undefined

    def where(self, gates: list[int]) -> BoolArray:
        check_reward_count(len(self.names), len(gates) // 8)
        found = np.empty((len(gates), len(self.names)), dtype=bool)
        if gates:
            for first, (block,) in Evaluator(self._dag, gates).in_batches(self._columns, len(self.names)):
                self._budget.check()
                found[:, first : first + block.shape[1]] = block
        return found

    def labels(self, conditions: dict[str, _Label]) -> dict[str, BoolArray]:
        for error in self._errors([label.undefined for label in conditions.values()]):
            raise error
        return dict(
            zip(conditions, self.where([label.truth.holds for label in conditions.values()]), strict=True)
        )

    def warnings(self, doubts: list[Finding]) -> list[str]:
        return [str(error) for error in self._errors(doubts)]

    def error(self, findings: list[Finding], state: int) -> LanguageError:
        """About the first of the findings that applies to the state."""
        gates = [gate for finding in findings for gate in (finding.gate, *finding.shown[:2])]
        (values,) = Evaluator(self._dag, gates)([column[state : state + 1] for column in self._columns], 1)
        finding, (_, top, bottom) = next(
            pair for pair in zip(findings, values.reshape(-1, 3).tolist(), strict=True) if pair[1][0]
        )
        cause = finding.cause(_shown(int(top), int(bottom)))
        why = f" {self._why_undefined}" * ("undefined" in cause)
        return finding.place.error(f"in state '{self.names[state][:1000]}', {finding.subject} {cause}.{why}")

    def _errors(self, findings: list[Finding]) -> list[LanguageError]:
        findings = [finding for finding in findings if finding.gate != ZERO]
        pairs = zip(findings, self.where([finding.gate for finding in findings]), strict=True)
        met = [(finding, int(states.argmax())) for finding, states in pairs if states.any()]
        return [self.error([finding], state) for finding, state in met[: MAX_WARNINGS + 1]]


def _shown(top: int, bottom: int) -> str:
    if not bottom:
        return "infinity (a division by zero)" if top else "undefined"
    return f"{Decimal(top) / Decimal(bottom):.12g}"


def _state_names(packing: Packing, columns: list[Array], text: ProgramText) -> Sequence[str]:
    """Saved strategies rely on this order of the variables.

    Within a module they go by where their name first stands before a colon. Names that never do, as after a
    renaming, come first, with ints before bools.
    """
    if not columns:
        return NumberedNames(1, text)
    before_colons = dict.fromkeys(re.findall(r"\b(\w++)\s*+:", re.sub(r"//.*", "", text.source)))
    places = {name: place for place, name in enumerate(before_colons)}
    modules = {name: place for place, name in enumerate(dict.fromkeys(v.module for v in packing.variables))}
    pairs = sorted(
        zip(packing.variables, columns, strict=True),
        key=lambda pair: (modules[pair[0].module], places.get(pair[0].name, 0), pair[0].is_bool),
    )
    return ValuationNames({variable.name: column for variable, column in pairs}, text)


def _deadlock_warnings(paid: Array, names: Sequence[str]) -> list[str]:
    if not len(paid):
        return []
    first = quoted(names[paid[0]])
    subject = f"State {first} has" if len(paid) == 1 else f"{len(paid):,} states, such as {first}, have"
    return [
        f"{subject} no action (a deadlock). As in PRISM, such a state gets a self-loop and keeps earning its "
        "state reward. Storm pays nothing there, so its results may differ."
    ]


def _merged(rows: Batch) -> Batch:
    """Each action's outcomes in the order of their states, with one for each state."""
    actions = owners(starts_from(rows.outcome_counts))
    pairs = actions.astype(np.int64) * len(rows.faulty) + rows.targets
    order = pairs.argsort(kind="stable")
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    weights = rows.weights[order]
    if len(firsts) < len(order):
        weights = rounded_sums(owners(np.append(firsts, len(order))), weights, len(firsts))
    if not is_exact(weights):
        # A probability that underflowed is still an edge, and is refused as too small.
        np.maximum(weights, np.finfo(float).tiny, out=weights)
    counts = np.bincount(actions[firsts], minlength=len(rows.codes))
    return rows._replace(outcome_counts=counts, targets=rows.targets[order[firsts]], weights=weights)
