"""A question's linear programs, typeset with their solution."""

from dataclasses import dataclass

from mdpviz.formats.exports.linear_program import subject_names, write_program
from mdpviz.report.wording import latex, quantities
from solver.queries.analysis import Analysis
from solver.queries.question import Question

MOST_SOLUTION_ROWS = 500


@dataclass(frozen=True)
class Typeset:
    objective: str
    blocks: list[tuple[str, str, int]]
    """Each group of constraints: its meaning, its rows in LaTeX, and how many rows are left out."""
    value: float | None
    solution: list[list[str]]


def program_file(analysis: Analysis, question: Question, mec: int | None, extension: str) -> bytes:
    """Given a MEC, the program that says whether it is good."""
    return write_program(analysis.program(question, mec), analysis.programs.model, extension)


def program_mecs(analysis: Analysis) -> list[str]:
    """The first state of each MEC, as the programs number them."""
    model, mecs = analysis.programs.model, analysis.programs.mecs
    return [model.state_names[int(model.state_of_action[own[0]])] for own in mecs.actions]


def typeset(analysis: Analysis, question: Question, mec: int | None) -> Typeset:
    program, model = analysis.program(question, mec), analysis.programs.model
    solution = analysis.programs.solve(program)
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
