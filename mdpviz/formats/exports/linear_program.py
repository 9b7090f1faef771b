"""A linear program as a CPLEX LP or free MPS file, with each row scaled as a solver should get it."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from solver.errors import InputError
from solver.model import Model
from solver.numbers import quoted
from solver.programs.program import LinearProgram, Subject

if TYPE_CHECKING:
    from scipy import sparse

_LP_RELATION = {0: "=", 1: ">=", -1: "<="}
_MPS_RELATION = {0: "E", 1: "G", -1: "L"}


def subject_names(model: Model, subject: Subject, index: int) -> tuple[str, ...]:
    """The user's words for what a row or column is about."""
    if subject == "action":
        return model.state_names[int(model.state_of_action[index])], model.action_names[index]
    if subject == "state":
        return (model.state_names[index],)
    if subject == "objective":
        return (model.objectives[index].name,)
    if subject == "mec and objective":
        mec, objective = divmod(index, len(model.objectives))
        return f"component {mec + 1}", model.objectives[objective].name
    return (f"component {index + 1}",) if subject == "mec" else ()


def write_program(program: LinearProgram, model: Model, extension: str) -> bytes:
    from scipy import sparse

    if extension.lower() not in ("lp", "mps"):
        raise InputError(f"A linear program is written as .lp or .mps, not as {quoted(extension)}.")
    columns = _identifiers(
        (v.symbol + v.copy, *subject_names(model, v.subject, i)) for v, i in program.columns()
    )
    rows = _identifiers((c.key, *subject_names(model, c.subject, i)) for c, i in program.rows())
    matrix = sparse.csr_array(program.matrix * (1 / program.scale)[:, None])
    lines = (_lp if extension.lower() == "lp" else _mps)(program, matrix, columns, rows)
    return "".join(f"{line}\n" for line in lines).encode()


def _identifiers(names: Iterable[tuple[str, ...]]) -> list[str]:
    """Solvers take only plain ASCII, so names that come out alike get a number."""
    taken: dict[str, int] = {}
    identifiers = []
    for parts in names:
        plain = re.sub(r"[^A-Za-z0-9]+", "_", "_".join(parts))[:80]
        taken[plain] = taken.get(plain, 0) + 1
        identifiers.append(plain if taken[plain] == 1 else f"{plain}.{taken[plain]}")
    return identifiers


def _lp(
    program: LinearProgram, matrix: "sparse.csr_array", columns: list[str], rows: list[str]
) -> Iterable[str]:
    def terms(pairs: Iterable[tuple[int, float]]) -> str:
        written = [f"{value:+.17g} {columns[column]}" for column, value in pairs if value]
        return "\n   ".join(written or [f"0 {columns[0]}"])

    yield from ("Maximize", f" value: {terms(enumerate(program.objective))}", "Subject To")
    for row, name in enumerate(rows):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        left = terms(zip(matrix.indices[span], matrix.data[span], strict=True))
        yield (
            f" {name}: {left} {_LP_RELATION[program.relation[row]]} "
            f"{program.right[row] / program.scale[row]:.17g}"
        )
    yield "Bounds"
    yield from (f" {name} free" for name, free in zip(columns, program.free, strict=True) if free)
    yield "End"


def _mps(
    program: LinearProgram, matrix: "sparse.csr_array", columns: list[str], rows: list[str]
) -> Iterable[str]:
    # MPS has no standard way to say "maximise", and GLPK refuses the OBJSENSE extension.
    yield "* MPS minimises, so the optimum is minus the value (the margin, or the best probability)."
    yield from ("NAME mdpviz", "ROWS", " N minus_value")
    yield from (
        f" {_MPS_RELATION[relation]} {name}" for name, relation in zip(rows, program.relation, strict=True)
    )
    yield "COLUMNS"
    by_column = matrix.tocsc()
    for column, name in enumerate(columns):
        yield f"    {name} minus_value {0 - program.objective[column]:.17g}"
        for entry in range(by_column.indptr[column], by_column.indptr[column + 1]):
            yield f"    {name} {rows[by_column.indices[entry]]} {by_column.data[entry]:.17g}"
    yield "RHS"
    for name, right in zip(rows, program.right / program.scale, strict=True):
        if right:
            yield f"    RHS {name} {right:.17g}"
    yield "BOUNDS"
    yield from (f" FR BOUND {name}" for name, free in zip(columns, program.free, strict=True) if free)
    yield "ENDATA"
