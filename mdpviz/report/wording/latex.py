"""A linear program in LaTeX, with users' names kept literal."""

import re
from collections.abc import Iterable, Sequence
from fractions import Fraction

from solver.arrays import BoolArray
from solver.programs.program import LinearProgram, Variables

MOST_ROWS, MOST_TERMS, TERMS_PER_LINE, LONGEST_NAME = 25, 30, 5, 40
_RELATIONS = {0: "=", 1: r"\ge", -1: r"\le"}


def text(words: str, bold: bool = False) -> str:
    """Every sign but a letter or digit is given by its code, so none can act as a command."""
    cut = words if len(words) <= LONGEST_NAME else words[: LONGEST_NAME - 1] + "…"
    coded = re.sub(r"[^A-Za-z0-9]", lambda m: "~" if m[0].isspace() else rf'{{\char"{ord(m[0]):X}}}', cut)
    return rf"\{'textbf' if bold else 'text'}{{{coded}}}"


def number(value: float) -> str:
    size, fraction = abs(value), Fraction(abs(value)).limit_denominator(1000)
    decimal, sign = f"{size:.6g}", "-" if value < 0 else ""
    if abs(float(decimal) - size) > 1e-13 * size and abs(fraction - size) <= 1e-13 * size:
        return rf"{sign}\tfrac{{{fraction.numerator}}}{{{fraction.denominator}}}"
    return sign + re.sub(r"e\+?(-?)0*(\d+)", r"{\\cdot}10^{\1\2}", decimal)


def variable(group: Variables, names: Sequence[str], bold: bool) -> str:
    letter = rf"\boldsymbol{{{group.symbol}}}" if bold else group.symbol
    copy = rf"^{{\mathrm{{{group.copy}}}}}" if group.copy else ""
    subscript = r",\,".join(text(name, bold) for name in names)
    return f"{letter}{copy}_{{{subscript}}}" if names else letter


def _sum(terms: Iterable[tuple[int, float]], symbols: Sequence[str]) -> str:
    ordered = sorted(((column, value) for column, value in terms if value), key=lambda term: term[1] < 0)
    parts = [
        f"{'-' if value < 0 else '+'} "
        f"{'' if abs(abs(value) - 1) < 1e-13 else number(abs(value))}\\,{symbols[column]}"
        for column, value in ordered[:MOST_TERMS]
    ] + [r"+ \cdots"] * (len(ordered) > MOST_TERMS)
    lines = [
        " ".join(parts[first : first + TERMS_PER_LINE]) for first in range(0, len(parts), TERMS_PER_LINE)
    ]
    return r" \\ &\quad {} ".join(lines).removeprefix("+ ") or "0"


def objective(program: LinearProgram, symbols: Sequence[str]) -> str:
    return (
        rf"\begin{{aligned}} \text{{maximise}}\quad & "
        rf"{_sum(enumerate(program.objective), symbols)} \end{{aligned}}"
    )


def constraints(
    program: LinearProgram, symbols: Sequence[str], labels: Sequence[Sequence[str]], tight: BoolArray | None
) -> list[tuple[str, str, int]]:
    blocks, first, matrix = [], 0, program.matrix
    for group in program.constraints:
        # A row without terms, such as the balance of a lone self-loop, says only 0 = 0.
        rows = [
            row
            for row in range(first, first + len(group.indices))
            if matrix.indptr[row] < matrix.indptr[row + 1]
        ]
        first, lines = first + len(group.indices), []
        for row in rows[:MOST_ROWS]:
            span = slice(matrix.indptr[row], matrix.indptr[row + 1])
            left = _sum(zip(matrix.indices[span], matrix.data[span], strict=True), symbols)
            label = text(", ".join(labels[row]) + ":") if labels[row] else ""
            mark = r"\quad\blacktriangleleft\textbf{ tight}" * bool(
                program.relation[row] and tight is not None and tight[row]
            )
            lines.append(
                rf"{label}\quad & {left} {_RELATIONS[program.relation[row]]} "
                rf"{number(program.right[row])}{mark}"
            )
        body = r" \\ ".join(lines)
        if lines:
            blocks.append(
                (group.meaning, rf"\begin{{aligned}} {body} \end{{aligned}}", len(rows) - len(lines))
            )
    return blocks
