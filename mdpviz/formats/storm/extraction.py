"""From a model that Storm has built to one of ours. Runs in the child process.

stormpy hands out matrix entries one at a time, so the structure goes through an uncompressed UMB archive,
which is a tar of flat arrays.
"""

import json
import tarfile
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import stormpy.io
from numpy.typing import NDArray

from mdpviz.formats.building.measures import in_continuous_time
from mdpviz.formats.building.model_arrays import DEADLOCK, initial_label, label_objectives
from mdpviz.formats.building.model_types import CONTINUOUS_TIME, check_model_type
from mdpviz.formats.building.names import (
    UNNAMED_ACTION,
    UNNAMED_REWARD,
    CodedActionNames,
    NumberedNames,
    ValuationNames,
    numbered_apart,
)
from mdpviz.formats.building.ratios import weighted_sums
from solver import limits
from solver.arrays import BoolArray, IntArray, NumberArray, is_exact, owners
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.building import ADDED_LOOP
from solver.model.validation import FlatModel, check_name, check_reward_count
from solver.numbers import quoted


class _Archive:
    def __init__(self, built: Any) -> None:
        self._path = Path("built.umb")
        options = stormpy.io.UmbExportOptions()
        options.compression = stormpy.io.CompressionMode.NO_COMPRESSION
        options.value_type = stormpy.io.UmbExportValueType.DOUBLE
        stormpy.io.export_to_umb(built, self._path, options=options)
        with tarfile.open(self._path) as archive:
            self._members = {member.name: member for member in archive}

    def __contains__(self, name: str) -> bool:
        return name in self._members

    def array(self, name: str, dtype: str) -> NDArray[Any]:
        member = self._members[name]
        count = member.size // np.dtype(dtype).itemsize
        return np.fromfile(self._path, dtype, count, offset=member.offset_data)

    def starts(self, name: str, rows: int) -> IntArray:
        """UMB leaves the array out where each row has one entry."""
        return self.array(name, "<i8") if name in self else np.arange(rows + 1)

    def bits(self, name: str, count: int) -> BoolArray:
        return np.unpackbits(self.array(name, "u1"), count=count, bitorder="little").view(bool)


def extract(built: Any, variables: list[str] | None, reward_order: list[str]) -> tuple[Model, IntArray]:
    """The checked model and its initial states. `variables` name the states; None takes all there are."""
    kind = check_model_type(built.model_type.name)
    if built.supports_uncertainty:
        raise InputError("The model has intervals. mdpviz needs plain probabilities.")
    if not built.labeling.contains_label("init") or not built.initial_states:
        raise InputError("The model has no initial state. Give a state the label 'init'.")
    limits.STATES.check(built.nr_states, "The model has")
    limits.TRANSITIONS.check(built.nr_transitions, "The model has")
    if kind == "ma" and not built.is_closed:
        built.close()
    archive = _Archive(built)
    action_start = archive.starts("state-to-choices.bin", built.nr_states)
    labels = _labels(archive, built.nr_states)
    state_names = _state_names(built, variables)
    outcome_start = archive.starts("choice-to-branches.bin", built.nr_choices)
    successors = archive.array("branch-to-target.bin", "<i8")
    # In a DRN or UMB file the label may mean anything, so it is only believed of a lone self-loop.
    stuck = np.flatnonzero(labels.get(DEADLOCK, []))
    first, end = outcome_start[action_start[stuck]], outcome_start[action_start[stuck + 1]]
    stuck, first = stuck[end - first == 1], first[end - first == 1]
    stuck = stuck[successors[first] == stuck]
    durations = _durations(built, kind)[owners(action_start)] if kind in CONTINUOUS_TIME else None
    objectives, rewards = _rewards(built, reward_order, labels, owners(action_start), durations)
    if built.is_exact:
        probabilities = _numbers((entry.value for entry in built.transition_matrix), exact=True)
        if kind == "ctmc" and durations is not None:
            # Here the matrix holds rates, while the archive has probabilities.
            probabilities *= durations[owners(outcome_start)]
    else:
        probabilities = archive.array("branch-to-probability.bin", "<f8")
    starts = np.flatnonzero(archive.bits("state-is-initial.bin", built.nr_states))
    flat = FlatModel(
        action_start=action_start,
        outcome_start=outcome_start,
        successors=successors,
        probabilities=probabilities,
        rewards=rewards,
        objectives=objectives,
        state_names=state_names,
        action_names=_action_names(archive, action_start, stuck),
        labels=labels | initial_label(starts, built.nr_states),
        warnings=[_deadlock_warning(stuck, state_names)] if len(stuck) else [],
    )
    model = flat.checked() if durations is None else in_continuous_time(flat.checked(), durations)
    return model, starts


def _durations(built: Any, kind: str) -> NumberArray:
    """The mean stay in each state. An automaton's instantaneous states take no time."""
    rates = _numbers(built.exit_rates, built.is_exact)
    waits = np.flatnonzero(rates > 0) if kind == "ctmc" else np.fromiter(built.markovian_states, np.int64)
    durations = rates * 0
    durations[waits] = 1 / rates[waits]
    return durations


