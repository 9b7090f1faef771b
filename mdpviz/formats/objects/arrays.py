"""The arrays of pymdptoolbox and QuantEcon, dense or sparse. Only sums that cancel are made one by one."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from mdpviz.formats.building.model_arrays import intended_fractions, with_intended_fractions
from mdpviz.formats.building.names import CodedActionNames, NumberedNames
from mdpviz.formats.building.ratios import mean_rewards
from mdpviz.formats.objects.naming import discounted, distinct_names, objectives_from
from mdpviz.formats.objects.start import starting_from
from solver.arrays import FloatArray, IntArray, starts_from
from solver.errors import InputError
from solver.model import Model, Objective
from solver.model.outcomes import with_outcome_rewards
from solver.model.validation import SMALLEST_PROBABILITY, FlatModel
from solver.model.variations import with_exact_means
from solver.numbers import quoted

Layout = Literal["pymdptoolbox", "quantecon"]


@dataclass(frozen=True)
class _Pairs:
    """A sparse row for each pair of a state and an action. `layout` is None if the user listed the pairs."""

    matrix: Any
    states: IntArray
    actions: IntArray
    layout: Layout | None

    @property
    def n_states(self) -> int:
        return int(self.matrix.shape[1])

    @property
    def n_actions(self) -> int:
        return int(self.actions.max(initial=0)) + 1


def from_arrays(
    transitions: Any,
    rewards: Any,
    *,
    layout: Layout | None = None,
    state_indices: Any = None,
    action_indices: Any = None,
    states: Sequence[Hashable] | None = None,
    actions: Sequence[Hashable] | None = None,
    initial: Any = 0,
    name: str = "",
    discount: float | None = None,
) -> Model:
    """A model from arrays over S states and A actions, dense or sparse.

    A state lacks an action whose row is all zero, whose reward is -inf, or whose cost in a minimised
    objective is +inf.

    Args:
        transitions: Of the shape (A, S, S) or a list of A matrices, as in pymdptoolbox, or of the shape
            (S, A, S), as in QuantEcon. One square matrix, or QuantEcon's MarkovChain, has one action.
        rewards: One array, or a mapping from objectives (NAME, NAME:min or Objective) to arrays. Each has
            the shape (S,), (S, A) or that of `transitions`; with pairs, a number for each.
        layout: "pymdptoolbox" or "quantecon". It is needed only if A equals S.
        state_indices: For QuantEcon's form with a row of `transitions` per pair, each row's state.
        action_indices: In that form, each row's action.
        states: The states' names.
        actions: The actions' names.
        initial: The initial state's number or name; or a chance for each state, as a sequence or a mapping.
            An added first step then draws the start. With `discount`, the rewards are divided by it to
            make up for that step, so such a model is for this discount only.
        name: The model's title.
        discount: Makes the objectives discounted sums, as in those packages; 1 gives plain totals.

    Returns:
        The checked model.

    Raises:
        InputError: The shapes do not fit, or a number or a sum of probabilities is faulty.
        LimitError: The model is larger than a limit allows.
    """
    if layout not in (None, "pymdptoolbox", "quantecon"):
        raise InputError(f"The layout is 'pymdptoolbox' or 'quantecon', not {quoted(layout)}.")
    if state_indices is None and action_indices is None:
        pairs = _chain(transitions) or _all_pairs(transitions, layout, "The transitions")
    else:
        pairs = _listed_pairs(transitions, state_indices, action_indices)
    given = rewards if isinstance(rewards, Mapping) else {"reward": rewards}
    objectives = objectives_from(given)
    columns = [_column(pairs, r, o) for o, r in zip(objectives, given.values(), strict=True)]
    table = np.stack([_mean_over_outcomes(pairs.matrix, c) if c.ndim == 2 else c for c in columns], axis=1)
    order = np.lexsort((pairs.actions, pairs.states))
    minimised = np.array([objective.sense == "min" for objective in objectives], dtype=bool)
    barred = (np.isneginf(table) | (np.isposinf(table) & minimised)).any(axis=1)
    empty = (abs(pairs.matrix).sum(axis=1) == 0) & ~barred
    order = order[~(barred | empty)[order]]
    matrix = pairs.matrix[order]
    _refuse_infinite_rewards(table[order], objectives)
    notes = _drop_underflows(matrix)
    if empty.any():
        notes.append(f"Rows of zeros were read as actions that their states lack: {empty.sum():,} in all.")
    action_start = starts_from(np.bincount(pairs.states[order], minlength=pairs.n_states))
    words = _names(actions, pairs.n_actions, "action")
    used, codes = np.unique(pairs.actions[order], return_inverse=True)
    flat = FlatModel(
        action_start=action_start,
        outcome_start=matrix.indptr,
        successors=matrix.indices,
        probabilities=_without_rounding_error(matrix),
        rewards=table[order],
        objectives=objectives,
        state_names=_names(states, pairs.n_states, "state"),
        action_names=CodedActionNames([words[action] for action in used], codes, action_start),
        warnings=notes,
    )
    model = replace(with_intended_fractions(flat.checked()), name=name)
    if on_outcomes := {o.source: c for o, c in zip(objectives, columns, strict=True) if c.ndim == 2}:
        model = _with_rewards_on_outcomes(model, on_outcomes, order)
    model = replace(model, objectives=discounted(model.objectives, discount))
    return starting_from(model, initial)


def _refuse_infinite_rewards(table: FloatArray, objectives: Sequence[Objective]) -> None:
    for objective, column in zip(objectives, table.T, strict=True):
        if np.isposinf(column).any():
            raise InputError(
                f"The rewards {quoted(objective.name)} hold +inf, and are maximised. If they are costs, "
                f"pass them as {{{quoted(objective.name + ':min')}: ...}}."
            )


def _drop_underflows(matrix: Any) -> list[str]:
    """The far tails of a discretised normal distribution are smaller than a model's probabilities may be."""
    tiny = (matrix.data > 0) & (matrix.data < float(SMALLEST_PROBABILITY))
    matrix.data[tiny] = 0
    return [f"Probabilities below 1e-300 were read as 0: {tiny.sum():,} in all."] if tiny.any() else []


