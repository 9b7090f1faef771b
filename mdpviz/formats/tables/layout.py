"""Which column of a table is which: by the user's word, by its header, or by what it plainly holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from mdpviz.formats.reading import Doubt
from mdpviz.formats.tables.cells import TRUTH, Row, cell_name, cell_number, is_number
from mdpviz.formats.tables.columns import UnsettledError
from mdpviz.formats.tables.given import LOG_ROLES, GivenColumns
from mdpviz.formats.tables.guessing import ENDS, cells_of, is_row_numbers, is_words, log_columns, usual_sum
from mdpviz.formats.tables.header import COMMENTS, RATES, header_word
from solver.errors import InputError
from solver.numbers import quoted

_PER_CENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_LOG_SETTINGS = ("bands", "fewest", "gap", "dates", "blanks")


@dataclass
class Layout:
    """Columns count from 0. Every column that has no role and is not ignored holds rewards."""

    titles: Row
    given: GivenColumns
    sample: Sequence[Row]
    """The first rows under the header."""
    roles: dict[str, tuple[int, ...]] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def __post_init__(self) -> None:
        given, titles = self.given, self.titles
        self.roles = {role: (at,) for role, at in given.found_in(titles).items()} | given.given_in(titles)
        if given.roles.keys() & {*LOG_ROLES} and "probability" not in given.roles:
            self.roles.pop("probability", None)
        self.ignored = given.ignored_in(titles)
        meant = [*(at for own in self.roles.values() for at in own), *self.ignored, *given.rewards_in(titles)]
        if len(set(meant)) < len(meant):
            raise InputError("One column was given two meanings.")
        for role, own in self.roles.items():
            if len(own) > 1 and role not in ("state", "next_state", "id", "time"):
                raise InputError(f"{quoted(role)} is one column, not several.")
        if len({len(self.roles[role]) for role in ("state", "next_state") if role in self.roles}) > 1:
            raise InputError("The state and the next state must have as many columns as each other.")

    def title(self, column: int) -> str:
        return cell_name(self.titles[column])

    @property
    def free(self) -> list[int]:
        """The columns with a header of which nothing has been said."""
        taken = self.ignored.union(self.given.rewards_in(self.titles), *self.roles.values())
        return [at for at in range(len(self.titles)) if at not in taken and self.title(at)]

    @property
    def rated(self) -> bool:
        if "probability" in self.given.roles:
            return self.given.rated
        return any(header_word(self.titles[at]) in RATES for at in self.roles.get("probability", ()))

    @property
    def percent(self) -> bool:
        """A header with a per cent sign may stand over fractions of 1 that are only shown so."""
        return self.given.percent or any(
            _PER_CENT.search(self.title(at)) and is_number(cell) and cell_number(cell, "") > 1.01
            for at in (() if self.rated else self.roles.get("probability", ()))
            for cell in cells_of(self.sample, at)
        )

    def find_log(self) -> bool:
        """Whether the table is a log or a tally. If so, the columns of one get their roles."""
        if "probability" in self.roles or not {"state", "action"} <= self.roles.keys():
            return False
        free = [at for at in self.free if not is_row_numbers(self.titles[at], cells_of(self.sample, at))]
        found = log_columns(self.titles, free, "next_state" in self.roles)
        if self.given.roles.keys() & {"id", "time"}:
            found = log_columns(self.titles, free, False)
        roles = self.roles if "count" in self.roles else {r: (at,) for r, at in found.items()} | self.roles
        if not roles.keys() & {"next_state", "time", "id"}:
            return False
        self.roles = roles
        return True

    def likely_probabilities(self) -> list[int]:
        """In what would else be a log, columns that sum to 1 for each action."""
        if self.roles.keys() & {*LOG_ROLES}:
            return []
        keys = (*self.roles["state"], *self.roles["action"])
        unnamed = (
            at for at in self.free if header_word(self.titles[at]) not in ("r", "reward", "cost", *ENDS)
        )
        return [at for at in unnamed if usual_sum(self.sample, keys, at)]

    def refuse_log_settings(self) -> None:
        for key in (*LOG_ROLES, *_LOG_SETTINGS):
            if self.given.every(key):
                raise InputError(f"{key}= is for a log, and this table has probabilities.")

    def sort_out(self, accounted: Sequence[int] = ()) -> None:
        """Find the end of episodes, and leave out row numbers and words."""
        first = min(at for own in self.roles.values() for at in own)
        for at in self.free:
            name, cells = quoted(self.title(at)), cells_of(self.sample, at)
            if at in accounted or not cells or header_word(self.titles[at]) in COMMENTS:
                continue
            words = {cell.casefold() for cell in cells}
            if header_word(self.titles[at]) in ENDS and "done" not in self.roles and words <= TRUTH.keys():
                if any(map(is_number, words)):
                    self._doubt(at, f"Does a 1 in the column {name} end the episode?", "done")
                    self.warnings.append(
                        f"The column {name} is read as a reward. If a 1 there ends the episode, say "
                        f"done={at + 1} in the columns; if not, reward={at + 1}."
                    )
                else:
                    self.roles["done"] = (at,)
            elif is_row_numbers(self.titles[at], cells):
                # A saved table's rewards stand last, and may be called anything.
                if at < first:
                    self.ignored.add(at)
                    self.warnings.append(f"The column {name} was left out, as row numbers.")
                else:
                    self._doubt(at, f"Does the column {name} only number the rows?", "ignore")
                    self.warnings.append(
                        f"The column {name} is read as a reward. If it numbers the rows, say ignore={at + 1}."
                    )
            elif is_words(cells) and any(
                map(is_number, (c for k in self.free for c in cells_of(self.sample, k)))
            ):
                self.ignored.add(at)
                self.warnings.append(f"The column {name} was left out, since it holds text.")

    def not_numbers(self, column: int, cause: str) -> InputError:
        """The error for a cell among rewards. Only a column of little else is one to leave out."""
        cells = cells_of(self.sample, column)
        if 2 * sum(map(is_number, cells)) > len(cells):
            return InputError(cause)
        advice = f"If the column holds no reward, add ignore={column + 1} to --columns."
        return UnsettledError(cause, advice, f"ignore={column + 1}")

    def _doubt(self, column: int, question: str, role: str) -> None:
        yes, no = (self.given.text_with(f"{key}={column + 1}") for key in (role, "reward"))
        self.doubts.append(Doubt(question, yes, no))


def joined_name(titles: Sequence[str], values: Sequence[str]) -> str:
    """A state of several columns, named so that they are its variables. Blank if one of them is."""
    if len(values) == 1 or not all(values):
        return values[0] if all(values) else ""
    return ",".join(
        f"{re.sub('[,=]', '_', title)}={value.replace(',', '.' if is_number(value) else ';')}"
        for title, value in zip(titles, values, strict=True)
    )
