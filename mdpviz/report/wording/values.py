"""What the values of states mean, and what a reader must know of them."""

import math
from fractions import Fraction

import numpy as np

from mdpviz.report.wording import measures, quantities
from mdpviz.report.wording.quantities import counted
from mdpviz.report.wording.rounding import UP
from solver.queries.values.table import ValueRows, ValueTable

Value = Fraction | float


def brief(value: Value, digits: int = quantities.DIGITS, error: float = 0) -> str:
    """What is within the error of 0 is written as 0."""
    if not math.isfinite(value):
        return "?" if math.isnan(value) else "∞" if value > 0 else "−∞"
    return quantities.decimal(value if not -error <= value <= error else 0, digits)


def in_full(value: Value, error: float = 0) -> str:
    return quantities.number(value) if isinstance(value, Fraction) else brief(value, error=error)


def subject(table: ValueTable) -> str:
    """ "the least total time (min)", or "the greatest 3 × jobs − 1 × power"."""
    objectives = table.model.objectives
    if table.weights is None:
        return f"the {'greatest' if table.sign > 0 else 'least'} {measures.title(objectives[0])}"
    terms = " ".join(
        f"{'+' if own.sign > 0 else '−'} {quantities.typed(weight)} × {measures.quantity(own)}"
        for own, weight in zip(objectives, table.weights, strict=True)
        if weight
    )
    return f"the greatest weighted sum, {terms.removeprefix('+ ')}"


def meaning(table: ValueTable, memory: str | None) -> str:
    lasting = " in the long run" * table.has_bias
    origin = "begins there" if memory is None else f"is there with the memory “{memory}”"
    return (
        f"A state's value is the best to be expected{lasting} of a run that {origin}: {subject(table)}. "
        "An action's is the same after playing it first."
    )


def notes(table: ValueTable, rows: ValueRows, memory: str | None) -> list[str]:
    """All but the `meaning`."""
    found = [_about_bias(table, rows), _about_memory(table, memory), *_about_gaps(table, rows)]
    if left_out := table.model.n_states - len(rows.states):
        why = "cannot be reached" if memory is None else "cannot have this memory"
        found.append(f"{counted(left_out, 'state')} that {why} {'is' if left_out == 1 else 'are'} left out.")
    return [*filter(None, found), _accuracy(table, rows)]


def _about_bias(table: ValueTable, rows: ValueRows) -> str:
    if rows.bias is not None:
        return "The long-run value is the gain. The bias is what a run collects beyond it, over all steps."
    if table.has_bias:
        return "The long-run value is the gain. Floating point could not settle the bias on this model."
    shares = table.weights or (1,)
    if any(
        own.measure.is_average and share for own, share in zip(table.model.objectives, shares, strict=True)
    ):
        return "No bias is given for an average that stands beside a total or a chance."
    return ""


def _about_memory(table: ValueTable, memory: str | None) -> str:
    if memory is not None:
        return "A total counts only what is still to come." * bool(table.model.sums.any())
    if not table.first_memory:
        return ""
    return (
        "Values depend on what a run has done so far. These are for one that has done nothing yet: "
        f"in the initial state its memory is “{table.first_memory}”."
    )


def _about_gaps(table: ValueTable, rows: ValueRows) -> list[str]:
    values, found = rows.action_values.astype(float), []
    if np.isinf(values).any():
        goals = any(own.measure.goal for own in table.model.objectives)
        cause = "arrives for sure and keeps" if goals else "keeps"
        found.append(
            f"{brief(-table.sign * math.inf)}, the worst value, stands where no strategy {cause} "
            "every total finite."
        )
    if count := int(np.isnan(rows.values.astype(float)).sum()):
        found.append(
            f"{counted(count, 'state has', 'states have')} no value, marked ?: a cycle ahead improves "
            "a total, so it may be unbounded."
        )
    return found


def _accuracy(table: ValueTable, rows: ValueRows) -> str:
    if table.exact:
        return "Worked out exactly, in fractions."
    proven = f"Floating point: each value is proven to within {quantities.decimal(table.error, 2, UP)}."
    if rows.bias is None:
        return proven
    residual = quantities.decimal(table.bias_residual, 2, UP)
    return f"{proven} The bias has no proven bound; it meets its equation to within {residual}."
