"""The header of a table: which column is which."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from mdpviz.formats.building.measures import CLOCK_MARKS, is_measure
from mdpviz.formats.tables.cells import Row, cell_name, check_calculated, is_blank
from mdpviz.formats.tables.spreadsheet import name_cell, unguarded
from solver.errors import InputError
from solver.model import Objective
from solver.model.building import plain_name
from solver.model.validation import checked_objectives
from solver.numbers import quoted

# In place of probabilities, these make a table one in continuous time. Beside them, they are rewards.
RATES = ("rate", "transitionrate")
# For each column its names, the clearest first, without case, spaces and punctuation.
_SYNONYMS = {
    "state": (
        *("state", "fromstate", "currentstate", "sourcestate", "from", "source", "src", "s"),
        *("idstatefrom", "statefrom", "startstate", "stateid", "statename", "origin", "current", "st"),
        *("obs", "observation", "condition"),
    ),
    "action": ("action", "actionname", "choice", "act", "a", "idaction", "actionid", "decision", "at"),
    "next_state": (
        *("nextstate", "tostate", "targetstate", "successor", "next", "to"),
        *("destination", "target", "dest", "dst", "s'", "idstateto", "stateto", "endstate", "newstate"),
        *("successorstate", "destinationstate", "nextstateid", "statenext", "state'"),
        *("sprime", "snext", "nexts", "sp", "st+1"),
        *("nextobs", "nextobservation", "nextcondition", "becomes"),
    ),
    "probability": (
        *("probability", "transitionprobability", "prob", "chance", "pr", "p"),
        *("transitionprob", "transprob", "proba", "ps'|s,a", "ps,a,s'", "ts,a,s'"),
        *RATES,
    ),
}
COLUMNS = tuple(_SYNONYMS)
COMMENTS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "idoutcome")
_KNOWN_WORDS = frozenset(COMMENTS).union(*_SYNONYMS.values()).difference(RATES)
_SENSE = re.compile(r"[(（\[:]\s*(min|max)(?:imi[sz]ed?)?\s*[)）\]]?$", re.IGNORECASE)
# A direction that may be a unit instead.
_MINUTES = re.compile(r"[(（\[]\s*min\s*[)）\]]?$", re.IGNORECASE)
_MEASURE = re.compile(r"\((?:(min|max), ?(.+)|(clock only|default clock))\)$")
# In a table of rates, a reward that is earned for as long as its state lasts: "cost per hour", "cost rate".
PER_TIME = re.compile(
    r"(?:(?:[\s_(]per[\s_]|/ ?)(?:unit[\s_](?:of[\s_])?)?"
    r"(?:time|s|sec|second|min|minute|h|hr|hour|d|day|week|month|year)|[\s_(]rate)\)?$",
    re.IGNORECASE,
)
_STRAY_MIN = re.compile(r"\bmin(?:imi[sz]ed?)?\b", re.IGNORECASE)
# What pandas calls a column without a header.
_UNNAMED = re.compile(r"Unnamed: \d+")
# The header of one next state's probabilities: p_good, to good, P(good), -> good.
_TOWARDS = re.compile(
    r"((?:probability|prob|pr|p|to|next)(?:[ _]to|[ _]state)?(?:[ _.:=]+|(\())|(?:->|→) ?)(.+)(?(2)\))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """Column numbers, from 0. `columns` are those of `COLUMNS`, in that order.

    A table with a column for each next state has only the first two, and `next_states` instead.
    """

    columns: tuple[int, ...]
    objectives: tuple[Objective, ...]
    objective_columns: tuple[int, ...]
    ignored_columns: tuple[int, ...]
    warnings: tuple[str, ...]
    next_states: Mapping[int, str] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)
    rated: bool = False
    """Whether the fourth column holds rates."""
    undirected: tuple[str, ...] = ()
    """The objectives whose headers do not clearly say which way is better."""


def header_word(cell: object) -> str:
    text = "" if cell is None else unicodedata.normalize("NFKC", str(cell))
    return re.sub(r"[\s_.(){}%-]", "", re.sub("[′’`]", "'", text)).casefold()


def column_called(title: object) -> str | None:
    return next((column for column, names in _SYNONYMS.items() if header_word(title) in names), None)


def known_columns(cells: Row) -> dict[str, int]:
    """Where the row names the columns of `COLUMNS`."""
    words = [header_word(cell) for cell in cells]
    found = {column: [words.index(w) for w in names if w in words] for column, names in _SYNONYMS.items()}
    return {column: places[0] for column, places in found.items() if places}


def next_state_columns(cells: Row, states: Collection[str], taken: Collection[int]) -> dict[int, str]:
    """The columns that are headed by a state, bare or as in p_good, and the state of each."""
    titles = {at: cell_name(cell) for at, cell in enumerate(cells) if at not in taken and not is_blank(cell)}
    folded = {plain_name(state): state for state in states}

    def state_called(name: str) -> str | None:
        return name if name in states else folded.get(plain_name(name))

    bare = {at: state for at, title in titles.items() if (state := state_called(title))}
    matches = {at: m for at, title in titles.items() if at not in bare and (m := _TOWARDS.fullmatch(title))}
    # A state without rows of its own is known by having the same prefix as the others.
    prefixes = {match[1].casefold() for match in matches.values() if state_called(match[3].strip())}
    prefixed = {at: match[3].strip() for at, match in matches.items() if match[1].casefold() in prefixes}
    if len(prefixed) >= len(bare):
        return {at: state_called(name) or name for at, name in prefixed.items()}
    return bare


def parse_header(cells: Row) -> Header:
    """A header that names all of `COLUMNS`."""
    known = known_columns(cells)
    for column in COLUMNS:
        if column not in known:
            raise InputError(f"The header has no column {quoted(column)}. It needs {', '.join(COLUMNS)}.")
    return header_with(cells, tuple(known.values()), {}, ())


def header_with(
    cells: Row, columns: tuple[int, ...], next_states: Mapping[int, str], ignored: Collection[int]
) -> Header:
    """Every column that is not accounted for is an objective, or holds comments."""
    taken = {header_word(cells[place]) for place in columns}
    accounted = {*columns, *next_states, *ignored}
    objectives, comments, warnings, measures = {}, [], [], {}
    unstated, in_minutes = [], []
    for place, cell in enumerate(cells):
        if place in accounted or is_blank(cell) or _UNNAMED.fullmatch(str(cell)):
            continue
        check_calculated(cell)
        word = header_word(cell)
        if word in taken:
            raise InputError(f"The header has the column {quoted(cell_name(cell))} twice.")
        if word in COMMENTS:
            comments.append(place)
            warnings.append(f"The column {quoted(cell_name(cell))} was ignored.")
            continue
        title = cell.strip() if isinstance(cell, str) else cell_name(cell)
        title, measure = _without_measure(title)
        objectives[place] = objective_from_header(title)
        measures[objectives[place].name] = measure
        if not _SENSE.search(title):
            unstated.append(objectives[place].name)
        elif _MINUTES.search(title) and not measure:
            in_minutes.append(objectives[place].name)
        if _STRAY_MIN.search(title) and not _SENSE.search(title):
            warnings.append(f"{quoted(title)} is maximised. To minimise it, end its header with (min).")
    if not objectives and columns and (comments or ignored):
        warnings.append("The table has no objective, since every column that could hold rewards was ignored.")
    checked = checked_objectives(list(objectives.values()))
    rated = len(columns) == len(COLUMNS) and header_word(cells[columns[3]]) in RATES
    skipped = (*comments, *ignored)
    # Whoever writes (max) in one header means a direction by (min) in another.
    if not any(o.sense == "max" and o.name not in unstated for o in checked):
        unstated += in_minutes
    undirected = tuple(o.name for o in checked if o.name in unstated)
    return Header(
        columns,
        checked,
        tuple(objectives),
        skipped,
        tuple(warnings),
        next_states,
        measures,
        rated,
        undirected,
    )


def _without_measure(title: str) -> tuple[str, str]:
    """ "cost (min, total)" is "cost (min)", measured as "total"."""
    found = _MEASURE.search(title)
    if not found or _SENSE.search(title) or not is_measure(measure := found[2] or found[3]):
        return title, ""
    return f"{title[: found.start()]}({found[1] or 'max'})", measure


def objective_from_header(text: str) -> Objective:
    text = text.strip()
    if sense := _SENSE.search(text):
        return Objective(unguarded(text[: sense.start()]), "min" if sense[1].lower() == "min" else "max")
    return Objective(unguarded(text))


def objective_header(
    objective: Objective, protect: Callable[[str], str] = name_cell, measure: str = ""
) -> str:
    """ "power (min)". "(max)" is only added to a name that would be taken for something else."""
    text = protect(objective.name)
    if measure:
        return f"{text} ({measure})" if measure in CLOCK_MARKS else f"{text} ({objective.sense}, {measure})"
    mistaken = header_word(text) in _KNOWN_WORDS or any(
        p.search(text) for p in (_SENSE, _STRAY_MIN, _UNNAMED, _MEASURE)
    )
    return f"{text} ({objective.sense})" if mistaken or objective.sense == "min" else text


def stated_headers(
    objectives: Sequence[Objective], protect: Callable[[str], str], measures: Mapping[str, str]
) -> list[str]:
    """For a file: each says which way is better, and no (min) can be taken for minutes."""
    least = "min" if any(objective.sense == "max" for objective in objectives) else "minimise"
    return [
        objective_header(o, protect, measures[o.name])
        if measures.get(o.name)
        else f"{protect(o.name)} ({least if o.sense == 'min' else 'max'})"
        for o in objectives
    ]
