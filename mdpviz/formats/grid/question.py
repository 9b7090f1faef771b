"""The objectives that a grid opens on. They are finite whatever is painted."""

from dataclasses import dataclass
from fractions import Fraction

from mdpviz.formats.grid.world import Grid

USUAL_DISCOUNT = Fraction(19, 20)


@dataclass(frozen=True)
class Question:
    """Each of the grid's rewards is an objective, besides these."""

    goal: bool
    """Whether to ask for the chance of a goal or, with a discount, for an early arrival."""
    steps: bool
    discount: Fraction | None
    """None stands for totals."""
    why_discounted: str = ""
    """Empty unless the discount is there only because totals could be infinite."""


def question_of(grid: Grid) -> Question:
    reached = grid.at(grid.reachable)
    goals = [cell for cell in grid.at(grid.cells) if cell.kind == "goal"]
    can_end = any(cell.ends for cell in reached)
    why = "" if grid.discount else _why_no_totals(grid, can_end)
    discount = grid.discount or (USUAL_DISCOUNT if why else None)
    # Where goals pay, the rewards speak for them. Where nothing else ends a run, its cost does.
    in_doubt = discount or any(cell.kind == "hole" for cell in reached)
    unpaid = bool(goals) and not any(cell.rewards for cell in goals)
    goal = not grid.reward_names or bool(unpaid and in_doubt)
    return Question(goal, can_end and not grid.step, discount, why)


def _why_no_totals(grid: Grid, can_end: bool) -> str:
    """If one run can end, then some strategy surely ends them all, since every move can be taken back."""
    lasting = [cell for cell in grid.at(grid.reachable) if not cell.ends]
    for name in grid.reward_names:
        if any(cell.pays(name) + dict(grid.step).get(name, 0) > 0 for cell in lasting):
            return f"'{name}' can be collected again and again"
    return "no run can end" if grid.reward_names and not can_end else ""
