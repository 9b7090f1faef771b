"""A question's linear programs, typeset with their solution."""

from dataclasses import dataclass

from mdpviz.explorer import Explorer
from mdpviz.formats.exports.linear_program import subject_names
from mdpviz.report.wording import latex, quantities
from solver.queries.question import Question

MOST_SOLUTION_ROWS = 500


@dataclass(frozen=True)
class Typeset:
    objective: str
    blocks: list[tuple[str, str, int]]
    """Each group of constraints: its meaning, its rows in LaTeX, and how many rows are left out."""
    value: float | None
    solution: list[list[str]]


def typeset(explorer: Explorer, question: Question, mec: int | None) -> Typeset:
    program, model = explorer.program(question, mec)
    solution = explorer.solve_program(program)
    columns = [(group, subject_names(model, group.subject, index)) for group, index in program.columns()]
    used = [bool(solution and abs(solution.values[column]) > 1e-12) for column in range(len(columns))]
    symbols = [latex.variable(group, names, bold) for (group, names), bold in zip(columns, used, strict=True)]
    labels = [subject_names(model, group.subject, index) for group, index in program.rows()]
    rows = [
        [
            f"{group.symbol}{group.copy and f' ({group.copy})'} {': '.join(names)}",
            quantities.decimal(solution.values[column]),
        ]
        for column, (group, names) in enumerate(columns)
        if solution and used[column]
    ]
    return Typeset(
        latex.objective(program, symbols),
        latex.constraints(program, symbols, labels, solution.tight if solution else None),
        solution.value if solution else None,
        rows[:MOST_SOLUTION_ROWS],
    )
