"""What a table's columns look like, from its first rows. A guess is put to the user, and never acted on."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from mdpviz.formats.tables.cells import MISSING, TRUTH, Row, cell_name, cell_number, is_date, is_number
from mdpviz.formats.tables.given import GivenColumns
from mdpviz.formats.tables.header import RATES, header_word

# The usual headers of a log, the clearest first.
_MOMENTS = ("date", "datetime", "timestamp", "timestep", "t", "step", "period", "datum")
_MOMENTS_OR_DURATIONS = ("time", "day", "week", "month", "quarter", "year", "hour")
_RUNS = ("id", "episode", "trajectory", "run", "trial", "session", "machine", "patient", "customer", "unit")
_COUNTS = ("count", "counts", "n", "frequency", "freq", "occurrences", "times")
ENDS = ("done", "terminal", "terminated", "isterminal", "isdone", "dones", "terminals")
_ROW_NUMBERS = ("no", "nr", "#", "row", "rowno", "rownumber", "index", "idx", "id", "line", "number", "№")
_ID = re.compile(r".*(?:[\s_.][Ii][Dd]|[a-z]I[Dd])")


def cells_of(rows: Iterable[Row], column: int) -> list[str]:
    """Those that are filled."""
    return [text for row in rows if column < len(row) and (text := cell_name(row[column]))]


def is_row_numbers(title: object, cells: Sequence[str]) -> bool:
    numbers = [cell for cell in cells if cell.isdecimal()]
    distinct = len(set(numbers)) == len(numbers) > max(1, len(cells) / 2)
    return distinct and header_word(title) in _ROW_NUMBERS


def is_words(cells: Iterable[str]) -> bool:
    """Text that cannot be a mistyped number, a number with a unit, or a truth value."""
    words = {cell.casefold() for cell in cells} - MISSING
    return not words <= TRUTH.keys() and all(
        re.fullmatch(r"[^\W\d].*", word, re.DOTALL) and not re.fullmatch(r"inf\w*|\w{1,3} ?[\d.,]+", word)
        for word in words
    )


def log_columns(titles: Row, free: Collection[int], has_next: bool) -> dict[str, int]:
    """The columns of a log or a tally that their headers give away."""
    words = {header_word(titles[at]): at for at in sorted(free, reverse=True)}

    def called(names: Iterable[str]) -> list[int]:
        return [words[name] for name in names if name in words]

    if has_next and (counts := called(_COUNTS)) and not called(_MOMENTS):
        return {"count": counts[0]}
    runs = called(_RUNS[:6]) or [at for at in sorted(free) if _ID.fullmatch(cell_name(titles[at]))]
    runs = runs or called(_RUNS)
    # Beside a next state, a lone "time" may well be how long the step took.
    times = called((*_MOMENTS, *(_MOMENTS_OR_DURATIONS if runs or not has_next else ())))
    return {role: found[0] for role, found in (("id", runs), ("time", times)) if found}


def usual_sum(rows: Iterable[Row], keys: Sequence[int], column: int) -> int | None:
    """1 or 100, if the column's numbers sum to that for most values of the columns `keys`."""
    sums: dict[tuple[str, ...], Fraction] = defaultdict(Fraction)
    for row in rows:
        if max(column, *keys) < len(row) and is_number(row[column]):
            sums[tuple(cell_name(row[at]) for at in keys)] += abs(cell_number(row[column], ""))
    for whole in (1, 100):
        if 2 * sum(abs(total / whole - 1) <= 0.01 for total in sums.values()) > len(sums):
            return whole
    return None


@dataclass(frozen=True)
class Guess:
    roles: dict[str, tuple[int, ...]]
    ignored: tuple[int, ...]
    unit: str
    """What the column `probability` holds: "probability", "percent" or "rate"."""

    @property
    def complete(self) -> bool:
        return {"state", "action"} <= self.roles.keys() and bool(self.roles.keys() & {"next_state", "time"})

    @property
    def text(self) -> str:
        keys = {"next_state": "next", "probability": self.unit}
        pairs = [*sorted(self.roles.items(), key=lambda pair: pair[1])]
        pairs += [("ignore", (at,)) for at in self.ignored]
        return ",".join(
            f"{keys.get(role, role)}={'+'.join(str(at + 1) for at in own)}" for role, own in pairs
        )


def guess(titles: Row, body: Sequence[Row], given: GivenColumns) -> Guess:
    """`titles` is empty for a table without a header."""
    widths = Counter(len(row) for row in body if any(map(cell_name, row))) or Counter([len(titles)])
    width = widths.most_common(1)[0][0]
    body = [row for row in body if len(row) >= width]
    titles = [*titles, *[""] * (width - len(titles))]
    cells = {at: own for at in range(width) if (own := cells_of(body, at))}
    roles = {role: (at,) for role, at in given.found_in(titles).items()} | given.given_in(titles)
    ignored = given.ignored_in(titles) | {at for at in cells if is_row_numbers(titles[at], cells[at])}
    if not cell_name(titles[0]) and width > 4 and len(set(cells.get(0, ()))) == 1 < len(body):
        ignored.add(0)
    numeric = {at for at, own in cells.items() if 2 * sum(map(is_number, own)) > len(own)}

    def free() -> list[int]:
        taken = ignored.union(given.rewards_in(titles), *roles.values())
        return [at for at in cells if at not in taken]

    def assign(role: str, candidates: Iterable[int]) -> None:
        if role not in roles and (found := list(candidates)):
            roles[role] = (found[0],)

    if "probability" not in roles:
        for role, at in log_columns(titles, free(), "next_state" in roles).items():
            assign(role, [at])
        assign("time", (at for at in free() if all(map(is_date, cells[at][:5]))))
        if "time" in roles:
            assign("id", (at for at in free() if at < roles["time"][0]))
    assign("done", (at for at in free() if header_word(titles[at]) in ENDS and at not in numeric))
    if "time" in roles and "state" not in roles:
        # A log mostly has the state's columns, then the action in words, and then the rewards.
        worded = (at for at in free()[1:] if at not in numeric and len(cells[at]) == len(body))
        assign("action", (at for at in worded if 2 * len({*cells[at]}) <= len(body)))
        if before := tuple(at for at in free() if at < roles.get("action", (0,))[0]):
            roles["state"] = before
    assign("state", free())
    assign("action", free())
    if "state" in roles and ("time" not in roles or "probability" in roles):
        states = set(cells.get(roles["state"][0], ()))
        assign("next_state", (at for at in free() if 2 * len(states & {*cells[at]}) >= len({*cells[at]})))
        assign("next_state", (at for at in free() if at not in numeric))
    keys = [*roles.get("state", ()), *roles.get("action", ())]
    if keys and "next_state" in roles and not roles.keys() & {"time", "id", "count"}:
        assign("probability", (at for at in free() if usual_sum(body, keys, at)))
    unit = "rate" if given.rated else "percent" if given.percent else "probability"
    for at in roles.get("probability", ()):
        if "probability" not in given.roles and header_word(titles[at]) in RATES:
            unit = "rate"
        elif unit != "rate" and keys and usual_sum(body, keys, at) == 100:
            unit = "percent"
    ignored |= {at for at in free() if at not in numeric}
    return Guess(roles, tuple(sorted(ignored.difference(*roles.values()))), unit)