def _deadlock_warning(stuck: IntArray, names: Sequence[str]) -> str:
    first = quoted(names[stuck[0]])
    subject = f"State {first} has" if len(stuck) == 1 else f"{len(stuck):,} states, such as {first}, have"
    return (
        f"{subject} no action (a deadlock). As in Storm, such a state gets a self-loop and earns no reward, "
        "not even a state reward. Give it a loop of its own to have that counted."
    )


def _labels(archive: _Archive, states: int) -> dict[str, BoolArray]:
    index = json.loads(archive.array("index.json", "u1").tobytes())
    described = (index.get("annotations") or {}).get("aps") or {}
    check_reward_count(states, len(described) // 8)
    labels = {
        details.get("alias", key): archive.bits(f"annotations/aps/{key}/states/values.bin", states)
        for key, details in described.items()
    }
    if (stuck := labels.pop(DEADLOCK, None)) is not None and stuck.any():
        labels[DEADLOCK] = stuck
    for label in labels:
        check_name(label, "A label")
    return labels


def _state_names(built: Any, variables: list[str] | None) -> Sequence[str]:
    if not built.has_state_valuations():
        return NumberedNames(built.nr_states)
    valuations = built.state_valuations
    found = {
        v.name: v for v in valuations.get_all_variables() if v.has_boolean_type() or v.has_integer_type()
    }
    columns = {}
    for name in sorted(found) if variables is None else [name for name in variables if name in found]:
        if found[name].has_boolean_type():
            columns[name] = np.zeros(built.nr_states, dtype=bool)
            columns[name][np.fromiter(valuations.get_boolean_values(found[name]), np.int64)] = True
        else:
            values = np.array(valuations.get_int64_values(found[name]))
            columns[name] = values.astype(np.min_scalar_type(-max(-int(values.min()), int(values.max()) + 1)))
    return ValuationNames(columns) if columns and _tell_apart(columns) else NumberedNames(built.nr_states)


def _tell_apart(columns: dict[str, NDArray[Any]]) -> bool:
    """Whether no two states have the same values, which JANI's arrays and a UMB file need not ensure."""
    rows = np.hstack([values.view(np.uint8).reshape(len(values), -1) for values in columns.values()])
    return len(np.unique(rows.view(f"S{rows.shape[1]}"))) == len(rows)


def _action_names(archive: _Archive, action_start: IntArray, stuck: IntArray) -> CodedActionNames:
    words, codes = [""], np.zeros(action_start[-1], dtype=np.uint32)
    if "actions/choices/strings.bin" in archive:
        letters = archive.array("actions/choices/strings.bin", "u1").tobytes()
        cuts = archive.array("actions/choices/string-mapping.bin", "<i8")
        words = [letters[first:end].decode(errors="replace") for first, end in pairwise(cuts)] or words
        if "actions/choices/values.bin" in archive:
            codes = archive.array("actions/choices/values.bin", "<u4")
    codes[action_start[stuck]] = len(words)
    words = [word.strip() or UNNAMED_ACTION for word in words] + [ADDED_LOOP]
    for word in words:
        check_name(word, "An action")
    return CodedActionNames(words, codes.astype(np.min_scalar_type(len(words))), action_start)


def _numbers(values: Iterable[Any], exact: bool) -> NumberArray:
    if not exact:
        return np.array(values, dtype=float)
    read = cache(Fraction)
    return np.array([read(str(value)) for value in values], dtype=object)


def _rewards(
    built: Any,
    order: list[str],
    labels: dict[str, BoolArray],
    state_of_action: IntArray,
    durations: NumberArray | None,
) -> tuple[list[Objective], NumberArray]:
    """Each action's reward is the sum of its state's, its own, and the mean of its transitions'."""
    if not built.reward_models:
        return label_objectives(labels, state_of_action, built.is_exact)
    check_reward_count(built.nr_choices, len(built.reward_models))
    if durations is None:
        built.reduce_to_state_based_rewards()
    elif any(structure.has_transition_rewards for structure in built.reward_models.values()):
        raise InputError(
            "Rewards on single transitions are not read in continuous time. Put them on actions."
        )
    structures = built.reward_models
    names = sorted(structures, key=lambda name: (order.index(name) if name in order else len(order), name))
    rewards = np.full((built.nr_choices, len(names)), Fraction(0) if built.is_exact else 0.0)
    for column, name in enumerate(names):
        structure = structures[name]
        own = (
            _numbers(structure.state_action_rewards, built.is_exact)
            if structure.has_state_action_rewards
            else None
        )
        if structure.has_state_rewards:
            lasting = _numbers(structure.state_rewards, built.is_exact)[state_of_action]
            rewards[:, column] = _with_state_rewards(own, lasting, durations)
        elif own is not None:
            rewards[:, column] = own
    return [
        Objective(name) for name in numbered_apart([name or UNNAMED_REWARD for name in names], "_")
    ], rewards


def _with_state_rewards(
    own: NumberArray | None, lasting: NumberArray, durations: NumberArray | None
) -> NumberArray:
    """The actions' own rewards and their states' may nearly cancel."""
    times = np.ones_like(lasting) if durations is None else durations
    if own is None or is_exact(own):
        return lasting * times + (0 if own is None else own)
    weights, values = np.column_stack([np.ones_like(times), times]), np.column_stack([own, lasting])
    return weighted_sums(np.arange(len(own)).repeat(2), weights.ravel(), values.ravel(), len(own))
