"""An LTL formula as plain data. All temporal operators are written with until."""

from typing import Literal, NamedTuple


class Ltl(NamedTuple):
    """`left U right` needs `right` at some step from `low` to `high`, and `left` at every step before."""

    operator: Literal["true", "atom", "!", "&", "|", "<=>", "U"]
    operands: tuple["Ltl", ...] = ()
    atom: int = 0
    low: int = 0
    high: int | None = None


TRUE = Ltl("true")


def negation(formula: Ltl) -> Ltl:
    return Ltl("!", (formula,))


def temporal(operator: str, operands: tuple[Ltl, ...], low: int = 0, high: int | None = None) -> Ltl:
    """X, F or G of one operand, or U, W or R of two, with PRISM's meaning of the bounds."""

    def until(left: Ltl, right: Ltl) -> Ltl:
        return Ltl("U", (left, right), low=low, high=high)

    first, last = operands[0], operands[-1]
    match operator:
        case "X":
            return temporal("F", operands, 1, 1)
        case "F":
            return until(TRUE, last)
        case "G":
            return negation(until(TRUE, negation(last)))
        case "R":
            return negation(until(negation(first), negation(last)))
        case "W":
            waiting = Ltl("&", (first, negation(last))) if low else negation(last)
            return negation(until(waiting, negation(Ltl("|", operands))))
    return until(first, last)
