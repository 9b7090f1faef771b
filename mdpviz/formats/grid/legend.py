"""What a map's symbol stands for, in words such as "goal, treasure=5"."""

import re
from fractions import Fraction
from typing import cast, get_args

from mdpviz.formats.grid.world import Cell, Kind, Rewards
from solver.errors import InputError
from solver.numbers import exact_text, parse_number, quoted

USUAL: dict[str, Cell] = {
    **dict.fromkeys(".F_", Cell()),
    **dict.fromkeys("#X", Cell("wall")),
    "S": Cell("start"),
    "G": Cell("goal"),
    "H": Cell("hole"),
    "C": Cell("cliff"),
}
UNNAMED, STEPS, ARRIVAL = "reward", "steps", "arrival"
_TAKEN = {*get_args(Kind), STEPS, ARRIVAL, "init", "deadlock"}
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,39}")
_SIGNED = re.compile(r"[-+−][0-9]+(\.[0-9]+)?")
_LIKE_A_NUMBER = re.compile(r"[-+−.0-9]")


def usual_cell(symbol: str) -> Cell | None:
    """As in the textbooks' figures, +1 is a goal that pays 1, and -1 a hole that costs 1."""
    if _SIGNED.fullmatch(symbol):
        amount = parse_number(symbol, "The map")
        return Cell("hole" if amount < 0 else "goal", rewards=((UNNAMED, amount),))
    return USUAL.get(symbol)


def parse_cell(text: str, place: str) -> Cell:
    kinds: list[str] = []
    labels: list[str] = []
    rewards: dict[str, Fraction] = {}
    # A comma between digits belongs to a number.
    for item in filter(None, map(str.strip, re.split(r"(?<![0-9]),|,(?![0-9])", text))):
        if item.lower() in get_args(Kind):
            kinds.append(item.lower())
        elif "=" in item or _LIKE_A_NUMBER.match(item):
            name, _, amount = item.rpartition("=")
            if (name := _checked(name.strip() or UNNAMED, place)) in rewards:
                raise InputError(f"{place}: the reward {quoted(name)} is given twice.")
            rewards[name] = parse_number(amount, place)
        else:
            labels.append(_checked(item, place))
    if len(set(kinds)) > 1:
        raise InputError(f"{place}: a cell is only one of {', '.join(dict.fromkeys(kinds))}.")
    if "wall" in kinds and (labels or rewards):
        raise InputError(f"{place}: no run enters a wall, so it takes no label and no reward.")
    kind = cast(Kind, kinds[0] if kinds else "floor")
    return Cell(kind, tuple(sorted(set(labels))), tuple(sorted(rewards.items())))


def parse_rewards(text: str, place: str) -> Rewards:
    cell = parse_cell(text, place)
    if cell != Cell(rewards=cell.rewards):
        raise InputError(f"{place}: {quoted(text.strip())} is no reward. Write it like -1 or time=-1.")
    return cell.rewards


def _checked(name: str, place: str) -> str:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{place}: {quoted(name)} is no name. A name has up to 40 of A to Z, digits and _, and starts "
            "with a letter. Put commas between the parts, as in: goal, treasure=5."
        )
    if name in _TAKEN:
        raise InputError(f"{place}: the name {quoted(name)} has a meaning already. Choose another.")
    return name


def cell_text(cell: Cell) -> str:
    kind = "" if cell.kind == "floor" and cell != Cell() else cell.kind
    return ", ".join(filter(None, (kind, *cell.own_labels, rewards_text(cell.rewards))))


def rewards_text(rewards: Rewards) -> str:
    return ", ".join(f"{name}={exact_text(amount)}" for name, amount in rewards)