def _without_rounding_error(matrix: Any) -> FloatArray:
    """Rows that were computed in single precision miss 1 by more than would pass without a warning."""
    totals = matrix.sum(axis=1)
    return matrix.data / np.repeat(np.where(abs(totals - 1) < 5e-7, totals, 1), np.diff(matrix.indptr))


def _names(given: Sequence[Hashable] | None, count: int, kind: str) -> Sequence[str]:
    if given is None:
        return NumberedNames(count)
    names = distinct_names(given, kind)
    if len(names) != count:
        raise InputError(f"The arrays have {count:,} {kind}s, but {len(names):,} names are given.")
    return names


def _floats(values: Any, place: str) -> FloatArray:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError
        if array.dtype.kind != "f" or array.itemsize >= 8:
            return array.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place} must be a rectangular array of real numbers.") from None
    # By way of text, so that a 32-bit 0.1 becomes 0.1.
    distinct, where = np.unique(array, return_inverse=True)
    return distinct.astype(str).astype(float)[where]


def _sparse(values: Any, place: str) -> Any:
    from scipy import sparse

    values = values if sparse.issparse(values) else _floats(values, place)
    if values.ndim != 2:
        raise InputError(f"{place}: expected a matrix, not the shape {values.shape}.")
    matrix = sparse.csr_array(values, copy=True)
    matrix.data = _floats(matrix.data, place)
    matrix.sum_duplicates()
    return matrix


def _is_matrices(values: Any) -> bool:
    """A matrix per action, as pymdptoolbox allows: an array of objects, or a list with sparse ones in it."""
    from scipy.sparse import issparse

    if isinstance(values, np.ndarray) and values.dtype == object and values.ndim == 1:
        return any(getattr(value, "ndim", 0) == 2 for value in values)
    return isinstance(values, list | tuple) and any(map(issparse, values))


def _is_sparse(values: Any) -> bool:
    """Whether it is to be read matrix by matrix, and not as one dense array."""
    from scipy.sparse import issparse

    return issparse(values) or _is_matrices(values)


def _chain(transitions: Any) -> _Pairs | None:
    matrix = getattr(transitions, "P", transitions)
    shape: Sequence[int] = getattr(matrix, "shape", ())
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        return None
    states = np.arange(shape[0])
    return _Pairs(_sparse(matrix, "The transitions"), states, np.zeros_like(states), "pymdptoolbox")


def _all_pairs(values: Any, layout: Layout | None, place: str) -> _Pairs:
    from scipy import sparse

    if _is_matrices(values):
        blocks = [_sparse(block, place) for block in values]
        if len({block.shape for block in blocks}) > 1:
            raise InputError(f"{place}: the matrices differ in size.")
        shape, matrix = (len(blocks), *blocks[0].shape), sparse.vstack(blocks, format="csr")
        layout = layout or "pymdptoolbox"
    else:
        values = values if sparse.issparse(values) else _floats(values, place)
        shape = values.shape
        if len(shape) != 3 or not all(shape):
            raise InputError(
                f"{place} have the shape {shape}, not (A, S, S) or (S, A, S). "
                "A matrix with a row per pair needs state_indices and action_indices."
            )
        matrix = _sparse(values.reshape((-1, shape[2])), place)
    layout = _fitting_layout(shape, layout, place)
    outer, inner = np.divmod(np.arange(matrix.shape[0]), shape[1])
    return (
        _Pairs(matrix, outer, inner, layout)
        if layout == "quantecon"
        else _Pairs(matrix, inner, outer, layout)
    )


def _fitting_layout(shape: tuple[int, ...], wanted: Layout | None, place: str) -> Layout:
    sizes: dict[Layout, int] = {"pymdptoolbox": shape[1], "quantecon": shape[0]}
    fitting = [layout for layout, size in sizes.items() if size == shape[2] and wanted in (None, layout)]
    if not fitting:
        raise InputError(
            f"{place} have the shape {shape}. 'pymdptoolbox' means (A, S, S), and 'quantecon' (S, A, S)."
        )
    if len(fitting) > 1 and shape[2] > 1:
        raise InputError(
            "With as many actions as states, the layout cannot be told from the shape. "
            "Pass layout='pymdptoolbox' for (A, S, S), or layout='quantecon' for (S, A, S)."
        )
    return fitting[0]


def _listed_pairs(transitions: Any, state_indices: Any, action_indices: Any) -> _Pairs:
    matrix = _sparse(transitions, "The transitions")
    rows, states = matrix.shape
    indices = []
    for given, word, end in (
        (state_indices, "state_indices", states),
        (action_indices, "action_indices", 2**31),
    ):
        array = _floats(given, word)
        if array.shape != (rows,) or not np.all((array >= 0) & (array < end) & (array == np.floor(array))):
            raise InputError(
                f"{word} must hold {rows:,} whole numbers from 0 to {end - 1:,}, one for each row."
            )
        indices.append(array.astype(np.int64))
    codes, counts = np.unique(indices[0] * 2**31 + indices[1], return_counts=True)
    if len(codes) < rows:
        state, action = divmod(int(codes[counts.argmax()]), 2**31)
        raise InputError(f"The pair of state {state} and action {action} is listed twice.")
    return _Pairs(matrix, indices[0], indices[1], None)


def _column(pairs: _Pairs, values: Any, objective: Objective) -> Any:
    """The reward of each pair, or a sparse matrix with that of each of its outcomes."""
    place = f"The rewards {quoted(objective.name)}"
    if getattr(values, "ndim", 0) == 2 and _is_sparse(values):
        values = values.toarray()
    values = values if _is_sparse(values) else _floats(values, place)
    shape = values.shape if isinstance(values, np.ndarray) and not _is_sparse(values) else None
    if pairs.layout is None:
        if shape != pairs.states.shape:
            raise InputError(f"{place} must hold {len(pairs.states):,} numbers, one for each pair.")
        return np.asarray(values)
    if shape == (pairs.n_states,):
        return values[pairs.states]
    if shape == (pairs.n_states, pairs.n_actions):
        return values[pairs.states, pairs.actions]
    if shape is None or len(shape) == 3:
        per_outcome = _all_pairs(values, pairs.layout, place).matrix
        if per_outcome.shape == pairs.matrix.shape:
            return per_outcome
    raise InputError(
        f"{place} must have the shape ({pairs.n_states},), ({pairs.n_states}, {pairs.n_actions}) "
        "or that of the transitions."
    )


def _mean_over_outcomes(chances: Any, rewards: Any) -> FloatArray:
    entries = chances.tocoo()
    entries.eliminate_zeros()
    # Only outcomes that can happen count, whatever stands at the others.
    values = rewards[entries.row, entries.col] if entries.nnz else entries.data
    return mean_rewards(entries.row, entries.data, values, chances.shape[0])


def _with_rewards_on_outcomes(model: Model, rewards: Mapping[str, Any], order: IntArray) -> Model:
    """`rewards` has a matrix like the transitions' for some objectives, and `order` each action's row."""
    actions, successors = model.action_of_outcome, model.successors
    paid = {name: matrix[order[actions], successors] for name, matrix in rewards.items()}
    if not model.exact:
        return with_outcome_rewards(model, actions, successors, model.probabilities, paid)
    paid = {name: intended_fractions(values) for name, values in paid.items()}
    return with_exact_means(with_outcome_rewards(model, actions, successors, model.exact.probabilities, paid))
